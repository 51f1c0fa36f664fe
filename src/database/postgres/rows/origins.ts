// Says what a table holds at some statement of a migration, in terms of the database before the first migration.
import { nextToken } from '../../../sql/tokens.js';
import type { Column, Table } from '../hazards/observe/tables.js';

/** Thrown where earlier statements keep the rows from being known. */
export class Unknown extends Error {}

export interface ColumnOrigin {
  /** Its value, from the columns of the original table. */
  sql: string;
  unknown?: string;
  /** Each row gets a value of its own, as from a sequence. */
  isFresh?: boolean;
}

export interface Origin {
  /** The name of the original table. One that the migrations make has none, and no rows. */
  name?: string;
  unknown?: string;
  columns: Map<number, ColumnOrigin>;
}

/** By the table's OID. */
export type Origins = Map<number, Origin>;

export function startOrigins(tables: Iterable<Table>): Origins {
  return new Map(
    [...tables].map(({ oid, name, columns }) => [
      oid,
      { name, columns: new Map(columns.map((column) => [column.number, { sql: column.name }])) },
    ]),
  );
}

export function listUsedColumns({ columns }: Table, sql: string): Column[] {
  const words = new Set<string>();
  for (let token = nextToken(sql, 0, 'postgres'); token; token = nextToken(sql, token.end, 'postgres')) {
    const text = sql.slice(token.start, token.end);
    words.add(text.startsWith('"') ? text.slice(1, -1) : text.toLowerCase());
  }
  return columns.filter(({ name }) => words.has(name.replace(/^"|"$/g, '')));
}

/** The select list that gives the columns which `sql` uses their present names. Empty if they have them already. */
function renameColumns(origin: Origin, table: Table, sql: string): string {
  const used = listUsedColumns(table, sql).map(({ name, number }) => ({ name, ...origin.columns.get(number)! }));
  const unknown = origin.unknown ?? used.find((column) => column.unknown)?.unknown;
  if (unknown) throw new Unknown(unknown);
  if (used.every((column) => column.sql === column.name)) return '';
  return used.map(({ name, sql }) => (sql === name ? name : `${sql} AS ${name}`)).join(', ');
}

/** What follows FROM, for a query whose expressions are in `sql`. */
export function formatFrom(origin: Origin, table: Table, sql: string, { alias = '', isOnly = false } = {}): string {
  const list = renameColumns(origin, table, sql);
  const source = `${isOnly && table.kind === 'table' && table.hasChildren ? 'ONLY ' : ''}${origin.name}`;
  if (list) return `(SELECT ${list} FROM ${source}) AS ${alias || table.quotedName}`;
  return alias ? `${source} AS ${alias}` : source;
}

/** The origin of a column that is computed from the table's present columns. */
export function computeColumn(origin: Origin, table: Table, sql: string): ColumnOrigin {
  try {
    const list = renameColumns(origin, table, sql);
    return { sql: list ? `(SELECT ${sql} FROM (SELECT ${list}) AS ${table.quotedName})` : sql };
  } catch (error) {
    if (error instanceof Unknown) return { sql, unknown: error.message };
    throw error;
  }
}

/** An enum may not be there yet, or may have other values, so its columns are followed as text. */
export function getPlainType({ baseType, labels }: Column): string {
  return labels ? `text${baseType.endsWith('[]') ? '[]' : ''}` : baseType;
}

export function addColumn(origin: Origin, table: Table, column: Column): ColumnOrigin {
  const { name, default: given, isGenerated, hasDefault, hasValueInOldRows } = column;
  const type = getPlainType(column);
  if (isGenerated) return computeColumn(origin, table, `(${given})::${type}`);
  if (hasValueInOldRows && given) return { sql: `(${column.labels ? given.replace(/::[^']*$/, '') : given})::${type}` };
  if (!hasDefault) return { sql: `NULL::${type}` };
  const isFresh = !given || /^(?:nextval|\S*uuid\w*)\(/.test(given);
  return { sql: name, isFresh, unknown: `the values of ${table.name}.${name} are made as the column is added` };
}
