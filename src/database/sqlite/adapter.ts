import { constants, copyFileSync, existsSync, mkdtempSync, chmodSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { OtherObject, SchemaDescription } from '../../sql/schema-description.js';
import { addDependents } from '../../sql/uses.js';
import { getPathKind } from '../../support/files/read.js';
import { loadOptional } from '../../support/load-library.js';
import type { DatabaseAdapter } from '../adapter.js';
import { type RecordsTable, type Row, selectRecords } from '../applied.js';
import { omitEmpty } from '../create-statement.js';
import { describeSqliteTable, type SchemaRow, type Select } from './table.js';

// The tables that a virtual table keeps its data in come and go with it.
const OBJECTS = `SELECT type, name, tbl_name AS tableName, sql FROM sqlite_master
  WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*'
    AND tbl_name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')
  ORDER BY name`;

export const adapter: DatabaseAdapter = {
  readLive: async ({ path }: { dialect: 'sqlite'; path: string }, table) => ({
    ...describeSqlite(path, table),
    missing: [],
  }),
};

/** Reads a copy, since the driver makes a lock beside the file that it opens, and cannot share a write-ahead log. */
function describeSqlite(path: string, table?: RecordsTable): { description: SchemaDescription; records?: Row[] } {
  if (getPathKind(path) !== 'file') throw new Error('there is no such file');
  const { Database } = loadOptional<typeof import('node-sqlite3-wasm')>('node-sqlite3-wasm');
  const folder = mkdtempSync(join(tmpdir(), 'plop-migration-'));
  try {
    const database = new Database(copyWithLogs(realpathSync(path), folder));
    try {
      database.exec('PRAGMA locking_mode = EXCLUSIVE');
      const select: Select = (sql, ...values) => database.all(sql, values) as never;
      return { description: readSchema(select), records: table && readRecords(select, table) };
    } finally {
      database.close();
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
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

function readSchema(select: Select): SchemaDescription {
  const objects = select<SchemaRow>(OBJECTS);
  const bare = objects
    .filter(({ type }) => type === 'table')
    .map((table) => describeSqliteTable(select, table, objects));
  const codes = objects
    .filter(({ type }) => type === 'view' || type === 'trigger')
    .map(({ type, name, tableName, sql }) => ({ kind: type, name, sql, table: type === 'trigger' ? tableName : null }));
  const tables = addDependents(bare, codes, 'sqlite');
  const otherObjects = objects
    .filter(({ type }) => type === 'view')
    .map(({ name }): OtherObject => ({ schema: 'main', name, kind: 'view' }));
  return { dialect: 'sqlite', searchPath: ['main'], tables, enums: [], ...omitEmpty({ otherObjects }) };
}
