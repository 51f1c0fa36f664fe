// What each runner does with a file, and where it keeps its records.
import { describe, expect, test } from '@jest/globals';
import { findSurroundings } from '../../src/schema/surroundings.js';
import { resolveTarget } from '../../src/history/target.js';
import { Workspace } from '../../src/commands/workspace.js';
import { pair, project } from '../support/project.js';

const homeFor = (runner, files = {}, dialect = 'postgres') =>
  project({ 'plop-migration.config.json': { runner, dialect, directory: 'm' }, ...files });
const script = (line) => ({ 'package.json': { scripts: { migrate: line } } });
const check = async (home) => (await home.cli(['check', '--json'])).json.problems;
const create = async (home, sql, ...more) =>
  (
    await home.cli([
      'create',
      'x',
      '--type',
      'sql',
      '--content',
      sql,
      '--rollback-content',
      'SELECT 1;',
      '--json',
      ...more,
    ])
  ).json;
const codes = (findings) => findings.map(({ code }) => code);

test.each([
  [
    'drizzle',
    { 'drizzle.config.js': "module.exports = { migrations: { table: 't', schema: 'public' } };" },
    ['public.t'],
  ],
  ['goose', script('goose -table s.t up'), ['s.t']],
  ['goose', { '.env': 'GOOSE_TABLE=t' }, ['t']],
  ['supabase', {}, ['supabase_migrations.schema_migrations', 'supabase_migrations.seed_files']],
  ['sqlx', { 'sqlx.toml': '[migrate]\ntable-name = "s.t"' }, ['s.t']],
  [
    'kysely',
    {
      'kysely.config.js':
        "module.exports = { migrations: { migrationTableName: 't', migrationLockTableName: 'l', migrationTableSchema: 's' } };",
    },
    ['s.t', 's.l'],
  ],
  ['mikro-orm', { 'mikro-orm.config.js': "module.exports = { migrations: { tableName: 't' } };" }, ['t']],
  ['db-migrate', script('db-migrate up --migration-table t'), ['t']],
  ['db-migrate', { '.db-migraterc': { table: 't' } }, ['t']],
  ['msr', { 'msr.config.json': { tableName: 't' } }, ['t']],
  [
    'alembic',
    {
      'alembic.ini': '[alembic]\nscript_location = db',
      'db/env.py': '# version_table="x"\ncontext.configure(version_table="t", version_table_schema="s")',
    },
    ['s.t'],
  ],
])("%s's own table is the one that %j names", (runner, files, expected) => {
  const workspace = new Workspace({ cwd: homeFor(runner, files).root, env: {} });
  const { runnerTables } = findSurroundings(workspace, resolveTarget(workspace, {}));
  expect(runnerTables.map(({ schema, name }) => [schema ?? [], name].flat().join('.'))).toEqual(expected);
});

test.each([
  ['dbmate', 'sqlite', { 'm/1_a.sql': '\uFEFF-- migrate:up\nSELECT 1;\n-- migrate:down\nSELECT 1;' }, true],
  ['goose', 'sqlite', { 'm/1_a.sql': '\uFEFF-- +goose Up\nSELECT 1;' }, true],
  ['golang-migrate', 'postgres', pair('1_a', 'SELECT 1;', '\uFEFFSELECT 1;', 'm'), true],
  ['prisma', 'mysql', { 'm/1_a/migration.sql': '\uFEFFSELECT 1;' }, true],
  ['prisma', 'postgres', { 'm/1_a/migration.sql': 'SELECT 1;', 'm/1_a/down.sql': '\uFEFFSELECT 1;' }, false],
  ['sqlx', 'sqlite', { 'm/1_a.sql': '\uFEFFSELECT 1;' }, false],
  ['flyway', 'postgres', { 'm/V1__a.sql': '\uFEFFSELECT 1;' }, false],
  ['supabase', 'postgres', { 'm/1_a.sql': '\uFEFFSELECT 1;' }, false],
  ['knex', 'postgres', { 'm/1_a.js': '\uFEFFexports.up = () => {};' }, false],
])('a byte order mark for %s on %s in %j is an error: %s', async (runner, dialect, files, fails) => {
  const fault = { severity: 'error', message: expect.stringContaining('byte order mark') };
  expect(await check(homeFor(runner, files, dialect))).toMatchObject(fails ? [fault] : []);
});

describe('dbmate', () => {
  const SECTION = '-- migrate:up\nSELECT 1;\n-- migrate:down\nSELECT 2;\n';

  test('fails check on a file with two ups', async () => {
    expect(await check(homeFor('dbmate', { 'm/1_a.sql': SECTION + SECTION }))).toMatchObject([
      { severity: 'error', message: expect.stringContaining('more than one') },
    ]);
  });

  test('reads the folders of one command as one history', async () => {
    const home = project({
      ...script('dbmate -d db/core -d db/billing up'),
      'db/core/001_a.sql': SECTION,
      'db/billing/002_b.sql': SECTION,
    });
    expect(await create(home, 'SELECT 1;', '--dialect', 'postgres')).toMatchObject({
      version: '003',
      project: { migrations: 2 },
    });
    expect(home.files('db/core')).toHaveLength(2);
  });
});

test.each([
  ['js', ['CUT_AT_SEMICOLON']],
  ['classic', []],
])("a DO block under Prisma's engine %s gives %j", async (engine, expected) => {
  const home = homeFor('prisma', {
    'prisma.config.ts': `export default { engine: '${engine}', migrations: { path: 'm' } };`,
  });
  expect(codes((await create(home, 'DO $$ BEGIN PERFORM 1; END $$;')).warnings)).toEqual(expected);
  expect(codes(await check(home))).toEqual(expected);
});

test.each([
  ['0.7.4', true],
  ['0.8.6', false],
])('sqlx %s ignores its marker on PostgreSQL: %s', async (version, ignores) => {
  const home = homeFor('sqlx', { 'Cargo.lock': `name = "sqlx"\nversion = "${version}"` });
  const { warnings } = await create(home, 'CREATE INDEX CONCURRENTLY i ON a (b);');
  expect(codes(warnings)).toEqual(ignores ? ['NEEDS_NO_TRANSACTION'] : []);
});

test('LOCK TABLE gets a transaction block for Supabase, and check finds one without', async () => {
  const home = homeFor('supabase');
  expect((await create(home, 'LOCK TABLE a;')).files[0].content).toMatch(/BEGIN;\s+LOCK TABLE a;\s+COMMIT;/);
  expect(await check(home)).toEqual([]);
  home.write({ 'm/1_a.sql': 'BEGIN; COMMIT; LOCK a;' });
  expect(codes(await check(home))).toContain('NEEDS_TRANSACTION');
});

test('the line that reports success says that --try could try nothing', async () => {
  const { code, out } = await homeFor('dbmate', {}, 'mysql').cli(['create', 'x', '--content', 'SELECT 1;', '--try']);
  expect([code, out]).toEqual([0, expect.stringMatching(/^Created \S+ \(not tried\)\n$/)]);
});
