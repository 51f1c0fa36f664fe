import { getLabel, type SchemaObject } from '../catalog/schema-object.js';
import type { Parser } from '../embedded/packages.js';
import { findCopies } from '../parser/copies.js';
import { findNodes, findStrings } from '../parser/parse-tree.js';
import { findBodyWrites, findRowWrites, type RowWrite } from '../parser/row-writes.js';
import { findColumn, findRelation, isNamed, type AppliedUp } from './applied-up.js';
import { findConditionalGaps } from './conditional-statements.js';
import { findSideEffects, type TableEvent } from './side-effects.js';
import type { Successions } from './successions.js';

type TableWrite = Extract<RowWrite, { table: unknown }>;

const WORDING: Record<TableWrite['verb'], (name: string) => string> = {
  inserts: (name) => `rows that the up inserts into ${name} stay`,
  deletes: (name) => `rows that the up deletes from ${name} do not come back`,
  truncates: (name) => `rows that the up deletes from ${name} do not come back`,
  merges: (name) => `rows that the up merges into ${name} stay as they are`,
  restarts: (name) => `sequence ${name} keeps the value at which the up restarts it`,
  updates: (name) => `${name} keeps the values that the up writes`,
  converts: (name) => `${name} keeps the values that the up computes with USING`,
  casts: (name) => `what the up rounds or cuts when it casts ${name} does not come back`,
};

const EVENTS: Partial<Record<TableWrite['verb'], TableEvent['event'][]>> = {
  inserts: ['INSERT'],
  deletes: ['DELETE'],
  truncates: ['TRUNCATE'],
  updates: ['UPDATE'],
  merges: ['INSERT', 'UPDATE', 'DELETE'],
};

/** What the up did to rows that no statement of the down takes back. */
export function findDataGaps(parser: Parser, up: AppliedUp, successions: Successions): string[] {
  const writes = findWrites(parser, up);
  const vanished = findVanished(up, successions);
  const events = writes.flatMap((write) => {
    const table = 'table' in write ? findWrittenTable(write, up) : undefined;
    const tableId = table && (successions.get(table.id) ?? table.id);
    // Filling the table that replaces another is no write to that other.
    if (!('table' in write) || !tableId || (tableId !== table.id && write.verb === 'inserts')) return [];
    return (EVENTS[write.verb] ?? []).map((event) => ({ tableId, event }));
  });
  return [
    ...describeWrites(writes, up, successions, vanished),
    ...findSideEffects(up, events),
    ...describeReplaced(vanished, up, successions),
    ...describeImperfectCopies(up, successions),
    ...describeRegenerated(up),
    ...findConditionalGaps(up),
  ];
}

/** The tables, sequences and columns that the up drops without a successor. */
function findVanished({ before, after }: AppliedUp, successions: Successions): SchemaObject[] {
  const succeeded = new Set(successions.values());
  const livesOn = (id: string): boolean => after.byId.has(id) || succeeded.has(id);
  return before.objects.filter(({ id, role, holdsData, parent }) => {
    const isOwnLoss = role === 'column' ? livesOn(parent!) : role === 'table' || role === 'sequence';
    return holdsData && isOwnLoss && !livesOn(id);
  });
}

function describeWrites(
  writes: RowWrite[],
  up: AppliedUp,
  successions: Successions,
  vanished: SchemaObject[],
): string[] {
  const { before, after } = up;
  const isRemoval = ({ verb }: RowWrite): boolean => verb === 'deletes' || verb === 'truncates';
  const overwrites = (write: RowWrite): boolean =>
    write.verb === 'updates' && findWrittenObjects(write, up).some(({ id }) => before.byId.has(id));
  const removesValues =
    writes.some((write) => isRemoval(write) || overwrites(write)) ||
    vanished.some(({ key, role }) => role !== 'sequence' && !after.byKey.has(key));

  // The first write into a successor is the copy that makes it one.
  const unfilled = new Set(successions.keys());
  const describe = (write: TableWrite, target: SchemaObject): string[] => {
    const original = before.byId.get(successions.get(target.id) ?? target.id);
    // Where the type differs, the down casts back and says so itself.
    if (write.verb === 'casts')
      return original?.definition === target.definition ? [WORDING.casts(getLabel(original))] : [];
    if (!isRemoval(write) && unfilled.delete(target.id)) return [];
    if (original && write.verb === 'converts' && up.convertedBack?.includes(original.key))
      return [`${getLabel(original)} comes back only as far as --reverse-using undoes the conversion`];
    if (original) return [WORDING[write.verb](getLabel(original))];
    if (!removesValues || before.byKey.has(target.key) || isRemoval(write)) return [];
    return [
      `the down drops ${target.key} with what the up put there; if that came from what the up removes, copy it back first`,
    ];
  };
  return writes.flatMap((write) => {
    if (write.verb === 'executes')
      return ['the up runs SQL that cannot be read in advance; what that does to rows is not undone'];
    if (write.verb === 'calls')
      return write.routine === 'setval' ? ['a sequence that the up sets keeps its new value'] : [];
    return findWrittenObjects(write, up).flatMap((target) => describe(write, target));
  });
}

/** A comparison by name does not see that these were dropped and made again. */
function describeReplaced(vanished: SchemaObject[], up: AppliedUp, successions: Successions): string[] {
  const heirs = new Map([...successions].map(([heir, gone]) => [gone, heir]));
  return vanished
    .filter((gone) => {
      const moved = { ...gone, parent: heirs.get(gone.parent!) ?? gone.parent };
      const namesake = up.after.byKey.get(gone.key) ?? findNamesakeAfterRename(moved, up);
      return namesake && !up.before.byId.has(namesake.id) && !successions.has(namesake.id);
    })
    .map(({ key }) => `the up replaces ${key}; what it does not copy over does not come back`);
}

/** A successor is renamed back, which restores only what the copy carried over unchanged. */
function describeImperfectCopies({ statements, before, after }: AppliedUp, successions: Successions): string[] {
  const heirs = new Map([...successions].map(([heir, gone]) => [gone, after.byId.get(heir)!]));
  return findCopies(statements).flatMap(({ source, reads = [], casts = [], isFiltered }) => {
    const table = findRelation(before, source);
    if (!table) return [];
    const columns = reads.flatMap((name, index) => {
      const column = name === undefined ? undefined : findColumn(before, table, name);
      const heir = column && heirs.get(column.id);
      if (!heir) return [];
      if (casts[index] && heir.definition === column.definition) return [WORDING.casts(getLabel(column))];
      // A copy of the values that are not NULL is whole, unless the other rows have the new column's default.
      const skipsRows = isFiltered && !heirs.has(table.id) && after.byKey.has(`DEFAULT of ${heir.key}`);
      return skipsRows
        ? [`where the up does not copy ${getLabel(column)}, it comes back with the default of the copy`]
        : [];
    });
    const rows =
      isFiltered && heirs.has(table.id)
        ? [`rows of ${getLabel(table)} that the up does not copy do not come back`]
        : [];
    return [...rows, ...columns];
  });
}

function describeRegenerated({ before, after }: AppliedUp): string[] {
  return before.objects
    .filter(
      ({ id, role, naming, holdsData }) => role === 'column' && naming && !holdsData && after.byId.get(id)?.holdsData,
    )
    .map(
      (column) => `${getLabel(column)} is generated again, so the values that were written to it since the up are lost`,
    );
}

/** What now has the object's name in its table or schema, which the up may have renamed or moved. */
function findNamesakeAfterRename(
  { role, parent, naming }: SchemaObject,
  { before, after }: AppliedUp,
): SchemaObject | undefined {
  const schema = before.objects.find((object) => object.role === 'schema' && object.naming?.name === naming?.schema);
  const schemaName = schema && after.byId.get(schema.id)?.naming?.name;
  const isInPlace = (other: SchemaObject): boolean =>
    role === 'column' ? other.parent === parent : other.naming?.schema === schemaName;
  return after.objects.find((other) => other.role === role && other.naming?.name === naming?.name && isInPlace(other));
}

/** By its name after the up, or else before it. */
function findWrittenTable({ table }: TableWrite, { before, after }: AppliedUp): SchemaObject | undefined {
  return findRelation(after, table) ?? findRelation(before, table);
}

/** The table or the columns that a write reaches. */
function findWrittenObjects(write: TableWrite, up: AppliedUp): SchemaObject[] {
  const table = findWrittenTable(write, up);
  if (!table) return [];
  if (!('columns' in write)) return [table];
  return write.columns.flatMap((name) => findColumn(up.after, table, name) ?? findColumn(up.before, table, name) ?? []);
}

/** The writes of the up's statements, and of every routine that they reach. */
export function findWrites(parser: Parser, { statements, before, after }: AppliedUp): RowWrite[] {
  const unread = new Map<string, (name: string) => boolean>();
  for (const { role, definition, naming } of [...before.objects, ...after.objects]) {
    if (role === 'routine') unread.set(definition, (name) => isNamed(naming!.name, name));
  }
  // A routine that the up creates, calls and drops is in neither catalog.
  for (const { sql, tree } of statements) {
    for (const { funcname } of findNodes(tree, 'CreateFunctionStmt'))
      unread.set(sql, (name) => findStrings(funcname).at(-1) === name);
  }

  const writes = findRowWrites(parser, statements);
  for (const write of writes) {
    if (write.verb !== 'calls') continue;
    for (const [definition, hasName] of unread) {
      if (!hasName(write.routine)) continue;
      unread.delete(definition);
      writes.push(...findBodyWrites(parser, definition));
    }
  }
  return writes;
}
