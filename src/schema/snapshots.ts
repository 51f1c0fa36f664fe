import { setImmediate } from 'node:timers/promises';
import { buildCatalog, type Catalog, type Reading, serializeCatalog } from '../database/postgres/catalog/catalog.js';
import { STAMPS_QUERY } from '../database/postgres/catalog/stamps.js';
import { type Cache, hashTexts } from '../support/cache.js';
import { type Database, type DatabaseOptions, openDatabase } from '../database/postgres/embedded/database.js';
import { KINDS } from '../database/postgres/kinds/index.js';

/** A repeatable that failed, by its place among the steps. Paths are no part of a cache key, so none is kept. */
export interface SkippedStep {
  index: number;
  message: string;
}

/** An open database, with what has been read of it. */
export interface Snapshot {
  database: Database;
  catalog: Catalog;
  providedKeys: string[];
  skipped: SkippedStep[];
}

/** The first line of an entry. The database's archive follows it. */
interface Header extends Omit<Snapshot, 'database' | 'catalog'> {
  /** Reading the whole catalog takes half as long as opening the database, so it is kept too. */
  reading: Reading;
}

const CATALOG_FORMAT = hashTexts([STAMPS_QUERY, ...KINDS.map(({ query }) => query)]);

/** Resolves when the database may be changed again. The entry is then still being compressed and written. */
export async function saveSnapshot(
  cache: Cache,
  stepKey: string,
  { database, catalog, ...rest }: Snapshot,
): Promise<{ written: Promise<void> }> {
  const header: Header = { reading: serializeCatalog(catalog), ...rest };
  const archive = await database.pg.archive();
  const content = Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), archive]);
  return { written: cache.write(hashTexts([stepKey, CATALOG_FORMAT]), content) };
}

export async function restoreSnapshot(
  cache: Cache,
  stepKey: string,
  options: DatabaseOptions,
): Promise<Snapshot | undefined> {
  const content = await cache.read(hashTexts([stepKey, CATALOG_FORMAT]));
  if (!content) return undefined;
  const lineEnd = content.indexOf('\n');
  const readHeader = (): Omit<Snapshot, 'database'> => {
    const { reading, ...rest } = JSON.parse(content.toString('utf8', 0, lineEnd)) as Header;
    return { catalog: buildCatalog(reading), ...rest };
  };
  // The database starts in another thread, which leaves this one free to build the catalog.
  const [database, header] = await Promise.all([
    // A migration can leave a database that does not start again, as ALTER SYSTEM can. It is then built anew.
    openDatabase({ ...options, archive: content.subarray(lineEnd + 1) }).catch(() => undefined),
    setImmediate().then(readHeader),
  ]);
  return database && { database, ...header };
}
