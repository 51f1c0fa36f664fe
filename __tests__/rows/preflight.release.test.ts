import { afterAll, beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import pg from 'pg';
import { prove } from '../../src/changes/prove.js';
import { openCounter } from '../../src/database/index.js';
import { resetSchema } from '../lint/embedded.js';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import { asSchema, deliver, openScratch } from '../support/scratch.js';

const SCHEMA = `CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad'); CREATE DOMAIN amount AS int;
  CREATE TABLE teams (id int PRIMARY KEY, code int, UNIQUE (id, code));
  CREATE TABLE users (a bigint, b int, name text, price numeric, mood mood, moods mood[], due amount);
  CREATE TABLE events (n int) PARTITION BY RANGE (n); CREATE TABLE rest PARTITION OF events DEFAULT;
  CREATE TABLE loose (n int); CREATE TABLE hashed (n int) PARTITION BY HASH (n);`;

const cell = (...values) => fc.constantFrom(...values);
const USER = fc.tuple(
  cell('1', '2', '3', 'NULL', '3000000000'),
  cell('1', '2', '7', 'NULL'),
  cell("'1'", "'12'", "'ab'", "'AB'", "'abcd'", "'12   '", 'NULL'),
  cell('1.2', '1.4', '99.96', "'NaN'", 'NULL'),
  cell("'sad'", "'fine'", 'NULL'),
  cell("'{fine}'", "'{sad,NULL}'", 'NULL'),
  cell('1', '-1', 'NULL'),
);
const numbers = fc.array(cell('1', '5', '50', 'NULL'), { maxLength: 2 });
const ROWS = fc
  .tuple(fc.array(USER, { maxLength: 3 }), numbers, numbers)
  .map(([users, events, loose]) =>
    [
      'INSERT INTO teams VALUES (1, 1), (2, 2)',
      ...users.map((values) => `INSERT INTO users VALUES (${values})`),
      ...events.map((n) => `INSERT INTO events VALUES (${n})`),
      ...loose.map((n) => `INSERT INTO loose VALUES (${n})`),
    ].join(';'),
  );

const CHANGES = [
  'ALTER TABLE users ALTER a SET NOT NULL',
  'ALTER TABLE users ADD PRIMARY KEY (b)',
  'ALTER TABLE users ADD UNIQUE (a, b)',
  'ALTER TABLE users ADD UNIQUE NULLS NOT DISTINCT (b)',
  'CREATE UNIQUE INDEX ON users (lower(name))',
  'CREATE UNIQUE INDEX ON users (b) WHERE a > 1',
  'ALTER TABLE users ADD FOREIGN KEY (b) REFERENCES teams',
  'ALTER TABLE users ADD FOREIGN KEY (a, b) REFERENCES teams (id, code) MATCH FULL',
  'CREATE TABLE empty (id int PRIMARY KEY); ALTER TABLE users ADD FOREIGN KEY (b) REFERENCES empty',
  'ALTER TABLE users ADD CHECK (a >= b)',
  'ALTER TABLE users ADD CONSTRAINT c CHECK (b < 7) NOT VALID; ALTER TABLE users VALIDATE CONSTRAINT c',
  'ALTER TABLE users ADD CHECK (b < 2) NOT VALID',
  'ALTER TABLE users ALTER a TYPE int',
  'ALTER TABLE users ALTER b TYPE bigint',
  'ALTER TABLE users ALTER name TYPE varchar(2)',
  'ALTER TABLE users ALTER name TYPE varchar(1) USING name::varchar(1)',
  'ALTER TABLE users ALTER name TYPE int USING name::int',
  'ALTER TABLE users ALTER name TYPE text USING nullif(name, $$ab$$), ALTER name SET NOT NULL',
  'ALTER TABLE users ALTER price TYPE numeric(3, 1)',
  'ALTER TABLE users ALTER price TYPE int, ADD UNIQUE (price)',
  `ALTER TYPE mood RENAME TO old; CREATE TYPE mood AS ENUM ('fine', 'glad');
    ALTER TABLE users ALTER mood TYPE mood USING mood::text::mood, ALTER moods TYPE mood[] USING moods::text[]::mood[]`,
  'ALTER DOMAIN amount ADD CHECK (VALUE > 0)',
  'ALTER TABLE users ADD extra int NOT NULL',
  'ALTER TABLE users ADD one int NOT NULL DEFAULT 1 UNIQUE',
  'ALTER TABLE users ADD id serial UNIQUE',
  'ALTER TABLE users ADD twice int GENERATED ALWAYS AS (b * 2) STORED NOT NULL',
  'ALTER TABLE users RENAME a TO was_a; ALTER TABLE users RENAME b TO a; ALTER TABLE users RENAME was_a TO b',
  'ALTER TABLE users RENAME TO people; ALTER TABLE people ALTER mood SET NOT NULL; ALTER TABLE people RENAME TO users',
  'UPDATE users SET price = 1 WHERE price IS NULL; ALTER TABLE users ALTER due SET NOT NULL',
  'CREATE TABLE low PARTITION OF events FOR VALUES FROM (0) TO (3)',
  'ALTER TABLE events ALTER n SET NOT NULL',
  'ALTER TABLE events ATTACH PARTITION loose FOR VALUES FROM (4) TO (9)',
  'ALTER TABLE hashed ATTACH PARTITION loose FOR VALUES WITH (MODULUS 2, REMAINDER 0)',
  `CREATE TABLE parted (n int PRIMARY KEY) PARTITION BY RANGE (n); CREATE TABLE part PARTITION OF parted FOR VALUES FROM (0) TO (9);
    INSERT INTO parted (n) SELECT n FROM loose`,
];

describeWith('PostgreSQL', hasPostgres, 'the checks of a migration', () => {
  let server, database, client, url;
  beforeAll(async () => {
    [server, database] = await Promise.all([startPostgres(), openScratch()]);
    ({ url } = await server.createOwnedDatabase());
    await (client = new pg.Client(url)).connect();
  });
  afterAll(() => Promise.all([client.end(), database.close()]).finally(() => server.stop()));

  async function listChecks(changes) {
    await resetSchema(database, SCHEMA);
    const migrations = changes.map((sql, index) => ({ up: deliver(`${index}.sql`, sql) }));
    const { proofs, checks } = await prove(await asSchema(database), migrations, { hazards: {}, rows: false });
    return proofs.at(-1).failure ? undefined : checks;
  }

  async function count(checks, rows) {
    await client.query(`DROP SCHEMA public CASCADE; CREATE SCHEMA public; ${SCHEMA} ${rows}`);
    const counter = await openCounter(url, '.', 'postgres', { timeLimitSeconds: 60 });
    const counts = [];
    for (const { sql, reason } of checks) counts.push(sql ? await counter.count(sql) : { rows: null, reason });
    await counter.close();
    return counts;
  }

  test('count a row exactly when the deploy fails, and seldom cannot tell', async () => {
    const tally = { failed: 0, passed: 0, counts: 0, nulls: 0 };
    const {
      rows: [{ version }],
    } = await client.query("SELECT current_setting('server_version_num')::int AS version");
    const possible = CHANGES.filter((sql) => version >= 150000 || !sql.includes('NULLS NOT'));
    const judge = async (changes, samples) => {
      const checks = await listChecks(changes);
      for (const rows of checks ? samples : []) {
        const counts = await count(checks, rows);
        const error = await client.query(changes.join(';')).then(
          () => undefined,
          ({ message }) => message,
        );
        const nulls = counts.filter((each) => each.rows === null).length;
        tally[error ? 'failed' : 'passed']++;
        tally.counts += counts.length;
        tally.nulls += nulls;
        const foresees = counts.some((each) => each.rows > 0);
        if (foresees !== Boolean(error) && (foresees || nulls === 0))
          throw new Error(JSON.stringify({ error, rows, checks, counts }, null, 1));
      }
    };
    await fc.assert(
      fc.asyncProperty(
        fc.shuffledSubarray(possible, { minLength: 2, maxLength: 3 }),
        fc.array(ROWS, { minLength: 3, maxLength: 3 }),
        judge,
      ),
      {
        seed: 22,
        numRuns: possible.length + Number(process.env.PROPERTY_RUNS ?? 15),
        endOnFailure: true,
        examples: possible.map((sql, index) => [[sql], fc.sample(ROWS, { seed: index, numRuns: 3 })]),
      },
    );
    if (process.env.PROPERTY_RUNS) console.log(tally);
    expect(Math.min(tally.failed, tally.passed)).toBeGreaterThan(20);
    expect(tally.nulls / tally.counts).toBeLessThan(0.1);
  });

  test.each([
    [
      'UPDATE users SET a = 1 WHERE a IS NULL; ALTER TABLE users ALTER a SET NOT NULL',
      'line 1 of 0.sql changes the rows',
    ],
    ['DELETE FROM teams; ALTER TABLE users ADD FOREIGN KEY (b) REFERENCES teams', 'changes the rows'],
    ["DO $$ BEGIN EXECUTE 'SELECT ' || 1; END $$; ALTER TABLE users ALTER a SET NOT NULL", 'changes the rows'],
    ['UPDATE users SET a = 1; ALTER TABLE users ALTER b TYPE bigint USING a, ADD CHECK (b > 0)', 'changes the rows'],
    ['DO $$ BEGIN ALTER TABLE users ALTER a TYPE int; END $$', 'a block changes the type of users.a'],
    ['ALTER TABLE users ADD r float DEFAULT random() CHECK (r < 1)', 'users.r are made as the column is added'],
    ['CREATE FUNCTION f(int) RETURNS bool RETURN true; ALTER TABLE users ADD CHECK (f(b))', 'it calls f'],
    ['ALTER TABLE users ADD EXCLUDE (a WITH =)', 'exclusion'],
    ['CREATE TABLE copy (n int NOT NULL); INSERT INTO copy (n) SELECT b + 1 FROM users', 'cannot be followed'],
    ['ALTER TABLE users ADD CHECK (name::int > 0)', 'a value makes the check itself fail'],
    ['CREATE EXTENSION citext; ALTER TABLE users ADD CHECK (name::citext <> $$a$$)', 'type "citext" does not exist'],
  ])('give a reason and no count for %s', async (sql, reason) => {
    const counts = await count(await listChecks([sql]), "INSERT INTO users (name) VALUES ('secret')");

    expect(counts.at(-1)).toEqual({ rows: null, reason: expect.stringContaining(reason) });
    expect(JSON.stringify(counts)).not.toContain('secret');
  });
});
