// Makes a recipe's table and fields look like the tables around them, where models must match both.
import { camelCase, pascalCase } from 'change-case';
import { splitTableName } from '../../sql/identifiers.js';
import type { ColumnDescription, SchemaDescription } from '../../sql/schema-description.js';
import type { Variables } from '../variables/variables.js';

/** What more than half of them are. */
function findUsual(values: readonly (string | undefined)[]): string | undefined {
  return values.find((value) => values.filter((other) => other === value).length * 2 > values.length);
}

/** `type` as `--fields` takes it. */
function formatKeyField({ type, sequence, identity, default: value }: ColumnDescription): string | undefined {
  if (sequence) return `id:${type.replace(/int(?:eger)?$/, 'serial')}`;
  // SQLite's is the recipe's own.
  if (identity) return identity === 'AUTOINCREMENT' ? undefined : `id:${type} ${identity}`;
  return `id:${type}${value === null ? '' : `:default=${value}`}`;
}

/** Names that the user has typed stay as they are. A table's name from a description is in snake case. */
export function followHabits(
  schema: SchemaDescription,
  variables: Variables,
  table?: { isDescribed?: boolean },
): Variables {
  const tables = schema.tables.filter(({ name }) => !name.startsWith('_'));
  const columns = tables.flatMap((one) => one.columns);
  const isMostly = (pattern: RegExp, names: string[]): boolean =>
    findUsual(names.map((name) => String(pattern.test(name)))) === 'true';
  const names = tables.map(({ name }) => name);
  const usesPascalCase = isMostly(/^[A-Z][^_]*$/, names);
  const compounds = columns.map(({ name }) => name).filter((name) => /.[_A-Z]/.test(name));
  const usesCamelCase = compounds.length > 0 ? isMostly(/^[^_]+$/, compounds) : usesPascalCase;
  const keyNames: unknown[] = [variables.primaryKey ?? []].flat();
  const findType = (pattern: RegExp): string | undefined =>
    findUsual(columns.map(({ type }) => type).filter((type) => pattern.test(type)));
  const types = new Map([
    ['datetime', findType(/^(?:timestamp|datetime)[^[]*$/i)],
    ['string', schema.dialect === 'mysql' ? findType(/^varchar/) : undefined],
  ]);

  const respell = (whole: string, name: string, type: string): string => {
    if (type === 'references' && usesCamelCase && !/(?:_id|Id)$/.test(name) && !keyNames.includes(`${name}_id`))
      return `${name}Id:${type}`;
    return types.get(type) ? `${name}:${types.get(type)}` : whole;
  };
  const given = variables.fields as unknown[];
  const fields = given.map((field) =>
    typeof field === 'string' ? field.replace(/^\s*(\w+):(references\b|\w+(?=:|$))/, respell) : field,
  );
  if (!table) return { ...variables, fields };

  const keys = tables.flatMap(({ primaryKey, columns: own }) =>
    own.filter(({ name }) => name === 'id' && primaryKey.join() === name),
  );
  const wantsKey = variables.id === true && keyNames.length === 0;
  const key =
    wantsKey && !fields.some((field) => /^\s*id:/i.test(String(field)))
      ? findUsual(keys.map(formatKeyField))
      : undefined;
  const convert = usesPascalCase
    ? pascalCase
    : names.some((name) => /^[a-z]+[A-Z]/.test(name)) && isMostly(/^[^_]+$/, names)
      ? camelCase
      : String;
  const own = table.isDescribed ? splitTableName(String(variables.table))?.name : undefined;
  return {
    ...variables,
    table: own ? String(variables.table).slice(0, -own.length) + convert(own) : variables.table,
    fields: key ? [key, ...fields] : fields,
  };
}
