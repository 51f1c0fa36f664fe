// Answers what the steps of a template ask of the planner: a down, or an up that takes several statements.
import type { AppliedUp, LoadedSchema } from '../../database/adapter.js';
import { type DerivedDown, formatGaps, warnOfGaps } from '../../database/down.js';
import { scanFolder } from '../../history/scan.js';
import type { DownWishes, PlannedDown, StepPlanner } from '../../sql/planner.js';
import { MigrationError } from '../../support/errors.js';
import type { Warning } from '../../support/findings.js';
import { withFinalNewline } from '../../support/text/lines.js';
import type { Job } from './job.js';
import type { Plan } from './plan.js';
import { render } from './render.js';

interface Questions {
  up?: string;
  down?: DownWishes;
}

interface Answers {
  up?: string;
  down?: PlannedDown;
  warnings: Warning[];
}

const PENDING_DOWN: PlannedDown = { gaps: '', statements: '-- Not planned yet.\n' };

/** Gives the plan back as it is if no step asks, or if there is no scratch database to ask. */
export async function planStepSql(job: Job, given: Plan): Promise<Plan> {
  const plan = { ...given, date: job.workspace.now() };
  const first = await rehearse(job, plan, []);
  if (first.questions.length === 0) return given;
  const opened = await job.schema.open().catch((error: unknown) => {
    if (!(error instanceof MigrationError)) throw error;
  });
  if (!opened) return given;

  const answers = await opened.database.withUndo(async (database) => {
    const found: Answers[] = [];
    let schema: LoadedSchema = { ...opened, database };
    for (const [index, { up, down: wishes } = {}] of first.questions.entries()) {
      const expanded = up === undefined ? undefined : await database.engine.expandUp?.(schema, up);
      const answer: Answers = { up: expanded?.sql, warnings: [...(expanded?.warnings ?? [])] };
      found.push(answer);
      const sql = (expanded ? await rehearse(job, plan, found) : first).ups[index] ?? '';
      // It is for the trial to report an up that fails.
      if (await database.replay(sql)) continue;
      const [before, after] = [schema.catalog, await database.readCatalog(schema.catalog)];
      if (wishes) {
        const derived = await deriveWishedDown(schema, { file: 'the up', sql: [sql], before, after, wishes });
        answer.down = derived && toPlannedDown(derived);
        if (derived && answer.down) answer.warnings.push(...warnOfGaps({ ...derived.rollback, dataGaps: [] }));
      }
      schema = { ...schema, catalog: after };
    }
    return found;
  });
  opened.handBack();
  return {
    ...plan,
    warnings: [...plan.warnings, ...answers.flatMap(({ warnings }) => warnings)],
    getPlanner: (index) => ({ up: (change) => answers[index]?.up ?? change, down: () => answers[index]?.down }),
  };
}

/** Nothing where the template's own part of the down fails, which is also for the trial to report. */
function deriveWishedDown(schema: LoadedSchema, up: AppliedUp): Promise<DerivedDown | undefined> {
  const { engine } = schema.database;
  const own = up.wishes?.after;
  if (own === undefined) return engine.deriveDown(schema, up);
  return schema.database.withUndo(async (database) => {
    if (await database.replay(own)) return undefined;
    return engine.deriveDown({ ...schema, database }, { ...up, sql: [], after: await database.readCatalog(up.after) });
  });
}

/** Renders the steps to learn what each asks. What a team's header or footer does is not for the down to undo. */
async function rehearse(
  job: Job,
  plan: Plan,
  answers: readonly Answers[],
): Promise<{ questions: (Questions | undefined)[]; ups: (string | undefined)[] }> {
  const questions: (Questions | undefined)[] = [];
  const getPlanner = (index: number): StepPlanner => ({
    up(change) {
      const asked = (questions[index] ??= {});
      if ((asked.up ??= change) !== change) throw new Error('a step can have only one planned up.');
      return answers[index]?.up ?? change;
    },
    down(wishes) {
      const asked = (questions[index] ??= {});
      asked.down = { ...asked.down, ...wishes };
      return PENDING_DOWN;
    },
  });
  const findPartial = (name: string): string | undefined =>
    name === 'header' || name === 'footer' ? '' : job.library.findPartial(name);
  const bare = { ...job, library: { ...job.library, findPartial } };
  const { migrations } = await render(bare, { ...plan, getPlanner }, scanFolder(job.target.layout).migrations);
  return { questions, ups: migrations.map(({ up }) => up) };
}

/** A template has its own words for what the rows lose, so the "Data gap" comments are left out. */
function toPlannedDown({ sql, rollback, omissions = [] }: DerivedDown): PlannedDown | undefined {
  const statements = sql.replace(/^(?:(?:--.*)?(?:\n|$))*/, '');
  if (statements === '') return undefined;
  return { gaps: formatGaps([...rollback.schemaGaps, ...omissions]), statements: withFinalNewline(statements) };
}
