import { Refusal } from '../../support/errors.js';
import type { Dialect } from '../../sql/dialect.js';
import type { IndexDescription } from '../../sql/schema-description.js';
import { slugify } from '../../support/text/names.js';
import { formatColumnType } from './column-definition.js';
import { findExistingColumn, isPartitioned, type RecipeContext } from './context.js';
import { checkFragment } from './fragment.js';
import { identifier, parseName, qualified, refuseRepeats, type TableName } from '../../sql/identifiers.js';
import { checkMySqlKey } from './mysql-key.js';
import { nameNewObject } from './object-name.js';
import { servesKey } from './table-parts.js';

/** Each text is SQL, ready to print. */
export interface IndexName {
  /** As CREATE INDEX takes it: SQLite puts the schema here, and the others before the table. */
  name: string;
  table: string;
  /** As DROP INDEX takes it. */
  qualifiedName: string;
}

export interface Index extends IndexName {
  keys: string;
  isUnique: boolean;
  condition: string;
}

export interface AddedIndex extends Index {
  isConcurrent: boolean;
  hasExpression: boolean;
  /** Its keys are bare columns, as those of a unique constraint must be. */
  isOnColumns: boolean;
  /** An index of the schema that has the same columns. */
  duplicate: string;
  /** MySQL drops the index that it made for a foreign key once another serves the key. */
  replaced: { name: string; keys: string }[];
  /** With no schema to tell: the first column is named like a foreign key. */
  mayReplaceIndex: boolean;
}

export interface IndexOptions {
  unique?: unknown;
  name?: unknown;
  where?: unknown;
  concurrently?: unknown;
}

interface IndexKey {
  sql: string;
  /** Its share of the index's name: the column, or the expression's words. */
  label: string;
  kind: 'column' | 'ordered column' | 'prefix' | 'expression';
}

const ORDER = /^(.*?)[\s:]+((?:asc|desc)(?: nulls (?:first|last))?)$/i;

/** A column, with `asc` or `desc` if wanted, or an expression such as `lower(email)`. */
function parseIndexKey(given: unknown, dialect: Dialect): IndexKey {
  const text = String(given).trim();
  const [, key = text, order] = ORDER.exec(text) ?? [];
  const ending = order ? ` ${order.toUpperCase()}` : '';
  const isPrefix = dialect === 'mysql' && /^(?:\w+|`.+`)\s*\(\d+\)$/.test(key);
  if (!isPrefix && !/^[^"`]*\(/.test(text)) {
    const label = parseName(key, dialect);
    return { sql: identifier(label, dialect) + ending, label, kind: order ? 'ordered column' : 'column' };
  }
  const sql = checkFragment(text, 'The index key', dialect);
  if (isPrefix) return { sql, label: slugify(text), kind: 'prefix' };
  // MySQL tells an expression from a column's prefix by parentheses of its own.
  const needsParentheses = dialect === 'mysql' && !/^\(.*\)$/s.test(key);
  return { sql: needsParentheses ? `(${key})${ending}` : sql, label: slugify(text), kind: 'expression' };
}

export function formatIndexName(table: TableName, name: string, dialect: Dialect): IndexName {
  const qualifiedName = qualified(dialect === 'mysql' ? { name } : { ...table, name }, dialect);
  return dialect === 'sqlite'
    ? { name: qualifiedName, table: identifier(table.name, dialect), qualifiedName }
    : { name: identifier(name, dialect), table: qualified(table, dialect), qualifiedName };
}

export function describeColumnIndex(context: RecipeContext, column: string, isUnique: boolean): Index {
  const { table, dialect } = context;
  const name = nameNewObject(context, [column], isUnique ? 'key' : 'idx');
  return { ...formatIndexName(table, name, dialect), keys: identifier(column, dialect), isUnique, condition: '' };
}

export function canIndexConcurrently(context: RecipeContext): boolean {
  return context.dialect === 'postgres' && !isPartitioned(context);
}

/** MySQL names the index that it makes for a foreign key after the key, or after its first column. */
function listReplacedIndexes({ existing, dialect }: RecipeContext, columns: string[]): IndexDescription[] {
  if (dialect !== 'mysql' || !existing) return [];
  const keys = existing.foreignKeys.filter((key) => servesKey({ columns }, key.columns));
  return existing.indexes.filter((index) =>
    keys.some(
      (key) =>
        !index.unique &&
        index.columns.join() === key.columns.join() &&
        [key.name, key.columns[0]].some((name) => name === index.name || name === index.name.replace(/_\d+$/, '')),
    ),
  );
}

export function describeIndex(context: RecipeContext, given: unknown, options: IndexOptions): AddedIndex {
  const { table, dialect, existing } = context;
  const keys = [given ?? []].flat().map((column) => parseIndexKey(column, dialect));
  if (keys.length === 0) throw new Refusal('INVALID_NAME', 'An index needs a column. Pass --columns.');
  const sql = keys.map((key) => key.sql);
  refuseRepeats(sql, dialect);
  const known = keys.map(({ kind, label }) =>
    kind.endsWith('column') ? findExistingColumn(context, label) : undefined,
  );
  checkMySqlKey(
    context,
    known.flatMap((column) => (column ? { name: column.name, type: formatColumnType(column) } : [])),
  );

  const isUnique = options.unique === true;
  const condition = options.where == null ? '' : checkFragment(options.where, 'The condition', dialect);
  const labels = keys.map(({ label }) => label);
  const columns = labels.map((label, place) => known[place]?.name ?? label);
  const isOnColumns = condition === '' && keys.every(({ kind }) => kind === 'column');
  const name =
    options.name == null
      ? nameNewObject(context, labels, isUnique ? 'key' : 'idx', isOnColumns ? [] : [...sql, condition])
      : parseName(options.name, dialect);
  const replaced = listReplacedIndexes(context, columns);
  const isDuplicate = (index: IndexDescription): boolean =>
    isOnColumns && servesKey(index, columns) && index.columns.length === columns.length && (index.unique || !isUnique);
  return {
    ...formatIndexName(table, name, dialect),
    keys: sql.join(', '),
    isUnique,
    condition,
    isConcurrent: options.concurrently === true && canIndexConcurrently(context),
    hasExpression: keys.some(({ kind }) => kind === 'expression'),
    isOnColumns,
    duplicate: existing?.indexes.find((index) => isDuplicate(index) && !replaced.includes(index))?.name ?? '',
    replaced: replaced.map((index) => ({
      name: identifier(index.name, dialect),
      keys: index.columns.map((column) => identifier(column, dialect)).join(', '),
    })),
    mayReplaceIndex: dialect === 'mysql' && !existing && /(?:_id|Id)$/.test(labels[0]!),
  };
}
