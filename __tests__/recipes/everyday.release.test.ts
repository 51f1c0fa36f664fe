import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { identifier } from '../../src/sql/identifiers.js';
import { describeOnMysqlServers } from '../support/mysql.js';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import {
  apply,
  type Database,
  mysqlDatabase,
  postgresDatabase,
  recipe,
  roundTrip,
  sqliteDatabase,
  using,
} from './harness.js';

const SQLITE_KEYWORDS = `abort action add after all alter always analyze and as asc attach autoincrement before begin
  between by cascade case cast check collate column commit conflict constraint create cross current current_date
  current_time current_timestamp database default deferrable deferred delete desc detach distinct do drop each else end
  escape except exclude exclusive exists explain fail filter first following for foreign from full generated glob group
  groups having if ignore immediate in index indexed initially inner insert instead intersect into is isnull join key
  last left like limit match materialized natural no not nothing notnull null nulls of offset on or order others outer
  over partition plan pragma preceding primary query raise range recursive references regexp reindex release rename
  replace restrict returning right rollback row rows savepoint select set table temp temporary then ties to transaction
  trigger unbounded union unique update using vacuum values view virtual when where window with without`.split(/\s+/);

function everydayRecipes(dialect: Database['dialect'], open: () => Promise<Database>) {
  let db: Database;
  const texts = async (sql) => (await db.rows(sql)).map((row) => row.map((cell) => cell && String(cell)));

  beforeEach(async () => {
    db = await open();
    const key = dialect === 'sqlite' ? 'integer' : 'bigint';
    await db.run(`
      CREATE TABLE teams (id ${key} PRIMARY KEY);
      CREATE TABLE users (id ${key} PRIMARY KEY, email varchar(100) NOT NULL, boss_id ${key});
      INSERT INTO teams VALUES (1);
      INSERT INTO users VALUES (1, 'ann@example.com', NULL), (2, 'bob@example.com', 1);
    `);
  });
  afterEach(() => db.close());

  async function withBillingSchema() {
    const statements = {
      postgres: 'CREATE SCHEMA billing',
      mysql: 'DROP DATABASE IF EXISTS billing; CREATE DATABASE billing',
      sqlite: "ATTACH ':memory:' AS billing",
    };
    await db.run(`${statements[dialect]};
      CREATE TABLE billing.invoices (id integer PRIMARY KEY, due_at date);
      INSERT INTO billing.invoices VALUES (1, '2027-01-01');`);
  }

  test('a created table counts its id up and enforces unique, NOT NULL and references', async () => {
    const fields = 'email:string:unique,team:references,price:decimal(10,2):null';
    await roundTrip(db, ['create', 'members', '--fields', fields], async () => {
      const insert = (values) => db.run(`INSERT INTO members (email, team_id, price) VALUES ${values}`);
      await insert("('a', 1, 12.34), ('b', 1, NULL)");
      expect(await texts('SELECT id, price FROM members ORDER BY id')).toEqual([
        ['1', '12.34'],
        ['2', null],
      ]);
      await expect(insert("('a', 1, 1)")).rejects.toThrow(/unique|duplicate/i);
      await expect(insert('(NULL, 1, 1)')).rejects.toThrow(/null/i);
      await expect(insert("('c', 9, 1)")).rejects.toThrow(/foreign key/i);
    });
  });

  test('every portable type takes a default, and text stays text', async () => {
    const text = String.raw`it's a\b, "c": $$ -- ?`;
    const fields = [
      `a:string:default='${text.replaceAll("'", "''")}'`,
      'b:text:default=now',
      'c:string(8):default=12:30:00:index',
      'd:int:default=-1',
      'e:bigint:default=(1 + 1)',
      'f:double:default=1.5',
      'g:bool:default=TRUE',
      'h:uuid:default=00000000-0000-0000-0000-000000000001',
      `i:jsonb:default='[1, 2]'`,
      'j:datetime:default=now',
      'k:date:default=now',
      'l:time:default=now',
      'm:binary:null:default=null',
      'n:timestamp:default=now()',
      'o:text:default=',
    ];
    const json = dialect === 'mysql' ? 'CAST(i AS CHAR)' : 'i';
    await roundTrip(db, ['create', 'things', '--fields', fields.join(',')], async () => {
      await db.run('INSERT INTO things (id) VALUES (1)');
      expect(
        await texts(`SELECT a, b, c, d, e, f, h, m, o FROM things
          WHERE g AND j > '2020-01-01' AND k > '2020-01-01' AND n > '2020-01-01' AND ${json} = '[1, 2]'`),
      ).toEqual([[text, 'now', '12:30:00', '-1', '2', '1.5', '00000000-0000-0000-0000-000000000001', null, '']]);
    });
  });

  test.each([
    ['a field named id', ['--fields', 'id:int,b:int']],
    ['--primary-key', ['--fields', 'a:int,b:int', '--primary-key', 'a,b']],
  ])('%s takes the place of the usual key', async (_, flags) => {
    await roundTrip(db, ['create', 'links', ...flags], async () => {
      await db.run('INSERT INTO links VALUES (1, 2)');
      await expect(db.run('INSERT INTO links VALUES (1, 2)')).rejects.toThrow(/unique|duplicate/i);
    });
  });

  test('added columns get their defaults, indexes and foreign keys', async () => {
    const fields =
      'nick:string:null:unique,score:int:default=7:index,team:references:null,mentor:references(users):null';
    await roundTrip(db, ['add', 'things', 'to', 'users', '--fields', fields], async () => {
      expect(await texts('SELECT score, nick FROM users WHERE id = 1')).toEqual([['7', null]]);
      await db.run('UPDATE users SET team_id = 1, mentor_id = 2');
      await expect(db.run("UPDATE users SET nick = 'same'")).rejects.toThrow(/unique|duplicate/i);
      await expect(db.run('UPDATE users SET team_id = 2')).rejects.toThrow(/foreign key/i);
    });
  });

  test('removed columns come back with their defaults, indexes and foreign keys', async () => {
    const fields = 'nick:string:null:unique,score:int:default=7:index,team:references:null';
    await apply(db, ['add things to users', '--fields', fields]);
    await roundTrip(db, ['remove things from users', '--fields', fields], async ({ codes }) => {
      expect((await db.rows('SELECT * FROM users'))[0]).toHaveLength(3);
      expect(codes).toEqual([
        ...(db.dialect === 'sqlite' ? [] : ['GUESSED_TYPE']),
        'DATA_LOSS',
        'DATA_LOSS',
        'DATA_LOSS',
      ]);
    });
  });

  test('a removed NOT NULL column with no default comes back nullable, as the warning says', async () => {
    const { migrations, warning } = await apply(db, ['remove email from users', '--fields', 'email:string(100)']);
    await db.run(migrations[0].down);
    expect(await texts('SELECT email FROM users')).toEqual([[null], [null]]);
    expect(warning('SCHEMA_GAP')).toContain('without NOT NULL');
  });

  test('a dropped table and a removed index come back as they were typed', async () => {
    const fields = 'team:references,code:string:unique';
    await apply(db, ['create things', '--fields', fields]);
    await roundTrip(db, using('remove-index', { table: 'things', columns: 'code', unique: true }), () =>
      db.run("INSERT INTO things (code, team_id) VALUES ('a', 1), ('a', 1); DELETE FROM things"),
    );
    await roundTrip(db, using('drop-table', { table: 'things', fields }), () =>
      expect(db.rows('SELECT * FROM things')).rejects.toThrow(/exist|no such/),
    );
  });

  test('an enum takes only its values, and leaves nothing behind', async () => {
    await roundTrip(db, ['add role to users', '--fields', "role:enum('a','it''s'):default=a"], async () => {
      await db.run("UPDATE users SET role = 'it''s'");
      await expect(db.run("UPDATE users SET role = 'c'")).rejects.toThrow(/enum|truncated|CHECK/);
    });
  });

  if (dialect === 'postgres') {
    test('with no schema too, a down does nothing after an up that was not applied', async () => {
      const before = await db.schema();
      for (const args of [
        ['create things', '--fields', 'a:enum(x):index'],
        ['add things to users', '--fields', 'team:references:null'],
        ['remove email from users', '--fields', 'email:string:unique'],
        using('rename-column', { table: 'users', column: 'email', to: 'mail' }),
        using('rename-table', { table: 'users', to: 'teams' }),
        using('drop-table', { table: 'users', fields: 'a:int' }),
        using('add-foreign-key', { table: 'users', column: 'boss_id', references: 'users' }),
        using('set-not-null', { table: 'users', column: 'boss_id' }),
      ]) {
        await db.run((await recipe(args)).migrations[0].down);
      }
      expect(await db.schema()).toBe(before);
    });
  }

  test('a renamed column keeps its values', async () => {
    await roundTrip(db, using('rename-column', { table: 'users', column: 'email', to: 'mail' }), async () => {
      expect(await texts('SELECT mail FROM users WHERE id = 1')).toEqual([['ann@example.com']]);
    });
  });

  test('a renamed table stays in its schema', async () => {
    await withBillingSchema();
    await roundTrip(db, using('rename-table', { table: 'billing.invoices', to: 'bills' }), async () => {
      expect(await texts('SELECT id FROM billing.bills')).toEqual([['1']]);
    });
  });

  test('an index on billing.invoices is gone after the down', async () => {
    await withBillingSchema();
    await roundTrip(db, using('add-index', { table: 'billing.invoices', columns: 'due_at' }), async () => {
      expect(JSON.stringify(await db.schema())).toContain('invoices_due_at_idx');
    });
  });

  test('a unique index on two columns, one descending, refuses a duplicate', async () => {
    const variables = { table: 'users', columns: 'email,boss_id desc', unique: true, concurrently: false };
    await roundTrip(db, using('add-index', variables), async () => {
      await db.run("INSERT INTO users VALUES (3, 'bob@example.com', 2)");
      await expect(db.run("INSERT INTO users VALUES (4, 'bob@example.com', 1)")).rejects.toThrow(/unique|duplicate/i);
    });
  });

  test('indexes on a1 and a2 of a table with a 60-letter name both exist, and both go', async () => {
    const table = 't'.repeat(60);
    await db.run(`CREATE TABLE ${table} (a1 int, a2 int); INSERT INTO ${table} VALUES (1, 2);`);
    await roundTrip(db, using('add-index', { table, columns: 'a1' }), () =>
      roundTrip(db, using('add-index', { table, columns: 'a2' }), async () => {
        expect(new Set(JSON.stringify(await db.schema()).match(/\bt{9}\w{50}_idx\b/g)).size).toBe(2);
      }),
    );
  });

  test('names with capitals, spaces, quotes and other scripts arrive as they were given', async () => {
    const fields = JSON.stringify(['order:int:index', 'Mixed Case:int:unique', 'a"b`c:int', 'élève:int', '_utf8:int']);
    await roundTrip(db, using('create-table', { table: 'Group', fields, id: false }), async () => {
      const names = ['order', 'Mixed Case', 'a"b`c', 'élève', '_utf8'].map((name) => identifier(name, dialect));
      await db.run(`INSERT INTO ${identifier('Group', dialect)} (${names}) VALUES (1, 2, 3, 4, 5)`);
      expect(JSON.stringify(await db.schema())).toMatch(/Group.*Mixed Case.*élève/);
    });
  });

  test("each of the database's keywords works as the name of a table and of a column", async () => {
    const listing = {
      postgres: 'SELECT word FROM pg_get_keywords()',
      mysql: 'SELECT lower(word) FROM information_schema.keywords',
    }[dialect];
    // Only MariaDB lists its functions.
    const functions =
      dialect === 'mysql'
        ? await texts('SELECT lower(function) FROM information_schema.sql_functions').catch(() => [])
        : [];
    const listed = listing ? [...(await texts(listing)), ...functions].flat() : SQLITE_KEYWORDS;
    const words = [...new Set(listed)].filter((word) => /^\w+$/.test(word));
    expect(words).toContain('select');
    const refused = [];
    for (const word of words) {
      const name = identifier(word, dialect);
      const statements = `CREATE TEMPORARY TABLE ${name} (${name} int, other int${dialect === 'mysql' ? `, INDEX i (${name})` : ''})${dialect === 'mysql' ? ' ENGINE=MEMORY' : ''};
        ${dialect === 'mysql' ? '' : `CREATE INDEX i ON ${name} (${name});`}
        INSERT INTO ${name} (${name}) VALUES (7);
        ALTER TABLE ${name} DROP COLUMN other;`;
      const value = await db
        .run(statements)
        .then(() => texts(`SELECT ${name} FROM ${name}`), String)
        .catch(String);
      if (String(value) !== '7') refused.push(word);
      await db.run(`DROP TABLE IF EXISTS ${name}`).catch(String);
    }
    expect(refused).toEqual([]);
  });

  if (dialect !== 'mysql') {
    test('a partial index on an expression covers only its rows', async () => {
      const variables = { table: 'users', columns: 'lower(email)', unique: true, where: 'boss_id IS NOT NULL' };
      await roundTrip(db, using('add-index', variables), async () => {
        await db.run("INSERT INTO users VALUES (3, 'BOB@example.com', NULL)");
        await expect(db.run("INSERT INTO users VALUES (4, 'BOB@example.com', 1)")).rejects.toThrow(/unique/i);
      });
    });
  }

  if (dialect !== 'sqlite') {
    test.each([true, false])('a foreign key acts on delete and leaves nothing behind (index: %s)', async (index) => {
      if (!index) await db.run('CREATE INDEX own ON users (boss_id)');
      const variables = { table: 'users', column: 'boss_id', references: 'teams', onDelete: 'set-null', index };
      await roundTrip(db, using('add-foreign-key', variables), async () => {
        await expect(db.run('UPDATE users SET boss_id = 9')).rejects.toThrow(/foreign key/i);
        await db.run('DELETE FROM teams');
        expect(await texts('SELECT boss_id FROM users')).toEqual([[null], [null]]);
      });
    });
  }

  test('a NOT NULL column with no default gets a warning, since rows have no value for it', async () => {
    const { migrations, codes } = await recipe(['add age to users', '--fields', 'age:int', '--dialect', dialect]);
    expect(codes).toEqual(['NOT_NULL_WITHOUT_DEFAULT']);
    const outcome = await db.run(migrations[0].up).then(() => db.rows('SELECT DISTINCT age FROM users'), String);
    expect(String(outcome)).toMatch(dialect === 'mysql' ? /^0$/ : /null/i);
  });
}

describe('on SQLite', () => everydayRecipes('sqlite', sqliteDatabase));

describeWith('PostgreSQL', hasPostgres, 'on PostgreSQL', () => {
  let server;
  beforeAll(async () => void (server = await startPostgres()));
  everydayRecipes('postgres', () => postgresDatabase(server));
  afterAll(() => server.stop());
});

describeOnMysqlServers('on', (server) => everydayRecipes('mysql', () => mysqlDatabase(server)));
