import { loadAdapter } from '../../src/database/index.js';
import { Cache, findCacheDirectory } from '../../src/support/cache.js';
import { withPrivateServer } from './mysql.js';

/** An empty scratch database. The caller closes it. */
export async function openScratch(dialect = 'postgres', options = {}) {
  const adapter = await loadAdapter(dialect);
  return (
    await adapter.findEngine({
      cache: new Cache(findCacheDirectory(process.env)),
      env: withPrivateServer(),
      ...options,
    })
  ).open();
}

/** The database as it is now, as a schema that no history built. */
export async function asSchema(database, more = {}) {
  const catalog = more.catalog ?? (await database.readCatalog());
  return { database, catalog, scripts: [], providedKeys: new Set(), isDump: false, ...more };
}

/** By default the SQL is sent as one query, with no BEGIN. */
export function deliver(file, sql, how = {}) {
  return { file, text: sql, sql, opensTransaction: false, splitsStatements: false, sharesTransaction: false, ...how };
}
