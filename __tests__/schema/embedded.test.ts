import { openScratch } from '../support/scratch.js';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { readCatalog } from '../../src/database/postgres/catalog/read-catalog.js';
import { describeDatabase } from '../../src/database/postgres/describe/index.js';
import { withRollback } from '../../src/database/postgres/embedded/database.js';
import { loadDefinitions } from '../../src/database/postgres/embedded/load-definitions.js';
import { Postgres } from '../../src/database/postgres/embedded/postgres.js';
import { runStatements } from '../../src/database/postgres/embedded/run-statements.js';
import { findTouchedStandIns } from '../../src/database/postgres/embedded/stand-ins.js';
import { splitStatements } from '../../src/database/postgres/parser/statements.js';
import { listRunnerTables } from '../../src/runners/runner-tables.js';
import { getRunner, RUNNERS } from '../../src/runners/index.js';

let database;
beforeAll(async () => (database = await openScratch()));
afterAll(() => database.pg.close());

const split = (sql) => splitStatements(database.parser, sql);
const select = async (sql) => (await database.pg.query(sql)).rows.map((row) => Object.values(row)[0]);

describe('a folder of definitions', () => {
  let count = 0;
  /** Each case has a schema of its own, written as `s`. */
  const load = (files) => {
    const schema = `case${++count}`;
    const all = Object.entries({ ...files, 'z.sql': 'CREATE SCHEMA s' });
    return loadDefinitions(
      database,
      all.map(([file, sql]) => ({ file, sql: sql.replace(/\bs\b/g, schema) })),
    );
  };

  test('loads in whatever order works, within a file too, with the settings of each file', async () => {
    const failure = await load({
      'a.sql': 'GRANT SELECT ON ALL TABLES IN SCHEMA s TO reader',
      'b.sql': `BEGIN; SET search_path = s; CREATE TABLE posts (author int REFERENCES users);
        ALTER TABLE IF EXISTS posts ADD title text; COMMIT;`,
      'c.sql': `CREATE VIEW s.v AS SELECT * FROM s.users; CREATE TABLE s.users (id int PRIMARY KEY DEFAULT s.next_id());
        CREATE FUNCTION s.next_id() RETURNS int LANGUAGE sql AS 'SELECT max(id) + 1 FROM s.users'`,
    });

    expect(failure).toBeUndefined();
    expect(
      await select(`SELECT table_name FROM information_schema.table_privileges WHERE grantee = 'reader' ORDER BY 1`),
    ) //
      .toEqual(['posts', 'users', 'v']);
    expect(await select(`SELECT count(title)::int FROM case${count}.posts`)).toEqual([0]);
    expect(await select('SHOW search_path')).toEqual(['"$user", public']);
  });

  test("passes over a dump's rows and psql commands", async () => {
    const dump =
      "\\restrict key\nCREATE TABLE s.t (a text);\nCOPY s.t (a) FROM stdin;\nit's; here\n\\.\n\nDROP TABLE s.u;";

    expect(await load({ 'dump.sql': dump })).toMatchObject({ file: 'dump.sql', line: 7 });
  });

  test('passes over a grant on a missing function only in a dump, where it belongs to an extension', async () => {
    const grant = 'GRANT ALL ON FUNCTION public.st_rare(int) TO anon';

    expect(
      await loadDefinitions(database, [{ file: 'a.sql', sql: `-- PostgreSQL database dump\n${grant}` }]),
    ).toBeUndefined();
    expect(await load({ 'a.sql': grant })).toMatchObject({ code: '42883' });
  });

  test.each([
    ['a missing type', '\n\nCREATE TABLE s.users (id nonesuch)', 'type "nonesuch" does not exist'],
    ['bad syntax', '\n\nCREATE TABEL s.users (id int)', 'syntax error'],
  ])('names the file and line of %s, and not of what depends on it', async (_, sql, message) => {
    const failure = await load({
      'a.sql': 'CREATE INDEX ON s.users (id); CREATE VIEW s.v AS TABLE s.users',
      'b.sql': sql,
    });

    expect(failure).toMatchObject({ file: 'b.sql', line: 3, message: expect.stringContaining(message) });
  });
});

describe('extensions', () => {
  const HISTORY = `
    CREATE EXTENSION vector; CREATE EXTENSION pgcrypto; CREATE EXTENSION postgis_topology CASCADE; CREATE EXTENSION postgres_fdw;
    CREATE EXTENSION pg_cron WITH SCHEMA pg_catalog; CREATE EXTENSION pg_net; CREATE EXTENSION plv8;
    CREATE EXTENSION pg_uuidv7; CREATE EXTENSION pg_jsonschema; CREATE EXTENSION "never-heard-of" VERSION '1.2';
    DO $$ BEGIN CREATE EXTENSION IF NOT EXISTS timescaledb CASCADE; END $$;
    CREATE TABLE docs (id uuid DEFAULT uuid_generate_v7(), embedding vector(3), hash bytea DEFAULT digest('a', 'md5'));
    CREATE INDEX ON docs USING hnsw (embedding vector_cosine_ops);
    CREATE TABLE places (name text, at geometry(point, 4326) UNIQUE, area geography(MultiPolygonZ), shape geometry,
      line geometry(LineString), center geography GENERATED ALWAYS AS (ST_Centroid(shape)::geography) STORED);
    INSERT INTO places (at, shape) VALUES (ST_SetSRID(ST_MakePoint(1, 2), 4326), 'POINT(1 2)');
    CREATE INDEX ON places USING gist (at); CREATE INDEX ON places USING gist (area);
    CREATE INDEX ON places USING brin (at); CREATE INDEX ON places USING gist (at gist_geometry_ops_nd);
    CREATE VIEW tiles AS SELECT ST_AsMVTGeom(at, ST_TileEnvelope(0, 0, 0)), ST_Distance(at, area) FROM places;
    SELECT AddGeometryColumn('places', 'old', 3857, 'POLYGON', 2);
    CREATE TABLE readings (at timestamptz NOT NULL, value int);
    SELECT create_hypertable('readings', 'at', chunk_time_interval => INTERVAL '1 day', if_not_exists => true);
    ALTER TABLE readings SET (timescaledb.compress, timescaledb.compress_orderby = 'at (x)');
    SELECT add_retention_policy('readings', INTERVAL '7 days');
    CREATE MATERIALIZED VIEW hourly WITH (timescaledb.continuous) AS
      SELECT time_bucket('1 hour', at), last(value, at) FROM readings GROUP BY 1 WITH NO DATA;
    CREATE SCHEMA pgmq; CREATE EXTENSION pgmq; SELECT pgmq.create('mail'), pgmq.create('old'), pgmq.drop_queue('old');
    GRANT SELECT ON pgmq.q_mail TO worker; CREATE EXTENSION http;
    CREATE FUNCTION js() RETURNS int LANGUAGE plv8 AS 'return 1';
    SELECT cron.schedule('nightly', '0 3 * * *', 'VACUUM')`;
  let before;
  beforeAll(async () => {
    expect(await database.replay(HISTORY)).toBeUndefined();
    before = await readCatalog(database);
  });

  test('the stand-in for PostGIS prints types as PostGIS does', async () => {
    const places = (await describeDatabase(database)).tables.find(({ name }) => name === 'places');

    expect(places.columns.map(({ type }) => type)).toEqual([
      'text',
      'geometry(Point,4326)',
      'geography(MultiPolygonZ,4326)',
      'geometry',
      'geometry(LineString)',
      'geography',
      'geometry(Polygon,3857)',
    ]);
  });

  test.each([
    ['ALTER TABLE places ADD note text; CREATE INDEX ON places (name)', []],
    ['ALTER TABLE docs DROP embedding; CREATE EXTENSION citext', []],
    ['ALTER TABLE places DROP line', ['postgis']],
    ['CREATE TABLE routes (path geometry[])', ['postgis']],
    ['CREATE INDEX ON places USING gist (shape)', ['postgis']],
    ['ALTER TABLE docs DROP id', ['pg_uuidv7']],
    ['CREATE UNIQUE INDEX ON readings (value)', ['timescaledb']],
    ['ALTER TABLE readings ADD unit text', ['timescaledb']],
    ['DROP EXTENSION timescaledb CASCADE', ['timescaledb']],
    ["SELECT cron.unschedule('nightly')", ['pg_cron']],
    ['DROP FUNCTION js', ['plv8']],
    ['CREATE EXTENSION h3', ['h3']],
  ])('"%s" touches the stand-ins %j', (sql, names) =>
    withRollback(database, async () => {
      expect(await runStatements(database, split(sql))).toBeUndefined();
      const touched = await findTouchedStandIns(database, { before, after: await readCatalog(database, before), sql });

      expect(touched).toEqual(names.map((name) => expect.stringContaining(`extension ${name},`)));
    }),
  );
});

test.each(RUNNERS.filter(({ records }) => records).map(({ name }) => name))(
  'PostgreSQL accepts the own tables of %s',
  (runner) =>
    withRollback(database, async () => {
      const sql = listRunnerTables(getRunner(runner), {}).map(
        ({ name, columns }) => `CREATE TABLE "${name}" (${columns});`,
      );

      expect(await runStatements(database, split(sql.join('')))).toBeUndefined();
    }),
);

test("a history may name its own database, an extension's version, and roles inside a DO block", async () => {
  const history = `CREATE EXTENSION pg_trgm WITH VERSION '0.1'; GRANT CONNECT ON DATABASE "shop" TO clerk;
    ALTER DATABASE shop SET work_mem = '8MB'; DO $$ BEGIN GRANT USAGE ON SCHEMA public TO one, two; END $$`;

  expect(await database.replay(history)).toBeUndefined();
  expect(await select("SELECT has_schema_privilege('two', 'public', 'usage')")).toEqual([true]);
  expect(await database.replay('DROP ROLE typo')).toMatchObject({ code: '42704' });
});

test('a migration that is a dump may grant on what a stand-in lacks, and name no schema for it', async () => {
  const dump = `SELECT pg_catalog.set_config('search_path', '', false);
    CREATE EXTENSION pg_tle; GRANT ALL ON FUNCTION public.st_rare(public.no_type) TO anon; GRANT CREATE ON SCHEMA public TO anon`;

  expect(await database.replay(dump)).toBeUndefined();
  expect(await select("SELECT has_schema_privilege('anon', 'public', 'create')")).toEqual([true]);
});

test('rows that a client would have to send are refused', async () => {
  expect(await database.replay('COPY t FROM STDIN')).toMatchObject({
    message: expect.stringContaining('INSERT'),
  });
});

test('a client of the wire protocol gets its answer, and its transaction is seen', async () => {
  const send = (sql) =>
    database.pg.execProtocolRaw(Buffer.from(`Q\0\0\0${String.fromCharCode(sql.length + 5)}${sql}\0`));

  expect(Buffer.from(await send("BEGIN; SELECT 'an' || 'swer'")).toString()).toContain('answer');
  expect(database.pg.isInTransaction()).toBe(true);
  await send('ROLLBACK');
  expect(database.pg.isInTransaction()).toBe(false);
});

test('a thread that dies fails the calls that wait for it', async () => {
  await expect(new Postgres('/no/such/pglite.js', {}).exec('SELECT 1')).rejects.toMatchObject({
    code: 'DATABASE_STOPPED',
    message: expect.stringContaining('/no/such/pglite.js'),
  });
});
