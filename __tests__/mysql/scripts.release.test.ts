import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { project, REPOSITORY } from '../support/project.js';
import { describeOnPrivateServers } from './harness.js';

const TOOLS = join(REPOSITORY, '__tests__', 'runners', 'tools', 'node_modules');
const knexScript = (up, down = "await knex.schema.dropTable('users');") =>
  `exports.up = async (knex) => {\n${up}\n};\nexports.down = async (knex) => {\n${down}\n};`;
const CREATE = "await knex.schema.createTable('users', (t) => t.increments());";

const SCRIPTS = {
  knex: ['20260101000000_users.js', knexScript(`${CREATE}\nawait knex('users').select();`)],
  sequelize: [
    '20260101000000-users.js',
    `module.exports = {
      up: async (q, S) => { await q.createTable('users', { id: S.INTEGER }); await q.insert(null, 'users', { id: 1 }); },
      down: (q) => q.dropTable('users') };`,
  ],
  typeorm: [
    '1767225600000-Users.js',
    `exports.Users1767225600000 = class {
      async up(q) { if (!(await q.hasTable('users'))) await q.query('CREATE TABLE users (id int)'); }
      async down(q) { await q.dropTable('users'); } };`,
  ],
  kysely: [
    '20260101000000_users.js',
    `exports.up = (db) => db.schema.createTable('users').addColumn('id', 'integer').execute();
     exports.down = (db) => db.schema.dropTable('users').execute();`,
  ],
};

describeOnPrivateServers('scripts on', ({ env }) => {
  function run(runner, [name, text], ...args) {
    const home = project({
      'plop-migration.config.json': { runner, dialect: 'mysql', directory: 'migrations' },
      [`migrations/${name}`]: text,
    });
    symlinkSync(TOOLS, home.path('node_modules'), 'junction');
    return home.cli([...args, '--run-scripts', '--json'], { env }).then(({ json }) => json);
  }
  const runKnex = (up, ...args) => run('knex', [SCRIPTS.knex[0], knexScript(up)], ...args);

  test.each(Object.entries(SCRIPTS))('are run by %s in both directions', async (runner, script) => {
    expect(await run(runner, script, 'verify')).toMatchObject({ ok: true, problems: [], checked: 1 });
  });

  test('are linted by what they send', async () => {
    const { problems } = await runKnex(
      `${CREATE}\nawait knex.schema.alterTable('users', (t) => t.text('bio'));`,
      'lint',
    );

    expect(problems).toMatchObject([{ code: 'NOT_ATOMIC' }]);
  });

  test("fail with the server's error at their line", async () => {
    const { problems } = await runKnex(`${CREATE}\nawait knex('typo').del();`, 'verify');

    expect(problems).toMatchObject([
      { code: 'UP_FAILED', line: 3, message: expect.stringContaining("'typo' doesn't exist") },
    ]);
  });

  test('may build SQL as they run', async () => {
    const built = `await knex.raw("PREPARE s FROM 'CREATE TABLE users (id int)'");\nawait knex.raw('EXECUTE s');`;

    expect(await runKnex(built, 'verify')).toMatchObject({ ok: true });
  });

  test('may not leave the scratch database', async () => {
    const { error } = await runKnex(`${CREATE}\nawait knex.raw('USE mysql');`, 'verify');

    expect(error).toEqual({ code: 'SCRATCH_FAILED', message: expect.stringContaining('is not sent') });
  });
});
