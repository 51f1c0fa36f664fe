import type { Warning } from '../../support/findings.js';
import { Refusal } from '../../support/errors.js';
import type { Dialect } from '../../sql/dialect.js';
import type { StepPlanner } from '../../sql/planner.js';
import type { ColumnDescription, SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { didYouMean } from '../../support/text/suggest.js';
import { qualified, type TableName } from '../../sql/identifiers.js';
import { findNamed, findOnSearchPath } from './schema-lookup.js';

/** What a recipe knows of the project. */
export interface ProjectContext {
  dialect: Dialect;
  /** Missing where it is unknown. A recipe then goes by its variables alone. */
  schema?: SchemaDescription;
  /** Missing where there is no scratch database. */
  planner?: StepPlanner;
  warn(warning: Warning): void;
}

/** The table that a recipe changes. */
export interface RecipeContext extends ProjectContext {
  /** As the user named it. */
  table: TableName;
  /** As the schema has it. */
  existing?: TableDescription;
  /** The template prints a field's ON DELETE on SQLite too, which the exports of early releases do not. */
  printsActions?: boolean;
}

export function createContext(project: ProjectContext, table: TableName): RecipeContext {
  const { schema } = project;
  return { ...project, table, existing: schema && findOnSearchPath(schema, schema.tables, table) };
}

export function formatTable({ table, dialect }: RecipeContext): string {
  return qualified(table, dialect);
}

export function findExistingColumn({ existing, dialect }: RecipeContext, name: string): ColumnDescription | undefined {
  return findNamed(existing?.columns ?? [], name, dialect);
}

/** PostgreSQL can neither index such a table concurrently, nor give it a foreign key that is NOT VALID. */
export function isPartitioned({ existing, dialect }: RecipeContext): boolean {
  return dialect === 'postgres' && existing?.partitionBy !== undefined;
}

/** Says why the schema could not tell about the table, or about one of its columns. */
export function explainUnknown(context: RecipeContext, column = ''): string {
  const { schema, existing, table } = context;
  if (!schema) return 'The schema is unknown (--from-database URL reads it from a database).';
  const suggest = (name: string, items: { name: string }[]): string =>
    didYouMean(
      name,
      items.map((item) => item.name),
    );
  return existing
    ? `The table ${formatTable(context)} has no column ${column}.${suggest(column, existing.columns)}`
    : `The schema has no table ${formatTable(context)}.${suggest(table.name, schema.tables)}`;
}

/** For a flag that is needed only because the schema cannot tell. `request` is such as "its type with --old-type". */
export function askForFlag(context: RecipeContext, request: string, column?: string): Refusal {
  return new Refusal('MISSING_VARIABLE', `${explainUnknown(context, column)} Without it, give ${request}.`);
}
