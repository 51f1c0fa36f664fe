import { findHopelessCast } from './conversions.js';
import { getErrorMessage, MigrationError } from '../../../support/errors.js';
import { type Catalog, filterCatalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import type { Attempt, SchemaObject } from '../catalog/schema-object.js';
import type { Database } from '../embedded/database.js';
import { prepareStatement } from '../embedded/stand-ins.js';
import { stabilizeDefinition } from '../parser/stable-definition.js';
import { splitStatements } from '../parser/statements.js';
import { type Route, startRoute } from './goal.js';
import { listNextRenames } from './renames.js';
import { findLeader, listPredecessors, sortSteps, type Step } from './step-graph.js';

export interface PlannedStatement extends Attempt {
  /** The key of the object that it changes. Renames have none. */
  key?: string;
  /** The same change without blocking writes, where there is such a form. */
  concurrently?: string;
}

export interface Draft {
  statements: PlannedStatement[];
  /** Why PostgreSQL refused to change an object, by the object's key. */
  refusals: Map<string, string>;
}

/** Gives objects the names that they have in the goal, and returns the catalog after that. */
export async function takeRenames(database: Database, draft: Draft, start: Catalog, route: Route): Promise<Catalog> {
  // No statement runs twice, so this ends even where PostgreSQL refuses a rename.
  const tried = new Set<string>();
  for (let current = start; ; current = await readCatalog(database, current)) {
    const renames = listNextRenames(current, route, tried);
    if (renames.length === 0) return current;
    for (const sql of renames) {
      tried.add(sql);
      await keepFirstAccepted(database, draft, [{ sql }], route);
    }
  }
}

/** Gives the objects with these ids the names of their counterparts, and returns the catalog after that. */
export function renameObjects(
  database: Database,
  start: Catalog,
  counterparts: ReadonlyMap<string, SchemaObject>,
): Promise<Catalog> {
  const route = startRoute({
    catalog: filterCatalog(start, () => false),
    findCounterpart: (id) => counterparts.get(id),
  });
  return takeRenames(database, { statements: [], refusals: new Map() }, start, route);
}

/** Runs the steps, and adds to the draft the statements that PostgreSQL accepts. */
export async function takeSteps(
  database: Database,
  draft: Draft,
  steps: Step[],
  { current, route, round }: { current: Catalog; route: Route; round: number },
): Promise<void> {
  // A copy counts as refused until it has run, so that even steps which wait for each other in a circle lose no rows.
  const refused = new Map(
    steps.filter(({ copiesFrom }) => copiesFrom).map((step) => [step, 'its rows are not copied yet']),
  );
  const parts = groupInlineParts(steps);
  for (const step of sortSteps(steps)) {
    const { action, object } = step;
    if (round === 1 && object.followsAnother) continue;
    const earlier = listPredecessors(step);
    // An index that a constraint took over is no longer an object of its own, but has been enforced all along.
    const wasGone = !current.byKey.has(object.key) && !(object.id in current.stamps);
    const isRestored = action === 'create' && wasGone && !step.keepsRows;
    // Of a table or column that comes back, its own gap says all.
    const onRestored = earlier.some((other) => other.action === 'create' && other.object.id === object.parent);
    const dataGap = step.dataGap ?? (isRestored && !onRestored ? object.dataGap : undefined);
    const attempts = listAttempts(step, parts.get(step) ?? [], route).map((attempt) => ({
      key: object.key,
      dataGap,
      ...attempt,
    }));
    const blocker = earlier.find((other) => step.isGuarded && refused.has(other));
    const refusal = blocker ? refused.get(blocker) : await keepFirstAccepted(database, draft, attempts, route);
    refused.delete(step);
    if (refusal === undefined) continue;
    refused.set(step, refusal);
    draft.refusals.set(object.key, refusal);
    if (step.copiesFrom) route.uncopied.add(step.copiesFrom.id);
  }
}

/** Runs SQL as one query. The roles and extensions that it names belong to the server, so they are assumed to exist. */
export async function runScript(database: Database, sql: string): Promise<void> {
  for (const statement of splitStatements(database.parser, sql)) await prepareStatement(database, statement);
  await database.pg.exec(sql);
}

/** For each step, the objects that its statement creates along with its own. */
function groupInlineParts(steps: Step[]): Map<Step, SchemaObject[]> {
  const parts = new Map<Step, SchemaObject[]>();
  for (const step of steps.filter(({ mergedInto, object }) => mergedInto && object.inline)) {
    const leader = findLeader(step);
    parts.set(leader, [...(parts.get(leader) ?? []), step.object]);
  }
  return parts;
}

function listAttempts(
  { action, object, from }: Step,
  parts: SchemaObject[],
  { conversions }: Route,
): PlannedStatement[] {
  if (action === 'alter') return object.alter!(from!, conversions?.byKey.get(object.key));
  if (action === 'create' && object.createWith) return object.createWith(parts);
  const sql = object[action];
  return sql === undefined ? [] : [{ sql, concurrently: object.concurrently?.[action] }];
}

/** Forced row security hides rows from a table's owner too, so it is lifted while the statement holds the table's lock. */
async function liftRowSecurity({ pg }: Database, { sql, reads }: Attempt): Promise<string> {
  if (!reads) return sql;
  const { rows } = await pg.query<{ name: string }>(
    `SELECT format('%s.%I', relnamespace::regnamespace, relname) AS name FROM pg_class WHERE relforcerowsecurity
      AND oid IN (SELECT coalesce(relid, root) FROM unnest($1::text[]) name, to_regclass(name) root
        LEFT JOIN pg_partition_tree(root) ON true) ORDER BY 1`,
    [reads],
  );
  const alter = (change: string): string[] =>
    rows.map(({ name }) => `ALTER TABLE ${name} ${change} ROW LEVEL SECURITY`);
  return [...alter('NO FORCE'), sql, ...alter('FORCE')].join(';\n');
}

/** Returns PostgreSQL's last objection when it accepts none. */
async function keepFirstAccepted(
  database: Database,
  draft: Draft,
  attempts: PlannedStatement[],
  { respell = (sql) => sql, conversions }: Route,
): Promise<string | undefined> {
  const spell = (sql: string): string => respell(stabilizeDefinition(database.parser, sql));
  let refusal;
  for (const given of attempts) {
    const cast = await findHopelessCast(database, given);
    const hopeless = cast && `no value of ${cast.from} is one of ${cast.to}`;
    if (cast && conversions)
      return `${hopeless}; say how to convert them with ${conversions.flag} '${cast.column}=SQL'`;
    const attempt = cast
      ? { ...given, dataGap: `the down fails if ${cast.column} holds a value, since ${hopeless}` }
      : given;
    const sql = spell(await liftRowSecurity(database, attempt));
    if (sql === draft.statements.at(-1)?.sql) return undefined;
    await database.pg.exec('SAVEPOINT attempt');
    try {
      await runScript(database, `${sql};\nRELEASE attempt`);
      draft.statements.push({ ...attempt, sql, concurrently: attempt.concurrently && spell(attempt.concurrently) });
      return undefined;
    } catch (error) {
      // The time limit is no objection: it has ended the database.
      if (error instanceof MigrationError) throw error;
      refusal = getErrorMessage(error);
      await database.pg.exec('ROLLBACK TO attempt; RELEASE attempt');
    }
  }
  return refusal;
}
