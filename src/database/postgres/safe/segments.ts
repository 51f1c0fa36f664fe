import type { Parser } from '../embedded/packages.js';
import { splitStatements, type Statement } from '../parser/statements.js';
import { hasTransactionKind, isTransactionStatement } from '../parser/transactions.js';
import { MigrationError } from '../../../support/errors.js';
import { isLoneStandalone } from '../../../sql/statements.js';

export interface CommentedStatement extends Statement {
  /** What stands between it and the statement before, such as comments and blank lines. */
  leading: string;
}

/** The statements of one transaction, or one statement that cannot run in any. */
export type Segment = CommentedStatement[];

function splitWithComments(parser: Parser, sql: string): CommentedStatement[] {
  const lineStarts = [0, ...[...sql.matchAll(/\n/g)].map(({ index }) => index + 1)];
  let position = 0;
  return splitStatements(parser, sql).map((statement, index, { length }) => {
    const start = sql.indexOf(statement.sql, Math.max(position, lineStarts[statement.line - 1]!));
    const above = sql.slice(position, start).replace(/^[ \t;]*/, '');
    const rest = sql.slice(start + statement.sql.length);
    // A statement may move, so the comment at the end of its line, or of the SQL, goes above it.
    const after = index === length - 1 ? rest : /^;?[ \t]*(?:--.*)?\r?\n?/.exec(rest)![0];
    position = start + statement.sql.length + after.length;
    const comment = after.replace(/^[\s;]*/, '').trimEnd();
    return { ...statement, leading: comment === '' ? above : `${above}${comment}\n` };
  });
}

function setsSearchPath({ sql }: Statement): boolean {
  return /^(?:SET\s+(?:(?:LOCAL|SESSION)\s+)?(?:search_path|SCHEMA)\b|SELECT\s+\S*set_config\(\s*'search_path')/i.test(
    sql,
  );
}

/** Alone in a migration, the statement would look its names up on another search path, and could find other objects. */
function refuseLostSearchPath(statement: Statement, earlier: readonly Statement[]): void {
  const setting = earlier.findLast(setsSearchPath);
  if (!setting) return;
  throw new MigrationError(
    'CANNOT_MAKE_SAFE',
    `The statement on line ${statement.line} must run alone, and so without the search path that line ${setting.line} sets. Take that line out, and write the schema before each name.`,
  );
}

/** Cuts the SQL where it commits or must commit. Each step gets a transaction, so its own BEGIN and COMMIT go. */
export function splitIntoSegments(parser: Parser, sql: string): Segment[] {
  const segments: Segment[] = [[]];
  let comments = '';
  for (const statement of splitWithComments(parser, sql)) {
    const leading = comments + statement.leading;
    comments = isTransactionStatement(statement) ? leading : '';
    if (hasTransactionKind(statement, 'COMMIT')) segments.push([]);
    else if (isLoneStandalone(statement.sql)) {
      refuseLostSearchPath(statement, segments.flat());
      segments.push([{ ...statement, leading }], []);
    } else if (!isTransactionStatement(statement)) segments.at(-1)!.push({ ...statement, leading });
    else if (!/^(?:BEGIN|START)(?:\s+(?:WORK|TRANSACTION))?\s*$/i.test(statement.sql)) {
      throw new MigrationError(
        'CANNOT_MAKE_SAFE',
        `--safe decides where transactions begin and end, so it cannot keep line ${statement.line}: ${statement.sql}. Take that out, or leave out --safe.`,
      );
    }
  }
  return segments.filter((segment) => segment.length > 0);
}
