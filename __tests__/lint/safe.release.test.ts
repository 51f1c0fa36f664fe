import { asSchema, openScratch } from '../support/scratch.js';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { makeSafe } from '../../src/database/postgres/safe/make-safe.js';
import { hasPostgres, type Postgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import { resetSchema } from './embedded.js';

const SCHEMA = `
  CREATE TABLE teams (id serial PRIMARY KEY, name text NOT NULL);
  CREATE TABLE users (id int, email text, name text, team_id int);
  CREATE UNIQUE INDEX users_email_idx ON users (email);`;
const PARTITIONS = `
  CREATE TABLE events (id int, day int NOT NULL, team_id int) PARTITION BY RANGE (day);
  CREATE TABLE events_old PARTITION OF events FOR VALUES FROM (0) TO (10);
  CREATE TABLE events_rest PARTITION OF events DEFAULT;`;

let database;
beforeAll(async () => {
  database = await openScratch();
}, 120_000);
afterAll(() => database.pg.close());

const GUARDS = /^-- Fails before any lock.*\n(?:SELECT \(count .*\n.*count > 0;\n*)+/m;

async function plan(sql: string, schema = SCHEMA, options = {}) {
  await resetSchema(database, schema);
  const { steps, warnings } = await makeSafe(await asSchema(database), sql, options);
  const essence = (text: string) =>
    text
      .replace(/^(?:SET LOCAL \w+_timeout|-- If this fails).*\n*/gm, '')
      .replace(GUARDS, '(guards)\n')
      .trim();
  return { steps, codes: warnings.map(({ code }) => code), ups: steps.map(({ content }) => essence(content)) };
}

describe('the steps', () => {
  test('keep quick statements together, build each index alone, and validate last', async () => {
    const { steps, ups } = await plan(`
-- For the search.
create index on users (name); -- By name.
ALTER TABLE users ADD "Nick é" text CONSTRAINT nick UNIQUE NULLS NOT DISTINCT DEFERRABLE COLLATE "C" CHECK ("Nick é" <> ''), /* a, b */
  ADD boss int DEFAULT 1 REFERENCES teams ON DELETE SET NULL NOT NULL, ALTER name SET NOT NULL`);
    expect(ups).toEqual([
      `(guards)
ALTER TABLE users ADD "Nick é" text COLLATE "C",
  ADD boss int DEFAULT 1 NOT NULL;
ALTER TABLE users ADD CONSTRAINT "users_Nick é_check" CHECK ("Nick é" <> '') NOT VALID;
ALTER TABLE users ADD CONSTRAINT name_is_not_null CHECK (name IS NOT NULL) NOT VALID;
ALTER TABLE users ADD CONSTRAINT users_boss_fkey FOREIGN KEY (boss) REFERENCES teams ON DELETE SET NULL NOT VALID;`,
      '-- For the search.\n-- By name.\ncreate index concurrently on users (name);',
      'CREATE UNIQUE INDEX CONCURRENTLY nick ON users ("Nick é") NULLS NOT DISTINCT;',
      `ALTER TABLE users VALIDATE CONSTRAINT "users_Nick é_check";
ALTER TABLE users VALIDATE CONSTRAINT name_is_not_null;
ALTER TABLE users VALIDATE CONSTRAINT users_boss_fkey;
ALTER TABLE users ADD CONSTRAINT nick UNIQUE USING INDEX nick DEFERRABLE;
ALTER TABLE users ALTER COLUMN name SET NOT NULL;
ALTER TABLE users DROP CONSTRAINT name_is_not_null;`,
    ]);
    expect(steps.map(({ suffix }) => suffix)).toEqual(['', 'users_name_idx', 'nick', 'validate']);
    expect(steps.map(({ rollback }) => rollback.status)).toEqual(Array(4).fill('exact'));
    expect(steps[0]!.content).toMatch(/^SET LOCAL lock_timeout = '5s';/);
    expect(steps[1]!.rollbackContent).toBe('DROP INDEX CONCURRENTLY users_name_idx;');
  });

  test('wait for the commit of a step that holds a lock, and keep BEGIN and COMMIT', async () => {
    const { steps, ups } = await plan('BEGIN; ALTER TABLE users ADD CHECK (id > 0); COMMIT;', SCHEMA, {
      hasLockTimeout: true,
    });
    expect(steps.map(({ afterCommit }) => afterCommit)).toEqual([false, true]);
    expect(ups[0]).toBe(
      'BEGIN;\n\n(guards)\nALTER TABLE users ADD CONSTRAINT users_id_check CHECK (id > 0) NOT VALID;\n\nCOMMIT;',
    );
  });

  test('split two CONCURRENTLY statements, and move a setting to the step that can use it', async () => {
    const statements = ['CREATE INDEX CONCURRENTLY a ON users (id);', 'DROP INDEX CONCURRENTLY users_email_idx;'];
    const [setting, last] = ["SET lock_timeout = '1s';", 'ALTER TABLE users ADD age int;'];
    expect((await plan([setting, ...statements, last].join('\n'))).ups).toEqual([...statements, `${setting}\n${last}`]);
  });

  test('leave alone a new table, a rewrite and an accepted finding', async () => {
    const sql = `CREATE TABLE tags (id int);
CREATE INDEX ON tags (id);
ALTER TABLE users ALTER id TYPE bigint, ADD UNIQUE (name);
ALTER TABLE users ADD note text, ADD EXCLUDE (id WITH =);
DO $$ BEGIN CREATE INDEX ON users (team_id); END $$;
-- plop-migration: allow BLOCKING_INDEX ten rows
CREATE INDEX ON teams (name);`;
    expect((await plan(sql)).ups).toEqual([sql]);
  });

  test('do slow work in place where a later statement is quick only after it', async () => {
    const { ups } = await plan(
      'ALTER TABLE users ADD CONSTRAINT c CHECK (id IS NOT NULL); ALTER TABLE users ALTER id SET NOT NULL',
    );
    expect(ups.slice(1)).toEqual([
      'ALTER TABLE users VALIDATE CONSTRAINT c;',
      'ALTER TABLE users ALTER id SET NOT NULL;',
    ]);
  });

  test('build a unique index before the rows that count on it', async () => {
    const { ups } = await plan(
      "CREATE UNIQUE INDEX i ON teams (name); INSERT INTO teams (name) VALUES ('a') ON CONFLICT DO NOTHING",
    );
    expect(ups.slice(0, 2)).toEqual(['(guards)', 'CREATE UNIQUE INDEX CONCURRENTLY i ON teams (name);']);
  });

  test('never commit between a copy of the rows and the drop of their original', async () => {
    const sql = `ALTER TABLE users ADD nick text;
UPDATE users SET nick = name;
CREATE INDEX i ON users (nick);
COMMENT ON INDEX i IS 'Needs the index';
ALTER TABLE users DROP name;`;
    expect(await plan(sql)).toMatchObject({ ups: [sql], codes: ['NO_SAFE_FORM'] });
  });

  test('never commit while a trigger is switched off', async () => {
    const trigger =
      'CREATE TRIGGER t BEFORE UPDATE ON users FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()';
    const sql = `ALTER TABLE users DISABLE TRIGGER t;
CREATE INDEX i ON users (name);
UPDATE users SET name = lower(name);
ALTER TABLE users ENABLE TRIGGER t;`;
    expect(await plan(sql, SCHEMA + trigger)).toMatchObject({ ups: [sql], codes: ['NO_SAFE_FORM'] });
  });

  test('build the index of a new primary key before the old one goes', async () => {
    const { ups, codes } = await plan('ALTER TABLE teams DROP CONSTRAINT teams_pkey, ADD PRIMARY KEY (id, name)');
    expect(ups).toEqual([
      '(guards)',
      'CREATE UNIQUE INDEX CONCURRENTLY teams_pkey_new ON teams (id, name);',
      'ALTER TABLE teams DROP CONSTRAINT teams_pkey;\nALTER TABLE teams ADD CONSTRAINT teams_pkey PRIMARY KEY USING INDEX teams_pkey_new;',
    ]);
    expect(codes).toEqual([]);
  });

  test('warn of the time in which an index that is replaced is missing', async () => {
    const { codes } = await plan(
      'DROP INDEX users_email_idx; CREATE UNIQUE INDEX users_email_idx ON users (email, id)',
    );
    expect(codes).toEqual(['INDEX_GAP']);
  });

  test('carry a search path along', async () => {
    const schema = 'CREATE SCHEMA other; CREATE TABLE other.t (id int)';
    const { ups } = await plan(
      'SET search_path = other; CREATE INDEX i ON t (id); ALTER TABLE t ADD CONSTRAINT c CHECK (id > 0)',
      schema,
    );
    expect(ups.slice(1)).toEqual([
      'CREATE INDEX CONCURRENTLY i ON other.t (id);',
      'SET search_path = other;\nALTER TABLE t VALIDATE CONSTRAINT c;',
    ]);
  });

  test('give seed rows the same numbers as the plain SQL would', async () => {
    const sql = `INSERT INTO teams (name) VALUES ('a');\nCREATE TABLE t AS SELECT 1 AS id;\nALTER TABLE t ADD FOREIGN KEY (id) REFERENCES teams;`;
    expect((await plan(sql)).ups).toEqual([sql]);
  });

  test('are not used unless they end in the same schema', async () => {
    const sql = 'ALTER TABLE users ALTER id SET NOT NULL;';
    const { ups, codes } = await plan(sql, `${SCHEMA} ALTER TABLE users ADD CONSTRAINT id_is_not_null CHECK (true)`);
    expect({ ups, codes }).toEqual({ ups: [sql], codes: ['NO_SAFE_FORM'] });
  });

  test.each([
    ['SELECT 1;\nALTER TABLE userz ADD a int', 'UP_FAILED', 'line 2 of content: relation "userz" does not exist'],
    ['BEGIN; SAVEPOINT s; COMMIT', 'CANNOT_MAKE_SAFE', 'SAVEPOINT s'],
  ])('are refused for %j', async (sql, code, words) => {
    await expect(plan(sql)).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
  });
});

describeWith('PostgreSQL', hasPostgres, 'on a real server with many rows', () => {
  const ROWS = `
    INSERT INTO teams SELECT n, 'team' FROM generate_series(1, 100) n;
    INSERT INTO users SELECT n, n, 'name', 1 FROM generate_series(1, 100000) n;
    INSERT INTO events SELECT n, n % 20, 1 FROM generate_series(1, 20000) n;`;
  const CHANGE = `
    CREATE INDEX users_name_idx ON users (lower(name)) WHERE team_id IS NOT NULL;
    ALTER TABLE users ADD PRIMARY KEY (id), ADD FOREIGN KEY (team_id) REFERENCES teams, ADD level int DEFAULT 1 CHECK (level > 0);
    ALTER TABLE users ADD CONSTRAINT named CHECK (name <> '') NOT VALID;
    ALTER TABLE users VALIDATE CONSTRAINT named;
    ALTER TABLE users ALTER name SET NOT NULL;
    REINDEX INDEX users_email_idx;
    CREATE INDEX ON events (team_id);
    ALTER TABLE events ADD PRIMARY KEY (id, day), ADD FOREIGN KEY (team_id) REFERENCES teams;`;

  let server: Postgres;
  const clients: pg.Client[] = [];
  beforeAll(async () => {
    server = await startPostgres();
  }, 120_000);
  afterAll(async () => {
    await Promise.all(clients.map((client) => client.end()));
    server.stop();
  });

  async function connect(url: string) {
    clients.push(new pg.Client(url));
    await clients.at(-1)!.connect();
    return clients.at(-1)!;
  }

  // The time that a write waits depends on the machine. How many rows the migration reads meanwhile does not.
  const READ_AND_LOCKED = `
    SELECT (SELECT sum(pg_stat_get_xact_tuples_returned(oid))::int FROM pg_class WHERE relname ~ '^(users|events)') AS read,
      EXISTS (SELECT FROM pg_locks WHERE pid = pg_backend_pid() AND relation::regclass::text ~ '^(users|events)'
        AND mode IN ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock')) AS locked`;

  /** Applies the migrations while another connection writes. */
  async function migrate(ups: string[]) {
    const url = await server.createDatabase();
    const [migrator, writer] = [await connect(url), await connect(url)];
    await migrator.query(SCHEMA + PARTITIONS + ROWS);
    const start = server.dumpSchema(url);
    let [written, isDone, rowsReadUnderLock] = [0, false, 0];
    const writing = (async () => {
      for (; !isDone; written++) {
        await writer.query("INSERT INTO users VALUES ($1::int, $1::text, 'name', 1)", [-written - 1]);
        await writer.query('INSERT INTO events VALUES ($1, 1, 1)', [-written - 1]);
      }
    })();
    for (const up of ups) {
      if (up.includes('CONCURRENTLY')) await migrator.query(up);
      else {
        await migrator.query('BEGIN');
        for (const statement of up.split(/;\n/)) {
          const [before] = (await migrator.query(READ_AND_LOCKED)).rows;
          await migrator.query(statement);
          const [after] = (await migrator.query(READ_AND_LOCKED)).rows;
          if (after.locked) rowsReadUnderLock += after.read - before.read;
        }
        await migrator.query('COMMIT');
      }
    }
    isDone = true;
    await writing;
    return { url, migrator, start, end: server.dumpSchema(url), written, rowsReadUnderLock };
  }

  test('a second connection goes on writing, the schema ends as after the plain SQL, and the downs undo it', async () => {
    const { steps, codes } = await plan(CHANGE, SCHEMA + PARTITIONS);
    expect(codes).toEqual([]);
    const plain = await migrate([CHANGE]);
    const safe = await migrate(steps.map(({ content }) => content));
    expect(plain.rowsReadUnderLock).toBeGreaterThan(500_000);
    expect(safe.rowsReadUnderLock).toBe(0);
    expect(safe.written).toBeGreaterThan(steps.length);
    expect(safe.end).toBe(plain.end);

    for (const { rollbackContent } of steps.toReversed()) await safe.migrator.query(rollbackContent);
    expect(server.dumpSchema(safe.url)).toBe(safe.start);
  }, 120_000);
});
