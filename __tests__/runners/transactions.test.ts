import { describe, expect, test } from '@jest/globals';
import sqlite from 'node-sqlite3-wasm';
import { pair, project } from '../support/project.js';
import { previewOf, sql } from './scripts.js';

const homeFor = (runner, files = {}, settings = {}) =>
  project({ 'plop-migration.config.json': { runner, directory: 'migrations', schema: false, ...settings }, ...files });
const check = async (home) => {
  const { json } = await home.cli(['check', '--strict', '--json']);
  return json.problems.map(({ severity, code }) => `${severity} ${code}`);
};
const TRANSACTIONAL = { ...sql('CREATE TABLE notes (id int);'), template: 'transactional' };
const INDEX = 'CREATE INDEX CONCURRENTLY i ON t (a);\n';
const RECIPE = { template: 'create-table', variables: { table: 'notes', fields: ['body:text'] } };

describe('under MSR', () => {
  test('SQL with its own COMMIT tells of the dry run, in check as a note that --strict leaves alone', async () => {
    const home = homeFor('msr');
    expect((await previewOf(home, TRANSACTIONAL)).warnings).toEqual(['DRY_RUN_COMMITS']);
    await home.generator().create('x', TRANSACTIONAL);
    expect(await check(home)).toEqual(['note DRY_RUN_COMMITS']);
    home.write({ 'msr.config.json': { transaction: { mode: 'NONE' } } });
    expect([(await previewOf(home, TRANSACTIONAL)).warnings, await check(home)]).toEqual([[], []]);
  });

  test('SQL beside scripts gets a note with the setting that a new database needs', async () => {
    const home = homeFor('msr', { ...pair('V202501010000_a'), 'migrations/V202501020000_b.ts': 'x' });
    expect(await home.cli(['check', '--strict'])).toMatchObject({
      code: 0,
      out: expect.stringMatching(/note MIXED_FILE_TYPES[^]*MSR_TRANSACTION_MODE=NONE/),
    });
  });

  test.each([
    ['down', ['DOWN_AFTER_FAILURE']],
    ['both', ['DOWN_AFTER_FAILURE']],
    ['backup', []],
  ])('with the rollback strategy %s, a recipe gets %j', async (rollbackStrategy, expected) => {
    expect((await previewOf(homeFor('msr', { 'msr.config.json': { rollbackStrategy } }), RECIPE)).warnings).toEqual(
      expected,
    );
  });
});

describe('under Prisma', () => {
  test('a recipe gets BEGIN and COMMIT in both directions, so that its timeouts hold', async () => {
    const { files } = await previewOf(homeFor('prisma'), RECIPE);
    const enclosed = expect.stringMatching(/^(?:--.*\n|\n)*BEGIN;\n\nSET LOCAL lock_timeout[^]*;\n\nCOMMIT;\n$/);
    expect([...files.values()]).toEqual([enclosed, enclosed]);
  });

  test('COMMIT follows a last statement that has a comment and no semicolon', async () => {
    const { text } = await previewOf(homeFor('prisma'), sql('SET LOCAL work_mem = 64; SELECT 1 -- one'));
    expect(text).toContain('SELECT 1 -- one\n;\n\nCOMMIT;');
  });

  test.each([INDEX, 'SELECT 1;'])('%s stays as it is', async (content) => {
    expect((await previewOf(homeFor('prisma'), sql(content))).text).not.toContain('BEGIN');
  });
});

describe('under golang-migrate', () => {
  const SQLITE = { dialect: 'sqlite' };

  test('a transactional template runs inside the transaction that its SQLite driver opens', async () => {
    const { text, warnings } = await previewOf(homeFor('golang-migrate', {}, SQLITE), TRANSACTIONAL);
    const database = new sqlite.Database();
    database.exec(`BEGIN;\n${text}\nCOMMIT;`);
    expect([database.all('SELECT name FROM sqlite_master'), warnings]).toEqual([[{ name: 'notes' }], []]);
  });

  test('BEGIN on SQLite is reported, unless the URL switches that transaction off', async () => {
    const home = homeFor('golang-migrate', pair('1_a', 'BEGIN; SELECT 1; COMMIT;'), SQLITE);
    expect(await check(home)).toEqual(['error NEEDS_NO_TRANSACTION']);
    home.write({ '.env': 'DATABASE_URL=sqlite3://app.db?x-no-tx-wrap=true' });
    expect([await check(home), (await previewOf(home, TRANSACTIONAL)).text]).toEqual([
      [],
      expect.stringContaining('BEGIN'),
    ]);
  });

  test.each([
    ['DO $$ BEGIN PERFORM 1; END $$;', ['CUT_AT_SEMICOLON']],
    ['-- first; second\nSELECT 1;', ['CUT_AT_SEMICOLON']],
    ['-- SELECT 0;\nSELECT 1; SELECT 2;', []],
  ])('with x-multi-statement, %s gets %j', async (content, expected) => {
    const Makefile =
      'up:\n\tmigrate -path migrations -database "postgres://db/app?sslmode=disable&x-multi-statement=true" up\n';
    expect((await previewOf(homeFor('golang-migrate', { Makefile }), sql(content))).warnings).toEqual(expected);
  });
});

test.each([
  [{ 'V1__a.sql': INDEX + INDEX }, []],
  [{ 'V1__a.sql': `SELECT 1;\n${INDEX}` }, ['error NEEDS_NO_TRANSACTION']],
  [{ 'V1__a.sql': `SELECT 1;\n${INDEX}`, 'V1__a.sql.conf': 'executeInTransaction=false' }, []],
  [{ 'V1__A.java': `run("${INDEX}");` }, ['error NEEDS_NO_TRANSACTION']],
])('check knows that Flyway sends the statements of %j one by one', async (files, expected) => {
  const inFolder = Object.entries(files).map(([name, text]) => [`migrations/${name}`, text]);
  expect(await check(homeFor('flyway', Object.fromEntries(inFolder)))).toEqual(expected);
});
