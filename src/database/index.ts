import type { CounterOptions, RowCounter } from './rows.js';
import type { Dialect } from '../sql/dialect.js';
import { MigrationError } from '../support/errors.js';
import type { DatabaseAdapter, LiveSchema } from './adapter.js';
import type { RecordsTable } from './applied.js';
import { describeUnreadable, parseDatabaseUrl } from './database-url.js';

const ADAPTERS: Record<Dialect, () => Promise<{ adapter: DatabaseAdapter }>> = {
  postgres: () => import('./postgres/adapter.js'),
  mysql: () => import('./mysql/adapter.js'),
  sqlite: () => import('./sqlite/adapter.js'),
};

export async function loadAdapter(dialect: Dialect): Promise<DatabaseAdapter> {
  return (await ADAPTERS[dialect]()).adapter;
}

/** Reads the schema of the database at a URL, or of the SQLite file at a path. Nothing is written to it. */
export async function readLiveDatabase(
  url: string,
  cwd: string,
  table?: RecordsTable,
): Promise<LiveSchema & { dialect: Dialect }> {
  const address = parseDatabaseUrl(url, cwd);
  const adapter = await loadAdapter(address.dialect);
  try {
    return { dialect: address.dialect, ...(await adapter.readLive(address, table)) };
  } catch (error) {
    throw error instanceof MigrationError ? error : describeUnreadable(url, error);
  }
}

/** Connects to the database at a URL, which must be of the project's dialect, in order to count rows. */
export async function openCounter(
  url: string,
  cwd: string,
  dialect: Dialect,
  options: CounterOptions,
): Promise<RowCounter> {
  const address = parseDatabaseUrl(url, cwd);
  const adapter = await loadAdapter(dialect);
  if (address.dialect !== dialect) {
    throw new MigrationError(
      'AMBIGUOUS_DIALECT',
      `The database is ${address.dialect}, but the project's is ${dialect}.`,
    );
  }
  return adapter.openCounter(address, options).catch((error: unknown) => {
    throw error instanceof MigrationError ? error : describeUnreadable(url, error);
  });
}
