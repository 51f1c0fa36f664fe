// A parent table is rebuilt while a child refers to it with ON DELETE CASCADE.
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { execute, pair, project } from '../support/project.js';
import { requireTool, TOOLS, withTools } from './tools.js';

const Database = requireTool('better-sqlite3');

const copy = (columns) =>
  `CREATE TABLE n (${columns});\nINSERT INTO n (id) SELECT id FROM p;\nDROP TABLE p;\nALTER TABLE n RENAME TO p;\n`;
const bare = (columns) => `PRAGMA foreign_keys=OFF;\n${copy(columns)}PRAGMA foreign_keys=ON;\n`;
const enclosed = (columns) =>
  `PRAGMA foreign_keys = off;\nBEGIN;\n${copy(columns)}PRAGMA foreign_key_check;\nCOMMIT;\nPRAGMA foreign_keys = on;\n`;
const [NEW, OLD] = ['id integer PRIMARY KEY, added text', 'id integer PRIMARY KEY'];

const create = (home, up, down = 'SELECT 1;', ...more) =>
  home.cli([
    'create',
    'rebuild',
    '--dialect',
    'sqlite',
    '--type',
    'sql',
    '--content',
    up,
    '--rollback-content',
    down,
    '--json',
    ...more,
  ]);
const check = async (home) => (await home.cli(['check', '--json'])).json.problems.map(({ code }) => code);
const config = (runner) => ({ 'plop-migration.config.json': { runner, dialect: 'sqlite', directory: 'migrations' } });

const tool = (script, ...args) => [join(TOOLS, script), ...args];
const dbmate = (command) =>
  tool('dbmate/dist/cli.js', '--no-dump-schema', '-u', 'sqlite:app.db?_foreign_keys=on', command);
const drizzleFiles = (driver) => ({
  'package.json': { dependencies: { [driver]: '*' } },
  'drizzle.config.js': `module.exports = { dialect: 'sqlite', out: './db', dbCredentials: { url: 'file:app.db' } };`,
});

const RUNNERS = {
  knex: {
    files: {
      'knexfile.js': `module.exports = { client: 'better-sqlite3', connection: { filename: 'app.db' }, useNullAsDefault: true };`,
    },
    up: tool('knex/bin/cli.js', 'migrate:latest'),
    down: tool('knex/bin/cli.js', 'migrate:rollback'),
  },
  dbmate: { files: { 'package.json': { devDependencies: { dbmate: '2' } } }, up: dbmate('up'), down: dbmate('down') },
  typeorm: {
    files: {
      'package.json': { dependencies: { typeorm: '1', 'better-sqlite3': '12' } },
      'data-source.js': `const { DataSource } = require('typeorm');
        module.exports = new DataSource({ type: 'better-sqlite3', database: 'app.db', migrations: [__dirname + '/db/*.js'] });`,
    },
    up: tool('typeorm/cli.js', 'migration:run', '-d', 'data-source.js'),
    down: tool('typeorm/cli.js', 'migration:revert', '-d', 'data-source.js'),
  },
  'Drizzle on better-sqlite3': {
    files: drizzleFiles('better-sqlite3'),
    up: [
      '-e',
      `require('drizzle-orm/better-sqlite3/migrator').migrate(require('drizzle-orm/better-sqlite3').drizzle('app.db'), { migrationsFolder: 'db' })`,
    ],
  },
  'Drizzle on libSQL': { files: drizzleFiles('@libsql/client'), up: tool('drizzle-kit/bin.cjs', 'migrate') },
};

describe.each(Object.keys(RUNNERS))('%s', (name) => {
  test.each([
    ['with no transaction of its own', bare],
    ['with its own BEGIN and COMMIT', enclosed],
  ])('keeps the child rows in a rebuild %s', async (_, rebuild) => {
    const { files, up, down } = RUNNERS[name];
    const home = withTools(project(files));
    const database = new Database(home.path('app.db'));
    database.exec(`CREATE TABLE p (${OLD}); CREATE TABLE c (p integer REFERENCES p ON DELETE CASCADE);
      INSERT INTO p VALUES (1), (2); INSERT INTO c VALUES (1), (2)`);
    const run = async (args) => {
      expect(await execute(process.execPath, args, { cwd: home.root })).toMatchObject({ code: 0 });
      return database.prepare('SELECT p.* FROM c JOIN p ON p.id = c.p').all();
    };

    expect(await create(home, rebuild(NEW), rebuild(OLD))).toMatchObject({ code: 0 });
    expect(await check(home)).toEqual([]);
    expect(await run(up)).toEqual([1, 2].map((id) => ({ id, added: null })));
    if (down) expect(await run(down)).toEqual([{ id: 1 }, { id: 2 }]);
    database.close();
  });
});

const lock = (version) => ({ 'Cargo.lock': `[[package]]\nname = "sqlx"\nversion = "${version}"\n` });
const drizzleConfig = (keys) => ({ 'drizzle.config.js': `module.exports = { out: 'migrations', ${keys} };` });

describe('create', () => {
  test.each([
    ['goose', {}, 'NO TRANSACTION'],
    ['diesel', {}, 'run_in_transaction = false'],
    ['flyway', {}, 'executeInTransaction=false'],
    ['alembic', {}, 'autocommit_block'],
    ['db-migrate', {}, "runSql('COMMIT')"],
    ['sqlx', lock('0.9.0'), '-- no-transaction'],
    ['sqlx', { 'sqlx.toml': '' }, '-- no-transaction'],
    [
      'mikro-orm',
      { 'mikro-orm.config.js': 'module.exports = { migrations: { allOrNothing: false } };' },
      'isTransactional',
    ],
    ['golang-migrate', { '.env': 'DATABASE_URL=sqlite3://a.db?x-no-tx-wrap=true' }, 'PRAGMA'],
    ['kysely', {}, 'PRAGMA'],
    ['sequelize', {}, 'PRAGMA'],
    ['prisma', {}, 'PRAGMA'],
  ])('takes a rebuild out of the transaction of %s with %j, and check agrees', async (runner, files, sign) => {
    const home = project({ ...config(runner), ...files });
    const { json } = await create(home, bare(NEW), bare(OLD));
    expect(json.files.map(({ content }) => content).join()).toContain(sign);
    expect(json.warnings.map(({ code }) => code)).toContain('NOT_ATOMIC');
    expect(await check(home)).toEqual([]);
  });

  test.each([
    ['golang-migrate', {}, 'x-no-tx-wrap'],
    ['msr', {}, 'NONE'],
    ['mikro-orm', {}, 'allOrNothing'],
    ['sqlx', lock('0.8.6'), 'from 0.9'],
    ['sqlx', { 'Cargo.toml': '[dependencies]\nsqlx = { version = "0.8", features = ["sqlite"] }' }, 'from 0.9'],
    ['sqlx', {}, 'from 0.9'],
    ['drizzle', drizzleConfig("dialect: 'sqlite', driver: 'd1-http'"), 'Cloudflare'],
    [
      'drizzle',
      { 'package.json': { dependencies: { '@libsql/client': '*', 'better-sqlite3': '*' } } },
      'another SQLite driver',
    ],
  ])('refuses a rebuild that cannot leave the transaction of %s with %j', async (runner, files, wayOut) => {
    const home = project({ ...config(runner), ...files });
    expect((await create(home, bare(NEW))).json.error.message).toContain(wayOut);
    expect(home.files()).toEqual([]);
  });

  test.each(['OFF', '0', "'off'", 'false', 'No'])('refuses foreign_keys = %s after its own BEGIN', async (value) => {
    const down = `BEGIN; PRAGMA main.foreign_keys = ${value}; ${copy(OLD)} COMMIT;`;
    const { error } = (await create(project(config('dbmate')), 'SELECT 1;', down)).json;
    expect(error).toEqual({ code: 'FOREIGN_KEYS_STAY_ON', message: expect.stringContaining('before BEGIN') });
  });

  test("warns of the PRAGMA in the user's own code", async () => {
    const code = "await knex.raw('PRAGMA foreign_keys = OFF');";
    const args = ['create', 'x', '--type', 'js', '--code', code, '--rollback-code', ';', '--json'];
    expect((await project(config('knex')).cli(args)).json.warnings).toMatchObject([{ code: 'FOREIGN_KEYS_STAY_ON' }]);
  });

  test('warns of a rebuild that leaves foreign keys on', async () => {
    const { warnings } = (await create(project(config('dbmate')), `PRAGMA defer_foreign_keys=ON;\n${copy(NEW)}`)).json;
    expect(warnings.map(({ code }) => code)).toEqual(['FOREIGN_KEYS_STAY_ON']);
  });

  test.each([
    ['VACUUM;', true],
    ['PRAGMA journal_mode = WAL;', true],
    ['PRAGMA foreign_keys = ON;', false],
  ])('takes %s out of the transaction: %s', async (sql, leaves) => {
    const { files } = (await create(project(config('dbmate')), sql)).json;
    expect(files[0].content.includes('transaction:false')).toBe(leaves);
  });

  test('refuses other SQL that must leave the transaction on libSQL, and check finds a file that does', async () => {
    const home = project(config('drizzle'));
    await create(home, 'VACUUM;');
    home.write(drizzleConfig("dialect: 'turso'"));
    expect((await create(home, 'VACUUM;')).json.error.code).toBe('CANNOT_WRAP');
    expect(await check(home)).toEqual(['BAD_CONTENT']);
  });

  test('warns where the locked sqlx ignores its marker', async () => {
    const home = project({ ...config('sqlx'), ...lock('0.8.6') });
    expect((await create(home, 'VACUUM;')).json.warnings[0].message).toContain('sqlx 0.9');
    expect(await check(home)).toEqual(['NEEDS_NO_TRANSACTION']);
  });
});

describe('check finds a rebuild inside the transaction', () => {
  const calls = (call) => bare(NEW).replace(/(.*);\n/g, `await ${call}('$1');\n`);
  const script = (up, down) => `exports.up = async (db) => {\n${up}};\nexports.down = async (db) => {\n${down}};`;
  const typeormClass = (up, down) => ({
    'migrations/1700000000000-A.js': `module.exports = class A1700000000000 {\nasync up(q) {\n${up}}\nasync down(q) {\n${down}}\n};`,
  });

  test.each([
    ['dbmate', { 'migrations/1_a.sql': `-- migrate:up\n${bare(NEW)}-- migrate:down\n` }],
    ['dbmate', { 'migrations/1_a.sql': `-- migrate:up transaction:false\n${bare(NEW)}-- migrate:down\n${bare(OLD)}` }],
    [
      'dbmate',
      { 'migrations/1_a.sql': `-- migrate:up transaction:false\nBEGIN;${bare(NEW)}COMMIT;\n-- migrate:down\n` },
    ],
    ['golang-migrate', pair('1_a', 'SELECT 1;', bare(OLD))],
    ['sqlx', { ...lock('0.8.6'), 'migrations/1_a.sql': `-- no-transaction\n${bare(NEW)}` }],
    [
      'drizzle',
      { 'migrations/20250101000000_a/migration.sql': bare(NEW).replaceAll('\n', '--> statement-breakpoint\n') },
    ],
    ['knex', { 'migrations/1_a.js': script('', calls('db.raw')) }],
    [
      'sequelize',
      {
        'migrations/1-a.js': script(
          `await db.sequelize.transaction(async () => {\n${calls('db.sequelize.query')}});`,
          '',
        ),
      },
    ],
    ['typeorm', typeormClass('', calls('q.query'))],
    [
      'db-migrate',
      {
        'migrations/20250101000000-a.js': script("const sql = read('20250101000000-a-up.sql');\ndb.runSql(sql);\n", ''),
        'migrations/sqls/20250101000000-a-up.sql': bare(NEW),
      },
    ],
  ])('of %s, case %#', async (runner, files) => {
    expect(await check(project({ ...config(runner), ...files }))).toContain('FOREIGN_KEYS_STAY_ON');
  });

  test.each([
    ['typeorm', typeormClass(calls('q.query'), '')],
    ['knex', { 'migrations/1_a.js': script('// PRAGMA foreign_keys=OFF\n', '') }],
    ['flyway', { 'flyway.conf': 'flyway.mixed=true', 'migrations/V1__a.sql': bare(NEW) }],
    [
      'dbmate',
      { 'migrations/1_a.sql': `-- migrate:up\nSELECT 'PRAGMA foreign_keys=OFF'; DROP TABLE a;\n-- migrate:down\n` },
    ],
  ])('and no other of %s', async (runner, files) => {
    expect(await check(project({ ...config(runner), ...files }))).toEqual([]);
  });
});
