import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { requireTool } from '../runners/tools.js';
import { describeOnMysqlServers } from '../support/mysql.js';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { pair, project } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const Database = requireTool('better-sqlite3');

const config = (runner, dialect) => ({ 'plop-migration.config.json': { runner, dialect, directory: 'migrations' } });
const findBehind = ({ json }) => json.warnings.find(({ code }) => code === 'DATABASE_BEHIND')?.message;
const POSTS = 'CREATE TABLE posts (id int PRIMARY KEY, title varchar(255) NOT NULL)';
const RECORDS = 'CREATE TABLE schema_migrations (version bigint PRIMARY KEY, dirty boolean NOT NULL)';

describeOnMysqlServers('a recipe that restates a column on', (server) => {
  test('says that the database lacks the migration that widens it', async () => {
    const connection = await server.connect();
    for (const sql of [POSTS, RECORDS, 'INSERT INTO schema_migrations VALUES (1, false)']) await connection.query(sql);
    const [[{ name }]] = (await connection.query('SELECT DATABASE() AS name')) as never as [[{ name: string }]];
    const widen = 'ALTER TABLE posts MODIFY title varchar(1000) NOT NULL';
    const home = project({
      ...config('golang-migrate', 'mysql'),
      ...pair('1_posts', POSTS),
      ...pair('2_widen', widen),
    });
    const url = `mysql://root@127.0.0.1:${connection.config.port}/${name}`;
    const args = ['create', 'x', '--template', 'drop-not-null', '--table', 'posts', '--column', 'title'];
    const create = (...more) => home.cli([...args, '--from-database', url, '--json', ...more]);

    expect(findBehind(await create('--dry-run'))).toContain('is behind the folder: it lacks 2_widen.up.sql.');
    expect((await create('--strict')).json.error.code).toBe('DATABASE_BEHIND');
    for (const sql of [widen, 'UPDATE schema_migrations SET version = 2']) await connection.query(sql);
    const current = await create('--dry-run');
    expect([findBehind(current), current.json.files[0].content]).toEqual([
      undefined,
      expect.stringContaining('(1000)'),
    ]);
    await connection.query('DROP TABLE schema_migrations');
    expect(findBehind(await create('--dry-run'))).toContain('may be behind');
    await connection.end();
  });
});

describeWith('PostgreSQL', hasPostgres, 'on PostgreSQL', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server.stop());

  test('a database is held against the migrations that it is meant to have', async () => {
    const url = await server.createDatabase();
    const added = pair('2_age', 'ALTER TABLE posts ADD age int;', 'ALTER TABLE posts DROP age;');
    const home = project({ ...config('golang-migrate', 'postgres'), ...pair('1_posts', POSTS), ...added });
    await query(url, POSTS);
    expect(findBehind(await home.cli(['schema', '--from-database', url, '--json']))).toContain('may be behind');
    await query(url, `${RECORDS}; INSERT INTO schema_migrations VALUES (1, false)`);
    expect(findBehind(await home.cli(['diff', '--to-database', url, '--json']))).toContain('lacks 2_age.up.sql.');
    expect(findBehind(await home.cli(['verify', '--last', '1', '--from-database', url, '--json']))).toBeUndefined();
  });
});

test('a database with no record lacks every migration, whatever the search path', async () => {
  const settings = { runner: 'sqlx', dialect: 'sqlite', schema: { searchPath: ['$user', 'app'] } };
  const home = project({ 'plop-migration.config.json': settings, ...pair('1_a'), ...pair('2_b') });
  new Database(home.path('app.db')).exec('CREATE TABLE _sqlx_migrations (version, success)').close();
  expect(findBehind(await home.cli(['schema', '--from-database', 'app.db', '--json']))).toContain(
    'lacks 1_a.up.sql, 2_b.up.sql.',
  );
});

const files = (...names) => Object.fromEntries(names.map((name) => [`migrations/${name}`, '']));
const revision = (id, parent) => ({ [`migrations/${id}.py`]: `revision = "${id}"\ndown_revision = ${parent}\n` });
const REVISIONS = { ...revision('a', 'None'), ...revision('b', '"a"'), ...revision('c', '"b"') };
const FLYWAY = files('V1__a.sql', 'V2__b.sql', 'V2.1__c.sql', 'V3__d.sql');
const entries = ['0000_a', '0001_b'].map((tag, idx) => ({ idx, tag, when: 10 + idx }));

test.each([
  ['alembic', REVISIONS, 'alembic_version (version_num)', "('b')", 'c.py'],
  ['alembic', REVISIONS, 'alembic_version (version_num)', "('later')", undefined],
  [
    'diesel',
    files('2025-01-01-000000_a/up.sql', '2025-01-02-000000_b/up.sql'),
    '__diesel_schema_migrations (version)',
    "('20250101000000')",
    '2025-01-02-000000_b/up.sql',
  ],
  [
    'drizzle',
    {
      ...files('0000_a.sql', '0001_b.sql'),
      'migrations/meta/_journal.json': { version: '7', dialect: 'sqlite', entries },
    },
    '__drizzle_migrations (created_at)',
    '(10)',
    '0001_b.sql',
  ],
  [
    'flyway',
    FLYWAY,
    'flyway_schema_history (installed_rank, version, type, success)',
    "(1, '2', 'BASELINE', 1), (4, '3', 'UNDO_SQL', 1), (2, '2.1', 'SQL', 1), (3, '3', 'SQL', 1), (5, NULL, 'SQL', 1)",
    'V3__d.sql',
  ],
  ['golang-migrate', files('1_a.up.sql', '2_b.up.sql'), 'schema_migrations (version, dirty)', '(2, 1)', '2_b.up.sql'],
  [
    'goose',
    files('00001_a.sql', '00002_b.sql'),
    'goose_db_version (version_id, is_applied)',
    '(0, 1), (2, 1)',
    '00001_a.sql',
  ],
  ['knex', files('1_a.ts', '2_b.ts'), 'knex_migrations (name)', "('1_a.js')", '2_b.ts'],
  [
    'prisma',
    files('1_a/migration.sql', '2_b/migration.sql'),
    '_prisma_migrations (migration_name, finished_at, rolled_back_at)',
    "('1_a', 1, NULL), ('2_b', NULL, NULL)",
    '2_b/migration.sql',
  ],
  ['sqlx', files('1_a.sql', '2_b.sql'), '_sqlx_migrations (version, success)', '(1, 1), (2, 0)', '2_b.sql'],
  ['sqlx', files('1_a.sql'), 'other (version)', '(1)', '1_a.sql'],
])('a SQLite database of %s lacks what its records lack, case %#', async (runner, history, table, rows, missing) => {
  const home = project({ ...config(runner, 'sqlite'), ...history });
  new Database(home.path('app.db')).exec(`CREATE TABLE ${table}; INSERT INTO ${table} VALUES ${rows}`).close();
  const message = findBehind(await home.cli(['schema', '--from-database', 'app.db', '--json']));
  expect(message && /(?:lacks|has) (\S+)\. /.exec(message)?.[1]).toBe(missing);
});
