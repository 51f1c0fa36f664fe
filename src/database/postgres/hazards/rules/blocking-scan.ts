import { basename, dirname } from 'node:path';
import { findNodes } from '../../parser/parse-tree.js';
import type { Effect } from '../observe/effect.js';
import type { Lock } from '../observe/tables.js';
import { judgeEachStatement, type ObservedMigration, type Rule } from './rule.js';
import { listNames, USE_SAFE } from '../../../hazards.js';
import { describeBlocked, formatRecipe } from './wording.js';

const SPLIT_BY_SAFE = ['AT_AddConstraint', 'AT_AddColumn', 'AT_SetNotNull', 'AT_ValidateConstraint'];

function describeInheritedLock({ file, line }: Lock): string {
  // Where each migration has a folder, the file's name alone does not tell which it is.
  const name = /\d/.test(basename(file)) ? basename(file) : basename(dirname(file));
  return `the runner applies this in one transaction with ${name}, whose line ${line} took the lock. Switch the runner's transaction off for this migration, or deploy it by itself.`;
}

function suggestWayOut({ statement: { tree }, changes, newLocks }: Effect, { isSafeStep }: ObservedMigration): string {
  const subtypes = findNodes(tree, 'AlterTableCmd').map(({ subtype }) => String(subtype));
  if (!isSafeStep && subtypes.some((subtype) => SPLIT_BY_SAFE.includes(subtype))) {
    return `${USE_SAFE}, which checks the rows in a step of its own that blocks nothing.`;
  }
  if (subtypes.includes('AT_AttachPartition') || findNodes(tree, 'CreateStmt').length > 0) {
    return 'First add and validate a CHECK constraint that proves which rows belong where, so that no scan is needed.';
  }
  const [update] = findNodes(tree, 'UpdateStmt');
  const updated = changes.find(({ before }) => before.bareName === update?.relation!.relname);
  if (updated) {
    const column = findNodes(update!.targetList, 'ResTarget')[0]!.name;
    const command = formatRecipe('backfill', updated.before, { column, value: 'SQL' });
    return `Move it to a later migration, which can work in batches: ${command}`;
  }
  return newLocks.length === 0
    ? 'Move it to a migration of its own.'
    : 'Add any constraint as NOT VALID and validate it in a later migration, or run this while the table is not in use.';
}

function judge(effect: Effect, migration: ObservedMigration): string | undefined {
  const scanned = effect.changes.filter(({ isScanned }) => isScanned).map(({ before }) => before);
  if (scanned.length === 0 || effect.locks.length === 0) return undefined;
  // Every lock is held for as long as the scan takes, but those on the scanned tables say the most.
  const onScanned = effect.locks.filter(({ table }) => scanned.some(({ oid }) => oid === table.oid));
  const locks = onScanned.length > 0 ? [...onScanned, ...effect.newLocks] : effect.locks;
  const hazard = `Reading every row of ${listNames(scanned.map(({ name }) => name))} blocks ${describeBlocked(locks)}`;
  // An ALTER TABLE would take the lock itself, had no earlier statement done so.
  const altersTable = findNodes(effect.trees, 'AlterTableCmd').some(
    ({ subtype }) => subtype !== 'AT_ValidateConstraint',
  );
  if (effect.newLocks.length > 0 || altersTable) return `${hazard}. ${suggestWayOut(effect, migration)}`;
  const own = [...locks, ...effect.locks].find((lock) => lock.file === migration.file);
  return own
    ? `${hazard}, since the lock that line ${own.line} took lasts until the transaction ends. ${suggestWayOut(effect, migration)}`
    : `${hazard}, since ${describeInheritedLock(locks[0]!)}`;
}

export const blockingScan: Rule = {
  code: 'BLOCKING_SCAN',
  severity: 'error',
  coveredBy: ['TABLE_REWRITE', 'BLOCKING_INDEX', 'NOT_NULL_WITHOUT_DEFAULT'],
  find: judgeEachStatement(judge),
};
