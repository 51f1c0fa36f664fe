import type { Effect, TableChange } from '../observe/effect.js';
import { listClearedColumns } from '../observe/row-statements.js';
import type { Column, Table } from '../observe/tables.js';
import { judgeEachStatement, type ObservedMigration, type Rule } from './rule.js';
import { describeDrop, describeEmptying } from '../../../hazards.js';
import { removeQuotes } from './wording.js';

/** Rows of views, and values of generated columns, can be computed again. */
export function storesData(table: Table, column?: Column): boolean {
  return (table.kind === 'table' || table.kind === 'partitioned table') && !column?.isGenerated;
}

function judge({ changes: all, trees }: Effect, { before: existing }: ObservedMigration): string | undefined {
  const changes = all.filter(({ before }) => storesData(before));
  const nameTables = (test: (change: TableChange) => boolean): string[] =>
    changes.filter(test).map(({ before }) => before.name);
  const nameColumns = (test: (column: Column, change: TableChange) => boolean): string[] =>
    changes.flatMap((change) => {
      const { before, after } = change;
      const isOld = ({ number }: Column): boolean =>
        existing.get(before.oid)!.columns.some((old) => old.number === number);
      return (after ? before.columns : [])
        .filter((column) => storesData(before, column) && isOld(column) && test(column, change))
        .map(({ name }) => `${before.name}.${name}`);
    });

  const dropped = [
    ...nameTables(({ after }) => !after),
    ...nameColumns(({ number }, { after }) => !after!.columns.some((column) => column.number === number)),
  ];
  const emptied = [
    ...nameTables(({ isEmptied }) => isEmptied),
    ...nameColumns(
      ({ name }, { before, isWritten }) =>
        isWritten && listClearedColumns(trees, before.bareName).includes(removeQuotes(name)),
    ),
  ];
  if (dropped.length > 0) return describeDrop(dropped);
  return emptied.length > 0 ? describeEmptying(emptied) : undefined;
}

export const dataLoss: Rule = { code: 'DATA_LOSS', severity: 'error', find: judgeEachStatement(judge) };
