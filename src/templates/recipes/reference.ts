import type { TableName } from '../../sql/identifiers.js';
import type { ColumnDescription, SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { didYouMean } from '../../support/text/suggest.js';
import type { RecipeContext } from './context.js';
import { findNamed, findOnSearchPath, shortenName } from './schema-lookup.js';
import { findTableBySpelling, guessReferencedTable, listSpelledAlike, simplifyName } from './spelling.js';

/** What a foreign key points at. */
export interface Reference {
  table: TableName;
  column: string;
  /** That column, where the schema has it. */
  key?: ColumnDescription;
  /** MySQL: the collation of that column's table. */
  tableCollation?: string;
}

/** Where other columns of this name point, if they agree: `author_id` may be the project's word for a user. */
function findByOtherKeys(schema: SchemaDescription, column: string): TableDescription | undefined {
  const parents = schema.tables
    .flatMap(({ foreignKeys }) => foreignKeys)
    .filter(({ columns }) => simplifyName(columns.join()) === simplifyName(column))
    // A key to its own table, as `parent_id` usually is, says nothing about other tables.
    .map((key) => {
      const parent = findOnSearchPath(schema, schema.tables, { ...key.references, name: key.references.table });
      return parent?.foreignKeys.includes(key) ? undefined : parent;
    });
  return new Set(parents).size === 1 ? parents[0] : undefined;
}

/** Some projects start every table's name alike, so `wp_posts` refers to `wp_users`. */
function findBySharedPrefix(schema: SchemaDescription, table: TableName, name: string): TableDescription | undefined {
  const [prefix] = /^[^_]+_/.exec(table.name) ?? [];
  const sharing = schema.tables.filter((other) => prefix !== undefined && other.name.startsWith(prefix));
  if (sharing.length * 2 <= schema.tables.length) return undefined;
  return findTableBySpelling(schema, { ...table, name: prefix + name });
}

/** The table's `id` if that is unique, or else its primary key. */
function chooseKey({ dialect }: RecipeContext, parent: TableDescription): ColumnDescription | undefined {
  const uniqueKeys = parent.indexes.filter(({ unique, partial }) => unique && !partial).map(({ columns }) => columns);
  const id = findNamed(parent.columns, 'id', dialect);
  if (id && uniqueKeys.some((columns) => columns.join() === id.name)) return id;
  return parent.primaryKey.length === 1 ? findNamed(parent.columns, parent.primaryKey.join(), dialect) : undefined;
}

/** `keyName` is the column that the user named, if any. */
export function referToTable(context: RecipeContext, table: TableName, keyName?: string): Reference {
  const { schema, dialect } = context;
  const parent = schema && findOnSearchPath(schema, schema.tables, table);
  if (!parent) return { table, column: keyName ?? 'id' };
  const key = keyName === undefined ? chooseKey(context, parent) : findNamed(parent.columns, keyName, dialect);
  if (!key) {
    const lack = keyName === undefined ? 'no primary key of one column' : `no column ${keyName}`;
    context.warn({
      code: 'UNKNOWN_REFERENCE',
      message: `The table ${table.name} has ${lack}. Name a unique column with the recipe add-foreign-key and --referenced-column.`,
    });
  }
  return { table, column: key?.name ?? keyName ?? 'id', key, tableCollation: parent.collation };
}

/** The table that a column points at: the one that the user named or that the column's name suggests, however spelt. */
export function findReferencedTable(context: RecipeContext, column: string, named?: TableName): TableName {
  const { schema, table, existing } = context;
  const wanted = named ?? { name: guessReferencedTable(column) };
  const isItself = wanted.name === table.name && wanted.schema === table.schema;
  if (!schema || isItself || findOnSearchPath(schema, schema.tables, wanted)) return wanted;
  if (!existing && wanted.schema === undefined && listSpelledAlike([table], wanted.name).length > 0) return table;

  const parent =
    findTableBySpelling(schema, wanted) ??
    findBySharedPrefix(schema, table, wanted.name) ??
    (named ? undefined : findByOtherKeys(schema, column));
  if (parent) return shortenName(schema, schema.tables, parent);
  const hint = didYouMean(
    wanted.name,
    schema.tables.map(({ name }) => name),
  );
  context.warn({
    code: 'UNKNOWN_REFERENCE',
    message: `${column} points at ${wanted.name}, but the schema has no such table.${hint} Name it, as in references(TABLE) or --references TABLE.`,
  });
  return wanted;
}
