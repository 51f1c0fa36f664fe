import type { Delivery, LoadedSchema, SqlFile } from '../../src/database/adapter.js';
import { loadAdapter } from '../../src/database/index.js';
import { Cache, findCacheDirectory } from '../../src/support/cache.js';

/** One database serves a whole history, where the command opens one for each call. */
export async function openEmptySchema(isDump = false): Promise<LoadedSchema> {
  const engine = await (
    await loadAdapter('postgres')
  ).findEngine!({ cache: new Cache(findCacheDirectory(process.env)) });
  const database = await engine.open();
  return { database, catalog: await database.readCatalog(), isDump, scripts: [], providedKeys: new Set() };
}

export async function advance(schema: LoadedSchema, { file, sql }: SqlFile): Promise<void> {
  const failure = await schema.database.replay(sql);
  if (failure) throw new Error(`${file}: ${failure.message}`);
  schema.catalog = await schema.database.readCatalog(schema.catalog);
  schema.scripts.push(sql);
}

export function asOneQuery({ file, sql }: SqlFile): Delivery {
  return { file, sql, text: sql, opensTransaction: false, splitsStatements: false, sharesTransaction: false };
}
