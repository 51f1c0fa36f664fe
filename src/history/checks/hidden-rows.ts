import { join } from 'node:path';
import { LIMITS } from '../../support/files/limits.js';
import { readBytes } from '../../support/files/read.js';
import type { Migration } from '../../runners/runner.js';
import { type CheckedFolder, type FileCheck, warning } from './check.js';

// These read text, so that they also find SQL inside a script, where a quote may be escaped.
const NAME = String.raw`(?:[\w$%]+|\\?"[^"]+")`;
const TABLE = String.raw`(?:${NAME}\.)?(${NAME})`;
const COPIES_AND_DROPS = new RegExp(
  String.raw`\bINSERT\s+INTO\b[^;]*?\bFROM\s+${TABLE}(?=[^]*\bDROP\s+TABLE\s+(?:IF\s+EXISTS\s+)?(?:${NAME}\.)?\1(?![\w$]))`,
  'gi',
);
/** The backfill and the contract step of a recipe, and the down of a contract step. */
const FILLS_COLUMN = new RegExp(
  String.raw`(?:<<backfill_batch>>[^]*?\bUPDATE|\bIF EXISTS \(SELECT FROM(?=[^;]*is not filled)|\btable is locked\b[^;]*?\bUPDATE) ${TABLE}`,
  'g',
);
const FORCES = new RegExp(
  String.raw`\bALTER\s+TABLE\s+(?:IF\s+EXISTS\s+)?(?:ONLY\s+)?${TABLE}[^;]*?(?<!\bNO)\s+FORCE\s+ROW\s+LEVEL\b`,
  'gi',
);
const SEES_EVERY_ROW = /\b(?:NO\s+FORCE|DISABLE)\s+ROW\s+LEVEL\b|\brow_security\s*(?:=|TO)\s*\W*off\b/i;

// A rebuild puts "replaced_" before the name of the old table.
const listTables = (text: string, pattern: RegExp): string[] =>
  [...text.matchAll(pattern)].map(([, name]) =>
    name!
      .replace(/[\\"]/g, '')
      .replace(/^replaced_/, '')
      .toLowerCase(),
  );

function listForcedTables({ migrations, layout }: CheckedFolder, last: Migration): string[] {
  return migrations
    .slice(0, migrations.indexOf(last) + 1)
    .flatMap(({ up }) => (up ? readBytes(join(layout.directory, up), LIMITS.outputBytes).toString() : []))
    .flatMap((text) => listTables(text, FORCES));
}

/** Under forced row security a copy sees no row and reports no error, and then the original is dropped. */
export const hiddenRows: FileCheck = ({ path, text, migration }, folder) => {
  if (folder.dialect !== 'postgres' || SEES_EVERY_ROW.test(text)) return [];
  const copied = [...listTables(text, COPIES_AND_DROPS), ...listTables(text, FILLS_COLUMN)];
  if (copied.length === 0) return [];
  const forced = listForcedTables(folder, migration);
  // A name such as %I is filled in when the migration runs.
  const table = copied.find((name) => forced.some((other) => other === name || other.includes('%')));
  if (table === undefined) return [];
  const message = `This copies the rows of ${table}, and forced row security hides them from the table's owner, so the data would be lost with no error. If it is not applied yet, generate it again, or put "SET LOCAL row_security = off;" before the copy.`;
  return [warning('ROW_SECURITY', [path], message)];
};
