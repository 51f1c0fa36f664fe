import { join } from 'node:path';
import { checkDuplicates, chooseVersions } from '../../history/versions.js';
import { fitClientCommands } from '../../runners/client-commands.js';
import type { AddedMigration, Draft, LaidOutFile, Migration } from '../../runners/runner.js';
import { removeStatement } from '../../runners/wrapping/transaction.js';
import { isOnlyWrapping, isLoneStandalone, scanStatements, type Statement } from '../../sql/statements.js';
import { MigrationError } from '../../support/errors.js';
import type { NewFile } from '../../support/files/write.js';
import type { Warning } from '../../support/findings.js';
import { toClassName } from '../../support/text/names.js';
import { DIRECTIONS, getDeclaredText, getDirectionSql, type Direction } from '../../templates/directions.js';
import {
  addStepSuffix,
  renderStep,
  runCodeTemplate,
  type Bodies,
  type MigrationContext,
} from '../../templates/render-template.js';
import { type PlannedStep, planSteps } from '../../templates/steps.js';
import { describeTemplate, type Step } from '../../templates/template.js';
import type { Variables } from '../../templates/variables/variables.js';
import type { Job } from './job.js';
import type { Part, Plan } from './plan.js';
import { reviewSqlite } from './review-sqlite.js';
import { reviewMigration, warnOfMissingRollback } from './review.js';

export interface RenderedMigration {
  version: string;
  /** The file that the runner applies comes first. */
  files: NewFile[];
  /** The SQL as the template wrote it, before the runner's wrapping. Missing for a script that holds code. */
  up?: string;
  /** Missing also where there is no down. */
  down?: string;
  /** What the template wrote, by extension. */
  bodies: Draft['bodies'];
  part: Part;
}

export interface Rendered {
  migrations: RenderedMigration[];
  /** The files that enter the migrations in the runner's journal, where it has one. */
  registrations: NewFile[];
  warnings: Warning[];
}

const CODE_STEP: Step = { suffix: '', templates: {} };

function getRunnableSql(draft: Draft, direction: Direction): string | undefined {
  const code = getDeclaredText(draft.template, draft.values, DIRECTIONS[direction].codeVariable);
  return code === '' ? getDirectionSql(draft, direction) || undefined : undefined;
}

/** The migrations that one pass through the template writes. */
function listSteps(
  { source: { template }, library }: Job,
  part: Part,
  context: MigrationContext,
): (PlannedStep & { part: Part })[] {
  const { values } = part;
  const steps =
    'code' in template ? [{ step: CODE_STEP, suffix: '', values }] : planSteps(template, context, values, library);
  if (steps.length === 0) {
    throw new MigrationError(
      'EMPTY_MIGRATION',
      `${describeTemplate(template)}: with these values, none of its steps applies.`,
    );
  }
  return steps.map(({ step, suffix, ...planned }) => ({
    ...planned,
    part,
    step: part.afterCommit ? { ...step, afterCommit: true } : step,
    suffix: [part.suffix, suffix].filter(Boolean).join(' '),
  }));
}

async function renderDraft(job: Job, { step, values }: PlannedStep, context: MigrationContext): Promise<Draft> {
  const { library, dialect } = job;
  const { template } = job.source;
  const { sql: rules, transaction } = job.target.layout;
  const bodies =
    'code' in template
      ? await runCodeTemplate(template, context, values)
      : renderStep(template, step, context, values, library);
  const draft = fitClientCommands(
    {
      ...context,
      className: toClassName(context.slug),
      template,
      values,
      fileType: template.fileType,
      bodies: job.policy.safe ? isolateStep(bodies, values, context.warn) : bodies,
      library,
      needsNoTransaction: step.afterCommit === true && transaction?.spansRun === true,
    },
    rules?.clientCommands,
  );
  const review = reviewMigration(template, draft.bodies, draft.values, dialect, rules?.splitsStatements);
  review.warnings.forEach(context.warn);
  return { ...draft, needsNoTransaction: draft.needsNoTransaction || review.needsNoTransaction };
}

/** Picks the versions, renders each step and lays it out for the runner. Touches no file. */
export async function render(job: Job, plan: Plan, existing: readonly Migration[]): Promise<Rendered> {
  const { workspace, name, target, dialect, policy } = job;
  const { layout, destination } = target;
  const now = plan.date ?? workspace.now();
  const warnings = checkDuplicates(existing, layout);
  const warn = (warning: Warning): void => void warnings.push(warning);
  const moduleSystem = workspace.findModuleSystem(destination);
  const shared = { ...name, dialect, moduleSystem, warn, options: job.stated, schema: plan.schema };

  // The versions depend on the number of steps, so `when` and `each` see none.
  const steps = plan.parts.flatMap((part) => listSteps(job, part, { ...shared, version: '', date: now }));
  const chosen = chooseVersions(steps.length, existing, layout, now, policy);
  warnings.push(
    ...chosen.warnings,
    ...plan.parts.flatMap(({ values }) => warnOfMissingRollback(job.source.template, values)),
  );

  const locate = (file: LaidOutFile): NewFile => ({ ...file, path: join(destination, file.path) });
  const migrations: RenderedMigration[] = [];
  const added: AddedMigration[] = [];
  for (const [index, step] of steps.entries()) {
    const version = String(chosen.versions[index]);
    // With a pinned version, the same input gives the same bytes on any day.
    const date = (policy.pinned && layout.versions.getTime(version)) || now;
    const own = { slug: addStepSuffix(name.slug, step), version, date, planner: plan.getPlanner?.(index) };
    const draft = await renderDraft(job, step, { ...shared, ...own });
    const earlierVersions = chosen.versions.slice(0, index);
    const arranged = layout.arrange(draft, { directory: layout.directory, migrations: existing, earlierVersions });
    const [up, down] = [getRunnableSql(draft, 'up'), getRunnableSql(draft, 'down')];
    const migration = { version, files: arranged.files.map(locate), up, down, bodies: draft.bodies, part: step.part };
    warnings.push(...arranged.warnings, ...(dialect === 'sqlite' ? reviewSqlite(migration, layout) : []));
    added.push({ version, path: String(arranged.files[0]?.path), date, dialect });
    migrations.push(migration);
  }
  return {
    migrations,
    registrations: layout.register?.(added, layout.directory, plan.models?.snapshot).map(locate) ?? [],
    warnings,
  };
}

function removeOtherStatements(body: string, sql: string, warn: (warning: Warning) => void): string {
  const getText = ({ start, end }: Statement): string => body.slice(start, end).replace(/;$/, '');
  const statements = [...scanStatements(body)];
  const own = statements.find((statement) => statement.standalone && sql.includes(getText(statement)));
  const others = own ? statements.filter((statement) => statement !== own) : [];
  for (const text of others.map(getText).filter((other) => !isOnlyWrapping(other))) {
    const message = `A step such as CREATE INDEX CONCURRENTLY must run alone, so it lacks this statement of the template: ${text.replace(/\s+/g, ' ')}`;
    warn({ code: 'TEMPLATE_SQL_LEFT_OUT', message });
  }
  return others.reduceRight(removeStatement, body);
}

/** A step of `--safe` that must run alone keeps the template's comments, but none of its statements, such as BEGIN. */
function isolateStep(bodies: Bodies, values: Variables, warn: (warning: Warning) => void): Bodies {
  const isolated = new Map(bodies);
  for (const { extension, sqlVariable } of Object.values(DIRECTIONS)) {
    const [body, sql] = [bodies.get(extension), String(values[sqlVariable])];
    if (body !== undefined && isLoneStandalone(sql)) isolated.set(extension, removeOtherStatements(body, sql, warn));
  }
  return isolated;
}
