import type { Warning } from '../../../support/findings.js';
import { applyAndDeriveDown } from '../down/derive-down.js';
import type { Rollback } from '../down/index.js';
import type { OpenSchema } from '../../../schema/project-schema.js';
import { hasOwnTransaction, isLoneStandalone, findLastStatement, addSemicolon } from '../../../sql/statements.js';
import { removeQuotes } from '../hazards/rules/wording.js';
import type { PlannedStep, StepStatement } from './arrange.js';
import { describePart, planSegment, type SegmentPlan } from './plan-segment.js';
import { type Segment, splitIntoSegments } from './segments.js';

/** One migration of several that together make the change. */
export interface SafeStep {
  /** Is added to the migration's name. The first step has none. */
  suffix: string;
  content: string;
  rollbackContent: string;
  /** It blocks nothing only if the step before it has been committed. */
  afterCommit: boolean;
  rollback: Rollback;
}

export interface SafeOptions {
  /** The template sets a lock timeout around each step. */
  hasLockTimeout?: boolean;
}

const LOCK_TIMEOUT = '5s';
const VALIDATION_TIMEOUT = '1h';

/** Turns SQL into steps that end in the same schema without blocking, and commits them on the database. */
export async function makeSafe(
  schema: Pick<OpenSchema, 'database' | 'catalog'>,
  text: string,
  { hasLockTimeout = false }: SafeOptions = {},
): Promise<{ steps: SafeStep[]; warnings: Warning[] }> {
  const { database } = schema;
  const steps: SafeStep[] = [];
  const warnings: Warning[] = [];
  const settings: StepStatement[] = [];
  let { catalog } = schema;
  // Whoever wrote BEGIN and COMMIT may have a runner that opens no transaction.
  const enclose = hasOwnTransaction(text) ? addTransaction : String;
  for (const segment of splitIntoSegments(database.parser, text)) {
    const plan = planLoneStatement(segment) ?? (await planSegment({ database, catalog, text, settings }, segment));
    warnings.push(...plan.warnings);
    settings.push(...segment.map((statement) => describePart(statement)).filter(({ isSetting }) => isSetting));
    for (const step of plan.steps) {
      const sql = step.statements
        .map((statement) => statement.leading + addSemicolon(statement.sql.trimEnd()))
        .join('\n')
        .trim();
      const derived = await applyAndDeriveDown(
        schema,
        { file: `the step from line ${segment[0]!.line}`, sql },
        catalog,
      );
      catalog = derived.after;
      const needsLockTimeout = !hasLockTimeout && (plan.takesLocks || step.kind === 'validation');
      const previous = steps.at(-1);
      steps.push({
        suffix: previous ? nameStep(step, steps) : '',
        content: enclose(addTimeouts(sql, needsLockTimeout, step.kind === 'validation')),
        rollbackContent: enclose(addTimeouts(derived.sql.trimEnd(), !hasLockTimeout, false)),
        afterCommit: previous !== undefined && !isLoneStandalone(previous.content),
        rollback: derived.rollback,
      });
    }
  }
  return { steps, warnings };
}

function planLoneStatement([first]: Segment): SegmentPlan | undefined {
  if (!isLoneStandalone(first!.sql)) return undefined;
  const index = first!.tree && 'IndexStmt' in first!.tree ? first!.tree.IndexStmt.idxname : undefined;
  return { steps: [{ kind: 'alone', index, statements: [describePart(first!)] }], takesLocks: false, warnings: [] };
}

function nameStep({ kind, index }: PlannedStep, earlier: readonly SafeStep[]): string {
  const numbered = `step_${earlier.length + 1}`;
  const name = kind === 'validation' ? 'validate' : removeQuotes(index ?? numbered);
  return earlier.some(({ suffix }) => suffix === name) ? `${name}_${numbered}` : name;
}

const fitsInTransaction = (sql: string): boolean => !isLoneStandalone(sql) && findLastStatement(sql) !== undefined;

function addTransaction(sql: string): string {
  return fitsInTransaction(sql) ? `BEGIN;\n\n${sql}\n\nCOMMIT;` : sql;
}

// The settings are taken back at the end, since the runner's transaction may go on to the next migration.
function addTimeouts(sql: string, needsLockTimeout: boolean, validates: boolean): string {
  if (!fitsInTransaction(sql)) return sql;
  const setsItsOwn = /^SET\s+(?:LOCAL\s+|SESSION\s+)?lock_timeout\b/i.test(sql.replace(/^(?:\s*--.*\n)*\s*/, ''));
  const timeouts = [
    ...(needsLockTimeout && !setsItsOwn ? [['lock_timeout', LOCK_TIMEOUT]] : []),
    ...(validates ? [['statement_timeout', VALIDATION_TIMEOUT]] : []),
  ];
  const opening = timeouts.map(([name, value]) => `SET LOCAL ${name} = '${value}';`).join('\n');
  const closing = timeouts.map(([name]) => `SET LOCAL ${name} TO DEFAULT;`).join('\n');
  return [opening, sql, closing].filter(Boolean).join('\n\n');
}
