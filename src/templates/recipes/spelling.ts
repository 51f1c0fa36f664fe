import { loadLibrary } from '../../support/load-library.js';
import type { SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { splitTableName, type TableName } from '../../sql/identifiers.js';
import { findOnSearchPath, shortenName } from './schema-lookup.js';

/** Where tables are named otherwise than a dictionary would have it. */
const TABLE_PLURALS = new Map([
  ['index', 'indexes'],
  ['medium', 'media'],
  ['schema', 'schemas'],
]);

function inflectLastWord(name: string, form: 'plural' | 'singular'): string {
  const inflect = loadLibrary<typeof import('pluralize')>('pluralize')[form];
  return name.replace(/[^_]+$/, (word) => (form === 'plural' && TABLE_PLURALS.get(word)) || inflect(word));
}

/** The table that a column such as `product_category_id` points at, by the English plural. */
export function guessReferencedTable(column: string): string {
  return inflectLastWord(column.replace(/(?:_id|Id)$/, ''), 'plural');
}

/** What `user_account`, `UserAccount` and `user account` have in common. */
export function simplifyName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

/** The items that may be meant: those that differ in letter case and separators, or else also in number. */
export function listSpelledAlike<Item extends { name: string }>(items: readonly Item[], name: string): Item[] {
  const select = (spellings: string[]): Item[] => {
    const simplified = spellings.map(simplifyName);
    return items.filter((item) => simplified.includes(simplifyName(item.name)));
  };
  const alike = select([name]);
  if (alike.length > 0) return alike;
  const singular = inflectLastWord(name, 'singular');
  return select([singular, `${singular}s`, `${singular}es`, inflectLastWord(name, 'plural')]);
}

/** The one table that a name can mean, however it is spelt. The search path comes before other schemas. */
export function findTableBySpelling(schema: SchemaDescription, wanted: TableName): TableDescription | undefined {
  const exact = findOnSearchPath(schema, schema.tables, wanted);
  if (exact) return exact;
  const searchPlaces = (places: string[]): TableDescription[] =>
    listSpelledAlike(
      schema.tables.filter((table) => places.includes(table.schema)),
      wanted.name,
    );
  let found = searchPlaces(wanted.schema === undefined ? schema.searchPath : [wanted.schema]);
  if (found.length === 0 && wanted.schema === undefined) found = listSpelledAlike(schema.tables, wanted.name);
  return found.length === 1 ? found[0] : undefined;
}

/** A name as `--table` takes it. */
export function formatTypedName({ schema, name }: TableName): string {
  const quote = (part: string): string => (/[."`]|^\s|\s$/.test(part) ? `"${part.replaceAll('"', '""')}"` : part);
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`;
}

/** A description names its table in snake case. This gives the schema's own spelling, where it has such a table. */
export function respellTable(schema: SchemaDescription, text: string): string {
  const wanted = splitTableName(text);
  const table = wanted && !findOnSearchPath(schema, schema.tables, wanted) && findTableBySpelling(schema, wanted);
  return table ? formatTypedName(shortenName(schema, schema.tables, table)) : text;
}
