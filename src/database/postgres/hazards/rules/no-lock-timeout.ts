import { findNodes } from '../../parser/parse-tree.js';
import type { Effect } from '../observe/effect.js';
import type { Finding, ObservedMigration, Rule } from './rule.js';
import { describeBlocked } from './wording.js';

// A DO block may set a limit and take it back before we can look.
function waitsWithoutLimit({ newLocks, hasTimeout, trees }: Effect): boolean {
  const setsLimit = findNodes(trees, 'VariableSetStmt').some(({ name }) => name === 'lock_timeout');
  const neverWaits = findNodes(trees, 'LockStmt').some(({ nowait }) => nowait);
  return newLocks.length > 0 && !hasTimeout && !setsLimit && !neverWaits;
}

// One line mends the whole migration, so only the first statement is reported.
function find({ effects }: ObservedMigration): Finding[] {
  const effect = effects.find(waitsWithoutLimit);
  if (!effect) return [];
  const message =
    `This waits for its lock without a time limit, and all that time it blocks ${describeBlocked(effect.newLocks)}. ` +
    `Put "SET LOCAL lock_timeout = '5s';" before it, in the same transaction, as "plop-migration lint --fix" and "create --safe" do.`;
  return [{ statement: effect.statement, message }];
}

export const noLockTimeout: Rule = { code: 'NO_LOCK_TIMEOUT', severity: 'warning', find };
