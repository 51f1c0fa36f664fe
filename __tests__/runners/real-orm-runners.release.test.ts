// Drizzle, Supabase, Kysely, MikroORM and db-migrate apply our files themselves, on a real PostgreSQL.
import { join, relative } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { execute, project, TEAM_DDL } from '../support/project.js';
import { describeWith } from '../support/requires.js';
import { warnOfRecords } from './records.js';
import { TOOLS, withTools } from './tools.js';

const AWKWARD = "a? ?? :name $1 $$ ${x} `tick` 'quote' \\n back\\ é😀;\n\tend\"";
const OFFLINE = { DO_NOT_TRACK: '1', SUPABASE_TELEMETRY_DISABLED: '1', SUPABASE_NO_UPDATE_NOTIFIER: '1' };

let server;
beforeAll(async () => (server = hasPostgres ? await startPostgres() : undefined));
afterAll(() => server?.stop());

const tool = (script, ...args) => [join(TOOLS, script), ...args];
const drizzleKit = (...args) => tool('drizzle-kit/bin.cjs', ...args);
const mikroOrm = (...args) => tool('@mikro-orm/cli/cli.js', ...args);
const dbMigrate = (...args) => tool('db-migrate/bin/db-migrate', ...args);

// Each project has only its runner's own settings. Those without `down` leave the downs to the user.
const RUNNERS = {
  drizzle: {
    files: {
      'drizzle.config.js': `module.exports = { dialect: 'postgresql', schema: './schema.js', out: './db', dbCredentials: { url: process.env.DATABASE_URL } };`,
      'schema.js': `const { pgTable, integer } = require('drizzle-orm/pg-core'); exports.a = pgTable('a', { id: integer() });`,
    },
    up: () => drizzleKit('migrate'),
  },
  supabase: {
    files: { 'supabase/config.toml': 'project_id = "notes"\n' },
    up: (url) => tool('supabase/dist/supabase.js', 'migration', 'up', '--yes', '--db-url', url),
  },
  kysely: {
    files: {
      'package.json': { type: 'module', dependencies: { kysely: '0.28' } },
      'migrations/2020-01-31T093015-first.js':
        "import 'kysely';\nexport async function up() {}\nexport async function down() {}",
      'migrate.js': `import fs from 'node:fs/promises'; import path from 'node:path'; import pg from 'pg';
        import { FileMigrationProvider, Kysely, Migrator, NO_MIGRATIONS, PostgresDialect } from 'kysely';
        const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString: process.env.DATABASE_URL }) }) });
        const migrator = new Migrator({ db, provider: new FileMigrationProvider({ fs, path, migrationFolder: path.resolve('migrations') }) });
        const { error } = await (process.argv[2] === 'up' ? migrator.migrateToLatest() : migrator.migrateTo(NO_MIGRATIONS));
        await db.destroy();
        if (error) throw error;`,
    },
    up: () => ['migrate.js', 'up'],
    down: ['migrate.js', 'down'],
  },
  'mikro-orm': {
    files: {
      'package.json': {
        dependencies: { '@mikro-orm/cli': '6', '@mikro-orm/postgresql': '6' },
        'mikro-orm': { useTsNode: false },
      },
      'mikro-orm.config.js': `const { defineConfig } = require('@mikro-orm/postgresql');
        module.exports = defineConfig({ clientUrl: process.env.DATABASE_URL, discovery: { warnWhenNoEntities: false },
          extensions: [require('@mikro-orm/migrations').Migrator], migrations: { path: 'db', emit: 'js', allOrNothing: false } });`,
    },
    up: () => mikroOrm('migration:up'),
    down: mikroOrm('migration:down', '--to', '0'),
  },
  'db-migrate': {
    files: {
      'package.json': { scripts: { migrate: 'db-migrate up' } },
      'database.json': { dev: { ENV: 'DATABASE_URL' } },
    },
    up: () => dbMigrate('up'),
    down: dbMigrate('reset'),
  },
};

async function setUp(name) {
  const home = withTools(project({ 'templates/team-ddl.json': TEAM_DDL, ...RUNNERS[name].files }));
  const url = await server.createDatabase();
  const env = { ...OFFLINE, DATABASE_URL: url, HOME: home.root };
  const attempt = (args) => execute(process.execPath, args, { cwd: home.root, env });
  const run = async (args) => {
    const { code, out, err } = await attempt(args);
    if (code !== 0) throw new Error(`${args.join(' ')} failed:\n${out}${err}`);
    return out + err;
  };
  const paths = [];
  const create = async (description, template, variables) =>
    paths.push(
      ...(await home.generator({ schema: false }).create(description, { fileType: 'sql', template, variables })),
    );
  return { home, url, attempt, run, create, paths, up: RUNNERS[name].up(url) };
}

const findTable = (url, name) => query(url, `SELECT to_regclass('${name}')::text AS name`);

describeWith('PostgreSQL', hasPostgres, 'on PostgreSQL', () => {
  test('Supabase applies SQL that locks a table', async () => {
    const { url, run, create, up } = await setUp('supabase');
    await create('lock notes', 'basic', { content: 'CREATE TABLE notes (id int);\nLOCK TABLE notes;' });
    await run(up);
    expect(await findTable(url, 'notes')).toEqual([{ name: 'notes' }]);
  });

  test.each(Object.keys(RUNNERS))(
    '%s applies SQL unchanged and steps outside a transaction in one run, keeps nothing of a failure, and rolls back',
    async (name) => {
      const { home, url, attempt, run, create, paths, up } = await setUp(name);
      await create('add notes', 'team-ddl', {
        jiraTicket: 'DB-1',
        content: `CREATE TABLE notes (id int PRIMARY KEY, body text, timeout text);
INSERT INTO notes VALUES (1, $text$${AWKWARD}$text$, current_setting('lock_timeout'));
SELECT '{"a":1}'::jsonb ? 'a';`,
        rollbackContent: 'DROP TABLE notes;',
      });
      await create('add a note', 'postgresql', {
        content: "INSERT INTO notes VALUES (2, 'x\\? \\\\?', current_setting('lock_timeout'));",
        rollbackContent: 'DELETE FROM notes WHERE id = 2;',
      });
      await create('index notes', 'add-index', { table: 'notes', columns: ['body'] });
      await create('rename body', 'rename-column-safely', {
        table: 'notes',
        column: 'body',
        to: 'words',
        columnType: 'text',
      });
      await create('require body', 'set-not-null', { table: 'notes', column: 'body' });
      await run(up);
      expect(await warnOfRecords(home, url)).toEqual([]);
      expect(await query(url, 'SELECT words, timeout FROM notes ORDER BY id')).toEqual([
        { words: AWKWARD, timeout: '30s' },
        { words: 'x\\? \\\\?', timeout: expect.stringMatching(/^\d+s$/) },
      ]);
      const indexes =
        "SELECT DISTINCT indisvalid FROM pg_index WHERE indrelid = 'notes'::regclass AND NOT indisprimary";
      expect(await query(url, indexes)).toEqual([{ indisvalid: true }]);
      await expect(query(url, 'INSERT INTO notes (id) VALUES (3)')).rejects.toThrow('not-null');
      const { problems } = (await home.cli(['check', '--json'])).json;
      expect(problems.filter(({ code }) => code !== 'FUTURE_VERSION')).toEqual([]);

      const downs = paths.filter((path) => path.includes('/down/')).map((path) => home.read(relative(home.root, path)));
      await create('fail', 'team-ddl', { jiraTicket: 'DB-2', content: 'CREATE TABLE half ();\nSELECT 1 / 0;' });
      expect((await attempt(up)).code).not.toBe(0);
      expect(await findTable(url, 'half')).toEqual([{ name: null }]);

      if (RUNNERS[name].down) await run(RUNNERS[name].down);
      for (const down of downs.toReversed()) await query(url, down);
      expect(await findTable(url, 'notes')).toEqual([{ name: null }]);
    },
  );

  test('db-migrate runs a down that was derived into its SQL file, and a script that does more is not taken for that file', async () => {
    const { home, url, run, create, paths, up } = await setUp('db-migrate');
    await create('add notes', 'basic', { content: 'CREATE TABLE notes ();' });
    expect(await home.cli(['derive-down', paths[0]])).toMatchObject({ code: 0 });
    await run(up);
    expect(await findTable(url, 'notes')).toEqual([{ name: 'notes' }]);
    await run(RUNNERS['db-migrate'].down);
    expect(await findTable(url, 'notes')).toEqual([{ name: null }]);

    const script = relative(home.root, paths[0]);
    home.write({ [script]: home.read(script).replace('await db.', "await db.dropTable('old');\n  await db.") });
    expect(await home.cli(['derive-down', paths[0], '--force'])).toMatchObject({
      code: 1,
      err: expect.stringContaining('script'),
    });
  });

  test('drizzle-kit generates before and after our migrations, and applies all in order', async () => {
    const { home, url, run, create, up } = await setUp('drizzle');
    await create('first', 'basic', { content: 'CREATE TABLE log (n int);' });
    await run(drizzleKit('generate', '--name', 'a'));
    // Our clock is set to a time that may lie before drizzle-kit's.
    await create('fill a', 'basic', { content: 'INSERT INTO a VALUES (1);' });
    home.write({ 'schema.js': `${home.read('schema.js')} exports.b = pgTable('b', { id: integer() });` });
    await run(drizzleKit('generate', '--name', 'b'));
    expect(home.read('db/0003_b.sql')).toMatch(/^CREATE TABLE "b" [^;]*;\s*$/);
    await run(up);
    expect(await query(url, 'SELECT a.id FROM a LEFT JOIN b ON true LEFT JOIN log ON true')).toEqual([{ id: 1 }]);
  });
});
