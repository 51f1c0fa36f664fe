import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { describeOnMysqlServers } from '../support/mysql.js';
import {
  apply,
  mysqlDatabase,
  recipe,
  renderRecipe,
  roundTrip,
  roundTripKnown,
  sqliteDatabase,
  using,
} from './harness.js';

let db;
const render = async (id, variables) => renderRecipe(id, variables, await db.describe());
const roundTripWithSchema = (id, variables, inspect: (made) => unknown = String) =>
  roundTripKnown(db, id, variables, inspect);
afterEach(() => db.close());

async function checkDeleteActions(keyType: string) {
  await db.run(`CREATE TABLE boxes (id ${keyType} PRIMARY KEY); INSERT INTO boxes VALUES (1), (2), (3)`);
  const fields = ['a:references(boxes):cascade', 'b:references(boxes):null:set-null', 'c:references(boxes):restrict'];
  await roundTripWithSchema('create-table', { table: 'things', fields }, async () => {
    await db.run('INSERT INTO things (a_id, b_id, c_id) VALUES (1, 2, 3); DELETE FROM boxes WHERE id = 2');
    expect(await db.rows('SELECT a_id, b_id FROM things')).toEqual([[1, null]]);
    await expect(db.run('DELETE FROM boxes WHERE id = 3')).rejects.toThrow(/foreign key/i);
    await db.run('DELETE FROM boxes WHERE id = 1');
    expect(await db.rows('SELECT * FROM things')).toEqual([]);
  });
}

describeOnMysqlServers('with the schema of a database on', (server) => {
  beforeEach(async () => {
    db = await mysqlDatabase(server);
    await db.run(`
      CREATE TABLE Team (code varchar(8) COLLATE utf8mb4_bin PRIMARY KEY);
      CREATE TABLE users (id int unsigned AUTO_INCREMENT PRIMARY KEY, bio text, name varchar(700), city varchar(100),
        old varchar(3000) CHARACTER SET latin1);
      CREATE TABLE posts (id int PRIMARY KEY, user_id int unsigned, title varchar(20) NOT NULL DEFAULT 'it''s' COMMENT 'Shown',
        tags json NOT NULL, at datetime(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3), n int,
        CONSTRAINT by_user FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE CASCADE,
        INDEX by_title (title(5), n DESC), CONSTRAINT titled CHECK (title <> '' OR n > 0));
      INSERT INTO users (id) VALUES (1); INSERT INTO posts (id, user_id, tags) VALUES (1, 1, '[]');`);
  });

  test('a reference gets the unsigned type or the collation of its key', async () => {
    const fields = [
      'user:references',
      'team:references',
      'id:smallint unsigned auto_increment',
      'like:references(likes):null',
    ];
    await roundTripWithSchema('create-table', { table: 'likes', fields }, async () => {
      await expect(db.run("INSERT INTO likes (user_id, team_id) VALUES (1, 'x')")).rejects.toThrow(/foreign key/);
    });
  });

  test('a reference gets the collation that its key has from its table, and a key that differs gets a warning', async () => {
    await db.run('CREATE TABLE owners (code varchar(8) PRIMARY KEY) CHARACTER SET latin1');
    await roundTripWithSchema('create-table', { table: 'pets', fields: ['owner:references'] }, ({ codes }) =>
      expect(codes).toEqual([]),
    );
    await roundTripWithSchema('add-columns', { table: 'posts', fields: ['owner:references(owners,char(8)):null'] });

    for (const [id, variables] of [
      ['add-foreign-key', { table: 'posts', column: 'title', references: 'owners' }],
      ['add-foreign-key', { table: 'posts', column: 'n', references: 'users' }],
      ['add-foreign-key', { table: 'posts', column: 'id', references: 'posts', onDelete: 'set-null' }],
      ['create-table', { table: 'pets', fields: ['user:references(users,bigint)'] }],
    ] as const) {
      const { codes, migrations } = await render(id, variables);
      expect(codes).toContain('KEY_MISMATCH');
      await expect(db.run(migrations[0].up)).rejects.toThrow(/foreign key/i);
    }
  });

  test('with no schema, a warning says that the type of a reference is a guess', async () => {
    const create = (field) => using('create-table', { table: 'pets', fields: field });
    const guessed = await recipe([...create('user:references'), '--dialect', 'mysql']);
    expect(guessed.codes).toEqual(['GUESSED_TYPE']);
    await expect(db.run(guessed.migrations[0].up)).rejects.toThrow(/foreign key/i);
    expect((await apply(db, create('user:references(users,int unsigned)'))).codes).toEqual([]);
  });

  test('a removal that the server refuses leaves the index, and a warning names the computed column', async () => {
    await db.run('CREATE TABLE m (id int PRIMARY KEY, price int, gross int AS (price * 2), INDEX by_price (price))');
    const before = await db.schema();
    const { migrations, warning } = await render('remove-columns', { table: 'm', fields: ['price'] });

    expect(warning('DEPENDENT_OBJECTS')).toContain('column gross of table m');
    await expect(db.run(migrations[0].up)).rejects.toThrow(/price/);
    expect(await db.schema()).toEqual(before);
    await roundTripWithSchema('remove-columns', { table: 'm', fields: ['price', 'gross'] }, ({ codes }) =>
      expect(codes).toEqual(['DATA_LOSS']),
    );
    const renamed = await render('rename-column', { table: 'm', column: 'price', to: 'net' });
    expect(renamed.warning('DEPENDENT_OBJECTS')).toContain('column gross of table m. MariaDB writes');
  });

  test('a warning names the views, triggers and routines that use a column or a table', async () => {
    await db.run(`CREATE VIEW cities AS SELECT u.city AS place FROM users u;
      CREATE TRIGGER tidy BEFORE INSERT ON users FOR EACH ROW SET NEW.city = trim(NEW.city);
      CREATE TRIGGER touch AFTER INSERT ON posts FOR EACH ROW UPDATE users SET city = 'bio' WHERE id = NEW.user_id;
      CREATE PROCEDURE list_cities() SELECT city FROM users`);
    const users = 'view cities; trigger tidy on table users; trigger touch on table posts; procedure list_cities.';
    const warn = async (id, variables) =>
      (await render(id, { table: 'users', ...variables })).warning('DEPENDENT_OBJECTS');

    expect(await warn('remove-columns', { fields: ['city'] })).toContain(users);
    expect(await warn('rename-column', { column: 'city', to: 'town' })).toContain(users);
    expect(await warn('rename-table', { to: 'people' })).toContain('view cities; trigger touch on table posts; proc');
    expect(await warn('rename-column', { column: 'bio', to: 'about' })).toBe('');
    await db.run((await render('rename-column', { table: 'users', column: 'city', to: 'town' })).migrations[0].up);
    await expect(db.run('INSERT INTO users (id) VALUES (2)')).rejects.toThrow(/city/);
  });

  test('a reference says what a delete does to its rows', async () => checkDeleteActions('int'));

  test('removed columns come back in their places, with their keys, indexes, checks and comments', async () => {
    const before = await db.schema();
    await roundTripWithSchema(
      'remove-columns',
      { table: 'posts', fields: ['title', 'USER_ID', 'at', 'tags:default=[]'] },
      async () => {
        expect(await db.rows('SELECT * FROM posts')).toEqual([[1, null]]);
      },
    );
    expect(String(await db.schema()).match(/^ {2}`\w+`/gm)).toEqual(String(before).match(/^ {2}`\w+`/gm));
  });

  test("the down of an index that replaces a foreign key's own brings that back", async () => {
    const variables = { table: 'posts', columns: ['user_id', 'at'] };
    await roundTripWithSchema('add-index', variables);
    await roundTripWithSchema('add-unique', variables);
  });

  test('with no schema, a warning foretells that the down of such an index fails', async () => {
    const { migrations, codes } = await apply(db, using('add-index', { table: 'posts', columns: 'user_id,at' }));
    expect(codes).toEqual(['DOWN_MAY_FAIL']);
    await expect(db.run(migrations[0].down)).rejects.toMatchObject({ errno: 1553 });
  });

  test('a foreign key keeps an index when a column of its only one is removed', async () => {
    await db.run('CREATE INDEX both_columns ON posts (user_id, n)');
    await expect(render('remove-index', { index: 'both_columns' })).rejects.toThrow(
      'needs it for the foreign key on user_id',
    );
    await roundTripWithSchema('remove-columns', { table: 'posts', fields: ['n'] });
  });

  test('a foreign key on an indexed column adds no second index', async () => {
    await db.run('ALTER TABLE posts ADD editor_id int unsigned, ADD INDEX own (editor_id)');
    await roundTripWithSchema(
      'add-foreign-key',
      { table: 'posts', column: 'editor_id', references: 'users' },
      ({ migrations }) => expect(migrations[0].up).not.toContain('ADD INDEX'),
    );
  });

  test.each([
    ['drop-table', { table: 'posts' }, /^(?![^]*`posts`)/],
    ['remove-index', { index: 'by_title' }, /^(?![^]*by_title)/],
    ['drop-not-null', { table: 'posts', column: 'title' }, /`title` varchar\(20\) DEFAULT 'it''s' COMMENT 'Shown'/],
    [
      'drop-not-null',
      { table: 'posts', column: 'tags' },
      /`tags` (?:json DEFAULT NULL|.* DEFAULT NULL CHECK \(json_valid)/,
    ],
    [
      'set-default',
      { table: 'posts', column: 'at', default: '2027-01-01' },
      /DEFAULT '2027-01-01 00:00:00.000' ON UPDATE/,
    ],
    ['add-check', { table: 'posts', check: 'n > 0', constraintName: 'positive' }, /`positive` CHECK \(+`n` > 0\)/],
    ['add-index', { table: 'users', columns: ['bio(20)', 'city desc'] }, /\(`bio`\(20\),`city` DESC\)/],
    ['add-index', { table: 'users', columns: ['old'] }, /users_old_idx/],
  ])('%s with %j changes the schema, and its down restores it', async (id, variables, change) => {
    await roundTripWithSchema(id, variables, async () => expect(String(await db.schema())).toMatch(change));
  });

  test("a column's rarer clauses outlast a change and a removal, as do those of its indexes and checks", async () => {
    const parts = {
      MySQL: `place point NOT NULL SRID 4326, INDEX (hidden) INVISIBLE, FULLTEXT (words) WITH PARSER ngram,
        CONSTRAINT lax CHECK (hidden > 5) NOT ENFORCED, INDEX lowered ((lower(words)))`,
      MariaDB: 'place point NOT NULL, INDEX (hidden) IGNORED',
    }[server.name];
    await db.run(`CREATE TABLE rare (id int PRIMARY KEY, hidden int NOT NULL DEFAULT 3 INVISIBLE COMMENT '/*!1 a */',
      words varchar(20) NOT NULL DEFAULT (concat('a', 'é')), ${parts})`);
    for (const column of ['hidden', 'place', 'words']) {
      await roundTripWithSchema('drop-not-null', { table: 'rare', column }, async () =>
        expect(String(await db.schema())).toMatch(/`hidden` .*INVISIBLE/),
      );
    }
    await roundTripWithSchema('remove-columns', { table: 'rare', fields: ['hidden', 'words'] });
    await roundTripWithSchema('drop-table', { table: 'rare' });
  });

  test('set-default works with no schema too', async () => {
    const variables = { table: 'posts', column: 'title', default: '2027', columnType: 'string', oldDefault: "it's" };
    await roundTrip(db, using('set-default', variables), async () =>
      expect(String(await db.schema())).toContain('2027'),
    );
  });

  test.each([
    ['add-index', { table: 'users', columns: ['bio'] }, "--columns 'bio(191)'"],
    ['add-unique', { table: 'users', columns: ['name', 'city'] }, 'needs 3200 bytes'],
    ['remove-columns', { table: 'posts', fields: ['id'] }, 'part of the primary key'],
  ])('%s refuses %j', async (id, variables, message) => {
    await expect(render(id, variables)).rejects.toThrow(message);
  });
});

describe('with the schema of a SQLite database', () => {
  beforeEach(async () => {
    db = await sqliteDatabase();
    await db.run(`
      CREATE TABLE user (uid TEXT PRIMARY KEY);
      CREATE TABLE posts (id INTEGER PRIMARY KEY AUTOINCREMENT, slug TEXT UNIQUE, at TEXT DEFAULT CURRENT_TIMESTAMP,
        user_id TEXT REFERENCES user (uid) ON DELETE CASCADE, title TEXT COLLATE NOCASE NOT NULL DEFAULT 'x' CHECK (title <> ''),
        editor TEXT, FOREIGN KEY ("editor") REFERENCES user);
      CREATE INDEX by_title ON posts (lower(title)) WHERE user_id IS NOT NULL;
      INSERT INTO user VALUES ('u'); INSERT INTO posts (user_id) VALUES ('u');`);
  });

  test('a reference finds its table, key and type, and an enum becomes a check', async () => {
    await roundTripWithSchema(
      'create-table',
      { table: 'likes', fields: ['user:references', 'kind:enum(up,down)'] },
      async () => {
        await db.run("INSERT INTO likes (user_id, kind) VALUES ('u', 'up')");
        await expect(db.run("INSERT INTO likes (user_id, kind) VALUES ('u', 'out')")).rejects.toThrow(/CHECK/);
      },
    );
  });

  test('a reference says what a delete does to its rows', async () => checkDeleteActions('INTEGER'));

  test('a warning names the views and triggers that use a column or a table', async () => {
    await db.run(`CREATE VIEW everything AS SELECT * FROM posts; CREATE VIEW titles AS SELECT [title] FROM everything;
      CREATE VIEW counted AS SELECT count(*) AS title FROM posts;
      CREATE TRIGGER watch AFTER UPDATE OF title ON posts BEGIN SELECT 1; END;
      CREATE TRIGGER greet AFTER INSERT ON user BEGIN INSERT INTO posts (user_id) VALUES (new.uid); END;`);
    const warn = async (id, variables) =>
      (await render(id, { table: 'posts', ...variables })).warning('DEPENDENT_OBJECTS');

    expect(await warn('remove-columns', { fields: ['title'] })).toContain(
      'by: view titles; trigger watch on table posts.',
    );
    expect(await warn('rename-column', { column: 'user_id', to: 'author' })).toContain(
      'by: trigger greet on table user.',
    );
    expect(await warn('rename-table', { to: 'notes' })).toContain('view counted; view everything; trigger greet');
    expect(await warn('drop-table', {})).toContain('by: view counted; view everything; trigger greet on table user.');
    expect(await warn('rename-column', { column: 'at', to: 'made' })).toBe('');
  });

  test('the drop of a parent says which rows of other tables go with it', async () => {
    await db.run(`CREATE TABLE likes (post_id REFERENCES posts ON DELETE SET NULL); INSERT INTO likes VALUES (1);
      CREATE TRIGGER gone AFTER DELETE ON posts BEGIN SELECT 1; END`);
    const { migrations, warning } = await render('drop-table', { table: 'user' });

    expect(warning('DATA_LOSS')).toContain(
      'deletes the rows of posts that point at user, which may fire gone; and clears likes.post_id.',
    );
    await db.run(migrations[0].up);
    expect(await db.rows('SELECT (SELECT count(*) FROM posts), post_id FROM likes')).toEqual([[0, null]]);
  });

  test('the removal of an index that a foreign key points at gets a warning', async () => {
    await db.run('CREATE UNIQUE INDEX titled ON posts (title); CREATE TABLE quotes (title REFERENCES posts (title))');
    const { migrations, codes } = await render('remove-index', { index: 'titled' });

    expect(codes).toContain('DEPENDENT_OBJECTS');
    await db.run(migrations[0].up);
    await expect(db.run("INSERT INTO quotes VALUES ('x')")).rejects.toThrow(/mismatch/);
  });

  test('removed columns come back with their keys, indexes, checks and collations', async () => {
    await roundTripWithSchema('remove-columns', { table: 'posts', fields: ['title', 'user_id'] }, async () => {
      expect((await db.rows('SELECT * FROM posts'))[0]).toHaveLength(4);
    });
    expect(await db.rows("SELECT id FROM posts WHERE title = 'X'")).toEqual([[1]]);
    await expect(db.run("UPDATE posts SET title = ''")).rejects.toThrow(/CHECK/);
  });

  test.each([
    ['drop-table', { table: 'posts' }],
    ['remove-index', { index: 'by_title' }],
    ['add-unique', { table: 'posts', columns: ['title'] }],
  ])('%s with %j changes the schema, and its down restores it', async (id, variables) => {
    const before = await db.schema();
    await roundTripWithSchema(id, variables, async () => expect(await db.schema()).not.toEqual(before));
  });

  test.each([
    ['slug', 'a constraint of the table names'],
    ['editor', 'a constraint of the table names'],
    ['at', 'could not add it back'],
  ])('the column %s cannot be removed', async (column, message) => {
    await expect(render('remove-columns', { table: 'posts', fields: [column] })).rejects.toThrow(message);
  });
});
