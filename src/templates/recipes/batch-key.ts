import { findExistingColumn, formatTable, type RecipeContext } from './context.js';
import { Refusal } from '../../support/errors.js';
import { identifier, parseName } from '../../sql/identifiers.js';

/** The column that a backfill walks the table by, as SQL. `filled` is the column that it writes. */
export function chooseBatchKey(context: RecipeContext, given: unknown, { filled }: { filled?: unknown }): string {
  const { existing, dialect } = context;
  const key = parseName(given, dialect);
  // "id" is the variable's default, so it stands for whichever key the table has.
  if (!existing || key !== 'id') return identifier(key, dialect);
  const indexed = existing.indexes
    .filter(
      ({ partial, definition }) =>
        !partial &&
        (dialect === 'mysql'
          ? !/^CREATE (?:FULLTEXT|SPATIAL|VECTOR)/.test(definition)
          : definition.includes(' USING btree (')),
    )
    .toSorted((left, right) => Number(right.unique) - Number(left.unique))
    .map(({ columns }) => columns[0]!);
  const chosen = [
    ...indexed.filter((name) => name === 'id'),
    ...existing.primaryKey.slice(0, 1),
    ...indexed,
    'id',
  ].find((name) => name !== parseName(filled, dialect) && findExistingColumn(context, name));
  if (chosen !== undefined) return identifier(chosen, dialect);
  throw new Refusal(
    'MISSING_VARIABLE',
    `${formatTable(context)} has no primary key or other index for the batches to follow. Name a column that sorts with --key.`,
  );
}
