// Runs the steps on a copy without rows, and compares. Nothing is planned that the server has not taken.
import { addSemicolon } from '../../../sql/statements.js';
import { compare, describeDifference, type Difference } from '../../compare.js';
import type { Renames } from '../../renames.js';
import { buildCatalog, isSame, listTables } from '../catalog.js';
import type { MysqlScratch } from '../scratch.js';
import { omitRows, type State } from '../state.js';
import { quote } from '../statements.js';
import { dropTable, type Goal, listSteps, type Step, writeAlter } from './steps.js';

export interface Plan {
  steps: Step[];
  differences: Difference[];
  /** Why each step failed that never worked. */
  errors: string[];
}

/** A server drops and renames some indexes by itself, which a later round puts right. */
const MOST_ROUNDS = 3;

export const joinSteps = (sqls: readonly string[]): string =>
  sqls.map((sql) => addSemicolon(sql, 'mysql')).join('\n\n');

export function describeGaps({ differences, errors }: Plan, expectedVerb?: string): string[] {
  return differences.length > 0
    ? [...differences.map((each) => describeDifference(each, expectedVerb)), ...errors]
    : [];
}

/** The database itself stays as it is. */
export async function planChange(database: MysqlScratch, from: State, goal: Goal, renames: Renames): Promise<Plan> {
  const attempt = async (keysApart: boolean): Promise<Plan> => {
    const distrusted = new Set<string>();
    for (;;) {
      const plan = await tryPlan(database.fork(omitRows(from)), goal, renames, keysApart, distrusted);
      if (plan) return plan;
    }
  };
  const joined = await attempt(false);
  if (joined.differences.length === 0) return joined;
  const apart = await attempt(true);
  return apart.differences.length < joined.differences.length ? apart : joined;
}

/** Nothing where one of the project's own statements has made something else than is wanted. It is `distrusted` then. */
async function tryPlan(
  scratch: MysqlScratch,
  goal: Goal,
  renames: Renames,
  keysApart: boolean,
  distrusted: Set<string>,
): Promise<Plan | undefined> {
  const expected = buildCatalog(goal.state);
  const columns = new Map(renames.columns);
  const renaming = await takeSteps(scratch, listRenameSteps(scratch.tenant.state, renames.tables));
  let catalog = await scratch.readCatalog();
  let plan: Plan = { ...renaming, differences: compare(catalog, expected, isSame) };
  // Without its new name, a table would be dropped and made again.
  if (renaming.errors.length > 0) return plan;
  for (let round = 1; round <= MOST_ROUNDS && (plan.differences.length > 0 || columns.size > 0); round++) {
    const listed = listSteps(catalog.state, goal, columns, keysApart);
    const { steps, errors } = await takeSteps(
      scratch,
      listed.map((step) => (distrusted.has(step.key) ? { ...step, original: undefined } : step)),
    );
    for (const { key } of steps.filter((step) => step.renames)) columns.delete(key.slice('table '.length));
    catalog = await scratch.readCatalog();
    const differences = compare(catalog, expected, isSame);
    const wrong = differences.flatMap(({ key, actual, expected: wanted }) => [key, (actual ?? wanted)!.parent]);
    const misleading = steps.filter(({ key, sql, original }) => sql === original && wrong.includes(key));
    for (const { key } of misleading) distrusted.add(key);
    if (misleading.length > 0) return undefined;
    if (round > 1 && differences.length >= plan.differences.length) break;
    plan = { steps: [...plan.steps, ...steps], differences, errors };
  }
  return plan;
}

/** A step that fails is tried again after the others. */
async function takeSteps(scratch: MysqlScratch, listed: readonly Step[]): Promise<Pick<Plan, 'steps' | 'errors'>> {
  if (listed.length === 0) return { steps: [], errors: [] };
  return scratch.withSession(async (session) => {
    const steps: Step[] = [];
    for (let pending = listed; ;) {
      const failed = new Map<Step, string>();
      for (const step of pending) {
        const isOriginal = step.original !== undefined && !(await session.send(step.original));
        const refusal = isOriginal ? undefined : await session.send(step.sql);
        if (refusal) failed.set(step, `the statement for ${step.key} fails: ${refusal.message}`);
        else steps.push(isOriginal ? { ...step, sql: step.original! } : step);
      }
      if (failed.size === 0 || failed.size === pending.length) return { steps, errors: [...failed.values()] };
      pending = [...failed.keys()];
    }
  });
}

/** One statement renames all tables at once. One that has a wanted name and is not renamed itself goes first. */
function listRenameSteps(state: State, renames: Renames['tables']): Step[] {
  if (renames.size === 0) return [];
  const tables = listTables(state);
  const targets = [...renames.values()];
  const displaced = tables.map(({ name }) => name).filter((name) => targets.includes(name) && !renames.has(name));
  const unlinks = tables.flatMap(({ name, foreignKeys }): Step[] => {
    const keys = foreignKeys.filter(({ parent }) => parent !== name && displaced.includes(parent));
    return keys.length > 0
      ? [
          {
            key: `table ${name}`,
            sql: writeAlter(
              name,
              keys.map((key) => `DROP FOREIGN KEY ${quote(key.name)}`),
            ),
          },
        ]
      : [];
  });
  const detour = (from: string): string | undefined =>
    renames.has(renames.get(from)!) ? `${from.slice(0, 55)}_renamed` : undefined;
  const moves = [
    ...[...renames].map(([from, to]) => [from, detour(from) ?? to]),
    ...[...renames].filter(([from]) => detour(from)).map(([from, to]) => [detour(from)!, to]),
  ];
  const sql = `RENAME TABLE ${moves.map((names) => names.map(quote).join(' TO ')).join(', ')}`;
  return [...unlinks, ...displaced.map(dropTable), { key: `table ${targets[0]}`, sql, renames: true }];
}
