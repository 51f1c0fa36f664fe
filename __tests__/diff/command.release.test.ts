import { describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { pair, project, TEAM_DDL } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const USERS = 'CREATE TABLE users (id int, nick text);';
const withHistory = (files = {}) => project({ ...pair('V202501010000_users', USERS, 'DROP TABLE users;'), ...files });
const RENAMED = { 'schema.sql': USERS.replace('nick', 'alias') };

describe('diff', () => {
  test('prints only the SQL on standard output, and exits with 1', async () => {
    expect(await withHistory(RENAMED).cli(['diff', '--to-schema=schema.sql'])).toMatchObject({
      code: 1,
      out: 'ALTER TABLE users DROP COLUMN nick;\nALTER TABLE users ADD COLUMN alias text;\n',
      err: expect.stringMatching(/1 migration[^]*DATA_LOSS.*users\.nick[^]*--rename users\.nick=alias/),
    });
  });

  test('exits with 0 where a folder of files holds the same schema', async () => {
    const home = withHistory({
      'db/a.sql': 'ALTER TABLE users ADD id int;',
      'db/b.sql': 'CREATE TABLE users (nick text);',
    });
    expect(await home.cli(['diff', '--to-schema=db'])).toMatchObject({
      code: 0,
      out: '',
      err: expect.stringContaining('No difference'),
    });
  });

  test.each([
    [[], 'USAGE', /either --to-schema/],
    [['--to-schema=a', '--to-database=b'], 'USAGE', /either --to-schema/],
    [['--to-schema=absent.sql'], expect.any(String), /absent\.sql/],
    [['--to-schema=bad.sql'], 'CANNOT_DIFF', /bad\.sql, line 2: type "txet" does not exist/],
  ])('with %j is refused', async (args, code, message) => {
    const { json } = await withHistory({ 'bad.sql': '\nCREATE TABLE t (a txet);' }).cli(['diff', ...args, '--json']);
    expect(json.error).toEqual({ code, message: expect.stringMatching(message) });
  });
});

describe('create --to-schema', () => {
  test("passes both directions through a team's template", async () => {
    const home = withHistory({ ...RENAMED, 'templates/team-ddl.json': TEAM_DDL });
    const args = ['--template=team-ddl', '--jira-ticket=A-1', '--to-schema=schema.sql', '--rename=users.nick=alias'];
    const { json } = await home.cli(['create', 'alias', ...args, '--json']);

    expect(json.rollback).toEqual({ status: 'exact', schemaGaps: [], dataGaps: [] });
    expect(json.files.map(({ content }) => content)).toEqual([
      expect.stringMatching(/^-- \[A-1\][^]*RENAME COLUMN nick TO alias/),
      expect.stringMatching(/^-- \[A-1\][^]*RENAME COLUMN alias TO nick/),
    ]);
  });

  test.each([[[]], [['--safe']]])('with %j, lint accepts the drops and renames that were asked for', async (flags) => {
    const home = project({
      ...pair(
        'V202501010000_start',
        `${USERS} CREATE TABLE old (a int); CREATE TABLE t (a int); CREATE TABLE e (a int);`,
      ),
      'schema.sql': `CREATE TABLE users (alias text); CREATE TABLE "T 2" (a int);
        CREATE TABLE e (a int) PARTITION BY LIST (a); CREATE TABLE rest PARTITION OF e DEFAULT;`,
    });
    const args = ['--to-schema=schema.sql', '--rename=users.nick=alias', '--rename=t="T 2"', '--allow-data-loss'];
    expect(await home.cli(['create', 'tidy', '--template=postgresql', ...args, ...flags])).toMatchObject({ code: 0 });

    // Nobody has agreed to the lock that the rebuild holds.
    expect((await home.cli(['lint'])).out.match(/^(?:error|warning) \w+/gm)).toEqual(['error BLOCKING_SCAN']);
  });

  test('is refused on another database', async () => {
    const { json } = await withHistory(RENAMED).cli([
      'create',
      'x',
      '--to-schema=schema.sql',
      '--dialect=mysql',
      '--json',
    ]);
    expect(json.error).toEqual({ code: 'SCHEMA_UNKNOWN', message: expect.stringContaining('--scratch-database') });
  });
});

describeWith('PostgreSQL', hasPostgres, 'diff --to-database', () => {
  test("finds a change made by hand, and neither the runner's table nor the owner", async () => {
    const server = await startPostgres();
    try {
      const url = await server.createDatabase();
      const client = new pg.Client(url);
      await client.connect();
      await client
        .query(
          `CREATE ROLE shop; GRANT ALL ON SCHEMA public TO PUBLIC; SET ROLE shop; ${USERS} ALTER TABLE users ADD age int;
          GRANT ALL ON users TO PUBLIC; CREATE TABLE schema_migrations (version varchar(128) PRIMARY KEY)`,
        )
        .finally(() => client.end());
      const home = project({
        'db/migrations/20250101000000_users.sql': `-- migrate:up\n${USERS} GRANT ALL ON users TO PUBLIC;\n-- migrate:down\n`,
      });

      expect((await home.cli(['diff', '--to-database', url, '--json'])).json).toMatchObject({
        ok: false,
        sql: 'ALTER TABLE users ADD COLUMN age integer;',
        warnings: [],
        project: { runner: 'dbmate' },
        schema: { source: 'history', migrations: 1 },
      });
    } finally {
      server.stop();
    }
  });
});
