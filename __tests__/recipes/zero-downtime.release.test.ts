import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import { apply, postgresDatabase, recipe, roundTrip, using } from './harness.js';

const RENAME = { table: 'shop.orders', column: 'note', to: 'remark', columnType: 'text', batchSize: 7 };
const WIDEN = { table: 'shop.orders', column: 'total', oldType: 'int', newType: 'bigint', batchSize: 7 };
const TO_CENTS = { ...WIDEN, to: 'cents', using: 'total * 100', reverseUsing: 'cents / 100' };

describeWith('PostgreSQL', hasPostgres, 'zero-downtime recipes', () => {
  let server, db, other;
  const one = async (sql) => (await db.rows(sql))[0][0];
  const count = async (condition) => Number(await one(`SELECT count(*) FROM shop.orders WHERE ${condition}`));
  const contract = (template, variables) => using(template, { ...variables, contract: true });

  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.stop());
  beforeEach(async () => {
    db = await postgresDatabase(server);
    other = await postgresDatabase(server, db.url);
    await db.run(`
      CREATE SCHEMA shop;
      CREATE TABLE shop.orders (id int PRIMARY KEY, code text, label text, note text, total int NOT NULL DEFAULT 1);
      INSERT INTO shop.orders SELECT n, nullif('c' || n % 20, 'c0'), NULL, nullif('n' || n, 'n5'), n
        FROM generate_series(1, 50) n;
    `);
  });
  afterEach(() => Promise.all([db.close(), other.close()]));

  test('set-not-null stops at old NULLs, refuses new ones at once, and ends in NOT NULL with no check left', async () => {
    const args = using('set-not-null', { table: 'shop.orders', column: 'note' });
    const { migrations } = await recipe(args);
    await expect(db.run(migrations[0].up)).rejects.toThrow(/1 rows of shop.orders hold NULL in note/);
    expect(await db.schema()).not.toMatch(/CHECK/);

    await db.run("UPDATE shop.orders SET note = '' WHERE note IS NULL");
    await db.run(migrations[0].up);
    await expect(db.run('UPDATE shop.orders SET note = NULL WHERE id = 1')).rejects.toThrow(/check constraint/);
    await db.run(migrations[0].down);

    await roundTrip(db, args, async () => {
      expect(await db.schema()).toMatch(/note text NOT NULL/);
      expect(await db.schema()).not.toMatch(/CHECK/);
    });
  });

  test('a foreign key is validated while another transaction is writing', async () => {
    const variables = { table: 'shop.orders', column: 'total', references: 'shop.orders', lockTimeout: '200ms' };
    const { migrations } = await recipe(using('add-foreign-key', variables));
    const write = () => other.run("BEGIN; UPDATE shop.orders SET note = 'x' WHERE id = 1");
    await write();
    await expect(db.run(migrations[0].up)).rejects.toThrow(/lock timeout/);
    await other.run('COMMIT');
    await db.run(migrations[0].up);
    await write();
    await db.run(migrations[1].up);
    expect(await one("SELECT convalidated FROM pg_constraint WHERE contype = 'f'")).toBe(true);
  });

  test("the timeouts end with the migration, also within a runner's transaction", async () => {
    await db.run('BEGIN');
    await apply(db, ['add x to shop.orders', '--fields', 'x:int:null']);
    expect([await one('SHOW lock_timeout'), await one('SHOW statement_timeout')]).toEqual(['0', '0']);
  });

  test('a failed index build is not taken for done, and its comment says how to go on', async () => {
    const { migrations } = await recipe(using('add-index', { table: 'shop.orders', columns: 'code', unique: true }));
    const { up } = migrations[0];
    await expect(db.run(up)).rejects.toThrow(/could not create unique index/);
    await db.run('UPDATE shop.orders SET code = id');
    await expect(db.run(up)).rejects.toThrow(/already exists/);
    await db.run(/^-- +(DROP INDEX.*)/m.exec(up)[1]);
    await db.run(up);
    expect(await one('SELECT bool_and(indisvalid) FROM pg_index')).toBe(true);
  });

  const FILL = { table: 'shop.orders', column: 'label', batchSize: 7 };

  test('a backfill commits batch by batch, and a second run goes on where it failed', async () => {
    const { migrations } = await recipe(using('backfill', { ...FILL, value: '100 / (total - 30)' }));
    await expect(db.run(migrations[0].up)).rejects.toThrow(/division by zero/);
    expect(await count('label IS NOT NULL')).toBe(28);
    await db.run("UPDATE shop.orders SET label = 'mine' WHERE id IN (1, 30)");
    await db.run(migrations[0].up);
    expect([await count('label IS NULL'), await count("label = 'mine'")]).toEqual([0, 2]);
  });

  test('a backfill ends when values stay NULL and the key is text, repeated or NULL', async () => {
    await roundTrip(db, using('backfill', { ...FILL, key: 'code', batchSize: 2, value: 'note' }), async () => {
      expect([await count('label = note'), await count('label IS NULL')]).toEqual([49, 1]);
    });
  });

  test("a backfill follows a uuid key, and takes an empty table, dollar quotes and its variables' names", async () => {
    await db.run('CREATE TABLE "user" (first_key uuid PRIMARY KEY, last_key text, "commit" text, "loop" text)');
    const value = `$$a$$ || '$body1$' || last_key`;
    const args = using('backfill', { table: 'user', column: 'commit', key: 'first_key', value, batchSize: 2 });
    await apply(db, args);
    await db.run(`INSERT INTO "user" SELECT gen_random_uuid(), 'z' FROM generate_series(1, 5)`);
    await apply(db, args);
    expect(await db.rows('SELECT DISTINCT "commit" FROM "user"')).toEqual([['a$body1$z']]);
  });

  test('--where narrows a backfill, and only --overwrite replaces values', async () => {
    const variables = { ...FILL, column: 'note', value: "'x'", where: 'id < 7 OR id = 50' };
    await apply(db, using('backfill', variables));
    expect(await count("note = 'x'")).toBe(1);
    await apply(db, using('backfill', { ...variables, overwrite: true }));
    expect(await count("note = 'x'")).toBe(7);
  });

  test('during a rename, a write to either column reaches the other', async () => {
    await db.run("ALTER TABLE shop.orders ALTER note SET DEFAULT 'usual'");
    await roundTrip(db, using('rename-column-safely', RENAME), async () => {
      await db.run(`
        INSERT INTO shop.orders (id, note) VALUES (51, 'old insert');
        INSERT INTO shop.orders (id, remark) VALUES (52, 'new insert');
        INSERT INTO shop.orders (id) VALUES (53);
        UPDATE shop.orders SET note = 'old update' WHERE id = 1;
        UPDATE shop.orders SET remark = 'new update' WHERE id = 2;
        UPDATE shop.orders SET note = NULL WHERE id = 3;
        UPDATE shop.orders SET remark = NULL WHERE id = 4;
        UPDATE shop.orders SET note = 'stale row', remark = NULL WHERE id = 6;
      `);
      expect(await count('note IS DISTINCT FROM remark')).toBe(0);
      const notes = await db.rows('SELECT note FROM shop.orders WHERE id <= 6 OR id > 50 ORDER BY id');
      expect(notes.join()).toBe('old update,new update,,,,stale row,old insert,new insert,usual');
    });
  });

  test("a rename's contract keeps NOT NULL, the default and the indexes", async () => {
    await db.run('CREATE UNIQUE INDEX by_total ON shop.orders (total)');
    const variables = { ...RENAME, column: 'total', to: 'amount', columnType: 'int' };
    await roundTrip(db, using('rename-column-safely', variables), () =>
      roundTrip(db, contract('rename-column-safely', variables), async () => {
        const schema = await db.schema();
        expect(schema).toMatch(/amount integer DEFAULT 1 NOT NULL[^]*by_total .* \(amount\)/);
        expect(schema).not.toMatch(/\btotal\b|TRIGGER|FUNCTION/);
        expect(await count('amount = id')).toBe(50);
      }),
    );
  });

  test('a type without an equality can be renamed, in a table of awkward names', async () => {
    await db.run(`CREATE TABLE "It's $$" (id int, "begin" json); INSERT INTO "It's $$" VALUES (1, '[1]')`);
    const variables = { table: "It's $$", column: 'begin', to: '100% "New"', columnType: 'json' };
    await apply(db, using('rename-column-safely', variables));
    await db.run(`UPDATE "It's $$" SET "100% ""New""" = '[2]'`);
    await roundTrip(db, contract('rename-column-safely', variables), async () => {
      expect(await db.rows(`SELECT * FROM "It's $$"`)).toEqual([[1, [2]]]);
    });
  });

  test.each([
    ['a wrong type', 'rename-column-safely', { ...RENAME, columnType: 'string(2)' }, /has the type text/],
    ['a missing column', 'rename-column-safely', { ...RENAME, column: 'nope' }, /"nope" does not exist/],
    ['a wrong old type', 'change-column-type', { ...WIDEN, oldType: 'smallint' }, /has the type integer/],
    ['a missing cast', 'change-column-type', { ...WIDEN, newType: 'uuid' }, /cannot cast/],
    ['a domain with a default', 'change-column-type', { ...WIDEN, newType: 'zero' }, /has a default/],
    ['a contract before its expand', 'rename-column-safely', { ...RENAME, contract: true }, /does not exist/],
  ])('%s fails the migration, not the application', async (_, template, variables, message) => {
    await db.run('CREATE DOMAIN zero AS bigint DEFAULT 0');
    const before = await db.schema();
    await expect(apply(db, using(template, variables))).rejects.toThrow(message);
    expect(await db.schema()).toBe(before);
  });

  /** The down of a contract adds a column back at the end of the table. */
  const lines = async () => (await db.schema()).replaceAll(',\n', '\n').split('\n').sort();

  test('a changed type keeps the name, the values, NOT NULL and the default, and goes back', async () => {
    const original = await lines();
    const expand = await apply(db, using('change-column-type', WIDEN));
    const expanded = await lines();
    const { migrations } = await apply(db, contract('change-column-type', WIDEN));
    await db.run('INSERT INTO shop.orders (id) VALUES (51)');
    expect(await db.schema()).toMatch(/ total bigint DEFAULT .* NOT NULL\n/);
    expect(await db.schema()).not.toMatch(/total_new|TRIGGER|CHECK/);
    expect([await count('total = id'), await count('id = 51 AND total = 1')]).toEqual([50, 1]);

    await db.run(migrations[0].down);
    expect(await lines()).toEqual(expanded);
    for (const { down } of expand.migrations.toReversed()) await db.run(down);
    expect(await lines()).toEqual(original);
    expect(await count('total = id')).toBe(50);
  });

  test('a conversion runs in both directions, and never rounds the value that was written', async () => {
    const variables = { ...TO_CENTS, newDefault: 100, oldDefault: 1 };
    await apply(db, using('change-column-type', variables));
    await db.run('UPDATE shop.orders SET cents = 250 WHERE id = 1; UPDATE shop.orders SET total = 9 WHERE id = 2');
    await db.run("UPDATE shop.orders SET label = 'touched'");
    const firstRows = 'SELECT total, cents FROM shop.orders WHERE id <= 3 ORDER BY id';
    expect((await db.rows(firstRows)).join(' ')).toBe('2,250 9,900 3,300');

    const expanded = await lines();
    const { migrations } = await apply(db, contract('change-column-type', variables));
    expect(await db.schema()).toMatch(/cents bigint DEFAULT 100 NOT NULL/);
    await db.run(migrations[0].down);
    expect(await lines()).toEqual(expanded);
    expect((await db.rows(firstRows)).join(' ')).toBe('2,250 9,900 3,300');
  });

  test('a default that needs a cast gets one', async () => {
    await db.run("ALTER TABLE shop.orders ALTER label SET DEFAULT '42'");
    const variables = { ...WIDEN, column: 'label', oldType: 'text', newType: 'int' };
    await apply(db, using('change-column-type', variables));
    await apply(db, contract('change-column-type', variables));
    expect(await one('INSERT INTO shop.orders (id) VALUES (51) RETURNING label')).toBe(42);
  });

  test('a value that is too long for the new type is refused, not cut', async () => {
    const variables = { ...WIDEN, column: 'note', oldType: 'text', newType: 'string(2)' };
    await expect(apply(db, using('change-column-type', variables))).rejects.toThrow(/too long/);
  });

  test('a contract stops until the new column has the indexes of the old one', async () => {
    await db.run('ALTER TABLE shop.orders ADD CONSTRAINT one_total UNIQUE (total)');
    await apply(db, using('change-column-type', WIDEN));
    const index = { table: 'shop.orders', columns: 'total_new' };
    await apply(db, using('add-index', index));
    await expect(apply(db, contract('change-column-type', WIDEN))).rejects.toThrow(/would lose: constraint one_total/);
    await apply(db, using('add-index', { ...index, unique: true }));
    await apply(db, contract('change-column-type', WIDEN));
    await expect(db.run('UPDATE shop.orders SET total = 1')).rejects.toThrow(/unique/);
  });

  test('a contract stops at rows that are not filled, and at a default that it cannot convert', async () => {
    const { migrations } = await recipe(using('change-column-type', TO_CENTS));
    await db.run(migrations[0].up);
    await expect(apply(db, contract('change-column-type', TO_CENTS))).rejects.toThrow(/not filled/);
    await db.run(migrations[1].up);
    await expect(apply(db, contract('change-column-type', TO_CENTS))).rejects.toThrow(/default 1 cannot be converted/);
  });

  test.each([
    ['rename-column-safely', { ...RENAME, column: 'total', to: 'copy', columnType: 'int' }],
    ['change-column-type', { ...WIDEN, to: 'copy' }],
  ])('%s loses no write of a connection that writes throughout', async (template, variables) => {
    const rows = 3000;
    await db.run(`INSERT INTO shop.orders (id, total) SELECT n, n FROM generate_series(51, ${rows}) n`);
    const { migrations } = await recipe(using(template, variables));
    const expected = new Map(Array.from({ length: rows }, (_, index) => [index + 1, index + 1]));
    let [isMigrating, writes] = [true, 0];
    const writer = (async () => {
      while (isMigrating) {
        const id = ++writes % 4 === 0 ? rows + writes : ((writes * 7919) % rows) + 1;
        await other.run(`INSERT INTO shop.orders AS o (id, total) VALUES (${id}, 1)
          ON CONFLICT (id) DO UPDATE SET total = o.total + 1`);
        expected.set(id, (expected.get(id) ?? 0) + 1);
      }
    })();
    await db.run(migrations[0].up);
    const writesBeforeBackfill = writes;
    await db.run(migrations[1].up);
    isMigrating = false;
    await writer;

    expect(writes).toBeGreaterThan(writesBeforeBackfill);
    await apply(db, contract(template, variables));
    expect(new Map(await db.rows('SELECT id, copy::int FROM shop.orders'))).toEqual(expected);
  });
});
