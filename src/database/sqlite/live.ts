// A user's database file. It is copied first: the driver makes a lock beside a file, and cannot share a write-ahead log.
import { chmodSync, constants, copyFileSync, existsSync, realpathSync } from 'node:fs';
import { addSemicolon } from '../../sql/statements.js';
import { getErrorMessage, MigrationError } from '../../support/errors.js';
import { getPathKind } from '../../support/files/read.js';
import type { LiveSchema } from '../adapter.js';
import { type RecordsTable, type Row, selectRecords } from '../applied.js';
import { type CounterOptions, refuseSlowChecks, type RowCounter } from '../rows.js';
import { readRows, sortForCreation, withEmptyCopy } from './catalog.js';
import { Connection, type ConnectionOptions } from './connection.js';
import { quote } from './definition.js';
import { describeSchema, type SchemaRow } from './table.js';

function openCopy(path: string, options: ConnectionOptions): Connection {
  if (getPathKind(path) !== 'file') throw new Error('there is no such file');
  const real = realpathSync(path);
  return new Connection(options, (copy) => {
    for (const suffix of ['', '-wal', '-journal'].filter((one) => existsSync(real + one))) {
      copyFileSync(real + suffix, copy + suffix, constants.COPYFILE_FICLONE);
      chmodSync(copy + suffix, 0o600);
    }
  });
}

function readRecords({ select }: Connection, table?: RecordsTable): Row[] | undefined {
  try {
    return table && select<Row>(selectRecords(table, 'sqlite'));
  } catch {
    return undefined;
  }
}

function canBuild(rows: readonly SchemaRow[]): boolean {
  try {
    return withEmptyCopy({}, rows, () => true);
  } catch {
    return false;
  }
}

export function readLive(path: string, table?: RecordsTable): LiveSchema {
  const connection = openCopy(path, {});
  try {
    const rows = readRows(connection.select);
    const live = {
      missing: [],
      records: readRecords(connection, table),
      description: describeSchema(connection.select, rows),
    };
    // What we cannot build, such as a table with a collation of the application's, is only described.
    if (!canBuild(rows)) return live;
    const sql = sortForCreation(rows).map((row) => addSemicolon(row.sql, 'sqlite'));
    return { ...live, sql: sql.join('\n'), searchPath: ['main'], missingKeys: [] };
  } finally {
    connection.close();
  }
}

export function openCounter(path: string, { table, timeLimitSeconds }: CounterOptions): RowCounter {
  const connection = openCopy(path, {});
  const end = Date.now() + timeLimitSeconds * 1000;
  const count: RowCounter['count'] = async (sql) => {
    try {
      const [row] = connection.selectInTime(sql, Math.max(end - Date.now(), 1) / 1000);
      return { rows: Number(Object.values(row!)[0]) };
    } catch (error) {
      if (error instanceof MigrationError) throw refuseSlowChecks(timeLimitSeconds);
      // An error that arises while rows are read may quote one.
      return {
        rows: null,
        reason: connection.attempt(`EXPLAIN ${sql}`) ? getErrorMessage(error) : 'the query fails on these rows',
      };
    }
  };
  return {
    records: readRecords(connection, table),
    count,
    async measure(name) {
      const { rows } = await count(`SELECT count(*) FROM ${quote(name)}`);
      if (rows === null) return undefined;
      const size =
        'SELECT sum(pgsize) AS bytes FROM dbstat WHERE name IN (SELECT name FROM sqlite_master WHERE tbl_name = ?)';
      return { rows, ...connection.select<{ bytes: number | null }>(size, name)[0]! };
    },
    close: async () => connection.close(),
  };
}
