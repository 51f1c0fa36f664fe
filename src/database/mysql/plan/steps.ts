// The statements that should take one state to another. The planner finds an order in which they work.
import { findNamed } from '../../lineage.js';
import type { Renames } from '../../renames.js';
import { defineCode, listTables } from '../catalog.js';
import { getKey, type State, type Stored } from '../state.js';
import { listNamesIn, quote } from '../statements.js';
import type { ForeignKey, Table } from '../table-parts.js';
import type { Spelling } from './spelling.js';
import {
  changePartitioning,
  changeTable,
  listMissing,
  renameColumns,
  writeColumn,
  writeConstraint,
  writeIndex,
  writeOption,
} from './table-change.js';

export interface Step {
  /** That of the object that it is about. */
  key: string;
  sql: string;
  /** The project's own statement for the same, which is tried first. */
  original?: string;
  /** It gives the table, or columns of it, other names. */
  renames?: boolean;
  /** The keys of what it drops with its data. */
  lost?: string[];
  /** Each follows "fails if". */
  risks?: string[];
}

export interface Goal {
  state: State;
  spelling: Spelling;
  /** The columns that come back have lost their values anyway, so their rows need not get the default. */
  isDown?: boolean;
}

const RANDOM_DEFAULT = /^(ADD COLUMN .*) DEFAULT \([^' ]*\b(?:uuid|rand)\w*\([^' ]*\)/;

export function writeAlter(table: string, clauses: readonly string[]): string {
  return `ALTER TABLE ${quote(table)}${clauses.length > 1 ? '\n  ' : ' '}${clauses.join(',\n  ')}`;
}

export const dropTable = (name: string): Step => ({
  key: `table ${name}`,
  sql: `DROP TABLE ${quote(name)}`,
  lost: [`table ${name}`],
});

function createTable(
  table: Table,
  keys: readonly ForeignKey[],
  implied: readonly string[],
  { state, spelling }: Goal,
): string {
  const { name, collation } = table;
  const items = [
    ...table.columns.map((column) => writeColumn(column, name, spelling, collation)),
    ...table.others,
    ...table.indexes.filter((index) => !implied.includes(index.name)).map(writeIndex),
    ...[...keys, ...table.checks].map(writeConstraint),
  ];
  const options = Object.entries(table.options).map(writeOption);
  if (collation !== state.collation || spelling.statesCharset(name))
    options.splice(1, 0, spelling.writeCollation(name, collation, '='));
  if (options[0] === 'ENGINE=InnoDB' && !spelling.says(name, /\bInnoDB\b/i)) options.shift();
  const head = [`CREATE TABLE ${quote(name)} (\n  ${items.join(',\n  ')}\n)`, ...options].join(' ');
  return `${head}\n${table.partitioning}`.trimEnd();
}

/** Parents come before their children, as far as there is no circle. */
function sortTables(tables: readonly Table[]): Table[] {
  const [seen, sorted] = [new Set<Table>(), [] as Table[]];
  const visit = (table?: Table): void => {
    if (!table || seen.has(table)) return;
    seen.add(table);
    for (const { parent } of table.foreignKeys) visit(tables.find(({ name }) => name === parent));
    sorted.push(table);
  };
  tables.forEach(visit);
  return sorted;
}

/** With `keysApart`, foreign keys are dropped before all else and added after it. That is longer, and works more often. */
function listTableSteps(current: State, goal: Goal, given: Renames['columns'], keysApart: boolean): Step[] {
  // A column whose name another takes is dropped. It gets a name that no column can have.
  const displace = (names: Map<string, string>): Map<string, string> =>
    new Map([...[...names.values()].map((name): [string, string] => [name, `${name} `]), ...names]);
  const renames = new Map([...given].map(([table, names]) => [table, displace(names)]));
  const present = new Map(
    listTables(current).map((table) => [table.name, renames.size > 0 ? renameColumns(table, renames) : table]),
  );
  const wanted = new Map(sortTables(listTables(goal.state)).map((table) => [table.name, table]));
  const isDisturbed = (table: string, columns: string[]): boolean => {
    const [from, to] = [present.get(table), wanted.get(table)];
    if (!from || !to || from === to) return false;
    const getType = ({ columns: all }: Table, name: string): string =>
      `${findNamed(all, name)?.type} ${findNamed(all, name)?.collation}`;
    const losesIndex = listMissing(from.indexes, to.indexes).some(({ body }) =>
      listNamesIn(body).includes(columns[0]!.toLowerCase()),
    );
    return columns.some((name) => getType(from, name) !== getType(to, name)) || (keysApart && losesIndex);
  };
  const [first, middle, last]: [Step[], Step[], Step[]] = [[], [], []];
  const dropKey = ({ name }: ForeignKey): string => `DROP FOREIGN KEY ${quote(name)}`;
  const addKey = (key: ForeignKey): string => `ADD ${writeConstraint(key)}`;
  const alter = (steps: Step[], table: string, clauses: string[], more?: Partial<Step>): void => {
    if (clauses.length > 0) steps.push({ key: `table ${table}`, sql: writeAlter(table, clauses), ...more });
  };

  for (const [name, to] of wanted) {
    const from = present.get(name);
    if (from === to && to.foreignKeys.length === 0) continue;
    const stored = goal.state.objects.find((object) => getKey(object) === `table ${name}`)!;
    // The server does not let the column of a key change its type.
    const blocking = (from?.foreignKeys ?? []).filter(
      (key) => isDisturbed(name, key.columns) || isDisturbed(key.parent, key.parentColumns),
    );
    const added = listMissing(to.foreignKeys, listMissing(from?.foreignKeys ?? [], blocking));
    const gone = listMissing(from?.foreignKeys ?? [], listMissing(to.foreignKeys, blocking));
    // Nor does it let one statement drop a key and add another of that name.
    const early = gone.filter((key) => keysApart || findNamed(added, key.name));
    const late = added.filter((key) => keysApart || findNamed(blocking, key.name));
    const own = listMissing(added, late);
    const implied = own
      .map((key) => key.name)
      .filter((key) => stored.implicit?.includes(key) && !findNamed(from?.indexes ?? [], key));
    alter(first, name, early.map(dropKey));
    alter(last, name, late.map(addKey));
    if (!from) {
      const original = late.length === 0 ? goal.spelling.findOriginal(stored) : undefined;
      middle.push({ key: `table ${name}`, sql: createTable(to, own, implied, goal), original });
      continue;
    }
    const oldNames = new Map([...(renames.get(name) ?? [])].map(([old, next]) => [next, old]));
    const { clauses, lost, risks } = changeTable(from, to, goal.spelling, oldNames, implied);
    risks.push(...listMissing(added, from.foreignKeys).map((key) => `rows of ${name} break foreign key ${key.name}`));
    // MySQL adds no column whose default would differ on a replica. The next round sets that default.
    const plain = clauses.map((clause) => (keysApart && goal.isDown ? clause.replace(RANDOM_DEFAULT, '$1') : clause));
    const all = [...listMissing(gone, early).map(dropKey), ...plain, ...own.map(addKey)];
    alter(middle, name, all, { lost, risks, renames: oldNames.size > 0 });
    const partitioning = changePartitioning(from, to);
    if (partitioning) alter(middle, name, [partitioning]);
  }
  for (const { name, foreignKeys } of sortTables(
    [...present.values()].filter(({ name }) => !wanted.has(name)),
  ).toReversed()) {
    if (keysApart) alter(first, name, foreignKeys.map(dropKey));
    middle.push(dropTable(name));
  }
  return [...first, ...middle, ...last];
}

export function listSteps(current: State, goal: Goal, renames: Renames['columns'], keysApart: boolean): Step[] {
  const { state, spelling } = goal;
  const index = ({ objects }: State): Map<string, Stored> =>
    new Map(objects.filter(({ kind }) => kind !== 'table').map((object) => [getKey(object), object]));
  const [present, wanted] = [index(current), index(state)];
  const differs = (key: string): boolean =>
    !present.has(key) || !wanted.has(key) || defineCode(present.get(key)!) !== defineCode(wanted.get(key)!);
  const changesInPlace = (key: string): boolean =>
    /^(?:view|sequence) /.test(key) && present.has(key) && wanted.has(key);
  const drops = [...present]
    .filter(
      ([key, { trigger }]) =>
        differs(key) && !changesInPlace(key) && (!trigger || findNamed(listTables(state), trigger.table)),
    )
    .map(([key, { kind, name }]) => ({
      key,
      sql: `DROP ${kind.toUpperCase()} ${quote(name)}`,
      lost: kind === 'sequence' ? [key] : [],
    }));
  const creates = [...wanted]
    .filter(([key]) => differs(key))
    .map(([key, object]): Step => {
      const [sql, original] = [object.trigger ? object.sql : defineCode(object), spelling.findOriginal(object)];
      if (!changesInPlace(key)) return { key, sql, original };
      if (object.kind === 'sequence') return { key, sql: sql.replace(/^CREATE(.*) ENGINE=.*/s, 'ALTER$1') };
      const replace = (create: string): string => create.replace(/^CREATE(?:\s+OR\s+REPLACE)?/i, 'CREATE OR REPLACE');
      return { key, sql: replace(sql), original: original && replace(original) };
    });
  const collation = `ALTER DATABASE ${spelling.writeCollation('', state.collation, ' ')}`;
  return [
    ...(current.collation === state.collation ? [] : [{ key: "the database's collation", sql: collation }]),
    ...drops.toReversed(),
    ...listTableSteps(current, goal, renames, keysApart),
    ...creates,
  ];
}
