import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { pair, project, REPOSITORY } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const USERS = pair(
  'V202601010001_users',
  'CREATE ROLE reader; CREATE TABLE users (id int); GRANT SELECT ON users TO reader;',
);
const COUNT = `SELECT (SELECT count(*) FROM pg_tables WHERE schemaname = 'public') + (SELECT count(*) FROM pg_roles WHERE rolname = 'reader') AS n`;

describeWith('PostgreSQL', hasPostgres, '--scratch-database on PostgreSQL', () => {
  let server, url;
  beforeAll(async () => void (url = await (server = await startPostgres()).createDatabase()));
  afterAll(() => server.stop());
  const attempt = async (content, scratch = url, home = project(USERS), ...more) =>
    (
      await home.cli([
        'create',
        'x',
        ...(more.includes('--run-scripts') ? [] : ['--type=sql']),
        `--content=${content}`,
        '--derive-down',
        '--try',
        `--scratch-database=${scratch}`,
        '--json',
        ...more,
      ])
    ).json;

  test("runs the proof on the server's version too, and leaves nothing there", async () => {
    const [{ server_version: version }] = await query(url, 'SHOW server_version');

    expect((await attempt('CREATE INDEX CONCURRENTLY by_id ON users (id);')).trial).toMatchObject({
      status: 'passed',
      engine: `PostgreSQL ${version.split(' ')[0]}`,
    });
    expect(await query(url, COUNT)).toEqual([{ n: '0' }]);
  });

  test('fails SQL that only the embedded PostgreSQL takes', async () => {
    const content = "DO $$ BEGIN ASSERT current_database() = 'postgres', 'not here'; END $$;";

    expect((await attempt(content)).error).toEqual({
      code: 'TRIAL_FAILED',
      message: expect.stringContaining('not here'),
    });
  });

  test('builds the schema of scripts and of a dump there', async () => {
    const script = "exports.up = (knex) => knex.schema.createTable('users', (t) => t.increments());";
    const scripts = project({
      'plop-migration.config.json': { runner: 'knex', dialect: 'postgres', schema: { searchPath: 'app' } },
      'migrations/20260101000000_users.js': script,
    });
    symlinkSync(
      join(REPOSITORY, '__tests__', 'runners', 'tools', 'node_modules'),
      scripts.path('node_modules'),
      'junction',
    );
    const dump = project({ 'dump.sql': 'CREATE TABLE users (id int);' });
    const content = 'ALTER TABLE users ADD bio text;';

    expect((await attempt(content, url, scripts, '--run-scripts')).trial.status).toBe('passed');
    expect((await attempt(content, url, dump, '--from-schema=dump.sql')).trial.status).toBe('passed');
  });

  test('refuses a database that holds something, or is not there', async () => {
    const used = await server.createDatabase();
    await query(used, 'CREATE TABLE kept (id int)');

    expect((await attempt('SELECT 1;', used)).error).toEqual({
      code: 'SCRATCH_NOT_EMPTY',
      message: expect.stringContaining('table kept'),
    });
    expect((await attempt('SELECT 1;', `${used}_typo`)).error.code).toBe('SCRATCH_FAILED');
  });
});
