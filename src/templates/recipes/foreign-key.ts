import { Refusal } from '../../support/errors.js';
import { findExistingColumn, formatTable, isPartitioned, type RecipeContext } from './context.js';
import { identifier, parseName, parseTableName, qualified } from '../../sql/identifiers.js';
import { warnOfUnlikeKey } from './mysql-key.js';
import { nameNewObject } from './object-name.js';
import { findReferencedTable, type Reference, referToTable } from './reference.js';
import { servesKey } from './table-parts.js';

/** Each text is SQL, ready to print. */
export interface ForeignKey {
  name: string;
  table: string;
  column: string;
  parent: string;
  parentColumn: string;
  action: string;
  /** It is added as NOT VALID, and a later migration checks the existing rows. */
  isValidatedLater: boolean;
}

export function describeForeignKey(
  context: RecipeContext,
  column: string,
  { table: parent, column: parentColumn }: Reference,
  onDelete: unknown,
): ForeignKey {
  const { table, dialect } = context;
  if (dialect === 'sqlite' && parent.schema !== undefined && parent.schema !== (table.schema ?? 'main')) {
    throw new Refusal(
      'UNSUPPORTED_CHANGE',
      `SQLite has no foreign keys between databases, so ${column} cannot reference ${qualified(parent, dialect)}. Use a plain column.`,
    );
  }
  return {
    name: identifier(nameNewObject(context, [column], 'fkey'), dialect),
    table: formatTable(context),
    column: identifier(column, dialect),
    parent: qualified(dialect === 'sqlite' ? { name: parent.name } : parent, dialect),
    parentColumn: identifier(parentColumn, dialect),
    action: String(onDelete ?? '')
      .replace('-', ' ')
      .toUpperCase(),
    isValidatedLater: dialect === 'postgres' && !isPartitioned(context),
  };
}

export interface ForeignKeyOptions {
  name?: unknown;
  references?: unknown;
  referencedColumn?: unknown;
  /** Such as `set-null`. */
  onDelete?: unknown;
}

export interface AddedForeignKey extends ForeignKey {
  /** Both are false where the schema does not have the column. */
  hasIndex: boolean;
  lacksIndex: boolean;
}

/** A key on a column that the table has already. */
export function describeAddedKey(context: RecipeContext, given: unknown, options: ForeignKeyOptions): AddedForeignKey {
  const { dialect, existing } = context;
  const column = parseName(given, dialect);
  const parent =
    options.references == null ? findReferencedTable(context, column) : parseTableName(options.references, dialect);
  // "id" is the variable's default, so it stands for whichever key the table has.
  const keyName = parseName(options.referencedColumn ?? 'id', dialect);
  const reference = referToTable(context, parent, keyName === 'id' ? undefined : keyName);
  const key = describeForeignKey(context, column, reference, options.onDelete);
  const known = findExistingColumn(context, column);
  if (known) warnOfUnlikeKey(context, known, reference);
  if (known?.nullable === false && options.onDelete === 'set-null') {
    context.warn({
      code: 'KEY_MISMATCH',
      message: `${known.name} is NOT NULL, so --on-delete set-null cannot work. First use the recipe drop-not-null.`,
    });
  }
  const hasIndex = known !== undefined && existing!.indexes.some((index) => servesKey(index, [known.name]));
  return {
    ...key,
    name: options.name == null ? key.name : identifier(parseName(options.name, dialect), dialect),
    hasIndex,
    lacksIndex: known !== undefined && !hasIndex,
  };
}
