import type { Node } from 'libpg-query';
import type { Statement } from '../../parser/statements.js';
import { deletesEveryRow, readsOnlyFirstRows } from './row-statements.js';
import type { ForeignKey, Index, Lock, Table } from './tables.js';
import { changesMostRows } from './wide-conditions.js';

/** What one statement did to one table that existed before its migration. */
export interface TableChange {
  before: Table;
  /** Missing if the table was dropped. */
  after?: Table;
  /** All its rows were copied into a new file. */
  isRewritten: boolean;
  /** All its rows were removed. */
  isEmptied: boolean;
  /** Its rows were read from first to last. */
  isScanned: boolean;
  /** Its rows were inserted, updated or deleted, or would have been if it had any. */
  isWritten: boolean;
  builtIndexes: Index[];
  /** It has storage of its own, which the migration has not emptied, so a live database has rows in it. */
  holdsRows: boolean;
}

/** A table that a statement may have changed, and that is still there. */
export interface TouchedTable {
  /** Missing if the statement made it. */
  before?: Table;
  after: Table;
  /** The statement took the lock that a write to its rows needs. */
  isLockedForWrite: boolean;
}

/** What PostgreSQL did for one statement. */
export interface Effect {
  statement: Statement;
  /** The parse trees of the SQL that it ran: its own, or those inside a DO block. */
  trees: Node[];
  /** Without the tables that its migration made. */
  changes: TableChange[];
  touched: TouchedTable[];
  /** The locks that were held while it ran, those of earlier statements included. */
  locks: Lock[];
  /** Those among them that it had to wait for. */
  newLocks: Lock[];
  /** The wait for them had a time limit. */
  hasTimeout: boolean;
}

export interface Evidence {
  trees: Node[];
  /** The lock modes held after the statement, by oid. Missing if it ran outside a transaction. */
  lockModes?: Record<number, string[]>;
  /** The table's lock modes before the statement. */
  earlierModes: readonly string[];
  wasEmptied: boolean;
}

export function describeChange(before: Table, after: Table | undefined, evidence: Evidence): TableChange {
  const { trees, lockModes, earlierModes, wasEmptied } = evidence;
  const now = after ?? before;
  const hasNewFile = now.file !== before.file;
  // Both a rewrite and TRUNCATE give a table a new file. A rewrite fills it as a temporary table, whose oid is the
  // file's number, and the lock on that oid is still there.
  const isTruncated = hasNewFile && lockModes !== undefined && !(now.file! in lockModes);
  const holdsRows = before.file !== null && !wasEmptied && !isTruncated;

  const usedIndex = now.indexScans > before.indexScans;
  const isRead = now.scans > before.scans;
  const mayWrite = lockModes?.[before.oid]?.includes('RowExclusiveLock') ?? false;
  // A write lock that is still held from an earlier statement says nothing, unless this one is a query of the table too.
  const isQuery = !trees.some((tree) => 'AlterTableStmt' in tree) || trees.length > 1;
  const isWritten = mayWrite && (!earlierModes.includes('RowExclusiveLock') || (isQuery && (isRead || usedIndex)));
  const isScanned = isRead
    ? !readsOnlyFirstRows(trees, before.bareName)
    : usedIndex && (validatesForeignKey(before, now) || changesMostRows(trees, before));
  const oldFiles = new Set(before.indexes.map(({ file }) => file));
  return {
    before,
    after,
    isRewritten: holdsRows && hasNewFile,
    isEmptied: !wasEmptied && (isTruncated || (mayWrite && deletesEveryRow(trees, before.bareName))),
    isScanned: holdsRows && isScanned,
    isWritten,
    builtIndexes: holdsRows ? now.indexes.filter(({ file }) => !oldFiles.has(file)) : [],
    holdsRows,
  };
}

/** The check of a foreign key visits every row, but may do so through an index. */
function validatesForeignKey(before: Table, after: Table): boolean {
  const known = before.foreignKeys.filter(({ isValidated }) => isValidated).map(({ oid }) => oid);
  return after.foreignKeys.some(({ oid, isValidated }) => isValidated && !known.includes(oid));
}

/** A key that is dropped and added again, perhaps under another name, is still the same key. */
export function isSameKey(key: ForeignKey): (other: ForeignKey) => boolean {
  return (other) => other.referencedOid === key.referencedOid && other.columns.join() === key.columns.join();
}
