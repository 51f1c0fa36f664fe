import { messageOf } from '../../errors.js';
import { byKey, compare } from '../catalog/compare.js';
import { type Catalog, readCatalog } from '../catalog/read-catalog.js';
import type { Attempt } from '../catalog/schema-object.js';
import { type Database, onTrial } from '../database/database.js';
import { faithful } from '../sql/faithful.js';
import type { AppliedUp } from './applied-up.js';
import { type Memory, nextRenames } from './renames.js';
import { inOrder, leaderOf, predecessorsOf, type Step } from './step-graph.js';
import { stepsBetween } from './steps.js';
import type { Successions } from './successions.js';

export interface DownStatement extends Attempt {
  /** The key of the object that it restores. Renames have none. */
  key?: string;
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
export function planRestore(database: Database, { before, after }: AppliedUp, successions: Successions): Promise<Plan> {
  return onTrial(database, async () => {
    const plan: Plan = { statements: [], refusals: new Map() };
    const memory: Memory = { successions, setAside: new Map() };
    let current = after;
    let open = compare(current, before);
    for (let round = 1; round <= MAX_ROUNDS && (round === 1 || open.length > 0); round++) {
      const kept = plan.statements.length;
      current = await undoRenames(database, plan, current, (catalog, tried) =>
        nextRenames(catalog, before, memory, tried),
      );
      await takeSteps(database, plan, stepsBetween(current, before, memory), current, round);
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
  next: (current: Catalog, tried: Set<string>) => string[],
): Promise<Catalog> {
  // No statement runs twice, so this ends even where PostgreSQL refuses a rename.
  const tried = new Set<string>();
  for (let current = start; ; current = await readCatalog(database, current)) {
    const renames = next(current, tried);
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
  steps: Step[],
  current: Catalog,
  round: number,
): Promise<void> {
  const present = byKey(current);
  const refused = new Map<Step, string>();
  for (const step of inOrder(steps)) {
    if (round === 1 && step.object.followsAnother) continue;
    const earlier = predecessorsOf(step);
    const isRestored = step.action === 'create' && !present.has(step.object.key) && !step.keepsRows;
    // Of a table or column that comes back, its own gap says all.
    const onRestored = earlier.some(({ action, object }) => action === 'create' && object.id === step.object.parent);
    const dataGap = isRestored && !onRestored ? step.object.dataGap : undefined;
    const blocker = earlier.find((other) => step.isGuarded && refused.has(other));
    const attempts = attemptsOf(step, steps).map((attempt) => ({ key: step.object.key, dataGap, ...attempt }));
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
    if (sql === plan.statements.at(-1)?.sql) return undefined;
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
