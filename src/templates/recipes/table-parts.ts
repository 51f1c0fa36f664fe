import type { Dialect } from '../../sql/dialect.js';
import type {
  ConstraintDescription,
  ForeignKeyDescription,
  IndexDescription,
  SchemaDescription,
  TableDescription,
} from '../../sql/schema-description.js';
import { listComment, listIndexStatements } from './column-definition.js';
import { identifier, qualified, type TableName } from '../../sql/identifiers.js';
import { shortenName } from './schema-lookup.js';

/** An index, a constraint or a foreign key of the schema, in one shape. */
export interface TablePart {
  table: TableName;
  name: string;
  type: 'index' | 'foreign key' | ConstraintDescription['type'];
  /** All the columns of its table that it names. */
  columns: string[];
  definition: string;
  comment?: string;
  /** The index that it is, or that enforces it. */
  index?: IndexDescription;
}

/** The table's own parts, in an order in which they can be created. */
export function listParts(schema: SchemaDescription, described: TableDescription): TablePart[] {
  const table = shortenName(schema, schema.tables, described);
  const { indexes, foreignKeys, constraints = [] } = described;
  const listColumns = (index?: IndexDescription): string[] => [
    ...(index?.columns ?? []),
    ...(index?.otherColumns ?? []),
  ];
  return [
    ...constraints.map((constraint) => {
      const index = indexes.find(({ name, constraint: isOwned }) => isOwned && name === constraint.name);
      return { ...constraint, table, index, columns: [...new Set([...constraint.columns, ...listColumns(index)])] };
    }),
    ...indexes
      .filter(({ constraint }) => !constraint)
      .map((index) => ({ ...index, table, type: 'index' as const, index, columns: listColumns(index) })),
    ...foreignKeys.map((key) => ({ ...key, table, type: 'foreign key' as const })),
  ].filter(({ inherited }) => !inherited);
}

export function listPartsOnColumns(schema: SchemaDescription, table: TableDescription, names: string[]): TablePart[] {
  return listParts(schema, table).filter(({ columns }) => columns.some((column) => names.includes(column)));
}

/** The foreign keys, also the table's own, that point at the table or at one of these columns of it. */
export function listIncomingKeys(
  schema: SchemaDescription,
  parent: TableDescription,
  columns?: string[],
): (TablePart & ForeignKeyDescription)[] {
  const pointsThere = ({ references, inherited }: ForeignKeyDescription): boolean =>
    !inherited &&
    references.schema === parent.schema &&
    references.table === parent.name &&
    references.columns.some((column) => columns?.includes(column) ?? true);
  return schema.tables.flatMap((child) =>
    child.foreignKeys
      .filter(pointsThere)
      .map((key) => ({ ...key, table: shortenName(schema, schema.tables, child), type: 'foreign key' as const })),
  );
}

/** The table's partitions and the tables that inherit from it, at any depth, each after its parent. */
export function listDescendants(schema: SchemaDescription, table: TableDescription): TableDescription[] {
  return schema.tables
    .filter(({ parents = [] }) =>
      parents.some((parent) => parent.schema === table.schema && parent.name === table.name),
    )
    .flatMap((child) => [child, ...listDescendants(schema, child)]);
}

export function isSamePart(left: TablePart, right: TablePart): boolean {
  return left.name === right.name && left.table.name === right.table.name && left.table.schema === right.table.schema;
}

/** Whether a foreign key on these columns can find its rows through the index. */
export function servesKey(index: Pick<IndexDescription, 'columns' | 'partial'>, columns: string[]): boolean {
  return !index.partial && columns.every((column, place) => index.columns[place] === column);
}

/** MySQL does not let a foreign key lose its last index. These are the keys that would. */
export function listKeysNeedingIndexes(table: TableDescription, dropped: TablePart[]): ForeignKeyDescription[] {
  const isDropped = (type: TablePart['type'], name: string): boolean =>
    dropped.some((part) => part.type === type && part.name === name);
  const kept = table.indexes.filter(({ name }) => !isDropped('index', name));
  return table.foreignKeys.filter(
    ({ name, columns }) => !isDropped('foreign key', name) && !kept.some((index) => servesKey(index, columns)),
  );
}

/** For a message, such as `foreign key posts_user_id_fkey of posts`. */
export function labelPart({ type, name, table }: TablePart): string {
  return [type, name, 'of', table.name].filter(Boolean).join(' ');
}

export function listPartComment({ table, name, type, comment }: TablePart): string[] {
  const target =
    type === 'index'
      ? `INDEX ${qualified({ ...table, name }, 'postgres')}`
      : `CONSTRAINT ${identifier(name, 'postgres')} ON ${qualified(table, 'postgres')}`;
  return listComment(target, comment);
}

export function listCreateStatements(part: TablePart, dialect: Dialect): string[] {
  const { table, name, type, definition, index } = part;
  if (type === 'index') return dialect === 'postgres' ? listIndexStatements(table, index!) : [definition];
  const add = `ALTER TABLE ${qualified(table, dialect)} ADD CONSTRAINT ${identifier(name, dialect)} ${definition}`;
  return dialect === 'postgres' ? [add, ...listPartComment(part)] : [add];
}

export function formatDropStatement({ table, name, type }: TablePart, dialect: Dialect): string {
  if (type === 'index' && dialect !== 'mysql') return `DROP INDEX ${qualified({ ...table, name }, dialect)}`;
  const kind = dialect === 'mysql' && type !== 'check' ? type.toUpperCase() : 'CONSTRAINT';
  return `ALTER TABLE ${qualified(table, dialect)} DROP ${kind} ${identifier(name, dialect)}`;
}
