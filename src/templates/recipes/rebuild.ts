// The changes that recipes hand to SQLite's planner, where no other database has the same statement for them.
import { identifier, parseName, parseTableName } from '../../sql/identifiers.js';
import { listPlannedStatements } from '../../sql/planner.js';
import { sqlString } from '../../sql/quote.js';
import { Refusal } from '../../support/errors.js';
import { parseColumnType } from './column-type.js';
import { findExistingColumn, formatTable, type RecipeContext } from './context.js';
import { parseDefaultValue } from './default-value.js';
import { checkFragment } from './fragment.js';

type Options = Record<string, unknown>;

export interface Rebuild {
  table: string;
  /** What follows `ALTER TABLE name`. */
  change: string;
  down?: string[];
}

export function planRetype(context: RecipeContext, given: unknown, options: Options): Rebuild {
  const name = parseName(given, 'sqlite');
  const type = parseColumnType(options.newType, context);
  const [using, reverse] = [options.using, options.reverseUsing].map((sql) =>
    sql == null ? undefined : checkFragment(sql, 'The conversion', 'sqlite'),
  );
  if (!using !== !reverse) {
    throw new Refusal(
      'MISSING_VARIABLE',
      `The down converts the values back, so --using and --reverse-using go together. Both read ${name}.`,
    );
  }
  const alter = `ALTER COLUMN ${identifier(name, 'sqlite')}`;
  const value = options.newDefault == null ? undefined : parseDefaultValue(String(options.newDefault), type, 'sqlite');
  const known = findExistingColumn(context, name);
  if (using && known?.default != null && !value) {
    throw new Refusal(
      'MISSING_VARIABLE',
      `The default of ${name} is not converted. Give the new one with --new-default, or null for none.`,
    );
  }
  const changes = [
    `${alter} TYPE ${type.sql}${using ? ` USING ${using}` : ''}`,
    ...(value ? [value.kind === 'null' ? `${alter} DROP DEFAULT` : `${alter} SET DEFAULT ${value.sql}`] : []),
  ];
  const down = context.planner?.down({ fillers: reverse ? { [known?.name ?? name]: reverse } : {} });
  return { table: formatTable(context), change: changes.join(', '), down: listPlannedStatements(down) };
}

/** SQLite has no enum type. A field of one is text with a check, which is named by its column. */
export function planCheckedValue(given: unknown, { value, before, after }: Options): Rebuild {
  const { schema: table, name: column } = parseTableName(given, 'sqlite');
  if (table === undefined)
    throw new Refusal('INVALID_NAME', `On SQLite an enum is a check on a column. Name it as TABLE.${column}.`);
  if (before != null && after != null) throw new Refusal('INVALID_VARIABLE', 'Give only one of --before and --after.');
  const toText = (text: unknown): string => sqlString(String(text), 'sqlite');
  const place = before != null ? ` BEFORE ${toText(before)}` : after != null ? ` AFTER ${toText(after)}` : '';
  return {
    table: identifier(table, 'sqlite'),
    change: `ALTER COLUMN ${identifier(column, 'sqlite')} ADD VALUE ${toText(value)}${place}`,
  };
}
