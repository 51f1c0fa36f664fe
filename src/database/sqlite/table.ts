import { addDependents } from '../../sql/uses.js';
import { isSameName } from '../lineage.js';
import { sqlIdent } from '../../sql/quote.js';
import type {
  ColumnDescription,
  ForeignKeyDescription,
  IndexDescription,
  OtherObject,
  SchemaDescription,
  TableDescription,
} from '../../sql/schema-description.js';
import { addSemicolon } from '../../sql/statements.js';
import {
  describeChecks,
  findKeyword,
  findList,
  findNamedColumns,
  omitEmpty,
  parseTerms,
  printTerms,
  readClause,
  readGeneratedClause,
  type Term,
  unquote,
} from '../create-statement.js';

export type Select = <Row>(sql: string, ...values: string[]) => Row[];

/** A row of `sqlite_master`. */
export interface SchemaRow {
  type: string;
  name: string;
  tableName: string;
  sql: string;
}

interface ColumnRow {
  name: string;
  type: string;
  notnull: number;
  dflt_value: string | null;
}

interface ForeignKeyRow {
  id: number;
  table: string;
  from: string;
  to: string | null;
  on_update: string;
  on_delete: string;
}

export function describeSchema(select: Select, rows: readonly SchemaRow[]): SchemaDescription {
  const objects = rows.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const bare = objects.filter(({ type }) => type === 'table').map((table) => describeTable(select, table, objects));
  const codes = objects
    .filter(({ type }) => type === 'view' || type === 'trigger')
    .map(({ type, name, tableName, sql }) => ({ kind: type, name, sql, table: type === 'trigger' ? tableName : null }));
  const tables = addDependents(bare, codes, 'sqlite');
  const otherObjects = objects
    .filter(({ type }) => type === 'view')
    .map(({ name }): OtherObject => ({ schema: 'main', name, kind: 'view' }));
  return { dialect: 'sqlite', searchPath: ['main'], tables, enums: [], ...omitEmpty({ otherObjects }) };
}

function describeTable(select: Select, { name, sql }: SchemaRow, objects: readonly SchemaRow[]): TableDescription {
  const parts = objects.filter(({ type, tableName }) => type !== 'table' && isSameName(tableName, name));
  const definition = [sql, ...parts.map((part) => part.sql)].map((one) => addSemicolon(one, 'sqlite')).join('\n');
  const table = { schema: 'main', name, primaryKey: [], columns: [], indexes: [], foreignKeys: [], definition };
  // Only its module knows the columns of a virtual table, and the driver has few modules.
  if (sql.startsWith('CREATE VIRTUAL') && !hasModule(select, sql)) return table;

  const items = findList(parseTerms(sql, 'sqlite'));
  const primaryKey = readPrimaryKey(select, name);
  const rows = select<ColumnRow>('SELECT * FROM pragma_table_xinfo(?) WHERE hidden <> 1', name);
  const names = rows.map((row) => row.name);
  return {
    ...table,
    primaryKey,
    columns: rows.map((row, index) => describeColumn(row, items[index] ?? [], primaryKey, items)),
    indexes: describeIndexes(select, name, parts, names),
    foreignKeys: describeForeignKeys(select, name, items, objects),
    ...omitEmpty({
      constraints: describeChecks(items, names),
      triggers: parts.filter(({ type }) => type === 'trigger').map((trigger) => trigger.name),
    }),
  };
}

function hasModule(select: Select, sql: string): boolean {
  const terms = parseTerms(sql, 'sqlite');
  const module = unquote(terms[findKeyword(terms, 'USING') + 1]!);
  return select('SELECT 1 FROM pragma_module_list WHERE name = lower(?)', module).length > 0;
}

function readPrimaryKey(select: Select, table: string): string[] {
  return select<ColumnRow>('SELECT name FROM pragma_table_info(?) WHERE pk > 0 ORDER BY pk', table).map(
    ({ name }) => name,
  );
}

function describeColumn(
  { name, type, notnull, dflt_value: value }: ColumnRow,
  terms: Term[],
  primaryKey: string[],
  items: Term[][],
): ColumnDescription {
  const isRowId = primaryKey.length === 1 && primaryKey[0] === name && isSameName(type, 'integer');
  // The keyword follows the column, or stands in the table's PRIMARY KEY (…).
  const countsUp =
    isRowId && items.some((item) => findKeyword([...item, ...findList(item).flat()], 'AUTOINCREMENT') !== -1);
  // SQLite gives a default that is an expression without the parentheses that it needs.
  const isLiteral = value === null || /^(?:[-+]?[\w.]+|x?'(?:[^']|'')*'|"[^"]*")$/i.test(value);
  return {
    name,
    type,
    nullable: !notnull && !isRowId,
    default: isLiteral ? value : `(${value})`,
    ...omitEmpty({
      collation: readClause(terms, 'COLLATE'),
      identity: countsUp && 'AUTOINCREMENT',
      generated: readGeneratedClause(terms),
    }),
  };
}

function describeIndexes(
  select: Select,
  table: string,
  parts: readonly SchemaRow[],
  tableColumns: string[],
): IndexDescription[] {
  const rows = select<{ name: string; unique: number; partial: number }>(
    'SELECT * FROM pragma_index_list(?) ORDER BY name',
    table,
  );
  return rows.map(({ name, unique, partial }) => {
    // An index that a constraint made has no statement.
    const definition = parts.find((part) => part.type === 'index' && part.name === name)?.sql ?? '';
    const terms = parseTerms(definition, 'sqlite');
    const keys = findList(terms);
    const columns = select<{ name: string | null }>('SELECT name FROM pragma_index_info(?) ORDER BY seqno', name).map(
      (key, index) => key.name ?? printTerms(keys[index]!),
    );
    const named = findNamedColumns(terms.slice(terms.findIndex(({ items }) => items)), tableColumns);
    const otherColumns = named.filter((column) => !columns.includes(column));
    return {
      name,
      columns,
      unique: unique === 1,
      definition,
      ...omitEmpty({ otherColumns, partial: partial === 1, constraint: definition === '' }),
    };
  });
}

function describeForeignKeys(
  select: Select,
  table: string,
  items: Term[][],
  objects: readonly SchemaRow[],
): ForeignKeyDescription[] {
  const rows = select<ForeignKeyRow>('SELECT * FROM pragma_foreign_key_list(?) ORDER BY id DESC, seq', table);
  // The clauses stand in the order of the keys' ids, from the highest down.
  const clauses = items.flatMap((terms) =>
    terms.flatMap(({ text }, at) => (isSameName(text, 'REFERENCES') ? [{ terms, at }] : [])),
  );
  return [...new Set(rows.map(({ id }) => id))].map((id, index) => {
    const pairs = rows.filter((row) => row.id === id);
    const { table: written, on_delete: onDelete, on_update: onUpdate } = pairs[0]!;
    const parent = objects.find(({ name }) => isSameName(name, written))?.name ?? written;
    const columns = pairs.map(({ from }) => from);
    const targets = pairs[0]!.to === null ? readPrimaryKey(select, parent) : pairs.map(({ to }) => to!);
    const { terms, at } = clauses[index]!;
    const named = [at - 2, at - 5].find((position) => isSameName(terms[position]?.text ?? '', 'CONSTRAINT'));
    const formatNames = (names: string[]): string => names.map((name) => sqlIdent(name, 'sqlite')).join(', ');
    const definition = [
      `FOREIGN KEY (${formatNames(columns)}) REFERENCES ${formatNames([parent])} (${formatNames(targets)})`,
      onDelete !== 'NO ACTION' && `ON DELETE ${onDelete}`,
      onUpdate !== 'NO ACTION' && `ON UPDATE ${onUpdate}`,
      /(?<!NOT )DEFERRABLE\s+INITIALLY\s+DEFERRED/i.test(printTerms(terms.slice(at))) &&
        'DEFERRABLE INITIALLY DEFERRED',
    ];
    return {
      name: named === undefined ? '' : unquote(terms[named + 1]!),
      columns,
      references: { schema: 'main', table: parent, columns: targets },
      definition: definition.filter(Boolean).join(' '),
    };
  });
}
