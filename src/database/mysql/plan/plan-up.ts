import type { ModelKind } from '../../../runners/runner.js';
import { MigrationError } from '../../../support/errors.js';
import type { Conversions, PlannedUp, RenameOptions, SchemaSql } from '../../adapter.js';
import { refuseDiff } from '../../compare.js';
import { ALLOW_DROP, ALLOW_RENAME } from '../../hazards.js';
import { findNamed } from '../../lineage.js';
import { type ColumnTypes, settleRenames } from '../../renames.js';
import { listTables } from '../catalog.js';
import type { MysqlSchema } from '../scratch.js';
import { getKey, type State } from '../state.js';
import { quote } from '../statements.js';
import { getCharset, listItems, parseTable, replaceItems, type Table } from '../table-parts.js';
import { listLostCharacters, refuseConversions } from './derive-down.js';
import { describeGaps, joinSteps, planChange } from './planner.js';
import { readSpelling, type Spelling, toWord } from './spelling.js';

const listTypes = (state: State): ColumnTypes =>
  new Map(
    listTables(state).map(({ name, columns }) => [name, new Map(columns.map((column) => [column.name, column.type]))]),
  );

const omit = (state: State, isOmitted: (key: string) => boolean): State => ({
  ...state,
  objects: state.objects.filter((object) => !isOmitted(getKey(object))),
});

export async function planUp(
  current: MysqlSchema,
  wanted: MysqlSchema,
  options: RenameOptions & { conversions?: Conversions },
): Promise<PlannedUp | undefined> {
  refuseConversions(options.conversions);
  const { state: from } = current.catalog;
  if (current.database.version !== wanted.database.version) {
    const message = `One schema is for ${current.database.version} and the other for ${wanted.database.version}. Name the one to compare them on with --scratch-database.`;
    throw new MigrationError('CANNOT_DIFF', message);
  }
  const isProvided = (key: string): boolean =>
    current.providedKeys.has(key) || wanted.providedKeys.has(key) || isBeyondModels(key, wanted);
  const own = omit(wanted.catalog.state, isProvided);
  const { unasked, ...renames } = await settleRenames(listTypes(omit(from, isProvided)), listTypes(own), options);
  const spelling = readSpelling(wanted, own);
  const present = new Map(listTables(from).map((table) => [renames.tables.get(table.name) ?? table.name, table]));
  const objects = own.objects.map((object) => {
    if (object.kind !== 'table') return object;
    const table = present.get(object.name);
    const old = from.objects.find((each) => getKey(each) === `table ${table?.name}`);
    const ordered =
      wanted.models && table ? keepOrder(object.sql, table, renames.columns.get(object.name)) : object.sql;
    const sql = keepParts(object.name, ordered, old?.sql, isProvided);
    return { ...object, sql: keepUnstated(sql, parseTable(sql, own.defaults), table, from, spelling) };
  });
  const state = { ...from, objects: [...omit(from, (key) => !isProvided(key)).objects, ...objects] };

  const plan = await planChange(current.database, from, { state, spelling }, renames);
  const gaps = [...describeGaps(plan, 'should have'), ...listLostCharacters(plan.steps, spelling)];
  if (gaps.length > 0) throw refuseDiff('The wanted schema cannot be reached. After the best attempt:', gaps);
  if (plan.steps.length === 0) return undefined;
  const allowed = plan.steps.map(
    ({ sql, lost, renames }) => (lost?.length ? ALLOW_DROP : '') + (renames ? ALLOW_RENAME : '') + sql,
  );
  return {
    sql: joinSteps(plan.steps.map(({ sql }) => sql)),
    allowedSql: joinSteps(allowed),
    warnings: plan.steps.flatMap(({ risks = [] }) =>
      risks.map((risk) => ({ code: 'DATA_RISK', message: `Check the rows first: the up fails if ${risk}.` })),
    ),
    losses: plan.steps.flatMap(({ lost = [] }) => lost),
    possibleRenames: unasked,
  };
}

const MODEL_KINDS: Record<string, ModelKind> = {
  table: 'table',
  view: 'view',
  index: 'index',
  check: 'check',
  'foreign key': 'key',
};

function isBeyondModels(key: string, { models, catalog }: MysqlSchema): boolean {
  const [, kind = '', name = ''] = /^(foreign key|\w+) (?:[^.]*\.)?(.*)/s.exec(key) ?? [];
  if (!models || catalog.byKey.has(key) || kind === 'column' || name === 'PRIMARY') return false;
  return models.leavesAlone(MODEL_KINDS[kind] ?? 'other', name);
}

/** The order of a model's fields means nothing, so the columns keep theirs, and new ones come last. */
function keepOrder(sql: string, { columns }: Table, renames?: ReadonlyMap<string, string>): string {
  const starts = columns.map(({ name }) => `\`${(renames?.get(name) ?? name).replaceAll('`', '``')}\` `);
  const items = listItems(sql);
  const old = starts.flatMap((start) => items.filter((item) => item.startsWith(start)));
  return replaceItems(sql, [...new Set([...old, ...items])]);
}

/** The wanted table, in which the columns, indexes and constraints that are left out of the diff stay as they are. */
function keepParts(table: string, sql: string, present: string | undefined, isKept: (key: string) => boolean): string {
  const getPartKey = (item: string): string => {
    const [, before, name = 'PRIMARY', after] = /^(?:PRIMARY|([^`]*)`((?:[^`]|``)*)` (\w*))/.exec(item) ?? [];
    const kind =
      before === '' ? 'column' : before !== 'CONSTRAINT ' ? 'index' : after === 'CHECK' ? 'check' : 'foreign key';
    return `${kind} ${table}.${name.replaceAll('``', '`')}`;
  };
  const items = listItems(sql).filter((item) => !isKept(getPartKey(item)));
  const olds = present ? listItems(present) : [];
  for (const [index, item] of olds.entries()) {
    if (!isKept(getPartKey(item))) continue;
    const earlier = olds.slice(0, index).map(getPartKey);
    items.splice(items.findLastIndex((each) => earlier.includes(getPartKey(each))) + 1, 0, item);
  }
  return replaceItems(sql, items);
}

/** Where the wanted schema leaves a collation or a constraint's name to the server, the present one is as good. */
function keepUnstated(
  sql: string,
  table: Table,
  present: Table | undefined,
  { collation: usual }: State,
  spelling: Spelling,
): string {
  const isStated = (word: string): boolean => spelling.says(table.name, toWord(word));
  const collation = present?.collation ?? usual;
  const isAlike = present && getCharset(collation) === getCharset(table.collation) && !isStated(table.collation);
  const keeps = collation !== table.collation && (isAlike || !spelling.statesCharset(table.name));
  const kept = keeps
    ? sql.replace(/^(\).*? DEFAULT CHARSET=)\w+(?: COLLATE=\w+)?/m, `$1${getCharset(collation)} COLLATE=${collation}`)
    : sql;

  const [olds, news] = [present, table].map((each) => [...(each?.foreignKeys ?? []), ...(each?.checks ?? [])]);
  const madeUp = news!.filter(({ name }) => /^(?:CONSTRAINT|.*_ibfk|.*_chk)_\d+$/.test(name) && !isStated(name));
  const taken = new Set(news!.filter((part) => !madeUp.includes(part)).map(({ name }) => name));
  const names = new Map<string, string>();
  const give = (name: string, free: string): unknown => taken.add(free) && names.set(quote(name), quote(free));
  for (const { name, body } of madeUp) {
    const twins = olds!.filter((old) => old.body === body && !taken.has(old.name));
    if (twins[0] && present!.name === table.name) give(name, (findNamed(twins, name) ?? twins[0]).name);
  }
  for (const { name } of madeUp.filter((part) => !names.has(quote(part.name)))) {
    let free = name;
    for (let number = 1; taken.has(free); number++) free = name.replace(/\d+$/, String(number));
    give(name, free);
  }
  return kept.replace(/(?<=^ {2}CONSTRAINT )`(?:[^`]|``)*`/gm, (name) => names.get(name) ?? name);
}

export async function writeSql(
  { database, catalog }: Pick<MysqlSchema, 'database' | 'catalog'>,
  wanted: MysqlSchema,
): Promise<SchemaSql> {
  const own = omit(wanted.catalog.state, (key) => wanted.providedKeys.has(key) && !catalog.byKey.has(key));
  const spelling = readSpelling(wanted, own);
  const plan = await planChange(
    database,
    catalog.state,
    { state: own, spelling },
    { tables: new Map(), columns: new Map() },
  );
  return {
    sql: joinSteps(plan.steps.map(({ sql }) => sql)),
    gaps: [...describeGaps(plan), ...listLostCharacters(plan.steps, spelling)],
  };
}
