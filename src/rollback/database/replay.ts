import type { Packages } from '../packages.js';
import { splitStatements } from '../sql/statements.js';
import type { SqlFile } from '../types.js';
import { cacheKeys, readEntry, writeEntry } from './cache.js';
import { archiveOf, type Database, openDatabase } from './database.js';
import { applyScript, type Failure, startNewSession } from './run-script.js';

export interface Replay {
  /** The caller closes it, also after a failure. */
  database: Database;
  failure?: Failure & { file: string };
}

/** A database with `history` applied, resumed from the longest prefix that the cache holds. */
export async function replay(packages: Packages, history: SqlFile[], cacheDirectory?: string): Promise<Replay> {
  const keys = cacheKeys(history.map(({ sql }) => sql));
  const cached = cacheDirectory === undefined ? undefined : await resume(packages, cacheDirectory, keys);
  const database = cached?.database ?? (await openDatabase(packages));
  await startNewSession(database);
  for (const { file, sql } of history.slice(cached?.applied)) {
    const failure = await applyScript(database, splitStatements(database.parser, sql));
    if (failure) return { database, failure: { ...failure, file } };
  }
  if (cacheDirectory !== undefined && cached?.applied !== history.length) {
    await writeEntry(cacheDirectory, keys.at(-1)!, await archiveOf(database));
  }
  return { database };
}

async function resume(
  packages: Packages,
  directory: string,
  keys: string[],
): Promise<{ database: Database; applied: number } | undefined> {
  for (let applied = keys.length - 1; applied >= 0; applied--) {
    const archive = await readEntry(directory, keys[applied]!);
    try {
      if (archive) return { database: await openDatabase(packages, archive), applied };
    } catch {
      // Written by a PGlite whose files this one cannot read.
    }
  }
  return undefined;
}
