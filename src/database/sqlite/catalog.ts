import type { SentStatement } from '../adapter.js';
import { sqlIdent } from '../../sql/quote.js';
import { type Catalog as AnyCatalog, type CatalogObject, indexObjects } from '../compare.js';
import { findKeyword, type Term } from '../create-statement.js';
import { findNamed, type Lineage, TermReader, traceLineage } from '../lineage.js';
import { Connection, type ConnectionOptions, restoreVirtual } from './connection.js';
import {
  type Clause,
  countsUp,
  defineColumn,
  getParent,
  hasExternalContent,
  isShadowOf,
  listForeignKeys,
  listKeyColumns,
  listTargets,
  normalize,
  normalizeSql,
  parseTable,
  type Table,
} from './definition.js';
import type { SchemaRow, Select } from './table.js';

export interface Catalog extends AnyCatalog {
  /** Tables, indexes, views and triggers, in the order in which they were made. */
  rows: SchemaRow[];
  tables: Table[];
}

const OBJECTS = `SELECT type, name, tbl_name AS tableName, sql FROM sqlite_master
  WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*' ORDER BY rowid`;
const FIRING = / on (?:delete|update) (?:set null|set default|cascade|restrict)/g;

// A proof reads nearly the same schema many times, so each text is parsed once.
let latest: Catalog | undefined;
const knownParts = new WeakMap<Table, { parents: (Table | undefined)[]; parts: CatalogObject[] }>();

export const getKey = ({ type, name }: SchemaRow): string => `${type} ${name}`;

/** The tables that a virtual table keeps its data in come and go with it. */
export function readRows(select: Select): SchemaRow[] {
  const rows = select<SchemaRow>(OBJECTS).map((row) => ({ ...row, sql: restoreVirtual(row.name, row.sql) }));
  const virtual = rows
    .filter(({ sql }) => sql.startsWith('CREATE VIRTUAL'))
    .map(({ name, sql }) => parseTable(name, sql));
  return rows.filter(({ tableName }) => !virtual.some((table) => isShadowOf(table, tableName)));
}

export const readCatalog = ({ select }: Connection, earlier?: Catalog): Catalog =>
  buildCatalog(readRows(select), earlier);

/** The order of columns is no part of it, nor whether a constraint stands in a column or by itself. */
export function buildCatalog(rows: SchemaRow[], earlier = latest): Catalog {
  const normalized = new Map(earlier?.rows.map((row) => [row.sql, earlier.byKey.get(getKey(row))!.definition]));
  const parsed = new Map(earlier?.tables.map((table) => [table.sql, table]));
  const tables = rows
    .filter(({ type }) => type === 'table')
    .map(({ name, sql }) => parsed.get(sql) ?? parseTable(name, sql));
  const others = rows
    .filter(({ type }) => type !== 'table')
    .map((row) => {
      const owner = findNamed(tables, row.tableName);
      return {
        id: getKey(row),
        key: getKey(row),
        definition: normalized.get(row.sql) ?? normalizeSql(row.sql),
        parent: owner && `table ${owner.name}`,
      };
    });
  latest = { ...indexObjects([...tables.flatMap((table) => recallParts(table, tables)), ...others]), rows, tables };
  return latest;
}

/** A foreign key that names no column depends on its parent's text too. */
function recallParts(table: Table, tables: readonly Table[]): CatalogObject[] {
  const parents = listForeignKeys(table).map((key) => findNamed(tables, getParent(key)));
  const known = knownParts.get(table);
  if (known?.parents.every((parent, at) => parent === parents[at])) return known.parts;
  const parts = listParts(table, tables);
  knownParts.set(table, { parents, parts });
  return parts;
}

/** The table itself, its columns and its constraints. */
export function listParts(table: Table, tables: readonly Table[]): (CatalogObject & { terms?: Term[] })[] {
  const parent = `table ${table.name}`;
  const columns = table.columns.map((column) => ({
    key: `column ${table.name}.${column.name}`,
    definition: defineColumn(column),
    holdsData: !column.isGenerated,
    terms: column.terms,
  }));
  const constraints = table.constraints
    .map((clause) => {
      const [label, definition] = defineConstraint(clause, table, tables);
      return {
        label,
        terms: clause.terms,
        definition: clause.name === undefined ? definition : `constraint ${clause.name.toLowerCase()} ${definition}`,
      };
    })
    .sort((a, b) => (a.definition < b.definition ? -1 : 1))
    .map(({ label, definition, terms }, at, all) => {
      const twins = all.slice(0, at).filter((other) => other.label === label).length;
      return { key: `${label}${twins ? ` number ${twins + 1}` : ''} on ${table.name}`, definition, terms };
    });
  const parts = [...columns, ...constraints].map((part) => ({ ...part, id: part.key, parent }));
  return [{ id: parent, key: parent, definition: table.options, holdsData: true }, ...parts];
}

export function defineConstraint(
  clause: Clause,
  table: Table,
  tables: readonly Table[],
): [label: string, definition: string] {
  const body = normalize(clause.body);
  if (clause.kind === 'CHECK') return [`check ${body}`, 'check'];
  const list = (names: string[]): string => `(${names.join(', ').toLowerCase()})`;
  const columns = list(listKeyColumns(clause));
  if (clause.kind === 'FOREIGN') {
    const actions = (body.match(FIRING) ?? []).sort().join('');
    const deferred = /(?<!not) deferrable initially deferred/.test(body) ? ' deferred' : '';
    return [
      `foreign key ${columns}`,
      `references ${getParent(clause).toLowerCase()} ${list(listTargets(clause, tables))}${actions}${deferred}`,
    ];
  }
  const details = [...clause.columns.map((terms) => normalize(terms.slice(1))), body].join(' ');
  const rest = details
    .replace(/\b(?:asc|autoincrement|on conflict abort)\b/g, '')
    .split(' ')
    .filter(Boolean);
  if (clause.kind === 'UNIQUE') return [`unique key ${columns}`, ['unique', ...rest].join(' ')];
  return ['primary key', [columns, ...rest, ...(countsUp(table) ? ['autoincrement'] : [])].join(' ')];
}

/** Tables come first, and triggers last, since one may be on a view. */
export function sortForCreation(rows: readonly SchemaRow[]): SchemaRow[] {
  return ['table', 'index', 'view', 'trigger'].flatMap((type) => rows.filter((row) => row.type === type));
}

/** Gives `work` a database with these objects and no rows. */
export function withEmptyCopy<Result>(
  options: ConnectionOptions,
  rows: readonly SchemaRow[],
  work: (copy: Connection) => Result,
): Result {
  const copy = new Connection(options);
  try {
    copy.isLenient = true;
    for (const sql of ['BEGIN', ...sortForCreation(rows).map((row) => row.sql), 'COMMIT']) copy.send(sql);
    return work(copy);
  } finally {
    copy.close();
  }
}

/** SQLite lets a view, trigger or foreign key name what is not there, and fails only when it is used. By key, why. */
export function findBroken(connection: Connection, { rows }: Catalog): Map<string, string> {
  const probe = ({ type, tableName, sql }: SchemaRow): string => {
    const target = sqlIdent(tableName, 'sqlite');
    if (type === 'view') return `SELECT * FROM ${target}`;
    const { terms } = TermReader.of(sql, 'sqlite');
    const head = terms.slice(0, findKeyword(terms, 'ON'));
    if (findKeyword(head, 'INSERT') !== -1) return `INSERT INTO ${target} DEFAULT VALUES`;
    // The columns of a view that is broken itself cannot be read.
    if (findKeyword(head, 'DELETE') !== -1 || connection.attempt(`EXPLAIN SELECT * FROM ${target}`))
      return `DELETE FROM ${target}`;
    const columns = connection.select<{ name: string }>('SELECT name FROM pragma_table_info(?)', tableName);
    return `UPDATE ${target} SET ${columns.map(({ name }) => `${sqlIdent(name, 'sqlite')} = NULL`).join()}`;
  };
  const used = rows.filter(({ type }) => type === 'view' || type === 'trigger');
  return new Map(
    used.flatMap((row) => {
      const error = connection.attempt(`EXPLAIN ${probe(row)}`);
      return error ? [[getKey(row), error.message]] : [];
    }),
  );
}

/** Why no row can be written to the table while foreign keys are on, if that is so. */
export function findKeyFault(connection: Connection, table: Table, tables: readonly Table[]): string | undefined {
  const parents = listForeignKeys(table).map(getParent);
  const missing = parents.find((name) => !findNamed(tables, name));
  if (missing !== undefined) return `no such table: ${missing}`;
  return parents.length > 0
    ? connection.attempt(`EXPLAIN PRAGMA foreign_key_check(${sqlIdent(table.name, 'sqlite')})`)?.message
    : undefined;
}

/** A full-text table that only indexes another has no data of its own, so it is left out. */
export function trace({ tables }: Catalog, statements: readonly SentStatement[]): Lineage {
  return traceLineage(
    tables.filter((table) => !hasExternalContent(table)),
    statements,
    'sqlite',
  );
}
