import { Refusal } from '../../support/errors.js';
import { nextToken } from '../../sql/tokens.js';
import { quoteValue } from '../../support/text/lines.js';
import type { Dialect } from '../../sql/dialect.js';

function findFragmentFault(sql: string, dialect: Dialect): string | undefined {
  let [end, depth] = [0, 0];
  for (let token = nextToken(sql, 0, dialect); token; token = nextToken(sql, end, dialect)) {
    if (token.kind === 'semicolon') return 'holds a semicolon';
    if (token.kind === 'unclosed') return 'has a quote or comment that is never closed';
    if (sql.slice(end, token.start).trim() !== '') break;
    for (const char of token.kind === 'other' ? sql.slice(token.start, token.end) : '') {
      depth += Number(char === '(' || char === '[') - Number(char === ')' || char === ']');
      if (depth < 0) return 'closes a bracket that it did not open';
      if (char === ',' && depth === 0) return 'holds a comma outside brackets';
    }
    end = token.end;
  }
  if (end < sql.length) return 'holds a comment';
  if (sql.includes('\0')) return 'holds a NUL character';
  return depth > 0 ? 'leaves a bracket open' : sql === '' ? 'is empty' : undefined;
}

/** A type or an expression of the user's, checked so that it cannot spill into the statement around it. */
export function checkFragment(given: unknown, what: string, dialect: Dialect): string {
  const sql = String(given).trim();
  const fault = findFragmentFault(sql, dialect);
  if (fault === undefined) return sql;
  throw new Refusal(
    'INVALID_SQL',
    `${what} ${quoteValue(sql)} ${fault}. It must be one piece of SQL within a statement.`,
  );
}

/** The text within `'…'` or `"…"`, in which a doubled quote is one. */
export function unquote(value: string): string | undefined {
  const quote = value.charAt(0);
  if (!/^(?:'(?:[^']|'')*'|"(?:[^"]|"")*")$/.test(value)) return undefined;
  return value.slice(1, -1).replaceAll(quote + quote, quote);
}
