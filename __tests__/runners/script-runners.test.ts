// Kysely, MikroORM and db-migrate: names, settings and warnings. real-orm-runners.release.test.ts runs what they get.
import { describe, expect, test } from '@jest/globals';
import { project } from '../support/project.js';
import { exportsOf, previewOf, sql } from './scripts.js';

const INDEX = sql('CREATE INDEX CONCURRENTLY i ON t (a);', 'DROP INDEX CONCURRENTLY i;');
const check = async (home) => (await home.cli(['check', '--json'])).json.problems.map(({ code }) => code);
const findProject = async (home) => (await home.cli(['create', 'a', '--dry-run', '--json'])).json.project;

describe('Kysely', () => {
  const SCRIPT = "import type { Kysely } from 'kysely';\nexport async function up(db: Kysely<any>) {}";
  const kysely = (name, files = {}) => project({ [`src/migrations/${name}`]: SCRIPT, ...files });

  test.each([
    ['009_add_pets.ts', '010_add_users.ts'],
    ['1700000000000-AddPets.mts', '1797845415000-add-users.mts'],
    ['20240131T093015-add-pets.ts', '20261221T093015-add-users.ts'],
    ['20240131T093015123Z-pets.ts', '20261221T093015000Z-add-users.ts'],
    ['20240131093015_2023_report.ts', '20261221093015_add_users.ts'],
    ['2024-01-31_add-pets.ts', '2026-12-21_add-users.ts'],
    ['2026_12_21_001_pets.js', '2026_12_21_002_add_users.js'],
  ])('with no config, %s is followed by %s', async (newest, name) => {
    expect((await previewOf(kysely(newest), sql('SELECT 1;'))).name).toBe(name);
  });

  test.each([
    ['kysely.config.ts', "migrations: { migrationFolder: 'db' }", 'db'],
    ['.config/kysely.config.ts', '', 'migrations'],
    ['.config/kysely.config.ts', "migrations: { migrationFolder: '../db' }", 'db'],
  ])("kysely-ctl's %s with {%s} means %s, and loads no JavaScript", async (file, settings, folder) => {
    const home = project({
      [file]: `import { defineConfig } from 'kysely-ctl';\nexport default defineConfig({ dialect: 'mysql2', ${settings} });`,
    });
    expect(await findProject(home)).toMatchObject({ runner: 'kysely', directory: home.path(folder), dialect: 'mysql' });
    expect((await previewOf(home)).name).toBe('1797845415000_add_users.ts');
    await expect(previewOf(home, { fileType: 'js' })).rejects.toMatchObject({ code: 'NAME_NOT_LOADED' });
  });

  test.each([
    ['^0.9.0', 'db'],
    ['^0.16.0', '.config/db'],
  ])('with kysely-ctl %s, a config in .config that names db means %s', async (version, folder) => {
    const home = project({
      'package.json': { devDependencies: { 'kysely-ctl': version } },
      '.config/kysely.config.ts': "export default { migrations: { migrationFolder: 'db' } };",
    });
    expect(await findProject(home)).toMatchObject({ directory: home.path(folder) });
  });

  test.each(['lib/db/migrations.ts', 'src/db.ts'])('starts no folder beside the migrations in %s', async (path) => {
    const home = project({
      'package.json': { dependencies: { kysely: '0.28' } },
      [path]: 'export const provider = { getMigrations: async () => ({ a: { async up() {} } }) };',
    });
    await expect(previewOf(home)).rejects.toMatchObject({ code: 'UNKNOWN_DIRECTORY' });
  });

  test('tells of a list of migrations and of leaving the transaction, which check accepts', async () => {
    const home = kysely('1_a.ts', { 'src/migrations/index.ts': "export * as a from './1_a';" });
    const { name, text, warnings } = await previewOf(home, INDEX);
    expect(warnings).toEqual(['REGISTER_MIGRATION', 'NEEDS_NO_TRANSACTION']);
    expect(await check(home.write({ [`src/migrations/${name}`]: text }))).toEqual([]);
  });

  test('with neither config nor migrations, says that the folder is only a guess', async () => {
    const home = project({ 'package.json': { dependencies: { kysely: '0.28' } } });
    expect((await previewOf(home, sql('SELECT 1;'))).warnings).toEqual(['REGISTER_MIGRATION']);
  });

  test('refuses where a migration without a version would sort after the new one', () =>
    expect(previewOf(kysely('1_a.ts', { 'src/migrations/init.ts': SCRIPT }))).rejects.toMatchObject({
      code: 'NO_NEXT_VERSION',
    }));

  test('does not take the migrator in the same folder for a migration', async () => {
    const home = kysely('1_a.ts', { 'src/migrations/run.ts': 'const up = () => new Migrator({}).migrateUp();' });
    expect((await previewOf(home)).name).toBe('2_add_users.ts');
  });

  test('on SQLite, where it opens no transaction, keeps BEGIN and sends one statement a call', async () => {
    const { text } = await previewOf(kysely('1_a.ts'), {
      template: 'transactional',
      ...sql('SELECT 1;'),
      dialect: 'sqlite',
    });
    const sent = [];
    await exportsOf(text, { kysely: { sql: { raw: (query) => ({ execute: () => sent.push(query) }) } } }).exported.up();
    expect(sent).toEqual(['BEGIN;', 'SELECT 1;', 'COMMIT;']);
  });
});

describe('MikroORM', () => {
  const mikroOrm = (settings = '', files = {}) =>
    project({
      'package.json': { dependencies: { '@mikro-orm/postgresql': '6' } },
      'src/mikro-orm.config.ts': `export default [{ contextName: 'other' }, { migrations: { ${settings} } }];`,
      ...files,
    });
  const CLASS = "import { Migration } from '@mikro-orm/migrations';\nexport class A extends Migration {}";

  test.each([
    ['', {}, 'src/migrations/Migration20261221093015_a.ts'],
    ["path: 'dist/db', pathTs: 'src/db', glob: '*.js'", {}, 'src/db/Migration20261221093015_a.ts'],
    ["path: 'db', emit: 'cjs'", {}, 'db/Migration20261221093015_a.cjs'],
    ['', { 'src/migrations/change-20240101000000.ts': CLASS }, 'src/migrations/change-20261221093015_a.ts'],
  ])('with {%s} and %j it writes %s', async (settings, files, path) => {
    const home = mikroOrm(settings, files);
    expect([await home.generator().create('a', sql('SELECT 1;')), await check(home)]).toEqual([[home.path(path)], []]);
  });

  test('refuses a name that its glob does not match', () =>
    expect(previewOf(mikroOrm("glob: 'V*.ts'"))).rejects.toMatchObject({ code: 'NAME_NOT_LOADED' }));

  test('refuses its migrations for MongoDB by name', () => {
    const manifest = { dependencies: { '@mikro-orm/migrations-mongodb': '6' } };
    return expect(previewOf(mikroOrm('', { 'package.json': manifest }))).rejects.toThrow('for MongoDB');
  });

  test.each([
    ['', sql('CREATE TABLE t ();'), ['SNAPSHOT_STALE']],
    ['', sql('UPDATE t SET a = 1;'), []],
    ['snapshot: false', INDEX, ['NEEDS_NO_TRANSACTION']],
    ['snapshot: false, allOrNothing: false, migrationsList: []', INDEX, ['REGISTER_MIGRATION']],
  ])('with a snapshot and {%s}, %j warns of %j', async (settings, options, warnings) => {
    const home = mikroOrm(settings, { 'src/migrations/.snapshot-app.json': {} });
    expect((await previewOf(home, options)).warnings).toEqual(warnings);
  });

  test("restamp changes the class's name and not the SQL, and check wants a class", async () => {
    const home = mikroOrm();
    const [path] = await home
      .generator()
      .create('add users', { ...sql('SELECT 20200101000000;'), timestamp: '20200101000000' });
    await home.cli(['restamp', path]);
    const [name] = home.files('src/migrations');
    expect(name).not.toContain('2020');
    expect(home.read(`src/migrations/${name}`)).toMatch(
      new RegExp(`class ${name.slice(0, -3)} [^]*SELECT 20200101000000`),
    );
    home.write({ 'src/migrations/Migration20200101000000.ts': 'export function up() {}' });
    expect(await check(home)).toEqual(['BAD_CONTENT']);
  });
});

describe('db-migrate', () => {
  const INLINE = { 'migrations/20240101000000-a.js': "exports.up = (db) => db.runSql('SELECT 1');" };
  const dbMigrate = (files = {}) =>
    project({
      'package.json': { dependencies: { knex: '3', 'db-migrate': '0.11' }, scripts: { migrate: 'db-migrate up' } },
      ...files,
    });
  const STEM = '20261221093015-add-users';
  const WITH_FILES = [`${STEM}.js`, `sqls/${STEM}-up.sql`, `sqls/${STEM}-down.sql`];

  test.each([
    ['in files at first', {}, sql('SELECT 1;'), WITH_FILES],
    ['in the script where its neighbour does', INLINE, sql('SELECT 1;'), [`${STEM}.js`]],
    [
      'in files where .db-migraterc asks',
      { ...INLINE, '.db-migraterc': { 'sql-file': true } },
      sql('SELECT 1;'),
      WITH_FILES,
    ],
    ['in the script where it must leave the transaction', {}, INDEX, [`${STEM}.js`]],
    [
      'in the script where the driver would run only the first statement',
      { 'database.json': { dev: { driver: 'sqlite3' } } },
      sql('SELECT 1; SELECT 3;'),
      [`${STEM}.js`],
    ],
  ])('keeps SQL %s', async (_, files, options, names) => {
    const home = dbMigrate(files);
    expect((await previewOf(home, options)).names).toEqual(names);
    await home.generator().create('add users', options);
    expect(await check(home)).toEqual([]);
  });

  test('restamp moves the SQL files, and the script names them anew', async () => {
    const home = dbMigrate({ '.db-migraterc': { 'migrations-dir': 'db' } });
    const [path] = await home
      .generator()
      .create('add users', { ...sql('SELECT 20200101000000;'), timestamp: '20200101000000' });
    await home.cli(['restamp', path]);
    const [script, down, up] = home.files('db');
    expect(script).not.toContain('2020');
    expect(home.read(`db/${script}`)).toMatch(new RegExp(`${up}[^]*${down}`));
    expect(home.read(`db/${up}`)).toContain('SELECT 20200101000000;');
  });

  test('takes TypeScript only with its plugin', async () => {
    await expect(previewOf(dbMigrate(), { fileType: 'ts' })).rejects.toMatchObject({ code: 'NAME_NOT_LOADED' });
    const home = dbMigrate({
      'package.json': { dependencies: { 'db-migrate': '0.11', 'db-migrate-plugin-typescript': '2' } },
    });
    await home
      .generator()
      .create('a', { fileType: 'ts', variables: { content: 'SELECT 1;', rollbackContent: 'SELECT 2;' } });
    expect([home.files(), await check(home)]).toEqual([['20261221093015-a.ts'], []]);
  });

  test.each([
    ['20240101000000-b-up.sql', []],
    ['20240101000000-c-up.sql', ['UP_MISSING']],
  ])('where a renamed script reads b, check finds for %s: %j', async (name, codes) => {
    const home = dbMigrate({
      'migrations/20240101000000-a.js': "exports.up = (db) => db.runSql(read('sqls/20240101000000-b-up.sql'));",
      [`migrations/sqls/${name}`]: 'SELECT 1;',
    });
    expect(await check(home)).toEqual(codes);
  });

  test('check reports a script whose name it fails on', async () => {
    expect(await check(dbMigrate({ ...INLINE, 'migrations/helpers.js': '', 'migrations/data.json': '' }))).toEqual([
      'BAD_FILE_NAME',
    ]);
  });
});
