// What a script gets in place of `better-sqlite3` and `sqlite3`. Whichever file it opens, it reaches the scratch
// database in the parent process, so the project's own database is safe and no native module needs to be built.
import { EventEmitter } from 'node:events';

export interface SqliteQuery {
  sql: string;
  /** By their place, or one object that has them by name. */
  values: unknown[];
}

export interface SqliteAnswer {
  rows: Record<string, unknown>[];
  changes: number;
  lastInsertRowid: number;
  error?: string;
}

type Callback = (error: unknown, result?: unknown) => void;

const GIVES_ROWS = /^(?:\s|--.*|\/\*[^]*?\*\/)*(?:SELECT|WITH|VALUES|EXPLAIN|PRAGMA\b(?![^(]*=))|\bRETURNING\b/i;
const DRIVER = /(?:^|node_modules[\\/])(better-sqlite3|sqlite3|libsql)(?:[\\/]lib[\\/](?:index|sqlite3)\.js)?$/;

let ask: (query: SqliteQuery) => SqliteAnswer;

export function sendToSqlite(sql: string, values: unknown[] = []): SqliteAnswer {
  const answer = ask({ sql, values: values.flat() });
  if (answer.error !== undefined) throw Object.assign(new Error(answer.error), { code: 'SQLITE_ERROR' });
  return answer;
}

export class BetterSqlite {
  prepare(sql: string): object {
    return {
      reader: GIVES_ROWS.test(sql),
      run: (...values: unknown[]) => sendToSqlite(sql, values),
      all: (...values: unknown[]) => sendToSqlite(sql, values).rows,
      get: (...values: unknown[]) => sendToSqlite(sql, values).rows[0],
    };
  }
  exec = (sql: string): unknown => sendToSqlite(sql);
  pragma = (text: string): unknown => sendToSqlite(`PRAGMA ${text}`).rows;
  close(): void {}
}

class CallbackSqlite extends EventEmitter {
  constructor(...args: unknown[]) {
    super();
    this.close(args.at(-1));
  }
  private send(pick: (rows: unknown[]) => unknown, sql: string, ...values: unknown[]): this {
    const done = (typeof values.at(-1) === 'function' ? values.pop() : String) as Callback;
    try {
      const { rows, changes, lastInsertRowid: lastID } = sendToSqlite(sql, values);
      setImmediate(() => done.call({ changes, lastID }, null, pick(rows)));
    } catch (error) {
      setImmediate(() => done.call({}, error));
    }
    return this;
  }
  all = this.send.bind(this, (rows) => rows);
  get = this.send.bind(this, (rows) => rows[0]);
  run = this.send.bind(this, () => undefined);
  exec = this.run;
  serialize = (work?: () => void): void => work?.();
  close(done?: unknown): void {
    if (typeof done === 'function') setImmediate(() => done(null));
  }
}

/** `modules` is Node's CommonJS loader, through which `import` loads these packages too. */
export function replaceSqliteDrivers(
  modules: { _load(name: string, ...rest: unknown[]): unknown },
  send: typeof ask,
): void {
  ask = send;
  const sqlite3 = { Database: CallbackSqlite, OPEN_READWRITE: 2, OPEN_CREATE: 4, verbose: (): object => sqlite3 };
  const { _load: load } = modules;
  modules._load = (name, ...rest) => {
    const driver = DRIVER.exec(name)?.[1];
    if (!driver) return load.call(modules, name, ...rest);
    return driver === 'sqlite3' ? sqlite3 : BetterSqlite;
  };
}
