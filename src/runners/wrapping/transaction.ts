import type { Direction, Layout } from '../runner.js';
import {
  controlsTransaction,
  endsTransaction,
  scanStatements,
  type Statement,
  addSemicolon,
} from '../../sql/statements.js';
import type { Dialect } from '../../sql/dialect.js';
import { failsInTransaction, switchesKeysOff } from '../../sql/sqlite-transaction.js';

const PLAIN_BEGIN = /^(?:BEGIN|START)(?: DEFERRED| IMMEDIATE| EXCLUSIVE)?(?: WORK| TRANSACTION)?$/;
// A runner's transaction may span several migrations, and a role or a search path must not reach the next.
const LASTING_SETTING = /^SET (?:LOCAL (?!\w+_TIMEOUT\b)|TRANSACTION\b)/;
const KEYS_PRAGMA = /^PRAGMA (?:\w+ )?FOREIGN_KEY/;

function fights(sql: string, statement: Statement, dialect: Dialect): boolean {
  if (statement.standalone || controlsTransaction(statement)) return true;
  return dialect === 'sqlite' && (switchesKeysOff(sql, statement) || failsInTransaction(sql, statement));
}

/** Whether the SQL, as it stands, would fail in a runner's transaction, do nothing there, or end it early. */
export function fightsTransaction(sql: string, dialect: Dialect): boolean {
  for (const statement of scanStatements(sql, dialect)) if (fights(sql, statement, dialect)) return true;
  return false;
}

/** Whether the runner has a transaction open around this direction of a file, on SQLite. */
export function holdsSqliteTransaction(
  { transaction, sqlite }: Layout,
  text: string,
  direction: Direction,
  path: string,
): boolean {
  const isOff = (sqlite?.isOff ?? transaction?.isOff)?.(text, direction, path);
  // Where the runner has no downs, ours are run by hand.
  const isByHand = direction === 'down' && transaction?.isOff('', direction, path);
  return isOff === false || (sqlite?.cannotLeave !== undefined && !isByHand);
}

export function removeStatement(sql: string, { start, end }: Statement): string {
  return sql.slice(0, start) + sql.slice(end).replace(/^[ \t]*\n/, '');
}

export interface FittedSql {
  sql: string;
  /** The runner's transaction must be off. */
  runsOutside: boolean;
}

/**
 * Makes SQL ready for a runner that opens a transaction. A plain BEGIN and COMMIT around all of it are left to the
 * runner, so that the change and its record commit together. Other SQL that fights the transaction stays as it is.
 * `hasKeysOff` says that the runner has switched SQLite's foreign keys off, so that the SQL's own switch is idle.
 */
export function fitToTransaction(sql: string, dialect: Dialect, hasKeysOff = false): FittedSql {
  if (!fightsTransaction(sql, dialect)) return { sql, runsOutside: false };
  const statements = [...scanStatements(sql, dialect)].filter(
    ({ opening }) => !(hasKeysOff && KEYS_PRAGMA.test(opening)),
  );
  if (!statements.some((statement) => fights(sql, statement, dialect))) return { sql, runsOutside: false };
  const [first, ...inner] = statements;
  const last = inner.pop();
  const isEnclosed =
    first && last && PLAIN_BEGIN.test(first.opening) && endsTransaction(last) && !last.opening.startsWith('ROLLBACK');
  const needsItsOwn = (statement: Statement): boolean =>
    fights(sql, statement, dialect) || LASTING_SETTING.test(statement.opening);
  if (!isEnclosed || inner.some(needsItsOwn)) return { sql, runsOutside: true };
  return { sql: removeStatement(removeStatement(sql, last), first), runsOutside: false };
}

/** Puts BEGIN and COMMIT around PostgreSQL's SQL, if it has a statement that `needsBlock` and none that fights them. */
export function encloseIf(sql: string, needsBlock: (statement: Statement) => boolean): string {
  const statements = [...scanStatements(sql)];
  if (!statements.some(needsBlock) || fightsTransaction(sql, 'postgres')) return sql;
  const start = statements[0]?.start;
  return `${sql.slice(0, start)}BEGIN;\n\n${addSemicolon(sql.slice(start)).trimEnd()}\n\nCOMMIT;\n`;
}

/** For a runner that opens no transaction, where SET LOCAL would have no effect. */
export function encloseLocalSettings(sql: string, dialect: Dialect): string {
  return dialect === 'postgres' ? encloseIf(sql, ({ opening }) => opening.startsWith('SET LOCAL ')) : sql;
}

/** Whether cutting at each semicolon would split a statement, or turn the rest of a comment into SQL. */
export function hasInnerSemicolon(sql: string): boolean {
  const plain = sql.replace(/^[ \t]*--[^;\n]*;?$/gm, '');
  const endings = [...scanStatements(plain)].filter(({ ending }) => ending === 'semicolon');
  return plain.split(';').length - 1 > endings.length;
}
