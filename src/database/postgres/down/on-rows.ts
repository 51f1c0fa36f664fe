// A down that brings columns back to a table with rows, and goes as far as those rows allow.
import { toStoredName, getQualifiedName, type SchemaObject } from '../catalog/schema-object.js';
import type { DownWishes } from '../../../sql/planner.js';
import { sqlString } from '../../../sql/quote.js';
import { compare } from '../../compare.js';
import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import { type Database, withRollback } from '../embedded/database.js';
import type { Goal } from '../plan/goal.js';
import { joinStatements } from '../plan/join-statements.js';
import { buildLinks } from '../plan/links.js';
import { type Plan, planChange } from '../plan/planner.js';
import { type PlannedStatement, runScript } from '../plan/take-steps.js';

/** The statements of one object and of what rests on it. */
interface Group {
  statements: string[];
  /** The error that the rows may cause, which the down then gets over. */
  tolerates?: string;
}

const BROKEN_BY_ROWS = 'integrity_constraint_violation';

/** The SQL is for the body of a DO block. `omissions` name what it may leave out. */
export function planOnRows(
  database: Database,
  start: Catalog,
  goal: Goal,
  { fillers = {}, fragile = [] }: DownWishes,
): Promise<Plan & { omissions: string[] }> {
  return withRollback(database, async () => {
    await emptyChangedTables(database, start, goal.catalog);
    const plan = await planChange(database, start, goal);
    const statements = plan.statements.flatMap((statement) => fitColumnToRows(statement, goal, fillers));
    const groups = groupStatements(statements, goal.catalog, fragile);
    const certain = groups.flatMap((group) => (group.tolerates ? [] : group.statements));
    await runScript(database, joinStatements(database.parser, certain));
    const omissions = compare(await readCatalog(database, start), goal.catalog)
      .filter(({ key }) => !plan.refusals.has(key))
      .map(({ key }) => `${key} is left out if the rows do not allow it`);
    // A block is no statement that the parser could read, so its statements are joined on their own.
    const texts = groups.map(({ statements: own, tolerates }) => {
      const sql = joinStatements(database.parser, own);
      return tolerates ? formatAttempt(sql, tolerates) : sql;
    });
    return { ...plan, sql: texts.join(''), omissions };
  });
}

/** The rows that the migrations themselves insert say nothing about the user's. */
async function emptyChangedTables({ pg }: Database, start: Catalog, wanted: Catalog): Promise<void> {
  const tables = wanted.objects
    .filter(({ role, key }) => role === 'column' && !start.byKey.has(key))
    .flatMap(({ parent }) => start.byId.get(parent!) ?? [])
    .map(getQualifiedName);
  const truncations = [...new Set(tables)].map((table) => `TRUNCATE ${table} CASCADE;`);
  await pg.exec(`SET LOCAL session_replication_role = replica; ${truncations.join(' ')}`);
}

/** A column without a value of its own takes its filler, or else gets NOT NULL in a statement that may fail. */
function fitColumnToRows(
  statement: PlannedStatement,
  { catalog, respell = String }: Goal,
  fillers: Readonly<Record<string, string>>,
): PlannedStatement[] {
  const column = catalog.byKey.get(statement.key ?? '');
  if (!column?.column || !column.holdsData || catalog.byKey.has(`DEFAULT of ${column.key}`)) return [statement];
  const { name } = column.column;
  const alter = respell(`ALTER TABLE ${getQualifiedName(catalog.byId.get(column.parent!)!)} ALTER COLUMN ${name}`);
  if (Object.hasOwn(fillers, toStoredName(name))) {
    return [{ sql: `${statement.sql} DEFAULT ${fillers[toStoredName(name)]}` }, { sql: `${alter} DROP DEFAULT` }];
  }
  if (!statement.sql.endsWith(' NOT NULL')) return [statement];
  return [
    { sql: statement.sql.slice(0, -' NOT NULL'.length) },
    { sql: `${alter} SET NOT NULL`, key: catalog.byId.get(`${column.id}/NOT NULL`)!.key },
  ];
}

function groupStatements(statements: PlannedStatement[], catalog: Catalog, fragile: readonly string[]): Group[] {
  const links = buildLinks(catalog);
  const groups: Group[] = [];
  const attempts = new Map<SchemaObject, Group>();
  const findAttempt = (object: SchemaObject): Group | undefined =>
    links
      .needs(object)
      .map((needed) => attempts.get(needed))
      .find(Boolean);
  for (const { sql, key = '' } of statements) {
    const object = catalog.byKey.get(key);
    const isNotNull = object?.id.endsWith('/NOT NULL');
    const isFragile = object?.naming && fragile.includes(toStoredName(object.naming.name));
    // An index is a replica identity only while its columns are NOT NULL.
    const needsNotNull = object?.outlivesParent && groups.some(({ tolerates }) => tolerates);
    const tolerates = isNotNull || isFragile ? BROKEN_BY_ROWS : needsNotNull ? 'wrong_object_type' : undefined;
    const host = object && findAttempt(object);
    const group = host ?? { statements: [], tolerates };
    if (!host) groups.push(group);
    group.statements.push(sql);
    if (object && group.tolerates && !isNotNull) attempts.set(object, group);
  }
  return groups;
}

function formatAttempt(sql: string, tolerates: string): string {
  const advice = `RAISE WARNING 'Fill the column, and then run: %', ${sqlString(sql.trimEnd(), 'postgres')};`;
  return `BEGIN\n  ${sql}EXCEPTION WHEN ${tolerates} THEN\n  ${advice}\nEND;\n`;
}
