import { sqlIdent } from '../../../sql/quote.js';
import type { LiveSchema } from '../../adapter.js';
import { type RecordsTable, type Row, selectRecords } from '../../applied.js';
import { QUERY_TIME_LIMIT_MS } from '../../database-url.js';
import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import { readServerCatalog } from '../catalog/read-server-catalog.js';
import { openDatabase } from '../embedded/database.js';
import { writeSchemaSql } from '../plan/planner.js';
import { connectToPostgres } from './connection.js';

const OLDEST_VERSION = 12;

export async function dumpPostgres(url: URL, table?: RecordsTable): Promise<LiveSchema> {
  const { catalog, searchPath, records } = await readServer(url, table);
  const database = await openDatabase();
  try {
    const { sql, gaps, missingKeys } = await writeSchemaSql(
      { database, catalog: await readCatalog(database) },
      catalog,
    );
    return { sql, searchPath, missing: gaps, missingKeys, records };
  } finally {
    await database.pg.close();
  }
}

async function readServer(
  url: URL,
  table?: RecordsTable,
): Promise<{ catalog: Catalog; searchPath: string[]; records?: Row[] }> {
  const client = await connectToPostgres(url);
  try {
    await client.query(`BEGIN READ ONLY ISOLATION LEVEL REPEATABLE READ;
      SET LOCAL statement_timeout = ${QUERY_TIME_LIMIT_MS}; SET LOCAL timezone = 'UTC'; SET LOCAL datestyle = 'ISO'`);
    const { rows } = await client.query<{ version: number; schemas: string[] }>(
      `SELECT current_setting('server_version_num')::int / 10000 AS version, current_schemas(false)::text[] AS schemas`,
    );
    const { version, schemas } = rows[0]!;
    if (version < OLDEST_VERSION)
      throw new Error(`it runs PostgreSQL ${version}, and ${OLDEST_VERSION} or later is needed`);
    // Compiling the catalog's long queries takes the server far longer than running them.
    await client.query('SET LOCAL jit = off');
    // Prisma's URLs name the schema in this way.
    const named = url.searchParams.get('schema');
    const searchPath = named ? [named] : schemas;
    const catalog = await readServerCatalog(client);
    // This comes last, as it may fail. A row that a policy hides must not pass for a migration that is missing.
    await client.query(`SELECT set_config('row_security', 'off', true), set_config('search_path', $1, true)`, [
      searchPath.map((name) => sqlIdent(name, 'postgres')).join(),
    ]);
    const found = table && (await client.query<Row>(selectRecords(table, 'postgres')).catch(() => undefined));
    return { catalog, searchPath, records: found?.rows };
  } finally {
    await client.end();
  }
}
