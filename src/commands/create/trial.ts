import { basename } from 'node:path';
import { readCatalog } from '../../database/postgres/catalog/read-catalog.js';
import type { Failure } from '../../database/postgres/embedded/run-script.js';
import { findTouchedStandIns } from '../../database/postgres/embedded/stand-ins.js';
import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import { pathInside } from '../../support/files/paths.js';
import { type MigrationText, planDelivery } from '../../changes/delivery.js';
import { findHazards } from '../../database/postgres/hazards/find-hazards.js';
import { runQueries } from '../../database/postgres/embedded/run-queries.js';
import type { OpenSchema } from '../../schema/project-schema.js';
import { readScriptSql } from '../../runners/scripts/read-script-sql.js';
import type { Direction } from '../../templates/directions.js';
import { getLineNumber } from '../../support/text/lines.js';
import { PLACEHOLDER } from '../../support/text/placeholder.js';
import type { ComposedMigration } from './compose.js';
import type { Job } from './job.js';
import type { Target } from '../../history/target.js';
import type { Workspace } from '../workspace.js';

/** The `trial` key of the JSON output. */
export interface Trial {
  status: 'passed' | 'failed' | 'skipped';
  reason?: string;
}

export interface TrialResult {
  trial: Trial;
  warnings: Warning[];
}

const skip = (reason: string, warnings: Warning[] = []): TrialResult => ({
  trial: { status: 'skipped', reason },
  warnings,
});

/**
 * Runs the ups of new migrations on the embedded copy of the schema, and then their downs. What `lint` would find comes
 * back as warnings, but for codes that are among `warned` already.
 */
export async function tryMigrations(
  workspace: Workspace,
  job: Job,
  migrations: readonly ComposedMigration[],
  warned: readonly Warning[] = [],
): Promise<TrialResult> {
  if (job.dialect !== 'postgres') return skip(`The trial is for PostgreSQL only, and the dialect is ${job.dialect}.`);
  const ups = migrations.map((migration) => readDirection(migration, 'up', job.target));
  if (!ups.every((up) => up !== undefined))
    return skip('Only SQL can be tried, and this migration has code or no SQL.');
  let schema: OpenSchema | undefined;
  try {
    schema = await job.schema.open();
    const { trial, warnings } = await runUpsAndDowns(workspace, job, schema, migrations, ups);
    return { trial, warnings: warnings.filter(({ code }) => !warned.some((warning) => warning.code === code)) };
  } catch (error) {
    if (!(error instanceof MigrationError)) throw error;
    return skip(error.message);
  } finally {
    await schema?.close();
  }
}

async function runUpsAndDowns(
  { cwd }: Workspace,
  { target, request }: Job,
  schema: OpenSchema,
  migrations: readonly ComposedMigration[],
  ups: readonly MigrationText[],
): Promise<TrialResult> {
  const { database, catalog: before } = schema;
  const formatPlace = (file: string, line?: number): string =>
    `${pathInside(target.layout.directory, file) ?? pathInside(cwd, file) ?? basename(file)}, line ${line}`;
  const deliveries = ups.map((up) => ({
    ...planDelivery(database.parser, target.layout, up),
    isSafeStep: request.safe,
  }));
  const { problems, failure: upFailure } = await findHazards(database, deliveries);
  const warnings = problems.map(({ code, files, line, message }) => ({
    code,
    message: `${formatPlace(files[0]!, line)}: ${message}`,
    line,
  }));

  const upSql = ups.map(({ sql }) => sql);
  const after = await readCatalog(database, before);
  const [standIn] = await findTouchedStandIns(database, { before, after, sql: upSql.join('\n') });
  if (!upFailure) await schema.saveWith(upSql);
  if (standIn) return skip(`It cannot be judged here: ${standIn}.`, warnings);

  const failure = upFailure ?? (await runDowns(schema, target, migrations));
  if (!failure) return { trial: { status: 'passed' }, warnings };
  const { file, line, message } = failure;
  const reason = `The ${upFailure ? 'up' : 'down'} fails at ${formatPlace(file, line)}: ${message}`;
  return {
    trial: { status: 'failed', reason },
    warnings: [{ code: 'TRIAL_FAILED', message: reason, line }, ...warnings],
  };
}

/** Newest first, as far as there are downs. One that is still to be written has a warning of its own. */
async function runDowns(
  { database }: OpenSchema,
  target: Target,
  migrations: readonly ComposedMigration[],
): Promise<(Failure & { file: string }) | undefined> {
  for (const migration of migrations.toReversed()) {
    const down = readDirection(migration, 'down', target);
    if (!down || PLACEHOLDER.test(down.sql)) break;
    const failure = await runQueries(database, planDelivery(database.parser, target.layout, down).queries);
    if (failure) return { ...failure, file: down.file };
  }
  return undefined;
}

/** The SQL as the runner will find it in the files, which may differ from the template's by a BEGIN and COMMIT. */
function readDirection(
  migration: ComposedMigration,
  direction: Direction,
  { layout, runner }: Target,
): MigrationText | undefined {
  const { files, needsNoTransaction, [direction]: written } = migration;
  if (written === undefined) return undefined;
  const sqlFiles = files.filter(({ path }) => path.endsWith('.sql'));
  const sections = sqlFiles[0] && layout.sql?.splitSections?.(sqlFiles[0].content);
  const ownFile = sections ? undefined : sqlFiles[direction === 'up' ? 0 : 1];
  const { path: file, content: text } = ownFile ?? files[0]!;
  const script = sqlFiles.length === 0 ? readScriptSql(text, runner) : undefined;
  const sql = ownFile?.content ?? (sections ?? script)?.[direction] ?? alignWithScript(written, text);
  // The calls are counted for the up alone, and a down may need several to get out of the runner's transaction.
  const hasSeveralCalls = script && (direction === 'down' || script.hasSeveralCalls);
  return { direction, file, text, sql, needsNoTransaction, hasSeveralCalls };
}

/** For a script that we cannot read back: blank lines put the SQL on the lines that it has there. */
function alignWithScript(sql: string, script: string): string {
  const start = script.indexOf(sql.trim());
  return start === -1 ? sql : '\n'.repeat(getLineNumber(script, start) - 1) + sql.trimStart();
}
