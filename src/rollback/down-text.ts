import type { Parser } from './packages.js';
import { valuesUnder } from './sql/parse-tree.js';
import { editTokens } from './sql/tokens.js';
import type { Rollback } from './types.js';

const PLACEHOLDER = 'TODO';

/** Joins statements, with a blank line around those of several lines. */
export function joinStatements(parser: Parser, statements: string[]): string {
  const isLong = (sql: string | undefined): boolean => sql?.includes('\n') === true;
  const spaced = statements.map((sql, index) =>
    index > 0 && (isLong(sql) || isLong(statements[index - 1])) ? `\n${sql}` : sql,
  );
  return withoutPlaceholder(parser, spaced.map((sql) => `${sql};\n`).join(''));
}

/** The down as it is written: the gaps as comments, then the statements. */
export function downText({ schemaGaps, dataGaps }: Rollback, body: string): string {
  const comments = [...schemaGaps.map((gap) => `Schema gap: ${gap}`), ...dataGaps.map((gap) => `Data gap: ${gap}`)];
  if (body === '' && schemaGaps.length === 0)
    comments.push('The up does not change the schema, so there is nothing to undo.');
  const header = comments.map((text) => `-- ${oneLine(text).replaceAll(PLACEHOLDER, 'todo')}\n`).join('');
  return [header, body]
    .filter((part) => part !== '')
    .join('\n')
    .trimEnd();
}

/** A quoted name may hold any character, and must not end a comment or drive a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');
}

// The word marks a down that is still to be written, so in a restored name or text one letter is escaped.
function withoutPlaceholder(parser: Parser, sql: string): string {
  if (!sql.includes(PLACEHOLDER)) return sql;
  return editTokens(parser, sql, ({ text }) => {
    if (!text.includes(PLACEHOLDER)) return undefined;
    if (text.startsWith('"')) return `U&${text.replaceAll('\\', '\\\\').replaceAll(PLACEHOLDER, 'TOD\\004F')}`;
    const value = valuesUnder<{ sval: string }>(parser.parseSync(`SELECT ${text}`), 'sval')[0]!.sval;
    return `E'${value.replaceAll('\\', '\\\\').replaceAll("'", "''").replaceAll(PLACEHOLDER, 'TOD\\x4F')}'`;
  });
}
