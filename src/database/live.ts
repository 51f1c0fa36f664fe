import { MigrationError } from '../support/errors.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import type { RecordsTable, Row } from './applied.js';
import { describeUnreadable, parseDatabaseUrl } from './database-url.js';
import { describeMysql } from './mysql/read-live.js';
import { dumpPostgres, type PostgresDump } from './postgres/live/read-live.js';
import { describeSqlite } from './sqlite/read-live.js';

export type LiveDatabase = {
  /** Those of the runner's table, where that can be read. */
  records?: Row[];
} & (
  | ({ dialect: 'postgres' } & PostgresDump)
  | { dialect: 'mysql' | 'sqlite'; description: SchemaDescription; missing: string[] }
);

/** Reads the schema of the database at a URL, or of the SQLite file at a path. Nothing is written to it. */
export async function readLiveDatabase(url: string, cwd: string, table?: RecordsTable): Promise<LiveDatabase> {
  const address = parseDatabaseUrl(url, cwd);
  try {
    if (address.dialect === 'sqlite') return { dialect: 'sqlite', ...describeSqlite(address.path, table), missing: [] };
    if (address.dialect === 'mysql') return { dialect: 'mysql', ...(await describeMysql(address.url, table)) };
    return { dialect: 'postgres', ...(await dumpPostgres(address.url, table)) };
  } catch (error) {
    throw error instanceof MigrationError ? error : describeUnreadable(url, error);
  }
}
