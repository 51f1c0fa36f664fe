// The seam between the databases and all else. Outside this folder, nothing asks which database it has.
import type { Dialect } from '../sql/dialect.js';
import type { CounterOptions, RowCheck, RowCounter, Sample } from './rows.js';
import type { RunnerTable } from '../runners/runner-tables.js';
import type { Layout, Migration, Models, SqliteRules } from '../runners/runner.js';
import type { Project } from '../project/project.js';
import type { DownWishes } from '../sql/planner.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import type { Cache } from '../support/cache.js';
import type { Problem, Warning } from '../support/findings.js';
import type { Direction } from '../templates/directions.js';
import type { Environment } from '../templates/variables/variables.js';
import type { RecordsTable, Row } from './applied.js';
import type { Catalog, IsSame } from './compare.js';
import type { DatabaseAddress } from './database-url.js';
import type { DerivedDown } from './down.js';

export interface DatabaseAdapter {
  /** Reads the schema of a user's database, and the records in its runner's `table`. Nothing is written to it. */
  readLive(address: DatabaseAddress, table?: RecordsTable): Promise<LiveSchema>;
  /** Throws SCHEMA_UNKNOWN where there is nothing to run SQL on, and says how to get it. */
  findEngine(options: EngineOptions): Promise<Engine>;
  /** For `preflight`. All counts together get `timeLimitSeconds`. The caller closes it. */
  openCounter(address: DatabaseAddress, options: CounterOptions): Promise<RowCounter>;
}

export interface SchemaCopy {
  /** The statements that build the schema on a scratch database. */
  sql: string;
  searchPath: string[];
  /** The catalog's keys of what they leave out. */
  missingKeys: string[];
}

/** It has a description where there may be no scratch database to copy it to. */
export type LiveSchema = {
  /** One sentence for each thing that could not be copied. */
  missing: string[];
  /** The rows of the runner's table, where that can be read. */
  records?: Row[];
} & ({ description: SchemaDescription } | (SchemaCopy & { description?: SchemaDescription }));

export interface EngineOptions {
  cache: Cache;
  /** How long one statement may run. */
  timeLimitSeconds?: number;
  /** Ends every database of the engine, along with whatever it is doing. */
  signal?: AbortSignal;
  /** What the project's runner allows a rebuild. */
  sqlite?: SqliteRules;
  /** An empty database that the user lends us, in place of the embedded or private one. */
  scratch?: URL;
  env?: Environment;
  /** The project's root, and the texts of its dump. They may show which server it runs on. */
  root?: string;
  dumps?: readonly string[];
}

/** Opens scratch databases of one kind, and plans SQL on them. Planning leaves a database as it was, unless it says so. */
export interface Engine {
  /** For the middle of a sentence, such as "the embedded PostgreSQL". */
  name: string;
  dialect: Dialect;
  /** What a saved database depends on, besides the SQL that built it. */
  cacheKey: readonly string[];
  open(): Promise<Scratch>;
  /** Closes the databases that are still open, where that takes a while. */
  close?(): Promise<void>;
  /** Takes what `Scratch.save` gave. Nothing if that no longer opens. */
  restore(saved: Buffer): Promise<Pick<LoadedSchema, 'database' | 'catalog'> | undefined>;
  /** What must run before the project's own `texts`, which come from this kind of source. */
  listProvidedSql(surroundings: Surroundings, texts: readonly string[], source: SourceKind): SqlFile[];
  /** The keys of the runner's and the platform's objects, which a dump or a database holds among the project's. */
  findProvidedKeys(catalog: Catalog, surroundings: Surroundings, source: SourceKind): string[];
  /** The statements that build `wanted` on `empty`, without what is provided. `gaps` say what they leave out. */
  writeSql(empty: Pick<LoadedSchema, 'database' | 'catalog'>, wanted: LoadedSchema): Promise<SchemaSql>;
  /** The down of an up that has been applied to the database. */
  deriveDown(schema: LoadedSchema, up: AppliedUp): Promise<DerivedDown>;
  /** The statements for a change that a template asks for, where the database has no single statement for it. */
  expandUp?(schema: LoadedSchema, change: string): Promise<{ sql: string; warnings: Warning[] }>;
  /** The SQL that takes one schema to the other. Nothing where they do not differ. */
  planUp(
    current: LoadedSchema,
    wanted: LoadedSchema,
    options: RenameOptions & { conversions?: Conversions },
  ): Promise<PlannedUp | undefined>;
  /** Turns SQL into steps that end in the same schema without blocking. It commits them on the database. */
  makeSafe(schema: LoadedSchema, sql: string, options: SafeOptions): Promise<SafePlan>;
  /** Nothing starts until the first run. The caller closes it. */
  createScriptRunner(project: ScriptProject): Promise<ScriptRunner>;
}

/** A database that is ours to change, and is thrown away afterwards. */
export interface Scratch {
  readonly engine: Engine;
  /** Applies one direction of a migration in the queries and transactions that its runner would use. */
  run(delivery: Delivery): Promise<Failure | undefined>;
  /** Applies SQL in whichever way works. Only old history and planning may be so lenient. */
  replay(sql: string): Promise<Failure | undefined>;
  /** Loads a dump, or files that define a schema in any order. */
  load(files: readonly SqlFile[]): Promise<FileFailure | undefined>;
  /** Runs `work` and takes back all that it did. It may be run twice, and must use the database that it is given. */
  withUndo<Result>(work: (database: Scratch) => Promise<Result>): Promise<Result>;
  /**
   * The same, after filling the tables that `sql` can reach with sample rows. It may give nothing where that is none.
   * `work` may be run several times, and ends at its first failure.
   */
  withRows<Result>(sql: string, work: (sample: Sample) => Promise<Result>): Promise<Result | undefined>;
  /** Such as "PostgreSQL 19.0". */
  readVersion(): Promise<string>;
  /** With an earlier reading, it may read only what has changed since. */
  readCatalog(earlier?: Catalog): Promise<Catalog>;
  describe(): Promise<SchemaDescription>;
  /** Forgives what even a down that repeats the original statements leaves different. `texts` are all the SQL. */
  createComparer(texts: readonly string[]): Promise<IsSame>;
  /** One sentence for each way in which a real server may treat this change differently. */
  findBlindSpots(change: { before: Catalog; after: Catalog; sql: string }): Promise<string[]>;
  /** `isSafe` says that `--safe` wrote the migrations, so that no finding advises it. */
  watchHazards(options: { isSafe?: boolean }): HazardWatcher;
  /** The content and its catalog, for `Engine.restore`. */
  save(catalog: Catalog): Promise<Buffer>;
  close(): Promise<void>;
}

/** Runs ups as `Scratch.run` does, and sees what they would block or lose on a live database. */
export interface HazardWatcher {
  run(up: Delivery): Promise<Failure | undefined>;
  listProblems(): Problem[];
  /** For the database as it was before the first up. */
  listChecks(): RowCheck[];
  /** The tables of that database whose writes or reads the ups block. */
  listLockedTables(): string[];
}

export interface SqlFile {
  /** The path to show in messages. */
  file: string;
  sql: string;
  /** It goes on in the session of the one before it, as a file that psql includes does. */
  continues?: boolean;
}

export interface SentStatement {
  sql: string;
  /** Where it starts in its file, from 1. */
  line: number;
}

/** One direction of a migration, as its runner sends it. */
export interface Delivery {
  file: string;
  /** All of the file, with its comments. */
  text: string;
  /** On the lines that it has in the file. */
  sql: string;
  /** The runner sends BEGIN first. */
  opensTransaction: boolean;
  /** It sends each statement as a query of its own, and not all of them as one. */
  splitsStatements: boolean;
  /** It keeps the transaction open for the next migration. */
  sharesTransaction: boolean;
  /** The file steps out of that transaction and back in, with statements that `sql` no longer has. */
  commitsFirst?: boolean;
  /** Where the runner treats SQLite in a way of its own. `hasKeysOff` is about foreign keys. */
  sqlite?: { opensTransaction: boolean; hasKeysOff: boolean };
  /** What a script was seen to send, with the runner's BEGIN and COMMIT. This is run in place of `sql`. */
  recorded?: readonly SentStatement[];
}

export interface Failure {
  line: number;
  message: string;
  /** The database's own code for the error, such as a SQLSTATE. */
  code?: string;
  /** The statements might work if each were committed by itself. */
  needsCommits: boolean;
  /** A table, column or other object does not exist. */
  lacksObject?: boolean;
}

export type FileFailure = Failure & { file: string };

export type SourceKind = 'history' | 'file' | 'database';

/** What a project's SQL can count on without creating it. */
export interface Surroundings {
  runner: string;
  runnerTables: RunnerTable[];
  /** The schemas in which names are looked up. They are created if the project's SQL does not create them. */
  searchPath?: readonly string[];
  prelude?: SqlFile;
  /** The project's files say so. Else its SQL may still show it. */
  isSupabase: boolean;
}

/** A schema in a scratch database. */
export interface LoadedSchema {
  database: Scratch;
  /** The schema as it was when it was loaded. */
  catalog: Catalog;
  /** The SQL that built it. */
  scripts: string[];
  /** The keys in `catalog` of what no migration made: the objects of the prelude, the runner and the platform. */
  providedKeys: ReadonlySet<string>;
  /** It was read from a database or a dump, and not written by hand. */
  isDump: boolean;
  /** Set where it is an ORM's. */
  models?: Models;
}

export interface SchemaSql {
  sql: string;
  gaps: string[];
}

export interface AppliedUp {
  /** Names it in errors. */
  file: string;
  /** All of its SQL, or each statement that a script sent. */
  sql: readonly string[];
  before: Catalog;
  after: Catalog;
  /** Set where the up was planned, so that the user can still give one for a cast that no value survives. */
  conversions?: Conversions;
  /** Set where a template asks for the down. */
  wishes?: DownWishes;
}

/** The SQL that gives a column's value its new type, where a cast would not. */
export interface Conversions {
  /** The flag that gave them, for messages. */
  flag: '--using' | '--reverse-using';
  /** By the name that the wanted schema has for the column, such as `users.id`. */
  byColumn: ReadonlyMap<string, string>;
}

export interface RenameOptions {
  /** New names by old ones, as `{ 'users.nick': 'alias' }` or `['users.nick=alias']`. */
  renames?: Readonly<Record<string, string>> | readonly string[];
  /** Asks the user a question whose answer is yes or no. */
  confirm?(question: string): Promise<boolean>;
}

export interface PlannedUp {
  sql: string;
  /** The same for a migration's file, with the comments that tell lint which hazards are meant. */
  allowedSql: string;
  warnings: Warning[];
  /** What it drops together with its data, such as `column users.nick`. */
  losses: string[];
  /** The `OLD=NEW` of each thing that looks renamed, where nobody could be asked. */
  possibleRenames: string[];
}

export interface SafeOptions {
  /** The template sets a lock timeout around each step. */
  hasLockTimeout?: boolean;
}

/** One migration of several that together make the change. */
export interface SafeStep {
  /** Is added to the migration's name. The first step has none. */
  suffix: string;
  content: string;
  rollbackContent: string;
  /** It blocks nothing only if the step before it has been committed. */
  afterCommit: boolean;
  rollback: DerivedDown['rollback'];
}

export interface SafePlan {
  steps: SafeStep[];
  warnings: Warning[];
}

export interface ScriptProject {
  /** The package that has the runner installed. */
  project: Project;
  runner: string;
  layout: Layout;
  env: Environment;
}

export interface ScriptRun {
  /** What took effect, with the values of parameters written in, and with the runner's BEGIN and COMMIT. */
  statements: SentStatement[];
  /** The tables whose rows it read. With other rows, it may send other SQL. */
  readTables: string[];
  failure?: Failure;
  /** The script has no such direction. */
  isMissing?: true;
}

/** Runs a project's JavaScript and TypeScript migrations through its own runner. */
export interface ScriptRunner {
  run(database: Scratch, migration: Migration, direction: Direction): Promise<ScriptRun>;
  close(): Promise<void>;
}
