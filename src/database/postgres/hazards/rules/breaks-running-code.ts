import type { Effect, TableChange } from '../observe/effect.js';
import type { Table } from '../observe/tables.js';
import { storesData } from './data-loss.js';
import { judgeEachStatement, type ObservedMigration, type Rule } from './rule.js';
import { describeLostNames } from '../../../hazards.js';
import { formatRecipe, removeQuotes } from './wording.js';

interface LostName {
  name: string;
  wayOut?: string;
}

const findTable = (tables: ObservedMigration['after'], name: string): Table | undefined =>
  [...tables.values()].find((table) => table.name === name);

// A name that is back by the end of the migration, as a view or another column, is not lost. What is dropped with its
// data is left to DATA_LOSS, and queries reach a partition through its parent.
function listLostNames({ before, after }: TableChange, migration: ObservedMigration): LostName[] {
  const original = migration.before.get(before.oid)!;
  const successor = findTable(migration.after, original.name);
  if (original.isPartition) return [];
  if (!successor) {
    const isDroppedWithData = storesData(before) && !migration.after.has(before.oid);
    if (before.name !== original.name || after?.name === before.name || isDroppedWithData) return [];
    const wayOut = after ? `Leave a view with the old name until no code uses it.` : undefined;
    return [{ name: original.name, wayOut }];
  }
  return original.columns.flatMap((column) => {
    const findSame = (table?: Table): string | undefined =>
      table?.columns.find(({ number }) => number === column.number)?.name;
    const hadName = before.name === original.name && findSame(before) === column.name;
    const keepsName = after?.name === original.name && findSame(after) === column.name;
    const isBack = successor.columns.some(({ name }) => name === column.name);
    const newName = findSame(migration.after.get(before.oid));
    if (!hadName || keepsName || isBack || (storesData(before, column) && !newName)) return [];
    const wayOut =
      storesData(before) && newName && newName !== column.name
        ? `Keep both names for a while: ${formatRecipe('rename-column-safely', original, { column: removeQuotes(column.name), to: removeQuotes(newName) })}`
        : undefined;
    return [{ name: `${original.name}.${column.name}`, wayOut }];
  });
}

function judge({ changes }: Effect, migration: ObservedMigration): string | undefined {
  const lost = changes.flatMap((change) => listLostNames(change, migration));
  if (lost.length === 0) return undefined;
  return describeLostNames(
    lost.map(({ name }) => name),
    lost[0]!.wayOut,
  );
}

export const breaksRunningCode: Rule = {
  code: 'BREAKS_RUNNING_CODE',
  severity: 'warning',
  find: judgeEachStatement(judge),
};
