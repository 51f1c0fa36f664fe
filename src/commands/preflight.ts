import type { Migration } from '../runners/runner.js';
import { refuseFailedUp } from '../database/down.js';
import { describeRecordsTable, warnIfBehind } from '../database/applied.js';
import { openCounter } from '../database/index.js';
import type { RowCheck, RowCounter } from '../database/rows.js';
import type { ProjectInfo } from '../history/project-info.js';
import type { SchemaState } from '../schema/project-schema.js';
import { expandDatabaseUrl, readTimeLimit } from '../schema/source-choice.js';
import { findSurroundings } from '../schema/surroundings.js';
import { MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import { type Choice, type ChoiceOptions, readChoice, runChosen } from './chosen-migrations.js';
import type { Workspace } from './workspace.js';

export interface PreflightOptions extends ChoiceOptions {
  /** The URL of a database that has not had the migrations yet. It is only read. Without it, nothing is counted. */
  database?: string;
}

export interface CountedCheck extends RowCheck {
  /** How many rows would stop the statement. Null, with a `reason`, where they were not counted. */
  rows: number | null;
}

/** This is also the JSON that `preflight --json` prints. */
export interface PreflightResult {
  /** No count is above 0. */
  ok: boolean;
  checks: CountedCheck[];
  /** The tables that the migrations lock. `rows` may be the server's estimate. */
  tables: { table: string; bytes: number | null; rows: number | null }[];
  /** How many migrations were looked at. */
  checked: number;
  warnings: Warning[];
  project: ProjectInfo;
  schema?: SchemaState;
}

const DEFAULT_TIME_LIMIT_SECONDS = 60;

/** Counts the rows of a live database that would stop migrations, before they are deployed. */
export async function preflight(workspace: Workspace, options: PreflightOptions = {}): Promise<PreflightResult> {
  const choice = readChoice(workspace, options);
  const { project, chosen, passedOver } = choice;
  if (chosen.length === 0) return { ok: true, checks: [], tables: [], checked: 0, warnings: passedOver, project };

  const found = await runChosen(workspace, choice, options, { verb: 'Reading', rows: false });
  const { file, failure } = found.proofs.at(-1)!;
  if (failure) throw refuseFailedUp(file, failure);
  const blindSpots = [...new Set(found.proofs.flatMap((proof) => proof.blindSpots))];
  const result: PreflightResult = {
    ok: true,
    checks: found.checks.map((check) => ({ ...check, rows: null, reason: check.reason ?? 'no database was given' })),
    tables: [],
    checked: chosen.length,
    warnings: [
      ...found.warnings,
      ...blindSpots.map((why): Warning => ({ code: 'STAND_IN', message: `Checks may be missing: ${why}.` })),
    ],
    project,
    schema: found.schema,
  };
  if (options.database === undefined) return result;

  options.onProgress?.('Counting rows');
  const table = describeRecordsTable(findSurroundings(workspace, choice.target));
  const timeLimitSeconds = readTimeLimit(workspace) ?? DEFAULT_TIME_LIMIT_SECONDS;
  const url = expandDatabaseUrl(workspace, options.database);
  const counter = await openCounter(url, workspace.cwd, choice.dialect, { table, timeLimitSeconds });
  try {
    const warnings = [...result.warnings, ...(table ? compareHistories(choice, table.name, counter) : [])];
    const checks: CountedCheck[] = [];
    for (const check of found.checks)
      checks.push({ ...check, ...(check.sql ? await counter.count(check.sql) : { rows: null }) });
    const tables: PreflightResult['tables'] = [];
    for (const name of found.lockedTables)
      tables.push({ table: name, bytes: null, rows: null, ...(await counter.measure(name)) });
    return { ...result, ok: checks.every(({ rows }) => !rows), checks, tables, warnings };
  } finally {
    await counter.close();
  }
}

/** A count means nothing on a database that has had the migration, and little on one that lacks those before it. */
function compareHistories(
  { target, history, chosen, earlier }: Choice,
  table: string,
  { records }: RowCounter,
): Warning[] {
  const warnOfMissing = (expected: Migration[]): Warning[] =>
    warnIfBehind(target, { table, rows: records }, history, expected);
  const applied = chosen.find((migration) => warnOfMissing([migration]).length === 0);
  if (!applied) return warnOfMissing(earlier);
  throw new MigrationError(
    'ALREADY_APPLIED',
    `The database has had ${applied.key} already. Choose only migrations that it lacks, by their files, --last or --base.`,
  );
}
