import { listChecks, listLockedTables } from '../rows/checks.js';
import type { Problem } from '../../../support/findings.js';
import type { Failure, HazardWatcher } from '../../adapter.js';
import type { Database } from '../embedded/database.js';
import { listQueries, runQueries } from '../embedded/run-queries.js';
import { Observer, readAllTables } from './observe/observer.js';
import type { Lock } from './observe/tables.js';
import { applyRules } from './rules/index.js';
import { describeNullsInOldRows, notNullWithoutDefault } from './rules/not-null-without-default.js';
import type { ObservedMigration } from './rules/rule.js';

/** Reports what each migration did to the tables that it met. */
export function watchHazards(database: Database, { isSafe }: { isSafe?: boolean }): HazardWatcher {
  const observed: (Omit<ObservedMigration, 'final'> & { text: string; failure?: Failure })[] = [];
  // Each migration is committed, since it may as well be deployed alone. The locks that it would keep are handed on.
  let heldLocks: ReadonlyMap<number, Lock> | undefined;
  return {
    async run(up) {
      const { file, text, sharesTransaction } = up;
      const queries = listQueries(database.parser, up);
      // A down that was tried and taken back has moved the counts of scans.
      const before = await readAllTables(database);
      const inherited = sharesTransaction && !up.commitsFirst ? heldLocks : undefined;
      const observer = new Observer(database, { file, statements: queries.flat() }, before, inherited);
      const failure = await runQueries(database, queries, observer);
      const { effects, tables: after, locks } = observer;
      observed.push({ file, text, isSafeStep: isSafe, effects, before, after, failure });
      heldLocks = sharesTransaction ? locks : undefined;
      return failure;
    },
    listChecks: () => listChecks(database.parser, observed),
    listLockedTables: () => listLockedTables(observed),
    listProblems: () =>
      observed.flatMap(({ text, failure, ...migration }) => [
        ...applyRules({ ...migration, final: observed.at(-1)!.after }, text).map(({ rule, statement, message }) => ({
          code: rule.code,
          severity: rule.severity,
          files: [migration.file],
          line: statement.line,
          message,
        })),
        ...explainFailure(migration.file, failure),
      ]),
  };
}

/** Where the history has put rows in a table, PostgreSQL refuses the new column before a rule can see it. */
function explainFailure(file: string, failure?: Failure): Problem[] {
  const [, column, table] = /^column "(.+)" of relation "(.+)" contains null values/.exec(failure?.message ?? '') ?? [];
  if (!failure || !column) return [];
  const { code, severity } = notNullWithoutDefault;
  const message = describeNullsInOldRows([`${table}.${column}`]);
  return [{ code, severity, files: [file], line: failure.line, message }];
}
