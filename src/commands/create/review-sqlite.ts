import { foreignKeysOff } from '../../history/checks/foreign-keys-off.js';
import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import type { Layout } from '../../runners/runner.js';
import {
  findIgnoredPragma,
  IGNORED_PRAGMA,
  MOVE_PRAGMA,
  rebuildsWithKeysOn,
  switchesKeysOff,
} from '../../sql/sqlite-transaction.js';
import { hasOwnTransaction, scanStatements } from '../../sql/statements.js';
import { getLineNumber } from '../../support/text/lines.js';
import type { RenderedMigration } from './render.js';

/** Refuses SQL that would run with foreign keys on though it switches them off, and warns of other risks of a rebuild. */
export function* reviewSqlite(migration: RenderedMigration, layout: Layout): Generator<Warning> {
  const { sqlite = {} } = layout;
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
    if (
      changes.length > 1 &&
      statements.some((each) => switchesKeysOff(sql, each)) &&
      !hasOwnTransaction(sql, 'sqlite')
    ) {
      const message = `PRAGMA foreign_keys works only outside a transaction, so if a statement of the ${direction} fails, those before it stay applied. Put BEGIN after the first PRAGMA, and COMMIT before the last.`;
      yield { code: 'NOT_ATOMIC', message };
    }
  }
  // A team's script and the user's own code are written as they are, so nothing has taken them out of the transaction.
  const { path, content: text } = migration.files[0]!;
  if (!/\.[cm]?[jt]s$/.test(path)) return;
  const file = { path, text, migration: { version: migration.version, key: path, fileType: 'js' as const } };
  for (const { code, message } of foreignKeysOff(file, { layout, dialect: 'sqlite' })) yield { code, message };
}
