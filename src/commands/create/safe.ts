import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import { makeSafe, type SafeStep } from '../../database/postgres/safe/make-safe.js';
import { declaresVariable } from '../../templates/directions.js';
import type { Job } from './job.js';

export type { SafeStep };

/** The steps that `--safe` writes in place of `sql`, each with its derived down. */
export async function planSafeSteps(job: Job, sql: string): Promise<{ steps: SafeStep[]; warnings: Warning[] }> {
  if (job.dialect !== 'postgres') {
    throw new MigrationError('POSTGRES_ONLY', `--safe is for PostgreSQL only, and the dialect is ${job.dialect}.`);
  }
  const schema = await job.schema.open();
  try {
    const planned = await makeSafe(schema, sql, { hasLockTimeout: declaresVariable(job.template, 'lockTimeout') });
    if (planned.steps.length > 0) return planned;
    throw new MigrationError('EMPTY_MIGRATION', '--safe needs SQL that changes something, and the content has none.');
  } finally {
    await schema.close();
  }
}
