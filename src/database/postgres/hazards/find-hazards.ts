import type { Database } from '../embedded/database.js';
import type { Failure } from '../embedded/run-script.js';
import type { Problem } from '../../../support/findings.js';
import { nameFileOnTimeout } from '../../../schema/build-schema.js';
import { applyRules } from './apply-rules.js';
import type { Lock } from './observe/locks.js';
import { Observer, readAllTables } from './observe/observer.js';
import { type Query, runQueries } from '../embedded/run-queries.js';
import { describeNullsInOldRows, notNullWithoutDefault } from './rules/not-null-without-default.js';
import type { ObservedMigration } from './rules/rule.js';

export interface LintedMigration {
  file: string;
  /** The text that the statements' lines count in, with its `allow` comments. */
  text: string;
  queries: readonly Query[];
  /** The runner keeps the transaction open for the next migration. */
  sharesTransaction: boolean;
  /** `--safe` wrote it. */
  isSafeStep?: boolean;
}

export interface Hazards {
  problems: Problem[];
  /** The migration that stopped the run. Those after it were not looked at. */
  failure?: Failure & { file: string };
}

/** Applies the migrations for good, oldest first, and reports what they did to the tables that each of them met. */
export async function findHazards(
  database: Database,
  migrations: readonly LintedMigration[],
  onProgress?: (done: number, total: number, file: string) => void,
): Promise<Hazards> {
  const observed: (Omit<ObservedMigration, 'final'> & { text: string })[] = [];
  let tables = await readAllTables(database);
  let failure: Hazards['failure'];
  // Each migration is committed, since it may as well be deployed alone. The locks that it would keep are handed on.
  let heldLocks: ReadonlyMap<number, Lock> | undefined;
  for (const { file, text, queries, sharesTransaction, isSafeStep } of migrations) {
    const inheritedLocks = sharesTransaction ? heldLocks : undefined;
    const observer = new Observer(database, { file, statements: queries.flat() }, tables, inheritedLocks);
    const failed = await nameFileOnTimeout(file, () => runQueries(database, queries, observer));

    observed.push({ file, text, isSafeStep, effects: observer.effects, before: tables, after: observer.tables });
    tables = observer.tables;
    heldLocks = sharesTransaction ? observer.locks : undefined;
    failure = failed && { ...failed, file };
    if (failure) break;
    onProgress?.(observed.length, migrations.length, file);
  }
  const problems = observed.flatMap(({ text, ...migration }) =>
    applyRules({ ...migration, final: tables }, text).map(({ rule: { code, severity }, statement, message }) => ({
      code,
      severity,
      files: [migration.file],
      line: statement.line,
      message,
    })),
  );
  return { problems: [...problems, ...explainFailure(failure)], failure };
}

/** Where the history has put rows in a table, PostgreSQL refuses the new column before a rule can see it. */
function explainFailure(failure: Hazards['failure']): Problem[] {
  const [, column, table] = /^column "(.+)" of relation "(.+)" contains null values/.exec(failure?.message ?? '') ?? [];
  if (!failure || !column) return [];
  const { code, severity } = notNullWithoutDefault;
  const message = describeNullsInOldRows([`${table}.${column}`]);
  return [{ code, severity, files: [failure.file], line: failure.line, message }];
}
