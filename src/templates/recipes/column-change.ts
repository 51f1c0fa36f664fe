import { Refusal } from '../../support/errors.js';
import type { ColumnDescription } from '../../sql/schema-description.js';
import { formatColumn, listColumnChecks } from './column-definition.js';
import { describeType, parseColumnType } from './column-type.js';
import { askForFlag, explainUnknown, findExistingColumn, formatTable, type RecipeContext } from './context.js';
import { parseDefaultValue } from './default-value.js';
import { identifier, parseName } from '../../sql/identifiers.js';

/** What follows `ALTER TABLE name` in each direction. */
export type ColumnChange = Record<'up' | 'down', string>;

export function refuseChange(context: RecipeContext, column: string, why: string): never {
  throw new Refusal('UNSUPPORTED_CHANGE', `${formatTable(context)}.${column} ${why}`);
}

export function askForDefinition(context: RecipeContext, column: string): Refusal {
  return new Refusal(
    'UNSUPPORTED_CHANGE',
    `${explainUnknown(context, column)} MySQL needs the column's whole definition for this change. Without it, write the SQL with --template basic.`,
  );
}

/** MySQL changes a column by defining it anew. MariaDB would forget the check that makes it JSON. */
export function formatModify({ existing }: RecipeContext, column: ColumnDescription): string {
  return ['MODIFY COLUMN', formatColumn(column, 'mysql'), ...listColumnChecks(existing!, column.name)].join(' ');
}

export function planDropNotNull(context: RecipeContext, given: unknown): ColumnChange {
  const { dialect, existing } = context;
  const name = parseName(given, dialect);
  const known = findExistingColumn(context, name);
  if (known?.nullable) refuseChange(context, name, 'allows NULL already.');
  if (known && (existing!.primaryKey.includes(known.name) || known.identity))
    refuseChange(context, name, 'is part of the primary key or counts up, so it cannot allow NULL.');
  const alter = `ALTER COLUMN ${identifier(name, dialect)}`;
  if (dialect !== 'mysql') return { up: `${alter} DROP NOT NULL`, down: `${alter} SET NOT NULL` };
  if (known) return { up: formatModify(context, { ...known, nullable: true }), down: formatModify(context, known) };
  throw askForDefinition(context, name);
}

export interface DefaultOptions {
  value?: unknown;
  oldDefault?: unknown;
  columnType?: unknown;
}

export function planSetDefault(context: RecipeContext, given: unknown, options: DefaultOptions): ColumnChange {
  const { dialect } = context;
  const name = parseName(given, dialect);
  const known = findExistingColumn(context, name);
  if (!known && (options.columnType == null || options.oldDefault == null))
    throw askForFlag(
      context,
      "the column's type with --column-type, and its default with --old-default (null for none)",
      name,
    );
  if (known?.identity ?? known?.generated)
    refuseChange(context, name, 'gets its values from the database, so it takes no default.');

  const type = known ? describeType(known.type) : parseColumnType(options.columnType, context);
  // MariaDB's SET DEFAULT would take away the column's ON UPDATE.
  if (!known && dialect === 'mysql' && type.family === 'timestamp') throw askForDefinition(context, name);
  const parse = (value: unknown): string | null => {
    const { sql, kind } = parseDefaultValue(String(value), type, dialect);
    if (kind === 'expression' && type.family === 'text')
      context.warn({
        code: 'DEFAULT_IS_SQL',
        message: `The default of ${name}, ${sql}, is run as SQL. If it is text, put it in quotes.`,
      });
    return kind === 'null' ? null : sql;
  };
  const formatChange = (sql: string | null): string => {
    if (known && dialect === 'mysql') return formatModify(context, { ...known, default: sql });
    return `ALTER COLUMN ${identifier(name, dialect)} ${sql === null ? 'DROP DEFAULT' : `SET DEFAULT ${sql}`}`;
  };
  return {
    up: formatChange(parse(options.value)),
    down: formatChange(known ? known.default : parse(options.oldDefault)),
  };
}
