import type { Catalog } from '../database/postgres/catalog/catalog.js';
import { readCatalog } from '../database/postgres/catalog/read-catalog.js';
import { copyDatabase, type Database, withRollback } from '../database/postgres/embedded/database.js';
import { applyScript, type Failure } from '../database/postgres/embedded/run-script.js';
import type { SqlFile } from '../database/adapter.js';
import { findTouchedStandIns } from '../database/postgres/embedded/stand-ins.js';
import { createThaw, type Thaw } from '../database/postgres/parser/frozen-clock.js';
import { splitStatements } from '../database/postgres/parser/statements.js';
import type { Problem } from '../support/findings.js';
import { nameFileOnTimeout } from '../schema/build-schema.js';
import type { OpenSchema } from '../schema/project-schema.js';
import type { ScriptRun } from '../database/postgres/scripts/index.js';
import { findDownDifferences, type Outcome, tryDown } from '../database/postgres/down/try-down.js';

const LISTED_DIFFERENCES = 20;

/** SQL, or a script with the function that runs it. A script's `sql` is its text. */
type Runnable = SqlFile & { run?(database: Database): Promise<ScriptRun> };

export interface VerifiedMigration {
  up: Runnable;
  down?: Runnable;
}

/** Applies the migrations in turn, and checks for each that the schema after its down is the schema before its up. */
export async function verifyMigrations(
  { database, catalog, scripts }: Pick<OpenSchema, 'database' | 'catalog' | 'scripts'>,
  migrations: readonly VerifiedMigration[],
  onStart?: (index: number) => void,
): Promise<Problem[]> {
  const thaw = await createThaw(database, [
    ...scripts,
    ...migrations.flatMap(({ up, down }) => [up.sql, down?.sql ?? '']),
  ]);
  const problems: Problem[] = [];
  let before = catalog;
  for (const [index, { up, down }] of migrations.entries()) {
    onStart?.(index);
    const failure = await nameFileOnTimeout(up.file, () => applyAnyUp(database, up));
    if (failure) return [...problems, describeFailedUp(up.file, failure)];
    const after = await readCatalog(database, before);
    const outcome = down && (await nameFileOnTimeout(down.file, () => tryAnyDown(database, down, after)));
    if (!outcome) problems.push(describeMissingDown(up));
    else {
      const standIns = await findTouchedStandIns(database, { before, after, sql: `${up.sql}\n${down.sql}` });
      problems.push(
        ...judgeDown(up, down, outcome, before, thaw),
        ...standIns.map((why) => describeUnproven(down, why)),
      );
    }
    before = after;
  }
  return problems;
}

async function applyAnyUp(database: Database, { sql, run }: Runnable): Promise<Failure | undefined> {
  return run ? (await run(database)).failure : applyScript(database, splitStatements(database.parser, sql));
}

/** Nothing where a script turns out to have no down. The database stays as it was. */
async function tryAnyDown(database: Database, { sql, run }: Runnable, current: Catalog): Promise<Outcome | undefined> {
  if (!run) return tryDown(database, sql, current);
  const runOn = async (target: Database): Promise<Outcome | undefined> => {
    const { failure, isMissing } = await run(target);
    if (isMissing) return undefined;
    return failure ? { failure } : { catalog: await readCatalog(target, current) };
  };
  const outcome = await withRollback(database, () => runOn(database));
  if (!(outcome && 'failure' in outcome && outcome.failure.needsCommits)) return outcome;
  const copy = await copyDatabase(database);
  return runOn(copy).finally(() => copy.pg.close());
}

export function describeFailedUp(file: string, { line, message }: Pick<Failure, 'line' | 'message'>): Problem {
  return {
    code: 'UP_FAILED',
    severity: 'error',
    files: [file],
    line,
    message:
      `The up fails at line ${line} of ${file}: ${message}. Later migrations were not checked. Correct it, or, if it ` +
      'needs objects that are made elsewhere, create them in the file that "schema.prelude" names in the config.',
  };
}

function describeMissingDown({ file }: SqlFile): Problem {
  return {
    code: 'DOWN_MISSING',
    severity: 'warning',
    files: [file],
    message: `${file} has no down. Write one, or run "plop-migration derive-down ${file}".`,
  };
}

function describeUnproven({ file }: SqlFile, why: string): Problem {
  return {
    code: 'DOWN_UNPROVEN',
    severity: 'warning',
    files: [file],
    message: `The down in ${file} is not proven: ${why}. Try it on a server that has the extension.`,
  };
}

function judgeDown(up: Runnable, down: SqlFile, outcome: Outcome, before: Catalog, thaw: Thaw): Problem[] {
  const fix = `Correct it, or replace it with "plop-migration derive-down ${up.file} --force".`;
  const problem = { severity: 'error', files: [down.file] } satisfies Partial<Problem>;
  if ('failure' in outcome) {
    const { line, message } = outcome.failure;
    const text = `The down fails at line ${line} of ${down.file}: ${message}. ${fix}`;
    return [{ code: 'DOWN_FAILED', ...problem, line, message: text }];
  }
  const differences = findDownDifferences(outcome.catalog, before, thaw);
  if (differences.length === 0) return [];
  const lines = differences.slice(0, LISTED_DIFFERENCES).map((difference) => `  - ${difference}`);
  if (differences.length > lines.length) lines.push(`  - and ${differences.length - lines.length} more`);
  const message = [`${down.file} does not restore the schema. After the down:`, ...lines, fix].join('\n');
  return [{ code: 'DOWN_DIFFERS', ...problem, message }];
}
