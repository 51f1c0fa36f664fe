import type { Cache } from '../support/cache.js';
import { isDumpText } from '../database/postgres/embedded/dumps.js';
import type { SqlFile } from '../database/adapter.js';
import type { Warning } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import type { BuildOptions } from './build-schema.js';
import { getDescriptionKey, getFailureKey, listStepKeys } from './cache-keys.js';
import type { DescribedSchema, OpenSchema, SchemaState } from './project-schema.js';
import { findProvidedKeys } from '../database/postgres/provided/provided-keys.js';
import { isRunnerTable } from '../runners/runner-tables.js';
import { ReplayError, type ReplayFailure } from './replay-error.js';
import type { SkippedStep, Snapshot } from './snapshots.js';
import { type Blueprint, listStepTexts, type SchemaSource } from './source.js';

export interface LoaderOptions {
  cache: Cache;
  timeLimitSeconds?: number;
  onProgress?(text: string): void;
}

interface CachedDescription {
  description: SchemaDescription;
  skipped: SkippedStep[];
}

/** Gives the schema of one source: from the cache where it can, and else from an embedded database. */
export class SchemaLoader {
  private readonly aborter = new AbortController();
  private readonly writes: Promise<void>[] = [];
  private readonly options: BuildOptions;
  /** The database that `describe` opened, until `open` takes it. */
  private spare?: Snapshot;
  private skipped: readonly SkippedStep[] = [];

  constructor(
    private readonly source: SchemaSource,
    options: LoaderOptions,
  ) {
    this.options = { ...options, signal: this.aborter.signal, onWrite: (written) => this.writes.push(written) };
  }

  get state(): SchemaState {
    return this.source.state;
  }

  get warnings(): Warning[] {
    const { warnings = [] } = this.source;
    if (!('steps' in this.source)) return warnings;
    const { steps } = this.source;
    const skipped = this.skipped.map(({ index, message }) => ({
      code: 'SCHEMA_INCOMPLETE',
      message: `The schema lacks the repeatable ${(steps[index] as SqlFile).file}, which fails after the history: ${message}`,
    }));
    return [...warnings, ...skipped];
  }

  async describe(): Promise<DescribedSchema> {
    const { source, state } = this;
    if ('steps' in source && source.notFound) return { state: { source: 'none', reason: source.notFound } };
    const description = 'steps' in source ? await this.readDescription(source) : source.description;
    const tables = description.tables.filter((table) => !isRunnerTable(table, source.runnerTables));
    return { state, description: { ...description, tables } };
  }

  async open(): Promise<OpenSchema> {
    const { source, spare } = this;
    if ('description' in source) {
      const { dialect } = source.description;
      throw new MigrationError('SCHEMA_UNKNOWN', `This needs a PostgreSQL schema, and the database is ${dialect}.`);
    }
    this.spare = undefined;
    const snapshot = spare ?? (await this.build(source));
    const { database, catalog, providedKeys } = snapshot;
    this.skipped = snapshot.skipped;
    const scripts = [...source.provided.map(({ sql }) => sql), ...source.steps.flatMap(listStepTexts)];
    return {
      database,
      catalog,
      scripts,
      providedKeys: new Set([...providedKeys, ...findProvidedKeys(catalog, source)]),
      warnings: this.warnings,
      isDump: source.state.source === 'database' || scripts.some(isDumpText),
      saveWith: (ups) => this.saveWith(source, snapshot, ups),
      close: async () => void (await Promise.all([database.pg.close(), ...this.writes])),
    };
  }

  async writeSql(): Promise<{ sql: string; gaps: string[] }> {
    const { source } = this;
    if ('description' in source) {
      const { tables, otherObjects = [] } = (await this.describe()).description!;
      const gaps = otherObjects.map(({ kind, name }) => `${kind} ${name} is missing`);
      return { sql: tables.map(({ definition }) => definition).join('\n\n'), gaps };
    }
    const { omitObjects } = await import('../database/postgres/catalog/catalog.js');
    const { writeSchemaSql } = await import('../database/postgres/plan/build-schema.js');
    const { catalog, providedKeys, close } = await this.open();
    await close();
    const base = await this.build({ ...source, steps: [] });
    const own = omitObjects(catalog, ({ key }) => providedKeys.has(key) && !base.catalog.byKey.has(key));
    return writeSchemaSql(base, own).finally(() => base.database.pg.close());
  }

  async close(): Promise<void> {
    this.aborter.abort();
    if ('steps' in this.source) await this.source.close?.();
    await Promise.all(this.writes);
  }

  /** A history that fails is remembered too, or every recipe would wait for a replay that leads nowhere. */
  private async build(blueprint: Blueprint): Promise<Snapshot> {
    // A script may fail for reasons that its text does not show, such as a package that is not installed yet.
    const isCertain = blueprint.state.source !== 'database' && blueprint.steps.every(({ kind }) => kind !== 'script');
    const known = await this.readJson<{ failure: ReplayFailure; wayOut: string }>(getFailureKey(blueprint));
    if (known) throw new ReplayError(known.failure, known.wayOut);
    const { buildSchema } = await import('./build-schema.js');
    try {
      return await buildSchema(blueprint, this.options);
    } catch (error) {
      if (error instanceof ReplayError && isCertain) {
        const { failure, wayOut } = error;
        await this.options.cache.write(getFailureKey(blueprint), JSON.stringify({ failure, wayOut }));
      }
      throw error;
    }
  }

  private async saveWith(blueprint: Blueprint, snapshot: Snapshot, ups: readonly string[]): Promise<void> {
    if (blueprint.state.source !== 'history') return;
    const added = ups.map((sql) => ({ kind: 'migration', file: '', sql }) as const);
    const longer = { ...blueprint, steps: [...blueprint.steps, ...added] };
    const { saveState } = await import('./build-schema.js');
    await this.saveDescription(longer, await saveState(snapshot, longer, listStepKeys(longer).at(-1)!, this.options));
  }

  private async readDescription(blueprint: Blueprint): Promise<SchemaDescription> {
    const { description, skipped } =
      (await this.readJson<CachedDescription>(getDescriptionKey(blueprint))) ??
      (await this.saveDescription(blueprint, (this.spare = await this.build(blueprint))));
    this.skipped = skipped;
    return description;
  }

  private async saveDescription(blueprint: Blueprint, { database, skipped }: Snapshot): Promise<CachedDescription> {
    const { describeDatabase } = await import('../database/postgres/describe/index.js');
    const entry = { description: await describeDatabase(database), skipped };
    if (blueprint.state.source !== 'database') {
      this.writes.push(this.options.cache.write(getDescriptionKey(blueprint), JSON.stringify(entry)));
    }
    return entry;
  }

  private async readJson<Value>(key: string): Promise<Value | undefined> {
    const content = await this.options.cache.read(key);
    return content && (JSON.parse(content.toString()) as Value);
  }
}
