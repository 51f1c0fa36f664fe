import type { Dialect } from './dialect.js';

// Names are as the database stores them, without quotes. Types, defaults and definitions are SQL, which leaves out
// the schema of whatever is on the search path. An optional key is absent where it would be false or empty.

/** As in `GRANT privilege ON … TO grantee`. */
export interface Grant {
  privilege: string;
  grantee: string;
}

export interface ColumnDescription {
  name: string;
  /** Such as `character varying(40)` or `int unsigned`. */
  type: string;
  nullable: boolean;
  /** What follows `DEFAULT`, so a string has its quotes. */
  default: string | null;
  comment?: string;
  /** What follows `COLLATE`, unless the column has the collation that it would get anyway. */
  collation?: string;
  /** The clause that makes it count up: `GENERATED ALWAYS AS IDENTITY`, `AUTO_INCREMENT` or `AUTOINCREMENT`. */
  identity?: string;
  /** The clause that computes it, such as `GENERATED ALWAYS AS (a + b) STORED`. */
  generated?: string;
  /** MySQL: what follows `ON UPDATE`. */
  onUpdate?: string;
  /** MySQL: its other clauses, such as `INVISIBLE` or `SRID 4326`. */
  attributes?: string[];
  /** PostgreSQL: the sequence that is dropped with it, as that of a `serial` column is. `name` is SQL here. */
  sequence?: { name: string; options: string; grants: Grant[] };
  /** PostgreSQL: the privileges on this column alone. */
  grants?: Grant[];
  /** PostgreSQL: the table has it from a parent. */
  inherited?: boolean;
  /** What uses it besides indexes, checks and keys, such as `view active_users`. */
  dependents?: string[];
}

export interface IndexDescription {
  name: string;
  /** The key's columns, or the SQL of an expression. */
  columns: string[];
  unique: boolean;
  /** The statement that creates it, without a semicolon. */
  definition: string;
  /** The columns that its expressions, its condition or `INCLUDE` name, and that are not in `columns`. */
  otherColumns?: string[];
  /** It has a `WHERE` condition. */
  partial?: boolean;
  /** It comes and goes with the constraint of the same name, or with the primary key. */
  constraint?: boolean;
  /** PostgreSQL: the table has it from a parent. */
  inherited?: boolean;
  comment?: string;
}

export interface ConstraintDescription {
  name: string;
  type: 'primary key' | 'unique' | 'check' | 'exclusion';
  /** All the columns that it names. */
  columns: string[];
  /** What follows its name in `ADD CONSTRAINT`. */
  definition: string;
  /** PostgreSQL: the table has it from a parent. */
  inherited?: boolean;
  comment?: string;
}

export interface ForeignKeyDescription {
  /** Empty where SQLite has none. */
  name: string;
  columns: string[];
  references: { schema: string; table: string; columns: string[] };
  /** What follows its name in `ADD CONSTRAINT`: `FOREIGN KEY (a) REFERENCES b (id) ON DELETE CASCADE`. */
  definition: string;
  /** PostgreSQL: the table has it from a parent. */
  inherited?: boolean;
  comment?: string;
}

/** A trigger that is enabled, and fires on UPDATE or can change the row of an INSERT. */
export interface TriggerDescription {
  name: string;
  onUpdate: boolean;
  /** It fires before each row is written. */
  canChangeRow: boolean;
  /** What follows `UPDATE OF`. */
  columns: string[];
}

export interface TableDescription {
  schema: string;
  name: string;
  primaryKey: string[];
  columns: ColumnDescription[];
  /** With those of the primary key and of unique constraints. */
  indexes: IndexDescription[];
  foreignKeys: ForeignKeyDescription[];
  /** All but foreign keys and NOT NULL. MySQL and SQLite list only checks, since their unique keys are indexes. */
  constraints?: ConstraintDescription[];
  /** The statements that create it with its indexes, triggers and so on, each ending in a semicolon. */
  definition: string;
  /** MySQL: the collation of the columns that have none of their own. */
  collation?: string;
  /** What follows `PARTITION BY`. */
  partitionBy?: string;
  /** PostgreSQL: the tables that it is a partition of, or inherits from. */
  parents?: { schema: string; name: string }[];
  /** The names of its triggers. */
  triggers?: string[];
  /** PostgreSQL: those of them that matter to a migration which updates rows. */
  writeTriggers?: TriggerDescription[];
  /** PostgreSQL: its policies apply to its owner too. */
  forcedRowSecurity?: boolean;
  /** What uses it besides its own parts and foreign keys, such as `view active_users`. */
  dependents?: string[];
  comment?: string;
}

export interface EnumDescription {
  schema: string;
  name: string;
  values: string[];
  comment?: string;
  /** What uses it besides the columns, defaults, indexes and checks of tables, such as `function promote(role)`. */
  dependents?: string[];
}

/** Something that is not described, but whose name is taken. */
export interface OtherObject {
  schema: string;
  name: string;
  kind: 'view' | 'sequence' | 'index' | 'type' | 'function';
}

/** A schema as plain data, which prompts and templates can read without a database. */
export interface SchemaDescription {
  dialect: Dialect;
  /** The schemas in which a name without one is looked up, in order: MySQL's current database, or SQLite's `main`. */
  searchPath: string[];
  /** MySQL: the collation that a new table gets. */
  collation?: string;
  tables: TableDescription[];
  enums: EnumDescription[];
  otherObjects?: OtherObject[];
}
