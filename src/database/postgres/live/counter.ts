import type { DatabaseError } from 'pg';
import { MigrationError } from '../../../support/errors.js';
import { type Row, selectRecords } from '../../applied.js';
import { type CounterOptions, refuseSlowChecks, type RowCounter } from '../../rows.js';
import { connectToPostgres } from './connection.js';

const QUERY_CANCELED = '57014';
const LOCK_NOT_AVAILABLE = '55P03';

// PostgreSQL's own message is repeated only where it can hold nothing but names.
const REASONS: Record<string, string> = {
  '42501': 'row security or a missing privilege keeps this role from seeing every row',
  '25006': 'the check would write',
  '22': 'a value makes the check itself fail, and may well fail the migration',
};

const SIZE = `SELECT sum(pg_total_relation_size(oid))::float8 AS bytes, (sum(reltuples) FILTER (WHERE reltuples >= 0 AND relkind <> 'p'))::float8 AS rows
  FROM pg_class WHERE oid IN (SELECT $1::regclass UNION SELECT relid FROM pg_partition_tree($1::regclass))`;

export async function openCounter(url: URL, { timeLimitSeconds, table }: CounterOptions): Promise<RowCounter> {
  const deadline = Date.now() + timeLimitSeconds * 1000;
  const client = await connectToPostgres(url, timeLimitSeconds * 1000 + 5000);
  const schema = url.searchParams.get('schema');

  /** Each has a transaction of its own, so that no lock is held for longer than its query needs. */
  async function read(sql: string, values?: string[]): Promise<Row[] | DatabaseError> {
    const limit = Math.ceil(Math.max(1, deadline - Date.now()));
    await client.query(`BEGIN READ ONLY; SET LOCAL statement_timeout = ${limit}; SET LOCAL row_security = off`);
    if (schema) await client.query(`SELECT set_config('search_path', quote_ident($1), true)`, [schema]);
    try {
      return [await client.query<Row>(sql, values)].flat().at(-1)!.rows;
    } catch (error) {
      const { code, severity } = error as DatabaseError;
      if (code === QUERY_CANCELED || code === LOCK_NOT_AVAILABLE) throw refuseSlowChecks(timeLimitSeconds);
      if (severity !== 'ERROR')
        throw new MigrationError('DATABASE_UNREADABLE', 'The connection to the database was lost.');
      return error as DatabaseError;
    } finally {
      await client.query('ROLLBACK').catch(() => undefined);
    }
  }

  const close = (): Promise<void> => client.end();
  const records =
    table &&
    (await read(selectRecords(table, 'postgres')).catch((error: unknown) => close().then(() => Promise.reject(error))));
  return {
    records: Array.isArray(records) ? records : undefined,
    async count(sql) {
      const result = await read(sql);
      if (Array.isArray(result)) return { rows: Number(result[0]!.count) };
      const { code = '', message } = result;
      const lacks = code.startsWith('42')
        ? `it does not fit the database as it is: ${message}`
        : `the check fails with SQLSTATE ${code}`;
      return { rows: null, reason: REASONS[code] ?? REASONS[code.slice(0, 2)] ?? lacks };
    },
    async measure(name) {
      const result = await read(SIZE, [name]);
      return Array.isArray(result) ? (result[0] as { bytes: number; rows: number | null }) : undefined;
    },
    close,
  };
}
