import { sqlString } from '../../../sql/quote.js';
import { MigrationError } from '../../../support/errors.js';
import type { Unfilled } from '../../rows.js';
import type { Database } from '../embedded/database.js';
import { type ColumnShape, type KeyShape, PATTERNS, type TableShape } from './shapes.js';

type Value = string | null;
type Row = Map<string, Value>;

interface Refusal {
  message: string;
  code?: string;
  constraint?: string;
}

const ROWS = 3;
const ATTEMPTS = 60;
const PARTITIONS = 8;

/** Fills parents before their children. Triggers and keys must be off, so that a cycle can be closed afterwards. */
export async function fillTables(database: Database, shapes: readonly TableShape[]): Promise<Unfilled[]> {
  const unfilled = new Map<number, Unfilled>();
  const started = new Set<number>();
  const done = new Set<number>();
  const cycles: [TableShape, KeyShape][] = [];
  const getRoot = (oid: number): number => shapes.find((shape) => shape.oid === oid)?.root ?? oid;

  async function visit(root: number): Promise<void> {
    const whole = shapes.find(({ oid }) => oid === root);
    if (!whole || started.has(root)) return;
    started.add(root);
    const leaves = shapes.filter((shape) => shape.root === root && !shape.isPartitioned).slice(0, PARTITIONS);
    for (const key of leaves.flatMap(({ keys }) => keys)) await visit(getRoot(key.parentOid));
    const refusals: (string | undefined)[] = [];
    for (const leaf of leaves) {
      const open = leaf.keys.filter(
        ({ parentOid }) => started.has(getRoot(parentOid)) && !done.has(getRoot(parentOid)),
      );
      cycles.push(...open.map((key): [TableShape, KeyShape] => [leaf, key]));
      refusals.push(await fillTable(database, leaf, open));
    }
    if (refusals.length > 0 && refusals.every(Boolean)) unfilled.set(root, { table: whole.name, reason: refusals[0]! });
    done.add(root);
  }

  for (const { root } of shapes) await visit(root);
  for (const [table, key] of cycles) {
    const refusal = await attempt(database, pointAtParents(table, key));
    if (!refusal || isOptional(table, key) || unfilled.has(table.root)) continue;
    await database.pg.exec(`DELETE FROM ${table.name}`);
    unfilled.set(table.root, { table: table.name, reason: refusal.message });
  }
  return [...unfilled.values()];
}

function isOptional({ columns }: TableShape, key: KeyShape): boolean {
  return columns.some(({ name, isNullable }) => isNullable && key.columns.includes(name));
}

/** The row after its own, since a table that points at itself often forbids a row to be its own parent. */
function pointAtParents({ name }: TableShape, { columns, parent, parentColumns }: KeyShape): string {
  return `UPDATE ${name} child SET (${columns.join()}) = (SELECT ${parentColumns.join()} FROM ${parent} ORDER BY ${parentColumns.join()}
      OFFSET own.place % greatest((SELECT count(*) FROM ${parent}), 1) LIMIT 1)
    FROM (SELECT ctid AS address, row_number() OVER () AS place FROM ONLY ${name}) own WHERE child.ctid = own.address`;
}

async function attempt({ pg }: Database, sql: string): Promise<Refusal | undefined> {
  try {
    await pg.exec(`SAVEPOINT sample; ${sql}; RELEASE sample`);
    return undefined;
  } catch (error) {
    if (error instanceof MigrationError) throw error;
    await pg.exec('ROLLBACK TO sample; RELEASE sample');
    return error as Refusal;
  }
}

/** Gives the reason if the table is still empty afterwards. The keys that are `open` point at tables that are. */
async function fillTable(database: Database, table: TableShape, open: KeyShape[]): Promise<string | undefined> {
  const keys = table.keys.filter((key) => !open.includes(key));
  const parents = await Promise.all(keys.map((key) => readKeys(database, key)));
  const starved = keys.find((key, index) => parents[index]!.length === 0 && !isOptional(table, key));
  if (starved) return `it needs rows in ${starved.parent}`;

  // Each column and key has a choice, which stays for the next row once it has worked. Choice 0 is the plainest.
  const choices = new Map<string, number>();
  const buildRow = (index: number): Row => {
    const row: Row = new Map();
    const nullable = table.columns.filter(({ isNullable }) => isNullable).map(({ name }) => name);
    for (const [place, { columns }] of keys.entries()) {
      const choice = Math.max(...columns.map((name) => choices.get(name) ?? 0));
      const fits = (values: Value[]): boolean =>
        columns.every((name, at) => (row.get(name) ?? values[at]) === values[at]);
      const fitting = parents[place]!.filter(fits);
      const parent =
        choice % 5 > 2 && isOptional(table, keys[place]!)
          ? undefined
          : fitting[(index + place + choice) % fitting.length];
      for (const [at, name] of columns.entries()) {
        if (!row.has(name) && (parent || nullable.includes(name))) row.set(name, parent?.[at] ?? null);
      }
    }
    for (const name of open.flatMap(({ columns }) => columns))
      if (nullable.includes(name) && !row.has(name)) row.set(name, null);
    for (const [place, column] of table.columns.entries()) {
      if (!row.has(column.name))
        row.set(column.name, chooseValue(table, column, place, index, choices.get(column.name) ?? 0));
    }
    return row;
  };
  const insert = (indexes: number[]): Promise<Refusal | undefined> =>
    attempt(database, formatInsert(table, indexes.map(buildRow)));

  const indexes = [...Array(ROWS).keys()];
  const first = await insert(indexes);
  if (!first) return undefined;
  const random = createRandom();
  let refusal: Refusal | undefined;
  for (const index of indexes) {
    for (let tries = 0; (refusal = await insert([index])) && tries < ATTEMPTS; tries++) {
      const suspects = listSuspects(table, refusal);
      for (const { name } of suspects) if (suspects.length === 1 || random(3) > 0) choices.set(name, random(10_000));
    }
    if (refusal) break;
  }
  const { rows } = await database.pg.query(`SELECT FROM ${table.name} LIMIT 1`);
  return rows.length > 0 ? undefined : first.message;
}

async function readKeys({ pg }: Database, { parent, parentColumns }: KeyShape): Promise<Value[][]> {
  const { rows } = await pg.query<{ key: Value[] }>(
    `SELECT ARRAY[${parentColumns.map((name) => `${name}::text`).join()}] AS key FROM ${parent}
      WHERE (${parentColumns.join()}) IS NOT NULL ORDER BY 1 LIMIT 20`,
  );
  return rows.map(({ key }) => key);
}

function formatInsert({ name, columns }: TableShape, rows: Row[]): string {
  const formatValue = (value?: Value): string => (value == null ? 'NULL' : sqlString(value, 'postgres'));
  if (columns.length === 0) return `INSERT INTO ${name} DEFAULT VALUES`;
  const lists = rows.map((row) => `(${columns.map((column) => formatValue(row.get(column.name))).join()})`);
  return `INSERT INTO ${name} (${columns.map((column) => column.name).join()}) OVERRIDING SYSTEM VALUE VALUES ${lists.join()}`;
}

const mentions = (rule: string, { name }: ColumnShape): boolean =>
  rule
    .split(name)
    .slice(1)
    .some((rest) => !/^[\w$]/.test(rest));

/** The columns that may be to blame: those of the rule that was broken, or else all that have any rule. */
function listSuspects({ columns, rules }: TableShape, { constraint = '', code }: Refusal): ColumnShape[] {
  const rule = code?.startsWith('23') ? (rules[constraint] ?? '') : '';
  const named = columns.filter((column) => mentions(rule, column));
  const ruled = columns.filter(
    (column) => column.domain || Object.values(rules).some((each) => mentions(each, column)),
  );
  return [named, ruled, columns].find((found) => found.length > 0) ?? [];
}

/** Values differ between rows and grow from column to column, as the start and the end of a period must. */
function chooseValue({ rules }: TableShape, column: ColumnShape, place: number, index: number, choice: number): Value {
  if (column.isNullable && choice % 5 > 2) return null;
  const number = 101 + (place % 60) * 10 + index + (choice % 7 === 6 ? choice % 280 : 0);
  const own =
    column.labels?.map((_, at, all) => all[(at + index) % all.length]!) ??
    column.patterns.map((at) => PATTERNS[at]!(number));
  const related =
    choice === 0 ? [] : [column.domain ?? '', ...Object.values(rules).filter((rule) => mentions(rule, column))];
  const constants = related.flatMap(listConstants);
  const candidates = constants.length > 0 && choice % 3 > 0 ? constants : own;
  const value = candidates[Math.floor(choice / 15) % candidates.length] ?? null;
  return value !== null && column.isArray && !value.startsWith('{') ? `{${JSON.stringify(value)}}` : value;
}

/** What a rule compares with, and what lies just beside that. */
function listConstants(rule: string): string[] {
  return [...rule.matchAll(/'((?:[^']|'')*)'|(?<![\w$])\d+(?:\.\d+)?/g)].flatMap(([whole, quoted]) => {
    const text = quoted?.replaceAll("''", "'") ?? whole;
    const number = text === '' ? NaN : Number(text);
    if (Number.isNaN(number)) return [text, text.replace(/^\^|\$$|\\/g, '').replaceAll('%', 'a')];
    return [text, String(number + 1), String(number - 1), 'a'.repeat(Math.max(0, Math.min(number, 300)))];
  });
}

/** Seeded, so that a verdict never changes between runs. */
function createRandom(): (below: number) => number {
  let state = 1;
  return (below) => (state = (state * 48_271) % 2_147_483_647) % below;
}
