// Sample rows, in a copy of the scratch database that is thrown away.
import { sqlString } from '../../sql/quote.js';
import { listTokens } from '../../sql/tokens.js';
import { hashTexts } from '../../support/cache.js';
import type { Scratch } from '../adapter.js';
import { findNamedColumns, printTerms } from '../create-statement.js';
import { type Fate, findNamed, isSameName } from '../lineage.js';
import type { Sample, TableRows } from '../rows.js';
import { type Catalog, readCatalog, trace } from './catalog.js';
import type { Connection } from './connection.js';
import {
  type Column,
  findClause,
  getAffinity,
  getParent,
  listForeignKeys,
  listKeyColumns,
  listTargets,
  normalize,
  quote,
  refersTo,
  sortChildrenFirst,
  type Table,
} from './definition.js';

const ROWS = [1, 2, 3];
const TRIES = 200;
/** Above the keys that a history's own rows are likely to have. */
const FIRST_NUMBER = 9000;

/** The tables that the SQL names, those that their keys and triggers pass a change on to, and the parents of all. */
export function findReach({ tables, rows }: Catalog, sql: string): Table[] {
  const listNamed = (text: string): Table[] => {
    const lower = text.toLowerCase();
    const words = new Set(lower.match(/\w+/g));
    const isNamed = (name: string): boolean =>
      /^\w+$/.test(name) ? words.has(name.toLowerCase()) : lower.includes(name.toLowerCase().split(/["`']/)[0]!);
    return rows.flatMap(({ name, tableName }) => (isNamed(name) && findNamed(tables, tableName)) || []);
  };
  const reach = new Set(listNamed(sql));
  for (const table of reach) {
    const triggers = rows.filter(({ type, tableName }) => type === 'trigger' && isSameName(tableName, table.name));
    const children = /\b(?:drop|delete|update|replace|alter)/i.test(sql)
      ? tables.filter((child) => refersTo(child, table))
      : [];
    for (const next of [...children, ...triggers.flatMap((trigger) => listNamed(trigger.sql))]) reach.add(next);
  }
  for (const table of reach)
    for (const key of listForeignKeys(table)) reach.add(findNamed(tables, getParent(key)) ?? table);
  return [...reach].filter(({ isVirtual }) => !isVirtual);
}

function makeValue(column: Column, row: number): string {
  const [type, affinity] = [normalize(column.type), getAffinity(column)];
  if (/date|time/.test(type)) return `'2020-01-0${row} 00:00:00'`;
  if (type.includes('json')) return `'{"n":${row}}'`;
  if (type.includes('blob')) return `X'0${row}'`;
  return affinity === 'text' ? `'sample ${row}'` : String(FIRST_NUMBER + row);
}

/** Values that a check may accept: its own constants, what lies next to them, and some common forms. */
function listCandidates(check: string, row: number): string[] {
  const tokens = [...listTokens(check, 'sqlite', { singleSigns: true })].map(({ text }) => text);
  const texts = tokens.filter((text) => text[0] === "'").flatMap((text) => [text, text.replace(/[%*]/g, `a${row}`)]);
  const numbers = tokens.filter((text) => /^\d{1,9}$/.test(text)).map(Number);
  const sized = numbers.filter((length) => length < 300).map((length) => `'${String(row).repeat(length)}'`);
  const near = numbers.flatMap((number) => [number, number + row, number - row].map(String));
  return [
    ...texts,
    ...near,
    ...sized,
    String(row),
    `'{"n":${row}}'`,
    `'[${row}]'`,
    `'a${row}@example.com'`,
    `'2020-01-0${row}'`,
    'NULL',
  ];
}

/** By each column's name, the SQL of its value. Where a check fails, other values are tried for the columns that it names. */
function makeRow(connection: Connection, table: Table, row: number, given: Map<string, string>): Map<string, string> {
  const stored = table.columns.filter(({ isGenerated }) => !isGenerated);
  const values = new Map(
    stored.map((column) => [column.name, given.get(column.name.toLowerCase()) ?? makeValue(column, row)]),
  );
  const parsed = table.columns
    .flatMap((column) => findClause(column, 'AS')?.body ?? [])
    .filter((term) => /json|->/i.test(term.text));
  for (const name of findNamedColumns(parsed, [...values.keys()])) values.set(name, `'{"n":${row}}'`);
  const checks = table.constraints.filter(({ kind }) => kind === 'CHECK').map(({ body }) => body);
  let seed = row;
  const pick = <Item>(items: readonly Item[]): Item => items[(seed = (seed * 48271) % 2147483647) % items.length]!;
  for (let tries = 0; tries < TRIES; tries++) {
    const from = `(SELECT ${[...values].map(([name, value]) => `${value} AS ${quote(name)}`).join(', ')}) AS ${quote(table.name)}`;
    const broken = checks.find((check) => {
      const query = `SELECT 1 FROM ${from} WHERE NOT ${printTerms(check)}`;
      return !connection.attempt(query) && connection.send(query).length > 0;
    });
    if (!broken) break;
    const column = findNamed(stored, pick(findNamedColumns(broken, [...values.keys()])));
    const value = pick(listCandidates(printTerms(broken), row));
    // A row without its key would not show a cascade, so keys are given up last.
    const mayBeNull = column && !findClause(column, 'NOT') && tries > TRIES / 4;
    if (column && (value === 'NULL' ? mayBeNull : !given.has(column.name.toLowerCase())))
      values.set(column.name, value);
  }
  return values;
}

/** Gives why a table has no rows, by its name. Foreign keys are off meanwhile, so that a cycle of them can be filled. */
function fill(connection: Connection, all: readonly Table[], reach: readonly Table[]): Map<string, string> {
  const made = new Map<Table, Map<string, string>[]>();
  const reasons = new Map<string, string>();
  for (const table of sortChildrenFirst(reach).reverse()) {
    const rows: Map<string, string>[] = [];
    made.set(table, rows);
    for (const row of ROWS) {
      const given = listForeignKeys(table).flatMap((key) => {
        const parent = findNamed(all, getParent(key));
        const [parents = [], targets] = [parent && made.get(parent), listTargets(key, all)];
        return listKeyColumns(key).map((name, at): [string, string] => {
          const target = findNamed(parent?.columns ?? [], targets[at]);
          const value =
            target && (parents[Math.min(row, parents.length) - 1]?.get(target.name) ?? makeValue(target, row));
          return [name.toLowerCase(), value ?? 'NULL'];
        });
      });
      const values = makeRow(connection, table, row, new Map(given));
      const error = connection.attempt(
        `INSERT OR ABORT INTO ${quote(table.name)} (${[...values.keys()].map(quote).join()}) VALUES (${[...values.values()].join()})`,
      );
      if (!error) rows.push(values);
      else if (rows.length === 0 && row === ROWS.at(-1)) reasons.set(table.name, error.message);
    }
  }
  for (const table of [...made.keys()].filter((each) => listForeignKeys(each).length > 0)) {
    const orphans = `SELECT "rowid" FROM pragma_foreign_key_check(${sqlString(table.name, 'sqlite')})`;
    if (connection.attempt(orphans) ?? connection.send(orphans).length === 0) continue;
    connection.attempt(`DELETE FROM ${quote(table.name)}`);
    reasons.set(table.name, 'a foreign key has no row to refer to');
  }
  return reasons;
}

function readTable({ select }: Connection, { name, columns }: Table, id: string, fates: readonly Fate[]): TableRows {
  const stored = columns.filter(({ isGenerated }) => !isGenerated);
  const rows = select<Record<string, string>>(
    `SELECT ${stored.map((column, at) => `quote(${quote(column.name)}) AS c${at}`).join()} FROM ${quote(name)}`,
  );
  return {
    id,
    name,
    bareName: name,
    count: rows.length,
    columns: stored.map((column, at) => {
      const values = rows.map((row) => row[`c${at}`]!).filter((value) => value !== 'NULL');
      return {
        id: `${id}.${identify(column.name, fates)}`,
        name: column.name,
        count: values.length,
        digest: hashTexts(values.sort()),
      };
    }),
  };
}

/** The name that it had before the migration, if it was there. */
function identify(name: string, fates: readonly Fate[]): string {
  return fates.find(({ heir }) => heir === name)?.name ?? `new ${name}`;
}

export function createSample(
  database: Scratch,
  connection: Connection,
  catalog: Catalog,
  reach: readonly Table[],
): Sample {
  connection.isLenient = true;
  const reasons = fill(connection, catalog.tables, reach);
  connection.startNewSession();
  const filled = reach.filter(({ name }) => !reasons.has(name));
  const log: string[] = (connection.log = []);
  return {
    unfilled: [...reasons].map(([table, reason]) => ({ table, reason })),
    run: async (work) => ({ failure: await work(database) }),
    async read() {
      const { tables: fates } = trace(
        catalog,
        log.map((sql) => ({ sql, line: 1 })),
      );
      return readCatalog(connection, catalog).tables.flatMap((table) => {
        const id = identify(table.name, fates);
        const isFilled = !table.isVirtual && (findNamed(filled, id) ?? findNamed(filled, table.name));
        return isFilled ? readTable(connection, table, id, findNamed(fates, id)?.columns ?? []) : [];
      });
    },
  };
}
