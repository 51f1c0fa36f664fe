import type { Dialect } from '../../sql/dialect.js';
import { sqlString } from '../../sql/quote.js';
import type { ColumnDescription, IndexDescription, TableDescription } from '../../sql/schema-description.js';
import { identifier, qualified, type TableName } from '../../sql/identifiers.js';

export function formatColumnType({ type, collation }: ColumnDescription): string {
  return collation ? `${type} COLLATE ${collation}` : type;
}

/** A column of the schema, as CREATE TABLE and ADD COLUMN take it. */
export function formatColumn(column: ColumnDescription, dialect: Dialect): string {
  const isMySql = dialect === 'mysql';
  // MariaDB takes neither NULL nor NOT NULL after a computed column.
  const nullClause = column.nullable ? isMySql && !column.generated && 'NULL' : 'NOT NULL';
  return [
    identifier(column.name, dialect),
    formatColumnType(column),
    column.generated,
    nullClause,
    column.default !== null && `DEFAULT ${column.default}`,
    column.onUpdate && `ON UPDATE ${column.onUpdate}`,
    column.identity,
    ...(column.attributes ?? []),
    isMySql && column.comment && `COMMENT ${sqlString(column.comment, dialect)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The checks that have no name, because they are written in the column's own definition. */
export function listColumnChecks({ constraints = [] }: TableDescription, column: string): string[] {
  return constraints
    .filter(({ name, columns }) => name === '' && columns.join() === column)
    .map(({ definition }) => definition);
}

/** PostgreSQL's statement for a comment, if there is one. */
export function listComment(target: string, comment: string | undefined): string[] {
  return comment === undefined ? [] : [`COMMENT ON ${target} IS ${sqlString(comment, 'postgres')}`];
}

/** What must come before a PostgreSQL column: the sequence that its default uses. */
export function listStatementsBeforeColumn({ sequence }: ColumnDescription): string[] {
  if (!sequence) return [];
  const { name, options, grants } = sequence;
  return [
    `CREATE SEQUENCE ${name} ${options}`,
    ...grants.map(({ privilege, grantee }) => `GRANT ${privilege} ON SEQUENCE ${name} TO ${grantee}`),
  ];
}

/** What PostgreSQL does not take in a column's definition. `table` is SQL. */
export function listStatementsAfterColumn(table: string, column: ColumnDescription): string[] {
  const name = identifier(column.name, 'postgres');
  return [
    ...(column.sequence ? [`ALTER SEQUENCE ${column.sequence.name} OWNED BY ${table}.${name}`] : []),
    ...listComment(`COLUMN ${table}.${name}`, column.comment),
    ...(column.grants ?? []).map(({ privilege, grantee }) => `GRANT ${privilege} (${name}) ON ${table} TO ${grantee}`),
  ];
}

/** PostgreSQL prints the index of a partitioned table with ONLY, which would leave out the partitions. */
export function listIndexStatements(table: TableName, index: IndexDescription): string[] {
  const target = `INDEX ${qualified({ ...table, name: index.name }, 'postgres')}`;
  return [index.definition.replace(/^((?:"[^"]*"|[^"])*? ON) ONLY /, '$1 '), ...listComment(target, index.comment)];
}
