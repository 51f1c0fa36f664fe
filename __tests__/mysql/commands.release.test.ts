import { execFileSync } from 'node:child_process';
import { dirname } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { describeOnMysqlServers, withPrivateServer } from '../support/mysql.js';
import { pair, temporaryFolder } from '../support/project.js';
import { BASE } from './cases.js';
import { describeOnPrivateServers, mysqlProject } from './harness.js';

const SHOP = `CREATE TABLE teams (id int PRIMARY KEY, name varchar(20));
CREATE TABLE users (id int PRIMARY KEY, team int, age int, email varchar(50), bio text, kind varchar(10), born varchar(20));`;
const asSql = (content, ...more) => ['--type=sql', `--content=${content}`, '--dry-run', ...more];
const listCodes = ({ problems }) =>
  problems.filter(({ severity }) => severity !== 'note').map(({ code, line }) => `${code} ${line}`);
const listUps = ({ files }) => files.filter(({ path }) => path.endsWith('.up.sql')).map(({ content }) => content);

describeOnPrivateServers('on a private', ({ flavour, env }) => {
  const lint = (up, history = SHOP) => mysqlProject([history, up], env).json('lint');

  test('a derived down is proven, and is the same from the cache', async () => {
    const home = mysqlProject([BASE], env);
    const args = asSql('CREATE INDEX by_team ON users (team_id, age);', '--derive-down', '--try', '--timestamp=000002');
    const [cold, warm] = [await home.create(...args), await home.create(...args)];

    expect(cold).toMatchObject({
      rollback: { status: 'exact' },
      trial: { status: 'passed', engine: expect.stringContaining(flavour), unfilled: [] },
    });
    expect(warm.files).toEqual(cold.files);
  });

  test('the schema is described without the spelling of the server, and can be written as SQL', async () => {
    const home = mysqlProject([BASE], env);
    const { columns } = (await home.json('schema')).schema.tables.find(({ name }) => name === 'users');
    home.write({ 'all.sql': (await home.cli(['schema'], { env })).out });

    expect(columns).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ name: 'age', type: 'int', nullable: true, default: null }),
        expect.objectContaining({ name: 'email', nullable: false, comment: "it's theirs" }),
        expect.objectContaining({ name: 'settings', type: 'json' }),
      ]),
    );
    expect(await home.json('diff', '--to-schema=all.sql')).toMatchObject({ sql: '' });
  });

  test('verify finds a down that leaves an implicit index behind', async () => {
    const up = 'ALTER TABLE users ADD CONSTRAINT fk FOREIGN KEY (team) REFERENCES teams (id);';
    const home = mysqlProject([SHOP], env, pair('000002_key', up, 'ALTER TABLE users DROP FOREIGN KEY fk;'));

    expect((await home.json('verify', '--last=1')).problems).toMatchObject([
      { code: 'DOWN_DIFFERS', message: expect.stringContaining('index users.fk is left behind') },
    ]);
  });

  test('a wanted schema that drops a column needs consent, and then passes lint', async () => {
    const home = mysqlProject([SHOP], env, { 'wanted.sql': SHOP.replace(', bio text', '') });

    expect((await home.create('--to-schema=wanted.sql')).error.code).toBe('DATA_LOSS');
    expect((await home.create('--to-schema=wanted.sql', '--allow-data-loss')).rollback.status).toBe('exact');
    expect(listCodes(await home.json('lint'))).toEqual([]);
  });

  test('a diff leaves out what is excluded, and takes no conversion', async () => {
    const home = mysqlProject([SHOP], env, { 'wanted.sql': SHOP.replace(', bio text', '').replace('name', 'title') });

    expect((await home.json('diff', '--to-schema=wanted.sql', '--exclude=users.bio', '--exclude=teams')).sql).toBe('');
    expect((await home.json('diff', '--to-schema=wanted.sql', '--using=users.age=1')).error.code).toBe(
      'UNSUPPORTED_DIALECT',
    );
  });

  test.each([
    ['ALTER TABLE users ADD nick text;', []],
    ['CREATE TABLE t (a int);\nALTER TABLE t MODIFY a text;', ['NOT_ATOMIC 1']],
    ['ALTER TABLE users MODIFY age bigint;', ['TABLE_REWRITE 1']],
    ['-- plop-migration: allow TABLE_REWRITE it is small\nALTER TABLE users MODIFY age bigint;', []],
    ['CREATE FULLTEXT INDEX words ON users (bio);', ['BLOCKING_INDEX 1']],
    ['CREATE INDEX by_age ON users (age) LOCK=SHARED;', ['BLOCKING_INDEX 1']],
    ['ALTER TABLE users MODIFY age bigint, LOCK=NONE;', ['UP_FAILED 1']],
    ["PREPARE s FROM 'ALTER TABLE users MODIFY age bigint';\nEXECUTE s;", ['TABLE_REWRITE 2']],
    ['TRUNCATE users;', ['DATA_LOSS 1']],
    [
      'RENAME TABLE users TO people;\nALTER TABLE people DROP bio;',
      ['BREAKS_RUNNING_CODE 1', 'NOT_ATOMIC 1', 'DATA_LOSS 2'],
    ],
    [
      'CREATE TABLE t LIKE users;\nINSERT INTO t SELECT * FROM users LIMIT 1;\nDROP TABLE users;\nRENAME TABLE t TO users;',
      ['NOT_ATOMIC 1', 'ROWS_LOST 3'],
    ],
  ])('lint judges %s', async (up, codes) => {
    expect(listCodes(await lint(up)).sort()).toEqual(codes.sort());
  });

  test('lint sees a dropped view and a dropped partition, and names a table that it cannot fill', async () => {
    const history = `${BASE} CREATE TABLE never (a int NOT NULL, CHECK (a <> a));`;
    const result = await lint(
      'DROP VIEW team_names;\nALTER TABLE logs DROP PARTITION p0;\nUPDATE never SET a = 1;',
      history,
    );

    expect(listCodes(result)).toEqual(expect.arrayContaining(['BREAKS_RUNNING_CODE 1', 'DATA_LOSS 2']));
    expect(result.problems).toContainEqual(
      expect.objectContaining({ code: 'TABLE_UNFILLED', message: expect.stringContaining('never') }),
    );
  });

  test('sample rows suit every type and simple checks', async () => {
    const history = `CREATE TABLE t (a bit(1), b year, c time, d date, e json, f point, g decimal(2,2), h char(1), i set('x'), j blob,
      k float, l int NOT NULL CHECK (l BETWEEN 1 AND 5), m varchar(9) NOT NULL CHECK (m LIKE 'a%')${flavour === 'MariaDB' ? ', n uuid, o inet6' : ''});`;

    expect((await lint('ALTER TABLE t ADD z int;', history)).problems).toEqual([]);
  });

  test('--safe joins the changes of a table, states how they run, and gives each other statement a migration', async () => {
    const content = `BEGIN;
ALTER TABLE users ADD nick varchar(9);
CREATE TABLE posts (id int PRIMARY KEY);
-- For the search.
CREATE INDEX by_nick ON users (nick);
ALTER TABLE users ALTER nick SET DEFAULT 'x';
COMMIT;`;
    const result = await mysqlProject([SHOP], env).create(...asSql(content, '--safe'));

    expect(result).toMatchObject({ warnings: [], trial: { status: 'passed' }, rollback: { status: 'exact' } });
    expect(listUps(result)).toEqual([
      expect.stringMatching(
        /lock_wait_timeout = 5;\s+-- For the search.\nALTER TABLE `users`\n {2}ADD nick varchar\(9\),\n {2}ADD INDEX by_nick \(nick\),\n {2}ALGORITHM=(?:NOCOPY|INPLACE), LOCK=NONE;/,
      ),
      expect.stringContaining('CREATE TABLE posts'),
      expect.stringContaining("SET DEFAULT 'x', ALGORITHM=INSTANT;"),
    ]);
  });

  test('--safe leaves together what shares a session, and says what still blocks', async () => {
    const home = mysqlProject([SHOP], env);
    const result = await home.create(
      ...asSql(
        'SET @a = 1;\nALTER TABLE users MODIFY age bigint;\nALTER TABLE teams PARTITION BY HASH (id);',
        '--safe',
      ),
    );

    expect(listUps(result)).toEqual([
      expect.stringContaining('ALTER TABLE teams ALGORITHM=COPY, LOCK=SHARED PARTITION BY'),
    ]);
    expect(result.warnings.map(({ code }) => code)).toEqual(expect.arrayContaining(['TABLE_REWRITE', 'NOT_ATOMIC']));
    expect((await home.create(...asSql('ALTER TABLE typo ADD a int;', '--safe'))).error.code).toBe('UP_FAILED');
  });

  test('--safe sets no limit on a change of rows, and joins nothing that the server would refuse', async () => {
    const content = 'ALTER TABLE users ADD INDEX a (age);\nALTER TABLE users DROP INDEX a;\nUPDATE users SET age = 1;';
    const ups = listUps(await mysqlProject([SHOP], env).create(...asSql(content, '--safe')));

    expect(ups.map((up) => up.includes('lock_wait_timeout'))).toEqual([true, true, false]);
  });

  test('a schema file may be in any order, and may hold what the prelude makes', async () => {
    const config = { dialect: 'mysql', runner: 'golang-migrate', schema: { prelude: 'prelude.sql' } };
    const files = {
      'prelude.sql': 'CREATE TABLE t (a int);',
      'dump.sql': 'CREATE VIEW v AS SELECT a FROM t; CREATE TABLE t (a int);',
    };
    const home = mysqlProject([], env, { ...files, 'plop-migration.config.json': config });

    expect((await home.json('schema', '--from-schema=dump.sql')).schema.tables).toMatchObject([{ name: 't' }]);
  });

  test('a view that can no longer be made is replayed, since the cache cannot bring it back', async () => {
    const home = mysqlProject(
      ['CREATE TABLE gone (a int); CREATE VIEW v AS SELECT a FROM gone; DROP TABLE gone;'],
      env,
    );
    const derive = () => home.create(...asSql('CREATE TABLE t (a int);', '--derive-down'));
    await home.json('schema');
    await mysqlProject([SHOP], env).json('verify');

    expect((await derive()).rollback.status).toBe('exact');
  });

  test("a history may be lax, and may name the runner's table, but may not leave the database", async () => {
    const lax =
      "CREATE TABLE t (a datetime NOT NULL DEFAULT 0, b char(1)); INSERT INTO t (b) VALUES ('long'); DELETE FROM schema_migrations;";

    expect((await mysqlProject([lax], env).json('schema')).schema.tables).toMatchObject([{ name: 't' }]);
    expect((await mysqlProject(['USE shop;'], env).json('schema')).schema.reason).toContain('is not sent');
    expect((await mysqlProject([SHOP], env).create(...asSql('DROP TABLE shop.t;', '--try'))).trial.status).toBe(
      'skipped',
    );
  });
});

describe('a private server', () => {
  const reason = async (env, files = {}) => (await mysqlProject([SHOP], env, files).json('schema')).schema.reason;

  test('is missed in one line, and recipes go on without it', async () => {
    const { code, out, err } = await mysqlProject([SHOP]).cli([
      'create',
      'add nick to users',
      '--fields=nick:text:null',
    ]);

    expect(code).toBe(0);
    expect((out + err).match(/--scratch-database/g)).toHaveLength(1);
  });

  test('is not used for a project on the other flavour', async () => {
    const env = { PLOP_MIGRATION_MYSQLD: undefined, PATH: dirname(withPrivateServer().PLOP_MIGRATION_MYSQLD) };

    expect(await reason(env, { 'compose.yaml': 'services:\n  db:\n    image: mysql:8.4' })).toContain(
      'compose.yaml shows MySQL',
    );
  });

  test('is initialised once, and then starts from the cache', async () => {
    const env = { ...withPrivateServer(), PLOP_MIGRATION_CACHE: temporaryFolder() };
    for (const table of ['a', 'b']) {
      expect((await mysqlProject([`CREATE TABLE ${table} (id int);`], env).json('schema')).schema.tables).toHaveLength(
        1,
      );
    }
  });

  test('whose installer is missing says so', async () => {
    const path = mysqlProject([], {}, { 'bin/mariadbd': '#!/bin/sh\necho "Ver 10.11.1-MariaDB"' }).path('bin/mariadbd');
    execFileSync('chmod', ['+x', path]);

    expect(await reason({ PLOP_MIGRATION_MYSQLD: path })).toContain('mariadb-install-db');
  });

  test('that does not start gives its reason', async () => {
    const script =
      '#!/bin/sh\ncase "$*" in *--version*) echo "Ver 8.0.1";; *) echo "[ERROR] No room" >&2; exit 1;; esac';
    const path = mysqlProject([], {}, { mysqld: script }).path('mysqld');
    execFileSync('chmod', ['+x', path]);

    expect(await reason({ PLOP_MIGRATION_MYSQLD: path })).toContain('No room');
  });
});

describeOnMysqlServers('with a live', (server) => {
  const env = withPrivateServer(server.name);
  async function createLive(...statements) {
    const connection = await server.connect();
    for (const sql of statements.flatMap((each) => each.split(/;\n/))) await connection.query(sql);
    const [[{ name }]] = await connection.query('SELECT DATABASE() AS name');
    return { connection, name, url: `mysql://root@127.0.0.1:${connection.config.port}/${name}` };
  }

  test('diff finds a change made by hand, in the database and in its dump', async () => {
    const { url, name, connection } = await createLive(
      SHOP,
      'CREATE TABLE schema_migrations (version bigint)',
      'CREATE VIEW v AS SELECT id FROM users',
      'CREATE TRIGGER t BEFORE INSERT ON users FOR EACH ROW BEGIN SET NEW.age = 1; END',
    );
    const dump =
      server.name === 'MariaDB' &&
      execFileSync('mariadb-dump', [
        '--no-defaults',
        '-h127.0.0.1',
        `-P${connection.config.port}`,
        '-uroot',
        '--databases',
        name,
      ]);
    const home = mysqlProject([SHOP], env, { 'dump.sql': dump || null });
    const { sql } = await home.json('diff', `--to-database=${url}`);

    expect(sql).toMatch(
      /^CREATE VIEW `v` AS select `users`.`id` AS `id` from `users`;\n\nCREATE TRIGGER `t` [^]*END;$/,
    );
    if (dump) expect((await home.json('diff', '--to-schema=dump.sql')).sql).toBe(sql);
  });

  test('preflight counts the rows that would stop each statement, as the server bears out', async () => {
    const rows = `INSERT INTO teams VALUES (1, 'a');
INSERT INTO users VALUES (1, 1, 300, 'a@b.c', '{}', 'a', '2001-01-01'), (2, 7, NULL, 'A@B.C', 'ł', 'z', 'never'), (30, NULL, 5, 'x', NULL, 'a', NULL)`;
    const cases = [
      ['MODIFY age int NOT NULL', 'not-null', 1],
      ['CHANGE age years tinyint', 'cast', 1],
      ['MODIFY age decimal(3,1) unsigned', 'cast', 1],
      ['MODIFY email varchar(3)', 'length', 2],
      ['MODIFY email varbinary(3)', 'length', 2],
      ['MODIFY kind int', 'cast', 3],
      ['MODIFY bio json', 'cast', 1],
      ['MODIFY bio text CHARACTER SET latin1', 'cast', 1],
      ['MODIFY born date', 'cast', 1],
      ["MODIFY kind enum('a')", 'enum', 1],
      ['ADD UNIQUE (email(3))', 'unique', 2],
      ['ADD n int NOT NULL DEFAULT 1, ADD UNIQUE (n)', 'unique', 3],
      ['ADD n char(1) NOT NULL, ADD UNIQUE (n, kind)', 'unique', 2],
      ['ADD FOREIGN KEY (team) REFERENCES teams (id)', 'foreign-key', 1],
      ['ADD CHECK (age > 10)', 'check', 1],
      ['PARTITION BY RANGE (id) (PARTITION p VALUES LESS THAN (10))', 'partition', 1],
      ['PARTITION BY LIST (id) (PARTITION p VALUES IN (1), PARTITION q VALUES IN (30))', 'partition', 1],
      ['MODIFY bio tinytext', 'length', 0],
    ];
    const { url, connection } = await createLive(SHOP, rows);
    const held = await (await import('../support/scratch.js')).openScratch('mysql', { env });
    const preflight = (up) => mysqlProject([SHOP, up], env).json('preflight', `--database=${url}`);
    for (const [clause, kind, count] of cases) {
      const { checks, ok, tables } = await preflight(`ALTER TABLE users ${clause};`);
      const passes = await connection.query(`ALTER TABLE users ${clause}`).then(Boolean, () => false);

      expect([clause, ok, passes, checks]).toMatchObject([clause, count === 0, count === 0, [{ kind, rows: count }]]);
      expect(tables).toMatchObject([{ table: 'users', bytes: expect.any(Number) }]);
    }
    const count = async (up) => (await preflight(up)).checks.map(({ rows, reason }) => rows ?? reason);

    expect(await count('UPDATE users SET age = 0;\nALTER TABLE users MODIFY age int NOT NULL;')).toEqual([
      expect.stringContaining('earlier statement'),
    ]);
    expect(
      await count(
        'RENAME TABLE users TO u;\nCREATE TABLE p (id int PRIMARY KEY);\nALTER TABLE u ADD FOREIGN KEY (age) REFERENCES p (id);',
      ),
    ).toEqual([2]);
    expect(await count('ALTER TABLE users ADD at datetime;\nALTER TABLE users MODIFY at timestamp NULL;')).toEqual([0]);
    expect(await count('ALTER TABLE users MODIFY kind time;')).toEqual([expect.stringContaining('no query can tell')]);
    await connection.query('ALTER TABLE users DROP age');
    expect(await count('ALTER TABLE users MODIFY age int NOT NULL;')).toEqual([
      expect.stringContaining('does not fit the database'),
    ]);
    await held.close();
  });
});
