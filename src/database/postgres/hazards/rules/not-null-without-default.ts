import type { TableChange } from '../observe/effect.js';
import type { Column } from '../observe/tables.js';
import type { Finding, ObservedMigration, Rule } from './rule.js';
import { listNames } from '../../../hazards.js';

/** The columns that are NULL in every row after this change, given the numbers of those that were before it. */
function findUnfilledColumns(change: TableChange, unfilledBefore: readonly number[]): Column[] {
  const { before, after, holdsRows, isWritten, isRewritten } = change;
  if (!after || !holdsRows || isWritten) return [];
  return after.columns.filter((column) => {
    const isNew = !before.columns.some(({ number }) => number === column.number);
    if (!isNew) return unfilledBefore.includes(column.number) && !isRewritten;
    return !column.hasValueInOldRows && !column.isGenerated && !(isRewritten && column.hasDefault);
  });
}

export function describeNullsInOldRows(columns: readonly string[]): string {
  return (
    `This fails once the table has rows, since they would hold NULL in ${listNames(columns)}. ` +
    'Give the column a constant DEFAULT as it is added. Or add it as nullable, and use the recipes backfill and set-not-null.'
  );
}

// The column may be added by one statement and made NOT NULL by a later one.
function find({ effects }: ObservedMigration): Finding[] {
  const unfilledByTable = new Map<number, number[]>();
  return effects.flatMap(({ statement, changes }) => {
    const failing = changes.flatMap((change) => {
      const { oid, name } = change.before;
      const unfilled = findUnfilledColumns(change, unfilledByTable.get(oid) ?? []);
      const nullable = unfilled.filter(({ isNotNull }) => !isNotNull).map(({ number }) => number);
      unfilledByTable.set(oid, nullable);
      return unfilled.filter(({ isNotNull }) => isNotNull).map((column) => `${name}.${column.name}`);
    });
    return failing.length > 0 ? [{ statement, message: describeNullsInOldRows(failing) }] : [];
  });
}

export const notNullWithoutDefault: Rule = { code: 'NOT_NULL_WITHOUT_DEFAULT', severity: 'error', find };
