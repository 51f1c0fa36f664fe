import { isDumpText } from '../../../sql/client-commands.js';
import type { Delivery, Failure } from '../../adapter.js';
import { splitStatements, type Statement } from '../parser/statements.js';
import {
  BEGIN,
  groupIntoTransactions,
  hasTransactionKind,
  isConcurrent,
  isTransactionStatement,
  withoutConcurrently,
  type Query,
  type Transaction,
} from '../parser/transactions.js';
import { type Database, NeedsCommits, startNewSession } from './database.js';
import type { Parser } from './packages.js';
import { runStatements } from './run-statements.js';
import { createMissingRoles, relaxGrant } from './stand-in-roles.js';

export interface Watcher {
  beforeStatement(statement: Statement): Promise<void>;
  /** Called before the statement's transaction ends, unless the statement can only run outside one. */
  afterStatement(statement: Statement): Promise<void>;
  /** Not called for the commit that ends the migration. */
  afterTransaction(): void;
  /** These statements were rolled back, and will be run again. */
  forget(statements: readonly Statement[]): Promise<void>;
}

// What one transaction hands on to the next would differ if the two were run as one.
const ENDS_WITH_TRANSACTION = /\bSET\s+LOCAL\s+(?!\w+_timeout\b)|\bON\s+COMMIT\b/i;

/** A history often starts with a dump. */
function parse(parser: Parser, sql: string): Statement[] {
  const statements = splitStatements(parser, sql);
  return statements.some((statement) => isDumpText(statement.sql)) ? statements.map(relaxGrant) : statements;
}

export function listQueries(parser: Parser, delivery: Delivery): Query[] {
  const { sql, recorded, opensTransaction, splitsStatements, sharesTransaction } = delivery;
  if (!recorded) {
    const statements = parse(parser, sql);
    const queries = splitsStatements ? statements.map((statement) => [statement]) : [statements];
    return opensTransaction ? [[BEGIN], ...queries] : queries;
  }
  const sent = recorded.flatMap(({ sql, line }) => splitStatements(parser, sql).map((one) => ({ ...one, line })));
  const lastCommit = sent.findLastIndex((statement) => hasTransactionKind(statement, 'COMMIT'));
  // Rows may refer to keys that were generated in the run that was recorded, so foreign keys are not enforced.
  const setting = splitStatements(parser, 'SET session_replication_role = replica');
  return [setting, ...(sharesTransaction && lastCommit !== -1 ? sent.slice(0, lastCommit) : sent).map((one) => [one])];
}

/** Applies a file in one transaction as most runners do, or else statement by statement. */
export async function replay(database: Database, sql: string): Promise<Failure | undefined> {
  const statements = parse(database.parser, sql);
  const oneByOne = statements.map((statement) => [statement]);
  if (statements.some((statement) => isTransactionStatement(statement) || isConcurrent(statement)))
    return runQueries(database, oneByOne);
  const failure = await runQueries(database, [[BEGIN], statements]);
  return failure?.needsCommits ? runQueries(database, oneByOne) : failure;
}

/**
 * Runs queries in the transactions that PostgreSQL would give them, and commits. Each statement is sent by itself, so
 * that the watcher can look at the locks before they are released. Inside a transaction of the caller's, nothing is
 * committed, and `NeedsCommits` is thrown where that would change the outcome.
 */
export async function runQueries(
  database: Database,
  queries: readonly Query[],
  watcher?: Watcher,
): Promise<Failure | undefined> {
  const transactions = groupIntoTransactions(queries);
  if (database.pg.isInTransaction()) return runWithoutCommits(database, transactions);
  // The parser does not look into a DO block, so a role that is named there shows only in the error.
  const mayCreateRoles = !queries.flat().some(({ sql }) => /\bDROP\s+(?:ROLE|USER)\b/i.test(sql));
  const created = new Set<string>();

  async function commit(transaction: Transaction): Promise<Failure | undefined> {
    const failure = await runTransaction(database, transaction, watcher);
    if (!failure) return undefined;
    await database.pg.exec('ROLLBACK');
    const role = findMissingRole(failure);
    if (role === undefined || created.has(role) || !mayCreateRoles) return failure;
    created.add(role);
    await createMissingRoles(database, [role]);
    await watcher?.forget(transaction.statements);
    return commit(transaction);
  }

  let failure: Failure | undefined;
  for (const transaction of transactions) failure ??= await commit(transaction);
  await startNewSession(database);
  return failure;
}

function findMissingRole({ message }: Failure): string | undefined {
  return /^role "(.+)" does not exist$/.exec(message)?.[1];
}

/** LOCK TABLE fails outside a transaction block, so one of ours must not make it pass. */
function lacksBlock({ statements: [first], isAlone }: Transaction): boolean {
  return isAlone && 'LockStmt' in (first!.tree ?? {});
}

async function runTransaction(
  database: Database,
  transaction: Transaction,
  watcher?: Watcher,
): Promise<Failure | undefined> {
  const { pg } = database;
  const { statements, isAlone, staysOpen } = transaction;
  if (!pg.isInTransaction() && !lacksBlock(transaction)) await pg.exec('BEGIN');
  for (const statement of statements) {
    await watcher?.beforeStatement(statement);
    let failure = await runStatements(database, [statement]);
    if (failure?.needsCommits && isAlone) {
      await pg.exec('ROLLBACK');
      failure = await runStatements(database, [statement]);
    }
    if (failure) return failure;
    await watcher?.afterStatement(statement);
  }
  if (!staysOpen) watcher?.afterTransaction();
  // A deferred constraint fails here.
  return runStatements(database, [{ sql: 'COMMIT', line: statements.at(-1)!.line }]);
}

async function runWithoutCommits(database: Database, transactions: Transaction[]): Promise<Failure | undefined> {
  const isInTheWay = (statement: Statement): boolean =>
    hasTransactionKind(statement, 'ROLLBACK', 'PREPARE') ||
    (transactions.length > 1 && ENDS_WITH_TRANSACTION.test(statement.sql));
  if (transactions.some((each) => lacksBlock(each) || each.statements.some(isInTheWay))) throw new NeedsCommits();
  const runnable = transactions.flatMap(({ statements, isAlone }) =>
    statements
      .filter((statement) => !hasTransactionKind(statement, 'BEGIN', 'START', 'COMMIT'))
      .map((statement) => (isAlone ? withoutConcurrently(database.parser, statement) : statement)),
  );
  // What a commit would check.
  const check = { sql: 'SET CONSTRAINTS ALL IMMEDIATE', line: runnable.at(-1)?.line ?? 1 };
  // The caller's transaction goes on after a failure.
  await database.pg.exec('SAVEPOINT uncommitted');
  const failure = await runStatements(database, [...runnable, check]);
  await database.pg.exec(`${failure ? 'ROLLBACK TO uncommitted; ' : ''}RELEASE uncommitted`);
  if (failure && (failure.needsCommits || findMissingRole(failure))) throw new NeedsCommits();
  if (!failure) await startNewSession(database);
  return failure;
}
