import type { SqlFile } from '../../adapter.js';
import { sqlIdent } from '../../../sql/quote.js';
import { clashesWith, type Creation, findCreations } from './creations.js';
import type { RunnerTable } from '../../../runners/runner-tables.js';
import { SUPABASE_SCHEMAS, SUPABASE_SEARCH_PATH, SUPABASE_SIGN, SUPABASE_SQL } from './supabase.js';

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

/** TypeORM installs these when it connects, if an entity needs them. Its migrations never do. */
const TYPEORM_EXTENSIONS = {
  'uuid-ossp': /\buuid_generate_v\d/,
  citext: /" citext\b/,
  hstore: /" hstore\b/,
  ltree: /" ltree\b/,
  cube: /" cube\b/,
  vector: /" (?:vector|halfvec)\b/,
  postgis: /" geo(?:metry|graphy)\b/,
};

const quote = (name: string): string => sqlIdent(name, 'postgres');

/**
 * The SQL that runs before the project's own `texts`. What those create themselves is left to them: a dump holds the
 * runner's table, and often the objects of the prelude.
 */
export function listProvidedSql(surroundings: Surroundings, texts: readonly string[], isHistory: boolean): SqlFile[] {
  const { runner, runnerTables, prelude } = surroundings;
  const own = texts.flatMap(findCreations);
  // A history that clashes with its prelude has a fault, which the replay will report.
  const preludes = prelude && (isHistory || !clashesWith(prelude.sql, own)) ? [prelude] : [];
  const created = [...own, ...preludes.flatMap(({ sql }) => findCreations(sql))];

  const hasOwnAuth = created.some(({ object }) => /^(?:function auth\.(?:uid|jwt|role)|schema storage)$/.test(object));
  const isSupabase = surroundings.isSupabase || (!hasOwnAuth && texts.some((sql) => SUPABASE_SIGN.test(sql)));
  const searchPath = surroundings.searchPath ?? (isSupabase ? SUPABASE_SEARCH_PATH : undefined);
  const firstSchema = searchPath?.find((schema) => schema !== '$user') ?? 'public';
  const files = [
    ...(isSupabase ? [{ file: "Supabase's own schemas", sql: SUPABASE_SQL }] : []),
    ...(surroundings.searchPath ?? []).filter((schema) => !isBuiltIn(schema)).map(createSchema),
    ...(searchPath ? [setSearchPath(searchPath)] : []),
    ...runnerTables
      .filter(({ name, isOptional }) => !isOptional || texts.some((sql) => sql.includes(name)))
      .map((table) => createRunnerTable(table, firstSchema)),
    ...(runner === 'typeorm' ? listTypeormExtensions(texts, created) : []),
  ];
  // Where the project's SQL relies on the search path, it names an object without its schema.
  const clashes = (sql: string): boolean =>
    clashesWith(sql, created) || clashesWith(sql.replace(`${quote(firstSchema)}.`, ''), created);
  return [...files.filter(({ sql }) => !clashes(sql)), ...preludes];
}

export function listPlatformSchemas({ isSupabase }: Surroundings): readonly string[] {
  return isSupabase ? SUPABASE_SCHEMAS : [];
}

function isBuiltIn(schema: string): boolean {
  return ['$user', 'public'].includes(schema) || schema.startsWith('pg_');
}

function createSchema(schema: string): SqlFile {
  return { file: `The schema ${schema}`, sql: `CREATE SCHEMA IF NOT EXISTS ${quote(schema)};` };
}

export function setSearchPath(schemas: readonly string[]): SqlFile {
  const path = schemas.map(quote).join() || "''";
  return { file: 'The search path', sql: `ALTER DATABASE postgres SET search_path = ${path};` };
}

function createRunnerTable({ schema, name, columns }: RunnerTable, firstSchema: string): SqlFile {
  const home = schema ?? firstSchema;
  const table = `CREATE TABLE ${quote(home)}.${quote(name)} (${columns});`;
  return { file: `The runner's table ${name}`, sql: isBuiltIn(home) ? table : createSchema(home).sql + table };
}

function listTypeormExtensions(texts: readonly string[], created: Creation[]): SqlFile[] {
  return Object.entries(TYPEORM_EXTENSIONS)
    .filter(([, usage]) => texts.some((sql) => usage.test(sql)))
    .filter(([name]) => !created.some(({ object }) => object === `extension ${name}`))
    .map(([name]) => ({ file: `The extension ${name}`, sql: `CREATE EXTENSION IF NOT EXISTS ${quote(name)};` }));
}

/** A table that a migration creates is the project's own, though the runner would by default use its name. */
export function omitOwnTables(tables: RunnerTable[], texts: readonly string[]): RunnerTable[] {
  const own = texts.flatMap(findCreations);
  return tables.filter(({ name }) => !clashesWith(`CREATE TABLE ${quote(name)}`, own));
}
