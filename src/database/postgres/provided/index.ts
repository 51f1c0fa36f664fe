import { getRunner } from '../../../runners/index.js';
import { isRunnerTable, type RunnerTable } from '../../../runners/runner-tables.js';
import { sqlIdent } from '../../../sql/quote.js';
import { clashesWith, type Creation, findCreations } from '../../../sql/uses.js';
import type { SourceKind, SqlFile, Surroundings } from '../../adapter.js';
import type { Catalog } from '../catalog/catalog.js';
import { SUPABASE_SCHEMAS, SUPABASE_SEARCH_PATH, SUPABASE_SIGN, SUPABASE_SQL } from './supabase.js';

const quote = (name: string): string => sqlIdent(name, 'postgres');

/**
 * The SQL that runs before the project's own `texts`. What those create themselves is left to them: a dump holds the
 * runner's table, and often the objects of the prelude.
 */
export function listProvidedSql(surroundings: Surroundings, texts: readonly string[], source: SourceKind): SqlFile[] {
  // A database has all that its history took for granted, so only the search path is provided.
  if (source === 'database') return [setSearchPath(surroundings.searchPath!)];
  const { runner, runnerTables, prelude } = surroundings;
  const own = texts.flatMap(findCreations);
  // A history that clashes with its prelude has a fault, which the replay will report.
  const preludes = prelude && (source === 'history' || !clashesWith(prelude.sql, own)) ? [prelude] : [];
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
    ...listRunnerExtensions(runner, texts, created),
  ];
  // Where the project's SQL relies on the search path, it names an object without its schema.
  const clashes = (sql: string): boolean =>
    clashesWith(sql, created) || clashesWith(sql.replace(`${quote(firstSchema)}.`, ''), created);
  return [...files.filter(({ sql }) => !clashes(sql)), ...preludes];
}

export function findProvidedKeys(
  { objects }: Catalog,
  { runnerTables, isSupabase }: Surroundings,
  source: SourceKind,
): string[] {
  const platformSchemas = isSupabase && source !== 'history' ? SUPABASE_SCHEMAS : [];
  const provided = objects.filter(({ role, naming }) => {
    // The catalog's names are SQL, so they may be in quotes.
    const [schema = '', name = ''] = [naming?.schema, naming?.name].map((part) => part?.replaceAll('"', ''));
    if (role === 'table' && isRunnerTable({ schema, name }, runnerTables)) return true;
    return platformSchemas.includes(role === 'schema' ? name : schema);
  });
  return provided.map(({ key }) => key);
}

function isBuiltIn(schema: string): boolean {
  return ['$user', 'public'].includes(schema) || schema.startsWith('pg_');
}

function createSchema(schema: string): SqlFile {
  return { file: `The schema ${schema}`, sql: `CREATE SCHEMA IF NOT EXISTS ${quote(schema)};` };
}

function setSearchPath(schemas: readonly string[]): SqlFile {
  const path = schemas.map(quote).join() || "''";
  return { file: 'The search path', sql: `ALTER DATABASE postgres SET search_path = ${path};` };
}

function createRunnerTable({ schema, name, columns }: RunnerTable, firstSchema: string): SqlFile {
  const home = schema ?? firstSchema;
  const table = `CREATE TABLE ${quote(home)}.${quote(name)} (${columns});`;
  return { file: `The runner's table ${name}`, sql: isBuiltIn(home) ? table : createSchema(home).sql + table };
}

function listRunnerExtensions(runner: string, texts: readonly string[], created: Creation[]): SqlFile[] {
  return Object.entries(getRunner(runner).extensions ?? {})
    .filter(([, usage]) => texts.some((sql) => usage.test(sql)))
    .filter(([name]) => !created.some(({ object }) => object === `extension ${name}`))
    .map(([name]) => ({ file: `The extension ${name}`, sql: `CREATE EXTENSION IF NOT EXISTS ${quote(name)};` }));
}
