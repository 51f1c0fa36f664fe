import type { Parser } from '../embedded/packages.js';
import { findNodes, findValues } from './parse-tree.js';
import type { Statement } from './statements.js';
import { editTokens } from './tokens.js';

export const BEGIN: Statement = { sql: 'BEGIN', line: 1, tree: { TransactionStmt: { kind: 'TRANS_STMT_BEGIN' } } };

/** BEGIN, COMMIT, ROLLBACK, SAVEPOINT and the like. */
export function isTransactionStatement({ tree }: Statement): boolean {
  return tree !== undefined && 'TransactionStmt' in tree;
}

/** `kinds` are the parser's names without `TRANS_STMT_`. END counts as COMMIT, and ABORT as ROLLBACK. */
export function hasTransactionKind({ tree }: Statement, ...kinds: string[]): boolean {
  const kind = tree && 'TransactionStmt' in tree && tree.TransactionStmt.kind;
  return kinds.some((wanted) => kind === `TRANS_STMT_${wanted}`);
}

/** What a runner sends in one message. Outside BEGIN and COMMIT, PostgreSQL makes each query a transaction. */
export type Query = Statement[];

export interface Transaction {
  statements: Statement[];
  /** It is one statement in a query of its own, outside any BEGIN, as CREATE INDEX CONCURRENTLY must be. */
  isAlone: boolean;
  /** No query ends it. */
  staysOpen: boolean;
}

export function groupIntoTransactions(queries: readonly Query[]): Transaction[] {
  const transactions: Transaction[] = [];
  let open: Transaction | undefined;
  let hasBegun = false;
  const end = (): void => {
    if (open) open.staysOpen = false;
    open = undefined;
  };
  for (const query of queries) {
    for (const statement of query) {
      const isAlone = query.length === 1 && !hasBegun && !isTransactionStatement(statement);
      if (!open) transactions.push((open = { statements: [], isAlone, staysOpen: true }));
      open.statements.push(statement);
      if (hasTransactionKind(statement, 'BEGIN', 'START')) hasBegun = true;
      if (!hasTransactionKind(statement, 'COMMIT', 'ROLLBACK')) continue;
      hasBegun = findNodes(statement.tree, 'TransactionStmt')[0]!.chain === true;
      end();
    }
    if (!hasBegun) end();
  }
  return transactions;
}

/**
 * Finds a ROLLBACK that follows a statement for which no BEGIN was given. A runner that opens a transaction, or sends the
 * file as one query, takes that statement back. One that sends each statement by itself has committed it.
 */
export function findAmbiguousRollback(
  statements: readonly Statement[],
): { rollback: Statement; exposed: Statement } | undefined {
  let hasBegun = false;
  let exposed: Statement | undefined;
  for (const statement of statements) {
    if (exposed && hasTransactionKind(statement, 'ROLLBACK')) return { rollback: statement, exposed };
    if (hasTransactionKind(statement, 'COMMIT', 'ROLLBACK')) {
      hasBegun = findNodes(statement.tree, 'TransactionStmt')[0]!.chain === true;
      exposed = undefined;
    } else if (hasTransactionKind(statement, 'BEGIN', 'START')) hasBegun = true;
    else if (!hasBegun && !('VariableSetStmt' in (statement.tree ?? {}))) exposed ??= statement;
  }
  return undefined;
}

export function isConcurrent({ tree }: Statement): boolean {
  return findValues(tree, 'concurrent').includes(true);
}

/** The statement in a form that gives the same schema and can run inside a transaction. */
export function withoutConcurrently(parser: Parser, statement: Statement): Statement {
  if (!isConcurrent(statement)) return statement;
  const sql = editTokens(parser, statement.sql, ({ text }) =>
    text.toLowerCase() === 'concurrently' ? ' ' : undefined,
  );
  return { ...statement, sql };
}
