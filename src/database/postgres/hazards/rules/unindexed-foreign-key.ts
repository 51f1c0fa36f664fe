import { type Effect, isSameKey } from '../observe/effect.js';
import type { Column, ForeignKey, Index, Table } from '../observe/tables.js';
import { judgeEachStatement, type ObservedMigration, type Rule } from './rule.js';
import { formatRecipe, removeQuotes } from './wording.js';

/** An index finds the rows of a key if it starts with one of the key's columns, and leaves none of those rows out. */
function servesKey({ columns, predicate, isValid }: Index, keyColumns: readonly Column[]): boolean {
  const holdsAllRows = predicate === null || keyColumns.some(({ name }) => predicate === `(${name} IS NOT NULL)`);
  return isValid && holdsAllRows && keyColumns.some(({ number }) => number === columns[0]);
}

// The partitions may each have an index where their parent has none, so the parent is not asked.
function listUnindexedKeys(table: Table, original: Table): ForeignKey[] {
  return table.foreignKeys.filter((key) => {
    const columns = table.columns.filter(({ number }) => key.columns.includes(number));
    const isNew = !original.foreignKeys.some(isSameKey(key));
    return table.file !== null && isNew && !table.indexes.some((index) => servesKey(index, columns));
  });
}

// The index may come in a later step, so the key is judged by how the last migration leaves its table.
function judge({ changes }: Effect, { before: existing, final }: ObservedMigration): string | undefined {
  for (const { before, after } of changes) {
    const table = final.get(before.oid);
    const key = (table ? listUnindexedKeys(table, existing.get(before.oid)!) : []).find(
      (unindexed) => after!.foreignKeys.some(isSameKey(unindexed)) && !before.foreignKeys.some(isSameKey(unindexed)),
    );
    if (!table || !key) continue;
    const columns = key.columns.map((number) => table.columns.find((column) => column.number === number)!.name);
    const command = formatRecipe('add-index', table, { columns: columns.map(removeQuotes).join() });
    return `No index serves the key ${key.name}, so each delete from ${key.referencedName} reads all of ${table.name}. Add one: ${command}`;
  }
  return undefined;
}

export const unindexedForeignKey: Rule = {
  code: 'UNINDEXED_FOREIGN_KEY',
  severity: 'warning',
  find: judgeEachStatement(judge),
};
