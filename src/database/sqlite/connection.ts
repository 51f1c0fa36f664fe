// The embedded SQLite. It gives no error codes, so here, and only here, some errors are told by their words.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createContext, Script } from 'node:vm';
import type { Database } from 'node-sqlite3-wasm';
import { sqlIdent, sqlString } from '../../sql/quote.js';
import { listTokens, replaceParts } from '../../sql/tokens.js';
import { getErrorMessage, MigrationError } from '../../support/errors.js';
import { loadOptional, resolveOptional } from '../../support/load-library.js';
import { quoteValue } from '../../support/text/lines.js';
import type { EngineOptions } from '../adapter.js';
import { findKeyword, printTerms } from '../create-statement.js';
import { findNamed, TermReader } from '../lineage.js';
import { tuneV8 } from '../v8-flags.js';
import { getModule, parseTable } from './definition.js';

export const PACKAGE = 'node-sqlite3-wasm';

type Row = Record<string, unknown>;
export type ConnectionOptions = Pick<EngineOptions, 'timeLimitSeconds' | 'signal' | 'sqlite'>;

const DEFAULT_TIME_LIMIT_SECONDS = 60;
const MAX_TIME_LIMIT_MS = 2 ** 31;
const FILE_SETTINGS =
  'PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA max_page_count = 250000';
const NEW_SESSION = [
  'legacy_alter_table',
  'writable_schema',
  'ignore_check_constraints',
  'recursive_triggers',
  'query_only',
]
  .map((name) => `PRAGMA ${name} = OFF`)
  .join(';');
const STORAGE_PRAGMA = /^(?:journal_mode|locking_mode|synchronous|max_page_count|\w+_store_directory)$/i;
// These evaluate no query, so they end. A timer costs a thread each time.
const ALWAYS_ENDS =
  /^(?:ALTER|PRAGMA|EXPLAIN|BEGIN|COMMIT|SAVEPOINT|RELEASE|CREATE\s+(?:VIEW|TRIGGER|(?![^]*\b(?:SELECT|VALUES)\b)))/i;
const QUOTED_STRING = /^no such column: "([^]*)" - should this be a string literal/;
const UNKNOWN_FUNCTION = /(?:no such|unknown) function: (\w+)/;
const STAND_IN = /\/\* stands in for (\w+) \*\//;

const timer = { context: createContext({}), script: new Script('work()') };

/** The database has refused a statement. */
export class SqlError extends Error {
  readonly lacksObject = /^no such (?:table|column|index|view|trigger)|has no column named/.test(this.message);
}

/** The statement that made a table, where a plain one stands in for it. */
export function restoreVirtual(name: string, sql: string): string {
  const using = STAND_IN.exec(sql)?.[1];
  return using ? `CREATE VIRTUAL TABLE ${sqlIdent(name, 'sqlite')} ${Buffer.from(using, 'hex').toString()}` : sql;
}

export class Connection {
  /** The names in double quotes that the last statement had for strings, which only some builds of SQLite allow. */
  quotedStrings: string[] = [];
  /** Any function that is not known is taken for one of the application's. Else only those that the schema calls are. */
  isLenient = false;
  /** Where this is set, it gets each statement that has worked. */
  log?: string[];
  private readonly database: Database;
  private readonly folder?: string;

  /** With `writeFile`, which is given a path, it lies in a file and can be copied. */
  constructor(
    readonly options: ConnectionOptions,
    writeFile?: (path: string) => void,
  ) {
    tuneV8();
    const driver = loadOptional<typeof import('node-sqlite3-wasm')>(PACKAGE);
    this.folder = writeFile && mkdtempSync(join(tmpdir(), 'plop-migration-'));
    try {
      const path = this.folder && join(this.folder, 'scratch');
      writeFile?.(path!);
      this.database = new driver.Database(path);
      this.database.exec(`${FILE_SETTINGS}; PRAGMA foreign_keys = OFF`);
    } catch (error) {
      this.close();
      throw error;
    }
    options.signal?.addEventListener('abort', this.close);
  }

  static restore(options: ConnectionOptions, content: Uint8Array | ''): Connection {
    return new Connection(options, (path) => writeFileSync(path, content));
  }

  get isInTransaction(): boolean {
    return this.database.inTransaction;
  }

  /** For queries of our own. */
  readonly select = <Result>(sql: string, ...values: string[]): Result[] => this.database.all(sql, values) as Result[];

  /** Runs one statement of the user's. The driver reads no further than the first, so none can hide behind it. */
  send(sql: string): Row[] {
    this.quotedStrings = [];
    const sent = this.confine(sql);
    const rows = sent === undefined ? [] : this.forgive(sent);
    this.log?.push(sql);
    return rows;
  }

  /** Why the statement fails, if it does. */
  attempt(sql: string): SqlError | undefined {
    try {
      return void this.send(sql);
    } catch (error) {
      if (error instanceof SqlError) return error;
      throw error;
    }
  }

  /** Takes back an open transaction and the settings of a migration. Between migrations, foreign keys are off. */
  startNewSession(): void {
    this.isLenient = false;
    this.database.exec(`${this.isInTransaction ? 'ROLLBACK;' : ''}${NEW_SESSION}; PRAGMA foreign_keys = OFF`);
  }

  hasModule(name: string): boolean {
    return this.select('SELECT 1 FROM pragma_module_list WHERE name = ?', name).length > 0;
  }

  read(): Buffer {
    return readFileSync(join(this.folder!, 'scratch'));
  }

  readonly close = (): void => {
    this.options.signal?.removeEventListener('abort', this.close);
    try {
      this.database.close();
    } catch {
      // It has been closed before, or was stopped in the middle of a statement.
    }
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  };

  /** What to run in the statement's place, so that it reaches no file and needs no module that we lack. */
  private confine(sql: string): string | undefined {
    if (/^(?:ALTER|DROP|INSERT|UPDATE|DELETE|SELECT|CREATE (?:TABLE|INDEX|UNIQUE|VIEW|TRIGGER))\b/i.test(sql))
      return sql;
    const reader = TermReader.of(sql, 'sqlite');
    reader.take('EXPLAIN');
    reader.take('QUERY PLAN');
    if (reader.take('ATTACH') || (reader.take('VACUUM') && findKeyword(reader.terms, 'INTO') !== -1)) {
      throw new SqlError('ATTACH and VACUUM INTO reach other files, and are not run on the scratch database');
    }
    if (reader.take('PRAGMA') && STORAGE_PRAGMA.test(reader.takeName()) && reader.terms.length > 0) {
      if (!this.isInTransaction || !/\bwal\b/i.test(printTerms(reader.terms))) return undefined;
      throw new SqlError('cannot change into wal mode from within a transaction');
    }
    if (!reader.take('CREATE VIRTUAL TABLE')) return sql;
    const mayExist = reader.take('IF NOT EXISTS') ? 'IF NOT EXISTS ' : '';
    const table = parseTable(reader.takeName(), sql);
    if (this.hasModule(getModule(table))) return sql;
    // Triggers write to the hidden columns of a full-text table too.
    const hidden = [table.name, 'docid', 'content'].filter((name) => !findNamed(table.columns, name));
    const names = [...table.columns.map(({ name }) => name), ...hidden].map((name) => sqlIdent(name, 'sqlite'));
    const using = Buffer.from(printTerms(reader.terms)).toString('hex');
    return `CREATE TABLE ${mayExist}${sqlIdent(table.name, 'sqlite')} (${names.join()} /* stands in for ${using} */)`;
  }

  private forgive(sql: string, defined?: string): Row[] {
    try {
      return ALWAYS_ENDS.test(sql) ? this.database.all(sql) : this.selectInTime(sql);
    } catch (error) {
      if (error instanceof MigrationError) throw error;
      const message = getErrorMessage(error);
      const [text, name] = [QUOTED_STRING, UNKNOWN_FUNCTION].map((pattern) => pattern.exec(message)?.[1]);
      const quoted = [...listTokens(sql, 'sqlite')].filter(
        (token) => text !== undefined && token.text === sqlIdent(text, 'sqlite'),
      );
      if (quoted.length > 0 && (this.isLenient || !/^CREATE\s+(?:UNIQUE\s+)?INDEX/i.test(sql))) {
        this.quotedStrings.push(text!);
        return this.forgive(replaceParts(sql, quoted, () => sqlString(text!, 'sqlite')));
      }
      if (!name || name === defined || !this.mayStandInFor(name)) throw new SqlError(message);
      this.database.function(
        name,
        Object.defineProperty(() => 1, 'length', { value: -1 }),
        { deterministic: true },
      );
      return this.forgive(sql, name);
    }
  }

  private mayStandInFor(name: string): boolean {
    if (this.isLenient || /^regexp$/i.test(name)) return true;
    return this.select("SELECT 1 FROM sqlite_master WHERE sql LIKE '%' || ? || '(%'", name).length > 0;
  }

  /** SQLite blocks the thread until a statement ends, and only V8 can stop it. */
  selectInTime(sql: string, seconds = this.options.timeLimitSeconds ?? DEFAULT_TIME_LIMIT_SECONDS): Row[] {
    const work = (): Row[] => this.database.all(sql);
    try {
      const timeout = Math.min(Math.ceil(seconds * 1000), MAX_TIME_LIMIT_MS);
      return timer.script.runInContext(Object.assign(timer.context, { work }), { timeout }) as Row[];
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      // Its memory may be in any state now, so the next database gets a new instance.
      delete createRequire(import.meta.url).cache[resolveOptional(PACKAGE)];
      throw new MigrationError(
        'TIME_LIMIT',
        `The statement ${quoteValue(sql)} did not end within ${seconds} s on the embedded SQLite. If it needs longer, set PLOP_MIGRATION_TIME_LIMIT to a number of seconds.`,
      );
    }
  }
}
