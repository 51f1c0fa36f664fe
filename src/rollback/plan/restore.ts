import { messageOf } from '../../errors.js';
import { byKey, compare } from '../catalog/compare.js';
import { type Catalog, readCatalog } from '../catalog/read-catalog.js';
import type { Attempt } from '../catalog/schema-object.js';
import { type Database, onTrial } from '../database/database.js';
import { faithful } from '../sql/faithful.js';
import { nextRenames, type Successions } from './renames.js';
import { inOrder, leaderOf, predecessorsOf, type Step } from './step-graph.js';
import { stepsBetween } from './steps.js';

export interface DownStatement extends Attempt {
  /** The same change without blocking writes, where there is such a form. */
  concurrently?: string;
}

export interface Plan {
  statements: DownStatement[];
  /** Why PostgreSQL refused to restore an object, by the object's key. */
  refusals: Map<string, string>;
}

const MAX_ROUNDS = 4;

/**
 * Finds statements that turn `after`, the state of the database, back into `before`. Each is run as it is chosen, and
 * all are taken back at the end. PostgreSQL has side effects that no plan foresees, such as the indexes that a new
 * partition gets, so further rounds mend what the first has left.
 */
export function planRestore(
  database: Database,
  after: Catalog,
  before: Catalog,
  successions: Successions,
): Promise<Plan> {
  return onTrial(database, async () => {
    const plan: Plan = { statements: [], refusals: new Map() };
    let current = after;
    let open = compare(current, before);
    for (let round = 1; round <= MAX_ROUNDS && open.length > 0; round++) {
      const kept = plan.statements.length;
      current = await undoRenames(database, plan, current, before, successions);
      await takeSteps(database, plan, current, before, round);
      current = await readCatalog(database, current);
      const left = compare(current, before);
      if (round > 1 && open.every(({ key }) => left.some((difference) => difference.key === key))) {
        plan.statements.length = kept;
        break;
      }
      open = left;
    }
    return plan;
  });
}

async function undoRenames(
  database: Database,
  plan: Plan,
  start: Catalog,
  wanted: Catalog,
  successions: Successions,
): Promise<Catalog> {
  // No statement runs twice, so this ends even where PostgreSQL refuses a rename.
  const tried = new Set<string>();
  for (let current = start; ; current = await readCatalog(database, current)) {
    const renames = nextRenames(current, wanted, successions, tried);
    if (renames.length === 0) return current;
    for (const sql of renames) {
      tried.add(sql);
      await keepFirstAccepted(database, plan, [{ sql }]);
    }
  }
}

async function takeSteps(
  database: Database,
  plan: Plan,
  current: Catalog,
  wanted: Catalog,
  round: number,
): Promise<void> {
  const steps = stepsBetween(current, wanted);
  const present = byKey(current);
  const refused = new Map<Step, string>();
  for (const step of inOrder(steps)) {
    if (round === 1 && step.object.followsAnother) continue;
    const isNew = step.action === 'create' && !present.has(step.object.key);
    const parentIsNew = predecessorsOf(step).some(
      ({ action, object }) => action === 'create' && object.id === step.object.parent,
    );
    const attempts = attemptsOf(step, steps).map((attempt) => ({
      dataGap: isNew && !parentIsNew ? step.object.dataGap : undefined,
      ...attempt,
    }));
    // Going on without an earlier step could take rows along, as when a partition was not detached.
    const blocker = predecessorsOf(step).find((earlier) => refused.has(earlier));
    const refusal = blocker ? refused.get(blocker) : await keepFirstAccepted(database, plan, attempts);
    if (refusal === undefined) continue;
    refused.set(step, refusal);
    plan.refusals.set(step.object.key, refusal);
  }
}

function attemptsOf(step: Step, steps: Step[]): DownStatement[] {
  const { action, object } = step;
  if (action === 'alter') return object.alter!(step.current!);
  if (action === 'create' && object.createWith) {
    const parts = steps.filter((part) => part !== step && part.object.inline && leaderOf(part) === step);
    return object.createWith(parts.map((part) => part.object));
  }
  const sql = object[action];
  return sql === undefined ? [] : [{ sql, concurrently: object.concurrently?.[action] }];
}

/** Returns PostgreSQL's last objection when it accepts none. */
async function keepFirstAccepted(
  { pg, parser }: Database,
  plan: Plan,
  attempts: DownStatement[],
): Promise<string | undefined> {
  let refusal;
  for (const attempt of attempts) {
    const sql = faithful(parser, attempt.sql);
    await pg.exec('SAVEPOINT attempt');
    try {
      await pg.exec(`${sql};\nRELEASE attempt`);
      plan.statements.push({
        ...attempt,
        sql,
        concurrently: attempt.concurrently && faithful(parser, attempt.concurrently),
      });
      return undefined;
    } catch (error) {
      refusal = messageOf(error);
      await pg.exec('ROLLBACK TO attempt; RELEASE attempt');
    }
  }
  return refusal;
}
