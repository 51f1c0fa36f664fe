import { applyAndDeriveDown } from '../../src/database/down.js';
import { asSchema, openScratch } from '../support/scratch.js';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { dumpBlocks } from '../../bench/rollback/dump-blocks.js';
import type { Catalog } from '../../src/database/postgres/catalog/catalog.js';
import { compare } from '../../src/database/compare.js';
import { readCatalog } from '../../src/database/postgres/catalog/read-catalog.js';
import { PLACEHOLDER } from '../../src/support/text/placeholder.js';
import { hasPostgres, type Postgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import type { Case } from './cases/case.js';
import { CASES } from './cases/index.js';

// Opening PGlite takes seconds, so the cases share one database.
let database;
let empty: Catalog;
beforeAll(async () => {
  database = await openScratch();
  await database.pg.exec('CREATE ROLE app');
  empty = await readCatalog(database);
});
afterAll(() => database.pg.close());

const CLEAR = `DO $$ DECLARE statement text; BEGIN
    FOR statement IN SELECT format('DROP SCHEMA %I CASCADE', nspname) FROM pg_namespace WHERE nspname !~ '^pg_|^information'
      UNION ALL SELECT format('DROP PUBLICATION %I', pubname) FROM pg_publication
      UNION ALL SELECT format('DROP FOREIGN DATA WRAPPER %I CASCADE', fdwname) FROM pg_foreign_data_wrapper
    LOOP EXECUTE statement; END LOOP;
  END $$; ALTER ROLE app RESET ALL; ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO PUBLIC;
  CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO PUBLIC`;

async function derive({ before, up, keeps = 'SELECT' }: Case) {
  await database.pg.exec(CLEAR);
  await database.pg.exec(before);
  const { rows } = await database.pg.query(keeps);
  const catalog = await readCatalog(database, empty);
  const { sql, rollback } = await applyAndDeriveDown(await asSchema(database, { catalog, scripts: [before] }), {
    file: 'up.sql',
    sql: up,
  });
  return { ...rollback, sql, rows, before: catalog };
}

const downs = new Map<Case, string>();
const containing = (parts: string[] = []) => parts.map((part) => expect.stringContaining(part));
const statementsOf = (sql: string) => sql.split('\n').filter((line) => line !== '' && !line.startsWith('--'));

describe('on the embedded PostgreSQL', () => {
  test.each(CASES.map((example) => [example.name, example] as const))('%s', async (_, example) => {
    const { status, sql, schemaGaps, dataGaps, rows, before } = await derive(example);
    downs.set(example, sql);

    expect({ status, schemaGaps, dataGaps }).toEqual({
      status: example.schemaGaps ? 'partial' : 'exact',
      schemaGaps: containing(example.schemaGaps),
      dataGaps: containing(example.dataGaps),
    });
    if (example.down !== undefined) expect(statementsOf(sql).join('\n')).toBe(example.down);
    expect(sql).not.toMatch(PLACEHOLDER);

    await database.pg.exec(sql);
    expect((await database.pg.query(example.keeps ?? 'SELECT')).rows).toEqual(rows);
    // A reading from scratch, where the proof read only what had changed.
    if (status === 'exact') expect(compare(await readCatalog(database), before)).toEqual([]);
  });

  const deriveFrom = (before: string, up: string) => derive({ name: '', before, up });

  test('an up with nothing to undo gets a comment that says so', async () => {
    expect(await deriveFrom('', '-- just a comment')).toMatchObject({
      status: 'exact',
      sql: '-- The up does not change the schema, so there is nothing to undo.',
    });
  });

  test('the gaps stand as comments above the statements', async () => {
    const { sql } = await deriveFrom(
      'CREATE TABLE users (nick text); CREATE FOREIGN DATA WRAPPER w',
      'ALTER TABLE users DROP nick; DROP FOREIGN DATA WRAPPER w',
    );
    expect(sql).toBe(`-- Schema gap: foreign-data wrapper w is missing
-- Data gap: users.nick comes back empty

ALTER TABLE users ADD COLUMN nick text;`);
  });

  test('the status is none when nothing can be restored', async () => {
    expect(await deriveFrom('', "ALTER ROLE app SET work_mem = '8MB'")).toMatchObject({
      status: 'none',
      sql: '-- Schema gap: setting work_mem of role app is left behind',
    });
  });

  test('a change that relies on the stand-in for an extension is not called exact', async () => {
    expect(
      await deriveFrom('CREATE TABLE t ()', 'CREATE EXTENSION postgis; ALTER TABLE t ADD place geometry'),
    ).toMatchObject({
      status: 'partial',
      schemaGaps: [expect.stringContaining('only a stand-in')],
    });
  });

  test.each([
    'CREATE TABLE t ();\nROLLBACK; CREATE TABLE u ()',
    'CREATE TABLE t (); BEGIN; CREATE TABLE u ();\nABORT',
    'BEGIN; COMMIT AND CHAIN; CREATE TABLE t (); ROLLBACK; CREATE TABLE u ();\nROLLBACK',
  ])('a ROLLBACK whose reach depends on the runner is refused: %j', async (up) => {
    await expect(deriveFrom('', up)).rejects.toMatchObject({
      code: 'CANNOT_DERIVE',
      message: expect.stringContaining('ROLLBACK at line 2 of up.sql takes back the statement at line 1'),
    });
  });

  test.each([
    [
      'a missing column',
      "-- é\nCREATE TABLE t (a int);\nSELECT '😀',\n  b FROM t",
      'line 4 of up.sql: column "b" does not exist',
    ],
    [
      'a syntax error',
      'CREATE TABLE t (a int);\n\nCRATE TABLE u ()',
      'line 3 of up.sql: syntax error at or near "CRATE"',
    ],
    ['rows from standard input', 'CREATE TABLE t (a int);\nCOPY t FROM stdin', 'line 2 of up.sql: COPY FROM STDIN'],
  ])('an up with %s is refused with its line', async (_, up, message) => {
    await expect(deriveFrom('', up)).rejects.toMatchObject({
      code: 'UP_FAILED',
      message: expect.stringContaining(message),
    });
  });
});

describeWith('PostgreSQL', hasPostgres, 'on a real server, by pg_dump', () => {
  let server: Postgres;
  let url: string;
  let client: pg.Client;
  // A database for each case and a connection for each script would take most of the time.
  async function query(sql: string) {
    const result = await client.query(sql);
    await client.query('DISCARD ALL');
    return result;
  }
  beforeAll(async () => {
    server = await startPostgres();
    url = await server.createDatabase();
    client = new pg.Client(url);
    await client.connect();
    await query('CREATE ROLE app');
  });
  afterAll(() => client.end().finally(() => server.stop()));

  const exact = CASES.filter(({ schemaGaps, needsNewServer }) => !schemaGaps && !needsNewServer);
  test.each(exact.map((example) => [example.name, example] as const))('%s', async (_, example) => {
    const sql = downs.get(example) ?? (await derive(example)).sql;
    await query(CLEAR);
    const state = async () => [dumpBlocks(server.dumpSchema(url)), (await query(example.keeps ?? 'SELECT')).rows];
    await query(example.before);
    const before = await state();

    await query(example.up);
    await query(sql);

    expect(await state()).toEqual(before);
  });
});
