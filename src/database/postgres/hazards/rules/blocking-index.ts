import { findNodes } from '../../parser/parse-tree.js';
import type { Effect } from '../observe/effect.js';
import { judgeEachStatement, type ObservedMigration, type Rule } from './rule.js';
import { listNames, USE_SAFE } from '../../../hazards.js';
import { describeBlocked } from './wording.js';

function suggestWayOut({ statement }: Effect, { isSafeStep }: ObservedMigration): string {
  const tree = statement.tree ?? {};
  const subtypes = findNodes(tree, 'AlterTableCmd').map(({ subtype }) => subtype);
  if (findNodes(tree, 'Constraint').some(({ contype }) => contype === 'CONSTR_EXCLUSION')) {
    return 'An exclusion constraint cannot be built concurrently, so add it while the table is small or not in use.';
  }
  if (subtypes.includes('AT_AlterColumnType')) {
    return 'Drop the index first, and build it again afterwards with CREATE INDEX CONCURRENTLY.';
  }
  if (subtypes.includes('AT_AttachPartition')) {
    return 'Give the table the indexes of its parent first, with CREATE INDEX CONCURRENTLY.';
  }
  if ('IndexStmt' in tree || 'AlterTableStmt' in tree || 'ReindexStmt' in tree) {
    return isSafeStep
      ? 'Build it with CREATE INDEX CONCURRENTLY, in a migration of its own.'
      : `${USE_SAFE}, which builds it concurrently.`;
  }
  return 'Take it out of the block or function, and use CREATE INDEX CONCURRENTLY in a migration of its own.';
}

function judge(effect: Effect, migration: ObservedMigration): string | undefined {
  const built = effect.changes.flatMap(({ before, builtIndexes }) =>
    effect.locks
      .filter(({ table }) => table.oid === before.oid)
      .flatMap((lock) => builtIndexes.map(({ name }) => ({ name, lock }))),
  );
  if (built.length === 0) return undefined;
  const names = listNames(built.map(({ name }) => name));
  const blocked = describeBlocked(built.map(({ lock }) => lock));
  return `Building the ${built.length === 1 ? 'index' : 'indexes'} ${names} blocks ${blocked}. ${suggestWayOut(effect, migration)}`;
}

export const blockingIndex: Rule = {
  code: 'BLOCKING_INDEX',
  severity: 'error',
  coveredBy: ['TABLE_REWRITE'],
  find: judgeEachStatement(judge),
};
