import { Refusal } from '../../support/errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { labelColumn } from '../../sql/uses.js';
import { findExistingColumn, formatTable, type RecipeContext } from './context.js';
import { parseName, qualified, type TableName } from '../../sql/identifiers.js';
import { labelPart, listPartsOnColumns } from './table-parts.js';

/** The two names of ALTER TABLE … RENAME TO, as SQL. */
export interface TableRename {
  source: string;
  target: string;
}

export function describeTableRename(
  from: TableName,
  to: TableName,
  dialect: Dialect,
): Record<'up' | 'down', TableRename> {
  const { schema } = from;
  if (to.schema !== undefined && to.schema !== schema) {
    throw new Refusal('UNSUPPORTED_CHANGE', 'A renamed table stays in its schema. Give --to without one.');
  }
  if (to.name === from.name) throw new Refusal('INVALID_NAME', `The table is already named ${to.name}. Change --to.`);
  const rename = (source: string, name: string): TableRename => ({
    source: qualified({ schema, name: source }, dialect),
    // Without the schema MySQL would move the table to the current one. The others refuse a schema here.
    target: qualified(dialect === 'mysql' ? { schema, name } : { name }, dialect),
  });
  return { up: rename(from.name, to.name), down: rename(to.name, from.name) };
}

/** What uses a name that is about to change, for a message. */
export interface NameUsers {
  subject: string;
  /** Views, triggers and routines. */
  code: string[];
  /** The parts of its own table for which MySQL refuses the rename, and which MariaDB rewrites. */
  parts: string[];
}

/** Of the table, or of one of its columns. PostgreSQL's views and expressions do not go by names. */
export function listNameUsers(context: RecipeContext, given: unknown): NameUsers | undefined {
  const { dialect, existing, schema } = context;
  if (dialect === 'postgres' || !existing) return undefined;
  if (given === undefined) return { subject: formatTable(context), code: existing.dependents ?? [], parts: [] };
  const column = findExistingColumn(context, parseName(given, dialect));
  if (!column) return undefined;
  const { name, dependents = [] } = column;
  const computed = existing.columns
    .map((other) => labelColumn(other.name, existing.name))
    .filter((label) => dependents.includes(label));
  const expressions = listPartsOnColumns(schema!, existing, [name]).filter(
    (part) => (part.type === 'check' && part.name !== '') || part.index?.otherColumns?.includes(name),
  );
  return {
    subject: `${formatTable(context)}.${name}`,
    code: dependents.filter((label) => !computed.includes(label)),
    parts: dialect === 'mysql' ? [...computed, ...expressions.map(labelPart)] : [],
  };
}
