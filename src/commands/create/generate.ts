import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import type { NewFile } from '../../support/files/write.js';
import { changeHistory, clearUnfinishedChange } from '../../history/change.js';
import { warnOfPassedOver } from '../../history/passed-over.js';
import { scanFolder } from '../../history/scan.js';
import type { Rollback } from '../../database/postgres/down/index.js';
import type { Migration } from '../../runners/runner.js';
import type { SchemaState } from '../../schema/project-schema.js';
import type { FileType } from '../../templates/file-type.js';
import { refuseWarnings, runTrial, wantsTrial } from './approve.js';
import { compose, type Composed } from './compose.js';
import { type Contents, resolveContents } from './contents.js';
import { createJob, type Job } from './job.js';
import { describeProject, type ProjectInfo } from '../../history/project-info.js';
import type { Request } from './request.js';
import { reviewSqlite } from './review-sqlite.js';
import type { Trial } from './trial.js';
import type { Workspace } from '../workspace.js';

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

/** Migrations that are ready to be written after `history`. */
interface Plan extends Composed {
  history: readonly Migration[];
  trial?: Trial;
}

const composeAndReview: typeof compose = async (workspace, job, ...rest) => {
  const composed = await compose(workspace, job, ...rest);
  for (const migration of job.dialect === 'sqlite' ? composed.migrations : []) {
    composed.warnings.push(...reviewSqlite(migration, job.target.layout));
  }
  return composed;
};

/** A trial takes seconds and a user may take minutes, so both come before the folder is locked. */
async function planAndTry(workspace: Workspace, job: Job, contents: Contents): Promise<Plan> {
  const history = scanFolder(job.target.layout).migrations;
  const composed = await composeAndReview(workspace, job, contents, history);
  const trial = await runTrial(workspace, job, composed);
  refuseWarnings(job, composed.warnings);
  if (!job.request.dryRun) await job.request.approve?.({ ...composed, trial });
  return { ...composed, history, trial };
}

function isSameHistory(left: readonly Migration[], right: readonly Migration[]): boolean {
  return left.length === right.length && left.every(({ key }, index) => key === right[index]?.key);
}

/** What was tried is what gets written, unless another run has added a migration in the meantime. */
async function planUnderLock(
  workspace: Workspace,
  job: Job,
  contents: Contents,
  history: readonly Migration[],
  tried?: Plan,
): Promise<Plan> {
  if (tried && isSameHistory(tried.history, history)) return tried;
  const plan = { ...(await composeAndReview(workspace, job, contents, history)), history };
  if (!tried) return plan;
  const reason = 'The migrations folder changed during the trial.';
  if (job.request.try || job.request.strict) {
    throw new MigrationError('FOLDER_CHANGED', `${reason} Nothing was written. Run the command again.`);
  }
  const findings = tried.warnings.filter(({ code }) => !plan.warnings.some((warning) => warning.code === code));
  return { ...plan, warnings: [...plan.warnings, ...findings], trial: { status: 'skipped', reason } };
}

async function writeMigrations(workspace: Workspace, job: Job, contents: Contents): Promise<Plan> {
  const { request, target } = job;
  const tried = wantsTrial(workspace, job) ? await planAndTry(workspace, job, contents) : undefined;
  return changeHistory(target.layout, request, async (folder) => {
    const plan = await planUnderLock(workspace, job, contents, folder.migrations, tried);
    plan.warnings.push(...warnOfPassedOver(folder, target.layout, plan.warnings));
    // Before anything is written, so that a caller can refuse a warning by throwing.
    for (const warning of plan.warnings) request.onWarning?.(warning);
    refuseWarnings(job, plan.warnings);
    // A down without its up is harmless to a runner, so each up comes last, and a journal that lists them after all.
    const files = [...plan.migrations.flatMap((migration) => migration.files.toReversed()), ...plan.registrations];
    return {
      ...plan,
      add: files.filter(({ replaces }) => !replaces),
      replace: files.filter(({ replaces }) => replaces),
    };
  });
}

/** The one pipeline behind plop, the command and the API. */
export async function runJob(workspace: Workspace, job: Job): Promise<Generated> {
  const { request, target, template, schema } = job;
  try {
    await clearUnfinishedChange(target.layout, request);
    const contents = await resolveContents(workspace, job);
    const plan = contents.parts.length > 0 ? await writeMigrations(workspace, job, contents) : undefined;
    const project = describeProject(workspace, target, plan?.history.length);
    return {
      version: plan?.migrations[0]?.version ?? null,
      template: template.id,
      fileType: template.fileType,
      runner: target.runner,
      dryRun: request.dryRun === true,
      files: plan ? [...plan.migrations.flatMap(({ files }) => files), ...plan.registrations] : [],
      warnings: plan?.warnings ?? [...target.warnings, ...schema.warnings, ...contents.warnings],
      rollback: contents.rollback,
      trial: plan?.trial,
      project: { ...project, dialect: request.dialect ?? project.dialect },
      schema: schema.state,
    };
  } finally {
    await schema.close();
  }
}

export async function generate(workspace: Workspace, request: Request): Promise<Generated> {
  return runJob(workspace, createJob(workspace, request));
}
