import { withRows } from './rows/sample.js';
import type { AppliedUp, Engine, LoadedSchema, Scratch } from '../adapter.js';
import type { IsSame } from '../compare.js';
import { type Catalog, serializeCatalog } from './catalog/catalog.js';
import { readCatalog } from './catalog/read-catalog.js';
import type { SchemaObject } from './catalog/schema-object.js';
import { describeDatabase } from './describe/index.js';
import { copyDatabase, type Database, NeedsCommits, takeBack } from './embedded/database.js';
import { loadDefinitions } from './embedded/load-definitions.js';
import { listQueries, replay, runQueries } from './embedded/run-queries.js';
import { findTouchedStandIns } from './embedded/stand-ins.js';
import { watchHazards } from './hazards/watch-hazards.js';
import { createThaw } from './parser/frozen-clock.js';

export type PostgresScratch = Scratch & Database;

export interface PostgresSchema extends LoadedSchema {
  database: PostgresScratch;
  catalog: Catalog;
}

export interface PostgresUp extends AppliedUp {
  before: Catalog;
  after: Catalog;
}

export function createScratch(engine: Engine, database: Database): PostgresScratch {
  const { pg, parser } = database;
  const scratch: PostgresScratch = {
    ...database,
    engine,
    run: (delivery) => runQueries(database, listQueries(parser, delivery)),
    replay: (sql) => replay(database, sql),
    load: (files) => loadDefinitions(database, files),

    async withUndo(work) {
      const isOutermost = !pg.isInTransaction();
      try {
        return await takeBack(database, () => work(scratch));
      } catch (error) {
        if (!(error instanceof NeedsCommits && isOutermost)) throw error;
      }
      // What must commit cannot be taken back, so it gets a copy, at the cost of a second or two.
      const copy = createScratch(engine, await copyDatabase(database));
      return work(copy).finally(copy.close);
    },

    withRows: (sql, work) => withRows(scratch, sql, work),
    readVersion: async () =>
      (await pg.query<{ version: string }>(`SELECT substring(version() FROM '^\\S+ [\\w.]+') AS version`)).rows[0]!
        .version,
    readCatalog: (earlier?: Catalog) => readCatalog(database, earlier),
    describe: () => describeDatabase(database),
    createComparer: (texts) => createComparer(database, texts),
    findBlindSpots: (change: { before: Catalog; after: Catalog; sql: string }) => findTouchedStandIns(database, change),
    watchHazards: (options) => watchHazards(database, options),
    // Reading the whole catalog takes half as long as opening the database, so it is kept too.
    save: async (catalog: Catalog) =>
      Buffer.concat([Buffer.from(`${JSON.stringify(serializeCatalog(catalog))}\n`), await pg.archive()]),
    close: () => pg.close(),
  };
  return scratch;
}

async function createComparer(database: Database, texts: readonly string[]): Promise<IsSame> {
  const thaw = await createThaw(database, texts);
  return (actual: SchemaObject, expected: SchemaObject) => {
    if (actual.definition === expected.definition) return true;
    const [is, was] = [thaw(actual.definition), thaw(expected.definition)];
    // A column that is added again stands last in its table, and so also in a view that is made again with `*`.
    return (
      is === was || (actual.role === 'view' && actual.shape !== expected.shape && sortLines(is) === sortLines(was))
    );
  };
}

function sortLines(query: string): string {
  return query
    .replaceAll('SELECT ', 'SELECT\n')
    .split('\n')
    .map((line) => (line.endsWith(',') ? line.slice(0, -1) : line).trim())
    .sort()
    .join('\n');
}
