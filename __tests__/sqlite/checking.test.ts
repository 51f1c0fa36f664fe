// The sources of a SQLite schema, lint and preflight.
import { describe, expect, test } from '@jest/globals';
import { pair } from '../support/project.js';
import { create, getCodes, openDatabase, ROWS, SCHEMA, withHistory } from './harness.js';

const readSchema = async (home, ...args) => (await home.cli(['schema', '--json', ...args])).json;
const listTables = ({ schema }) => schema.tables.map(({ name }) => name);

describe('a history', () => {
  test.each([
    ['strings in double quotes', `CREATE TABLE t (a CHECK (a IN ("x", "y"))); INSERT INTO t VALUES ("x");`],
    ["the application's functions", 'CREATE TABLE t (a CHECK (is_good(a))); INSERT INTO t VALUES (uuid());'],
    ['settings of the file', 'PRAGMA journal_mode = WAL; COMMIT; VACUUM; BEGIN; CREATE TABLE t (a);'],
    ["the runner's table", 'CREATE TABLE t (a); DELETE FROM schema_migrations WHERE version = 0;'],
    [
      'a module that the engine lacks',
      "CREATE VIRTUAL TABLE IF NOT EXISTS t USING fts4(a); INSERT INTO t (t) VALUES ('optimize');",
    ],
  ])('is replayed with %s', async (_, sql) => {
    expect(listTables(await readSchema(withHistory(sql)))).toEqual(['t']);
  });

  test.each(["ATTACH 'PATH' AS other", "/* a */ attach database 'PATH' AS other", "VACUUM main INTO 'PATH'"])(
    'cannot reach another file by %s',
    async (sql) => {
      const home = withHistory('CREATE TABLE t (a);');
      home.write(pair('20210101000000_out', `${sql.replace('PATH', home.path('other.db'))};`));

      expect((await readSchema(home)).schema.reason).toContain('reach other files');
      expect(home.exists('other.db')).toBe(false);
    },
  );

  test('is stopped at a statement that never ends, and the next run works', async () => {
    const home = withHistory(
      'CREATE TABLE t (a);',
      'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n;',
    );
    const { json } = await home.cli(['lint', '--json'], { env: { PLOP_MIGRATION_TIME_LIMIT: '0.5' } });

    expect(json.error).toMatchObject({
      code: 'TIME_LIMIT',
      message: expect.stringContaining('20200101000001_step.up.sql'),
    });
    expect(listTables(await readSchema(withHistory('CREATE TABLE u (a);')))).toEqual(['u']);
  });
});

describe('a schema file', () => {
  const load = (sql) => readSchema(withHistory().write({ 'schema.sql': sql }), '--from-schema=schema.sql');

  test("may be the shell's dump, in any order", async () => {
    const dump = `.bail on\nPRAGMA foreign_keys=OFF; BEGIN; CREATE INDEX i ON t (a); CREATE TABLE t (a); INSERT INTO t VALUES (1);
      CREATE TABLE sqlite_sequence(name,seq); PRAGMA writable_schema=ON;
      INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','f','f',0,'CREATE VIRTUAL TABLE f USING fts5(a)');
      CREATE TABLE IF NOT EXISTS 'f_data'(id INTEGER PRIMARY KEY, block BLOB); CREATE TABLE 'f_idx'(segid); COMMIT;`;

    expect(listTables(await load(dump))).toEqual(['f', 't']);
  });

  test('fails at the statement that the others wait for', async () => {
    expect((await load('CREATE INDEX i ON t (a);\nCREATE TABLE t (a,);')).error.message).toContain('line 2');
  });

  test('is no database file', async () => {
    const home = withHistory();
    openDatabase(SCHEMA, home.path('app.db')).close();

    expect((await readSchema(home, '--from-schema=app.db')).error.message).toContain('--from-database');
  });
});

test('a file that is no database is refused', async () => {
  const home = withHistory().write({ 'app.db': 'Some text, and no database.' });

  expect((await readSchema(home, '--from-database=app.db')).error.code).toBe('DATABASE_UNREADABLE');
});

test('a database that the engine cannot build again is still described', async () => {
  const home = withHistory();
  const database = openDatabase(
    'CREATE TABLE t (a TEXT COLLATE NOCASE); CREATE VIEW v AS SELECT 1;',
    home.path('app.db'),
  );
  database
    .unsafeMode()
    .exec("PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, 'NOCASE', 'LOCALIZED')")
    .close();

  expect(listTables(await readSchema(home, '--from-database=app.db'))).toEqual(['t']);
  expect(await home.cli(['schema', '--from-database=app.db'])).toMatchObject({
    out: 'CREATE TABLE t (a TEXT COLLATE LOCALIZED);\n',
    err: expect.stringContaining('view v is missing'),
  });
  expect((await create(home, '--from-database=app.db', '--content=SELECT 1;', '--derive-down')).json.error.code).toBe(
    'SCHEMA_UNKNOWN',
  );
});

describe('lint', () => {
  const lint = async (sql, schema = SCHEMA) => (await withHistory(schema, sql).cli(['lint', '--json'])).json.problems;
  const rebuild = (table, columns) =>
    `CREATE TABLE n (${columns}); INSERT INTO n SELECT * FROM ${table}; DROP TABLE ${table}; ALTER TABLE n RENAME TO ${table};`;

  test.each([
    [rebuild('teams', 'id INTEGER PRIMARY KEY, name'), ['TABLE_REWRITE', 'ROWS_LOST']],
    [rebuild('posts', 'user_id, editor_id, score'), ['TABLE_REWRITE', 'DEPENDENT_OBJECTS']],
    [`DROP TRIGGER logged; ${rebuild('posts', 'user_id, editor_id, score')}`, ['TABLE_REWRITE']],
    ['DROP TABLE log;', ['DATA_LOSS', 'DEPENDENT_OBJECTS']],
    ['CREATE VIEW v AS SELECT typo FROM log;', ['DEPENDENT_OBJECTS']],
    ['CREATE TRIGGER t AFTER UPDATE OF bio ON users BEGIN SELECT new.typo; END;', ['DEPENDENT_OBJECTS']],
    ['CREATE TABLE t (a REFERENCES typo);', ['DEPENDENT_OBJECTS']],
    ['CREATE TABLE t (a REFERENCES users (bio));', ['DEPENDENT_OBJECTS']],
    ['DELETE FROM log;', ['DATA_LOSS']],
    ['ALTER TABLE log RENAME TO old_log; CREATE TABLE log (what);', ['BREAKS_RUNNING_CODE']],
    ['ALTER TABLE teams ADD n INT NOT NULL;', ['NOT_NULL_WITHOUT_DEFAULT']],
    ['UPDATE users SET bio = "nik";', ['QUOTED_STRING']],
    ['CREATE INDEX i ON users ("nik");', ['UP_FAILED']],
    ['UPDATE users SET bio = typo(bio);', ['UP_FAILED']],
    ['BEGIN; PRAGMA journal_mode = WAL; COMMIT;', ['UP_FAILED']],
    ['BEGIN; INSERT INTO tags VALUES (404, 1, 1);', ['UP_FAILED']],
    ['ALTER TABLE log ADD n INT;', ['DEPENDENT_OBJECTS']],
    ['ALTER TABLE teams ADD n INT; CREATE INDEX i ON teams (n);', []],
  ])('finds in %s: %j', async (sql, codes) => {
    const found = (await lint(sql)).filter(({ severity }) => severity !== 'note');

    expect([...new Set(getCodes(found))].sort()).toEqual(codes.toSorted());
  });

  test('says that only the newest SQLite alters a column', async () => {
    expect(await lint('ALTER TABLE users ALTER bio SET NOT NULL;')).toContainEqual(
      expect.objectContaining({ message: expect.stringContaining('before 3.53') }),
    );
  });

  test('fills tables that have checks and cycles of keys, and names one that it cannot fill', async () => {
    const schema = `CREATE TABLE a (id INTEGER PRIMARY KEY, b INT NOT NULL REFERENCES b, code TEXT NOT NULL CHECK (length(code) = 3), doc TEXT, n AS (doc ->> 'n'), at DATETIME, j JSON, x BLOB);
      CREATE TABLE b (id INTEGER PRIMARY KEY, a INT REFERENCES a, mail TEXT NOT NULL CHECK (mail LIKE '%@%'));
      CREATE TABLE never (a INT NOT NULL CHECK (a <> a)); CREATE TABLE orphan (a INT NOT NULL REFERENCES gone (id)); CREATE TABLE next (a INT NOT NULL REFERENCES never (a)); CREATE UNIQUE INDEX one ON never (a);`;
    const problems = await lint('SELECT * FROM a, never, orphan, next;', schema);

    expect(problems.map(({ message }) => /tried in (\w+)/.exec(message)[1]).sort()).toEqual([
      'never',
      'next',
      'orphan',
    ]);
  });
});

describe('preflight', () => {
  const BAD_ROWS =
    "INSERT INTO users (id, team_id, boss_id, nick) VALUES (7, 1, 404, 'ANN'); INSERT INTO log VALUES ('1')";

  async function preflight(prepare, options) {
    const home = withHistory(SCHEMA);
    openDatabase(`${SCHEMA}${ROWS}${BAD_ROWS}`, home.path('app.db')).close();
    await prepare(home);
    return (
      await home.cli(['preflight', `--last=${home.files().length / 2 - 1}`, '--database=app.db', '--json'], options)
    ).json;
  }
  const count = async (...ups) => {
    const { checks } = await preflight(async (home) => {
      for (const up of ups) expect((await create(home, '--safe', `--content=${up}`)).json.error).toBeUndefined();
    });
    return checks.map(({ kind, rows }) => [kind, rows]);
  };

  test.each([
    [['ALTER TABLE users ALTER bio SET NOT NULL;'], 'not-null', 1],
    [['ALTER TABLE users RENAME bio TO about;', 'ALTER TABLE users ALTER about SET NOT NULL;'], 'not-null', 1],
    [["UPDATE users SET bio = 'a' WHERE bio IS NULL;", 'ALTER TABLE users ALTER bio SET NOT NULL;'], 'not-null', null],
    [["INSERT INTO log VALUES ('a');", 'CREATE UNIQUE INDEX i ON log (what);'], 'unique', null],
    [['ALTER TABLE teams ADD n INT NOT NULL;'], 'not-null', 2],
    [['ALTER TABLE users ADD CHECK (users.id < 5);'], 'check', 2],
    [['ALTER TABLE users ADD UNIQUE (team_id);'], 'unique', 2],
    [['CREATE UNIQUE INDEX i ON users (lower(nick)) WHERE id > 0;'], 'unique', 2],
    [["ALTER TABLE teams ADD n DEFAULT 'a'; CREATE UNIQUE INDEX i ON teams (n);"], 'unique', 2],
    [['ALTER TABLE users ADD FOREIGN KEY (boss_id) REFERENCES users;'], 'foreign-key', 1],
    [
      ['CREATE TABLE p (id INTEGER PRIMARY KEY); ALTER TABLE users ADD FOREIGN KEY (boss_id) REFERENCES p;'],
      'foreign-key',
      3,
    ],
    [['ALTER TABLE users ADD FOREIGN KEY (boss_id) REFERENCES typo;'], 'foreign-key', null],
    [['ALTER TABLE tags ALTER weight TYPE INTEGER;'], 'cast', 1],
    [['ALTER TABLE posts ALTER score TYPE INTEGER, ADD CHECK (score > 9);'], 'check', null],
  ])('counts the rows that stop %j', async (ups, kind, rows) => {
    expect(await count(...ups)).toEqual([[kind, rows]]);
  });

  test('fails, and gives the size of the table that is rebuilt', async () => {
    const result = await preflight((home) => create(home, '--template=set-not-null', '--table=users', '--column=bio'));

    expect(result).toMatchObject({ ok: false, tables: [{ table: 'users', rows: 3, bytes: expect.any(Number) }] });
  });

  test('gives a reason where the database lacks the table', async () => {
    const home = withHistory(SCHEMA, 'CREATE UNIQUE INDEX i ON log (what);');
    openDatabase('CREATE TABLE other (a)', home.path('app.db')).close();
    const { checks, tables } = (await home.cli(['preflight', '--database=app.db', '--json'])).json;

    expect([checks, tables]).toMatchObject([[{ rows: null, reason: 'no such table: log' }], [{ rows: null }]]);
  });

  test('stops a count that takes too long', async () => {
    const home = withHistory('CREATE TABLE t (a);', 'CREATE UNIQUE INDEX i ON t (a);');
    openDatabase(
      'CREATE VIEW t AS WITH RECURSIVE n (a) AS (SELECT NULL UNION ALL SELECT a FROM n) SELECT * FROM n',
      home.path('app.db'),
    ).close();
    const { json } = await home.cli(['preflight', '--database=app.db', '--json'], {
      env: { PLOP_MIGRATION_TIME_LIMIT: '0.5' },
    });

    expect(json.error.code).toBe('TIME_LIMIT');
  });
});
