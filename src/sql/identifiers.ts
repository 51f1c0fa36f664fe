import { Refusal } from '../support/errors.js';
import { sqlIdent } from './quote.js';
import { quoteValue } from '../support/text/lines.js';
import type { Dialect } from './dialect.js';
import { isReserved } from './reserved-words.js';

export interface TableName {
  schema?: string;
  name: string;
}

export const NAME_BYTES = 63;

function invalidName(given: unknown, why: string): Refusal {
  return new Refusal('INVALID_NAME', `The name ${quoteValue(given)} ${why}`);
}

/** A name as the catalog holds it: the user may have put it in quotes. */
export function unquoteName(text: string): string {
  const [, quote, inner] = /^(["`])(.*)\1$/.exec(text.trim()) ?? [];
  return quote ? String(inner).replaceAll(quote + quote, quote) : text.trim();
}

/** Reads `table` or `schema.table`. A dot within quotes is part of the name. */
export function splitTableName(text: string): TableName | undefined {
  const part = '("(?:[^"]|"")*"|`(?:[^`]|``)*`|[^.]*)';
  const [, first, second] = new RegExp(`^${part}(?:\\.${part})?$`).exec(text.trim()) ?? [];
  if (first === undefined) return undefined;
  return second === undefined
    ? { name: unquoteName(first) }
    : { schema: unquoteName(first), name: unquoteName(second) };
}

function checkName(name: string, dialect: Dialect): string {
  if (name === '') throw invalidName(name, 'is empty. Name the table or column.');
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x1f\x7f\u0085\u2028\u2029]/.test(name)) throw invalidName(name, 'holds a control character. Remove it.');
  // PostgreSQL would cut it short without failing.
  if (dialect === 'postgres' && Buffer.byteLength(name) > NAME_BYTES)
    throw invalidName(name, `is longer than PostgreSQL's limit of ${NAME_BYTES} bytes. Shorten it.`);
  if (dialect === 'mysql' && name.length > 64)
    throw invalidName(name, "is longer than MySQL's limit of 64 characters. Shorten it.");
  return name;
}

export function parseName(given: unknown, dialect: Dialect): string {
  return checkName(unquoteName(String(given ?? '')), dialect);
}

export function parseTableName(given: unknown, dialect: Dialect): TableName {
  const table = splitTableName(String(given ?? ''));
  if (!table) throw invalidName(given, 'has too many dots. Write table or schema.table.');
  if (table.schema !== undefined) checkName(table.schema, dialect);
  checkName(table.name, dialect);
  return table;
}

/** The name as SQL, quoted only where it must be. */
export function identifier(name: string, dialect: Dialect): string {
  // PostgreSQL folds capitals, and to MySQL a leading underscore may introduce a character set.
  const plain = dialect === 'postgres' ? /^[a-z_][a-z\d_]*$/ : /^[a-z]\w*$/i;
  return plain.test(name) && !isReserved(name, dialect) ? name : sqlIdent(name, dialect);
}

export function qualified({ schema, name }: TableName, dialect: Dialect): string {
  return (schema === undefined ? '' : `${identifier(schema, dialect)}.`) + identifier(name, dialect);
}

export function refuseRepeats(names: string[], dialect: Dialect): void {
  const keys = names.map((name) => (dialect === 'postgres' ? name : name.toLowerCase()));
  const repeated = names[keys.findIndex((key, index) => keys.indexOf(key) !== index)];
  if (repeated !== undefined) throw invalidName(repeated, 'is given twice. Each column needs a name of its own.');
}

/** `team:references` is the column `team_id`. */
export function nameReferenceColumn(name: string): string {
  return /(?:_id|Id)$/.test(name) ? name : `${name}_id`;
}
