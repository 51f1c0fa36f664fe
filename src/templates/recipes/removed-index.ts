import { listPlannedStatements } from '../../sql/planner.js';
import { parseName, parseTableName, type TableName } from '../../sql/identifiers.js';
import type { IndexDescription, SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { Refusal } from '../../support/errors.js';
import { didYouMean } from '../../support/text/suggest.js';
import { askForFlag, createContext, formatTable, type ProjectContext, type RecipeContext } from './context.js';
import { extractIndexBody } from './rename-in-definition.js';
import { findIndex, shortenName } from './schema-lookup.js';
import {
  canIndexConcurrently,
  describeIndex,
  formatIndexName,
  type Index,
  type IndexName,
  type IndexOptions,
} from './table-index.js';
import {
  formatDropStatement,
  labelPart,
  listCreateStatements,
  listIncomingKeys,
  listKeysNeedingIndexes,
  listPartComment,
  listParts,
} from './table-parts.js';

/** Each text is SQL, and statements have no semicolon. */
export interface RemovedIndex extends IndexName, Partial<Omit<Index, keyof IndexName>> {
  isConcurrent: boolean;
  /** PostgreSQL: what follows the table in CREATE INDEX, where the schema has the index. */
  body?: string;
  /** The statements that drop and create it within a transaction, where the schema has the index. */
  drop?: string;
  create?: string[];
  /** The comments that name what the down does not restore. */
  gaps?: string;
  /** Where no down was planned: the statement for its comment, which cannot run beside a concurrent build. */
  lostComment?: string;
  /** The foreign keys that no other index serves, for a message. */
  bareKeys?: string[];
}

export interface RemovedIndexOptions extends IndexOptions {
  table?: unknown;
  columns?: unknown;
}

/** The table that has an index of this name, if only one does. */
function findIndexedTable(schema: SchemaDescription, name: string): TableName | undefined {
  const owners = schema.tables.filter((table) => findIndex(table, name, schema.dialect));
  return owners.length === 1 ? shortenName(schema, schema.tables, owners[0]!) : undefined;
}

function buildContext(project: ProjectContext, { table: given, name }: RemovedIndexOptions): RecipeContext {
  const { schema, dialect } = project;
  const found = schema && name != null ? findIndexedTable(schema, String(name)) : undefined;
  const table = given == null ? found : parseTableName(given, dialect);
  if (!table)
    throw new Refusal('MISSING_VARIABLE', "The schema does not show the index's table. Name it with --table.");
  return createContext(project, table);
}

function findRemovedIndex(
  context: RecipeContext,
  table: TableDescription,
  options: RemovedIndexOptions,
): IndexDescription {
  const { dialect } = context;
  const wanted = [options.columns ?? []].flat().map((column) => parseName(column, dialect));
  const matches =
    options.name == null
      ? table.indexes.filter(({ columns }) => columns.join() === wanted.join())
      : [findIndex(table, String(options.name), dialect) ?? []].flat();
  if (matches.length === 1) return matches[0]!;
  const names = table.indexes.map(({ name }) => name);
  const hint = options.name == null ? '' : didYouMean(String(options.name), names);
  throw new Refusal(
    'MISSING_VARIABLE',
    `Name one index of ${formatTable(context)} with --index.${hint} It has: ${names.join(', ') || 'none'}.`,
  );
}

/** Whether it is the only unique index that lets a foreign key point at these columns. */
function needsIndex(table: TableDescription, index: IndexDescription, columns: string[]): boolean {
  const isKey = (key: string[]): boolean => key.toSorted().join() === columns.toSorted().join();
  const serving = table.indexes.filter((other) => other.unique && !other.partial && isKey(other.columns));
  return serving.length === 1 && serving[0] === index && !isKey(table.primaryKey);
}

function describeKnownIndex(
  context: RecipeContext,
  table: TableDescription,
  options: RemovedIndexOptions,
): RemovedIndex {
  const { dialect, schema } = context;
  const index = findRemovedIndex(context, table, options);
  const part = listParts(schema!, table).find((candidate) => candidate.index === index);
  const refuse = (why: string): Refusal =>
    new Refusal('UNSUPPORTED_CHANGE', `The index ${index.name} cannot be removed by this recipe: ${why}`);
  if (!part || part.type === 'primary key')
    throw refuse(
      'it belongs to the primary key, to a constraint of the table or to a parent table. Use --template basic.',
    );
  const unserved = listKeysNeedingIndexes(table, []);
  const bareKeys = listKeysNeedingIndexes(table, [{ ...part, type: 'index' }])
    .filter((key) => !unserved.includes(key))
    .map(({ columns }) => columns.join(', '));
  if (dialect === 'mysql' && bareKeys.length > 0)
    throw refuse(`MySQL needs it for the foreign key on ${bareKeys[0]}. First add another with the recipe add-index.`);

  const pointing = listIncomingKeys(schema!, table).filter(({ references }) =>
    needsIndex(table, index, references.columns),
  );
  if (pointing.length > 0) {
    context.warn({
      code: 'DEPENDENT_OBJECTS',
      message:
        `The index ${index.name} is used by: ${pointing.map(labelPart).join('; ')}. ` +
        `${dialect === 'sqlite' ? 'Without it, writes to both tables fail' : 'The database refuses to drop it'}. Drop that key in an earlier migration.`,
    });
  }

  const isConcurrent = options.concurrently === true && part.type === 'index' && canIndexConcurrently(context);
  const down = context.planner?.down({ isAlone: isConcurrent });
  return {
    ...formatIndexName(part.table, index.name, dialect),
    isUnique: index.unique,
    isConcurrent,
    body: extractIndexBody(index.definition),
    drop: formatDropStatement(part, dialect),
    create: listPlannedStatements(down) ?? listCreateStatements(part, dialect),
    gaps: down?.gaps,
    lostComment: isConcurrent && !down ? listPartComment(part).join() : '',
    bareKeys,
  };
}

export function describeRemovedIndex(project: ProjectContext, options: RemovedIndexOptions): RemovedIndex {
  const context = buildContext(project, options);
  if (context.existing) return describeKnownIndex(context, context.existing, options);
  if (options.columns == null) throw askForFlag(context, "the index's columns for the down with --columns");
  // Its name is the generated one, which must not be avoided as taken.
  return describeIndex({ ...context, schema: undefined }, options.columns, options);
}
