import type { Parser } from '../embedded/packages.js';
import { findNodes, findStrings } from '../parser/parse-tree.js';
import { findBodyWrites, type RowWrite, findRowWrites } from '../parser/row-writes.js';
import type { AppliedUp } from './applied-up.js';
import { isNamed } from './lookup.js';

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
