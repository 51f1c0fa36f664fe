import { splitTableName, unquoteName } from '../sql/identifiers.js';
import type { SchemaDescription, TableDescription } from '../sql/schema-description.js';
import type { Warning } from '../support/findings.js';
import { quoteValue } from '../support/text/lines.js';
import { didYouMean } from '../support/text/suggest.js';
import { extractColumnName, findNamed, findOnSearchPath, findTable, shortenName } from './recipes/schema-lookup.js';
import { formatTypedName } from './recipes/spelling.js';
import type { VariableDefinition, VariableDefinitions } from './variables/definition.js';
import { getOwnValue } from './variables/resolve.js';
import type { Variables } from './variables/variables.js';

/** An object of the schema that a variable with `pick` may name. */
export interface PickChoice {
  /** As a user would type it. */
  name: string;
  /** A few words that tell it from its neighbours, such as a column's type. */
  detail: string;
}

interface PickList {
  /** Starts the sentence that says a name is missing, such as `The table "users" has no column`. */
  lacks: string;
  choices: PickChoice[];
  includes(text: string): boolean;
}

type Named = { schema: string; name: string };

function listSchemaObjects<Item extends Named>(
  schema: SchemaDescription,
  kind: string,
  items: readonly Item[],
  describe: (item: Item) => string,
  alsoAccepted: readonly Named[] = [],
): PickList {
  return {
    lacks: `The schema has no ${kind}`,
    get choices() {
      return items.map((item) => ({ name: formatTypedName(shortenName(schema, items, item)), detail: describe(item) }));
    },
    includes: (text) => findOnSearchPath(schema, [...items, ...alsoAccepted], splitTableName(text)) !== undefined,
  };
}

function listTableParts({ dialect }: SchemaDescription, kind: 'column' | 'index', table: TableDescription): PickList {
  const parts =
    kind === 'column'
      ? table.columns.map(({ name, type, nullable }) => ({ name, detail: nullable ? type : `${type}, not null` }))
      : table.indexes.map(({ name, columns }) => ({ name, detail: columns.join(', ') }));
  return {
    lacks: `The table ${quoteValue(table.name)} has no ${kind}`,
    choices: parts.map(({ name, detail }) => ({ name: formatTypedName({ name }), detail })),
    includes(text) {
      // A column may come with a type or an order, and an expression names no single column.
      const name = kind === 'column' ? extractColumnName(text) : text;
      return name === undefined || [text, name].some((form) => findNamed(parts, unquoteName(form), dialect));
    },
  };
}

/** What a variable may name. Undefined if it picks nothing, or if its table is unknown. */
export function findPickList(
  schema: SchemaDescription,
  { pick, of }: VariableDefinition,
  values: Variables,
): PickList | undefined {
  const { tables, enums, otherObjects = [] } = schema;
  // Only PostgreSQL has enum types.
  if (pick === undefined || (pick === 'enum' && schema.dialect !== 'postgres')) return undefined;
  if (pick === 'enum') return listSchemaObjects(schema, pick, enums, (type) => type.values.join(', '));
  if (pick === 'table') {
    const views = otherObjects.filter(({ kind }) => kind === 'view');
    return listSchemaObjects(schema, pick, tables, ({ columns }) => columns.map(({ name }) => name).join(', '), views);
  }
  const tableName = of === undefined ? undefined : getOwnValue(values, of);
  if (tableName === undefined && pick === 'index') {
    const indexes = tables.flatMap((table) => table.indexes.map(({ name }) => ({ schema: table.schema, name, table })));
    return listSchemaObjects(schema, pick, indexes, ({ table }) => `on ${table.name}`);
  }
  const table = tableName === undefined ? undefined : findTable(schema, String(tableName));
  return table && listTableParts(schema, pick, table);
}

/** One warning for each name in `value` that the list lacks, with the nearest that it has. */
export function findUnknownNames(list: PickList | undefined, value: unknown): Warning[] {
  const texts = [value ?? []].flat().map(String);
  return texts.flatMap((text) => {
    if (!list || list.includes(text)) return [];
    const name = extractColumnName(text) ?? text;
    const hint = didYouMean(
      name,
      list.choices.map((choice) => choice.name),
    );
    return [{ code: 'UNKNOWN_NAME', message: `${list.lacks} ${quoteValue(name)}.${hint}` }];
  });
}

/** Holds the values of a template's variables against the schema. */
export function checkPicks(schema: SchemaDescription, definitions: VariableDefinitions, values: Variables): Warning[] {
  return Object.entries(definitions).flatMap(([name, definition]) =>
    findUnknownNames(findPickList(schema, definition, values), getOwnValue(values, name)),
  );
}
