import { basename } from 'node:path';
import type { FileFailure, LoadedSchema, Scratch } from '../database/adapter.js';
import { VERSION } from '../generated/texts.js';
import { hashTexts, type Cache } from '../support/cache.js';
import { MigrationError } from '../support/errors.js';
import { listStepTexts, ReplayError, type Blueprint, type Step } from './source.js';

export interface BuildOptions {
  cache: Cache;
  signal: AbortSignal;
  /** Is given each write to the cache, which goes on in the background. */
  onWrite(written: Promise<void>): void;
  onProgress?(text: string): void;
}

/** A repeatable that failed, by its place among the steps. Paths are no part of a cache key, so none is kept. */
export interface SkippedStep {
  index: number;
  message: string;
}

/** An open database, with what has been read of it. */
export interface Snapshot extends Pick<LoadedSchema, 'database' | 'catalog'> {
  providedKeys: string[];
  skipped: SkippedStep[];
}

/** A database with all steps applied. It starts from the longest run of first steps that the cache holds. */
export async function buildSchema(blueprint: Blueprint, options: BuildOptions): Promise<Snapshot> {
  const { engine, steps, wayOut } = blueprint;
  const keys = listStepKeys(blueprint);
  options.onProgress?.(`Starting ${engine.name}`);
  const { applied, ...start } = (await resume(blueprint, keys, options)) ?? (await startEmpty(blueprint));
  let snapshot: Snapshot = start;
  try {
    for (let index = applied; index < steps.length; index++) {
      const step = steps[index]!;
      options.onProgress?.(
        'file' in step ? `Replaying ${index + 1}/${steps.length} ${basename(step.file)}` : 'Loading the schema',
      );
      const failure = await applyStep(snapshot.database, step);
      if (failure && step.kind !== 'repeatable') throw new ReplayError(failure, engine.name, wayOut);
      if (failure) snapshot.skipped.push({ index, message: failure.message });
      // The next migration goes before the repeatables, so the next run can resume only from there.
      const next = steps[index + 1];
      if (!next || (next.kind === 'repeatable' && step.kind !== 'repeatable')) {
        snapshot = await saveState(snapshot, blueprint, keys[index + 1]!, options);
      }
    }
    return snapshot;
  } catch (error) {
    await snapshot.database.close();
    throw error;
  } finally {
    await blueprint.close?.();
  }
}

/** Reads what has changed in the database, and keeps it in the cache under `key`. The write goes on in the background. */
export async function saveState(
  { database, catalog: earlier, ...header }: Snapshot,
  { state }: Blueprint,
  key: string,
  { cache, onWrite }: BuildOptions,
): Promise<Snapshot> {
  const catalog = await database.readCatalog(earlier);
  // The schema of a live database may hold secrets, such as the password in a user mapping.
  if (state.source !== 'database') {
    onWrite(
      cache.write(key, Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), await database.save(catalog)])),
    );
  }
  return { database, catalog, ...header };
}

type Start = Snapshot & { applied: number };

async function resume(
  { engine }: Blueprint,
  keys: string[],
  { cache, signal }: BuildOptions,
): Promise<Start | undefined> {
  for (let applied = keys.length - 1; applied > 0 && !signal.aborted; applied--) {
    const content = await cache.read(keys[applied]!);
    const lineEnd = content?.indexOf('\n') ?? 0;
    const restored = content && (await engine.restore(content.subarray(lineEnd + 1)));
    if (restored) return { ...(JSON.parse(content.toString('utf8', 0, lineEnd)) as Snapshot), ...restored, applied };
  }
  return undefined;
}

async function startEmpty({ engine, provided }: Blueprint): Promise<Start> {
  const database = await engine.open();
  const empty = await database.readCatalog();
  for (const file of provided) {
    const failure = await applyStep(database, { kind: 'migration', ...file });
    if (!failure) continue;
    await database.close();
    throw new ReplayError(
      failure,
      engine.name,
      'It runs before the history: see "prelude" and "searchPath" in the config.',
    );
  }
  const catalog = await database.readCatalog(empty);
  const providedKeys = catalog.objects.map(({ key }) => key).filter((key) => !empty.byKey.has(key));
  return { database, catalog, providedKeys, skipped: [], applied: 0 };
}

async function applyStep(database: Scratch, step: Step): Promise<FileFailure | undefined> {
  if (step.kind === 'definitions') return database.load(step.files);
  const failure = await nameFileOnTimeout(step.file, () =>
    step.kind === 'script' ? step.run(database) : database.replay(step.sql),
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

/** Change it when the same steps would give another database or description than before. */
const FORMAT = '10';

function listStartTexts({ engine, provided }: Blueprint): string[] {
  return [FORMAT, VERSION, ...engine.cacheKey, ...provided.map(({ sql }) => sql)];
}

function listKeyTexts(step: Step): string[] {
  return [step.kind, ...listStepTexts(step).map((text) => text.trim())];
}

/** The key at index N stands for the database after N steps. */
export function listStepKeys(blueprint: Blueprint): string[] {
  const keys = [hashTexts(listStartTexts(blueprint))];
  for (const step of blueprint.steps) keys.push(hashTexts([keys.at(-1)!, ...listKeyTexts(step)]));
  return keys;
}

export function getDescriptionKey(blueprint: Blueprint): string {
  return hashTexts([...listStartTexts(blueprint), ...blueprint.steps.flatMap(listKeyTexts), 'description']);
}

/** A failure names a file and a line, so its key depends on paths and blank lines as well. */
export function getFailureKey(blueprint: Blueprint): string {
  return hashTexts([
    ...listStartTexts(blueprint),
    JSON.stringify([blueprint.steps, blueprint.provided, blueprint.wayOut]),
  ]);
}
