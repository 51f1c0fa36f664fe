import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { prove } from '../../src/changes/prove.js';
import { resetSchema } from '../lint/embedded.js';
import { asSchema, deliver, openScratch } from '../support/scratch.js';

let database;
beforeAll(async () => (database = await openScratch()));
afterAll(() => database.close());

async function fill(schema, sql = 't') {
  await resetSchema(database, schema);
  return database.withRows(sql, async ({ unfilled, read }) => ({ unfilled, tables: await read() }));
}

describe('sample rows', () => {
  const TYPES = `a smallint, b numeric(2,2), c varchar(1), d char(2), e boolean, f date, g timestamptz, h time, i interval,
    j uuid, k jsonb, l bytea, m inet, n macaddr, o int[], p text[], q tsvector, r int4range, s daterange, u point,
    v polygon, w bit(3), x money, y mood, z mood[], aa pair, ab positive, ac xml`;

  test.each([
    [
      'every type',
      `CREATE TYPE mood AS ENUM ('a', 'b'); CREATE TYPE pair AS (a int, b int); CREATE DOMAIN positive AS int NOT NULL CHECK (VALUE < 5);
      CREATE TABLE t (${TYPES.replace(/,\s/g, ' NOT NULL, ')} NOT NULL)`,
    ],
    [
      'identities and generated columns',
      'CREATE TABLE t (a int GENERATED ALWAYS AS IDENTITY, b int GENERATED ALWAYS AS (a * 2) STORED)',
    ],
    [
      'a list of values',
      "CREATE TABLE t (a text NOT NULL CHECK (a IN ('x', 'y')), b int NOT NULL CHECK (b BETWEEN 1 AND 5))",
    ],
    [
      'a pattern and a length',
      "CREATE TABLE t (a text NOT NULL CHECK (a LIKE '%@%'), b text NOT NULL CHECK (length(b) = 12))",
    ],
    ['exactly one of several', 'CREATE TABLE t (a int, b int, c int, CHECK (num_nonnulls(a, b, c) = 1))'],
    ['a key to itself', 'CREATE TABLE t (id int PRIMARY KEY, parent int NOT NULL REFERENCES t CHECK (parent <> id))'],
    [
      'a cycle of keys',
      `CREATE TABLE a (id uuid PRIMARY KEY, t int NOT NULL); CREATE TABLE t (id int PRIMARY KEY, a uuid NOT NULL REFERENCES a);
      ALTER TABLE a ADD FOREIGN KEY (t) REFERENCES t`,
    ],
    [
      'keys that share a column',
      `CREATE TABLE o (id int PRIMARY KEY); CREATE TABLE a (o int REFERENCES o, id int, PRIMARY KEY (o, id));
      CREATE TABLE t (o int NOT NULL REFERENCES o, a int NOT NULL, b int NOT NULL, CHECK (a = b),
        FOREIGN KEY (o, a) REFERENCES a, FOREIGN KEY (o, b) REFERENCES a)`,
    ],
    [
      'partitions',
      `CREATE TABLE t (day date PRIMARY KEY) PARTITION BY RANGE (day);
      CREATE TABLE t1 PARTITION OF t FOR VALUES FROM ('2031-01-01') TO ('2031-02-01')`,
    ],
    ['no column', 'CREATE TABLE t ()'],
  ])('satisfy %s', async (_, schema) => {
    const { unfilled, tables } = await fill(schema);
    expect(unfilled).toEqual([]);
    expect(tables.filter(({ count }) => count === 0)).toEqual([]);
    // They were put in with the keys off, so each key is made again to judge them.
    await database.withRows('t', async ({ run }) => {
      const again = `DO $$ DECLARE k record; BEGIN FOR k IN SELECT oid, conrelid::regclass AS t FROM pg_constraint WHERE contype = 'f'
        LOOP EXECUTE format('ALTER TABLE %s ADD %s', k.t, pg_get_constraintdef(k.oid)); END LOOP; END $$`;
      expect((await run((scratch) => scratch.replay(again))).failure).toBeUndefined();
    });
    expect((await database.pg.query('SELECT FROM t')).rows).toEqual([]);
  });

  test('are the same each time, and fill only what the SQL can reach', async () => {
    const schema = `CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE t (id int PRIMARY KEY, p int REFERENCES parent, n int CHECK (n < 3));
      CREATE TABLE child (t int REFERENCES t ON DELETE CASCADE); CREATE TABLE apart (id int)`;
    const list = async (sql) =>
      (await fill(schema, sql)).tables.map(({ name, columns }) => [name, columns.map(({ digest }) => digest)]);
    const altered = await list('ALTER TABLE t ADD a int');

    expect(altered.map(([name]) => name)).toEqual(['parent', 't']);
    expect(await list('ALTER TABLE t ADD a int')).toEqual(altered);
    expect((await list('DELETE FROM t')).map(([name]) => name)).toEqual(['child', 'parent', 't']);
  });

  test('that cannot be found are named, with the tables that need them', async () => {
    const { unfilled } = await fill(
      `CREATE TABLE a (id int PRIMARY KEY CHECK (md5(id::text) = '')); CREATE TABLE t (a int NOT NULL REFERENCES a, id int UNIQUE);
      CREATE TABLE u (id int PRIMARY KEY, next int NOT NULL REFERENCES u CHECK (next > id))`,
      't u',
    );

    expect(unfilled).toEqual([
      { table: 'a', reason: expect.stringContaining('a_id_check') },
      { table: 't', reason: 'it needs rows in a' },
      { table: 'u', reason: expect.stringContaining('u_check') },
    ]);
  });
});

describe('a loss', () => {
  const SCHEMA = `CREATE TABLE t (id int PRIMARY KEY, n int); CREATE TABLE child (t int REFERENCES t ON DELETE CASCADE, m int);
    CREATE TABLE parts (id int) PARTITION BY HASH (id); CREATE TABLE part PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE log (n int); CREATE TABLE watched (n int);
    CREATE FUNCTION clear() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN DELETE FROM log; RETURN NEW; END';
    CREATE TRIGGER clear AFTER UPDATE ON watched FOR EACH ROW EXECUTE FUNCTION clear();
    CREATE TABLE secret (id int, n int); ALTER TABLE secret ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`;
  const rebuild = (table) => `ALTER TABLE ${table} RENAME TO old; CREATE TABLE ${table} (LIKE old);
    INSERT INTO ${table} SELECT * FROM old; DROP TABLE old`;
  async function tryUp(sql) {
    await resetSchema(database, SCHEMA);
    const [proof] = (await prove(await asSchema(database), [{ up: deliver('up.sql', sql) }])).proofs;
    expect([proof.failure, proof.rows.refusal]).toEqual([undefined, undefined]);
    return proof.rows.lostByUp.map(({ message }) => message);
  }

  test.each([
    ['a cascade', 'DELETE FROM t', /^child loses 3 of its 3 sample rows/],
    ['a row trigger', 'UPDATE watched SET n = 1', /^log loses 3/],
    [
      'a loop',
      'DO $$ DECLARE r record; BEGIN FOR r IN TABLE log LOOP ALTER TABLE t ALTER n TYPE int USING NULL; END LOOP; END $$',
      /t\.n/,
    ],
    ['a column that is made again', 'ALTER TABLE t DROP n, ADD n text', /lose their values in t\.n,/],
    [
      'a copy from which a policy hides the rows',
      rebuild('secret'),
      /^secret loses 3.*hides the rows from the statement at line 2/,
    ],
  ])('is found in %s', async (_, sql, message) => {
    expect(await tryUp(sql)).toEqual([expect.stringMatching(message)]);
  });

  test.each([
    ['a DELETE of that table', 'DELETE FROM "child"'],
    ['an UPDATE of that table', 'UPDATE ONLY public.t SET n = NULL'],
    [
      'names that are swapped',
      'ALTER TABLE log RENAME TO a; ALTER TABLE watched RENAME TO log; ALTER TABLE t RENAME n TO m',
    ],
    ['a partition that is detached', 'ALTER TABLE parts DETACH PARTITION part'],
    ['a copy of every row', rebuild('log')],
    [
      'a copy by a superuser, whom another statement needs',
      `CREATE FUNCTION f() RETURNS int LANGUAGE internal AS 'pg_backend_pid'; ${rebuild('secret')}`,
    ],
    ['a loss that a comment allows', 'DELETE FROM t; \n-- plop-migration: allow ROWS_LOST the children go too'],
  ])('is not found in %s', async (_, sql) => {
    expect(await tryUp(sql)).toEqual([]);
  });
});
