// The ways in which SQL is applied: as its runner would, leniently, or as definitions in any order.
import { controlsTransaction, scanStatements } from '../../sql/statements.js';
import type { Delivery, Failure, FileFailure, SentStatement, SqlFile } from '../adapter.js';
import { unquote } from '../create-statement.js';
import { TermReader } from '../lineage.js';
import { readCatalog } from './catalog.js';
import type { Connection, SqlError } from './connection.js';
import { isShadowOf } from './definition.js';

export function splitStatements(sql: string): SentStatement[] {
  let [line, counted] = [1, 0];
  return [...scanStatements(sql, 'sqlite')].map(({ start, end }) => {
    line += sql.slice(counted, start).split('\n').length - 1;
    counted = start;
    return { sql: sql.slice(start, end), line };
  });
}

export const listSent = ({ recorded, sql }: Delivery): readonly SentStatement[] => recorded ?? splitStatements(sql);

export const isTransactionControl = (sql: string): boolean =>
  [...scanStatements(sql, 'sqlite')].every(controlsTransaction);

function toFailure({ message, lacksObject }: SqlError, line: number): Failure {
  return { line, message, lacksObject, needsCommits: false };
}

/** Ends with a commit, or at the first failure with a rollback. */
function runSession(
  connection: Connection,
  statements: readonly SentStatement[],
  run: (statement: SentStatement) => SqlError | undefined,
): Failure | undefined {
  try {
    for (const statement of statements) {
      const error = run(statement);
      if (error) return toFailure(error, statement.line);
    }
    // A deferred foreign key fails here.
    const error = connection.isInTransaction ? connection.attempt('COMMIT') : undefined;
    return error && toFailure(error, statements.at(-1)!.line);
  } finally {
    connection.startNewSession();
  }
}

/** Foreign keys are on, since that is where rows can be lost. */
export function deliver(
  connection: Connection,
  delivery: Delivery,
  afterEach?: (statement: SentStatement) => void,
): Failure | undefined {
  const { opensTransaction, hasKeysOff } = delivery.sqlite ?? { ...delivery, hasKeysOff: false };
  if (!hasKeysOff) connection.send('PRAGMA foreign_keys = ON');
  if (opensTransaction) connection.send('BEGIN');
  return runSession(connection, listSent(delivery), (statement) => {
    const error = connection.attempt(statement.sql);
    if (!error) afterEach?.(statement);
    return error;
  });
}

export function replay(connection: Connection, sql: string): Failure | undefined {
  connection.isLenient = true;
  return runSession(connection, splitStatements(sql), (statement) => {
    const error = connection.attempt(statement.sql);
    return error && isTransactionControl(statement.sql) ? undefined : error;
  });
}

/** Nothing for rows, settings and SQLite's own tables. The shell's `.dump` inserts a virtual table into the catalog. */
function toDefinition(sql: string): string | undefined {
  const reader = TermReader.of(sql, 'sqlite');
  if (reader.take('INSERT INTO SQLITE_MASTER|SQLITE_SCHEMA')) return unquote(reader.terms.at(-1)!.items!.at(-1)![0]!);
  if (reader.take('CREATE TABLE') && /^sqlite_/i.test(reader.takeName())) return undefined;
  return /^(?:INSERT|REPLACE|DELETE|UPDATE|PRAGMA|ANALYZE|\.(?!read\b))/i.test(sql) || isTransactionControl(sql)
    ? undefined
    : sql;
}

/** What fails is tried again after the rest, for as long as that helps. */
export function load(connection: Connection, files: readonly SqlFile[]): FileFailure | undefined {
  let pending = files.flatMap(({ file, sql }) =>
    splitStatements(sql).flatMap((statement) => {
      const definition = toDefinition(statement.sql);
      return definition === undefined ? [] : { ...statement, sql: definition, file };
    }),
  );
  const hasVirtual = pending.some(({ sql }) => /^CREATE\s+VIRTUAL/i.test(sql));
  const isShadow = (sql: string): boolean => {
    const reader = TermReader.of(sql, 'sqlite');
    const name = reader.take('CREATE TABLE') && reader.takeName();
    return name !== false && readCatalog(connection).tables.some((table) => isShadowOf(table, name));
  };
  for (;;) {
    connection.isLenient = true;
    const failed = pending.flatMap((statement) => {
      const error = connection.attempt(statement.sql);
      return error && !(hasVirtual && isShadow(statement.sql)) ? { ...statement, error } : [];
    });
    connection.startNewSession();
    const cause = failed.find(({ error }) => !error.lacksObject) ?? failed[0];
    if (failed.length === pending.length) return cause && { ...toFailure(cause.error, cause.line), file: cause.file };
    pending = failed;
  }
}
