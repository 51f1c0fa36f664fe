import type { Parser } from '../embedded/packages.js';
import { findValues } from './parse-tree.js';
import type { Statement } from './statements.js';
import { editTokens } from './tokens.js';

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
