import type { Connection } from 'mysql2/promise';
import { sqlIdent } from '../../sql/quote.js';
import type { SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { addDependents, type StoredCode } from '../../sql/uses.js';
import type { DatabaseAdapter } from '../adapter.js';
import { type RecordsTable, type Row, selectRecords } from '../applied.js';
import { omitEmpty } from '../create-statement.js';
import { QUERY_TIME_LIMIT_MS } from '../database-url.js';
import { connectToMysql } from './connection.js';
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

export const adapter: DatabaseAdapter = {
  readLive: ({ url }: { dialect: 'mysql'; url: URL }, table) => describeMysql(url, table),
};

async function describeMysql(
  url: URL,
  table?: RecordsTable,
): Promise<{ description: SchemaDescription; missing: string[]; records?: Row[] }> {
  const database = decodeURIComponent(url.pathname.slice(1));
  if (!database) throw new Error('the URL names no database');
  const connection = await connectToMysql(url);
  try {
    const description = await readSchema(connection, database);
    const query = table && { sql: selectRecords(table, 'mysql'), timeout: QUERY_TIME_LIMIT_MS };
    const found = query && (await connection.query(query).catch(() => undefined));
    return {
      description,
      missing: description.tables.flatMap(listLostCharacters),
      records: found?.[0] as Row[] | undefined,
    };
  } finally {
    connection.destroy();
  }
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
