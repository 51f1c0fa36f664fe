// The one pipeline behind plop, the command and the API: resolve, plan, render, prove, approve, change the history.
import { join } from 'node:path';
import { mergeRollbacks, type Rollback, warnOfGaps } from '../../database/down.js';
import { changeHistory, clearUnfinishedChange } from '../../history/change.js';
import { warnOfPassedOver } from '../../history/passed-over.js';
import { describeProject, type ProjectInfo } from '../../history/project-info.js';
import { scanFolder } from '../../history/scan.js';
import type { SchemaState } from '../../schema/project-schema.js';
import { MigrationError } from '../../support/errors.js';
import type { NewFile } from '../../support/files/write.js';
import type { Problem, Warning } from '../../support/findings.js';
import type { FileType } from '../../templates/file-type.js';
import type { Workspace } from '../workspace.js';
import { type Job, resolveJob } from './job.js';
import { type Plan, planParts } from './plan.js';
import { render, type Rendered } from './render.js';
import type { Request, Trial } from './request.js';
import type { Verdict } from './verdict.js';

/** This is also the JSON that `create --json` prints. */
export interface Generated {
  /** Null if there was nothing to write. */
  version: string | null;
  template: string;
  fileType: FileType;
  runner: string;
  dryRun: boolean;
  files: NewFile[];
  warnings: Warning[];
  rollback?: Rollback;
  trial?: Trial;
  project: ProjectInfo;
  schema?: SchemaState;
}

/** Migrations that are ready to be written, with every warning about them. */
interface Outcome extends Rendered {
  rollback?: Rollback;
  trial?: Trial;
}

const MAX_ATTEMPTS = 10;

/** A proof is for the folder that the files land in, so the work starts over if another run has changed that. */
export async function generate(workspace: Workspace, request: Request): Promise<Generated> {
  for (let attempt = 1; ; attempt++) {
    const job = resolveJob(workspace, attempt === 1 ? request : { ...request, openedSchema: undefined });
    try {
      return await runJob(job);
    } catch (error) {
      if (!(error instanceof MigrationError && error.code === 'FOLDER_CHANGED') || attempt === MAX_ATTEMPTS)
        throw error;
    } finally {
      await job.schema.close();
    }
  }
}

async function runJob(job: Job): Promise<Generated> {
  const { target, policy, ui } = job;
  await clearUnfinishedChange(target.layout, policy);
  const plan = await planParts(job);
  if (plan.parts.length === 0) return mendSnapshot(job, plan);

  // A proof takes seconds and a user may take minutes, so both come before the folder is locked.
  const needsProof = job.source.kind !== 'template' || policy.trial !== 'none';
  const { verdict, approved } = needsProof ? await proveAndApprove(job, plan) : {};
  const { outcome, count } = await changeHistory(target.layout, policy, async (folder) => {
    if (approved || plan.getPlanner) refuseChangedFolder(job);
    const ready = approved ?? collect(job, plan, await render(job, plan, folder.migrations), verdict);
    const warnings = [...ready.warnings, ...warnOfPassedOver(folder, target.layout, ready.warnings)];
    // Before anything is written, so that a caller can refuse a warning by throwing.
    for (const warning of warnings) ui.onWarning?.(warning);
    refuseWarnings(job, warnings);
    // A down without its up is harmless to a runner, so each up comes last, and a journal that lists them after all.
    const files = [...ready.migrations.flatMap((migration) => migration.files.toReversed()), ...ready.registrations];
    return {
      outcome: { ...ready, warnings },
      count: folder.migrations.length,
      add: files.filter(({ replaces }) => !replaces),
      replace: files.filter(({ replaces }) => replaces),
    };
  });
  return describeResult(job, outcome, count);
}

/** The schema is the wanted one, but an ORM's own picture of it may still be behind. */
async function mendSnapshot(job: Job, plan: Plan): Promise<Generated> {
  const { layout } = job.target;
  const snapshot = plan.models?.snapshot;
  const files = (snapshot && layout.register?.([], layout.directory, snapshot)) ?? [];
  const registrations = files.map((file) => ({ ...file, path: join(layout.directory, file.path) }));
  const outcome = collect(job, plan, { migrations: [], registrations, warnings: [] });
  if (files.length > 0) {
    refuseWarnings(job, outcome.warnings);
    await changeHistory(layout, job.policy, () => {
      refuseChangedFolder(job);
      return { replace: registrations };
    });
  }
  return describeResult(job, outcome);
}

function refuseChangedFolder({ schema }: Job): void {
  if (!schema.isStale()) return;
  const message = 'The migrations folder keeps changing during the proof. Nothing was written. Run the command again.';
  throw new MigrationError('FOLDER_CHANGED', message);
}

/** All but the last stage, for a caller that changes the history in one step with more than this. */
export async function draftMigrations(job: Job): Promise<Outcome & { hazards: Problem[] }> {
  const { verdict, approved } = await proveAndApprove(job, await planParts(job));
  return { ...approved!, hazards: verdict.hazards! };
}

/** Nothing is approved where the trial could not run. */
async function proveAndApprove(job: Job, plan: Plan): Promise<{ verdict: Verdict; approved?: Outcome }> {
  const { state } = job.schema;
  if (state?.source === 'none' && job.policy.trial === 'usual') {
    return { verdict: { trial: { status: 'skipped', reason: state.reason }, findings: [], plan, hasRun: false } };
  }
  const history = job.replacesAfter ?? scanFolder(job.target.layout).migrations;
  const rendered = await render(job, plan, history);
  const verdict = await (await import('./verdict.js')).reachVerdict(job, plan, rendered.migrations);
  if (!verdict.hasRun) return { verdict };
  const final = verdict.plan === plan ? rendered : await render(job, verdict.plan, history);
  const approved = collect(job, verdict.plan, final, verdict);
  if (approved.trial) {
    refuseWarnings(job, approved.warnings);
    if (!job.policy.dryRun) await job.ui.approve?.({ ...approved, trial: approved.trial });
  }
  return { verdict, approved };
}

/** Gathers what the stages have to say, each thing once. */
function collect(job: Job, plan: Plan, rendered: Rendered, verdict?: Verdict): Outcome {
  const { target, schema, policy } = job;
  const { trial, findings = [] } = verdict ?? {};
  const rollback = mergeRollbacks(plan.parts.flatMap((part) => part.rollback ?? []));
  const all = [
    target.warnings,
    plan.warnings,
    rollback ? warnOfGaps(rollback) : [],
    schema.warnings,
    warnOfModels(job, plan, rendered, verdict?.modelLines),
    rendered.warnings,
  ].flat();
  const known = all.filter(({ message }, index) => all.findIndex((other) => other.message === message) === index);
  // A template's own warning says it better than the finding of the same code.
  const warnings = [...known, ...findings.filter(({ code }) => !known.some((warning) => warning.code === code))];
  if (trial?.status === 'skipped' && policy.trial === 'asked') {
    warnings.push({ code: 'TRIAL_SKIPPED', message: `The SQL was not tried: ${trial.reason}` });
  }
  return { ...rendered, warnings, rollback, trial };
}

function warnOfModels(
  { target, dialect, replacesAfter }: Job,
  plan: Plan,
  { migrations }: Rendered,
  lines?: string,
): Warning[] {
  const { models } = target.choice.runner;
  if (!models || plan.models || replacesAfter) return [];
  const sql = migrations.map(({ up }) => up).join('\n;\n');
  return models.warn({ sql, dialect, lines, hasDown: migrations.some(({ down }) => down !== undefined) });
}

/** `--try` refuses a failed trial, and `--strict` refuses any warning. The error has the code of the first cause. */
function refuseWarnings({ policy: { refusedBy } }: Job, warnings: readonly Warning[]): void {
  const failures = warnings.filter(({ code }) => ['TRIAL_FAILED', 'DOWN_DIFFERS', 'ROWS_LOST'].includes(code));
  const [first, ...rest] = refusedBy === '--strict' ? new Set([...failures, ...warnings]) : failures;
  if (!first || !refusedBy) return;
  const lines = [first.message, ...rest.map(({ code, message }) => `${code}: ${message}`)];
  throw new MigrationError(first.code, [...lines, `Nothing was written, because of ${refusedBy}.`].join('\n'));
}

function describeResult(
  job: Job,
  { migrations, registrations, warnings, rollback, trial }: Outcome,
  count?: number,
): Generated {
  const { template } = job.source;
  const project = describeProject(job.workspace, job.target, count);
  return {
    version: migrations[0]?.version ?? null,
    template: template.id,
    fileType: template.fileType,
    runner: job.target.runner,
    dryRun: job.policy.dryRun,
    files: [...migrations.flatMap(({ files }) => files), ...registrations],
    warnings,
    rollback,
    trial,
    project: { ...project, dialect: job.stated.dialect ?? project.dialect },
    schema: job.schema.state,
  };
}
