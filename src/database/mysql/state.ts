// All that a database holds, as data that can be kept, compared and put back.
import { sqlString } from '../../sql/quote.js';
import { listTokens, replaceParts } from '../../sql/tokens.js';
import type { Select } from './server/claim.js';
import { type Kind, omitDefiner, quote } from './statements.js';
import { listItems, parseTable, replaceItems, type Table } from './table-parts.js';
import { ignore } from './connection.js';

export interface Listed {
  kind: Kind;
  name: string;
  /** For an event: the server has filled in its start. */
  startsNow?: boolean;
  /** For a trigger: its table, such as `BEFORE INSERT`, and its place among those of that moment. */
  trigger?: { table: string; moment: string; order: number; body: string };
}

export interface Stored extends Listed {
  /** What SHOW CREATE gives, without the definer and the database's name. */
  sql: string;
  /** The statement that inserts a table's rows. */
  rows?: string;
  /** The indexes that the server made for a foreign key. It drops them by itself once another index can serve. */
  implicit?: string[];
}

export interface State {
  /** That of a new table. */
  collation: string;
  /** The collation that each character set has on this server where none is named. */
  defaults: Record<string, string>;
  objects: Stored[];
}

/** Our own connection. It checks no foreign keys, and takes several statements at once. */
export interface Control {
  database: string;
  select: Select;
  write(sql: string): Promise<void>;
  isOurs(object: Listed): boolean;
}

/** In the order in which they can be created. */
export const KINDS: readonly Kind[] = ['sequence', 'table', 'function', 'procedure', 'view', 'trigger', 'event'];
const PROBE = '_plop_migration_probe';

export const getKey = ({ kind, name }: Listed): string => `${kind} ${name}`;
export const writeDrop = ({ kind, name }: Listed): string => `DROP ${kind.toUpperCase()} IF EXISTS ${quote(name)}`;
export const omitRows = (state: State): State => ({
  ...state,
  objects: state.objects.map((object) => (object.rows ? { ...object, rows: undefined } : object)),
});

export async function listObjects(select: Select): Promise<Listed[]> {
  const named = [
    ...(await select(`SELECT CASE WHEN table_type IN ('VIEW', 'SEQUENCE') THEN table_type ELSE 'TABLE' END, table_name
      FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type <> 'TEMPORARY'`)),
    ...(await select(
      'SELECT routine_type, routine_name FROM information_schema.routines WHERE routine_schema = DATABASE()',
    )),
    ...(await select(`SELECT 'EVENT', event_name, if(abs(timestampdiff(SECOND, starts, last_altered)) < 2, 'now', NULL)
      FROM information_schema.events WHERE event_schema = DATABASE()`)),
  ].map(([kind, name, start]) => ({
    kind: kind!.toLowerCase() as Kind,
    name: name!,
    ...(start && { startsNow: true }),
  }));
  const triggers =
    await select(`SELECT trigger_name, event_object_table, concat(action_timing, ' ', event_manipulation),
    action_order, action_statement FROM information_schema.triggers WHERE trigger_schema = DATABASE()`);
  const all: Listed[] = [
    ...named,
    ...triggers.map(([name, table, moment, order, body]) => ({
      kind: 'trigger' as const,
      name: name!,
      trigger: { table: table!, moment: moment!, order: Number(order), body: body! },
    })),
  ];
  const rank = ({ kind, trigger }: Listed): number => KINDS.indexOf(kind) * 1e6 + (trigger?.order ?? 0);
  return all.sort((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1));
}

export const writeShow = ({ kind, name }: Listed): string => `SHOW CREATE ${kind} ${quote(name)}`;

/** Takes the row that `writeShow` gave. The statement is empty where the user may not see it. */
export function toStored(object: Listed, shown: readonly (string | null)[], database: string): Stored {
  const { kind, name, trigger } = object;
  // SHOW CREATE repeats the author's text, which may place it after a trigger that is gone.
  const sql = trigger
    ? `CREATE TRIGGER ${quote(name)} ${trigger.moment} ON ${quote(trigger.table)} FOR EACH ROW ${trigger.body}`
    : omitDefiner(shown.slice(1).find((text) => text?.startsWith('CREATE ')) ?? '');
  if (object.startsNow) return { ...object, sql: sql.replace(/ STARTS '[^']*'/, '') };
  if (kind !== 'view' && kind !== 'table') return { ...object, sql };
  const prefix = `${quote(database)}.`;
  const tokens = sql.includes(prefix) ? [...listTokens(sql, 'mysql', { singleSigns: true })] : [];
  // A table may have the database's name, and then stands before its columns as the database does before a table.
  const isQualifier = (start: number, index: number): boolean =>
    tokens[index + 3]?.text === '.' || /(?:from|join|val)[ (]+$/.test(sql.slice(Math.max(0, start - 40), start));
  const own = tokens.flatMap(({ start }, index) =>
    sql.startsWith(prefix, start) && isQualifier(start, index) ? [{ start, end: start + prefix.length }] : [],
  );
  return { ...object, sql: replaceParts(sql, own, () => '') };
}

/** What is the same as in the `earlier` state is taken from it, unless SQL with its name has been sent since. */
export async function readState(control: Control, earlier?: State, touched?: ReadonlySet<string>): Promise<State> {
  const { select } = control;
  const selectEach = async (queries: string[]): Promise<string[][][]> =>
    queries.length === 0 ? [] : ((await select(['DO 0', ...queries].join(';'))).slice(1) as unknown as string[][][]);
  const defaults =
    earlier?.defaults ?? Object.fromEntries((await select('SHOW CHARACTER SET')).map((row) => [row[0]!, row[2]!]));
  const [[collation]] = (await select(
    'SELECT default_collation_name FROM information_schema.schemata WHERE schema_name = DATABASE()',
  )) as [[string]];
  const listed = (await listObjects(select)).filter(control.isOurs);
  const shown = await selectEach(listed.map(writeShow));
  const objects = listed.map((object, index) => toStored(object, shown[index]![0]!, control.database));

  const known = new Map(earlier?.objects.map((object) => [getKey(object), object]));
  const tables = objects
    .filter(({ kind }) => kind === 'table')
    .map((object) => ({ object, table: parseTable(object.sql, defaults) }));
  const listColumns = ({ columns }: Table): string =>
    columns.flatMap(({ name, isGenerated }) => (isGenerated ? [] : quote(name))).join();
  const contents = await selectEach(
    tables.map(({ table }) => `SELECT ${listColumns(table) || 1} FROM ${quote(table.name)}`),
  );
  for (const [index, { object, table }] of tables.entries()) {
    const rows = contents[index]!.map((row) => `(${row.map(writeValue).join()})`);
    if (rows.length > 0) object.rows = `INSERT INTO ${quote(table.name)} (${listColumns(table)}) VALUES ${rows.join()}`;
    const old = known.get(getKey(object));
    const isSame = old?.sql === object.sql && !touched?.has(table.name.toLowerCase());
    object.implicit = isSame ? old.implicit : await findImplicitIndexes(control, table, old?.implicit);
  }
  return { collation, defaults, objects };
}

function writeValue(value: string | Buffer | null): string {
  if (value === null) return 'NULL';
  return typeof value === 'string' ? sqlString(value, 'mysql') : `x'${value.toString('hex')}'`;
}

/** No catalog tells which they are, so each gets a twin in a copy of the table, and is seen to go or to stay. */
async function findImplicitIndexes(
  { select, write }: Control,
  table: Table,
  earlier: string[] = [],
): Promise<string[] | undefined> {
  const candidates = table.indexes.filter(
    ({ name, body }) =>
      body.startsWith('KEY (') &&
      (earlier.includes(name) ||
        /fk|foreign/i.test(name) ||
        table.foreignKeys.some((key) => body === `KEY ${key.list}`)),
  );
  if (candidates.length === 0) return undefined;
  const create = (kind: string): Promise<void> => write(`CREATE ${kind} ${PROBE} LIKE ${quote(table.name)}`);
  await create('TEMPORARY TABLE').catch(() => create('TABLE'));
  try {
    const twins = candidates.map(({ body }, index) => `ADD KEY ${PROBE}_${index} ${body.slice(4)}`);
    // A table may have as many indexes as the server allows.
    await select(`ALTER TABLE ${PROBE} ${twins.join()}`).catch(ignore);
    const left = (await select(`SHOW INDEX FROM ${PROBE}`)).map((row) => row[2]);
    return candidates.map(({ name }) => name).filter((name) => !left.includes(name));
  } finally {
    await select(`DROP TABLE ${PROBE}`);
  }
}

/** Changes only the objects that differ. It throws if one of them cannot be made again. */
export async function moveState({ write }: Control, from: State, to: State): Promise<void> {
  if (from === to) return;
  const [present, wanted] = [from, to].map(({ objects }) => new Map(objects.map((object) => [getKey(object), object])));
  const describe = (object?: Stored): string =>
    JSON.stringify([object?.sql, object?.rows, object?.implicit, object?.trigger]);
  const changed = new Set(
    [...present!.keys(), ...wanted!.keys()].filter((key) => describe(present!.get(key)) !== describe(wanted!.get(key))),
  );
  const all = [...from.objects, ...to.objects];
  // A table's triggers are made together, in their order and after its rows.
  const remade = new Set(
    all.filter((object) => changed.has(getKey(object))).map(({ name, trigger }) => trigger?.table ?? name),
  );
  const differs = (object: Stored): boolean =>
    changed.has(getKey(object)) || remade.has(object.trigger?.table as string);

  for (const object of from.objects.filter(differs).toReversed()) await write(writeDrop(object));
  if (from.collation !== to.collation) await write(`ALTER DATABASE COLLATE ${to.collation}`);
  let pending = to.objects.filter(differs);
  // A view may use another.
  while (pending.length > 0) {
    const failed = new Map<Stored, unknown>();
    for (const object of pending) {
      const exact = writeWithImplicitIndexes(object, to);
      const isMade = exact && (await write(exact).then(() => true, ignore));
      try {
        if (!isMade) await write(exact ? `${writeDrop(object)}; ${object.sql}` : object.sql);
      } catch (error) {
        failed.set(object, error);
      }
      if (object.rows && !failed.has(object)) await write(object.rows);
    }
    if (failed.size === pending.length)
      throw new Error(`${getKey(pending[0]!)} cannot be made again: ${(failed.get(pending[0]!) as Error).message}`);
    pending = [...failed.keys()];
  }
}

/** An index is implicit only if a foreign key made it, and has that key's name, or that of its first column. */
function writeWithImplicitIndexes({ name, sql, implicit = [] }: Stored, { defaults }: State): string | undefined {
  if (implicit.length === 0) return undefined;
  const { indexes, foreignKeys } = parseTable(sql, defaults);
  let items = listItems(sql);
  const omit = (start: string): void => void (items = items.filter((item) => !item.startsWith(start)));
  const helpers: string[] = [];
  let needsNumbers = false;
  for (const index of indexes.filter((each) => implicit.includes(each.name))) {
    const list = index.body.slice(4);
    const keys = foreignKeys.filter((key) => key.list === list);
    const isNumbered = keys.some((key) => key.name.startsWith(`${name}_ibfk_`)) && index.name === keys[0]!.columns[0];
    if (keys.length === 0) {
      items.push(`CONSTRAINT ${quote(index.name)} FOREIGN KEY ${list} REFERENCES ${PROBE} ${list}`);
      helpers.push(index.name);
    } else if (keys.length > 1 || !(isNumbered || keys[0]!.name === index.name)) continue;
    needsNumbers ||= isNumbered;
    omit(`KEY ${quote(index.name)} `);
  }
  const numbered = foreignKeys.flatMap((key) => {
    const number = key.name.startsWith(`${name}_ibfk_`) && Number(key.name.slice(name.length + 6));
    return needsNumbers && number ? [{ ...key, number }] : [];
  });
  let next = 1;
  for (const key of numbered.sort((a, b) => a.number - b.number)) {
    const start = `CONSTRAINT ${quote(key.name)} `;
    const unnamed = items.find((item) => item.startsWith(start))!.slice(start.length);
    omit(start);
    // The server counts from 1, so a twin takes each number that is not in use.
    for (; next <= key.number; next++) {
      items.push(unnamed);
      if (next < key.number) helpers.push(`${name}_ibfk_${next}`);
    }
  }
  const create = replaceItems(sql, items);
  const drops = helpers.map((helper) => `DROP FOREIGN KEY ${quote(helper)}`);
  return drops.length > 0 ? `${create}; ALTER TABLE ${quote(name)} ${drops.join()}` : create;
}
