import { chmodSync, constants, copyFileSync, existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addSemicolon } from '../../sql/statements.js';
import { getPathKind } from '../../support/files/read.js';
import { loadOptional } from '../../support/load-library.js';
import type { LiveSchema } from '../adapter.js';
import { type RecordsTable, type Row, selectRecords } from '../applied.js';
import { readRows, sortForCreation, withEmptyCopy } from './catalog.js';
import { PACKAGE, SqlError } from './connection.js';
import { describeSchema, type Select } from './table.js';

/** Reads a copy, since the driver makes a lock beside the file that it opens, and cannot share a write-ahead log. */
export function withLiveFile<Result>(path: string, read: (select: Select) => Result): Result {
  if (getPathKind(path) !== 'file') throw new Error('there is no such file');
  const { Database } = loadOptional<typeof import('node-sqlite3-wasm')>(PACKAGE);
  const folder = mkdtempSync(join(tmpdir(), 'plop-migration-'));
  try {
    const database = new Database(copyWithLogs(realpathSync(path), folder));
    try {
      database.exec('PRAGMA locking_mode = EXCLUSIVE');
      return read((sql, ...values) => database.all(sql, values) as never);
    } finally {
      database.close();
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function readLive(path: string, table?: RecordsTable): LiveSchema {
  return withLiveFile(path, (select) => {
    const rows = readRows(select);
    const live = { missing: [], records: table && readRecords(select, table) };
    try {
      withEmptyCopy({}, rows, String);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      // What we cannot build, such as a table with a collation of the application's, can still be described.
      return { ...live, description: describeSchema(select, rows) };
    }
    const sql = sortForCreation(rows).map((row) => addSemicolon(row.sql, 'sqlite'));
    return { ...live, sql: sql.join('\n'), searchPath: ['main'], missingKeys: [] };
  });
}

function readRecords(select: Select, table: RecordsTable): Row[] | undefined {
  try {
    return select<Row>(selectRecords(table, 'sqlite'));
  } catch {
    return undefined;
  }
}

function copyWithLogs(path: string, folder: string): string {
  const copy = join(folder, 'copy');
  for (const suffix of ['', '-wal', '-journal'].filter((one) => existsSync(path + one))) {
    copyFileSync(path + suffix, copy + suffix, constants.COPYFILE_FICLONE);
    chmodSync(copy + suffix, 0o600);
  }
  return copy;
}
