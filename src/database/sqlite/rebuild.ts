// A rebuild copies the rows out, makes the table again from its wanted text, and copies them back. No table is renamed,
// so the text stays as it was written, and views, triggers and the keys of other tables are not touched.
import { sqlString } from '../../sql/quote.js';
import { findNamed, isSameName } from '../lineage.js';
import { type Catalog, findKeyFault, withEmptyCopy } from './catalog.js';
import type { Connection } from './connection.js';
import {
  countsUp,
  findPrimaryKey,
  getParent,
  listKeyColumns,
  listTargets,
  findRowidColumn,
  hasExternalContent,
  listForeignKeys,
  nameRowid,
  quote,
  refersTo,
  sortChildrenFirst,
  type Table,
} from './definition.js';

export interface Rename {
  /** Set for a column: its table, by the new name. */
  table?: string;
  from: string;
  to: string;
}

export interface Goal {
  catalog: Catalog;
  renames?: readonly Rename[];
  /** The SQL that gives a column its values, from the old row. Nothing keeps those that it has. */
  findValue?(table: string, column: string): string | undefined;
  /** The columns must stand in the goal's order, as an `INSERT` without a list of columns needs them to. */
  keepsOrder?: boolean;
}

/** What the statements need around them. `keys off` includes a transaction. */
export type Guard = 'none' | 'transaction' | 'keys off';

interface Copy {
  out: string[];
  back: string[];
}

const toText = (name: string): string => sqlString(name, 'sqlite');

export function findFreeName(stem: string, taken: readonly { name: string }[]): string {
  return findNamed(taken, stem) ? findFreeName(`${stem}_`, taken) : stem;
}

/** Fails the migration, with `message`, unless the query gives 0. SQLite has no plainer way to raise an error. */
function assertZero(message: string, query: string, taken: readonly { name: string }[], insert = 'INSERT'): string[] {
  const table = findFreeName('rebuild_check', taken);
  return [
    `CREATE TABLE ${table} (n CONSTRAINT "${message}" CHECK (n = 0))`,
    `${insert} INTO ${table} ${query}`,
    `DROP TABLE ${table}`,
  ];
}

export function assertKeysOff({ rows }: Catalog): string[] {
  return assertZero(
    'foreign keys must be off, so run this outside a transaction',
    'SELECT foreign_keys FROM pragma_foreign_keys',
    rows,
  );
}

export function assertKeysHold(tables: readonly Table[], { rows }: Catalog, insert?: string): string[] {
  if (tables.length === 0) return [];
  const names = tables.map(({ name }) => `(${toText(name)})`).join(', ');
  return assertZero(
    'a row breaks a foreign key',
    `SELECT count(*) FROM (VALUES ${names}), pragma_foreign_key_check(column1)`,
    rows,
    insert,
  );
}

function planCopy(old: Table, table: Table, holder: string, { findValue }: Goal, insert: string): Copy {
  const values = table.columns.flatMap(({ name, isGenerated }) => {
    const kept = findNamed(old.columns, name);
    const value = isGenerated ? undefined : (findValue?.(table.name, name) ?? (kept && quote(kept.name)));
    return value === undefined ? [] : [{ name: quote(name), value }];
  });
  const [alias, oldRowid, rowid] = [findRowidColumn(table), nameRowid(old), nameRowid(table)];
  if (oldRowid && rowid && !(alias && values.some(({ name }) => name === quote(alias.name)))) {
    values.unshift({ name: alias ? quote(alias.name) : rowid, value: oldRowid });
  }
  if (values.length === 0) values.push({ name: quote(table.columns[0]!.name), value: 'NULL' });
  const names = values.map(({ name }) => name).join(', ');
  const selected = values.map(({ name, value }) => (value === name && name !== rowid ? name : `${value} AS ${name}`));
  // DROP TABLE takes the counter along, unless that goes by another name meanwhile.
  const moveCounter = (from: string, to: string): string[] =>
    countsUp(old) && countsUp(table)
      ? [`UPDATE sqlite_sequence SET name = ${toText(to)} WHERE name = ${toText(from)}`]
      : [];
  return {
    out: [
      `CREATE TABLE ${quote(holder)} AS SELECT ${selected.join(', ')} FROM ${quote(old.name)}`,
      ...moveCounter(old.name, holder),
    ],
    back: [
      ...moveCounter(holder, table.name),
      `${insert} INTO ${quote(table.name)} (${names}) SELECT ${names} FROM ${quote(holder)}`,
      `DROP TABLE ${quote(holder)}`,
    ],
  };
}

const formatDrop = ({ name }: Table): string => `DROP TABLE ${quote(name)}`;

/** In a cycle of keys, a parent must go before its child, whose DROP then needs it. So its bare keys stand in for it. */
function dropWithKeysOn(tables: readonly Table[]): string[] {
  const early = tables.filter((table, at) => tables.slice(at + 1).some((child) => refersTo(child, table)));
  const formatStandIn = (parent: Table): string => {
    const keys = tables.flatMap(listForeignKeys).filter((key) => isSameName(getParent(key), parent.name));
    const primary = findPrimaryKey(parent);
    const parts = new Set([
      ...parent.columns.map(({ name }) => quote(name)),
      ...(primary ? [`PRIMARY KEY (${listKeyColumns(primary).map(quote).join(', ')})`] : []),
      ...keys.map((key) => `UNIQUE (${listTargets(key, tables).map(quote).join(', ')})`),
    ]);
    return `CREATE TABLE ${quote(parent.name)} (${[...parts].join(', ')})`;
  };
  return [
    ...tables.flatMap((table) => [formatDrop(table), ...(early.includes(table) ? [formatStandIn(table)] : [])]),
    ...early.map(formatDrop),
  ];
}

/**
 * Drops the tables in `replaced`, and makes those again that the goal has. With foreign keys on, DROP TABLE runs the
 * ON DELETE of each key that refers to the table. So the keys are switched off. Where the runner does not allow that,
 * all tables that refer to it are rebuilt along with it, which is right with the keys on and off.
 */
export function planRebuild(
  connection: Connection,
  current: Catalog,
  goal: Goal,
  replaced: readonly Table[],
): { statements: string[]; checks: string[]; guard: Guard } {
  const { catalog: wanted } = goal;
  const findWanted = ({ name }: Table): Table | undefined => findNamed(wanted.tables, name);
  const gone = new Set(replaced.map(({ name }) => findNamed(current.tables, name)!));
  const order = sortChildrenFirst([...gone]);
  const isInTheWay = (child: Table, parent: Table): boolean =>
    child === parent
      ? findWanted(parent) !== undefined || /\bRESTRICT\b/i.test(parent.sql)
      : !order.slice(0, order.indexOf(parent)).includes(child) || findWanted(child) !== undefined;
  const remade = order.flatMap((table) => findWanted(table) ?? []);
  const checked = wanted.tables.filter((table) =>
    remade.some((other) => refersTo(table, other) || (table === other && listForeignKeys(table).length > 0)),
  );
  const sound =
    checked.length === 0
      ? []
      : withEmptyCopy(connection.options, wanted.rows, (copy) =>
          checked.filter((table) => !findKeyFault(copy, table, wanted.tables)),
        );
  const meetsKeys =
    sound.length < checked.length ||
    order.some((parent) => current.tables.some((child) => refersTo(child, parent) && isInTheWay(child, parent))) ||
    remade.some((child) => remade.some((parent) => refersTo(child, parent)));
  const { cannotLeave, switchesKeysOff = [] } = connection.options.sqlite ?? {};
  const keepsKeysOn = meetsKeys && cannotLeave !== undefined && switchesKeysOff.length === 0;
  if (keepsKeysOn)
    for (const parent of gone) for (const child of current.tables) if (refersTo(child, parent)) gone.add(child);

  // Both overrule an ON CONFLICT clause of the table, which would drop rows in silence. A runner does not end a
  // transaction that is not its own, and knex would then never release its lock.
  const insert = meetsKeys && cannotLeave === undefined ? 'INSERT OR ROLLBACK' : 'INSERT OR ABORT';
  const all = sortChildrenFirst([...gone]);
  const taken = [...current.rows, ...wanted.rows];
  const copies = all.flatMap((old) => {
    const table = findWanted(old);
    // A full-text table without content of its own has nothing to copy.
    if (!table || hasExternalContent(table) || /[( ]content = (?:''|"")/.test(old.options)) return [];
    const holder = findFreeName(`old_${old.name}`, taken);
    taken.push({ ...taken[0]!, name: holder });
    return planCopy(old, table, holder, goal, insert);
  });
  const made = wanted.tables.filter(({ name }) => findNamed(all, name) || !findNamed(current.tables, name));
  const triggers = current.rows.filter(
    ({ type, tableName }) => keepsKeysOn && type === 'trigger' && findNamed(all, tableName),
  );
  const uniques = wanted.rows.filter(
    ({ sql, tableName }) => sql.startsWith('CREATE UNIQUE') && findNamed(all, tableName),
  );
  const statements = [
    ...(keepsKeysOn ? ['PRAGMA defer_foreign_keys = ON'] : meetsKeys ? assertKeysOff(current) : []),
    ...copies.flatMap(({ out }) => out),
    // In a cycle of keys, one table's DROP deletes from the next.
    ...triggers.map(({ name }) => `DROP TRIGGER ${quote(name)}`),
    ...(keepsKeysOn ? dropWithKeysOn(all) : all.map(formatDrop)),
    // A key needs the unique index of its parent.
    ...[...made, ...uniques].map(({ sql }) => sql),
    ...copies.toReversed().flatMap(({ back }) => back),
  ];
  const checks = [
    ...assertKeysHold(sound, wanted, insert),
    ...(keepsKeysOn ? ['PRAGMA defer_foreign_keys = OFF'] : []),
  ];
  const guard = meetsKeys && !keepsKeysOn ? 'keys off' : meetsKeys || copies.length > 0 ? 'transaction' : 'none';
  return { statements, checks, guard };
}
