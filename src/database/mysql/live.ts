import type { Connection, QueryError } from 'mysql2/promise';
import { MigrationError } from '../../support/errors.js';
import type { LiveSchema, SchemaCopy } from '../adapter.js';
import { type CounterOptions, refuseSlowChecks, type RowCounter } from '../rows.js';
import { getKey, listObjects, type Stored, toStored, writeShow } from './state.js';
import { sqlIdent, sqlString } from '../../sql/quote.js';
import type { SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { addDependents, type StoredCode } from '../../sql/uses.js';
import { type RecordsTable, type Row, selectRecords } from '../applied.js';
import { omitEmpty } from '../create-statement.js';
import { QUERY_TIME_LIMIT_MS } from '../database-url.js';
import { AS_TEXT, connectToMysql, ignore } from './connection.js';
import { type ColumnRow, describeMysqlTable, listLostCharacters, type TableRow, type TriggerRow } from './table.js';

const TABLES = `SELECT table_name AS name, table_type AS type, table_collation AS collation, table_comment AS comment
  FROM information_schema.tables WHERE table_schema = DATABASE() ORDER BY table_name`;
const COLUMNS = `SELECT table_name AS tableName, column_name AS name, column_type AS type, is_nullable AS isNullable,
    collation_name AS collation, column_comment AS comment
  FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`;
const TRIGGERS = `SELECT event_object_table AS tableName, trigger_name AS name, action_timing AS timing,
    event_manipulation AS event, action_statement AS body
  FROM information_schema.triggers WHERE trigger_schema = DATABASE() ORDER BY action_order, trigger_name`;
// The text is empty where the user may not see it.
const VIEWS = `SELECT 'view' AS kind, table_name AS name, view_definition AS \`sql\`, NULL AS \`table\`
  FROM information_schema.views WHERE table_schema = DATABASE() ORDER BY table_name`;
const ROUTINES = `SELECT lower(routine_type) AS kind, routine_name AS name, coalesce(routine_definition, '') AS \`sql\`,
    NULL AS \`table\`
  FROM information_schema.routines WHERE routine_schema = DATABASE() ORDER BY routine_name`;
// A lock that was not granted in time, and the time limits of MariaDB and MySQL.
const TOO_SLOW = [1205, 1969, 3024];

export async function readLive(url: URL, table?: RecordsTable): Promise<LiveSchema> {
  const database = decodeURIComponent(url.pathname.slice(1));
  if (!database) throw new Error('the URL names no database');
  const connection = await connectToMysql(url);
  try {
    const description = await readSchema(connection, database);
    const missing = description.tables.flatMap(listLostCharacters);
    return {
      description,
      missing,
      records: await readRecords(connection, table),
      ...(await dump(connection, description)),
    };
  } finally {
    connection.destroy();
  }
}

async function readRecords(connection: Connection, table?: RecordsTable): Promise<Row[] | undefined> {
  const query = table && { sql: selectRecords(table, 'mysql'), timeout: QUERY_TIME_LIMIT_MS };
  return (query && (await connection.query(query).catch(ignore)))?.[0] as Row[] | undefined;
}

/** The statements that build the schema on a scratch database. */
async function dump(connection: Connection, { collation, searchPath }: SchemaDescription): Promise<SchemaCopy> {
  const select = async (sql: string): Promise<string[][]> =>
    (await connection.query({ sql, timeout: QUERY_TIME_LIMIT_MS, ...AS_TEXT }))[0] as string[][];
  const objects: Stored[] = [];
  for (const object of await listObjects(select)) {
    const [shown = []] = (await select(writeShow(object)).catch(ignore)) ?? [];
    objects.push(toStored(object, shown, searchPath[0]!));
  }
  const statements = [`ALTER DATABASE COLLATE ${collation}`, ...objects.map(({ sql }) => sql).filter(Boolean)];
  const version = (await select('SELECT version()'))[0]![0];
  return {
    sql: [`-- Server version ${version}\nDELIMITER ;;;\n`, ...statements.map((sql) => `${sql}\n;;;\n`)].join(''),
    searchPath,
    missingKeys: objects.filter(({ sql }) => sql === '').map(getKey),
  };
}

export async function openCounter(url: URL, { timeLimitSeconds, table }: CounterOptions): Promise<RowCounter> {
  const deadline = Date.now() + timeLimitSeconds * 1000;
  if (url.pathname.length <= 1) throw new Error('the URL names no database');
  const connection = (await connectToMysql(url)).on('error', ignore);

  async function read(sql: string): Promise<unknown[][] | string> {
    const limit = Math.ceil(Math.max(1, deadline - Date.now()));
    try {
      // Each server runs only the comment that is meant for it.
      await connection.query(`SET lock_wait_timeout = ${Math.ceil(limit / 1000)}, autocommit = 1, sql_mode = ''
        /*M!100100 , max_statement_time = ${limit / 1000} */ /*!50708 , max_execution_time = ${limit} */`);
      return (await connection.query({ sql, rowsAsArray: true, timeout: limit + 5000 }))[0] as unknown[][];
    } catch (error) {
      const { errno, code, sqlState, message } = error as QueryError;
      if (TOO_SLOW.includes(errno!) || code === 'PROTOCOL_SEQUENCE_TIMEOUT') throw refuseSlowChecks(timeLimitSeconds);
      if (!sqlState) throw new MigrationError('DATABASE_UNREADABLE', 'The connection to the database was lost.');
      // The server's own message is repeated only where it can hold nothing but names.
      return sqlState.startsWith('42')
        ? `it does not fit the database as it is: ${message}`
        : `the check fails with error ${errno}`;
    }
  }

  await connection.query('SET SESSION TRANSACTION READ ONLY');
  return {
    records: await readRecords(connection, table),
    async count(sql) {
      const result = await read(sql);
      return typeof result === 'string' ? { rows: null, reason: result } : { rows: Number(result[0]![0]) };
    },
    async measure(name) {
      const [size] = await read(`SELECT data_length + index_length, table_rows FROM information_schema.tables
        WHERE table_schema = DATABASE() AND table_name = ${sqlString(name, 'mysql')}`);
      return Array.isArray(size) ? { bytes: Number(size[0]), rows: Number(size[1]) } : undefined;
    },
    close: async () => connection.destroy(),
  };
}

async function readSchema(connection: Connection, schema: string): Promise<SchemaDescription> {
  const select = async <Row>(sql: string): Promise<Row[]> =>
    (await connection.query({ sql, timeout: QUERY_TIME_LIMIT_MS }))[0] as Row[];
  // Some modes make SHOW CREATE TABLE leave clauses out, or quote names in another way.
  await select(`SET SESSION sql_mode = '', sql_quote_show_create = 1`);
  await select('START TRANSACTION READ ONLY');
  const objects = await select<TableRow>(TABLES);
  const columns = await select<ColumnRow>(COLUMNS);
  const triggers = await select<TriggerRow>(TRIGGERS);
  const codes = [
    ...(await select<StoredCode>(VIEWS)),
    ...triggers.map(({ name, body, tableName }) => ({ kind: 'trigger', name, sql: body, table: tableName })),
    ...(await select<StoredCode>(ROUTINES)),
  ];
  const [defaults] = await select<{ collation: string }>('SELECT @@collation_database AS collation');

  const tables: TableDescription[] = [];
  const otherObjects: SchemaDescription['otherObjects'] = [];
  for (const table of objects) {
    const { name, type } = table;
    if (type.endsWith('VIEW') || type === 'SEQUENCE') {
      otherObjects.push({ schema, name, kind: type === 'SEQUENCE' ? 'sequence' : 'view' });
      continue;
    }
    const [shown] = await select<{ 'Create Table': string }>(`SHOW CREATE TABLE ${sqlIdent(name, 'mysql')}`);
    const isOwn = ({ tableName }: { tableName: string }): boolean => tableName === name;
    const parts = { columns: columns.filter(isOwn), triggers: triggers.filter(isOwn) };
    tables.push(describeMysqlTable({ ...table, ...parts, schema, sql: shown!['Create Table'] }));
  }
  return {
    dialect: 'mysql',
    searchPath: [schema],
    collation: defaults!.collation,
    tables: addDependents(tables, codes, 'mysql'),
    enums: [],
    ...omitEmpty({ otherObjects }),
  };
}
