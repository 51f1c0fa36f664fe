import { join } from 'node:path';
import { warnOfClientSql } from '../../runners/client-commands.js';
import type { Direction, MigrationFile } from '../../runners/runner.js';
import { reviewSql, type SqlReview } from '../../sql/hazards.js';
import { type CheckedFolder, type FileCheck, warning } from './check.js';

// SQL in a script is out of the lexer's reach, but this phrase has only one meaning.
const CONCURRENT_INDEX = /^(?!\s*(?:\/\/|\*|#|--)).*\bINDEX\s+CONCURRENTLY\b/im;
const SENDS_COMMIT = /^(?!\s*(?:\/\/|\*|#)).*\(\s*['"`]COMMIT;?['"`]|sql`COMMIT;?`/im;

/** A script may leave the runner's transaction by itself, before it comes to the index. */
function scriptNeedsNoTransaction(text: string): boolean {
  const found = CONCURRENT_INDEX.exec(text);
  return found !== null && !SENDS_COMMIT.test(text.slice(0, found.index + found[0].length));
}

function reviewFile({ path, text, migration }: MigrationFile, folder: CheckedFolder): [Direction, SqlReview][] {
  if (migration.fileType !== 'sql') {
    return [['up', { warnings: [], needsNoTransaction: scriptNeedsNoTransaction(text) }]];
  }
  const rules = folder.layout.sql;
  const plain = rules?.unwrap?.(text) ?? text;
  const sections = rules?.splitSections?.(plain) ?? { [path === migration.down ? 'down' : 'up']: plain };
  return (['up', 'down'] as const).map((direction) => {
    const sql = sections[direction] ?? '';
    const review = reviewSql(sql, 'SQL', folder.dialect, rules?.splitsStatements);
    review.warnings.push(...warnOfClientSql(sql, 'SQL', folder.dialect, rules?.clientCommands));
    return [direction, review];
  });
}

export const sqlHazards: FileCheck = (file, folder) => {
  const { directory, transaction } = folder.layout;
  return reviewFile(file, folder).flatMap(([direction, { warnings, needsNoTransaction }]) => {
    const found = [...warnings];
    if (needsNoTransaction && transaction?.isOff(file.text, direction, join(directory, file.path)) === false) {
      const message = `CONCURRENTLY and the like cannot run in the runner's transaction. ${transaction.howToSwitchOff}`;
      found.push({ code: 'NEEDS_NO_TRANSACTION', message });
    }
    return found.map(({ code, message }) => warning(code, [file.path], message));
  });
};
