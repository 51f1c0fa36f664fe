import fc from 'fast-check';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { describeOnMysqlServers } from '../support/mysql.js';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { execute, project, TEAM_DDL } from '../support/project.js';
import { describeWith } from '../support/requires.js';
import { warnOfRecords } from './records.js';
import { TOOLS, withTools } from './tools.js';

const PYTHON = '/usr/bin/python3';
const hasAlembic = spawnSync(PYTHON, ['-c', 'import alembic, psycopg2']).status === 0;

const AWKWARD = 'a? ?? :name ::x \\:y $1 $$ ${x} %s %(x)s `tick` """ \'quote\' \\n back\\ é😀\r\n\tend"';
const quoted = (text) => `$text$${text}$text$`;

let server;
beforeAll(async () => (server = hasPostgres ? await startPostgres() : undefined));
afterAll(() => server?.stop());

const node = (script, ...args) => [process.execPath, join(TOOLS, script), ...args];
const knex = (...args) => node('knex/bin/cli.js', ...args);
const sequelize = (...args) => node('sequelize-cli/lib/sequelize', ...args);
const typeorm = (...args) => node('typeorm/cli.js', ...args, '-d', 'data-source.js');
const pgMigrate = (...args) => node('node-pg-migrate/bin/node-pg-migrate.js', ...args);
const dbmate = (...args) => node('dbmate/dist/cli.js', '--no-dump-schema', ...args);

// Each project has only its runner's own settings.
const RUNNERS = {
  knex: {
    files: {
      'knexfile.js': `module.exports = { client: 'pg', connection: process.env.DATABASE_URL, migrations: { directory: './db/changes' } };`,
    },
    up: knex('migrate:latest'),
    downs: () => [knex('migrate:rollback', '--all')],
  },
  sequelize: {
    files: {
      'package.json': { type: 'module', devDependencies: { 'sequelize-cli': '6' } },
      'config/config.json': { development: { use_env_variable: 'DATABASE_URL', dialect: 'postgres' } },
    },
    up: sequelize('db:migrate'),
    downs: () => [sequelize('db:migrate:undo:all')],
  },
  typeorm: {
    files: {
      'package.json': { dependencies: { typeorm: '1' } },
      'data-source.js': `const { DataSource } = require('typeorm');
        module.exports = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, migrations: [__dirname + '/db/*.js'] });`,
    },
    up: typeorm('migration:run'),
    upWithoutTransaction: typeorm('migration:run', '-t', 'each'),
    downs: (count) => Array(count).fill(typeorm('migration:revert', '-t', 'none')),
  },
  'node-pg-migrate': {
    files: { 'package.json': { scripts: { migrate: 'node-pg-migrate' } } },
    up: pgMigrate('up'),
    downs: (count) => [pgMigrate('down', String(count))],
  },
  dbmate: {
    files: { 'package.json': { devDependencies: { dbmate: '2' } } },
    up: dbmate('up'),
    downs: (count) => Array(count).fill(dbmate('down')),
  },
  alembic: {
    files: {
      'alembic.ini': '[alembic]\nscript_location = db\n',
      'db/env.py': `import os, sqlalchemy
from alembic import context
with sqlalchemy.create_engine(os.environ["DATABASE_URL"].replace("postgres:", "postgresql:", 1)).connect() as connection:
    context.configure(connection=connection)
    with context.begin_transaction():
        context.run_migrations()
`,
    },
    up: [PYTHON, '-B', '-m', 'alembic', 'upgrade', 'head'],
    downs: () => [[PYTHON, '-B', '-m', 'alembic', 'downgrade', 'base']],
  },
};

async function setUp(files, env = {}) {
  const home = withTools(project({ 'templates/team-ddl.json': TEAM_DDL, ...files }));
  const url = await server.createDatabase();
  const attempt = ([program, ...args]) =>
    execute(program, args, { cwd: home.root, env: { ...env, DATABASE_URL: url } });
  const run = async (command) => {
    const { code, out, err } = await attempt(command);
    if (code !== 0) throw new Error(`${command.join(' ')} failed:\n${out}${err}`);
    return out + err;
  };
  const create = (description, template, variables, fileType = 'sql') =>
    home.generator().create(description, { fileType, template, variables });
  return { home, url, attempt, run, create };
}

const tableWith = (text) => ({
  jiraTicket: 'DB-1',
  content: `CREATE TABLE notes (id int PRIMARY KEY, body text, lock_timeout text);
INSERT INTO notes VALUES (1::int, ${quoted(text)}, current_setting('lock_timeout'));
SELECT '{"a":1}'::jsonb ? 'a';`,
  rollbackContent: 'DROP TABLE notes;',
});
const INDEX = {
  content: 'CREATE INDEX CONCURRENTLY notes_body ON notes (body);',
  rollbackContent: 'DROP INDEX CONCURRENTLY notes_body;',
};
const notesTable = "SELECT to_regclass('notes')::text AS name";

function realRunnerTests(name) {
  const { files, up, upWithoutTransaction = up, downs } = RUNNERS[name];

  test(`${name} applies a team's template with the SQL unchanged, then steps outside a transaction, and rolls all back`, async () => {
    const { home, url, run, create } = await setUp(files);
    await create('add notes', 'team-ddl', tableWith(AWKWARD));
    expect(await run(up)).not.toMatch(/transaction in progress/);
    expect(await query(url, 'SELECT body, lock_timeout FROM notes')).toEqual([{ body: AWKWARD, lock_timeout: '30s' }]);

    const marked = `x\\? \\\\?${name === 'dbmate' ? '' : '\n-- migrate:down'}\n-- Down Migration`;
    await create('migrate:down and other markers', 'transactional', {
      content: `-- migrate:down\nINSERT INTO notes VALUES (2, ${quoted(marked)});`,
      rollbackContent: 'DELETE FROM notes WHERE id = 2;',
    });
    await create('index notes', 'postgresql', INDEX);
    expect(await warnOfRecords(home, url)).toMatchObject([{ code: 'DATABASE_BEHIND' }]);
    await run(upWithoutTransaction);
    expect(await warnOfRecords(home, url)).toEqual([]);
    expect(await query(url, 'SELECT body FROM notes WHERE id = 2')).toEqual([{ body: marked }]);
    expect(await query(url, "SELECT indisvalid FROM pg_index WHERE indexrelid = 'notes_body'::regclass")).toEqual([
      { indisvalid: true },
    ]);
    expect((await home.cli(['check', '--json'])).json.problems.map(({ code }) => code)).not.toContain('BAD_CONTENT');

    for (const down of downs(3)) await run(down);
    expect(await query(url, notesTable)).toEqual([{ name: null }]);
  });

  test(`${name} keeps nothing of a team's template that fails half way`, async () => {
    const { url, attempt, create } = await setUp(files);
    await create('add notes', 'team-ddl', { jiraTicket: 'DB-1', content: 'CREATE TABLE notes ();\nSELECT 1 / 0;' });
    const { code, out, err } = await attempt(up);
    expect([code, out + err]).toEqual([name === 'dbmate' ? 2 : 1, expect.stringContaining('division by zero')]);
    expect(await query(url, notesTable)).toEqual([{ name: null }]);
  });

  test(`${name} applies the steps of a recipe in one run`, async () => {
    const { url, run, create } = await setUp(files);
    await query(url, "CREATE TABLE notes (id int PRIMARY KEY, body text); INSERT INTO notes VALUES (1, 'a')");
    await create('rename body', 'rename-column-safely', {
      table: 'notes',
      column: 'body',
      to: 'words',
      columnType: 'text',
    });
    await create('require body', 'set-not-null', { table: 'notes', column: 'body' });
    await run(upWithoutTransaction);
    expect(await query(url, 'SELECT words FROM notes')).toEqual([{ words: 'a' }]);
    await expect(query(url, 'INSERT INTO notes (id) VALUES (2)')).rejects.toThrow('not-null');
  });
}

describeWith('PostgreSQL', hasPostgres, 'the real runners on PostgreSQL', () => {
  for (const name of Object.keys(RUNNERS).filter((name) => name !== 'alembic')) realRunnerTests(name);

  const dataSource = `import { DataSource } from 'typeorm';
    export default new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, migrations: ['db/*.{js,ts}'] });`;
  test.each([
    ['knex', { 'knexfile.js': RUNNERS.knex.files['knexfile.js'].replace('module.exports =', 'export default') }],
    ['sequelize', { 'config/config.json': RUNNERS.sequelize.files['config/config.json'] }],
    ['typeorm', { 'data-source.js': dataSource }],
    ['node-pg-migrate', {}],
  ])('%s runs its skeletons in TypeScript and in an ES module project', async (name, files) => {
    const manifest = { type: 'module', 'plop-migration': { runner: name } };
    const { url, run, create } = await setUp({ ...files, 'package.json': manifest }, { NODE_OPTIONS: '--import tsx' });
    await create(
      'add notes',
      'basic',
      { content: 'CREATE TABLE notes ();', rollbackContent: 'DROP TABLE notes;' },
      'ts',
    );
    await create('add body', 'basic', { content: 'ALTER TABLE notes ADD body text;' }, 'js');
    await run(RUNNERS[name].up);
    expect(await query(url, 'SELECT body FROM notes')).toEqual([]);
    await expect(run(RUNNERS[name].downs(1)[0])).rejects.toThrow('has no rollback');
  });

  test("Prisma's migrate deploy applies recipes, each within its timeouts and all or nothing", async () => {
    const files = {
      // Its native engine is a separate download, so it runs on the one in WebAssembly.
      'prisma.config.js': `const { PrismaPg } = require('@prisma/adapter-pg');
        const adapter = async () => new PrismaPg({ connectionString: process.env.DATABASE_URL });
        module.exports = { schema: 'db', engine: 'js', experimental: { adapter: true }, adapter };`,
      'db/base/source.prisma': 'datasource db {\n  provider = "postgresql"\n  url = env("DATABASE_URL")\n}\n',
    };
    // Prisma downloads each native engine that has no path, even one that it will not use.
    const { url, run, attempt, create } = await setUp(files, {
      CHECKPOINT_DISABLE: '1',
      PRISMA_QUERY_ENGINE_LIBRARY: '/dev/null',
      PRISMA_SCHEMA_ENGINE_BINARY: '/dev/null',
    });
    const deploy = node('prisma/build/index.js', 'migrate', 'deploy');
    await create('create notes', 'create-table', { table: 'notes', fields: ['body:text'] });
    const content = "INSERT INTO notes (body) VALUES (current_setting('lock_timeout'));";
    await create('note the timeout', 'postgresql', { content, lockTimeout: '7s' });
    await create('index notes', 'postgresql', INDEX);
    await run(deploy);
    expect(await query(url, 'SELECT body FROM notes')).toEqual([{ body: '7s' }]);
    expect(await query(url, "SELECT to_regclass('notes_body')::text AS name")).toEqual([{ name: 'notes_body' }]);

    await create('fail half way', 'postgresql', { content: 'DELETE FROM notes;\nSELECT 1 / 0;' });
    expect((await attempt(deploy)).code).toBe(1);
    expect(await query(url, 'SELECT body FROM notes')).toEqual([{ body: '7s' }]);
  });

  // These two cannot be installed from npm. The stand-in sends each file as one query, as golang-migrate does.
  test.each(['golang-migrate', 'flyway'])('the files for %s apply and roll back', async (runner) => {
    const { home, url } = await setUp({ 'plop-migration.config.json': { runner } });
    const generator = home.generator();
    const migrations = [
      await generator.preview('add notes', { template: 'team-ddl', variables: tableWith(AWKWARD) }),
      await generator.preview('index notes', { variables: INDEX }),
    ].map((files) => [...files].filter(([path]) => path.endsWith('.sql')).map(([, text]) => text));
    for (const [up] of migrations) await query(url, up);
    expect(await query(url, 'SELECT body, lock_timeout FROM notes')).toEqual([{ body: AWKWARD, lock_timeout: '30s' }]);
    for (const [, down] of migrations.toReversed()) await query(url, down);
    expect(await query(url, notesTable)).toEqual([{ name: null }]);
  });
});

describeWith('PostgreSQL with Alembic', hasPostgres && hasAlembic, 'the real Alembic', () =>
  realRunnerTests('alembic'),
);

describeOnMysqlServers('the real runners on', (mysql) => {
  test.each(['knex', 'sequelize', 'typeorm'])(
    '%s applies several statements, as its config names MySQL',
    async (name) => {
      const connection = await mysql.connect();
      const [[{ database }]] = await connection.query('SELECT DATABASE() AS `database`');
      const settings = JSON.stringify(RUNNERS[name].files).replace("'pg'", "'mysql2'").replace('postgres', 'mysql');
      const home = withTools(project(JSON.parse(settings)));
      const content = "CREATE TABLE notes (body text); -- why?\nINSERT INTO notes VALUES ('a? :b; \\\\?');";
      await home.generator().create('add notes', { template: 'transactional', variables: { content } });
      const [program, ...args] = RUNNERS[name].up;
      const env = { DATABASE_URL: `mysql://root@127.0.0.1:${connection.config.port}/${database}` };
      expect(await execute(program, args, { cwd: home.root, env })).toMatchObject({ code: 0 });
      expect((await connection.query('SELECT body FROM notes'))[0]).toEqual([{ body: 'a? :b; \\?' }]);
      await connection.end();
    },
  );
});

describeWith('PostgreSQL', hasPostgres, 'what create calls exact or passed', () => {
  const START = {
    content: "CREATE TYPE mood AS ENUM ('a'); CREATE TABLE t (id int PRIMARY KEY, n int, m mood);",
    rollbackContent: 'DROP TABLE t; DROP TYPE mood;',
  };
  // Each with a down that a user might write. Some cannot share a transaction, and one down is wrong.
  const CHANGES = [
    ["ALTER TYPE mood ADD VALUE 'b'; ALTER TABLE t ALTER m SET DEFAULT 'b';", 'ALTER TABLE t ALTER m DROP DEFAULT;'],
    ['CREATE INDEX CONCURRENTLY by_n ON t (n);', 'DROP INDEX CONCURRENTLY by_n;'],
    ['BEGIN; ALTER TABLE t ADD note text; COMMIT;', 'BEGIN; ALTER TABLE t DROP note; COMMIT;'],
    ['ALTER TABLE t ALTER n SET NOT NULL;', 'ALTER TABLE t ALTER n DROP NOT NULL;'],
    ['ALTER TABLE t ADD CONSTRAINT once UNIQUE (n);', 'ALTER TABLE t DROP CONSTRAINT once;'],
    ['CREATE TABLE child (t int REFERENCES t);', 'DROP TABLE child;'],
    ['ALTER TABLE t ALTER n TYPE bigint;', 'ALTER TABLE t ALTER n TYPE smallint;'],
  ];
  const cases = fc.record({
    runner: fc.constantFrom('knex', 'dbmate', 'sequelize', 'node-pg-migrate', 'typeorm'),
    changes: fc.shuffledSubarray(CHANGES, { minLength: 1, maxLength: 2 }),
    mode: fc.constantFrom('--derive-down', '--safe', '--try'),
  });

  test('is accepted by verify and lint, and the real runner applies and reverts it with its rows', async () => {
    const tally = { accepted: 0, refused: 0 };
    const judge = async ({ runner, changes, mode }) => {
      const { files, up, upWithoutTransaction = up, downs } = RUNNERS[runner];
      const { home, url, run, create } = await setUp(files);
      const cli = async (...args) => (await home.cli([...args, '--json'])).json;
      await create('start', 'basic', START);
      await run(up);
      await query(url, "INSERT INTO t VALUES (1, 1, 'a'), (2, 2, 'a')");
      const readState = async () => [server.dumpSchema(url), await query(url, 'TABLE t ORDER BY id')];
      const before = await readState();

      const down =
        mode === '--try'
          ? [
              '--rollback-content',
              changes
                .map(([, sql]) => sql)
                .reverse()
                .join('\n'),
            ]
          : [];
      const made = await cli(
        'create',
        'change',
        '--type=sql',
        '--content',
        changes.map(([sql]) => sql).join('\n'),
        mode,
        ...down,
      );
      const isAccepted =
        (made.rollback?.status ?? 'exact') === 'exact' && (made.trial?.status ?? 'passed') === 'passed' && !made.error;
      tally[isAccepted ? 'accepted' : 'refused']++;
      if (!isAccepted) return;
      const last = `--last=${made.files.length}`;
      expect(await cli('verify', last)).toMatchObject({ ok: true });
      expect((await cli('lint', last)).problems.filter(({ code }) => /UP_FAILED|ROWS_LOST/.test(code))).toEqual([]);
      await run(upWithoutTransaction);
      for (const each of runner === 'knex' ? [knex('migrate:rollback')] : undoLast(runner, made.files.length, downs))
        await run(each);
      expect(await readState()).toEqual(before);
    };
    await fc.assert(fc.asyncProperty(cases, judge), {
      seed: 20,
      numRuns: Number(process.env.PROPERTY_RUNS ?? 12),
      endOnFailure: true,
    });
    expect(Math.min(tally.accepted, tally.refused)).toBeGreaterThan(0);
  }, 900_000);

  const undoLast = (runner, count, downs) =>
    runner === 'sequelize' ? Array(count).fill(sequelize('db:migrate:undo')) : downs(count);
});
