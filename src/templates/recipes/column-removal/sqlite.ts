import type { TableDescription } from '../../../sql/schema-description.js';
import { formatTable } from '../context.js';
import { unquoteName } from '../../../sql/identifiers.js';
import { formatDropStatement, listCreateStatements } from '../table-parts.js';
import {
  formatRestoredColumn,
  refuseRemoval,
  type Removal,
  type RemovedColumn,
  type Statements,
} from './removed-column.js';

/** The columns of the foreign keys that are written after the table's columns, and not within one of them. */
function listTableKeyColumns({ definition }: TableDescription): string[] {
  return [...definition.matchAll(/\bFOREIGN\s+KEY\s*\(([^)]*)\)/gi)]
    .flatMap(([, list]) => list!.split(','))
    .map((name) => unquoteName(name.trim().replace(/^\[|\]$/g, '')).toLowerCase());
}

/** SQLite takes a check or a foreign key only within the definition of a new column. */
function formatAddColumn({ context, table, parts }: Removal, column: RemovedColumn): string {
  const constraints = parts.filter((part) => part.type !== 'index' && part.columns.includes(column.name));
  const isNamedByTable =
    table.indexes.some((index) => index.constraint && index.columns.includes(column.name)) ||
    listTableKeyColumns(table).includes(column.name.toLowerCase()) ||
    constraints.some((part) => part.columns.length > 1);
  if (isNamedByTable)
    refuseRemoval(context, column, 'SQLite cannot drop a column that a constraint of the table names');
  if (/^\(|^CURRENT_/i.test(column.filler ?? column.default ?? '') || /STORED$/i.test(column.generated ?? ''))
    refuseRemoval(context, column, 'SQLite could not add it back, because its value is computed');
  const clauses = constraints.map(({ definition }) => definition.replace(/^FOREIGN KEY .*? (?=REFERENCES )/s, ''));
  return `ALTER TABLE ${formatTable(context)} ADD COLUMN ${[formatRestoredColumn(context, column), ...clauses].join(' ')}`;
}

export function planOnSqlite(removal: Removal): Statements {
  const indexes = removal.parts.filter(({ type }) => type === 'index');
  return {
    preparations: indexes.map((part) => formatDropStatement(part, 'sqlite')),
    restorations: [
      ...removal.columns.map((column) => formatAddColumn(removal, column)),
      ...indexes.flatMap((part) => listCreateStatements(part, 'sqlite')),
    ],
  };
}
