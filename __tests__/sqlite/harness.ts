import { join } from 'node:path';
import { expect } from '@jest/globals';
import { requireTool, TOOLS, withTools } from '../runners/tools.js';
import { execute, pair, project } from '../support/project.js';

/** Another build of SQLite than the one that plans. */
export const Database = requireTool('better-sqlite3');

export const SCHEMA = `CREATE TABLE teams (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL COLLATE NOCASE);
CREATE TABLE users (
  id INTEGER PRIMARY KEY AUTOINCREMENT, -- the key
  team_id INTEGER REFERENCES teams (id) ON DELETE CASCADE,
  boss_id INTEGER,
  nick TEXT NOT NULL UNIQUE ON CONFLICT REPLACE, -- shown to others
  role TEXT CHECK (role IN ('admin', 'member')),
  loud TEXT GENERATED ALWAYS AS (upper(role)) VIRTUAL,
  bio TEXT -- free text
);
CREATE TABLE posts (user_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE, editor_id INTEGER REFERENCES users ON DELETE SET NULL, score TEXT);
CREATE TABLE tags (user_id INTEGER REFERENCES users ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED, tag TEXT, weight ANY, PRIMARY KEY (user_id, tag)) STRICT, WITHOUT ROWID;
CREATE TABLE log (what TEXT);
CREATE INDEX by_bio ON users (bio) WHERE bio IS NOT NULL;
CREATE VIEW roles AS SELECT id, role FROM users;
CREATE TRIGGER logged AFTER DELETE ON posts BEGIN INSERT INTO log VALUES ('deleted'); END;
CREATE TRIGGER joined AFTER INSERT ON users BEGIN INSERT INTO log VALUES ('joined'); END;
`;

export const ROWS = `INSERT INTO teams VALUES (1, 'a'), (2, 'b'), (70, 'gone'); DELETE FROM teams WHERE id = 70;
INSERT INTO users (id, team_id, boss_id, nick, role, bio) VALUES (1, 1, 1, 'ann', 'admin', 'x'), (5, 2, 1, 'bob', 'member', 'y'), (90, 2, 1, 'gone', NULL, NULL);
DELETE FROM users WHERE id = 90;
INSERT INTO posts (rowid, user_id, editor_id, score) VALUES (3, 1, 5, '10'), (8, 5, 1, '20');
INSERT INTO tags VALUES (1, 't', '007'), (5, 't', 1.5);`;

export const configure = (runner) => ({
  'plop-migration.config.json': { runner, dialect: 'sqlite', directory: 'migrations' },
});

/** A project whose history is these ups, and whose runner opens no transaction. */
export const withHistory = (...ups) =>
  project(
    Object.assign(
      { ...configure('golang-migrate'), '.env': 'DATABASE_URL=sqlite3://app.db?x-no-tx-wrap=true' },
      ...ups.map((up, index) => pair(`2020010100000${index}_step`, up)),
    ),
  );

export const create = (home, ...args) => home.cli(['create', 'change', '--type', 'sql', '--json', ...args]);

export const getCodes = (list) => list.map(({ code }) => code);

export function openDatabase(sql, path = ':memory:') {
  const database = new Database(path);
  database.exec(sql);
  return database;
}

/** Each table's rows, with their rowids, and the counters. */
export function readRows(database) {
  const tables = database
    .prepare(
      "SELECT name, wr FROM pragma_table_list WHERE type = 'table' AND name NOT GLOB '*migrations*' AND name NOT GLOB 'sqlite_*schema'",
    )
    .all();
  const select = ({ name, wr }) =>
    name === 'sqlite_sequence'
      ? "SELECT * FROM sqlite_sequence WHERE name NOT GLOB '*migrations*' ORDER BY name"
      : `SELECT ${wr ? '' : 'rowid AS _rowid, '}* FROM "${name}"`;
  return Object.fromEntries(tables.map((table) => [table.name, database.prepare(select(table)).all()]));
}

export function readDefinitions(database) {
  const rows = database
    .prepare("SELECT sql FROM sqlite_master WHERE name NOT GLOB '*migrations*' AND sql NOT NULL ORDER BY name")
    .all();
  return rows.map(({ sql }) => sql.replace(/--.*|["\s]/g, ''));
}

const tool = (script, ...args) => [join(TOOLS, script), ...args];

/** Real runners on `app.db`, with foreign keys on or off. */
export const RUNNERS = {
  knex: (keys) => ({
    files: {
      'knexfile.js': `module.exports = { client: 'better-sqlite3', connection: { filename: 'app.db' }, useNullAsDefault: true,
        pool: { afterCreate(db, done) { db.pragma('foreign_keys = ${keys}'); done(); } } };`,
    },
    up: tool('knex/bin/cli.js', 'migrate:latest'),
    down: tool('knex/bin/cli.js', 'migrate:down'),
  }),
  dbmate(keys) {
    const run = (command) =>
      tool(
        'dbmate/dist/cli.js',
        '--no-dump-schema',
        '-d',
        'migrations',
        '-u',
        `sqlite:app.db?_foreign_keys=${keys}`,
        command,
      );
    return { files: configure('dbmate'), up: run('up'), down: run('down') };
  },
  drizzle: (keys, settings = '') => ({
    files: {
      'package.json': { dependencies: { 'better-sqlite3': '*' } },
      'drizzle.config.js': `module.exports = { dialect: 'sqlite', out: './migrations', ${settings} };`,
    },
    up: [
      '-e',
      `const db = require('better-sqlite3')('app.db'); db.pragma('foreign_keys = ${keys}');
      require('drizzle-orm/better-sqlite3/migrator').migrate(require('drizzle-orm/better-sqlite3').drizzle(db), { migrationsFolder: 'migrations' })`,
    ],
  }),
  // As on D1, the migration stays in the transaction that Drizzle has opened.
  'drizzle for D1': (keys) => RUNNERS.drizzle(keys, "driver: 'd1-http'"),
};

/** A project that has applied SCHEMA through its runner, and whose database holds ROWS. */
export async function deploy(runner, keys = 'on') {
  const { files, ...commands } = RUNNERS[runner](keys);
  const home = withTools(project(files));
  const attempt = (direction) => execute(process.execPath, commands[direction], { cwd: home.root });
  const run = async (direction) => expect(await attempt(direction)).toMatchObject({ code: 0 });
  expect(await create(home, '--content', SCHEMA, '--derive-down')).toMatchObject({ code: 0 });
  await run('up');
  return { home, run, attempt, hasDown: 'down' in commands, database: openDatabase(ROWS, home.path('app.db')) };
}
