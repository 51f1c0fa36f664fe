// Downs, diffs, recipes and --safe, each run on rows by another build of SQLite with foreign keys on.
import { describe, expect, test } from '@jest/globals';
import { traceLineage } from '../../src/database/lineage.js';
import { project } from '../support/project.js';
import {
  configure,
  create,
  getCodes,
  openDatabase,
  readDefinitions,
  readRows,
  ROWS,
  SCHEMA,
  withHistory,
} from './harness.js';

const getSql = ({ files }, direction) => files.find(({ path }) => path.endsWith(`.${direction}.sql`)).content;
const recipe = async (...args) => (await create(withHistory(SCHEMA), '--dry-run', '--template', ...args)).json;

describe('a derived down', () => {
  const derive = async (schema, up) =>
    (await create(withHistory(schema), '--dry-run', '--derive-down', `--content=${up}`)).json;
  const FTS =
    "CREATE TABLE docs (body TEXT); INSERT INTO docs VALUES ('word'); CREATE VIRTUAL TABLE own USING fts5(a); INSERT INTO own VALUES ('word');";

  test.each([
    ['renames', 'ALTER TABLE users RENAME TO people; ALTER TABLE people RENAME bio TO about;'],
    [
      'a swap of names',
      'ALTER TABLE users RENAME bio TO x; ALTER TABLE users RENAME role TO bio; ALTER TABLE users RENAME x TO role;',
    ],
    [
      'a name that a view takes over',
      'ALTER TABLE posts RENAME TO entries; CREATE VIEW posts AS SELECT * FROM entries;',
    ],
    [
      'new objects',
      'CREATE TABLE a (b REFERENCES b); CREATE TABLE b (id INTEGER PRIMARY KEY, a REFERENCES a); ALTER TABLE teams ADD COLUMN n CHECK (n > 0);',
    ],
    [
      'changed views, indexes and triggers',
      'DROP INDEX by_bio; DROP TRIGGER logged; DROP VIEW roles; CREATE VIEW roles AS SELECT 1;',
    ],
    [
      'a column that is copied to another name',
      'ALTER TABLE posts ADD points TEXT; UPDATE posts SET points = score; ALTER TABLE posts DROP score;',
    ],
    [
      'a rebuild that renames a column',
      `PRAGMA foreign_keys = OFF; CREATE TABLE n (id INTEGER PRIMARY KEY AUTOINCREMENT, title TEXT); INSERT INTO n SELECT t.id, name AS title FROM teams t;
      UPDATE sqlite_sequence SET seq = 70 WHERE name = 'n'; DROP TABLE teams; ALTER TABLE n RENAME TO teams; PRAGMA foreign_keys = ON;`,
    ],
  ])('gives back every row after %s', async (_, up) => {
    const derived = await derive(SCHEMA, up);
    const database = openDatabase(SCHEMA + ROWS);
    const before = [readRows(database), readDefinitions(database)];
    database.exec(`${up}\n${getSql(derived, 'down')}`);

    expect(derived.rollback.status).toBe('exact');
    expect([readRows(database), readDefinitions(database)]).toEqual(before);
  });

  test('puts a column back in its place', async () => {
    const database = openDatabase(SCHEMA + ROWS);
    const up = 'ALTER TABLE users DROP COLUMN boss_id;';
    database.exec(up + getSql(await derive(SCHEMA, up), 'down'));

    expect(Object.keys(database.prepare('SELECT * FROM users').get())[2]).toBe('boss_id');
  });

  test.each([
    [
      'CREATE TABLE n AS SELECT * FROM tags; DROP TABLE tags; CREATE TABLE m AS SELECT * FROM n; DROP TABLE n; UPDATE m SET tag = 1;',
      'tags.tag keeps the values that the up writes',
    ],
    ['DROP TABLE tags;', 'the rows of table tags do not come back'],
    ['ALTER TABLE teams DROP name;', 'the down fails if teams has rows, since it has no value for name'],
    [
      "WITH w AS (SELECT 1) UPDATE users SET (bio, nick) = ('a', nick);",
      'users.bio keeps the values that the up writes',
    ],
    ["INSERT INTO log VALUES ('a');", 'rows that the up inserts into log stay'],
    ['DELETE FROM log WHERE 1;', 'rows that the up deletes from log do not come back'],
    [
      'CREATE TABLE n AS SELECT upper(tag) AS tag FROM tags WHERE 1; DROP TABLE tags; ALTER TABLE n RENAME TO tags;',
      'rows of tags that the up does not copy do not come back',
    ],
    [
      'CREATE TABLE n (user_id, tag INT, weight); INSERT INTO n SELECT * FROM tags; DROP TABLE tags; ALTER TABLE n RENAME TO tags;',
      "what SQLite converts when the up copies tags.tag, such as '007' to 7, does not come back",
    ],
  ])('names what %s does to rows', async (up, gap) => {
    expect((await derive(SCHEMA, up)).rollback.dataGaps).toContain(gap);
  });

  test('takes a full-text table with its shadow tables, and fills it again', async () => {
    const schema = `${FTS} CREATE VIRTUAL TABLE search USING fts5(body, content='docs');`;
    const up = 'DROP TABLE search; ALTER TABLE own RENAME TO mine;';
    const derived = await derive(schema, up);
    const database = openDatabase(schema + up + getSql(derived, 'down'));

    expect(derived.rollback).toEqual({ status: 'exact', schemaGaps: [], dataGaps: [] });
    expect(database.prepare("SELECT body, a FROM search('word'), own('word')").all()).toEqual([
      { body: 'word', a: 'word' },
    ]);
  });

  test('names a module that the engine lacks, and restores its table as it was written', async () => {
    const derived = await derive('CREATE VIRTUAL TABLE places USING rtree(id, low, high);', 'DROP TABLE places;');

    expect(derived.rollback).toMatchObject({
      status: 'partial',
      schemaGaps: [expect.stringContaining('lacks the module rtree')],
    });
    expect(getSql(derived, 'down')).toContain('CREATE VIRTUAL TABLE "places" USING rtree(id, low, high);');
  });
});

describe('a wanted schema', () => {
  const plan = async (schema, wanted, ...args) =>
    (await create(withHistory(schema).write({ 'wanted.sql': wanted }), '--dry-run', '--to-schema=wanted.sql', ...args))
      .json;

  test('that only spells things otherwise needs no migration', async () => {
    const present = `CREATE TABLE p (id integer PRIMARY KEY); CREATE TABLE t (a INT DEFAULT (1) NOT NULL UNIQUE, b TEXT DEFAULT x REFERENCES p, CHECK (a>=1));`;
    const wanted = `CREATE TABLE "t" ([b] text DEFAULT 'x' COLLATE BINARY, \`a\` int NOT NULL DEFAULT 1 CHECK ("a" >= 1),
      UNIQUE (a ASC) FOREIGN KEY (b) REFERENCES p (id) ON UPDATE NO ACTION); CREATE TABLE p (id INTEGER, PRIMARY KEY (id));`;

    expect((await plan(present, wanted)).files).toEqual([]);
  });

  test('is reached by ADD COLUMN where that can take the constraints along', async () => {
    const planned = await plan(
      'CREATE TABLE t (id INTEGER PRIMARY KEY);',
      'CREATE TABLE t (up INT, id INTEGER PRIMARY KEY, CONSTRAINT k FOREIGN KEY (up) REFERENCES t, CHECK (up > 0));',
    );

    expect(getSql(planned, 'up')).toContain(
      'ALTER TABLE t ADD COLUMN up INT CONSTRAINT k REFERENCES t CHECK (up > 0);',
    );
  });

  test('asks before data is dropped, and keeps it under a new name', async () => {
    const wanted = SCHEMA.replaceAll('bio', 'about').replace('by_about', 'by_bio').replaceAll('teams', 'clubs');
    const planned = await plan(SCHEMA, wanted, '--rename=teams=clubs', '--rename=users.bio=about');
    const database = openDatabase(SCHEMA + ROWS + getSql(planned, 'up'));

    expect((await plan(SCHEMA, wanted)).error).toMatchObject({
      code: 'DATA_LOSS',
      message: expect.stringContaining('--rename teams=clubs'),
    });
    expect(database.prepare('SELECT about, name FROM users JOIN clubs ON clubs.id = team_id').all()).toHaveLength(2);
  });

  test('converts values both ways, and leaves out what is excluded', async () => {
    const present = 'CREATE TABLE t (price REAL, own TEXT UNIQUE); CREATE TABLE other (a);';
    const wanted = 'CREATE TABLE t (price INTEGER, own BLOB);';
    const planned = await plan(
      present,
      wanted,
      '--using=t.price=price * 100',
      '--reverse-using=t.price=price / 100.0',
      '--exclude=other',
      '--exclude=t.own',
    );
    const database = openDatabase(`${present} INSERT INTO t VALUES (1.5, 'a'); ${getSql(planned, 'up')}`);

    expect(readRows(database)).toEqual({ t: [{ _rowid: 1, price: 150, own: 'a' }], other: [] });
    expect(database.exec(getSql(planned, 'down')).prepare('SELECT price FROM t').get()).toEqual({ price: 1.5 });
    expect((await plan(present, wanted, '--using=t.typo=1')).error.code).toBe('USAGE');
    expect((await plan(present, wanted, '--using=t.price=typo')).error.code).toBe('CANNOT_DIFF');
  });

  test('keeps an excluded column with its key, and is refused where an excluded index would lose its column', async () => {
    const present = 'CREATE TABLE t (a, b UNIQUE, c UNIQUE); CREATE INDEX own ON t (a);';
    const kept = await plan(present, 'CREATE TABLE t (a NOT NULL);', '--exclude=t.b', '--exclude=t.c', '--exclude=own');
    const refused = await plan(present, 'CREATE TABLE t (b, c);', '--exclude=own', '--allow-data-loss');

    expect(getSql(kept, 'up')).toContain('CREATE TABLE t (a NOT NULL, b UNIQUE, c UNIQUE);');
    expect(refused.error.message).toContain('index own is missing');
  });

  test('drops a table that refers to itself', async () => {
    const present = 'CREATE TABLE t (id INTEGER PRIMARY KEY, up REFERENCES t ON DELETE RESTRICT);';
    const planned = await plan(present, '-- nothing', '--allow-data-loss');

    expect(
      readRows(openDatabase(`${present} INSERT INTO t VALUES (1, NULL), (2, 1); ${getSql(planned, 'up')}`)),
    ).toEqual({});
  });

  test('keeps the rows of a table that keeps no column, and warns of a column without a value', async () => {
    const planned = await plan(
      'CREATE TABLE t (a PRIMARY KEY) WITHOUT ROWID;',
      'CREATE TABLE t (b NOT NULL);',
      '--allow-data-loss',
    );

    expect(getCodes(planned.warnings)).toContain('NOT_NULL_WITHOUT_DEFAULT');
    expect(() =>
      openDatabase(`CREATE TABLE t (a PRIMARY KEY) WITHOUT ROWID; INSERT INTO t VALUES (1); ${getSql(planned, 'up')}`),
    ).toThrow('NOT NULL');
  });

  test('fails at a repeated value, though the table says to replace it', async () => {
    const planned = await plan('CREATE TABLE t (a);', 'CREATE TABLE t (a UNIQUE ON CONFLICT REPLACE);');

    expect(() => openDatabase(`CREATE TABLE t (a); INSERT INTO t VALUES (1), (1); ${getSql(planned, 'up')}`)).toThrow(
      'UNIQUE',
    );
  });
});

describe('a recipe', () => {
  test.each([
    [['remove-columns', '--table=users', '--fields=nick:default=x'], 'SELECT count(*) AS n FROM posts', 2],
    [['remove-columns', '--table=tags', '--fields=weight'], 'SELECT count(*) AS n FROM tags', 2],
    [
      [
        'change-column-type',
        '--table=posts',
        '--column=score',
        '--new-type=integer',
        '--using=score * 2',
        '--reverse-using=score / 2',
        '--new-default=1',
      ],
      'SELECT sum(score) AS n FROM posts',
      60,
    ],
    [
      ['add-enum-value', '--enum=users.role', '--value=guest', '--before=admin'],
      "UPDATE users SET role = 'guest' RETURNING 1 AS n",
      1,
    ],
    [
      ['backfill', '--table=users', '--column=bio', '--value=nick', '--overwrite', '--where=id = 1'],
      'SELECT bio AS n FROM users',
      'ann',
    ],
  ])('%j works on rows, and passes lint', async (args, query, n) => {
    const home = withHistory(SCHEMA);
    const { json } = await create(home, '--template', ...args);

    expect(json.trial).toMatchObject({ status: 'passed', unfilled: [] });
    expect(
      openDatabase(SCHEMA + ROWS + getSql(json, 'up'))
        .prepare(query)
        .get(),
    ).toEqual({ n });
    expect((await home.cli(['lint', '--strict', '--json'])).json.ok).toBe(true);
  });

  test('that removes a NOT NULL column has a down that runs on rows', async () => {
    const planned = await recipe('remove-columns', '--table=users', '--fields=nick');
    const database = openDatabase(SCHEMA + ROWS + getSql(planned, 'up') + getSql(planned, 'down'));

    expect(getSql(planned, 'down')).toContain('-- Schema gap: column users.nick comes back without NOT NULL');
    expect(readRows(database).users).toMatchObject([{ nick: null }, { nick: null }]);
  });

  test('keeps the comments of the table beside their columns', async () => {
    const up = getSql(await recipe('add-columns', '--table=users', '--fields=seen:timestamp:default=now'), 'up');

    expect(up).toMatch(/-- shown to others\n[^]*bio TEXT, -- free text\n {2}seen /);
  });

  test.each([
    [['set-not-null', '--table=users', '--column=nick'], 'like that already'],
    [['set-not-null', '--table=users', '--column=typo'], 'no column typo'],
    [['set-not-null', '--table=roles', '--column=id'], 'no plain table roles'],
    [['set-not-null', '--table=users', '--column=bio', '--no-schema'], 'the schema is unknown'],
    [['add-check', '--table=users', '--check=typo > 0'], 'no such column: typo'],
    [['remove-columns', '--table=teams', '--fields=id'], 'primary key'],
    [['add-enum-value', '--enum=role', '--value=a'], 'TABLE.role'],
    [['add-enum-value', '--enum=users.bio', '--value=a'], 'needs one check'],
    [['add-enum-value', '--enum=users.role', '--value=admin'], 'already'],
    [['add-enum-value', '--enum=users.role', '--value=a', '--after=b'], "no value 'b'"],
    [['add-enum-value', '--enum=users.role', '--value=a', '--after=b', '--before=c'], 'only one'],
    [['change-column-type', '--table=posts', '--column=score', '--new-type=integer', '--using=1'], 'go together'],
    [['change-column-type', '--table=posts', '--column=score', '--new-type=integer', '--contract'], 'in one migration'],
  ])('%j is refused', async (args, reason) => {
    expect((await recipe(...args)).error.message).toContain(reason);
  });

  test('does not convert a column and leave its default behind', async () => {
    const home = withHistory('CREATE TABLE t (a REAL DEFAULT 1);');
    const { json } = await create(
      home,
      '--template=change-column-type',
      '--table=t',
      '--column=a',
      '--new-type=integer',
      '--using=a * 2',
      '--reverse-using=a / 2',
    );

    expect(json.error.message).toContain('--new-default');
  });

  test.each([
    'msr',
    'golang-migrate',
    'sqlx',
    'mikro-orm',
    'typeorm',
    'sequelize',
    'kysely',
    'db-migrate',
    'prisma',
    'goose',
    'diesel',
    'flyway',
    'alembic',
  ])('that rebuilds a parent passes its trial as %s would send it', async (runner) => {
    const home = project({ ...configure(runner), 'schema.sql': SCHEMA });
    const { json } = await create(
      home,
      '--template=set-not-null',
      '--table=users',
      '--column=bio',
      '--from-schema=schema.sql',
      '--try',
    );

    expect(json.error).toBeUndefined();
    expect(json.trial.status).toBe('passed');
    expect(getCodes(json.warnings).filter((code) => /ROWS|FOREIGN|ATOMIC/.test(code))).toEqual([]);
  });
});

describe('--safe', () => {
  const safe = async (sql) => (await create(withHistory(SCHEMA), '--dry-run', '--safe', `--content=${sql}`)).json;

  test('rebuilds a table once for the changes that other databases make by ALTER TABLE', async () => {
    const planned = await safe(`ALTER TABLE users ALTER bio SET DATA TYPE varchar(9), ALTER bio SET DEFAULT lower('A');
      ALTER TABLE users ADD CONSTRAINT one UNIQUE (team_id), ADD CONSTRAINT two CHECK (1), DROP CONSTRAINT two;
      ALTER TABLE tags DROP COLUMN weight; ALTER TABLE tags ADD weight INT;`);
    const database = openDatabase(SCHEMA + ROWS + getSql(planned, 'up'));

    expect(getSql(planned, 'up').match(/^CREATE TABLE users/gm)).toHaveLength(1);
    expect(readRows(database).tags).toMatchObject([{ weight: null }, { weight: null }]);
  });

  test('drops a column with the constraints of the table that name it', async () => {
    const planned = await safe(
      'ALTER TABLE posts ADD CHECK (score > editor_id), ADD UNIQUE (score, user_id), DROP score;',
    );

    expect(readRows(openDatabase(SCHEMA + ROWS + getSql(planned, 'up'))).posts).toEqual([
      { _rowid: 3, user_id: 1, editor_id: 5 },
      { _rowid: 8, user_id: 5, editor_id: 1 },
    ]);
  });

  test('keeps the children of a table that is rebuilt by hand', async () => {
    const planned = await safe(
      'CREATE TABLE n (id INTEGER PRIMARY KEY, name); INSERT INTO n SELECT * FROM teams; DROP TABLE teams; ALTER TABLE n RENAME TO teams;',
    );

    expect(readRows(openDatabase(SCHEMA + ROWS + getSql(planned, 'up'))).users).toHaveLength(2);
  });

  test.each([
    ['DELETE FROM teams WHERE id = 1; ALTER TABLE users ALTER bio SET NOT NULL;', 'would run no ON DELETE'],
    ['ALTER TABLE users DROP CONSTRAINT typo;', 'no constraint typo'],
    ['ALTER TABLE users OWNER TO me;', 'is no change'],
    ['ALTER TABLE users ALTER bio SET STORAGE PLAIN;', 'is no change'],
    ['ALTER TABLE log DROP what;', 'no column left'],
    ['DROP TABLE typo;', 'no such table'],
    ['BEGIN; COMMIT;', 'changes something'],
  ])('refuses %s', async (sql, reason) => {
    expect((await safe(sql)).error.message).toContain(reason);
  });
});

test("the lineage follows MySQL's statements too", () => {
  const statements = ['CREATE TABLE n LIKE t', 'INSERT INTO n SELECT * FROM t', 'DROP TABLE t', 'RENAME TABLE n TO u'];
  const { tables } = traceLineage(
    [{ name: 't', columns: [{ name: 'a' }] }],
    statements.map((sql) => ({ sql, line: 1 })),
    'mysql',
  );

  expect(tables).toMatchObject([{ heir: 'u', how: 'copied', columns: [{ heir: 'a' }] }]);
});

test('derive-down fills a down that leaves the transaction of the runner', async () => {
  const home = project({
    ...configure('goose'),
    'migrations/1_a.sql': `-- +goose Up\n${SCHEMA}`,
    'migrations/2_b.sql': '-- +goose Up\nALTER TABLE users DROP boss_id;\n',
  });

  expect((await home.cli(['derive-down', 'migrations/2_b.sql', '--json'])).json.rollback.status).toBe('exact');
  expect(home.read('migrations/2_b.sql')).toContain('NO TRANSACTION');
});
