import type { SchemaDescription, TableDescription } from '../../../sql/schema-description.js';
import { describeType, type Family } from '../column-type.js';
import { createContext, type RecipeContext } from '../context.js';
import { identifier, qualified } from '../../../sql/identifiers.js';
import { avoidTakenNames, nameSuccessor, numberName } from '../object-name.js';
import { extractIndexBody, renameInDefinition, renameInForeignKey, replaceColumn } from '../rename-in-definition.js';
import { findOnSearchPath } from '../schema-lookup.js';
import { formatIndexName, type IndexName } from '../table-index.js';
import {
  isSamePart,
  labelPart,
  listDescendants,
  listIncomingKeys,
  listPartsOnColumns,
  type TablePart,
} from '../table-parts.js';

/** Two columns of a table that the schema has: an old one, and a new one that the expand steps add. */
export interface KnownPair {
  context: RecipeContext;
  schema: SchemaDescription;
  table: TableDescription;
  before: string;
  after: string;
  /** A rename keeps the old column in the end, and a change of type the new one. */
  isRename: boolean;
  /** The new column holds the same values, so a condition or a key on the old one holds for it too. */
  keepsValues: boolean;
  oldFamily: Family;
  newType: string;
}

/** Each text is SQL, ready to print. */
export interface Copies {
  indexes: (IndexName & { isUnique: boolean; body: string })[];
  /** Each is added as NOT VALID. */
  constraints: { table: string; name: string; definition: string }[];
  /** Those of them whose original is valid. */
  validated: Copies['constraints'];
  /** What cannot be copied without blocking or guessing, for a message. */
  uncopied: string[];
}

/** What is dropped with the column, or keeps it from being dropped, in an order in which it can be created. */
export function listAttachedParts({ schema, table, isRename }: KnownPair, column: string): TablePart[] {
  const own = listPartsOnColumns(schema, table, [column]);
  const incoming = isRename ? [] : listIncomingKeys(schema, table, [column]);
  return [...own, ...incoming.filter((key) => !own.some((part) => isSamePart(part, key)))];
}

/** The part's definition on the new column. Of an index, or a constraint that has one, it is the index's body. */
function redefine({ schema, table, before, after }: KnownPair, part: TablePart): string {
  if (part.index) return renameInDefinition(extractIndexBody(part.index.definition), before, after);
  if (part.type === 'check') return renameInDefinition(part.definition, before, after);
  return renameInForeignKey(part.definition, before, after, {
    child: findOnSearchPath(schema, schema.tables, part.table) === table,
    parent: listIncomingKeys(schema, table, [before]).some((key) => isSamePart(key, part)),
  });
}

/** Stands for the column while a definition is searched. SQL cannot hold it. */
const MARK = '\0';

function canCopy(pair: KnownPair, part: TablePart): boolean {
  const { schema, before, keepsValues, newType } = pair;
  const owner = findOnSearchPath(schema, schema.tables, part.table)!;
  if (part.type !== 'check' && (owner.partitionBy ?? pair.table.partitionBy) !== undefined) return false;
  // A numeric column cannot point at an integer.
  if (part.type === 'foreign key') return keepsValues && describeType(newType).family === pair.oldFamily;
  // Neither kind of constraint can be made from an index that is built concurrently and checks each row at once.
  if (part.type === 'exclusion' || (part.type !== 'index' && part.definition.includes(' DEFERRABLE'))) return false;
  if (keepsValues) return true;
  // Other values can still be sorted or be NULL, but an expression or an operator class may not fit them.
  const sql = part.index ? extractIndexBody(part.index.definition) : part.definition;
  const uses = replaceColumn(sql, before, MARK)
    .replace(new RegExp(`${MARK} IS (?:NOT )?NULL`, 'g'), '')
    .split(MARK);
  if (uses.length === 1) return true;
  const isBareKey = uses.length === 2 && part.index?.columns.includes(before) && !/^ (?:[a-z]|COLLATE)/.test(uses[1]!);
  return isBareKey === true && sql.startsWith('USING btree ') && newType !== 'json';
}

/** What the expand steps give the new column. */
export function planCopies(pair: KnownPair): Copies {
  const { context, schema } = pair;
  const parts = listAttachedParts(pair, pair.before);
  const copied = parts.filter((part) => canCopy(pair, part));
  const nameCopy = (part: TablePart): string =>
    avoidTakenNames(createContext(context, part.table), nameSuccessor(part.name));
  const describeConstraint = (part: TablePart): Copies['constraints'][number] => ({
    table: qualified(part.table, 'postgres'),
    name: identifier(nameCopy(part), 'postgres'),
    definition: redefine(pair, part).replace(/ NOT VALID$/, ''),
  });
  const partitionParts = listDescendants(schema, pair.table).flatMap((each) =>
    listPartsOnColumns(schema, each, [pair.before]),
  );
  const constraints = copied.filter(({ index }) => !index);
  return {
    indexes: copied
      .filter(({ index }) => index)
      .map((part) => ({
        ...formatIndexName(part.table, nameCopy(part), 'postgres'),
        isUnique: part.index!.unique,
        body: redefine(pair, part),
      })),
    constraints: constraints.map(describeConstraint),
    validated: constraints.filter(({ definition }) => !definition.endsWith(' NOT VALID')).map(describeConstraint),
    // In a rename the trigger makes the old column's constraints hold for the new one.
    uncopied: [...parts.filter((part) => !copied.includes(part)), ...partitionParts]
      .filter((part) => !pair.isRename || part.index)
      .map(labelPart),
  };
}

export interface MatchedCopy {
  original: TablePart;
  copy: TablePart;
}

/** Once the expand steps are in the schema: each part of the old column with the like one of the new column. */
export function matchCopies(pair: KnownPair): MatchedCopy[] {
  const originals = listAttachedParts(pair, pair.before);
  const candidates = new Set(
    listAttachedParts(pair, pair.after).filter((part) => !originals.some((original) => isSamePart(original, part))),
  );
  return originals.flatMap((original) => {
    const alike = [...candidates].filter(
      ({ table, type, index }) =>
        qualified(table, 'postgres') === qualified(original.table, 'postgres') &&
        (original.index ? type === 'index' && index!.unique === original.index.unique : type === original.type),
    );
    const copy =
      alike.find(({ name }) => name === numberName(nameSuccessor(original.name), Number(/\d*$/.exec(name)![0]))) ??
      alike.find(
        ({ index, definition }) => redefine(pair, original) === (index ? extractIndexBody(definition) : definition),
      );
    if (!copy || original.type === 'exclusion') return [];
    candidates.delete(copy);
    return { original, copy };
  });
}
