import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import { listSchemaLines, makeRecipe, postgresDatabase, renderRecipe, roundTripKnown } from './harness.js';

describeWith('PostgreSQL', hasPostgres, 'recipes that know the schema', () => {
  let server, db;
  const one = async (sql) => (await db.rows(sql))[0][0];
  const render = async (id, variables) => renderRecipe(id, variables, await db.describe());
  const roundTrip = (id, variables, inspect: (made) => unknown) => roundTripKnown(db, id, variables, inspect);
  const apply = async (id, variables) => {
    const made = await makeRecipe(db, id, variables);
    for (const { up } of made.migrations) await db.run(up);
    return made;
  };

  beforeAll(async () => {
    server = await startPostgres();
    const admin = await postgresDatabase(server);
    await admin.run('CREATE ROLE app');
    await admin.close();
  });
  afterAll(() => server.stop());
  beforeEach(async () => void (db = await postgresDatabase(server)));
  afterEach(() => db.close());

  const USERS = `
    CREATE TABLE teams (id int PRIMARY KEY);
    CREATE TABLE users (
      id serial PRIMARY KEY, email text NOT NULL UNIQUE,
      nick varchar(20) COLLATE "POSIX" NOT NULL DEFAULT 'x' CHECK (nick <> 'nick'),
      team_id int REFERENCES teams ON DELETE CASCADE, shout text GENERATED ALWAYS AS (upper(email)) STORED);
    CREATE INDEX by_nick ON users (lower(nick), team_id DESC) WHERE nick <> 'x';
    COMMENT ON COLUMN users.nick IS 'It''s $$ short'; COMMENT ON INDEX by_nick IS 'search';
    COMMENT ON CONSTRAINT users_nick_check ON users IS 'no echo';
    GRANT SELECT (nick) ON users TO app;
    INSERT INTO teams VALUES (1);
    INSERT INTO users (email, nick, team_id) VALUES ('a', 'ann', 1), ('b', 'bob', NULL);`;
  const EVENTS = `
    CREATE TABLE events (id int, at date NOT NULL, kind text CHECK (kind <> ''), team_id int) PARTITION BY RANGE (at);
    CREATE TABLE old_events PARTITION OF events FOR VALUES FROM (MINVALUE) TO ('2026-01-01');
    CREATE TABLE new_events PARTITION OF events DEFAULT;
    CREATE INDEX by_kind ON events (kind); CREATE INDEX own_kind ON new_events (lower(kind));
    INSERT INTO events VALUES (1, '2025-01-01', 'a', NULL);`;

  describe('a reference', () => {
    test('finds its table, key and type however the project spells them', async () => {
      await db.run(`
        CREATE SCHEMA auth; CREATE TABLE auth.accounts (id uuid PRIMARY KEY);
        CREATE TABLE "OrderItem" (code varchar(8) PRIMARY KEY, id int);
        CREATE TABLE person (person_id smallserial PRIMARY KEY);
        CREATE TABLE books (id int PRIMARY KEY, author_id smallint REFERENCES person);
        CREATE TYPE "Mood" AS ENUM ('ok');`);
      const fields = ['account:references', 'orderItemId:references', 'author:references', 'owner:references(people)'];
      fields.push('id:uuid', 'note:references:null', 'mood:Mood');
      await roundTrip('create-table', { table: 'Note', fields }, async ({ codes }) => {
        const schema = await db.schema();
        expect(schema).toMatch(/account_id uuid.*\n.*"orderItemId" character varying\(8\).*\n.*author_id smallint/);
        expect(schema).toContain('(note_id) REFERENCES public."Note"(id)');
        expect(schema).toContain('REFERENCES public."OrderItem"(code)');
        expect(codes).toEqual([]);
      });
    });

    test('follows a prefix that the tables share', async () => {
      await db.run('CREATE TABLE wp_users ("ID" int PRIMARY KEY); CREATE TABLE wp_posts (user_id int)');
      await roundTrip('add-foreign-key', { table: 'wp_posts', column: 'user_id' }, async ({ codes }) => {
        expect(await db.schema()).toContain('REFERENCES public.wp_users("ID")');
        expect(codes).toEqual(['UNINDEXED_FOREIGN_KEY']);
      });
    });

    test.each([
      ['teem:references', 'points at teems, but the schema has no such table. Did you mean "teams"?'],
      ['pair:references', 'pairs has no primary key of one column'],
      ['parent:references', 'points at parents'],
    ])('%s gets a warning', async (field, message) => {
      await db.run(`CREATE TABLE teams (id int PRIMARY KEY, parent_id int REFERENCES teams);
        CREATE TABLE pairs (a int, b int, PRIMARY KEY (a, b))`);
      expect((await render('create-table', { table: 't', fields: [field] })).warning('UNKNOWN_REFERENCE')).toContain(
        message,
      );
    });
  });

  test('generated names avoid those that are taken', async () => {
    await db.run(`${USERS} CREATE TABLE users_age_idx (); CREATE SEQUENCE users_age_idx1;
      CREATE TYPE users_role_enum AS ENUM ('x'); ALTER TABLE users ADD CONSTRAINT users_boss_id_fkey CHECK (true)`);
    const fields = ['age:int:null:index', "role:enum('a','b,c')[]:null", 'boss:references(users):null'];
    await roundTrip('add-columns', { table: 'users', fields }, async () => {
      await db.run(`UPDATE users SET role = '{"b,c"}'`);
      expect(await db.schema()).toMatch(/users_role_enum1[^]*users_age_idx2[^]*users_boss_id_fkey1/);
    });
  });

  test.each([
    ['create-table', { table: 'users', fields: ['a:int'] }, 'its down would drop that table'],
    ['add-columns', { table: 'users', fields: ['nick:text:null'] }, 'its down would drop that column'],
    ['add-index', { table: 'users', columns: ['email'] }, 'already: users_email_key'],
    ['set-not-null', { table: 'users', column: 'email' }, 'is NOT NULL already'],
  ])('%s warns of what exists already', async (id, variables, message) => {
    await db.run(USERS);
    expect((await render(id, variables)).warning('ALREADY_EXISTS')).toContain(message);
  });

  describe('remove-columns', () => {
    test('brings back the type, default, collation, indexes, constraints, comments and privileges', async () => {
      await db.run(USERS);
      await roundTrip(
        'remove-columns',
        { table: 'users', fields: ['shout', 'nick', 'team:references', 'id'] },
        async ({ codes }) => {
          expect(await db.rows('SELECT * FROM users')).toEqual([['a'], ['b']]);
          expect(new Set(codes)).toEqual(new Set(['DATA_LOSS']));
        },
      );
    });

    test('brings back NOT NULL on an empty table, and with rows all else', async () => {
      await db.run(`${USERS} ALTER TABLE users DROP shout, ADD CHECK (email IS NOT NULL OR team_id > 0 IS TRUE)`);
      const variables = { table: 'users', fields: ['email'] };
      const { warning } = await render('remove-columns', variables);
      const { migrations } = await apply('remove-columns', variables);
      expect(warning('SCHEMA_GAP')).toMatch(/without NOT NULL[^]*may break: check users_check of users/);
      await db.run(migrations[0].down);
      expect(await db.schema()).toMatch(/email text\n?,[^]*UNIQUE \(email\)/);
      await db.run('DELETE FROM users; ALTER TABLE users ALTER email SET NOT NULL, ADD CHECK (email IS NOT NULL)');
      await roundTrip('remove-columns', { table: 'users', fields: ['email'] }, String);
    });

    test("fills a NOT NULL column with the field's default, which does not stay", async () => {
      await db.run('CREATE TABLE t (a int, n int NOT NULL); INSERT INTO t VALUES (1, 2)');
      await roundTrip('remove-columns', { table: 't', fields: ['n:default=7'] }, String);
      expect(await one('SELECT n FROM t')).toBe(7);
    });

    test('names what stands in its way, and a column that the table lacks', async () => {
      await db.run(`${USERS} CREATE VIEW ids AS SELECT id FROM teams`);
      expect(
        (await render('remove-columns', { table: 'teams', fields: ['id'] })).warning('DEPENDENT_OBJECTS'),
      ).toContain('view ids; foreign key users_team_id_fkey of users');
      await expect(render('remove-columns', { table: 'users', fields: ['nik'] })).rejects.toThrow(
        'no column nik. Did you mean "nick"? Without it, give the type for the down, as in --fields nik:text:null',
      );
    });
  });

  test('a partitioned table gets its index and key without the steps that it does not allow', async () => {
    await db.run(USERS + EVENTS);
    const fields = ['user:references:null'];
    await roundTrip('add-columns', { table: 'events', fields }, ({ codes }) =>
      expect(codes).toEqual(['BLOCKING_INDEX', 'BLOCKING_SCAN']),
    );
    for (const [id, variables] of [
      ['add-index', { columns: ['id'] }],
      ['add-unique', { columns: ['id', 'at'] }],
      ['add-foreign-key', { column: 'team_id' }],
      ['remove-index', { index: 'by_kind' }],
      ['remove-columns', { fields: ['kind'] }],
      ['drop-table', {}],
    ]) {
      await roundTrip(id, { table: 'events', ...variables }, ({ migrations }) => expect(migrations).toHaveLength(1));
    }
  });

  describe('drop-table', () => {
    test('brings back all that belongs to the table', async () => {
      await db.run(`${USERS}
        ALTER TABLE users ADD n bigint GENERATED ALWAYS AS IDENTITY (START WITH 5 INCREMENT BY 2), ADD boss int REFERENCES users,
          ADD CHECK (id > 1) NOT VALID, ADD EXCLUDE (boss WITH =), ENABLE ROW LEVEL SECURITY, REPLICA IDENTITY FULL,
          SET (fillfactor = 70);
        ALTER TABLE users RENAME n TO number;
        CREATE POLICY own ON users AS RESTRICTIVE FOR UPDATE TO app USING (id > 0) WITH CHECK (nick <> '');
        CREATE TRIGGER quiet BEFORE UPDATE OF nick ON users FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
        ALTER TABLE users DISABLE TRIGGER quiet;
        GRANT SELECT, INSERT ON users TO app WITH GRANT OPTION; GRANT USAGE ON SEQUENCE users_id_seq TO app;
        ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO app, PUBLIC;
        CREATE STATISTICS pairs ON email, nick FROM users; CREATE PUBLICATION feed FOR TABLE users;
        CREATE RULE keep AS ON DELETE TO users DO INSTEAD NOTHING;
        COMMENT ON TABLE users IS 'People';`);
      await roundTrip('drop-table', { table: 'users' }, async ({ codes }) => {
        expect([await one("SELECT to_regclass('users')"), codes]).toEqual([null, ['DATA_LOSS']]);
      });
    });

    test('names what stands in its way', async () => {
      await db.run(`${USERS} CREATE TABLE clubs () INHERITS (teams)`);
      expect((await render('drop-table', { table: 'teams' })).warning('DEPENDENT_OBJECTS')).toContain(
        'table clubs; foreign key users_team_id_fkey of users',
      );
    });

    test('brings a table back to its own schema, and under its parent', async () => {
      await db.run(`CREATE SCHEMA first; CREATE TABLE teams (id int); CREATE TABLE clubs (n serial) INHERITS (teams);
        SET search_path = first, public;
        DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = first, public', current_database()); END $$`);
      await roundTrip('drop-table', { table: 'clubs' }, ({ migrations }) =>
        expect(migrations[0].down).toContain('TABLE public.clubs'),
      );
    });
  });

  describe('remove-index', () => {
    test('drops an index concurrently by its name alone, or by its columns', async () => {
      await db.run(`${USERS} CREATE INDEX "By Team" ON users (team_id) INCLUDE (nick)`);
      for (const variables of [{ index: 'By Team' }, { table: 'users', columns: ['team_id'] }]) {
        await roundTrip('remove-index', variables, ({ migrations, codes }) => {
          expect(migrations[0].up).toContain('DROP INDEX CONCURRENTLY "By Team";');
          expect(codes).toEqual(['UNINDEXED_FOREIGN_KEY', 'NEEDS_NO_TRANSACTION']);
        });
      }
    });

    test('drops a unique constraint with its index, and keeps a comment only without CONCURRENTLY', async () => {
      await db.run(USERS);
      await roundTrip('remove-index', { index: 'users_email_key' }, ({ codes }) =>
        expect(codes).toEqual(['DOWN_MAY_FAIL']),
      );
      await roundTrip('remove-index', { index: 'by_nick', concurrently: false }, String);
      expect((await makeRecipe(db, 'remove-index', { index: 'by_nick' })).warning('SCHEMA_GAP')).toContain(
        "IS 'search'",
      );
    });
  });

  test('drop-not-null, set-default, add-check and add-unique do what they say', async () => {
    await db.run(USERS);
    const insert = (values) => db.rows(`INSERT INTO users (email, nick) VALUES (${values}) RETURNING nick`);
    await roundTrip('drop-not-null', { table: 'users', column: 'nick' }, async () => {
      expect(await insert("'c', NULL")).toEqual([[null]]);
      await db.run('DELETE FROM users WHERE nick IS NULL');
    });
    await roundTrip('set-default', { table: 'users', column: 'nick', default: "it's" }, async () => {
      expect(await insert("'c', DEFAULT")).toEqual([["it's"]]);
    });
    await roundTrip('set-default', { table: 'users', column: 'nick', default: 'null' }, () =>
      expect(insert("'d', DEFAULT")).rejects.toThrow(/not-null/),
    );
    await roundTrip('add-check', { table: 'users', check: 'length(nick) > 2' }, async () => {
      await expect(insert("'d', 'd'")).rejects.toThrow(/check constraint/);
      expect(await db.schema()).not.toContain('NOT VALID');
    });
    await roundTrip('add-unique', { table: 'users', columns: ['nick'] }, async ({ migrations }) => {
      expect(migrations[1].up).toContain('CREATE UNIQUE INDEX CONCURRENTLY');
      expect(await db.schema()).toContain('ADD CONSTRAINT users_nick_key UNIQUE (nick)');
    });
  });

  describe('add-enum-value', () => {
    const ROLES = `CREATE SCHEMA "My"; CREATE TYPE "My"."Role" AS ENUM ('user', 'admin'); COMMENT ON TYPE "My"."Role" IS 'Who';
      CREATE TABLE kinds (role "My"."Role" PRIMARY KEY);
      CREATE TABLE users (role "My"."Role" DEFAULT 'user' REFERENCES kinds CHECK (role <> 'admin'), more "My"."Role"[]);
      CREATE INDEX ON users (more) WHERE role = 'user';
      INSERT INTO kinds VALUES ('user'); INSERT INTO users VALUES ('user', '{admin}');`;
    const variables = { enum: 'My.Role', value: "it's", before: 'admin' };

    test('has a down that takes the value away and keeps the rows', async () => {
      await db.run(ROLES);
      await roundTrip('add-enum-value', variables, async () => {
        expect(await one('SELECT enum_range(NULL::"My"."Role")::text')).toBe("{user,it's,admin}");
      });
      expect(await db.rows('SELECT role, more::text FROM users')).toEqual([['user', '{admin}']]);
    });

    test('makes a view that uses the type again', async () => {
      await db.run(`${ROLES} CREATE VIEW roles AS SELECT role FROM users`);
      await roundTrip('add-enum-value', variables, ({ codes }) => expect(codes).toEqual([]));
    });
  });

  test.each([
    ['drop-not-null', { table: 'users', column: 'team_id' }, 'allows NULL already'],
    ['drop-not-null', { table: 'users', column: 'id' }, 'part of the primary key'],
    ['set-default', { table: 'users', column: 'shout', default: 'x' }, 'takes no default'],
    ['set-default', { table: 'users', column: 'team_id', default: 'x' }, 'a whole number'],
    ['remove-index', { index: 'users_pkey' }, 'belongs to the primary key'],
    ['remove-index', { table: 'users', index: 'by_nik' }, 'Did you mean "by_nick"? It has: by_nick, users_email_key'],
    ['remove-index', { index: 'nope' }, 'Name it with --table'],
    ['drop-table', { table: 'userz' }, 'no table userz. Did you mean "users"?'],
    ['add-enum-value', { enum: 'role', value: 'a' }, "has the value 'a' already"],
    ['add-enum-value', { enum: 'role', value: 'b', after: 'c' }, 'Its values are: a'],
    ['rename-column-safely', { table: 'users', column: 'shout', to: 'yell' }, 'is computed'],
    ['change-column-type', { table: 'bare', column: 'a', newType: 'text' }, 'inherited by other tables'],
    ['change-column-type', { table: 'child', column: 'a', newType: 'text' }, 'comes from a parent'],
    ['change-column-type', { table: 'users', column: 'nik', newType: 'text' }, 'type with --old-type'],
    ['set-default', { table: 'users', column: 'nik', default: 'x' }, 'with --old-default'],
    ['backfill', { table: 'bare', column: 'a', value: '1' }, 'Name a column that sorts with --key'],
  ])('%s refuses %j', async (id, variables, message) => {
    await db.run(`${USERS} CREATE TYPE role AS ENUM ('a'); CREATE TABLE bare (a int, b int);
      CREATE TABLE child () INHERITS (bare)`);
    await expect(render(id, variables)).rejects.toThrow(message);
  });

  describe('expand and contract', () => {
    /** Goes all the way and back, and lets `inspect` look at the far end. */
    const expandAndContract = (id, variables, inspect) =>
      roundTrip(id, variables, (expand) => roundTrip(id, { ...variables, contract: true }, () => inspect(expand)));

    test('a rename gives the new column the indexes, constraints, comment and privileges', async () => {
      await db.run(`${USERS} ALTER TABLE users ADD UNIQUE (nick, email)`);
      const before = await listSchemaLines(db);
      await expandAndContract(
        'rename-column-safely',
        { table: 'users', column: 'nick', to: 'Handle' },
        async ({ migrations }) => {
          const ups = migrations.map(({ up }) => up).join();
          expect(migrations.map(({ suffix }) => suffix).join()).toBe(
            'expand,backfill,index 1,index 2,constraints,validate',
          );
          expect(ups).toContain('GRANT SELECT ("Handle") ON users TO app');
          expect(ups).toContain(
            `CONCURRENTLY by_nick_new ON users USING btree (lower("Handle"::text), team_id DESC) WHERE "Handle"`,
          );
          expect(ups).toContain(`CHECK ("Handle"::text <> 'nick'::text) NOT VALID`);
          expect((await listSchemaLines(db)).map((line) => line.replaceAll('"Handle"', 'nick')).sort()).toEqual(before);
        },
      );
    });

    test.each(['serial', 'int GENERATED ALWAYS AS IDENTITY'])(
      'a %s primary key becomes a bigint, with its sequence and the keys that point at it',
      async (type) => {
        await db.run(`CREATE TABLE orders (no ${type} PRIMARY KEY, no_new text, first int REFERENCES orders);
          CREATE TABLE lines (no int REFERENCES orders ON DELETE CASCADE);
          COMMENT ON CONSTRAINT orders_pkey ON orders IS 'key';
          INSERT INTO orders (first) VALUES (NULL), (1); INSERT INTO lines VALUES (2);`);
        const next = async () => Number(await one('INSERT INTO orders DEFAULT VALUES RETURNING no'));
        await expandAndContract(
          'change-column-type',
          { table: 'orders', column: 'no', newType: 'bigint' },
          async ({ codes }) => {
            const schema = await db.schema();
            expect(schema).toMatch(
              / no bigint[^]*orders_pkey PRIMARY KEY \(no\)[^]*lines_no_fkey .* public.orders\(no\) ON DELETE CASCADE;/,
            );
            expect(schema).not.toMatch(/no_new1\b|AS integer/);
            expect([await next(), codes]).toEqual([3, ['CONTRACT_PENDING']]);
          },
        );
        expect(await next()).toBe(4);
      },
    );

    test('a changed type keeps every index and constraint under its name', async () => {
      await db.run(`${USERS} ALTER TABLE users ADD CONSTRAINT short CHECK (length(nick) < 9) NOT VALID`);
      const listNames = async () => (await db.schema()).match(/(?:INDEX|CONSTRAINT|COMMENT ON) \S+/g).sort();
      const names = await listNames();
      for (const [column, newType] of [
        ['nick', 'text'],
        ['team_id', 'bigint'],
      ]) {
        await expandAndContract('change-column-type', { table: 'users', column, newType }, async () => {
          expect(await listNames()).toEqual(names);
          expect(await db.schema()).toMatch(new RegExp(`${column} ${newType}`));
        });
      }
    });

    test('a partitioned table is told which indexes it does not get', async () => {
      await db.run(EVENTS);
      const variables = { table: 'events', column: 'kind', to: 'sort', key: 'at' };
      await expandAndContract('rename-column-safely', variables, ({ warning }) =>
        expect(warning('NOT_COPIED')).toContain('index by_kind of events; index own_kind of new_events'),
      );
    });

    test('what may not fit converted values is left to the user, and the contract waits for it', async () => {
      await db.run(`CREATE TABLE t (code text PRIMARY KEY, total int DEFAULT 1 UNIQUE CHECK (total < 100));
        CREATE INDEX big ON t (code) WHERE total > 50; CREATE VIEW v AS SELECT total FROM t; INSERT INTO t VALUES ('a', 5)`);
      const variables = { table: 't', column: 'total', newType: 'bigint', to: 'cents', newDefault: '100' };
      Object.assign(variables, { using: 'total * 100', reverseUsing: 'cents / 100' });
      const { warning } = await apply('change-column-type', variables);
      expect(warning('NOT_COPIED')).toContain('does not get: check t_total_check of t; index big of t.');
      expect(warning('DEPENDENT_OBJECTS')).toContain('view v');
      await db.run('DROP VIEW v');
      await expect(apply('change-column-type', { ...variables, contract: true })).rejects.toThrow(
        /would lose: .*index big/,
      );
      await db.run('ALTER TABLE t ADD CHECK (cents < 10000); CREATE INDEX big_cents ON t (code) WHERE cents > 5000');
      await roundTrip('change-column-type', { ...variables, contract: true }, async () => {
        expect(await db.rows('SELECT * FROM t')).toEqual([['a', '500']]);
      });
    });
  });
});
