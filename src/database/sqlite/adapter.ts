import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { addSemicolon } from '../../sql/statements.js';
import { clashesWith, findCreations } from '../../sql/uses.js';
import { resolveOptional } from '../../support/load-library.js';
import type { DatabaseAdapter, Engine, EngineOptions, SourceKind, SqlFile, Surroundings } from '../adapter.js';
import { findNamed } from '../lineage.js';
import { expandUp, makeSafe } from './alter.js';
import { type Catalog, getKey, readCatalog, sortForCreation } from './catalog.js';
import { Connection, PACKAGE } from './connection.js';
import { deriveDown, planUp } from './derive.js';
import { openCounter, readLive } from './live.js';
import { createScratch, type SqliteSchema } from './scratch.js';

/** What D1, Litestream and libSQL keep in a database. */
const PLATFORM_TABLE = /^(?:_cf_|_litestream_|d1_migrations$|libsql_wasm_func_table$)/;

export const adapter: DatabaseAdapter = {
  readLive: async ({ path }: { dialect: 'sqlite'; path: string }, table) => readLive(path, table),
  openCounter: async ({ path }: { dialect: 'sqlite'; path: string }, options) => openCounter(path, options),
  findEngine: async (options) => createEngine(options),
};

function createEngine(options: EngineOptions): Engine {
  const manifest = readFileSync(join(dirname(resolveOptional(PACKAGE)), '..', 'package.json'), 'utf8');
  const engine: Engine = {
    name: 'the embedded SQLite',
    dialect: 'sqlite',
    cacheKey: [PACKAGE, (JSON.parse(manifest) as { version: string }).version],
    open: async () => createScratch(engine, Connection.restore(options, '')),
    async restore(saved) {
      const connection = Connection.restore(options, saved);
      return { database: createScratch(engine, connection), catalog: readCatalog(connection) };
    },
    listProvidedSql,
    findProvidedKeys: ({ rows }: Catalog, { runnerTables }) =>
      rows.filter(({ tableName }) => findNamed(runnerTables, tableName) ?? PLATFORM_TABLE.test(tableName)).map(getKey),
    async writeSql(_, { catalog, providedKeys }: SqliteSchema) {
      const own = sortForCreation(catalog.rows).filter((row) => !providedKeys.has(getKey(row)));
      return { sql: own.map(({ sql }) => addSemicolon(sql, 'sqlite')).join('\n\n'), gaps: [] };
    },
    deriveDown,
    planUp,
    expandUp,
    makeSafe,
    createScriptRunner: async (project) => (await import('./scripts.js')).createScriptRunner(project),
  };
  return engine;
}

/** The runner's tables are there for the few migrations that name them. */
function listProvidedSql(
  { runnerTables, prelude }: Surroundings,
  texts: readonly string[],
  source: SourceKind,
): SqlFile[] {
  if (source === 'database') return [];
  const own = texts.flatMap(findCreations);
  const tables = runnerTables
    .filter(
      ({ name }) =>
        source === 'history' &&
        texts.some((sql) => new RegExp(`(?:FROM|INTO|UPDATE|TABLE)\\W+${name.replace(/\W/g, '.')}\\b`, 'i').test(sql)),
    )
    .map(({ name, columns }) => {
      const names = columns.split(',').map((column) => `"${/\w+/.exec(column)![0]}"`);
      return { file: "The runner's table", sql: `CREATE TABLE "${name.replaceAll('"', '""')}" (${names.join(', ')})` };
    });
  const preludes = prelude && (source === 'history' || !clashesWith(prelude.sql, own)) ? [prelude] : [];
  return [...tables.filter(({ sql }) => !clashesWith(sql, own)), ...preludes];
}
