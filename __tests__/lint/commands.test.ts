import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { lintMigrations } from '../../src/commands/lint.js';
import { Workspace } from '../../src/commands/workspace.js';
import { repository } from '../support/git.js';
import { pair, project, REPOSITORY } from '../support/project.js';

const USERS = 'CREATE TABLE users (id int PRIMARY KEY, name text);\n';
const START = pair('V202601010001_users', USERS);
const INDEX = '-- For the search.\nCREATE INDEX users_name_idx ON users (name);\n';
const places = ({ problems }) =>
  problems.map(({ code, files, line }) => `${code} ${files[0]?.split('/').at(-1)}:${line}`);
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('lint', () => {
  test('takes the newest migration, and prints each finding on its line', async () => {
    const app = project({ ...START, ...pair('V202601010002_index', INDEX) });
    const { code, out, err } = await app.cli(['lint'], { env: { GITHUB_ACTIONS: 'true' } });
    expect(code).toBe(1);
    expect(out).toContain('::error file=migrations/V202601010002_index.up.sql,line=2,title=BLOCKING_INDEX::Building');
    expect(out).toContain('warning NO_LOCK_TIMEOUT\n  migrations/V202601010002_index.up.sql:2\n');
    expect(out).toContain('1 migration in migrations: 1 error, 1 warning.');
    expect(err).toContain('Schema: replayed from 1 migration');
  });

  test('reports only the files that are named, and makes warnings errors under --strict', async () => {
    const app = project({
      ...START,
      ...pair('V202601010002_age', 'ALTER TABLE users ADD age int;'),
      ...pair('V202601010003_index', INDEX),
      ...pair('V202601010004_extension', 'CREATE EXTENSION postgis;'),
    });
    const { json } = await app.cli([
      'lint',
      'V202601010004_extension.up.sql',
      'migrations/V202601010002_age.down.sql',
      '--strict',
      '--json',
    ]);
    expect(json).toMatchObject({
      ok: false,
      linted: 2,
      problems: [
        {
          code: 'NO_LOCK_TIMEOUT',
          severity: 'error',
          files: [app.path('migrations/V202601010002_age.up.sql')],
          line: 1,
        },
        { code: 'STAND_IN', severity: 'note' },
      ],
      project: { runner: 'msr', migrations: 4 },
      schema: { source: 'history', migrations: 1 },
    });
  });

  test('takes what a branch adds or edits, and stops at an up that fails', async () => {
    const app = repository({ ...START, ...pair('V202601010002_edited') });
    expect((await app.cli(['lint', '--base', 'main', '--json'])).json).toMatchObject({ ok: true, linted: 0 });
    app.write({
      ...pair('V202601010002_edited', INDEX),
      ...pair('V202601010003_bad', '\n\nDROP TABLE userz;'),
      ...pair('V202601010004_later'),
    });
    const { json } = await app.cli(['lint', '--base', 'main', '--json']);
    expect(places(json)).toEqual([
      'BLOCKING_INDEX V202601010002_edited.up.sql:2',
      'NO_LOCK_TIMEOUT V202601010002_edited.up.sql:2',
      'UP_FAILED V202601010003_bad.up.sql:3',
    ]);
    expect(json.problems[2].message).toMatch(
      /^The up fails: table "userz" does not exist\. .* Later migrations were not linted\.$/,
    );
  });

  test("starts from the config's file where the history cannot be replayed", async () => {
    const app = project({
      'plop-migration.config.json': { schema: { file: 'schema.sql' } },
      'schema.sql': USERS + INDEX,
      'migrations/V202601010001_script.ts': 'export default class { async up(db) { await db.call(); } }',
      ...pair('V202601010002_index', INDEX),
    });
    const { json } = await app.cli(['lint', '--json']);
    expect(json.problems).toMatchObject([{ code: 'UP_FAILED', message: expect.stringContaining('as it was before') }]);
  });

  test("runs scripts only when asked, and adds up the locks of the runner's one transaction", async () => {
    const script = (body) => `exports.up = async (knex) => {\n${body}\n};\nexports.down = async () => {};\n`;
    const app = project({
      'knexfile.js': "module.exports = { client: 'pg' };",
      'migrations/1_users.js': script(`await knex.raw(${JSON.stringify(USERS)});`),
      'migrations/2_age.js': script("await knex.schema.alterTable('users', (table) => table.integer('age'));"),
      'migrations/3_fill.js': script("await knex.raw('UPDATE users SET age = 1');"),
      'migrations/4_bad.js': script("if (await knex('users').first() === undefined) throw new Error('No users');"),
    });
    symlinkSync(join(REPOSITORY, '__tests__/runners/tools/node_modules'), app.path('node_modules'), 'junction');
    expect((await app.cli(['lint', '--last', '3', '--json'])).json.error.message).toContain('--run-scripts');
    const { json } = await app.cli(['lint', '--last', '3', '--run-scripts', '--json']);
    expect(json.problems).toMatchObject([
      { code: 'NO_LOCK_TIMEOUT' },
      { code: 'BLOCKING_SCAN', line: 2, message: expect.stringContaining('in one transaction with 2_age.js') },
      { code: 'UP_FAILED', message: expect.stringContaining('No users') },
    ]);
  }, 120_000);

  test.each([
    [['--last', '0'], {}, 'USAGE'],
    [['--last', '1', '--base', 'main'], {}, 'USAGE'],
    [['V202601010009_none.up.sql'], {}, 'MIGRATION_NOT_FOUND'],
    [[], { 'plop-migration.config.json': { dialect: 'mysql' } }, 'SCHEMA_UNKNOWN'],
  ])('refuses %j with %j', async (args, files, code) => {
    const { json } = await project({ ...START, ...files }).cli(['lint', ...args, '--json']);
    expect(json.error.code).toBe(code);
  });

  test('refuses a count from a program that is not a whole number', async () => {
    const workspace = new Workspace({ cwd: project(START).root, env: {} });
    await expect(lintMigrations(workspace, { last: 0.5 })).rejects.toMatchObject({ code: 'USAGE' });
  });
});

describe('the trial', () => {
  const create = (app, up: string, down: string, ...flags: string[]) =>
    app.cli(['create', 'change', '--content', up, '--rollback-content', down, '--json', ...flags]);

  test("passes, and gives lint's findings as warnings on the lines of the file", async () => {
    const app = project({ 'db/migrations/1_users.sql': `-- migrate:up\n${USERS}-- migrate:down\n` });
    const { json } = await create(app, INDEX, 'DROP INDEX users_name_idx;', '--try');
    expect(json.trial).toMatchObject({ status: 'passed' });
    expect(codes(json)).toEqual(['BLOCKING_INDEX', 'NO_LOCK_TIMEOUT']);
    expect(json.files[0].content.split('\n')[json.warnings[0].line - 1]).toContain('CREATE INDEX');
  });

  test("refuses a down that fails, with PostgreSQL's message and the line", async () => {
    const app = project(START);
    const { code, json } = await create(app, 'SELECT 1;', 'SELECT 1;\nDROP INDEX nope;', '--type', 'sql', '--try');
    expect(code).toBe(1);
    expect(json.error.message).toMatch(/The down fails at V\w+\.down\.sql, line 3: index "nope" does not exist/);
    expect(app.files()).toHaveLength(2);
  });

  test('finds the line of an up inside a script', async () => {
    const app = project({
      'alembic.ini': '[alembic]\nscript_location = alembic\n',
      'plop-migration.config.json': { try: true },
    });
    const { json } = await create(app, 'SELECT 1;\nSELECT nope;', 'SELECT 1;', '--dry-run');
    const { line } = json.warnings.find(({ code }) => code === 'TRIAL_FAILED');
    expect(json.trial).toMatchObject({ status: 'failed', reason: expect.stringContaining('"nope" does not exist') });
    expect(json.files[0].content.split('\n')[line - 1]).toContain('SELECT nope');
  });

  test('tells of a hazard once where the recipe has warned of it', async () => {
    const { json } = await project(START).cli(['create', 'add age to users', '--fields', 'age:int', '--json']);
    expect(json.trial).toMatchObject({ status: 'passed' });
    expect(codes(json)).toEqual(['NOT_NULL_WITHOUT_DEFAULT']);
  });

  test.each([
    ['a stand-in', START, ['--content', 'CREATE EXTENSION postgis;', '--type', 'sql'], 'stand-in'],
    ['MySQL', START, ['--content', 'SELECT 1;', '--type', 'sql', '--dialect', 'mysql'], '--scratch-database'],
    ['code', START, ['--code', 'await db.call();', '--type', 'ts'], 'Only SQL'],
    [
      'an unknown schema',
      pair('V202601010001_bad', 'SELECT nope;'),
      ['--content', 'SELECT 1;', '--type', 'sql'],
      'V202601010001_bad',
    ],
  ])('is skipped for %s', async (_, files, flags, words) => {
    const app = project({ ...files, 'plop-migration.config.json': { try: true } });
    const { json } = await app.cli(['create', 'change', ...flags, '--json']);
    expect(json.trial).toMatchObject({ status: 'skipped', reason: expect.stringContaining(words) });
  });
});

describe('create --safe', () => {
  const safe = (sql: string, ...flags: string[]) =>
    project(START).cli(['create', 'require names', '--type', 'sql', '--safe', '--content', sql, '--json', ...flags]);

  test('writes one migration for each step, and the trial finds nothing in them', async () => {
    const { json } = await safe(`${INDEX}ALTER TABLE users ALTER name SET NOT NULL;`, '--try');
    expect(json.files.map(({ path }) => /V\d+_(.*)\.up\.sql/.exec(path)?.[1]).filter(Boolean)).toEqual([
      'require_names',
      'require_names_users_name_idx',
      'require_names_validate',
    ]);
    expect(json.trial).toMatchObject({ status: 'passed' });
    expect(codes(json)).toEqual(['NEEDS_NO_TRANSACTION']);
  });

  test('is refused for MySQL with no server, and for SQL that does nothing', async () => {
    expect((await safe('SELECT 1;', '--dialect', 'mysql')).json.error.code).toBe('SCHEMA_UNKNOWN');
    expect((await safe('-- Nothing yet.')).json.error.code).toBe('EMPTY_MIGRATION');
  });
});
