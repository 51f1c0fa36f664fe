import { Refusal } from '../../support/errors.js';
import { sqlString } from '../../sql/quote.js';
import { quoteValue } from '../../support/text/lines.js';
import type { Dialect } from '../../sql/dialect.js';
import { type ColumnType, type Family, isLargeObject } from './column-type.js';
import { checkFragment, unquote } from './fragment.js';

export interface DefaultValue {
  sql: string;
  kind: 'null' | 'literal' | 'clock' | 'expression';
}

function isTemporal(family: Family): boolean {
  return family === 'timestamp' || family === 'date' || family === 'time';
}

function formatCurrentTime({ family, sql }: ColumnType, dialect: Dialect): string | undefined {
  if (!isTemporal(family)) return undefined;
  const clock = `CURRENT_${family.toUpperCase()}`;
  if (dialect !== 'mysql') return clock;
  // MySQL wants the column's own precision.
  return family === 'timestamp' ? clock + (/\(\d\)/.exec(sql)?.[0] ?? '') : `(${clock})`;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function formatLiteral(text: string, type: ColumnType, dialect: Dialect): string {
  const refuse = (expected: string): never => {
    throw new Refusal(
      'INVALID_FIELD',
      `The default ${quoteValue(text)} does not fit the type ${type.sql}. Give ${expected}, or SQL in parentheses.`,
    );
  };
  if (type.family === 'integer') return /^[+-]?\d+$/.test(text) ? text : refuse('a whole number');
  if (type.family === 'number')
    return /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text) ? text : refuse('a number');
  if (type.family === 'boolean') {
    if (!/^(?:true|false|0|1)$/i.test(text)) refuse('true or false');
    return String(/^(?:true|1)$/i.test(text));
  }
  // PostgreSQL would freeze 'today' at the day of the migration, and SQLite would store the word.
  if (isTemporal(type.family) && !/^(?:\d|-?infinity$)/.test(text))
    refuse('a date (2026-01-31) or a time (09:30) in digits, now');
  if (type.family === 'json' && !isJson(text)) refuse(`JSON, in quotes if it holds a comma: '{"a":1,"b":2}'`);
  if (type.values && !type.sql.endsWith(']') && !type.values.includes(text)) refuse(`one of ${type.values.join(', ')}`);
  if (text.includes('\0')) refuse('text without a NUL character');
  return dialect === 'mysql' && isLargeObject(type) ? `(${sqlString(text, dialect)})` : sqlString(text, dialect);
}

/** Reads a default as a literal, unless it is `null`, `now` on a date or time, a function call or SQL in parentheses. */
export function parseDefaultValue(value: string, type: ColumnType, dialect: Dialect): DefaultValue {
  if (/^null$/i.test(value)) return { sql: 'NULL', kind: 'null' };
  const word = value.toLowerCase().replace(/\(\)$/, '');
  const clock = (word === 'now' || word === `current_${type.family}`) && formatCurrentTime(type, dialect);
  if (clock) return { sql: clock, kind: 'clock' };
  if (/^(?:[a-z_][\w.]*\(|\(.*\)$|'.*'::|current_(?:timestamp|date|time)$)/i.test(value)) {
    const sql = checkFragment(value, 'The default', dialect);
    const standsBare = dialect === 'postgres' && sql.endsWith(')');
    return { sql: standsBare ? sql : `(${sql})`, kind: 'expression' };
  }
  return { sql: formatLiteral(unquote(value) ?? value, type, dialect), kind: 'literal' };
}
