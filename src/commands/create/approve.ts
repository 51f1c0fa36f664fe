import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import type { Composed } from './compose.js';
import type { Job } from './job.js';
import type { Trial } from './trial.js';
import type { Workspace } from '../workspace.js';

/** SQL from a template that knows the schema is tried unless the user says no. Other SQL is tried on request. */
export function wantsTrial({ config }: Workspace, { request, template, templateUsesSchema }: Job): boolean {
  if (request.safe) return true;
  return request.try ?? (config.try === true || (templateUsesSchema && template.fileType === 'sql'));
}

/** Runs the trial, and adds what it finds to the warnings. */
export async function runTrial(workspace: Workspace, job: Job, composed: Composed): Promise<Trial> {
  const { state } = job.schema;
  const isAskedFor = job.request.try ?? workspace.config.try;
  const { trial, warnings } =
    state?.source === 'none' && !isAskedFor
      ? { trial: { status: 'skipped' as const, reason: state.reason }, warnings: [] }
      : await (await import('./trial.js')).tryMigrations(workspace, job, composed.migrations, composed.warnings);
  // The trial may be the first to load the schema, and so to learn what it lacks.
  const isNew = ({ message }: Warning): boolean => !composed.warnings.some((known) => known.message === message);
  composed.warnings.push(...job.schema.warnings.filter(isNew), ...warnings);
  if (trial.status === 'skipped' && isAskedFor) {
    composed.warnings.push({ code: 'TRIAL_SKIPPED', message: `The SQL was not tried: ${trial.reason}` });
  }
  return trial;
}

/** `--try` refuses a failed trial, and `--strict` refuses any warning. The error has the code of the first cause. */
export function refuseWarnings({ request }: Job, warnings: readonly Warning[]): void {
  const failures = warnings.filter(({ code }) => code === 'TRIAL_FAILED');
  const others = warnings.filter((warning) => !failures.includes(warning));
  const [first, ...rest] = request.strict ? [...failures, ...others] : request.try ? failures : [];
  if (!first) return;
  const lines = [
    first.message,
    ...rest.map(({ code, message }) => `${code}: ${message}`),
    `Nothing was written, because of ${request.strict ? '--strict' : '--try'}.`,
  ];
  throw new MigrationError(first.code, lines.join('\n'));
}
