// create, verify and lint must not disagree. The runner is golang-migrate, which sends a file as one query.
import { expect, test } from '@jest/globals';
import { pair, project, sqlTemplate } from '../support/project.js';

const SCHEMA = `CREATE TYPE r AS ENUM ('a'); CREATE TABLE users (id int, r r, bio text);
  ALTER TABLE users ALTER bio SET STORAGE EXTERNAL, ALTER bio SET STATISTICS 500;`;

function setUp(files = {}) {
  const app = project({
    'plop-migration.config.json': { runner: 'golang-migrate' },
    ...pair('1_users', SCHEMA, 'DROP TABLE users; DROP TYPE r;'),
    ...files,
  });
  return Object.assign(app, { run: async (...args) => (await app.cli([...args, '--json'])).json });
}

test('an up that fails in the transaction of its runner is refused, and is named by verify and lint', async () => {
  const app = setUp();
  const content = "ALTER TYPE r ADD VALUE 'b'; ALTER TABLE users ALTER r SET DEFAULT 'b';";

  expect((await app.run('create', 'b', '--content', content, '--derive-down')).error.code).toBe('UP_FAILED');
  app.write(pair('2_b', content, ''));
  for (const command of ['verify', 'lint'])
    expect((await app.run(command)).problems).toContainEqual(expect.objectContaining({ code: 'UP_FAILED' }));
  expect((await app.run('derive-down', '2_b.up.sql')).rollback).toMatchObject({
    status: 'partial',
    schemaGaps: [expect.stringContaining('the up fails')],
  });
});

test('what a template adds from the schema is proved too, and a gap that the down names is no error', async () => {
  const up = "{{content}}\n{{#with (tableInfo 'users')}}CREATE INDEX extra ON {{name}} (id);{{/with}}";
  const variables = { content: { type: 'text' }, rollbackContent: { type: 'text' } };
  const app = setUp({
    'templates/own.json': sqlTemplate('own', '', {
      variables,
      templates: { '.up.sql': up, '.down.sql': '{{rollbackContent}}' },
    }),
  });
  const { rollback } = await app.run('create', 'b', '--template=own', '--content=CREATE TABLE q ();', '--derive-down');

  expect(rollback).toMatchObject({
    status: 'partial',
    schemaGaps: [expect.stringContaining('index extra is left behind')],
  });
  expect(await app.run('verify')).toMatchObject({
    ok: true,
    problems: [{ code: 'DOWN_DIFFERS', severity: 'warning' }],
  });
});

test("a recipe's down restores a column's storage and statistics", async () => {
  const app = setUp();

  expect((await app.run('create', 'remove bio from users', '--fields=bio')).trial.status).toBe('passed');
  expect((await app.run('verify')).problems.filter(({ severity }) => severity !== 'note')).toEqual([]);
});

test('a down that undoes something else fails its trial', async () => {
  const app = setUp({ 'plop-migration.config.json': { runner: 'golang-migrate', try: true } });
  const create = ['create', 'q', '--content=CREATE TABLE q (id int);', '--rollback-content=DROP TABLE users;'];

  expect((await app.run(...create, '--try')).error.code).toBe('DOWN_DIFFERS');
  expect(await app.run(...create)).toMatchObject({
    trial: { status: 'failed' },
    warnings: expect.arrayContaining([expect.objectContaining({ code: 'DOWN_DIFFERS' })]),
  });
});

test('of two derived migrations that make the same table at once, one is written and the other is proved again', async () => {
  const app = setUp();
  const create = (name) => app.run('create', name, '--content=CREATE TABLE q (id int);', '--derive-down');
  const results = await Promise.all([create('one'), create('two')]);

  expect(results.map(({ rollback, error }) => rollback?.status ?? error.code).sort()).toEqual(['UP_FAILED', 'exact']);
  expect(await app.run('verify')).toMatchObject({ ok: true, checked: 2 });
});

test('LOCK TABLE fails where the runner sends it outside a transaction', async () => {
  const app = setUp(pair('2_lock', 'LOCK TABLE users;'));

  expect((await app.run('lint')).problems).toContainEqual(expect.objectContaining({ code: 'UP_FAILED' }));
});

test('a role that only a block names is taken to exist, and the block is judged once', async () => {
  const up = 'ALTER TABLE users DROP bio;\nDO $$ BEGIN GRANT SELECT ON users TO reader; END $$;';
  const { problems } = await setUp(pair('2_grant', up)).run('lint');

  expect(problems.filter(({ severity }) => severity === 'error').map(({ code }) => code)).toEqual(['DATA_LOSS']);
});
