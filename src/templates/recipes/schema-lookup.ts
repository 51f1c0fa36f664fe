import type { Dialect } from '../../sql/dialect.js';
import type {
  ColumnDescription,
  EnumDescription,
  IndexDescription,
  SchemaDescription,
  TableDescription,
} from '../../sql/schema-description.js';
import { nameReferenceColumn, splitTableName, type TableName, unquoteName } from '../../sql/identifiers.js';

// `text` is a name as a user types it: perhaps in quotes, and perhaps with a schema. One that is malformed finds nothing.

/** PostgreSQL tells `Users` from `users`. To the others they are one, unless MySQL has a table of each spelling. */
export function findNamed<Item extends { name: string }>(
  items: readonly Item[],
  name: string,
  dialect: Dialect,
): Item | undefined {
  const exact = items.find((item) => item.name === name);
  if (exact || dialect === 'postgres') return exact;
  return items.find((item) => item.name.toLowerCase() === name.toLowerCase());
}

/** Looks a name up as the database would: in its own schema, or else along the search path. */
export function findOnSearchPath<Item extends { schema: string; name: string }>(
  { searchPath, dialect }: SchemaDescription,
  items: readonly Item[],
  wanted: TableName | undefined,
): Item | undefined {
  if (!wanted) return undefined;
  for (const place of wanted.schema === undefined ? searchPath : [wanted.schema]) {
    const neighbours = items.filter((item) => item.schema === place);
    const found = findNamed(neighbours, wanted.name, dialect);
    if (found) return found;
  }
  return undefined;
}

export function findTable(schema: SchemaDescription, text: string): TableDescription | undefined {
  return findOnSearchPath(schema, schema.tables, splitTableName(text));
}

export function findEnum(schema: SchemaDescription, text: string): EnumDescription | undefined {
  return findOnSearchPath(schema, schema.enums, splitTableName(text));
}

export function findColumn(table: TableDescription, text: string, dialect: Dialect): ColumnDescription | undefined {
  return findNamed(table.columns, unquoteName(text), dialect);
}

export function findIndex(table: TableDescription, text: string, dialect: Dialect): IndexDescription | undefined {
  return findNamed(table.indexes, unquoteName(text), dialect);
}

/** Leaves out the schema where the search path finds the item without it. */
export function shortenName<Item extends { schema: string; name: string }>(
  schema: SchemaDescription,
  items: readonly Item[],
  item: Item,
): TableName {
  const { name } = item;
  return findOnSearchPath(schema, items, { name }) === item ? { name } : { schema: item.schema, name };
}

/** The column in a field such as `nick:text:null` or an index key such as `at desc`. An expression has none. */
export function extractColumnName(text: string): string | undefined {
  const [name = '', type = ''] = text.split(/:(?![^(]*\))/).map((part) => part.trim());
  if (/^[^"`]*\(/.test(name)) return undefined;
  if (/^references\b/i.test(type)) return nameReferenceColumn(unquoteName(name));
  return name.replace(/\s+(?:asc|desc)(?: nulls (?:first|last))?$/i, '');
}
