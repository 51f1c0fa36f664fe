import type { MigrationConfig } from '../project/config.js';
import type { Project } from '../project/project.js';
import type { Dialect } from '../sql/dialect.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import type { Problem, Warning } from '../support/findings.js';
import type { Direction } from '../templates/directions.js';
import type { FileType } from '../templates/file-type.js';
import type { MigrationContext } from '../templates/render-template.js';
import type { RenderLibrary } from '../templates/render/render.js';
import type { Template } from '../templates/template.js';
import type { Environment, Variables } from '../templates/variables/variables.js';
import type { Skeleton } from './fit.js';
import type { Records } from './runner-tables.js';
import type { VersionScheme } from './versions/scheme.js';

export type { Direction };
export type Language = FileType | 'py' | 'java' | 'go';

/** What a file's name tells its runner. */
export interface ParsedName {
  version: string;
  /** The same for the files of one migration: the path of the one that the runner applies. */
  key: string;
  role: Direction | 'companion';
  fileType: Language;
}

/** Paths are relative to the migrations folder, with forward slashes. */
export interface Migration {
  version: string;
  key: string;
  fileType: Language;
  /** The file that the runner applies. Missing for a down without its up. */
  up?: string;
  down?: string;
  /** Other files that belong to it and move with it. */
  companions?: string[];
  /** The versions that it says it follows, where versions are chained. */
  parents?: string[];
}

export interface MigrationFile {
  path: string;
  text: string;
  migration: Migration;
}

/** A migration as its template wrote it. */
export interface Draft extends MigrationContext {
  className: string;
  template: Template;
  values: Variables;
  library: RenderLibrary;
  fileType: FileType;
  /** Content by the template's extension. */
  bodies: Map<string, string>;
  /** Its SQL cannot run inside a transaction, or not in the one of the migration before it. */
  needsNoTransaction: boolean;
}

/** What a new migration comes after. */
export interface History {
  /** The migrations folder. Absolute. */
  directory: string;
  /** Oldest first. */
  migrations: readonly Migration[];
  /** The versions of the template's earlier steps, which are not written yet. */
  earlierVersions: readonly string[];
}

export interface LaidOutFile {
  path: string;
  content: string;
  /** It takes the place of a file that may exist, such as a journal. Any other file is never overwritten. */
  replaces?: boolean;
}

export interface Arrangement {
  /** The file that the runner applies comes first. */
  files: LaidOutFile[];
  warnings: Warning[];
}

export interface AddedMigration {
  version: string;
  /** Of the file that the runner applies. */
  path: string;
  date: Date;
  dialect: Dialect;
}

/** What the project's own files tell the runner. Paths are absolute. */
export interface Settings {
  /** The migrations folder, where the project names one. Throws UNKNOWN_DIRECTORY if it cannot be worked out. */
  findDirectory(): string | undefined;
  /** One of our dialects, or the name of another database. */
  findDialect?(): string | undefined;
  /** The runner's own config, where the project has one. */
  configFile?: string;
  /** All the folders that the runner reads as one history, where there are several. */
  locations?: readonly string[];
  /** Those of them that the first entry of the runner's list stands for. Their order tells nothing. */
  wildcardMatches?: readonly string[];
  /** The built-in script that suits the project better than `basic`, such as that of its document store. */
  defaultScript?: Skeleton;
  readReplaySettings?(): ReplaySettings;
}

/** What the runner does around the migrations, and a replay of the history must do too. Paths are absolute. */
export interface ReplaySettings {
  /** The runner's own table, where the project renames or moves it. */
  table?: string;
  tableSchema?: string;
  /** Where the runner has a setting of its own for the table that it locks. */
  lockTable?: string;
  /** The schemas that the runner creates and puts on the search path. */
  schemas?: string[];
  /** A file that stands for all migrations up to its version. */
  baseline?: { version: string; path: string };
  /** Files that run after all others, in this order. */
  repeatables?: string[];
  /** Unknown placeholders stay as they are. */
  fillPlaceholders?(sql: string, path: string): string;
}

/** Which files the runner loads, and in what order. Paths are relative to the migrations folder. */
export interface FileRules {
  /** What a new migration is written in, where no existing one shows it. */
  defaultType: FileType;
  /** Whether the runner searches them, or takes each as one migration. Default: it ignores them. */
  subfolders?: 'searched' | 'migrations';
  /** Subfolders that the runner does not search, but that hold parts of migrations, such as downs. */
  companionFolders?: readonly string[];
  /** A down belongs to the up of its version, even where the rest of their names differs. */
  pairsByVersion?: boolean;
  /** Undefined for a file that is no part of a migration. */
  parseName(path: string): ParsedName | undefined;
  /** Where names do not tell the order: the migrations as their contents or a journal order them. */
  readOrder?(migrations: Migration[], directory: string): Migration[];
}

/** Where a migration keeps the SQL of each direction. */
export interface SqlRules {
  /** Whether a SQL migration has a down file of its own. `check` misses one that is `expected`. */
  downFile?: 'expected' | 'optional';
  /** The runner sends a file statement by statement. Default: as one query, which PostgreSQL runs as a transaction. */
  splitsStatements?: boolean;
  /** The commands of the database's own client that the runner carries out too, such as DELIMITER. */
  clientCommands?: readonly string[];
  /** Where a file has separators of the runner's own: its plain SQL, on the same lines. */
  unwrap?(text: string): string;
  /** Where one file holds both directions: the SQL of each, on the lines that it has in the file. */
  splitSections?(text: string): { up: string; down?: string };
  /** Where a script does nothing but run SQL files: their paths. Undefined for any other script. */
  findScriptFiles?(migration: Migration, directory: string): { up: string; down?: string } | undefined;
  /** The files that give a SQL migration this down. */
  placeDown?(down: string, migration: Migration, upText: string, dialect: Dialect): LaidOutFile[];
}

/** The transaction that the runner has open around each migration. */
export interface TransactionRules {
  /** One transaction holds all pending migrations, and so each one's locks, to the end. */
  spansRun?: boolean;
  /** Whether the file with this text and absolute path, or the project, has switched it off. */
  isOff(text: string, direction: Direction, path: string): boolean;
  /** A sentence for the user. */
  howToSwitchOff: string;
}

/** Where the runner's transaction differs on SQLite, which ignores `PRAGMA foreign_keys` inside one. */
export interface SqliteRules {
  /** In place of the transaction's own. */
  isOff?: TransactionRules['isOff'];
  /** Set where no migration can leave the transaction: why not, and what the user can do. */
  cannotLeave?: string;
  /** A BEGIN in a file is sent as it is, and fails in that transaction. */
  keepsBegin?: boolean;
  /** The directions for which the runner switches foreign keys off by itself, before it begins. */
  switchesKeysOff?: readonly Direction[];
}

/** What `check` looks for beyond what holds for every runner. A fault is a message that ends with the fix. */
export interface CheckRules {
  /** Two migrations with one version: `error` stops a new one, and `tolerated` ones both run. */
  duplicates?: 'error' | 'tolerated';
  /** The runner takes an empty file as a migration that does nothing. */
  allowsEmptyFiles?: boolean;
  /** What becomes of one at the start of a SQL file. Default: it is `sent` to the database. */
  byteOrderMark?: 'removed' | 'sent' | 'refused';
  /** Why the runner would skip or fail on a file that looks like a migration. */
  findNameFault?(path: string): string | undefined;
  /** The same, for what a migration's file holds. */
  findContentFault?(text: string, migration: Pick<Migration, 'version' | 'fileType'>): string | undefined;
  /** Anything else about one file, such as what is no error. */
  findFileProblems?(file: MigrationFile, dialect: Dialect): Omit<Problem, 'files'>[];
  /** `others` are the files and folders that are no part of a migration. */
  findFolderProblems?(migrations: readonly Migration[], directory: string, others: readonly string[]): Problem[];
}

/** What files are to hold, by their paths in the migrations folder. One without a text is removed. */
export type Rewrites = Map<string, string | undefined>;

/** The migrations folder at one time, such as that of a commit. */
export interface FolderState {
  list(): string[];
  read(path: string): string | undefined;
}

/** The branch that this one merges into. */
export interface BaseBranch {
  ref: string;
  /** At its tip. */
  migrations: Migration[];
  tip: FolderState;
  /** The folder in the commits that the base lacks, newest first. */
  listOwnStates(): FolderState[];
}

/** A folder that holds the migrations of two branches. */
export interface Merged {
  directory: string;
  migrations: readonly Migration[];
  moving: readonly Migration[];
  base?: BaseBranch;
  nextVersion(newest: string | undefined): string;
}

export interface Relinked {
  /** Of the migrations whose names change. */
  versions: Map<Migration, string>;
  rewrites: Rewrites;
}

/** A migration at the end of a history that is put in a new order. */
export interface PlacedMigration extends Pick<AddedMigration, 'version' | 'path'> {
  /** What it was before. Missing for a new one. */
  was?: Migration;
}

/** For runners where a new file name is not enough to move a migration. */
export interface RestampRules {
  /** Some runners repeat the version inside a file: its text with the new one. Undefined if that cannot be done. */
  rewriteVersion?(text: string, from: string, to: string, path: string): string | undefined;
  /** Where a journal or a chain has the order: puts the moving migrations after all others. */
  relink?(merged: Merged): Promise<Relinked>;
  /** A merge can break the files that hold the order, so `relink` reads them from git. */
  needsBase?: boolean;
}

/** A runner's rules, with the project's settings applied. */
export interface Rules {
  settings: Settings;
  files: FileRules;
  versions: VersionScheme;
  sql?: SqlRules;
  transaction?: TransactionRules;
  sqlite?: SqliteRules;
  checks?: CheckRules;
  restamp?: RestampRules;
  /** Names and wraps a new migration. */
  arrange(draft: Draft, history: History): Arrangement;
  /**
   * Where the runner lists its migrations in a journal: the files that add these. Called once, after the last step.
   * `snapshot` is that of the models which the history then matches, even if nothing is added.
   */
  register?(added: readonly AddedMigration[], directory: string, snapshot?: Models['snapshot']): LaidOutFile[];
  /** The same, for new migrations among those that it lists. The first of `tail` is one of those. */
  relist?(tail: readonly PlacedMigration[], directory: string): Rewrites;
}

/** A migrations folder, and the rules by which its runner reads it. */
export interface Layout extends Rules {
  /** Absolute. */
  directory: string;
}

/** One file of a folder that may hold migrations. */
export interface Sample {
  /** Absolute. */
  folder: string;
  name: string;
  text(): string;
}

/** What shows that a project uses a runner. */
export interface Signs {
  /** Any of these also marks a project's root. */
  configFiles?: readonly string[];
  /** Dependencies in any language. A weak sign: a project may depend on one and migrate with another runner. */
  packages?: readonly string[];
  /** Finds the runner's command in a script of package.json. */
  command?: RegExp;
  /** Whether the file has a shape that only this runner's migrations have. */
  ownsFile?(sample: Sample): boolean;
  /** Names any other strong sign. */
  findOther?(project: Project): string | undefined;
}

/** The variable through which a script reaches the database. */
export interface Handle {
  name: string;
  /** The start of a form that it takes the place of. Default: `$db`. */
  standsFor?: string;
}

/**
 * How a runner's JavaScript and TypeScript migrations send SQL. In a form, `$db` is the script's handle and `$sql` a
 * string literal. A runner with these rules also has a driver, `scripts/drivers/<name>.ts`, that runs its scripts.
 */
export interface ScriptRules {
  /** The usual name and type of the first parameter. Without it, the script uses `this`. */
  parameter?: string;
  /** The statements that send their literal. The first is the one that we write. */
  forms: string[];
  /** The statements that send nothing. */
  silentForms?: string[];
  /** The statements that go before and after SQL which cannot run in the runner's transaction. */
  stepOut?: { before: string; after?: string };
  /** The statement that a function must end with. */
  ending?: string;
  /** The statement that runs a function in a transaction of its own. */
  transactionForm?: string;
  /** What the first form needs. */
  needsImport?: { name: string; from: string };
  /** A script's switch for the transaction holds for its down too. */
  switchHoldsForDown?: true;
  downIsAlwaysInTransaction?: true;
  /** The runner's command moves to the folder of its config. */
  runsBesideConfig?: true;
  /** The SQL that the last of a statement's `count` literals stands for. Undefined if that is not certain. */
  readLiteral?(text: string, count: number): string | undefined;
  /** The literal that stands for this SQL, and the form for it if the first will not do. */
  chooseCall?(sql: string, directory: string): { sql: string; form?: string };
  /** What `{ context }` is to a script with this up, if not the usual parameter. */
  readContext?(up: string): Handle | undefined;
}

/** The kinds of object that models have, or may have. A `special index` has a condition or an expression. */
export type ModelKind =
  | 'schema'
  | 'table'
  | 'generated column'
  | 'index'
  | 'special index'
  | 'key'
  | 'check'
  | 'type'
  | 'sequence'
  | 'view'
  | 'policy'
  | 'other';

export interface ModelRequest {
  /** Of the models, as the user named it. Absolute. */
  path: string;
  project: Project;
  /** The migrations folder. */
  directory: string;
  dialect: Dialect;
  env: Environment;
}

export interface Models {
  /** The statements that build them in an empty database. */
  sql: string;
  /** Whether an object that they lack stays all the same, since the ORM does not look after it. */
  leavesAlone(kind: ModelKind, name: string): boolean;
  /** The ORM's own picture of them, for `register`. */
  snapshot?: Record<string, unknown>;
}

export interface ModelChange {
  /** Of all the ups. */
  sql: string;
  dialect: Dialect;
  hasDown: boolean;
  /** What the models must gain and lose. Missing where the SQL has not run. */
  lines?: string;
}

/** For an ORM that writes migrations from models. The two that return a promise load their code on demand. */
export interface ModelRules {
  /** Whether `--to-schema` names its models with this file. */
  files: RegExp;
  read(request: ModelRequest): Promise<Models>;
  listLines(before: SchemaDescription, after: SchemaDescription, project: Project): Promise<string>;
  /** Of a migration that was not made from the models, where it matters to them. */
  warn(change: ModelChange): Warning[];
}

export interface Runner {
  name: string;
  signs: Signs;
  /** Where migrations go when the project says nothing. Default: `migrations`. */
  defaultDirectory?: string;
  /** The templates' file types that it can use, and the built-in scripts that it has a shape for. Default: all. */
  takes?: { fileTypes: readonly FileType[]; skeletons?: readonly Skeleton[] };
  /** Missing where the runner keeps no table of applied migrations. */
  records?: Records;
  /** Set where we can read, run and edit its scripts. */
  scripts?: ScriptRules;
  models?: ModelRules;
  /** The command that rebuilds a development database from the history. */
  resetCommand?: string;
  /** The PostgreSQL extensions that the runner installs by itself, each with the SQL that shows a need for it. */
  extensions?: Readonly<Record<string, RegExp>>;
  /** Throws if a folder that the user did not name is not where this project's migrations go. */
  checkFoundFolder?(project: Project, directory: string): void;
  /** `live` holds the settings of a running instance, in place of those in the project's files. */
  readRules(project: Project, config: MigrationConfig, live?: object): Rules;
}
