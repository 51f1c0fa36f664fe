import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import sqlite from 'node-sqlite3-wasm';
import pg from 'pg';
import { readLiveDatabase } from '../../src/database/index.js';
import { loadOptional } from '../../src/support/load-library.js';
import { hidePassword } from '../../src/support/passwords.js';
import { describeOnMysqlServers } from '../support/mysql.js';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { project } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const findTable = ({ tables }, name) => tables.find((table) => table.name === name);

describe('a URL', () => {
  test.each([
    ['postgres://me:s3cret@db:5432/app', 'postgres://me:***@db:5432/app'],
    ['jdbc:mysql://me:s3@c/r:et@db/app', 'jdbc:mysql://me:***@db/app'],
    ['postgres://db/app?user=me&password=s3cret&x=1', 'postgres://db/app?user=me&password=***'],
    ['host=db password = s3cret', 'host=db password =***'],
    ['me:s3cret@tcp(db)/app', 'me:***@tcp(db)/app'],
    ['postgres://me@db:5432/app', 'postgres://me@db:5432/app'],
  ])('%s is shown as %s', (url, shown) => {
    expect(hidePassword(url)).toBe(shown);
  });

  test.each([
    ['mongodb://me:s3cret@127.0.0.1/app', 'INVALID_DATABASE_URL'],
    ['postgres://me:s3cret/x@127.0.0.1/app', 'INVALID_DATABASE_URL'],
    ['postgres://me:123/s3cret@127.0.0.1/app', 'INVALID_DATABASE_URL'],
    ['postgres:me:s3cret@127.0.0.1/app', 'INVALID_DATABASE_URL'],
    ['mysql://me:s3cret@127.0.0.1', 'DATABASE_UNREADABLE'],
    ['host=db password=s3cret', 'DATABASE_UNREADABLE'],
  ])('%s is refused without its password', async (url, code) => {
    const error = await readLiveDatabase(url, project().root).catch((thrown) => thrown);
    expect(error).toMatchObject({ code, message: expect.not.stringContaining('s3cret') });
    expect(error.cause).toBeUndefined();
  });

  test.each(['postgres', 'mysql'])('of a %s server that never answers is given up', async (scheme) => {
    const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const url = `${scheme}://me:s3cret@127.0.0.1:${silent.address().port}/app?connect_timeout=0.2`;
    await expect(readLiveDatabase(url, '.')).rejects.toThrow(/me:\*\*\*@.*(timeout|ETIMEDOUT)/);
    silent.close();
  });

  test('names the driver that is missing', () => {
    expect(() => loadOptional('not-installed/promise')).toThrow('npm install --save-dev not-installed"');
  });
});

describeWith('PostgreSQL', hasPostgres, 'a PostgreSQL database', () => {
  const SCHEMA = `CREATE EXTENSION citext; CREATE SCHEMA app; CREATE ROLE reader LOGIN; CREATE ROLE writer;
    CREATE TYPE app.mood AS ENUM ('sad', 'glad');
    CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
    CREATE TABLE users (id serial PRIMARY KEY, email citext NOT NULL UNIQUE, mood app.mood DEFAULT 'glad', age positive,
      since timestamptz DEFAULT '2020-01-02 03:04+05', twice integer GENERATED ALWAYS AS (age * 2) STORED);
    CREATE TABLE app."Events" (id bigint GENERATED ALWAYS AS IDENTITY, at date, user_id int REFERENCES users ON DELETE CASCADE)
      PARTITION BY RANGE (at);
    CREATE TABLE app.old PARTITION OF app."Events" FOR VALUES FROM (MINVALUE) TO ('2020-01-01');
    CREATE INDEX ON users (lower(email::text)) WHERE age > 1;
    CREATE VIEW adults AS SELECT id FROM users WHERE age >= 18;
    CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    CREATE TRIGGER touch BEFORE UPDATE ON users FOR EACH ROW EXECUTE FUNCTION touch();
    ALTER TABLE users ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON users TO writer USING (id = 1);
    GRANT INSERT, UPDATE (age) ON users TO writer; COMMENT ON COLUMN users.age IS 'In years';
    ALTER VIEW adults OWNER TO writer;
    ALTER ROLE reader SET default_transaction_read_only = on; ALTER ROLE reader SET datestyle = 'German';`;
  let server, url;

  async function execute(target, sql) {
    const client = new pg.Client(target);
    await client.connect();
    await client.query(sql).finally(() => client.end());
  }

  beforeAll(async () => {
    server = await startPostgres();
    url = await server.createDatabase();
    await execute(url, SCHEMA);
  });
  afterAll(() => server.stop());

  test('is copied for a user without rights, and the copy equals it under pg_dump', async () => {
    const { code, out, err } = await project().cli(['schema', '--from-database', url.replace('postgres@', 'reader@')]);
    expect({ code, err }).toEqual({ code: 0, err: expect.not.stringContaining('warning') });
    const rebuilt = await server.createDatabase();
    await execute(rebuilt, out);
    expect(server.dumpSchema(rebuilt)).toBe(server.dumpSchema(url));
  });

  test("says what the copy lacks, and takes the schema that Prisma's URL names", async () => {
    const other = await server.createDatabase();
    await execute(
      other,
      "CREATE FUNCTION native() RETURNS trigger LANGUAGE c AS '$libdir/autoinc', 'autoinc'; CREATE TEXT SEARCH PARSER native (START = prsd_start, GETTOKEN = prsd_nexttoken, END = prsd_end, LEXTYPES = prsd_lextype)",
    );
    expect(await readLiveDatabase(`${other}&schema=app`, '.')).toMatchObject({
      missing: [expect.stringContaining('native')],
      searchPath: ['app'],
    });
  });

  test('must not be older than version 12', async () => {
    // A stand-in for an old server: this function hides the real one.
    const old = await server.createDatabase();
    await execute(old, "CREATE FUNCTION current_setting(text) RETURNS text LANGUAGE sql AS 'SELECT 110022::text'");
    await expect(readLiveDatabase(`${old}&options=-csearch_path%3Dpublic,pg_catalog`, '.')).rejects.toThrow(
      'PostgreSQL 11, and 12',
    );
  });

  test('that does not exist is named', async () => {
    const absent = url.replace('postgres@', 'postgres:s3cret@').replace('test_', 'absent_');
    await expect(readLiveDatabase(absent, '.')).rejects.toThrow(/postgres:\*\*\*@.*"absent_1" does not exist/);
  });
});

describeOnMysqlServers('a database on', (server) => {
  const isMariadb = server.name === 'MariaDB';
  const [int, now] = isMariadb ? ['int(11)', 'current_timestamp(3)'] : ['int', 'CURRENT_TIMESTAMP(3)'];
  let connection, url, description;

  beforeAll(async () => {
    connection = await server.connect();
    for (const sql of [
      `CREATE TABLE users (id int unsigned AUTO_INCREMENT PRIMARY KEY,
        \`odd, \`\`name\` varchar(20) COLLATE utf8mb4_bin NOT NULL DEFAULT 'it''s \\\\ (NOT NULL' COMMENT 'DEFAULT 1',
        age int DEFAULT -1 CHECK (age < 200), twice int AS (age * 2) STORED, bio text,
        seen timestamp(3) NULL DEFAULT current_timestamp(3) ON UPDATE current_timestamp(3),
        UNIQUE KEY by_bio (bio(10), age DESC), FULLTEXT KEY words (bio), CONSTRAINT adult CHECK (age <> 17)
      ) AUTO_INCREMENT = 7 COMMENT 'People'`,
      'CREATE TABLE posts (user_id int unsigned, CONSTRAINT author FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE CASCADE)',
      'CREATE TABLE parts (a int) PARTITION BY HASH (a) PARTITIONS 2',
      'CREATE VIEW adults AS SELECT id FROM users',
      ...(isMariadb ? ['CREATE SEQUENCE counter'] : []),
      'CREATE TRIGGER young BEFORE INSERT ON users FOR EACH ROW SET NEW.age = 1',
      "CREATE USER reader@localhost IDENTIFIED BY 'p@ss/word'",
      'GRANT SELECT, TRIGGER ON test_1.* TO reader@localhost',
      "SET GLOBAL sql_mode = 'ANSI'",
    ]) {
      await connection.query(sql);
    }
    url = `mariadb://reader:p%40ss%2Fword@127.0.0.1:${connection.config.port}/test_1`;
    ({ description } = await readLiveDatabase(url, '.'));
  });
  afterAll(() => connection.destroy());

  test('has exact columns', () => {
    expect(findTable(description, 'users').columns).toEqual([
      {
        name: 'id',
        type: isMariadb ? 'int(10) unsigned' : 'int unsigned',
        nullable: false,
        default: null,
        identity: 'AUTO_INCREMENT',
      },
      {
        name: 'odd, `name',
        type: 'varchar(20)',
        nullable: false,
        default: "'it''s \\\\ (NOT NULL'",
        collation: 'utf8mb4_bin',
        comment: 'DEFAULT 1',
      },
      {
        name: 'age',
        type: int,
        nullable: true,
        default: isMariadb ? '-1' : "'-1'",
        dependents: ['column twice of table users', 'trigger young on table users'],
      },
      {
        name: 'twice',
        type: int,
        nullable: true,
        default: null,
        generated: expect.stringMatching(/^GENERATED ALWAYS AS \(+`age` \* 2\)+ STORED$/),
      },
      { name: 'bio', type: 'text', nullable: true, default: null },
      {
        name: 'seen',
        type: 'timestamp(3)',
        nullable: true,
        default: now,
        onUpdate: now,
      },
    ]);
  });

  test('has its keys, checks, triggers and views', () => {
    expect(findTable(description, 'users')).toMatchObject({
      primaryKey: ['id'],
      indexes: [{ name: 'PRIMARY', constraint: true }, { columns: ['bio', 'age'], unique: true }, { name: 'words' }],
      constraints: isMariadb
        ? [
            { name: '', columns: ['age'] },
            { name: 'adult', definition: 'CHECK (`age` <> 17)' },
          ]
        : [
            { name: 'adult', definition: 'CHECK ((`age` <> 17))' },
            { name: 'users_chk_1', columns: ['age'] },
          ],
      triggers: ['young'],
      comment: 'People',
      definition: expect.not.stringContaining('AUTO_INCREMENT=7'),
    });
    expect(findTable(description, 'posts').foreignKeys).toEqual([
      {
        name: 'author',
        columns: ['user_id'],
        references: { schema: 'test_1', table: 'users', columns: ['id'] },
        definition: 'FOREIGN KEY (`user_id`) REFERENCES `users` (`id`) ON DELETE CASCADE',
      },
    ]);
    expect(findTable(description, 'parts').partitionBy).toBe('HASH (`a`)');
    expect(description.otherObjects.map(({ name, kind }) => `${kind} ${name}`)).toEqual([
      'view adults',
      ...(isMariadb ? ['sequence counter'] : []),
    ]);
  });

  test("is the same after its indexes' definitions have made them again", async () => {
    for (const { name, definition } of findTable(description, 'users').indexes.slice(1)) {
      await connection.query(`DROP INDEX ${name} ON users`);
      await connection.query(definition);
    }
    expect((await readLiveDatabase(url, '.')).description).toEqual(description);
  });

  test('refuses a wrong password without showing it', async () => {
    await expect(readLiveDatabase(url.replace('word', 'ward'), '.')).rejects.toThrow(/reader:\*\*\*@.*Access denied/);
  });

  // This MySQL has a certificate that it signed itself, and this MariaDB has none.
  test.each([
    ['ssl-mode=VERIFY_CA', false],
    ['sslMode=VERIFY_IDENTITY', false],
    ['ssl-mode=REQUIRED', !isMariadb],
    ['useSSL=false', isMariadb],
    ['useSSL=false&allowPublicKeyRetrieval=true', true],
  ])('with %s, a first login works: %s', async (parameters, works) => {
    await connection.query('FLUSH PRIVILEGES');
    const outcome = await readLiveDatabase(`${url}?${parameters}`, '.').then(() => 'read', String);
    expect(outcome).toMatch(works ? /^read$/ : /certificate|secure connection|public key/);
  });

  test('takes the parts of a URL from its parameters', async () => {
    const { username, password, port } = new URL(url);
    const [[{ socket }]] = await connection.query('SELECT @@socket AS socket');
    for (const address of [`host=127.0.0.1&port=${port}`, `socket=(${socket})`]) {
      const live = await readLiveDatabase(`mysql://${username}:${password}@/other?${address}&database=test_1`, '.');
      expect(live.description.searchPath).toEqual(['test_1']);
    }
  });

  if (!isMariadb) {
    test('checks the certificate against the authority that the URL names', async () => {
      const [[{ folder }]] = await connection.query('SELECT @@datadir AS folder');
      const client = `ssl-cert=${folder}client-cert.pem&ssl-key=${folder}client-key.pem`;
      await readLiveDatabase(`${url}?ssl-ca=${folder}ca.pem&${client}`, '.');
      await expect(readLiveDatabase(`${url}?ssl-ca=${folder}client-cert.pem`, '.')).rejects.toThrow('certificate');
    });
  }

  test('warns where the server may show "?" for an emoji', async () => {
    const show = async () => (await project().cli(['schema', '--from-database', url, '--json'])).json.warnings;
    await connection.query("CREATE TABLE asked (a enum('x') COMMENT 'Why?')");
    expect(await show()).toEqual([]);
    await connection.query("CREATE TABLE moods (mood enum('it''s', '😀'))");
    expect(await show()).toEqual([{ code: 'SCHEMA_INCOMPLETE', message: expect.stringContaining('moods has a "?"') }]);
  });
});

describe('a SQLite file', () => {
  const SCHEMA = `CREATE TABLE Users (id INTEGER PRIMARY KEY AUTOINCREMENT, -- a comment, with (
      [odd, name] text NOT NULL COLLATE NOCASE DEFAULT 'it''s' UNIQUE, seen DEFAULT (datetime('now')),
      age int CONSTRAINT adult CHECK (age >= 18) DEFAULT -1, twice int AS (age * 2) STORED);
    CREATE TABLE posts (a int REFERENCES users ON DELETE SET NULL DEFERRABLE INITIALLY DEFERRED, b text, PRIMARY KEY (b, a),
      CONSTRAINT "by name" FOREIGN KEY (b) REFERENCES users ("odd, name") ON UPDATE CASCADE);
    CREATE INDEX lowered ON posts (lower(b), a DESC) WHERE a > 0;
    CREATE TRIGGER young AFTER INSERT ON users BEGIN SELECT 1; END;
    CREATE VIEW adults AS SELECT id FROM users;
    CREATE VIRTUAL TABLE search USING fts5(body);`;

  function create(sql, home = project()) {
    const database = new sqlite.Database(home.path('app.db'));
    database.exec(sql);
    return { home, database };
  }

  test('is described by its path or a URL, and is left as it was', async () => {
    const { home, database } = create(SCHEMA);
    database.close();
    chmodSync(home.path('app.db'), 0o444);
    const before = readFileSync(home.path('app.db'));
    const { description } = await readLiveDatabase('app.db', home.root);
    for (const url of [
      'file:./app.db?mode=ro',
      'sqlite://app.db',
      'sqlite:///app.db',
      `sqlite://${home.path('app.db')}`,
      pathToFileURL(home.path('app.db')).href,
    ]) {
      expect((await readLiveDatabase(url, home.root)).description).toEqual(description);
    }
    expect(readFileSync(home.path('app.db')).equals(before)).toBe(true);
    expect(home.files('.')).toEqual(['app.db', 'package.json']);

    expect(description.tables.map(({ name }) => name)).toEqual(['Users', 'posts', 'search']);
    expect(findTable(description, 'Users')).toMatchObject({
      columns: [
        { name: 'id', nullable: false, identity: 'AUTOINCREMENT' },
        { name: 'odd, name', default: "'it''s'", collation: 'NOCASE' },
        { name: 'seen', type: '', default: "(datetime('now'))" },
        { name: 'age', nullable: true, default: '-1' },
        { name: 'twice', generated: 'GENERATED ALWAYS AS (age * 2) STORED' },
      ],
      indexes: [{ columns: ['odd, name'], unique: true, constraint: true }],
      constraints: [{ name: 'adult', columns: ['age'], definition: 'CHECK (age >= 18)' }],
      triggers: ['young'],
      dependents: ['view adults'],
    });
    expect(findTable(description, 'posts')).toMatchObject({
      primaryKey: ['b', 'a'],
      indexes: [
        { name: 'lowered', columns: ['lower(b)', 'a'], otherColumns: ['b'], partial: true },
        { constraint: true },
      ],
      foreignKeys: [
        {
          name: '',
          definition: 'FOREIGN KEY ("a") REFERENCES "Users" ("id") ON DELETE SET NULL DEFERRABLE INITIALLY DEFERRED',
        },
        { name: 'by name', references: { table: 'Users', columns: ['odd, name'] } },
      ],
    });

    const rebuilt = create(
      description.tables.map(({ definition }) => definition).join('\n') + 'CREATE VIEW adults AS SELECT id FROM users',
    );
    rebuilt.database.close();
    expect((await readLiveDatabase('app.db', rebuilt.home.root)).description).toEqual(description);
  });

  test('shows what is only in its write-ahead log, while it is open elsewhere', async () => {
    const { home, database } = create('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; CREATE TABLE t (a)');
    expect(home.exists('app.db-wal')).toBe(true);
    expect((await readLiveDatabase('app.db', home.root)).description.tables).toMatchObject([{ name: 't' }]);
    database.close();
  });

  test('may have a virtual table whose module is not there', async () => {
    const { home, database } = create(`PRAGMA writable_schema = ON;
      INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, 'CREATE VIRTUAL TABLE v USING vec0(a float[3])')`);
    database.close();
    expect((await readLiveDatabase('app.db', home.root)).description.tables).toMatchObject([
      { name: 'v', columns: [] },
    ]);
  });

  test('must exist and be a database', async () => {
    const home = project({ 'notes.txt': 'These are not the pages of a database.' });
    await expect(readLiveDatabase('absent.db', home.root)).rejects.toThrow('no such file');
    await expect(readLiveDatabase('notes.txt', home.root)).rejects.toThrow('not a database');
    expect(home.exists('absent.db')).toBe(false);
  });
});
