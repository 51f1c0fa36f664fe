import type { LoadedSchema } from '../database/adapter.js';
import type { Warning } from '../support/findings.js';
import type { Dialect } from '../sql/dialect.js';
import type { SchemaDescription } from '../sql/schema-description.js';

/** Where the schema comes from, as flags and the API's calls say it. They win over the config's `schema`. */
export interface SchemaOptions {
  /** A `pg_dump --schema-only` file, or a folder of SQL files, to start from in place of the history. */
  fromSchema?: string;
  /** The URL of a database whose schema is read in place of the history. Nothing is written to it. */
  fromDatabase?: string;
  /** The URL of an empty PostgreSQL, MySQL or MariaDB database to run SQL on. It is left empty. */
  scratchDatabase?: string;
  /** Replays JavaScript and TypeScript migrations too, through the runner that the project has installed. */
  runScripts?: boolean;
  /** `false` loads no schema, as `--no-schema` does. */
  schema?: false;
  /** The project's database, where its files do not show it. */
  dialect?: Dialect;
  /** Is told what the work on the embedded database has come to, in a few words. */
  onProgress?(text: string): void;
}

/** Where the schema came from. This is also the `schema` key of the JSON output. */
export type SchemaState =
  { source: 'history'; migrations: number } | { source: 'file' | 'database' } | { source: 'none'; reason: string };

/** An unknown schema has a reason and no description. */
export interface DescribedSchema {
  state: SchemaState;
  description?: SchemaDescription;
}

/** The schema that a migration should lead to. */
export interface WantedSchemaOptions {
  /** A SQL file, or a folder of them. */
  toSchema?: string;
  /** The URL of a database that has the wanted schema. Nothing is written to it. */
  toDatabase?: string;
  /** New names by old ones, as `{ 'users.nick': 'alias' }` or `['users.nick=alias']`. */
  renames?: Readonly<Record<string, string>> | readonly string[];
  /** The SQL that converts a column's values, as `{ 'users.id': 'md5(id::text)::uuid' }` or `['users.id=…']`. */
  using?: Readonly<Record<string, string>> | readonly string[];
  /** The same for the down. */
  reverseUsing?: Readonly<Record<string, string>> | readonly string[];
  /** Names, with `*`, of what both schemas are compared without. They add to those of the config. */
  exclude?: readonly string[];
  /** Allows a table or a column to be dropped. */
  allowDataLoss?: boolean;
}

/** The schema in a scratch database of the caller's own, who may change it and must close it or hand it back. */
export interface OpenSchema extends LoadedSchema {
  /** What the schema lacks, such as an object that could not be copied. */
  warnings: readonly Warning[];
  /** Keeps a database that is unchanged for the next `open`. */
  handBack(): void;
  /**
   * Makes the cache ready for the history with these ups at its end. They, and nothing else, must have been committed
   * since the database was opened.
   */
  saveWith(ups: readonly string[]): Promise<void>;
  close(): Promise<void>;
}

/** The schema that the next migration meets. Nothing is read until a method is called. */
export interface ProjectSchema {
  /** Opens no database where the cache has the answer. Throws only if a source that an option names cannot be read. */
  describe(): Promise<DescribedSchema>;
  /** Throws where the schema is unknown. The first call takes over the database that `describe` may have opened. */
  open(): Promise<OpenSchema>;
  /** The statements that create the schema, without what is provided. `gaps` say what they leave out. */
  writeSql(): Promise<{ sql: string; gaps: string[] }>;
  /** Set once a method has run. */
  readonly state: SchemaState | undefined;
  /** What the schema lacks, such as an object that could not be copied. Set once a method has run. */
  readonly warnings: readonly Warning[];
  /** Whether a migration has been added, removed or edited since the schema was read. */
  isStale(): boolean;
  /** Stops the work that is under way, and closes every database that is still open. */
  close(): Promise<void>;
}
