import type { Code } from '../../../../support/codes.js';
import type { Statement } from '../../parser/statements.js';
import type { Effect } from '../observe/effect.js';
import type { Tables } from '../observe/observer.js';

/** What PostgreSQL did for one migration. */
export interface ObservedMigration {
  file: string;
  /** One for each statement that can touch a table, in order. */
  effects: readonly Effect[];
  before: Tables;
  after: Tables;
  /** After the last of the migrations that are linted together. */
  final: Tables;
  /** `--safe` wrote it, so what still blocks has no form that `--safe` could give it. */
  isSafeStep?: boolean;
}

export interface Finding {
  statement: Statement;
  /** What is blocked or lost, and then the way out. */
  message: string;
}

export interface Rule {
  code: Code;
  severity: 'error' | 'warning';
  /** The codes of findings that already cover this one, where they are about the same statement. */
  coveredBy?: readonly string[];
  find(migration: ObservedMigration): Finding[];
}

/** For a rule that judges each statement by itself. `judge` returns the message, or nothing if all is well. */
export function judgeEachStatement(
  judge: (effect: Effect, migration: ObservedMigration) => string | undefined,
): Rule['find'] {
  return (migration) =>
    migration.effects.flatMap((effect) => {
      const message = judge(effect, migration);
      return message === undefined ? [] : [{ statement: effect.statement, message }];
    });
}
