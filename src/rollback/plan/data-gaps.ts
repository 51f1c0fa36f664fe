import type { RangeVar } from 'libpg-query';
import { byId, byKey } from '../catalog/compare.js';
import type { Catalog } from '../catalog/read-catalog.js';
import type { SchemaObject } from '../catalog/schema-object.js';
import type { Parser } from '../packages.js';
import { stringsOf } from '../sql/parse-tree.js';
import { bodyWrites, type RowWrite, rowWrites } from '../sql/row-writes.js';
import type { Statement } from '../sql/statements.js';
import { findColumn, findRelation, isNamed } from './lookup.js';
import type { Successions } from './renames.js';

export interface AppliedUp {
  statements: Statement[];
  before: Catalog;
  after: Catalog;
}

/** What the up did to rows that no statement of the down takes back. */
export function dataGapsOfUp(parser: Parser, up: AppliedUp, successions: Successions): string[] {
  const writes = withCalledRoutines(parser, up);
  return [...writes.flatMap((write) => describeWrite(write, up)), ...recreated(up, successions)];
}

function withCalledRoutines(parser: Parser, { statements, before, after }: AppliedUp): RowWrite[] {
  const writes = rowWrites(parser, statements);
  // A routine that the up creates, calls and drops is in neither catalog.
  const unread = new Map<string, (name: string) => boolean>();
  for (const { role, definition, naming } of [...before.objects, ...after.objects]) {
    if (role === 'routine') unread.set(definition, (name) => isNamed(naming!.name, name));
  }
  for (const { sql, tree } of statements) {
    if (tree && 'CreateFunctionStmt' in tree) {
      unread.set(sql, (name) => stringsOf(tree.CreateFunctionStmt.funcname).at(-1) === name);
    }
  }
  for (const write of writes) {
    for (const [definition, hasName] of unread) {
      if (write.verb !== 'calls' || !hasName(write.routine)) continue;
      unread.delete(definition);
      writes.push(...bodyWrites(parser, definition));
    }
  }
  return writes;
}

function describeWrite(write: RowWrite, up: AppliedUp): string[] {
  if (write.verb === 'executes')
    return ['the up runs SQL that cannot be read in advance; what that does to rows is not undone'];
  if (write.verb === 'calls')
    return write.routine === 'setval' ? ['a sequence that the up sets keeps its new value'] : [];
  const table = earlierRelation(write.table, up);
  if (!table) return [];
  const name = table.key.slice(table.key.indexOf(' ') + 1);
  switch (write.verb) {
    case 'inserts':
      return [`rows that the up inserts into ${name} stay`];
    case 'deletes':
      return [`rows that the up deletes from ${name} do not come back`];
    case 'merges':
      return [`rows that the up merges into ${name} stay as they are`];
    case 'restarts':
      return [`sequence ${name} keeps the value at which the up restarts it`];
    default: {
      const earlier = byId(up.before);
      const how = write.verb === 'updates' ? 'writes' : 'computes with USING';
      return write.columns
        .filter(
          (column) =>
            findColumn(up.before, table, column) ?? earlier.has(findColumn(up.after, table, column)?.id ?? ''),
        )
        .map((column) => `${name}.${column} keeps the values that the up ${how}`);
    }
  }
}

/** The relation as it was before the up, under either of its names. One that the up created has no rows to lose. */
function earlierRelation(name: RangeVar, { before, after }: AppliedUp): SchemaObject | undefined {
  return findRelation(before, name) ?? byId(before).get(findRelation(after, name)?.id ?? '');
}

/** Tables and columns that the up dropped and made again, which a comparison by name does not see. */
function recreated({ before, after }: AppliedUp, successions: Successions): string[] {
  const [ids, keys, succeeded] = [byId(after), byKey(after), new Set(successions.values())];
  return before.objects
    .filter(({ id, key, holdsData }) => holdsData && !ids.has(id) && keys.has(key) && !succeeded.has(id))
    .filter(({ role, parent }) => role === 'table' || role === 'sequence' || (role === 'column' && ids.has(parent!)))
    .map(({ key }) => `the up replaces ${key}; what it does not copy over does not come back`);
}
