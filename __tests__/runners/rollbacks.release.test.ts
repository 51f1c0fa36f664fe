import { describe, expect, test } from '@jest/globals';
import { project } from '../support/project.js';

const homeFor = (runner, files) =>
  project({
    'plop-migration.config.json': { runner, directory: 'm' },
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`m/${name}`, text])),
  });
const SCRIPT = 'exports.up = exports.down = () => {};\n';
const CONCURRENT = 'CREATE INDEX CONCURRENTLY i ON t (a);';
const marked = (up, down) => `-- migrate:up\n${up}\n-- migrate:down\n${down}`;

describe('rollbacks', () => {
  test.each([
    ['dbmate', { '1_a.sql': marked('CREATE TABLE t (a int);', '') }],
    ['node-pg-migrate', { '1_a.sql': 'CREATE TABLE t (a int);' }],
    ['prisma', { '1_a/migration.sql': 'CREATE TABLE t (a int);' }],
    ['golang-migrate', { '1_a.up.sql': 'CREATE TABLE t (a int);' }],
    ['flyway', { 'V1__a.sql': 'CREATE TABLE t (a int);' }],
  ])('are derived and verified in a history for %s', async (runner, files) => {
    const home = homeFor(runner, files);
    const [first] = Object.keys(files);
    expect((await home.cli(['derive-down', first, '--json'])).json.files[0].content).toMatch(/DROP TABLE/);
    expect((await home.cli(['derive-down', first, '--json'])).json.error.code).toBe('DOWN_EXISTS');
    await home.generator().create('b', { deriveDown: true, variables: { content: 'ALTER TABLE t DROP a;' } });
    expect((await home.cli(['verify'])).out).toMatch(
      /^note DATA_GAP[^]*2 migrations in m: 0 errors, 0 warnings, 1 note/,
    );
  });

  test('fail at the line of the file that holds both directions', async () => {
    const home = homeFor('dbmate', { '1_a.sql': marked('CREATE TABLE t ();', 'DROP TABLE u;') });
    expect((await home.cli(['verify'])).out).toContain('The down fails at line 4');
  });

  test('are not put into a .sql file of node-pg-migrate that could not run them', async () => {
    const home = homeFor('node-pg-migrate', { '1_a.sql': 'CREATE TABLE t (a int);', '2_b.sql': CONCURRENT });
    expect((await home.cli(['derive-down', '2_b.sql', '--json'])).json.error.code).toBe('CANNOT_WRAP');
  });

  test('start from a dump where the history is scripts', async () => {
    const home = homeFor('knex', { '1_a.js': SCRIPT }).write({ 'schema.sql': 'CREATE TABLE t (a int);' });
    const options = { deriveDown: true, variables: { content: 'ALTER TABLE t DROP a;' } };
    await expect(home.generator().preview('b', options)).rejects.toThrow('--from-schema');
    const files = await home.generator().preview('b', { ...options, fromSchema: 'schema.sql' });
    expect(files.get('2_b.js')).toMatch(/exports\.down[^]*knex\.raw\([^]*ADD COLUMN a integer/);
  });
});
