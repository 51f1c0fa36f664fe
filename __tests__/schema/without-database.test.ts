import { getRunner } from '../../src/runners/index.js';
import { EventEmitter } from 'node:events';
import { symlinkSync } from 'node:fs';
import { describe, expect, jest, test } from '@jest/globals';
import { withProgress } from '../../src/cli/progress.js';
import { showSchema } from '../../src/commands/schema.js';
import { verify } from '../../src/commands/verify.js';
import { Workspace } from '../../src/commands/workspace.js';
import { formatMermaid } from '../../src/schema/mermaid.js';
import { listProvidedSql } from '../../src/database/postgres/provided/index.js';
import { listRunnerTables } from '../../src/runners/runner-tables.js';
import { readSqlFiles } from '../../src/schema/sql-files.js';
import { pair, project, standInTerminal } from '../support/project.js';

const CONFIG = 'plop-migration.config.json';
const HISTORY = pair('V202601010000_a');
const SCRIPT = { 'migrations/20260101000000_a.js': 'exports.up = (knex) => knex.schema.createTable("a", () => {});' };
const KNEX = { [CONFIG]: { runner: 'knex', dialect: 'postgres' }, ...SCRIPT };

describe('an unknown schema has a reason and no tables', () => {
  test.each([
    ['no migrations folder', {}, [], /No migrations were found in .*migrations/],
    ['--no-schema', HISTORY, ['--no-schema'], /--no-schema/],
    ['"schema": false', { [CONFIG]: { schema: false }, ...HISTORY }, [], /"schema": false/],
    ['two sources in the config', { [CONFIG]: { schema: { file: 'a', database: 'b' } } }, [], /Keep one/],
    ["the config's missing file", { [CONFIG]: { schema: { file: 'gone.sql' } } }, [], /gone\.sql does not exist/],
    ['an unset variable', { [CONFIG]: { schema: { database: '{{env:UNSET_URL}}' } } }, [], /variable UNSET_URL/],
    ['MySQL', { [CONFIG]: { dialect: 'mysql' }, ...HISTORY }, [], /--scratch-database.*--from-database/],
    ['a script', KNEX, [], /_a\.js is a script.*--run-scripts/],
    [
      'a Java migration',
      { 'flyway.conf': 'flyway.locations=filesystem:sql', 'sql/V1__A.java': '' },
      ['--run-scripts'],
      /V1__A\.java is a script that cannot be replayed.*--from-database/,
    ],
  ])('%s', async (_, files, flags, reason) => {
    const { code, json } = await project(files).cli(['schema', '--json', ...flags]);

    expect([code, json.schema]).toEqual([1, { source: 'none', reason: expect.stringMatching(reason) }]);
  });

  test('as text, nothing is printed that could pass for an empty schema', async () => {
    expect(await project().cli(['schema'])).toMatchObject({
      code: 1,
      out: '',
      err: expect.stringContaining('Schema: unknown. No migrations'),
    });
  });

  test('as text, a file is named from the working directory', async () => {
    const { err } = await project(KNEX).cli(['schema']);

    expect(err).toContain('Schema: unknown. migrations/20260101000000_a.js is a script');
  });
});

test.each([
  [['schema', '--from-schema', 'gone.sql'], 'FILE_NOT_FOUND'],
  [['schema', '--from-schema', 'empty'], 'FILE_NOT_FOUND'],
  [['schema', '--from-schema='], 'USAGE'],
  [['schema', '--from-database='], 'USAGE'],
  [['schema', '--from-schema', 'a', '--from-database', 'b'], 'USAGE'],
  [['schema', '--mermaid'], 'USAGE'],
  [['verify', '--last', '0'], 'USAGE'],
  [['verify'], 'HISTORY_FAILED'],
  [['verify', '--runner', 'dbmate', '--dir', 'sql', '--from-schema', 'gone.sql'], 'FILE_NOT_FOUND'],
])('%j is refused with %s', async (args, code) => {
  const app = project({ ...KNEX, 'empty/notes.txt': '', 'sql/20260101000000_a.sql': '-- migrate:up\n' });

  expect((await app.cli([...args, '--json'])).json.error.code).toBe(code);
});

test('the API refuses what the flags would', async () => {
  const options = { fromSchema: 'a.sql', schema: false } as const;
  await expect(showSchema(new Workspace({ cwd: project().root }), options)).rejects.toMatchObject({ code: 'USAGE' });
  await expect(verify(new Workspace({ cwd: project().root }), { last: 1.5 })).rejects.toMatchObject({ code: 'USAGE' });
});

test('an archive of pg_dump is refused with the way to SQL', async () => {
  const { err } = await project({ 'db.dump': 'PGDMP\x01\x0e\0' }).cli(['schema', '--from-schema', 'db.dump']);

  expect(err).toContain('pg_restore');
});

test('verify is refused for MySQL with no server', async () => {
  const app = project({ [CONFIG]: { dialect: 'mysql' }, ...HISTORY });

  expect((await app.cli(['verify', '--json'])).json.error.code).toBe('SCHEMA_UNKNOWN');
});

test('a link back to a folder does not load its files twice', () => {
  const app = project({ 'db/a.sql': '', 'db/sub/b.sql': '' });
  symlinkSync(app.path('db'), app.path('db/sub/loop'), 'junction');

  expect(readSqlFiles(app.path('db')).map(({ file }) => file)).toEqual([
    app.path('db/a.sql'),
    app.path('db/sub/b.sql'),
  ]);
});

test('a terminal asks once whether scripts may run, and saves the answer', async () => {
  const app = project(KNEX);

  const first = await app.cli(['schema'], { answers: [false] });
  const second = await app.cli(['verify'], { answers: [] });

  expect([first.asked, second.asked]).toEqual([['runScripts'], []]);
  expect(JSON.parse(app.read(CONFIG))).toEqual({ ...KNEX[CONFIG], schema: { runScripts: false } });
  expect(second.err).toContain('--run-scripts');
});

describe('what is provided before the migrations', () => {
  const list = (runner, sql, more = {}) =>
    listProvidedSql(
      { runner, runnerTables: listRunnerTables(getRunner(runner), {}), isSupabase: false, ...more },
      [sql],
      'history',
    ).map(({ file }) => file);
  const SUPABASE = ["Supabase's own schemas", 'The search path'];

  test.each([
    ['msr', 'CREATE TABLE t ()', []],
    ['msr', 'GRANT SELECT ON schema_version TO x', ["The runner's table schema_version"]],
    ['dbmate', 'CREATE TABLE IF NOT EXISTS schema_migrations ()', ["The runner's table schema_migrations"]],
    ['dbmate', 'CREATE TABLE public."schema_migrations" ()', []],
    ['msr', '-- CREATE SCHEMA auth;\nCREATE POLICY p ON t USING (id = auth.uid())', SUPABASE],
    ['msr', 'CREATE OR REPLACE FUNCTION auth.uid() RETURNS int RETURN 1', []],
    ['msr', 'CREATE TABLE t (id int REFERENCES auth.users)', []],
  ])('%s: %j', (runner, sql, files) => {
    expect(list(runner, sql)).toEqual(files);
  });

  test('TypeORM installs the extensions that its entities need, unless a migration does', () => {
    const table = 'CREATE TABLE "a" ("id" uuid DEFAULT uuid_generate_v4(), "name" citext);';

    expect(list('typeorm', `${table} CREATE EXTENSION IF NOT EXISTS citext`).slice(2)).toEqual([
      'The extension uuid-ossp',
    ]);
  });

  test('a schema of the search path is left to the migration that creates it', () => {
    expect(list('dbmate', 'CREATE SCHEMA app', { searchPath: ['app'] })).toEqual(['The search path']);
  });
});

test('the diagram shows keys and how many rows relate, and no name can break it', () => {
  const column = (name, type, nullable = false) => ({ name, type, nullable, default: null });
  const table = (name, columns, more) => ({
    schema: 'public',
    name,
    primaryKey: ['id'],
    columns,
    indexes: [],
    foreignKeys: [],
    ...more,
  });
  const key = (name) => ({ columns: [name], references: { schema: 'public', table: 'users', columns: ['id'] } });

  expect(
    formatMermaid([
      table('users', [column('id', 'integer'), column('pk', 'numeric(10,2)'), column('a "b"\n}', 'text[]')]),
      table('direction lr', [column('fk-x', 'pk[]'), column('m²~a~', 'text')]),
      table('class', [column('owner', 'integer'), column('editor', 'integer', true)], {
        indexes: [{ columns: ['owner'], unique: true }],
        foreignKeys: [key('owner'), key('editor')],
      }),
    ]),
  ).toBe(`erDiagram
  users {
    integer id PK
    numeric(10_2) _pk "pk"
    text[] a_b_ "a _b_ }"
  }
  "direction_lr" {
    _pk[] _fk-x "fk-x"
    text m_a_ "m²_a_"
  }
  "class" {
    integer owner FK, UK
    integer editor FK
  }
  users ||--o| "class" : "owner"
  users |o--o{ "class" : "editor"
`);
});

test('progress shows after a second, and neither a question, Ctrl-C nor the end leaves it on the screen', async () => {
  const CLEAR = '\r\x1b[2K';
  const { terminal, seen } = standInTerminal('.', { progress: true });
  const standInProcess = Object.assign(new EventEmitter(), { pid: 1, kill: jest.fn() });
  const getLine = () => seen.err.split(CLEAR).at(-1);
  jest.useFakeTimers();

  await withProgress(
    terminal,
    async (report) => {
      report('Replaying');
      jest.advanceTimersByTime(900);
      expect(seen.err).toBe('');
      for (const takeAway of [() => report(''), () => standInProcess.emit('SIGINT'), () => {}]) {
        report('Replaying');
        jest.advanceTimersByTime(100);
        expect(getLine()).toMatch(/^. Replaying$/);
        takeAway();
      }
    },
    standInProcess,
  ).finally(() => jest.useRealTimers());

  expect(seen.err.split(CLEAR).map((line) => line.slice(2))).toEqual([
    '',
    'Replaying',
    '',
    'Replaying',
    '',
    'Replaying',
    '',
  ]);
  expect(standInProcess.kill.mock.calls).toEqual([[1, 'SIGINT']]);
});
