import { join } from 'node:path';
import type { Migration } from '../runners/runner.js';
import { findScriptDown } from '../runners/scripts/write-script-down.js';
import { holdsSqliteTransaction } from '../runners/wrapping/transaction.js';
import type { Dialect } from '../sql/dialect.js';
import { hasOwnTransaction, isLoneStandalone, isOnlyWrapping } from '../sql/statements.js';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { readText } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';
import { isBlank, withFinalNewline } from '../support/text/lines.js';
import { PLACEHOLDER } from '../support/text/placeholder.js';
import { readMigrationSql } from './scan.js';
import type { Target } from './target.js';

/** The place of a migration's down: a file, a section of one, or a function in a script. */
export interface DownSlot {
  /** Names the place, at the start of a sentence. */
  label: string;
  isPlaceholder: boolean;
  /** What the migration's files held when they were read. */
  texts: (string | undefined)[];
  /** The files that put this SQL there. */
  fill(sql: string): NewFile[];
}

// The line that the `postgresql` template writes so that a missing rollback fails.
const REFUSAL = /^DO \$\$ BEGIN RAISE EXCEPTION '[^'\n]*no rollback'; END \$\$;\n?/m;

export function findDownSlot(target: Target, migration: Migration, dialect: Dialect): DownSlot {
  const { layout } = target;
  const sql = readMigrationSql(migration, layout);
  if (!sql) return findScriptSlot(target, migration, dialect);

  const { up, down } = sql;
  const hasSections = layout.sql?.splitSections !== undefined;
  const upText = readText(up.file, LIMITS.outputBytes);
  // In a file with both directions, blank lines stand for the up.
  const current = (hasSections ? down?.sql.replace(/^\n+/, '') : down?.sql) ?? '';
  const placeDown = layout.sql?.placeDown;
  if (!placeDown) throw new MigrationError('CANNOT_DERIVE', `${target.runner} has no place for a down.`);
  return {
    label: `${hasSections ? 'The down in ' : ''}${down?.file}`,
    isPlaceholder: isPlaceholder(current),
    texts: [upText, down?.sql],
    fill(derived) {
      const content = withFinalNewline(isPlaceholder(current) ? fillPlaceholder(current, derived) : derived);
      const files = placeDown(content, migration, upText, dialect);
      return files.map(({ path, content }) => ({ path: join(layout.directory, path), content }));
    },
  };
}

/** A TODO, and beside it nothing but what a template puts around the user's SQL. */
function isPlaceholder(down: string): boolean {
  return isBlank(down) || (isOnlyWrapping(down.replace(REFUSAL, '')) && PLACEHOLDER.test(down));
}

/** Puts `sql` in place of the TODO line, and keeps the header and wrapping where the SQL can run inside them. */
function fillPlaceholder(placeholder: string, sql: string): string {
  const lines = placeholder.replace(REFUSAL, '').split('\n');
  const index = lines.findIndex((line) => /^\s*--\s*TODO\b/.test(line));
  return index === -1 || isLoneStandalone(sql) || hasOwnTransaction(sql)
    ? sql
    : lines.with(index, sql.trimEnd()).join('\n');
}

function findScriptSlot({ layout, choice }: Target, migration: Migration, dialect: Dialect): DownSlot {
  const path = join(layout.directory, String(migration.up));
  const { scripts } = choice.runner;
  if (!scripts) {
    throw new MigrationError(
      'HISTORY_FAILED',
      `${path} is a script, which cannot be replayed. Write its down by hand.`,
    );
  }
  const text = readText(path, LIMITS.outputBytes);
  const down = findScriptDown(text, scripts);
  if (!down) {
    throw new MigrationError(
      'CANNOT_DERIVE',
      `There is no safe place for a down in ${path}. The script must be valid, and define "up" and "down" once each, as functions. Add an empty "down" beside its "up", or write the down by hand.`,
    );
  }
  const switches = scripts.switchHoldsForDown ? text : '';
  const isInTransaction =
    dialect === 'sqlite'
      ? holdsSqliteTransaction(layout, switches, 'down', path)
      : (scripts.downIsAlwaysInTransaction ?? layout.transaction?.isOff(switches, 'down', path) === false);
  return {
    label: `The down in ${path}`,
    isPlaceholder: down.isPlaceholder,
    texts: [text],
    fill: (sql) => [{ path, content: down.write(sql, { dialect, isInTransaction, directory: layout.directory }) }],
  };
}
