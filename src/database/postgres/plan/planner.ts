import { oneLine } from '../../../support/text/lines.js';
import { compare, describeDifference, type Difference } from '../../compare.js';
import { filterCatalog, type Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import type { SchemaObject } from '../catalog/schema-object.js';
import { withRollback, type Database } from '../embedded/database.js';
import { type Goal, type Route, startRoute } from './goal.js';
import { joinStatements } from './join-statements.js';
import { listSteps } from './steps.js';
import { type Draft, runScript, takeRenames, takeSteps } from './take-steps.js';

export interface Plan extends Draft {
  /** The statements as the text that was run. */
  sql: string;
  /** What still differed from the goal after that. */
  differences: Difference<SchemaObject>[];
  /** The ids of the tables and types that are made again, because no statement alters them. */
  rebuilt: ReadonlySet<string>;
}

const MAX_ROUNDS = 4;

/** Finds statements that take the database, which `start` describes, to the goal. The database is left as it was. */
export async function planChange(database: Database, start: Catalog, goal: Goal): Promise<Plan> {
  const plan = await planWithRebuilds(database, start, goal);
  if (plan.differences.length === 0 || !goal.respell) return plan;
  // A name without its schema can mean another object, such as one of PostgreSQL's own.
  const verbatim = await planWithRebuilds(database, start, { ...goal, respell: undefined });
  return verbatim.differences.length < plan.differences.length ? verbatim : plan;
}

/** One sentence for each thing that the plan does not reach, with PostgreSQL's reason where it gave one. */
export function describeGaps({ differences, refusals }: Plan, describe = describeDifference): string[] {
  return differences.map((difference) => {
    const refusal = refusals.get(difference.key);
    return oneLine(describe(difference) + (refusal ? ` (${refusal})` : ''));
  });
}

async function planWithRebuilds(database: Database, start: Catalog, goal: Goal): Promise<Plan> {
  const unalterable = new Set<string>();
  const unbuildable = new Map<string, string>();
  for (;;) {
    const route = { ...startRoute(goal), unalterable, unbuildable };
    const plan = await planInRounds(database, start, route);
    const known = unalterable.size;
    for (const key of findUnalterable(plan, goal.catalog)) unalterable.add(key);
    if (unalterable.size > known) continue;

    // A rebuild that stops halfway is worse than none.
    const stuck = plan.differences.flatMap(({ key, actual }) => {
      const successor = actual && route.setAside.get(actual.id);
      return successor && !unbuildable.has(successor.key)
        ? [[successor.key, plan.refusals.get(key) ?? ''] as const]
        : [];
    });
    if (stuck.length === 0) return { ...plan, refusals: new Map([...plan.refusals, ...unbuildable]) };
    for (const [key, reason] of stuck) unbuildable.set(key, reason);
  }
}

/** The keys of the tables and types whose change PostgreSQL refused in place, but would accept as a rebuild. */
function findUnalterable({ differences, refusals }: Plan, wanted: Catalog): string[] {
  if (differences.length === 0) return [];
  return [...refusals].flatMap(([key, refusal]) => {
    const column = wanted.byKey.get(key);
    if (column?.role === 'column' && refusal.includes('part of the partition key'))
      return [wanted.byId.get(column.parent!)!.key];
    // An enum's added value cannot be used until the transaction commits, but the values of a new enum can.
    const type = /^unsafe use of new value ".*" of enum type (.+)$/s.exec(refusal)?.[1];
    return wanted.objects
      .filter(
        ({ role, naming }) => role === 'type' && [naming!.name, `${naming!.schema}.${naming!.name}`].includes(type!),
      )
      .map((object) => object.key);
  });
}

/**
 * Each round runs the text so far as one query and compares the result, which is the proof, and then adds statements
 * for what differs. PostgreSQL has side effects that no plan foresees, such as the indexes that a new partition gets,
 * so one round is not always enough.
 */
async function planInRounds(database: Database, start: Catalog, route: Route): Promise<Plan> {
  const { narrow = (catalog) => catalog } = route;
  const wanted = narrow(route.catalog);
  const draft: Draft = { statements: [], refusals: new Map() };
  const extend = async (from: Catalog, round: number): Promise<void> => {
    const current = narrow(await takeRenames(database, draft, from, route));
    await takeSteps(database, draft, listSteps(current, wanted, route), { current, route, round });
  };

  await withRollback(database, () => extend(start, 1));
  let best: Plan | undefined;
  for (let round = 2, goesOn = true; goesOn; round++) {
    goesOn = await withRollback(database, async () => {
      const statements = [...draft.statements];
      const sql = joinStatements(
        database.parser,
        statements.map((statement) => statement.sql),
      );
      await runScript(database, sql);
      const current = await readCatalog(database, start);
      const differences = compare(narrow(current), wanted, route.isSame);
      const open = new Set(differences.map(({ key }) => key));
      if (best?.differences.every(({ key }) => open.has(key))) return false;
      best = { ...draft, statements, sql, differences, rebuilt: new Set(route.setAside.keys()) };
      if (open.size === 0 || round > MAX_ROUNDS) return false;
      await extend(current, round);
      return true;
    });
  }
  return best!;
}

/**
 * The SQL that builds `wanted`, which may have been read from any database. It is tried on `empty` and rolled back.
 * What `empty` already has is left out, and so is what belongs to the server. `gaps` say what could not be built,
 * and `missingKeys` are the keys of those objects.
 */
export async function writeSchemaSql(
  empty: { database: Database; catalog: Catalog },
  wanted: Catalog,
): Promise<{ sql: string; gaps: string[]; missingKeys: string[] }> {
  const plan = await planChange(empty.database, empty.catalog, {
    catalog: wanted,
    narrow: (catalog) => filterCatalog(catalog, ({ key, isOfServer }) => !isOfServer && !empty.catalog.byKey.has(key)),
    // Another version of PostgreSQL prints the same definition in other words.
    isSame: () => true,
  });
  const missingKeys = plan.differences.flatMap(({ key, actual }) => (actual ? [] : [key]));
  return { sql: plan.sql, gaps: describeGaps(plan), missingKeys };
}
