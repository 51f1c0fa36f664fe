import type { Parser } from '../database/postgres/embedded/packages.js';
import { splitStatements, type Statement } from '../database/postgres/parser/statements.js';
import { hasTransactionKind } from '../database/postgres/parser/transactions.js';
import type { Layout } from '../runners/runner.js';
import { isLoneStandalone, scanStatements } from '../sql/statements.js';
import type { Direction } from '../templates/directions.js';
import type { LintedMigration } from '../database/postgres/hazards/find-hazards.js';
import { groupIntoQueries } from '../database/postgres/embedded/run-queries.js';

export interface MigrationText {
  direction: Direction;
  /** The absolute path of the file that holds the SQL, and all of that file's text. */
  file: string;
  text: string;
  /** On the lines that it has in the file. */
  sql: string;
  /** It is known to run outside the runner's transaction, whatever the file says. */
  needsNoTransaction?: boolean;
  /** It is a script that sends its SQL in several calls. */
  hasSeveralCalls?: boolean;
}

/** Puts one direction of a migration into the queries and the transaction that its runner would give it. */
export function planDelivery(parser: Parser, layout: Layout, migration: MigrationText): LintedMigration {
  const { direction, file, text, sql } = migration;
  const { transaction } = layout;
  // Whether the runner's transaction is off for a lone CONCURRENTLY is a matter for `check`: it runs no other way.
  const runsOutside = migration.needsNoTransaction || isLoneStandalone(sql);
  const opensTransaction = transaction !== undefined && !runsOutside && !transaction.isOff(text, direction, file);
  const splitsStatements = migration.hasSeveralCalls ?? layout.sql?.splitsStatements ?? false;
  // A file may step out of the runner's transaction and back in, with statements that `sql` no longer has.
  const [first] = scanStatements(text);
  const commit = first?.opening === 'COMMIT' ? [splitStatements(parser, 'COMMIT')] : [];
  return {
    file,
    text,
    queries: [...commit, ...groupIntoQueries(splitStatements(parser, sql), { opensTransaction, splitsStatements })],
    sharesTransaction: opensTransaction && transaction.spansRun === true,
  };
}

/** The same for the statements that a script was seen to send, among which are the runner's BEGIN and COMMIT. */
export function planRecordedDelivery(
  parser: Parser,
  { transaction }: Layout,
  { file, text, statements }: { file: string; text: string; statements: Statement[] },
): LintedMigration {
  const sharesTransaction = transaction?.spansRun === true && !transaction.isOff(text, 'up', file);
  const lastCommit = statements.findLastIndex((statement) => hasTransactionKind(statement, 'COMMIT'));
  const sent = sharesTransaction && lastCommit !== -1 ? statements.slice(0, lastCommit) : statements;
  // Rows may refer to keys that were generated in the run that was recorded, so foreign keys are not enforced.
  const setting = splitStatements(parser, 'SET session_replication_role = replica');
  return { file, text, queries: [setting, ...sent.map((statement) => [statement])], sharesTransaction };
}
