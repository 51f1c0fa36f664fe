import { writeGuard } from './guard.js';
import {
  addSemicolon,
  findLastStatement,
  hasOwnTransaction,
  isLoneStandalone,
  scanStatements,
} from '../../../sql/statements.js';
import type { Warning } from '../../../support/findings.js';
import type { SafeOptions, SafePlan, SafeStep } from '../../adapter.js';
import { applyAndDeriveDown } from '../../down.js';
import type { Catalog } from '../catalog/catalog.js';
import { removeQuotes } from '../hazards/rules/wording.js';
import type { PostgresSchema } from '../scratch.js';
import type { PlannedStep, StepStatement } from './arrange.js';
import { describePart, planSegment, type SegmentPlan } from './plan-segment.js';
import { type Segment, splitIntoSegments } from './segments.js';

const LOCK_TIMEOUT = '5s';
const VALIDATION_TIMEOUT = '1h';

export async function makeSafe(
  schema: PostgresSchema,
  text: string,
  { hasLockTimeout = false }: SafeOptions = {},
): Promise<SafePlan> {
  const { database } = schema;
  const steps: SafeStep[] = [];
  const warnings: Warning[] = [];
  const settings: StepStatement[] = [];
  let { catalog } = schema;
  // Whoever wrote BEGIN and COMMIT may have a runner that opens no transaction.
  const enclose = hasOwnTransaction(text) ? addTransaction : String;
  const segments = splitIntoSegments(database.parser, text);
  const guard = await writeGuard(schema, segments);
  for (const segment of segments) {
    const plan = planLoneStatement(segment) ?? (await planSegment({ database, catalog, text, settings }, segment));
    warnings.push(...plan.warnings);
    settings.push(...segment.map((statement) => describePart(statement)).filter(({ isSetting }) => isSetting));
    const needsGuard = guard !== '' && steps.length === 0 && segments.length + plan.steps.length > 2;
    const guardStep: PlannedStep[] =
      needsGuard && plan.steps[0]?.kind === 'alone' ? [{ kind: 'transaction', statements: [] }] : [];
    for (const step of [...guardStep, ...plan.steps]) {
      const sql = step.statements
        .map((statement) => statement.leading + addSemicolon(statement.sql.trimEnd()))
        .join('\n')
        .trim();
      const up = { file: `the step from line ${segment[0]!.line}`, sql };
      const derived = await applyAndDeriveDown({ ...schema, catalog }, up);
      catalog = derived.after as Catalog;
      const needsLockTimeout = !hasLockTimeout && (plan.takesLocks || step.kind === 'validation');
      const previous = steps.at(-1);
      const isGuarded = needsGuard && !previous;
      const guarded = isGuarded ? `${guard}\n\n${sql}`.trimEnd() : sql;
      // A template's limit for quick statements would cut a scan short.
      const scans = step.kind === 'validation' || (isGuarded && hasLockTimeout);
      steps.push({
        suffix: previous ? nameStep(step, steps) : '',
        content: enclose(addTimeouts(guarded, needsLockTimeout && sql !== '', scans)),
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
  const [first] = scanStatements(sql);
  const setsItsOwn = /^SET (?:LOCAL |SESSION )?LOCK_TIMEOUT\b/.test(first?.opening ?? '');
  const timeouts = [
    ...(needsLockTimeout && !setsItsOwn ? [['lock_timeout', LOCK_TIMEOUT]] : []),
    ...(validates ? [['statement_timeout', VALIDATION_TIMEOUT]] : []),
  ];
  const opening = timeouts.map(([name, value]) => `SET LOCAL ${name} = '${value}';`).join('\n');
  const closing = timeouts.map(([name]) => `SET LOCAL ${name} TO DEFAULT;`).join('\n');
  return [opening, sql, closing].filter(Boolean).join('\n\n');
}
