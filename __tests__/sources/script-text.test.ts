import { getRunner, RUNNERS } from '../../src/runners/index.js';
import { DRIVERS } from '../../src/runners/scripts/drivers/index.js';
import { describe, expect, test } from '@jest/globals';
import { readScriptSql as readSql } from '../../src/runners/scripts/read-script-sql.js';
import { findScriptDown as findDown } from '../../src/runners/scripts/write-script-down.js';
import { project } from '../support/project.js';

const SCRIPT_RUNNERS = RUNNERS.filter(({ scripts }) => scripts).map(({ name }) => name);
const readScriptSql = (text, runner) => readSql(text, getRunner(runner).scripts);
const findScriptDown = (text, runner) => findDown(text, getRunner(runner).scripts);

const UP = "CREATE TABLE t (a text DEFAULT '`${x}` \\ \"');";
const DOWN = "COMMENT ON TABLE t IS '$& `${x}` \\';\nDROP TABLE t;";
const squeeze = (sql) => sql?.trim();

async function generate(runner, variables) {
  const manifest = { dependencies: { 'db-migrate-plugin-typescript': '2' } };
  const home = project({ 'package.json': manifest, 'plop-migration.config.json': { runner, directory: 'm' } });
  const files = await home.generator().preview('a', { fileType: 'ts', variables });
  return [...files.values()][0];
}

test('the runners that have rules for scripts are those that have a driver', () => {
  expect(SCRIPT_RUNNERS.toSorted()).toEqual(Object.keys(DRIVERS).sort());
});

describe.each(SCRIPT_RUNNERS)('a script that we generate for %s', (runner) => {
  test('is read without running it', async () => {
    const { up, down } = readScriptSql(await generate(runner, { content: UP, rollbackContent: DOWN }), runner);
    expect(up).toContain(UP);
    expect(down).toContain(DOWN);
  });

  test('gets a down in place of its placeholder', async () => {
    const text = await generate(runner, { content: UP });
    expect(readScriptSql(text, runner).down).toBeUndefined();
    expect(findScriptDown(text, runner).isPlaceholder).toBe(true);

    const filled = findScriptDown(text, runner).write(DOWN, { directory: '.' });
    expect(filled).not.toMatch(/TODO|no rollback/);
    expect(readScriptSql(filled, runner).up).toBe(readScriptSql(text, runner).up);
    expect(squeeze(readScriptSql(filled, runner).down)).toBe(DOWN);
    expect(findScriptDown(filled, runner).isPlaceholder).toBe(false);
  });
});

describe('literal SQL', () => {
  test('keeps its lines, and a last comment does not swallow the next call', () => {
    const text = 'exports.up = async (k) => {\n  await k.raw("A -- note");\n\n\n  return k.schema.raw(`B\nC;`);\n};';
    expect(readScriptSql(text, 'knex')).toEqual({ up: '\nA -- note\n;\n\nB\nC;', severalCalls: ['up'] });
  });

  test.each([
    ['knex', String.raw`exports.up = (knex) => knex.raw('a \\? b');`, 'a ? b;'],
    ['knex', String.raw`exports.up = (knex) => knex.raw('-- x').options({ text: '\\?' });`, '\\?;'],
    ['typeorm', "module.exports = class { 'up' = (runner) => runner.query('a ? b') };", 'a ? b;'],
    ['kysely', 'export const up = async (db) => { if (db.isTransaction) await sql`COMMIT`.execute(db); };', 'COMMIT;'],
    ['db-migrate', "exports.up = function (db, done) { db.runSql('a', done); };", 'a;'],
    ['db-migrate', 'exports.up = function () { return null; };', ''],
    ['knex', "exports.up = async (knex) => { return knex.raw('a'); await knex.raw('b'); };", 'a;'],
    [
      'sequelize',
      "const up = (q) => q.sequelize.transaction((transaction) => q.sequelize.query('a', { transaction })); export { up };",
      'BEGIN;a;COMMIT;',
    ],
  ])('is read for %s in %s', (runner, text, up) => {
    expect(readScriptSql(text, runner).up).toBe(up);
  });

  test.each([
    ['is not awaited', "exports.up = async (knex) => { knex.raw('a'); };"],
    ['has a parameter', "exports.up = (knex) => knex.raw('a ?');"],
    ['has bindings', "exports.up = (knex) => knex.raw('a :b', { b: 1 });"],
    ['is computed', 'exports.up = (knex) => knex.raw(`a ${b}`);'],
    ['goes to another object', "exports.up = (knex) => other.raw('a');"],
    ['goes to a computed method', "exports.up = (knex) => knex[raw]('a');"],
    ['is conditional', "exports.up = async (knex) => { if (b) await knex.raw('a'); else return; };"],

    ['follows a builder', "exports.up = async (knex) => { await knex.schema.dropTable('t'); await knex.raw('a'); };"],
    ['is wrapped on export', "const up = (knex) => knex.raw('a'); module.exports = wrap({ up });"],
    ['is replaced later', "exports.up = (knex) => knex.raw('a'); exports.up = other;"],
    ['is never exported', "const up = (knex) => knex.raw('a');"],
    ['is in a file that does not parse', "exports.up = (knex) => knex.raw('a'"],
  ])('is not read where it %s', (_, text) => {
    expect(readScriptSql(text, 'knex')).toBeUndefined();
  });

  test('is not read where its meaning depends on the version of MikroORM', () => {
    const read = (sql) =>
      readScriptSql(`export class A { up() { this.addSql(${JSON.stringify(sql)}); } }`, 'mikro-orm');
    expect([read('a ? b'), read('a \\? b')]).toEqual([{ up: 'a ? b;' }, undefined]);
  });

  test('in the up is enough, where the down is code', () => {
    const text = "exports.up = (k) => k.raw('a'); exports.down = (k) => k.schema.dropTable('t');";
    expect(readScriptSql(text, 'knex')).toEqual({ up: 'a;', hasUnreadDown: true });
  });
});

describe('a down', () => {
  const write = (text, runner, sql = 'X', options = {}) => findScriptDown(text, runner).write(sql, options);

  test.each([
    [
      'knex',
      'exports.up = function (k) {\n\twork(k);\n};\n',
      "exports.up = function (k) {\n\twork(k);\n};\n\nexports.down = async function (k) {\n\tawait k.raw('X');\n};\n",
    ],
    [
      'sequelize',
      'module.exports = {\r\n  up: (q, S) => work(q),\r\n};',
      "module.exports = {\r\n  up: (q, S) => work(q),\r\n\r\n  down: async (q) => {\r\n    await q.sequelize.query('X');\r\n  },\r\n};",
    ],
    [
      'sequelize',
      'export const up: Migration = async ({ context: sequelize }) => work();',
      "export const up: Migration = async ({ context: sequelize }) => work();\n\nexport const down: Migration = async ({ context: sequelize }) => {\n  await sequelize.query('X');\n};",
    ],
    [
      'sequelize',
      'export async function up({ context: { sequelize } }: Params): Promise<Row[]> {}',
      "export async function up({ context: { sequelize } }: Params): Promise<Row[]> {}\n\nexport async function down({ context: queryInterface }: Params): Promise<void> {\n  await queryInterface.sequelize.query('X');\n}",
    ],
    [
      'node-pg-migrate',
      'export function up({ sql }: Builder): void {}',
      "export function up({ sql }: Builder): void {}\n\nexport function down(pgm: Builder): void {\n  pgm.sql('X');\n}",
    ],
    [
      'kysely',
      "'use strict';\nexports.up = () => work();",
      "'use strict';\nconst { sql } = require('kysely');\nexports.up = () => work();\n\nexports.down = async (db) => {\n  await sql.raw('X').execute(db);\n};",
    ],
    [
      'knex',
      'const up = (k) => work(k), other = 1;\nconst down = () => {}, last = 2;\nexport { up, down };',
      "const up = (k) => work(k), other = 1;\nconst down = async (k) => {\n  await k.raw('X');\n}, last = 2;\nexport { up, down };",
    ],
  ])('for %s takes the style of %j', (runner, text, expected) => {
    expect(write(text, runner)).toBe(expected);
  });

  test.each([
    ['() => {}', true],
    ['() => Promise.resolve()', true],
    ['undefined', true],
    ['false', false],
    ['(pgm) => pgm.dropTable("t")', false],
  ])('that is %s is a placeholder: %s', (down, isPlaceholder) => {
    const text = `exports.up = () => {}; exports.down = ${down};`;
    expect(findScriptDown(text, 'node-pg-migrate').isPlaceholder).toBe(isPlaceholder);
  });

  test.each([
    'const up = () => {}; module.exports = { up };',
    'exports.up = () => {}; exports.down = other;',
    'exports.up = exports.down = () => {};',
    'module.exports = build();',
    'export const up = () => {}, other = 1;',
    'exports.up = (',
  ])('has no safe place in %s', (text) => {
    expect(findScriptDown(text, 'knex')).toBeUndefined();
  });

  test.each(['a ? b', 'a \\? b'])('sends %s through knex unchanged', (sql) => {
    const filled = write('exports.up = (knex) => {};', 'knex', sql);
    expect(squeeze(readScriptSql(filled, 'knex').down)).toBe(`${sql};`);
  });

  test('drops an index concurrently only where it can leave the transaction', () => {
    const drop = (runner, isInTransaction) =>
      write('exports.up = (db) => {};', runner, 'DROP INDEX CONCURRENTLY i;', { isInTransaction });
    expect(drop('knex', false)).toContain('DROP INDEX CONCURRENTLY i;');
    expect(drop('kysely', true)).toMatch(/sql`COMMIT`.*\n.*DROP INDEX CONCURRENTLY.*\n.*sql`BEGIN`/);
    expect(drop('knex', true)).toContain('DROP INDEX i;');
    expect(drop('node-pg-migrate', true)).toContain("db.noTransaction();\n  db.sql('DROP INDEX CONCURRENTLY i;');");
  });
});
