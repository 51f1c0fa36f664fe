import { scanStatements } from '../../sql/statements.js';
import { LINE_BREAK } from '../../support/text/lines.js';
import type { Dialect } from '../../sql/dialect.js';

/** One call of the driver, or one line of comment. */
export type Part = { sql: string } | { note: string };

function parseComments(comments: string): Part[] {
  return comments
    .split(LINE_BREAK)
    .map((line) => line.replace(/^[\s;]*(?:--|#)? ?/, '').trimEnd())
    .flatMap((note) => (note === '' ? [] : [{ note }]));
}

/**
 * SQL as a script sends it. PostgreSQL takes all of it as one query. The other drivers take one statement a call, and
 * Sequelize's SQLite skips a query that starts with a comment, so there the comments become the script's.
 */
export function splitIntoCalls(sql: string, dialect: Dialect): Part[] {
  const parts: Part[] = [];
  let position = 0;
  for (const { start, end } of scanStatements(sql, dialect)) {
    if (dialect === 'postgres') return [{ sql }];
    parts.push(...parseComments(sql.slice(position, start)), { sql: sql.slice(start, end) });
    position = end;
  }
  return [...parts, ...parseComments(sql.slice(position))];
}
