import { Refusal } from '../../support/errors.js';
import { sqlString } from '../../sql/quote.js';
import { describeType, fillsItself } from './column-type.js';
import { findExistingColumn, formatTable, type RecipeContext } from './context.js';
import { type Field, parseFields } from './field.js';
import { describeForeignKey, type ForeignKey } from './foreign-key.js';
import { identifier, parseName, qualified, refuseRepeats } from '../../sql/identifiers.js';
import { checkMySqlKey } from './mysql-key.js';
import { nameNewObject } from './object-name.js';
import { canIndexConcurrently, describeColumnIndex, type Index } from './table-index.js';

/** Each text is SQL, ready to print. */
export interface Column {
  name: string;
  type: string;
  isNullable: boolean;
  isUnique: boolean;
  defaultSql: string;
  /** Rows that exist have nothing to put in it. */
  lacksValue: boolean;
  /** Every row that exists would get the same value. */
  hasFixedDefault: boolean;
  hasComputedDefault: boolean;
  /** Its default may differ from row to row, and PostgreSQL then rewrites the table. */
  mayRewriteTable: boolean;
  /** A default that was read as SQL, although the column could hold it as text. */
  mayMeanText: boolean;
  foreignKey: ForeignKey | null;
  /** For an `enum(…)`: PostgreSQL needs a type of this name, and SQLite a check of the values. */
  enum: { name: string; values: string } | null;
  /** The schema has a column of this name already. */
  exists: boolean;
}

export interface Columns {
  table: string;
  columns: Column[];
  indexes: Index[];
  foreignKeys: ForeignKey[];
}

function describeFieldType(context: RecipeContext, { name, type }: Field): Pick<Column, 'type' | 'enum'> {
  const { table, dialect } = context;
  if (!type.values) return { type: type.sql, enum: null };
  const values = type.values.map((value) => sqlString(value, dialect));
  // MySQL has escapes of its own, so values that are quoted already stay as they are.
  if (dialect === 'mysql') return { type: /\(\s*'/.test(type.sql) ? type.sql : `enum(${values.join()})`, enum: null };
  const typeName = qualified({ ...table, name: nameNewObject(context, [name], 'enum') }, dialect);
  return {
    type: dialect === 'sqlite' ? 'text' : typeName + type.sql.slice(type.sql.lastIndexOf(')') + 1),
    enum: { name: typeName, values: values.join(', ') },
  };
}

function describeColumn(context: RecipeContext, field: Field): Column {
  const { name, type, isNullable, references } = field;
  const kind = field.default?.kind;
  return {
    name: identifier(name, context.dialect),
    ...describeFieldType(context, field),
    isNullable,
    isUnique: field.index === 'unique',
    defaultSql: field.default?.sql ?? '',
    lacksValue: !isNullable && kind === undefined && !fillsItself(type),
    hasFixedDefault: kind === 'literal' || kind === 'clock',
    hasComputedDefault: kind === 'clock' || kind === 'expression',
    mayRewriteTable: kind === 'expression' || fillsItself(type),
    mayMeanText: kind === 'expression' && type.family === 'text',
    foreignKey: references ? describeForeignKey(context, name, references, field.onDelete) : null,
    exists: findExistingColumn(context, name) !== undefined,
  };
}

function checkReference(context: RecipeContext, { name, type, references, isTypeGuessed, onDelete }: Field): void {
  const { dialect } = context;
  if (onDelete && dialect === 'sqlite' && !context.printsActions) {
    throw new Refusal(
      'INVALID_FIELD',
      `This template would leave out the :${onDelete} of ${name} on SQLite. Use the built-in recipe, or export it again.`,
    );
  }
  // SQLite takes a key of any type.
  if (!isTypeGuessed || dialect === 'sqlite') return;
  const parent = qualified(references!.table, dialect);
  const [fits, example] = dialect === 'mysql' ? ['exactly that', 'int unsigned'] : ['an integer', 'uuid'];
  context.warn({
    code: 'GUESSED_TYPE',
    message:
      `The schema does not tell the type of ${parent}.${references!.column}, so ${name} is a ${type.sql}. The foreign key fails unless the key is ${fits}. ` +
      `Give the type, as in references(${parent},${example}), or pass --from-database URL.`,
  });
}

function describeColumns(context: RecipeContext, fields: Field[]): Columns {
  for (const field of fields) checkReference(context, field);
  const columns = fields.map((field) => describeColumn(context, field));
  return {
    table: formatTable(context),
    columns,
    indexes: fields.flatMap(({ name, index }) => (index ? describeColumnIndex(context, name, index === 'unique') : [])),
    foreignKeys: columns.flatMap(({ foreignKey }) => foreignKey ?? []),
  };
}

export interface AddedColumns extends Columns {
  /** Those that get a migration of their own. */
  laterIndexes: Index[];
  laterKeys: ForeignKey[];
  /** SQLite's ADD COLUMN refuses one of them where the table has rows. */
  needsRebuild: boolean;
}

export function describeAddedColumns(
  context: RecipeContext,
  fields: unknown,
  { concurrently }: { concurrently?: unknown },
): AddedColumns {
  const added = describeColumns(context, parseFields(fields, context));
  return {
    ...added,
    laterIndexes: concurrently === true && canIndexConcurrently(context) ? added.indexes : [],
    laterKeys: added.foreignKeys.filter(({ isValidatedLater }) => isValidatedLater),
    needsRebuild:
      context.dialect === 'sqlite' &&
      added.columns.some((column) => column.hasComputedDefault || (column.foreignKey && column.hasFixedDefault)),
  };
}

/** Columns to remove, as the user typed them. One that `lacksValue` comes back nullable, since the table has rows. */
export function describeTypedColumns(context: RecipeContext, fields: unknown): Columns {
  // Their indexes and keys have the generated names, so those must not be avoided as taken.
  const removed = describeAddedColumns({ ...context, schema: undefined }, fields, {});
  const columns = removed.columns.map((column) => ({ ...column, isNullable: column.isNullable || column.lacksValue }));
  return { ...removed, columns };
}

export interface NewTable extends Columns {
  /** An `id` that counts up is added to the fields. */
  addsId: boolean;
  /** The primary key, where the fields hold it. */
  keyColumns: string;
  /** The schema has a table of this name already. */
  exists: boolean;
}

export interface NewTableOptions {
  id?: unknown;
  primaryKey?: unknown;
}

function findKeyFields(context: RecipeContext, fields: Field[], { id, primaryKey }: NewTableOptions): Field[] {
  const names = [primaryKey ?? []].flat().map((name) => parseName(name, context.dialect));
  refuseRepeats(names, context.dialect);
  const ownId = fields.find(({ name }) => name.toLowerCase() === 'id');
  if (id === true && ownId && names.length === 0) names.push(ownId.name);
  const candidates = fields.filter(({ isNullable }) => !isNullable);
  return names.map((name) => {
    const field = candidates.find((candidate) => candidate.name === name);
    if (field) return field;
    const others = candidates.map((candidate) => candidate.name).join(', ') || 'none';
    throw new Refusal(
      'INVALID_FIELD',
      `The primary key needs "${name}" as a field without :null. Such fields are: ${others}.`,
    );
  });
}

/** A reference to the new table itself gets the name and type of its key. */
function pointAtOwnKey({ table }: RecipeContext, given: Field, key?: Field): Field {
  const parent = given.references?.table;
  if (parent?.name !== table.name || parent.schema !== table.schema) return given;
  const field = { ...given, isTypeGuessed: false };
  if (!key) return field;
  const references = { table, column: key.name };
  if (!fillsItself(key.type)) return { ...field, type: key.type, references };
  // MySQL wants the very same integer type, while any will do for a serial column of PostgreSQL.
  const [, integerType] = /^(.*?)\s+auto_increment\b/i.exec(key.type.sql) ?? [];
  return { ...field, type: integerType ? describeType(integerType) : field.type, references };
}

export function describeNewTable(context: RecipeContext, given: unknown, options: NewTableOptions): NewTable {
  const { dialect, existing, table, schema } = context;
  const fields = parseFields(given, context);
  const key = findKeyFields(context, fields, options);
  checkMySqlKey(
    context,
    key.map(({ name, type }) => ({ name, type: type.sql })),
  );
  return {
    ...describeColumns(
      context,
      fields.map((field) => pointAtOwnKey(context, field, key.length === 1 ? key[0] : undefined)),
    ),
    addsId: options.id === true && key.length === 0,
    keyColumns: key.map(({ name }) => identifier(name, dialect)).join(', '),
    exists: existing !== undefined && existing.schema === (table.schema ?? schema?.searchPath[0]),
  };
}
