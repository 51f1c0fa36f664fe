import { setImmediate } from 'node:timers/promises';
import { hashTexts } from '../../support/cache.js';
import type { DatabaseAdapter, Engine, EngineOptions } from '../adapter.js';
import { buildCatalog, type Catalog, omitObjects, type Reading } from './catalog/catalog.js';
import { STAMPS_QUERY } from './catalog/stamps.js';
import * as descriptionQueries from './describe/queries.js';
import { openDatabase } from './embedded/database.js';
import { listPostgresPackages, readPackageVersion } from './embedded/packages.js';
import { KINDS } from './kinds/index.js';
import { findProvidedKeys, listProvidedSql } from './provided/index.js';
import { createScratch, type PostgresSchema, type PostgresUp } from './scratch.js';

export const adapter: DatabaseAdapter = {
  readLive: async (address: { dialect: 'postgres'; url: URL }, table) =>
    (await import('./live/read-live.js')).dumpPostgres(address.url, table),
  openCounter: async (address: { dialect: 'postgres'; url: URL }, options) =>
    (await import('./live/counter.js')).openCounter(address.url, options),
  async findEngine(options) {
    const engine = createEngine(options);
    return options.scratch
      ? (await import('./lent-server.js')).addLentServer(engine, options.scratch, options)
      : engine;
  },
};

function createEngine(options: EngineOptions): Engine {
  const queries = [STAMPS_QUERY, ...KINDS.map(({ query }) => query), ...Object.values(descriptionQueries)];
  const engine: Engine = {
    name: 'the embedded PostgreSQL',
    dialect: 'postgres',
    cacheKey: [...listPostgresPackages().map(readPackageVersion), hashTexts(queries)],
    open: async () => createScratch(engine, await openDatabase(options)),

    async restore(saved) {
      const lineEnd = saved.indexOf('\n');
      const readCatalog = (): Catalog => buildCatalog(JSON.parse(saved.toString('utf8', 0, lineEnd)) as Reading);
      // The database starts in another thread, which leaves this one free to build the catalog.
      const [database, catalog] = await Promise.all([
        // A migration can leave a database that does not start again, as ALTER SYSTEM can.
        openDatabase({ ...options, archive: saved.subarray(lineEnd + 1) }).catch(() => undefined),
        setImmediate().then(readCatalog),
      ]);
      return database && { database: createScratch(engine, database), catalog };
    },

    listProvidedSql,
    findProvidedKeys,
    async writeSql(empty: PostgresSchema, { catalog, providedKeys }: PostgresSchema) {
      const own = omitObjects(catalog, ({ key }) => providedKeys.has(key) && !empty.catalog.byKey.has(key));
      return (await import('./plan/planner.js')).writeSchemaSql(empty, own);
    },
    deriveDown: async (schema: PostgresSchema, up: PostgresUp) =>
      (await import('./down/derive-down.js')).deriveDown(schema, up),
    planUp: async (current: PostgresSchema, wanted: PostgresSchema, renames) =>
      (await import('./diff/plan-up.js')).planUp(current, wanted, renames),
    makeSafe: async (schema: PostgresSchema, sql, safe) =>
      (await import('./safe/make-safe.js')).makeSafe(schema, sql, safe),
    createScriptRunner: async (project) => (await import('./scripts/script-runner.js')).createScriptRunner(project),
  };
  return engine;
}
