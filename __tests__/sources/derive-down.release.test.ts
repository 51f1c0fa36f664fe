import { expect, test } from '@jest/globals';
import { project } from '../support/project.js';
import { scriptProject } from './scripts.js';

const FIRST = "exports.up = (knex) => knex.raw('CREATE TABLE users (id int, nick text)');\n";
const BUILDER = `exports.up = async (knex) => {
  for (const { id } of await knex('users').select('id')) await knex('users').where({ id }).update({ nick: 'x' });
  await knex.schema.alterTable('users', (table) => {
    table.dropColumn('nick');
    table.string('motto').defaultTo('why?');
  });
};

exports.down = async () => {
  // TODO
};
`;
const knexProject = (second) => scriptProject('knex', { '1_a.js': FIRST, '2_b.js': second });
const deriveDown = async (home, file, ...flags) => (await home.cli(['derive-down', file, '--json', ...flags])).json;

test("fills a script's down from what its builder calls sent, and verify accepts it", async () => {
  const home = knexProject(BUILDER);
  const result = await deriveDown(home, '2_b.js', '--run-scripts');
  expect(result).toMatchObject({
    rollback: { status: 'exact' },
    warnings: [{ code: 'DATA_GAP' }, { code: 'SCRIPT_READS_ROWS', message: expect.stringContaining('rows of users') }],
    project: { runner: 'knex', migrations: 2 },
    schema: { source: 'history', migrations: 1 },
  });
  const [up, down] = home.read('m/2_b.js').split('exports.down');
  expect(up).toBe(BUILDER.split('exports.down')[0]);
  expect(down).toMatch(/knex\.raw\([^]*ADD COLUMN nick text/);
  expect((await home.cli(['verify', '--last', '1', '--run-scripts', '--json'])).json.problems).toMatchObject([
    { code: 'DATA_GAP', severity: 'note' },
  ]);
  expect((await deriveDown(home, '2_b.js', '--run-scripts')).error.code).toBe('DOWN_EXISTS');
});

test('runs no script unasked', async () => {
  const home = knexProject(`require('node:fs').writeFileSync(__dirname + '/ran', '');\n${BUILDER}`);
  expect((await deriveDown(home, '2_b.js')).error.message).toContain('--run-scripts');
  expect(home.files('m')).toEqual(['1_a.js', '2_b.js']);
});

test('leaves a script as it is when its up fails', async () => {
  const text = "exports.up = async () => {\n  throw new Error('no luck');\n};\n";
  const home = knexProject(text);
  expect((await deriveDown(home, '2_b.js', '--run-scripts')).error).toEqual({
    code: 'UP_FAILED',
    message: expect.stringMatching(/line 2 of .*2_b\.js: no luck/),
  });
  expect(home.read('m/2_b.js')).toBe(text);
});

test.each([
  [6, "'why\\\\?'"],
  [7, "'why?'"],
])('needs no runner for literal SQL, and escapes the down as MikroORM %i needs', async (major, literal) => {
  const home = project({
    'plop-migration.config.json': { runner: 'mikro-orm', directory: 'm', dialect: 'postgres' },
    'node_modules/@mikro-orm/core/package.json': { version: `${major}.0.0` },
    'schema.sql': "CREATE TABLE t (a text DEFAULT 'why?');",
    'm/Migration20260101000000.ts':
      "export class A extends Migration {\n  async up() {\n    this.addSql('DROP TABLE t');\n  }\n}\n",
  });
  const { files } = await deriveDown(home, 'Migration20260101000000.ts', '--from-schema', 'schema.sql');
  expect(files[0].content).toContain(`DEFAULT ${literal}`);
});

test('warns where the schema that it starts from already has the change', async () => {
  const home = knexProject("exports.up = (knex) => knex.raw('CREATE TABLE IF NOT EXISTS t ()');");
  home.write({ 'schema.sql': 'CREATE TABLE t ();' });
  const { warnings } = await deriveDown(home, '2_b.js', '--from-schema', 'schema.sql', '--dry-run');
  expect(warnings).toMatchObject([{ code: 'UP_CHANGES_NOTHING' }]);
});

test.each([
  ['knex', '1_a.js', 'module.exports = build();', 'no safe place'],
  ['alembic', 'a_b.py', 'revision = "a"\ndown_revision = None\n', 'Write its down by hand'],
])('refuses a script for %s that it cannot edit', async (runner, name, text, message) => {
  expect((await deriveDown(scriptProject(runner, { [name]: text }), name)).error.message).toContain(message);
});
