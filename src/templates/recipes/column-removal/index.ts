import { listPlannedStatements } from '../../../sql/planner.js';
import type { SchemaDescription, TableDescription } from '../../../sql/schema-description.js';
import { labelColumn } from '../../../sql/uses.js';
import { describeType } from '../column-type.js';
import { askForFlag, findExistingColumn, formatTable, type RecipeContext } from '../context.js';
import { parseDefaultValue } from '../default-value.js';
import { splitOffDefault } from '../field.js';
import { identifier, refuseRepeats, unquoteName } from '../../../sql/identifiers.js';
import { extractColumnName } from '../schema-lookup.js';
import {
  isSamePart,
  labelPart,
  listDescendants,
  listIncomingKeys,
  listPartsOnColumns,
  type TablePart,
} from '../table-parts.js';
import { planOnMySql } from './mysql.js';
import {
  lacksValue,
  mayFailOnRows,
  refuseRemoval,
  type Removal,
  type RemovedColumn,
  type Statements,
} from './removed-column.js';
import { planOnSqlite } from './sqlite.js';

/** The removal of columns that the schema has. Each text is SQL. */
export interface ColumnRemoval extends Statements {
  table: string;
  names: string[];
  /** SQLite's planner writes the up too. */
  isPlanned: boolean;
  /** The NOT NULL columns for which the down has no value. */
  unfilled: string[];
  /** The constraints that the rows may break once they have lost their values, for a message. */
  fragileParts: string[];
  /** What stands in the way of the up, for a message. */
  dependents: string[];
}

/** The fields' columns in the schema. If it lacks one of them, there are none, and the down goes by the typed fields. */
function findRemovedColumns(context: RecipeContext, fields: unknown): RemovedColumn[] | undefined {
  const found = [fields ?? []].flat().map((field) => {
    if (typeof field !== 'string') return undefined;
    const { rest, value } = splitOffDefault(field.trim());
    const name = unquoteName(extractColumnName(rest) ?? rest);
    const column = findExistingColumn(context, name);
    if (!column && !rest.includes(':'))
      throw askForFlag(context, `the type for the down, as in --fields ${name}:text:null`, name);
    if (!column || value === undefined) return column;
    const filler = parseDefaultValue(value, describeType(column.type), context.dialect);
    return filler.kind === 'null' || column.default !== null ? column : { ...column, filler: filler.sql };
  });
  const columns = found.filter((column) => column !== undefined);
  if (columns.length === 0 || columns.length < found.length) return undefined;
  refuseRepeats(
    columns.map(({ name }) => name),
    context.dialect,
  );
  // In the table's order, so that a computed column comes back after those that it reads.
  return context.existing!.columns.flatMap(({ name }) => columns.filter((column) => column.name === name));
}

function listLostParts(schema: SchemaDescription, table: TableDescription, names: string[]): TablePart[] {
  return [table, ...listDescendants(schema, table)].flatMap((each) => listPartsOnColumns(schema, each, names));
}

const UNPLANNED = `-- TODO: write the down. The up fails on the project's schema, so none could be planned.
RAISE EXCEPTION 'This down is not written yet.'`;

function planOnScratch({ context, columns, parts }: Removal): Statements {
  const fillers = Object.fromEntries(
    columns.flatMap(({ name, filler }) => (filler === undefined ? [] : [[name, filler]])),
  );
  const fragile = parts.filter((part) => mayFailOnRows(part, columns)).map(({ name }) => name);
  return {
    preparations: [],
    restorations: listPlannedStatements(context.planner?.down({ fillers, fragile })) ?? [UNPLANNED],
  };
}

const PLANS = { postgres: planOnScratch, mysql: planOnMySql, sqlite: planOnSqlite };

export function planColumnRemoval(
  context: RecipeContext,
  fields: unknown,
  { mayRebuild }: { mayRebuild?: unknown } = {},
): ColumnRemoval | undefined {
  const columns = findRemovedColumns(context, fields);
  if (!columns) return undefined;
  const [schema, table, { dialect }] = [context.schema!, context.existing!, context];

  const names = columns.map(({ name }) => name);
  const parts = listLostParts(schema, table, names);
  const incoming = listIncomingKeys(schema, table, names).filter((key) => !parts.some((part) => isSamePart(part, key)));
  const leaving = names.map((name) => labelColumn(name, table.name));
  const users = columns.flatMap(({ dependents = [] }) => dependents).filter((label) => !leaving.includes(label));
  // A rebuild would go through, and leave what uses the column broken.
  const isPlanned =
    dialect === 'sqlite' && mayRebuild === true && !!context.planner && users.length + incoming.length === 0;
  const key = columns.find(({ name }) => table.primaryKey.includes(name));
  if (key && dialect !== 'postgres' && !isPlanned) refuseRemoval(context, key, 'it is part of the primary key');
  return {
    isPlanned,
    table: formatTable(context),
    // A computed column must go before those that it reads.
    names: names.toReversed().map((name) => identifier(name, dialect)),
    ...(isPlanned ? planOnScratch : PLANS[dialect])({ context, table, columns, parts }),
    unfilled: columns.filter(lacksValue).map(({ name }) => identifier(name, dialect)),
    fragileParts: parts.filter((part) => mayFailOnRows(part, columns)).map(labelPart),
    dependents: [...new Set([...users, ...incoming.map(labelPart)])],
  };
}
