import type { FileFailure, SchemaSql, SqlFile } from '../database/adapter.js';
import { isRunnerTable } from '../runners/runner-tables.js';
import { isDumpText } from '../sql/client-commands.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import { hashTexts } from '../support/cache.js';
import { MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import {
  buildSchema,
  getDescriptionKey,
  getFailureKey,
  listStepKeys,
  saveState,
  type BuildOptions,
  type SkippedStep,
  type Snapshot,
} from './build-schema.js';
import type { DescribedSchema, OpenSchema, SchemaState } from './project-schema.js';
import { listStepTexts, ReplayError, type Blueprint, type SchemaSource } from './source.js';

export interface LoaderOptions extends Pick<BuildOptions, 'cache' | 'onProgress'> {
  /** Ends the databases of the source's engine. */
  aborter: AbortController;
}

interface CachedDescription {
  description: SchemaDescription;
  skipped: SkippedStep[];
}

/** Gives the schema of one source: from the cache where it can, and else from a scratch database. */
export class SchemaLoader {
  private readonly aborter: AbortController;
  private readonly writes: Promise<void>[] = [];
  private readonly options: BuildOptions;
  /** A database that `describe` opened or a caller handed back, until `open` takes it. */
  private spare?: Snapshot;
  private skipped: readonly SkippedStep[] = [];

  constructor(
    private readonly source: SchemaSource,
    { aborter, ...options }: LoaderOptions,
  ) {
    this.aborter = aborter;
    this.options = { ...options, signal: this.aborter.signal, onWrite: (written) => this.writes.push(written) };
  }

  get state(): SchemaState {
    return this.source.state;
  }

  get warnings(): Warning[] {
    const { warnings = [] } = this.source;
    if (!('steps' in this.source)) return warnings;
    const { steps } = this.source;
    const skipped = this.skipped.map(({ index, message }): Warning => ({
      code: 'SCHEMA_INCOMPLETE',
      message: `The schema lacks the repeatable ${(steps[index] as SqlFile).file}, which fails after the history: ${message}`,
    }));
    return [...warnings, ...skipped];
  }

  async describe(): Promise<DescribedSchema> {
    const { source, state } = this;
    if ('steps' in source && source.notFound) return { state: { source: 'none', reason: source.notFound } };
    const description = source.description ?? (await this.readDescription(source as Blueprint));
    const tables = description.tables.filter((table) => !isRunnerTable(table, source.surroundings.runnerTables));
    return { state, description: { ...description, tables } };
  }

  async open(): Promise<OpenSchema> {
    const { source, spare } = this;
    if (!('steps' in source)) {
      const message = "The database's schema can be read, but it cannot be built on a scratch database.";
      throw source.noEngine ?? new MigrationError('SCHEMA_UNKNOWN', message);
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
      providedKeys: new Set([
        ...providedKeys,
        ...source.engine.findProvidedKeys(catalog, source.surroundings, source.state.source),
        // What a copy could not take over must not pass for an object that the database lacks.
        ...(source.missingKeys ?? []),
      ]),
      warnings: this.warnings,
      isDump: source.state.source === 'database' || scripts.some(isDumpText),
      saveWith: (ups) => this.saveWith(source, snapshot, ups),
      handBack: () => void (this.spare = snapshot),
      close: async () => void (await Promise.all([database.close(), ...this.writes])),
    };
  }

  async writeSql(): Promise<SchemaSql> {
    const { source } = this;
    if (!('steps' in source)) {
      const { tables, otherObjects = [] } = (await this.describe()).description!;
      const gaps = otherObjects.map(({ kind, name }) => `${kind} ${name} is missing`);
      return { sql: tables.map(({ definition }) => definition).join('\n\n'), gaps };
    }
    const key = hashTexts([getDescriptionKey(source), JSON.stringify(source.surroundings), 'sql']);
    const known = await this.readJson<SchemaSql>(key);
    if (known) return known;
    const wanted = await this.open();
    await wanted.close();
    const empty = await this.build({ ...source, steps: [] });
    const written = await source.engine.writeSql(empty, wanted).finally(() => empty.database.close());
    this.writeJson(source, key, written);
    return written;
  }

  async close(): Promise<void> {
    this.aborter.abort();
    if ('steps' in this.source) await Promise.all([this.source.close?.(), this.source.engine.close?.()]);
    await Promise.all(this.writes);
  }

  /** A history that fails is remembered too, or every recipe would wait for a replay that leads nowhere. */
  private async build(blueprint: Blueprint): Promise<Snapshot> {
    // A script may fail for reasons that its text does not show, such as a package that is not installed yet.
    const isCertain = blueprint.state.source !== 'database' && blueprint.steps.every(({ kind }) => kind !== 'script');
    const known = await this.readJson<{ failure: FileFailure; wayOut: string }>(getFailureKey(blueprint));
    if (known) throw new ReplayError(known.failure, blueprint.engine.name, known.wayOut);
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
    const entry = { description: await database.describe(), skipped };
    this.writeJson(blueprint, getDescriptionKey(blueprint), entry);
    return entry;
  }

  /** What is read from a live database may hold secrets, and is not kept. */
  private writeJson({ state }: Blueprint, key: string, value: unknown): void {
    if (state.source !== 'database') this.writes.push(this.options.cache.write(key, JSON.stringify(value)));
  }

  private async readJson<Value>(key: string): Promise<Value | undefined> {
    const content = await this.options.cache.read(key);
    return content && (JSON.parse(content.toString()) as Value);
  }
}
