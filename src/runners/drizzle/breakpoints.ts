import type { Problem } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { controlsTransaction, scanStatements, type Statement, addSemicolon } from '../../sql/statements.js';
import { getLineNumber } from '../../support/text/lines.js';
import type { MigrationFile, SqliteRules } from '../runner.js';
import { isInsideQuotes } from '../wrapping/sections.js';
import { type FittedSql, fitToTransaction } from '../wrapping/transaction.js';

/** Drizzle cuts a file wherever this text stands, and sends each piece as one query. */
const BREAKPOINT = '--> statement-breakpoint';

// Drizzle runs all pending migrations in one transaction, and has no switch for it. These lines step out and back in.
const LEAVE = "COMMIT; -- Leave Drizzle's transaction.";
const RESUME = 'BEGIN; -- Drizzle commits this when it has recorded the migration.';

/** A breakpoint may end a statement that has no semicolon. */
function removeBreakpoints(text: string, dialect?: Dialect): string {
  const pieces = text.split(BREAKPOINT);
  return pieces.map((piece, index) => (index < pieces.length - 1 ? addSemicolon(piece, dialect) : piece)).join('');
}

/** A file's plain SQL, without breakpoints and the statements that only step out of the transaction and back in. */
export function unwrapFile(text: string): FittedSql {
  const sql = removeBreakpoints(text);
  const [first, ...others] = /\bCOMMIT\b/i.test(sql) ? scanStatements(sql) : [];
  if (first?.opening !== 'COMMIT') return { sql, runsOutside: false };
  const resume = [others.at(-1), others[0]].find((statement) => statement?.opening === 'BEGIN');
  const cut = (whole: string, statement: Statement | undefined): string =>
    statement ? whole.slice(0, statement.start) + whole.slice(statement.end) : whole;
  return { sql: cut(cut(sql, resume), first), runsOutside: resume !== others[0] };
}

/** PostgreSQL's drivers mostly take several statements as one query. Those of the other databases do not. */
export function findMissingBreakpoints(
  { path, text, migration }: MigrationFile,
  dialect: Dialect,
): Omit<Problem, 'files'>[] {
  const hasSeveral = (piece: string): boolean => [...scanStatements(piece, dialect)].length > 1;
  if (dialect === 'postgres' || path !== migration.up || !text.split(BREAKPOINT).some(hasSeveral)) return [];
  const message = `Drizzle sends several statements of this file as one query, and most drivers then fail or run only the first. If no database has applied it, put "${BREAKPOINT}" between them.`;
  return [{ code: 'MISSING_BREAKPOINT', severity: 'warning', message }];
}

/** Where the driver lets no migration out of its transaction, a COMMIT or a BEGIN fails the whole run. */
export function findFailingCommit(
  { path, text, migration }: MigrationFile,
  dialect: Dialect,
  { cannotLeave }: SqliteRules,
): Omit<Problem, 'files'>[] {
  if (dialect !== 'sqlite' || !cannotLeave || path !== migration.up) return [];
  if (![...scanStatements(removeBreakpoints(text, dialect), dialect)].some(controlsTransaction)) return [];
  return [{ code: 'BAD_CONTENT', severity: 'warning', message: `Its COMMIT or BEGIN fails. ${cannotLeave}` }];
}

function refuseStrayBreakpoints(sql: string, dialect: Dialect): void {
  for (const { index, 1: rest = '' } of sql.matchAll(new RegExp(`${BREAKPOINT}(.*)`, 'g'))) {
    if (rest.trim() === '' && !isInsideQuotes(sql, index, dialect)) continue;
    throw new MigrationError(
      'MARKER_IN_SQL',
      `Line ${getLineNumber(sql, index)} of the SQL has "${BREAKPOINT}" inside quotes or a comment, and Drizzle would cut the file there. Reword it, or build the string from two parts.`,
    );
  }
}

/** Most of Drizzle's drivers take one statement a query, so a breakpoint goes between each two. */
function addBreakpoints(sql: string, dialect: Dialect): string {
  let [text, position] = ['', 0];
  for (const { end } of [...scanStatements(sql, dialect)].slice(0, -1)) {
    text += sql.slice(position, end) + BREAKPOINT + (sql[end] === '\n' ? '' : '\n');
    position = sql[end] === ' ' ? end + 1 : end;
  }
  return text + sql.slice(position);
}

/** The text of an up. `mustFollowCommit` asks that the migrations before it are committed first. */
export function renderUp(original: string, dialect: Dialect, mustFollowCommit: boolean, sqlite: SqliteRules): string {
  refuseStrayBreakpoints(original, dialect);
  const hasKeysOff = sqlite.switchesKeysOff !== undefined;
  const { sql, runsOutside } = fitToTransaction(removeBreakpoints(original, dialect), dialect, hasKeysOff);
  if (runsOutside && dialect === 'sqlite' && sqlite.cannotLeave) {
    throw new MigrationError('CANNOT_WRAP', `The up SQL cannot run in Drizzle's transaction. ${sqlite.cannotLeave}`);
  }
  const text = addBreakpoints(sql, dialect).trimEnd();
  const pieces = runsOutside ? [LEAVE, text, RESUME] : mustFollowCommit ? [LEAVE, RESUME, text] : [text];
  return `${pieces.join(`\n${BREAKPOINT}\n`)}\n`;
}
