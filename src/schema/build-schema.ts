import { basename } from 'node:path';
import { readCatalog } from '../database/postgres/catalog/read-catalog.js';
import type { Cache } from '../support/cache.js';
import { type Database, openDatabase } from '../database/postgres/embedded/database.js';
import { loadDefinitions } from '../database/postgres/embedded/load-definitions.js';
import type { PostgresOptions } from '../database/postgres/embedded/postgres.js';
import { applyScript } from '../database/postgres/embedded/run-script.js';
import { splitStatements } from '../database/postgres/parser/statements.js';
import { MigrationError } from '../support/errors.js';
import { listStepKeys } from './cache-keys.js';
import { ReplayError, type ReplayFailure } from './replay-error.js';
import { restoreSnapshot, saveSnapshot, type Snapshot } from './snapshots.js';
import type { Blueprint, Step } from './source.js';

export interface BuildOptions extends PostgresOptions {
  cache: Cache;
  /** Is given each write to the cache, which goes on in the background. */
  onWrite(written: Promise<void>): void;
  onProgress?(text: string): void;
}

/** A database with all steps applied. It starts from the longest run of first steps that the cache holds. */
export async function buildSchema(blueprint: Blueprint, options: BuildOptions): Promise<Snapshot> {
  const { steps, wayOut } = blueprint;
  const keys = listStepKeys(blueprint);
  options.onProgress?.('Starting the embedded PostgreSQL');
  const { applied, ...start } = (await resume(keys, options)) ?? (await startEmpty(blueprint, options));
  let snapshot: Snapshot = start;
  try {
    for (let index = applied; index < steps.length; index++) {
      const step = steps[index]!;
      options.onProgress?.(
        'file' in step ? `Replaying ${index + 1}/${steps.length} ${basename(step.file)}` : 'Loading the schema',
      );
      const failure = await applyStep(snapshot.database, step);
      if (failure && step.kind !== 'repeatable') throw new ReplayError(failure, wayOut);
      if (failure) snapshot.skipped.push({ index, message: failure.message });
      // The next migration goes before the repeatables, so the next run can resume only from there.
      const next = steps[index + 1];
      if (!next || (next.kind === 'repeatable' && step.kind !== 'repeatable')) {
        snapshot = await saveState(snapshot, blueprint, keys[index + 1]!, options);
      }
    }
    return snapshot;
  } catch (error) {
    await snapshot.database.pg.close();
    throw error;
  } finally {
    await blueprint.close?.();
  }
}

/** Reads what has changed in the database, and keeps it in the cache under `key`. */
export async function saveState(
  earlier: Snapshot,
  { state }: Blueprint,
  key: string,
  { cache, onWrite }: BuildOptions,
): Promise<Snapshot> {
  const snapshot = { ...earlier, catalog: await readCatalog(earlier.database, earlier.catalog) };
  // The schema of a live database may hold secrets, such as the password in a user mapping.
  if (state.source !== 'database') onWrite((await saveSnapshot(cache, key, snapshot)).written);
  return snapshot;
}

async function resume(keys: string[], options: BuildOptions): Promise<(Snapshot & { applied: number }) | undefined> {
  for (let applied = keys.length - 1; applied > 0 && !options.signal?.aborted; applied--) {
    const snapshot = await restoreSnapshot(options.cache, keys[applied]!, options);
    if (snapshot) return { ...snapshot, applied };
  }
  return undefined;
}

async function startEmpty({ provided }: Blueprint, options: BuildOptions): Promise<Snapshot & { applied: 0 }> {
  const database = await openDatabase(options);
  const empty = await readCatalog(database);
  for (const file of provided) {
    const failure = await applyStep(database, { kind: 'migration', ...file });
    if (!failure) continue;
    await database.pg.close();
    throw new ReplayError(failure, 'It runs before the history: see "prelude" and "searchPath" in the config.');
  }
  const catalog = await readCatalog(database, empty);
  const providedKeys = catalog.objects.map(({ key }) => key).filter((key) => !empty.byKey.has(key));
  return { database, catalog, providedKeys, skipped: [], applied: 0 };
}

async function applyStep(database: Database, step: Step): Promise<ReplayFailure | undefined> {
  if (step.kind === 'definitions') return loadDefinitions(database, step.files);
  const failure = await nameFileOnTimeout(step.file, () =>
    step.kind === 'script' ? step.run(database) : applyScript(database, splitStatements(database.parser, step.sql)),
  );
  return failure && { ...failure, file: step.file };
}

/** The database knows which statement did not end, but not the file that holds it. */
export async function nameFileOnTimeout<Result>(file: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof MigrationError) || error.code !== 'TIME_LIMIT') throw error;
    throw new MigrationError(error.code, `${file}: ${error.message}`);
  }
}
