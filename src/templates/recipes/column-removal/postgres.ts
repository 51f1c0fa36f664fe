import { sqlString } from '../../../sql/quote.js';
import { listStatementsAfterColumn, listStatementsBeforeColumn } from '../column-definition.js';
import { formatTable } from '../context.js';
import { identifier } from '../../../sql/identifiers.js';
import { listCreateStatements } from '../table-parts.js';
import {
  formatRestoredColumn,
  lacksValue,
  listFillerRemovals,
  mayFailOnRows,
  type Removal,
  type Statements,
} from './removed-column.js';

/** Runs the statements if the rows allow it, so that the rest of the down is not lost with them. */
function formatAttempt(statements: string[]): string {
  return [
    'BEGIN',
    ...statements.map((statement) => `  ${statement};`),
    'EXCEPTION WHEN integrity_constraint_violation THEN',
    `  RAISE WARNING 'Fill the column, and then run: %', ${sqlString(statements[0]!, 'postgres')};`,
    'END',
  ].join('\n');
}

export function planOnPostgres({ context, columns, parts }: Removal): Statements {
  const table = formatTable(context);
  const unfilled = columns.filter(lacksValue).map(({ name }) => identifier(name, 'postgres'));
  return {
    preparations: [],
    restorations: [
      ...columns.flatMap((column) => [
        ...listStatementsBeforeColumn(column),
        `ALTER TABLE ${table} ADD COLUMN ${formatRestoredColumn(context, column)}`,
        ...listStatementsAfterColumn(table, column),
      ]),
      ...listFillerRemovals(context, columns),
      ...unfilled.map((name) => formatAttempt([`ALTER TABLE ${table} ALTER COLUMN ${name} SET NOT NULL`])),
      ...parts.flatMap((part) => {
        const statements = listCreateStatements(part, 'postgres');
        return mayFailOnRows(part, columns) ? formatAttempt(statements) : statements;
      }),
    ],
  };
}
