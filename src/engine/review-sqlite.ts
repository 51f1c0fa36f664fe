import type { Warning } from '../errors/findings.js';
import { MigrationError } from '../errors/migration-error.js';
import type { Layout } from '../runners/runner.js';
import { findIgnoredPragma, IGNORED_PRAGMA, MOVE_PRAGMA, rebuildsWithKeysOn, switchesKeysOff } from '../sql/sqlite-transaction.js';
import { hasOwnTransaction, scanStatements } from '../sql/statements.js';
import type { Direction } from '../templates/directions.js';
import { getLineNumber } from '../text/lines.js';

/** Refuses SQL that would run with foreign keys on though it switches them off, and warns of other risks of a rebuild. */
export function* reviewSqlite(migration: Partial<Record<Direction, string>>, { sqlite = {} }: Layout): Generator<Warning> {
  for (const direction of ['up', 'down'] as const) {
    const sql = migration[direction];
    if (sql === undefined || sqlite.switchesKeysOff?.includes(direction)) continue;
    const ignored = findIgnoredPragma(sql, sqlite.cannotLeave !== undefined);
    if (ignored) {
      throw new MigrationError(
        'FOREIGN_KEYS_STAY_ON',
        `The ${direction} SQL, line ${getLineNumber(sql, ignored.start)}: ${IGNORED_PRAGMA} ${sqlite.cannotLeave ?? MOVE_PRAGMA}`,
      );
    }
    if (rebuildsWithKeysOn(sql)) {
      const message = `The ${direction} SQL rebuilds a table. Where foreign keys are on, its DROP TABLE deletes or changes the rows that refer to that table. Put PRAGMA foreign_keys=OFF first, and PRAGMA foreign_keys=ON last.`;
      yield { code: 'FOREIGN_KEYS_STAY_ON', message };
    }
    const statements = [...scanStatements(sql, 'sqlite')];
    const changes = statements.filter(({ opening }) => !opening.startsWith('PRAGMA'));
    if (changes.length > 1 && statements.some((each) => switchesKeysOff(sql, each)) && !hasOwnTransaction(sql, 'sqlite')) {
      const message = `PRAGMA foreign_keys works only outside a transaction, so if a statement of the ${direction} fails, those before it stay applied. Put BEGIN after the first PRAGMA, and COMMIT before the last.`;
      yield { code: 'NOT_ATOMIC', message };
    }
  }
}
