import { PLACEHOLDER } from '../../../support/text/placeholder.js';
import type { Parser } from '../embedded/packages.js';
import { findValues } from '../parser/parse-tree.js';
import { editTokens } from '../parser/tokens.js';

/** Joins statements, with a blank line around those of several lines. */
export function joinStatements(parser: Parser, statements: string[]): string {
  const isLong = (sql: string | undefined): boolean => sql?.includes('\n') === true;
  const spaced = statements.map((sql, index) =>
    index > 0 && (isLong(sql) || isLong(statements[index - 1])) ? `\n${sql}` : sql,
  );
  return escapePlaceholder(parser, spaced.map((sql) => `${sql};\n`).join(''));
}

// A TODO comment marks a migration that is still to be written, so inside a name or a function's body one letter is escaped.
function escapePlaceholder(parser: Parser, sql: string): string {
  if (!PLACEHOLDER.test(sql)) return sql;
  return editTokens(parser, sql, ({ text }) => {
    if (!PLACEHOLDER.test(text)) return undefined;
    if (text.startsWith('"')) return `U&${text.replaceAll('\\', '\\\\').replaceAll('TODO', 'TOD\\004F')}`;
    const value = findValues<{ sval: string }>(parser.parseSync(`SELECT ${text}`), 'sval')[0]!.sval;
    return `E'${value.replaceAll('\\', '\\\\').replaceAll("'", "''").replaceAll('TODO', 'TOD\\x4F')}'`;
  });
}
