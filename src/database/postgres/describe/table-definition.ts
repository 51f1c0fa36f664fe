import {
  formatColumn,
  listComment,
  listIndexStatements,
  listStatementsAfterColumn,
  listStatementsBeforeColumn,
} from '../../../templates/recipes/column-definition.js';
import { identifier, splitTableName } from '../../../sql/identifiers.js';
import type {
  ColumnDescription,
  ConstraintDescription,
  ForeignKeyDescription,
  IndexDescription,
} from '../../../sql/schema-description.js';

/** What only the statements that create a table need to know of it. */
export interface TableSettings {
  sqlName: string;
  sqlParents?: string;
  unlogged?: boolean;
  options?: string[];
  partitionBy?: string;
  partitionBound?: string;
  defaultGrantees?: string[];
  /** Triggers, policies, privileges and the like. */
  laterStatements?: string[];
  comment?: string;
}

/** Without those that the table gets from a parent. */
interface OwnParts {
  columns: ColumnDescription[];
  constraints: (ConstraintDescription | ForeignKeyDescription)[];
  indexes: IndexDescription[];
}

export function formatTableDefinition(table: TableSettings, { columns, constraints, indexes }: OwnParts): string {
  const { sqlName, sqlParents, partitionBound } = table;
  const constraintName = ({ name }: { name: string }): string => `CONSTRAINT ${identifier(name, 'postgres')}`;
  const formatConstraint = (constraint: OwnParts['constraints'][number]): string =>
    `${constraintName(constraint)} ${constraint.definition}`;
  // CREATE TABLE would mark a NOT VALID constraint as valid, and merge two unique ones on the same columns.
  // A foreign key may need an index of this very table.
  const isAddedLater = ({ definition }: { definition: string }): boolean =>
    /^(?:FOREIGN|UNIQUE) |NOT VALID$/.test(definition);
  const members = [
    ...columns.map((column) => formatColumn(column, 'postgres')),
    ...constraints.filter((constraint) => !isAddedLater(constraint)).map(formatConstraint),
  ];
  const create = [
    `CREATE ${table.unlogged ? 'UNLOGGED ' : ''}TABLE ${sqlName}`,
    partitionBound && `PARTITION OF ${sqlParents}`,
    members.length > 0 ? `(\n  ${members.join(',\n  ')}\n)` : !partitionBound && '()',
    partitionBound ?? (sqlParents && `INHERITS (${sqlParents})`),
    table.partitionBy && `PARTITION BY ${table.partitionBy}`,
    table.options && `WITH (${table.options.join(', ')})`,
  ];
  return [
    ...columns.flatMap(listStatementsBeforeColumn),
    create.filter(Boolean).join(' '),
    ...(table.defaultGrantees ?? []).map((grantee) => `REVOKE ALL ON ${sqlName} FROM ${grantee}`),
    ...indexes.flatMap((index) => listIndexStatements(splitTableName(sqlName)!, index)),
    ...constraints
      .filter(isAddedLater)
      .map((constraint) => `ALTER TABLE ${sqlName} ADD ${formatConstraint(constraint)}`),
    ...listComment(`TABLE ${sqlName}`, table.comment),
    ...columns.flatMap((column) => listStatementsAfterColumn(sqlName, column)),
    ...constraints.flatMap((constraint) =>
      listComment(`${constraintName(constraint)} ON ${sqlName}`, constraint.comment),
    ),
    ...(table.laterStatements ?? []),
  ]
    .map((statement) => `${statement};`)
    .join('\n');
}
