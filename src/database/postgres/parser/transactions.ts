import { findNodes } from './parse-tree.js';
import type { Statement } from './statements.js';

export const BEGIN: Statement = { sql: 'BEGIN', line: 1, tree: { TransactionStmt: { kind: 'TRANS_STMT_BEGIN' } } };

/** BEGIN, COMMIT, ROLLBACK, SAVEPOINT and the like. */
export function isTransactionStatement({ tree }: Statement): boolean {
  return tree !== undefined && 'TransactionStmt' in tree;
}

/** `kinds` are the parser's names without `TRANS_STMT_`. END counts as COMMIT, and ABORT as ROLLBACK. */
export function hasTransactionKind({ tree }: Statement, ...kinds: string[]): boolean {
  return findNodes(tree, 'TransactionStmt').some(({ kind }) => kinds.some((wanted) => kind === `TRANS_STMT_${wanted}`));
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
