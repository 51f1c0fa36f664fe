import { holdsSqliteTransaction } from '../../runners/wrapping/transaction.js';
import { join } from 'node:path';
import type { Direction, Layout, MigrationFile } from '../../runners/runner.js';
import { findIgnoredPragma, IGNORED_PRAGMA, MOVE_PRAGMA } from '../../sql/sqlite-transaction.js';
import type { Problem } from '../../support/findings.js';
import { readMigrationSql } from '../scan.js';
import { type CheckedFolder, warning } from './check.js';

const COMMENT_LINE = /^\s*(?:\/\/|\/?\*|#).*/gm;
const DIRECTION = /\b(up|down)(?:grade)?\s*[(:=]/i;
// SQL in a script is out of the lexer's reach, but these phrases have only one meaning.
const PHRASE =
  /PRAGMA(?:\s+|\(['"`])(?:\w+\.)?foreign_keys\s*[=(]\s*['"]?\w+|(?<=['"`]\s*)(?:BEGIN|COMMIT)\b|\.(?:start|commit)?transaction\(/gi;

/** The statements of a script that bear on the PRAGMA. Its calls may drop a table in any way, so each is taken to. */
function outlineCode(code: string): string {
  const toSql = (phrase: string): string => {
    if (phrase.startsWith('.')) return /commit/i.test(phrase) ? 'COMMIT' : 'BEGIN';
    return /^PRAGMA/i.test(phrase) ? `${phrase.replace(/\(?['"`]/g, ' ')}; DROP TABLE t` : phrase;
  };
  return (code.match(PHRASE) ?? []).map(toSql).join(';');
}

function listSql({ path, text, migration }: MigrationFile, layout: Layout): [Direction, string][] {
  const rules = layout.sql;
  if (migration.fileType === 'sql') {
    const plain = rules?.unwrap?.(text) ?? text;
    const sections = rules?.splitSections?.(plain) ?? { [path === migration.down ? 'down' : 'up']: plain };
    return Object.entries(sections).map(([direction, sql = '']) => [direction as Direction, sql]);
  }
  const loaded = readMigrationSql(migration, layout);
  if (loaded) return (['up', 'down'] as const).map((direction) => [direction, loaded[direction]?.sql ?? '']);
  const parts = ['up', ...text.replace(COMMENT_LINE, '').split(DIRECTION)];
  return parts.flatMap((code, at) => (at % 2 ? [[parts[at - 1]!.toLowerCase() as Direction, outlineCode(code)]] : []));
}

export function foreignKeysOff(
  file: MigrationFile,
  { layout, dialect }: Pick<CheckedFolder, 'layout' | 'dialect'>,
): Problem[] {
  const { path, text, migration } = file;
  // Only SQLite has the phrase, so it counts also where the dialect is not known.
  if (!/foreign_keys/i.test(text) && !(dialect === 'sqlite' && migration.companions)) return [];
  const { directory, sqlite = {} } = layout;
  return listSql(file, layout).flatMap(([direction, sql]) => {
    if (sqlite.switchesKeysOff?.includes(direction)) return [];
    const isInside = holdsSqliteTransaction(layout, text, direction, join(directory, path));
    const ignored = findIgnoredPragma(sql, isInside);
    if (!ignored) return [];
    const wayOut = ignored.isInOwn
      ? MOVE_PRAGMA
      : (sqlite.cannotLeave ??
        'Create the migration from its SQL with --type sql, which takes it out of the transaction.');
    return warning(
      'FOREIGN_KEYS_STAY_ON',
      [path],
      `In the ${direction}, ${IGNORED_PRAGMA} Do not run it as it is. ${wayOut}`,
    );
  });
}
