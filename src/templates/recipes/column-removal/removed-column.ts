import { Refusal } from '../../../support/errors.js';
import type { ColumnDescription, TableDescription } from '../../../sql/schema-description.js';
import { formatColumn } from '../column-definition.js';
import { formatTable, type RecipeContext } from '../context.js';
import { identifier } from '../../../sql/identifiers.js';
import type { TablePart } from '../table-parts.js';

export interface RemovedColumn extends ColumnDescription {
  /** The SQL of the field's `:default=`, which the down gives to the rows. */
  filler?: string;
}

/** The table as the schema has it, and what goes from it. */
export interface Removal {
  context: RecipeContext;
  table: TableDescription;
  columns: RemovedColumn[];
  parts: TablePart[];
}

/** They have no semicolon. */
export interface Statements {
  /** What MySQL and SQLite need before they drop the columns. */
  preparations: string[];
  /** The down. */
  restorations: string[];
  /** MySQL undoes nothing when a later statement fails. These take the place of both lists there, and alter the table once. */
  atOnce?: { clauses: string[]; restorations: string[] };
}

export function lacksValue(column: RemovedColumn): boolean {
  return !column.nullable && (column.filler ?? column.default ?? column.identity ?? column.generated) === undefined;
}

/** The column as it can be added to a table with rows. */
export function formatRestoredColumn({ dialect }: RecipeContext, column: RemovedColumn): string {
  const nullable = column.nullable || lacksValue(column);
  return formatColumn({ ...column, nullable, default: column.filler ?? column.default }, dialect);
}

export function listFillerRemovals(context: RecipeContext, columns: RemovedColumn[]): string[] {
  return columns
    .filter(({ filler }) => filler !== undefined)
    .map(
      ({ name }) =>
        `ALTER TABLE ${formatTable(context)} ALTER COLUMN ${identifier(name, context.dialect)} DROP DEFAULT`,
    );
}

/** Whether the rows may break it once the columns hold only NULL or their default. */
export function mayFailOnRows(part: TablePart, columns: RemovedColumn[]): boolean {
  const own = columns.filter(({ name }) => part.columns.includes(name));
  if (own.every((column) => column.identity ?? column.sequence)) return false;
  if (part.type === 'index' && !part.index!.unique) return false;
  const staysNull = own.every((column) => (column.filler ?? column.default ?? column.generated) === undefined);
  // A default has passed the checks of its own column, but says nothing of other columns or rows.
  if (!staysNull) return part.type !== 'check' || part.columns.length > 1 || own[0]!.filler !== undefined;
  if (part.type === 'primary key') return true;
  // NULL passes a check and differs from every other NULL, unless the definition looks out for it.
  const rule = part.definition.replace(/ (?:WHERE|ON DELETE|ON UPDATE) .*/s, '');
  return /\b(?:IS|CASE|COALESCE|NULLS NOT|MATCH FULL|num_(?:non)?nulls)\b/i.test(rule);
}

export function refuseRemoval(context: RecipeContext, { name }: RemovedColumn, why: string): never {
  throw new Refusal(
    'UNSUPPORTED_CHANGE',
    `${formatTable(context)}.${name} cannot be removed by this recipe: ${why}. Write the SQL with --template basic.`,
  );
}
