import { describe, expect, test } from '@jest/globals';
import { forked } from '../support/git.js';
import { project, TEAM_DDL } from '../support/project.js';
import { exportsOf, sql } from './scripts.js';

const inFolder = (files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [`m/${name}`, text]));
const filesFor = (runner, files = {}) => ({
  'plop-migration.config.json': { runner, directory: 'm' },
  ...inFolder(files),
});
const homeFor = (runner, files) => project(filesFor(runner, files));
const findings = async (home, ...args) =>
  (await home.cli([...args, '--json'])).json.problems.map(({ severity, code }) => `${severity} ${code}`);

const SELECT = 'SELECT 1;\n';
const SCRIPT = 'exports.up = exports.down = () => {};\n';
const CONCURRENT = 'CREATE INDEX CONCURRENTLY i ON t (a);';
const marked = (up, down = SELECT) => `-- migrate:up\n${up}\n-- migrate:down\n${down}`;
const revision = (id, parent = 'None') => `revision = "${id}"\ndown_revision = ${parent}\n`;
const SQL_RUNNERS = 'knex sequelize typeorm node-pg-migrate dbmate prisma golang-migrate flyway alembic'.split(' ');

describe('check', () => {
  test.each(SQL_RUNNERS)('finds nothing in what was generated for %s', async (runner) => {
    const home = homeFor(runner).write({ 'templates/team-ddl.json': TEAM_DDL });
    const generator = home.generator({ now: new Date('2020-01-01') });
    await generator.create('a', { template: 'team-ddl', variables: { jiraTicket: 'A-1', ...sql(SELECT).variables } });
    await generator.create('b', sql(CONCURRENT, 'DROP INDEX CONCURRENTLY i;'));
    expect((await home.cli(['check', '--strict'])).out).toBe('2 migrations in m: 0 errors, 0 warnings.\n');
  });

  test.each([
    [
      'knex',
      { '1_a.mjs': SCRIPT, '2_b.d.ts': '', 'helper.js': '', 'README.md': '' },
      Array(3).fill('error BAD_FILE_NAME'),
    ],
    ['knex', { '1_a.js': SCRIPT, '1_a.up.sql': SELECT }, []],
    ['knex', { 'create_users.js': SCRIPT }, ['warning BAD_FILE_NAME']],
    ['knex', { '2025-01-01-0000-a.js': SCRIPT, '2025-02-01-0000-b.js': SCRIPT }, []],
    ['golang-migrate', { '1_a.up.go': 'package m', '1_a.down.sql': '' }, ['warning EMPTY_FILE']],
    ['knex', { '1_a.js': SCRIPT, '1_b.js': SCRIPT }, ['warning DUPLICATE_VERSION']],
    ['knex', { '1_a.ts': 'export default class A {}' }, ['error BAD_CONTENT']],
    ['knex', { '1_a.js': `knex.raw('${CONCURRENT}')` }, ['warning NEEDS_NO_TRANSACTION']],
    ['knex', { '1_a.js': `knex.raw('COMMIT');\nknex.raw('${CONCURRENT}')` }, []],
    ['knex', { '1_a.js': `knex.raw('${CONCURRENT}');\nknex.raw('COMMIT')` }, ['warning NEEDS_NO_TRANSACTION']],
    ['knex', { '29990101000000_a.js': SCRIPT }, ['warning FUTURE_VERSION']],
    ['kysely', { '1_a.ts': `export const up = (db) => sql\`${CONCURRENT}\`;` }, ['warning NEEDS_NO_TRANSACTION']],
    ['sequelize', { '1-a.js': `query('${CONCURRENT}')`, '1-a.d.ts': '' }, []],
    ['typeorm', { '1700000000000-A.ts': 'export class A {}' }, ['error BAD_CONTENT']],
    ['typeorm', { '1700000000000-A.ts': 'export class A1600000000000 {}' }, ['warning VERSION_MISMATCH']],
    [
      'typeorm',
      { '1700000000000-A.ts': "class A1700000000000 {\n  name = 'A1600000000000';\n}" },
      ['warning VERSION_MISMATCH'],
    ],
    [
      'node-pg-migrate',
      { 'README.md': '', '1_a.sql': `-- Up Migration\n${CONCURRENT}` },
      ['error BAD_FILE_NAME', 'warning NEEDS_NO_TRANSACTION'],
    ],
    ['dbmate', { '1_a.sql': marked(SELECT), '1_b.sql': marked(SELECT) }, ['error DUPLICATE_VERSION']],
    ['dbmate', { '1_a.sql': SELECT, '2_b.sql': SELECT + marked(SELECT) }, Array(2).fill('error BAD_CONTENT')],
    [
      'dbmate',
      { 'a.sql': marked(SELECT), '1_a.sql': marked(SELECT, CONCURRENT) },
      ['error BAD_FILE_NAME', 'warning NEEDS_NO_TRANSACTION'],
    ],
    [
      'prisma',
      { '1_a/migration.sql': SELECT, '2_b/notes.md': '', '3_c.sql': SELECT },
      ['error UP_MISSING', 'error BAD_FILE_NAME'],
    ],
    [
      'golang-migrate',
      { '1_a.up.sql': SELECT, '01_b.up.sql': SELECT, '01_b.down.sql': SELECT, '2-c.up.sql': SELECT },
      ['error DUPLICATE_VERSION', 'warning UP_WITHOUT_DOWN', 'error BAD_FILE_NAME'],
    ],
    [
      'flyway',
      { 'V1__a.sql': SELECT, 'V1.0__b.sql': SELECT, 'V2_c.sql': SELECT, 'R__d.sql': SELECT },
      ['error DUPLICATE_VERSION', 'error BAD_FILE_NAME'],
    ],
    [
      'alembic',
      { 'a.py': revision('a'), 'b.py': revision('b'), '1.sql': '' },
      ['error BAD_FILE_NAME', 'error MULTIPLE_HEADS'],
    ],
    [
      'alembic',
      { 'a.py': revision('a'), 'b.py': revision('a'), 'c.py': revision('c', '"a"') },
      ['error DUPLICATE_VERSION'],
    ],
    ['golang-migrate', { '1_add.up.sql': SELECT, '1_drop.down.sql': SELECT }, []],
    ['sqlx', { '1_add.up.sql': SELECT, '1_drop.down.sql': SELECT, '2_b.down.sql': SELECT }, ['error DOWN_WITHOUT_UP']],
    ['flyway', { 'V1__add.sql': SELECT, 'U1__drop.sql': SELECT, 'U1__drop.sql.conf': 'encoding=UTF-8' }, []],
    ['migrate-mongo', { 'sample-migration.js': '', '1-a.ts': SCRIPT }, ['error BAD_FILE_NAME']],
  ])('holds %s to its own rules: %j', async (runner, files, expected) => {
    expect(await findings(homeFor(runner, files), 'check')).toEqual(expected);
  });

  test.each([
    ['msr', '1_a.sql'],
    ['knex', '1_a.sql'],
    ['dbmate', 'a.sql'],
    ['golang-migrate', '1_a.sql'],
    ['flyway', '1_a.sql'],
  ])('advises a new name under %s only for a file that no database has applied', async (runner, name) => {
    expect((await homeFor(runner, { [name]: SELECT }).cli(['check'])).out).toContain('If no database has applied it');
  });

  test('names the history that it read, as restamp does', async () => {
    const home = homeFor('dbmate', { '1_a.sql': marked(SELECT) });
    for (const args of [['check'], ['restamp', '1_a.sql', '--dry-run']]) {
      const expected = { runner: 'dbmate', directory: home.path('m'), migrations: 1 };
      expect((await home.cli([...args, '--json'])).json.project).toMatchObject(expected);
      expect((await home.cli(args)).err).toContain('dbmate, 1 migration in m');
    }
  });

  test('sees that an Alembic branch would give a second head once it is merged', async () => {
    const [shared, own] = [filesFor('alembic', { 'z.py': revision('z') }), inFolder({ 'a.py': revision('a', '"z"') })];
    const behind = forked(shared, inFolder({ 'b.py': revision('b', '"z"') }), own);
    expect(await findings(behind, 'check', '--base', 'main')).toEqual(['error OUT_OF_ORDER']);
    expect(await findings(forked(shared, {}, own), 'check', '--base', 'main')).toEqual([]);
  });
});

describe('restamp', () => {
  test("moves a branch's numbered migration behind those of the base", async () => {
    const files = (name) => inFolder({ [name]: marked(SELECT) });
    const home = forked({ ...filesFor('dbmate'), ...files('001_a.sql') }, files('002_b.sql'), files('002_c.sql'));
    await home.cli(['restamp', '--base', 'main']);
    expect(home.files('m')).toEqual(['001_a.sql', '003_c.sql']);
  });

  test("moves all of a Prisma migration's folder", async () => {
    const home = homeFor('prisma', { '01_a/migration.sql': SELECT, '01_a/data.ts': '', '02_b/migration.sql': SELECT });
    await home.cli(['restamp', 'm/01_a/migration.sql']);
    expect(home.files('m')).toEqual(['02_b/migration.sql', '03_a/data.ts', '03_a/migration.sql']);
    expect(home.exists('m/01_a')).toBe(false);
  });

  test('leaves a Prisma migration as it was when its new folder cannot be made', async () => {
    const home = homeFor('prisma', { '01_a/migration.sql': SELECT, '02_b/migration.sql': SELECT, '04_b': '' });
    const { json } = await home.cli(['restamp', '01_a/migration.sql', '02_b/migration.sql', '--json']);
    expect([json.error.code, home.exists('m/03_a'), home.files('m').length]).toEqual(['WRITE_FAILED', false, 3]);
  });

  test("moves Flyway's undo and settings files along", async () => {
    const home = homeFor('flyway', {
      'V1__a.sql': SELECT,
      'U1__a.sql': SELECT,
      'V1__a.sql.conf': '',
      'V2__b.sql': SELECT,
    });
    await home.cli(['restamp', 'V1__a.sql']);
    expect(home.files('m')).toEqual(['U3__a.sql', 'V2__b.sql', 'V3__a.sql', 'V3__a.sql.conf']);
  });

  test("changes a TypeORM class's name, and no other text", async () => {
    const text = (version) =>
      `class A${version} {\r\n  name = 'A${version}';\r\n  at = 1700000000000;\r\n}\r\nexports.A = A${version};`;
    const home = homeFor('typeorm', { '1700000000000-A.js': text(1700000000000) });
    const { json } = await home.cli(['restamp', '1700000000000-A.js', '--json']);
    const [name] = home.files('m');
    expect(home.read(`m/${name}`)).toBe(text(name.slice(0, 13)));
    expect(json.renamed).toEqual([{ from: home.path('m/1700000000000-A.js'), to: home.path('m', name) }]);
  });

  test('puts the ids back when a file cannot be renamed', async () => {
    // One more digit makes this name too long for the file system.
    const files = { [`8_${'a'.repeat(250)}.js`]: 'exports.id = 8;', '9_b.js': 'exports.id = 9;' };
    const home = homeFor('mongo-scripts', files);
    expect((await home.cli(['restamp', ...Object.keys(files), '--json'])).json.error.code).toBe('WRITE_FAILED');
    expect(home.files('m').map((name) => [name, home.read(`m/${name}`)])).toEqual(Object.entries(files));
  });

  test('changes the id of a numbered MongoDB script', async () => {
    const home = homeFor('mongo-scripts');
    for (const description of ['a', 'b']) await home.generator().create(description);
    await home.cli(['restamp', '001_a.js']);
    expect(exportsOf(home.read('m/003_a.js')).exported.id).toBe('003_a');
  });

  test.each([
    ['flyway', 'V1__A.java', 'class V1__A {}', /by hand/],
    ['typeorm', '1700000000000-A.ts', 'export class A1600000000000 {}', /by hand/],
    ['mongo-scripts', '001_a.js', 'module.exports = { id: 1, up: (db) => db.x({ id: 1 }) };', /by hand/],
  ])('refuses for %s where a new name would not be enough', async (runner, name, text, message) => {
    const home = homeFor(runner, { [name]: text });
    const { json } = await home.cli(['restamp', name, '--json']);
    expect([json.error, home.files('m')]).toEqual([
      { code: 'CANNOT_RESTAMP', message: expect.stringMatching(message) },
      [name],
    ]);
  });
});
