import { join } from 'node:path';
import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import type { NewFile } from '../../support/files/write.js';
import { chooseVersions, checkDuplicates } from '../../history/versions.js';
import type { AddedMigration, Draft, LaidOutFile, Migration } from '../../runners/runner.js';
import { type Direction, DIRECTIONS, getDeclaredText, getDirectionSql } from '../../templates/directions.js';
import { type MigrationContext, renderStep, runCodeTemplate, addStepSuffix } from '../../templates/render-template.js';
import { type PlannedStep, planSteps } from '../../templates/steps.js';
import { describeTemplate, type Step } from '../../templates/template.js';
import { toClassName } from '../../support/text/names.js';
import type { Contents, Part } from './contents.js';
import type { Job } from './job.js';
import { reviewMigration, warnOfMissingRollback } from './review.js';
import type { Workspace } from '../workspace.js';

export interface ComposedMigration {
  version: string;
  /** The file that the runner applies comes first. */
  files: NewFile[];
  /** The SQL as the template wrote it, before the runner's wrapping. Missing for a script that holds code. */
  up?: string;
  /** Missing also where there is no down. */
  down?: string;
  /** It runs outside the runner's transaction. */
  needsNoTransaction: boolean;
}

export interface Composed {
  migrations: ComposedMigration[];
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
function planPart({ template, library }: Job, part: Part, context: MigrationContext): PlannedStep[] {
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
    step: part.afterCommit ? { ...step, afterCommit: true } : step,
    suffix: [part.suffix, suffix].filter(Boolean).join(' '),
  }));
}

async function renderDraft(job: Job, { step, values }: PlannedStep, context: MigrationContext): Promise<Draft> {
  const { template, library, dialect, target } = job;
  let bodies =
    'code' in template
      ? await runCodeTemplate(template, context, values)
      : renderStep(template, step, context, values, library);
  if (job.request.safe) bodies = (await import('./isolate-step.js')).isolateStep(bodies, values, context.warn);
  const review = reviewMigration(template, bodies, values, dialect, target.layout.sql?.splitsStatements);
  review.warnings.forEach(context.warn);
  const sharesTransaction = target.layout.transaction?.spansRun === true;
  return {
    ...context,
    className: toClassName(context.slug),
    template,
    values,
    fileType: template.fileType,
    bodies,
    library,
    needsNoTransaction: review.needsNoTransaction || (step.afterCommit === true && sharesTransaction),
  };
}

/** Picks the versions, renders each step and lays it out for the runner. Touches no file. */
export async function compose(
  workspace: Workspace,
  job: Job,
  contents: Contents,
  existing: readonly Migration[],
): Promise<Composed> {
  const { request, name, target, template, dialect, pinned } = job;
  const { layout, destination } = target;
  const now = workspace.now();
  const warnings: Warning[] = [];
  const warn = (warning: Warning): void => {
    if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
  };
  const shared = {
    ...name,
    dialect,
    moduleSystem: workspace.findModuleSystem(destination),
    warn,
    options: { dir: request.directory, runner: request.runner, dialect: request.dialect },
    schema: contents.schema,
  };
  [...target.warnings, ...checkDuplicates(existing, layout), ...contents.warnings, ...job.schema.warnings].forEach(
    warn,
  );

  // The versions depend on the number of steps, so `when` and `each` see none.
  const steps = contents.parts.flatMap((part) => planPart(job, part, { ...shared, version: '', date: now }));
  const chosen = chooseVersions(steps.length, existing, layout, now, { pinned, preferred: request.preferredVersion });
  [...chosen.warnings, ...contents.parts.flatMap(({ values }) => warnOfMissingRollback(template, values))].forEach(
    warn,
  );

  const locate = (file: LaidOutFile): NewFile => ({ ...file, path: join(destination, file.path) });
  const migrations: ComposedMigration[] = [];
  const added: AddedMigration[] = [];
  for (const [index, step] of steps.entries()) {
    const version = String(chosen.versions[index]);
    // With a pinned version, the same input gives the same bytes on any day.
    const date = (pinned && layout.versions.getTime(version)) || now;
    const draft = await renderDraft(job, step, { ...shared, slug: addStepSuffix(name.slug, step), version, date });
    const earlierVersions = chosen.versions.slice(0, index);
    const arranged = layout.arrange(draft, { directory: layout.directory, migrations: existing, earlierVersions });
    arranged.warnings.forEach(warn);
    added.push({ version, path: String(arranged.files[0]?.path), date, dialect });
    migrations.push({
      version,
      files: arranged.files.map(locate),
      up: getRunnableSql(draft, 'up'),
      down: getRunnableSql(draft, 'down'),
      needsNoTransaction: draft.needsNoTransaction,
    });
  }
  return { migrations, registrations: layout.register?.(added, layout.directory).map(locate) ?? [], warnings };
}
