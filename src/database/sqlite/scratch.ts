import { createSample, findReach } from './sample.js';
import type { AppliedUp, Engine, LoadedSchema, Scratch } from '../adapter.js';
import { hasSameDefinition } from '../compare.js';
import { TermReader } from '../lineage.js';
import { type Catalog, readCatalog, readRows } from './catalog.js';
import { Connection } from './connection.js';
import { getModule } from './definition.js';
import { watchHazards } from './hazards.js';
import { deliver, load, replay, splitStatements } from './session.js';
import { describeSchema } from './table.js';

export type SqliteScratch = Scratch & { connection: Connection };

export interface SqliteSchema extends LoadedSchema {
  database: SqliteScratch;
  catalog: Catalog;
}

export interface SqliteUp extends AppliedUp {
  before: Catalog;
  after: Catalog;
}

export function createScratch(engine: Engine, connection: Connection): SqliteScratch {
  // A savepoint would not do: PRAGMA foreign_keys is ignored inside one.
  function withUndo<Result>(work: (copy: SqliteScratch) => Promise<Result>): Promise<Result> {
    const copy = createScratch(engine, Connection.restore(connection.options, connection.read()));
    return Promise.resolve(copy).then(work).finally(copy.close);
  }
  return {
    engine,
    connection,
    run: async (delivery) => deliver(connection, delivery),
    replay: async (sql) => replay(connection, sql),
    load: async (files) => load(connection, files),
    withUndo,
    async withRows(sql, work) {
      const catalog = readCatalog(connection);
      const reach = findReach(catalog, sql);
      return reach.length === 0
        ? undefined
        : withUndo((copy) => work(createSample(copy, copy.connection, catalog, reach)));
    },
    readVersion: async () =>
      `SQLite ${connection.select<{ version: string }>('SELECT sqlite_version() AS version')[0]!.version}`,
    readCatalog: async (earlier?: Catalog) => readCatalog(connection, earlier),
    describe: async () => describeSchema(connection.select, readRows(connection.select)),
    createComparer: async () => hasSameDefinition,
    findBlindSpots: async (change: { before: Catalog; after: Catalog; sql: string }) =>
      findBlindSpots(connection, change),
    watchHazards: () => watchHazards(connection),
    save: async () => connection.read(),
    close: async () => connection.close(),
  };
}

function findBlindSpots(
  connection: Connection,
  { before, after, sql }: { before: Catalog; after: Catalog; sql: string },
): string[] {
  const changed = [...after.tables, ...before.tables].filter(
    ({ name, isVirtual }) =>
      isVirtual && before.byKey.get(`table ${name}`)?.definition !== after.byKey.get(`table ${name}`)?.definition,
  );
  const modules = [...new Set(changed.map(getModule))].filter((module) => !connection.hasModule(module));
  const needsNewest = splitStatements(sql).some((statement) => {
    const reader = TermReader.of(statement.sql, 'sqlite');
    return (
      reader.take('ALTER TABLE') &&
      reader.takeName() &&
      (reader.take('ALTER') || reader.take('ADD|DROP CONSTRAINT|CHECK'))
    );
  });
  return [
    ...modules.map(
      (module) => `the embedded SQLite lacks the module ${module}, so a plain table stands in for each of its tables`,
    ),
    ...(needsNewest
      ? ['SQLite before 3.53 cannot alter a column or a constraint; --safe writes a rebuild that every version takes']
      : []),
  ];
}
