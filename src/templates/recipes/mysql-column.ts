// The recipes that MySQL carries out by defining a column anew, or by keeping a copy of it in step.
import { identifier, parseName, parseTableName } from '../../sql/identifiers.js';
import { sqlString } from '../../sql/quote.js';
import type { ColumnDescription } from '../../sql/schema-description.js';
import { Refusal } from '../../support/errors.js';
import { askForDefinition, type ColumnChange, formatModify, refuseChange } from './column-change.js';
import { formatColumnType } from './column-definition.js';
import { parseColumnType } from './column-type.js';
import { createContext, findExistingColumn, formatTable, type ProjectContext, type RecipeContext } from './context.js';
import { parseDefaultValue } from './default-value.js';
import { nameNewObject } from './object-name.js';

type Options = Record<string, unknown>;
type Redefinition = ColumnChange & { table: string };

const toName = (name: string): string => identifier(name, 'mysql');

function redefine(
  context: RecipeContext,
  given: unknown,
  change: (column: ColumnDescription) => Partial<ColumnDescription>,
): Redefinition {
  const column = requireColumn(context, given);
  const up = formatModify(context, { ...column, ...change(column) });
  return { table: formatTable(context), up, down: formatModify(context, column) };
}

function requireColumn(context: RecipeContext, given: unknown): ColumnDescription {
  const name = parseName(given, 'mysql');
  const column = findExistingColumn(context, name);
  if (!column) throw askForDefinition(context, name);
  return column;
}

export const planNotNull = (context: RecipeContext, given: unknown): Redefinition =>
  redefine(context, given, ({ name, nullable }) =>
    nullable ? { nullable: false } : refuseChange(context, name, 'is NOT NULL already.'),
  );

export const planNewType = (context: RecipeContext, given: unknown, { newType, newDefault }: Options): Redefinition =>
  redefine(context, given, (column) => {
    const type = parseColumnType(newType, context);
    const value = newDefault == null ? undefined : parseDefaultValue(String(newDefault), type, 'mysql');
    const keepsCollation =
      /^(?:\w*char|\w*text|enum|set)\b/i.test(type.sql) && !/\b(?:COLLATE|CHARSET|CHARACTER SET)\b/i.test(type.sql);
    return {
      type: type.sql,
      collation: keepsCollation ? column.collation : undefined,
      default: value ? (value.kind === 'null' ? null : value.sql) : column.default,
    };
  });

export function planEnumValue(
  project: ProjectContext,
  given: unknown,
  { value, before, after }: Options,
): Redefinition {
  const refuse = (message: string): never => {
    throw new Refusal('INVALID_VARIABLE', message);
  };
  const { schema: table, name } = parseTableName(given, 'mysql');
  if (table === undefined) return refuse(`On MySQL an enum is the type of a column. Name it as TABLE.${name}.`);
  if (before != null && after != null) refuse('Give --before or --after, not both.');
  const context = createContext(project, { name: table });
  return redefine(context, toName(name), ({ type }) => {
    if (!/^(?:enum|set)\(/.test(type)) refuse(`${table}.${name} is no enum, but ${type}.`);
    const values: string[] = type.match(/'(?:[^']|'')*'/g)!;
    const [added, neighbour] = [value, before ?? after].map((text) => sqlString(String(text), 'mysql'));
    if (values.includes(added!)) refuse(`The enum ${table}.${name} has the value ${added} already.`);
    const at = (before ?? after) == null ? values.length : values.indexOf(neighbour!);
    if (at === -1) refuse(`The enum ${table}.${name} has no value ${neighbour}. Its values are: ${values.join(', ')}.`);
    return { type: `${type.split('(')[0]}(${values.toSpliced(after == null ? at : at + 1, 0, added!).join()})` };
  });
}

/** The columns that an UPDATE of ours must set to themselves, so that ON UPDATE does not stamp every row. */
export function listStampedColumns({ existing }: RecipeContext, filled: unknown): string[] {
  const own = parseName(filled, 'mysql').toLowerCase();
  return (existing?.columns ?? []).flatMap(({ name, onUpdate }) =>
    onUpdate && name.toLowerCase() !== own ? toName(name) : [],
  );
}

/** A column and its copy under the new name. Each text is SQL. */
export function describeCopy(
  context: RecipeContext,
  given: unknown,
  { to, contract }: Options,
): Record<string, string | string[]> {
  const column = requireColumn(context, given);
  const { name } = column;
  const copyName = parseName(to, 'mysql');
  const { foreignKeys, indexes, columns } = context.existing!;
  const cascades = foreignKeys.some(
    (key) => key.columns.includes(name) && /SET NULL|UPDATE CASCADE/.test(key.definition),
  );
  if (column.identity ?? column.generated ?? column.onUpdate ?? cascades) {
    refuseChange(
      context,
      name,
      'is written by the database itself, which no trigger sees. Use the recipe rename-column.',
    );
  }
  const place = columns.indexOf(findExistingColumn(context, copyName)!);
  if (contract && place === -1)
    refuseChange(context, copyName, 'is not there. Write the first step, without --contract.');
  if (!contract && place !== -1) refuseChange(context, copyName, 'is there already.');
  const nameObject = (suffix: string): string =>
    toName(nameNewObject({ ...context, schema: undefined, existing: undefined }, [name, copyName], suffix));
  return {
    table: formatTable(context),
    original: toName(name),
    copy: toName(copyName),
    spare: toName(`${copyName.slice(0, 58)}_spare`),
    type: formatColumnType(column),
    place: place > 0 ? ` AFTER ${toName(columns[place - 1]!.name === name ? copyName : columns[place - 1]!.name)}` : '',
    onInsert: nameObject('insert'),
    onUpdate: nameObject('update'),
    uncopied: indexes.filter((index) => index.columns.includes(name)).map((index) => `index ${index.name}`),
  };
}
