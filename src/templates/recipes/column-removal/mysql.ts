import { oneLine } from '../../../support/text/lines.js';
import { listColumnChecks } from '../column-definition.js';
import { formatTable } from '../context.js';
import { identifier } from '../../../sql/identifiers.js';
import { formatDropStatement, listCreateStatements, listKeysNeedingIndexes } from '../table-parts.js';
import {
  formatRestoredColumn,
  lacksValue,
  listFillerRemovals,
  type Removal,
  type RemovedColumn,
  type Statements,
} from './removed-column.js';

const NAME = '(?:`(?:[^`]|``)*`|\\w+)';
const ALTER_TABLE = new RegExp(`^ALTER TABLE ${NAME}(?:\\.${NAME})? `);
const CREATE_INDEX = new RegExp(`^CREATE ((?:\\w+ )?INDEX ${NAME}) ON ${NAME}`);

/** One of our own statements, as a clause of ALTER TABLE. */
function toClause(statement: string): string {
  return statement.replace(ALTER_TABLE, '').replace(CREATE_INDEX, 'ADD $1');
}

/** MySQL would only shorten an index that names a dropped column. It is dropped whole, as on PostgreSQL. */
export function planOnMySql({ context, table, columns, parts }: Removal): Statements {
  const alter = `ALTER TABLE ${formatTable(context)}`;
  const quote = (name: string): string => identifier(name, 'mysql');
  const formatPosition = ({ name }: RemovedColumn): string => {
    const previous = table.columns[table.columns.findIndex((column) => column.name === name) - 1];
    return previous ? `AFTER ${quote(previous.name)}` : 'FIRST';
  };
  // A check on one column goes with the column, and MariaDB may not know it by its name.
  const dropped = parts.filter(({ type, columns: named }) => type !== 'check' || named.length > 1);
  const bareKeys = listKeysNeedingIndexes(table, dropped);
  const preparations = [
    ...bareKeys.map((key) => `${alter} ADD INDEX ${quote(key.name)} (${key.columns.map(quote).join(', ')})`),
    ...dropped.toReversed().map((part) => formatDropStatement(part, 'mysql')),
  ];
  const additions = columns.map((column) =>
    [
      `${alter} ADD COLUMN`,
      formatRestoredColumn(context, column),
      ...listColumnChecks(table, column.name),
      formatPosition(column),
    ].join(' '),
  );
  const fillerRemovals = listFillerRemovals(context, columns);
  const partRestorations = [
    ...parts.filter(({ name }) => name !== '').flatMap((part) => listCreateStatements(part, 'mysql')),
    ...bareKeys.map((key) => `${alter} DROP INDEX ${quote(key.name)}`),
  ];
  const join = (statements: string[]): string => `${alter}\n  ${statements.map(toClause).join(',\n  ')}`;
  const gaps = columns
    .filter(lacksValue)
    .map(({ name }) => `-- ${oneLine(`Schema gap: column ${table.name}.${name} comes back without NOT NULL`)}\n`);
  return {
    preparations,
    restorations: [...additions, ...fillerRemovals, ...partRestorations],
    atOnce: {
      clauses: preparations.map(toClause),
      // The rows must get the filler before it stops being the default.
      restorations: [[...additions, ...partRestorations], fillerRemovals]
        .filter(({ length }) => length > 0)
        .map((statements, index) => (index === 0 ? gaps.join('') : '') + join(statements)),
    },
  };
}
