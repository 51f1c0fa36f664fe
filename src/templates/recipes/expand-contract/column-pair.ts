import { Refusal } from '../../../support/errors.js';
import { sqlString } from '../../../sql/quote.js';
import type { ColumnDescription } from '../../../sql/schema-description.js';
import { formatColumnType, listStatementsAfterColumn } from '../column-definition.js';
import { type ColumnType, describeType, fillsItself, parseColumnType } from '../column-type.js';
import { askForFlag, findExistingColumn, formatTable, type RecipeContext } from '../context.js';
import { parseDefaultValue } from '../default-value.js';
import { checkFragment } from '../fragment.js';
import { identifier, parseName, qualified, refuseRepeats } from '../../../sql/identifiers.js';
import { findFreeName, nameSuccessor, objectName } from '../object-name.js';
import { listOtherTriggers } from '../row-access.js';
import { listDescendants } from '../table-parts.js';
import { type Contract, EMPTY_CONTRACT, planContract } from './contract.js';
import { type Copies, type KnownPair, planCopies } from './copies.js';

/** One of the two columns. Each text is SQL, ready to print. */
interface Side {
  name: string;
  /** The name as a string, for looking it up in the catalog. */
  literal: string;
  type: string;
  /** Without a collation. */
  bareType: string;
  /** What follows a value to give it this type. */
  cast: string;
  defaultSql: string;
  /** Its value from the other column: in a query, and in the trigger. */
  value: string;
  valueInTrigger: string;
}

/** An old column and the new one that a trigger keeps in step with it, from expand to contract. */
export interface ColumnPair extends Copies, Contract {
  table: string;
  tableLiteral: string;
  /** The table without its schema. */
  alias: string;
  before: Side;
  after: Side;
  trigger: string;
  syncFunction: string;
  notNullCheck: string;
  notNullCheckLiteral: string;
  /** Expressions of the user's convert the values, in place of casts. */
  isConverted: boolean;
  /** The schema has the old column. Otherwise nothing is copied, moved or restored. */
  isKnown: boolean;
  /** The old column's default as the schema has it, for a down to restore. */
  knownDefault: string;
  /** No UPDATE may name the old column. */
  isReadOnly: boolean;
  /** The statements that give the new column the old one's comment and privileges. */
  details: string[];
  /** Views and the like that use the old column, for a message. */
  dependents: string[];
  /** The names of the triggers that can change a row after ours has copied it. */
  laterTriggers: string[];
  /** The names of those that fire on `UPDATE OF` the old column. */
  columnTriggers: string[];
}

export interface PairOptions {
  /** The types are one, and the contract keeps the old column under the new name. */
  rename?: unknown;
  to?: unknown;
  oldType?: unknown;
  newType?: unknown;
  using?: unknown;
  reverseUsing?: unknown;
  oldDefault?: unknown;
  newDefault?: unknown;
}

const quote = (name: string): string => identifier(name, 'postgres');
const toLiteral = (text: string): string => sqlString(text, 'postgres');
const removeCollation = (type: string): string => type.replace(/\s+collate\s.*/i, '');

/** Triggers fire in the order of their names, and this one must see what the others have changed. */
const nameTrigger = (before: string, after: string): string => objectName('zz', [before, after], 'sync');

/** A cast would cut a string that is too long. An assignment fails instead. */
function formatCast(type: string): string {
  return /^(?:text|varchar|char|character|bit|varbit)\b/i.test(type) ? '' : `::${type}`;
}

function describeSide(name: string, other: string, type: ColumnType, using: unknown, defaultValue: unknown): Side {
  const bareType = removeCollation(type.sql);
  const cast = formatCast(bareType);
  return {
    name: quote(name),
    literal: toLiteral(name),
    type: type.sql,
    bareType,
    cast,
    defaultSql: defaultValue == null ? '' : parseDefaultValue(String(defaultValue), type, 'postgres').sql,
    value: using == null ? quote(other) + cast : checkFragment(using, 'The conversion', 'postgres'),
    valueInTrigger: `NEW.${quote(other)}${cast}`,
  };
}

function parseBareType(context: RecipeContext, given: unknown): ColumnType {
  const type = parseColumnType(given, context);
  if (type.values) {
    throw new Refusal(
      'UNSUPPORTED_CHANGE',
      `PostgreSQL needs a name for ${type.sql}. Create the type in a migration of its own, and give its name.`,
    );
  }
  if (fillsItself(type) || /\s(?:default|not\s+null)\b/i.test(type.sql)) {
    throw new Refusal(
      'UNSUPPORTED_CHANGE',
      `The new column must start empty, so "${type.sql}" cannot be used. Give the bare type, such as bigint for bigserial.`,
    );
  }
  return type;
}

function chooseTypes(context: RecipeContext, name: string, options: PairOptions): [ColumnType, ColumnType] {
  const known = findExistingColumn(context, name);
  if (!known && options.oldType == null)
    throw askForFlag(context, `the column's type with ${options.rename ? '--column-type' : '--old-type'}`, name);
  const keepCollation = (type: ColumnType): ColumnType =>
    known?.collation && type.family === 'text' && removeCollation(type.sql) === type.sql
      ? { ...type, sql: `${type.sql} COLLATE ${known.collation}` }
      : type;
  const oldType =
    options.oldType == null
      ? describeType(formatColumnType(known!))
      : keepCollation(parseBareType(context, options.oldType));
  return [oldType, options.rename ? oldType : keepCollation(parseBareType(context, options.newType))];
}

/** `total_new`, or a numbered one if another column has that name. The contract finds it again by its trigger. */
function nameNewColumn(context: RecipeContext, before: string): string {
  const isOurs = (name: string): boolean => context.existing?.triggers?.includes(nameTrigger(before, name)) ?? false;
  return findFreeName(
    nameSuccessor(before),
    (name) => findExistingColumn(context, name) !== undefined && !isOurs(name),
  );
}

/** Whether a cast between the types leaves each value comparable with what it was. */
function areAlike(left: ColumnType, right: ColumnType): boolean {
  const getKind = ({ family, sql }: ColumnType): string =>
    family === 'other' ? sql.replace(/^[^[]+(?=\[)|\(.*\)/g, '') : family.replace('integer', 'number');
  return getKind(left) === getKind(right);
}

/** Refuses a column that a trigger on this table cannot keep in step with another. */
function checkCanFollow(context: RecipeContext, column: ColumnDescription): void {
  const { schema, existing } = context;
  const refuse = (why: string): never => {
    throw new Refusal('UNSUPPORTED_CHANGE', `${formatTable(context)}.${column.name} ${why}`);
  };
  if (column.generated)
    refuse('is computed, so a trigger cannot copy it. Add a second computed column with --template basic.');
  if (column.inherited) refuse('comes from a parent table. Change it there.');
  if (!existing!.partitionBy && listDescendants(schema!, existing!).length > 0)
    refuse('is inherited by other tables, whose writes the trigger would miss. Write the SQL with --template basic.');
}

export function describeColumnPair(context: RecipeContext, column: unknown, options: PairOptions): ColumnPair {
  const { table, schema, existing } = context;
  const before = parseName(column, 'postgres');
  const after = options.to == null ? nameNewColumn(context, before) : parseName(options.to, 'postgres');
  refuseRepeats([before, after], 'postgres');
  const known = findExistingColumn(context, before);
  if (known) checkCanFollow(context, known);
  const [oldType, newType] = chooseTypes(context, before, options);
  const check = objectName(table.name, [after], 'filled');
  const pair: KnownPair | undefined = known && {
    context,
    schema: schema!,
    table: existing!,
    before,
    after,
    isRename: options.rename === true,
    keepsValues: options.using == null && areAlike(oldType, newType),
    oldFamily: oldType.family,
    newType: removeCollation(newType.sql),
  };
  const triggers = listOtherTriggers(context);
  const sortsLater = (name: string): boolean => Buffer.from(name).compare(Buffer.from(nameTrigger(before, after))) > 0;
  return {
    table: formatTable(context),
    tableLiteral: toLiteral(formatTable(context)),
    alias: quote(table.name),
    before: describeSide(before, after, oldType, options.reverseUsing, options.oldDefault),
    after: describeSide(after, before, newType, options.using, options.newDefault),
    trigger: quote(nameTrigger(before, after)),
    syncFunction: qualified({ ...table, name: objectName(table.name, [before, after], 'sync') }, 'postgres'),
    notNullCheck: quote(check),
    notNullCheckLiteral: toLiteral(check),
    isConverted: options.using != null,
    isKnown: known !== undefined,
    knownDefault: known?.default ?? '',
    isReadOnly: known?.identity?.startsWith('GENERATED ALWAYS') ?? false,
    details: known
      ? listStatementsAfterColumn(formatTable(context), { ...known, name: after, sequence: undefined })
      : [],
    dependents: known?.dependents ?? [],
    laterTriggers: triggers.flatMap(({ name, canChangeRow }) => (canChangeRow && sortsLater(name) ? name : [])),
    columnTriggers: triggers.flatMap(({ name, columns }) => (columns.includes(before) ? name : [])),
    ...(pair ? planCopies(pair) : { indexes: [], constraints: [], validated: [], uncopied: [] }),
    ...(pair && findExistingColumn(context, after) ? planContract(pair, check) : EMPTY_CONTRACT),
  };
}
