import { expect, test } from '@jest/globals';
import { main } from '../../src/cli/main.js';
import { project, sqlTemplate, standInTerminal } from '../support/project.js';

const onDialect = (dialect: string, more = {}) =>
  project({ 'plop-migration.config.json': { runner: 'golang-migrate', dialect, ...more } });
const ADD = ['add age to users', '--fields', 'age:int:null'];

test.each([
  ['postgres', ['postgresql', 'backfill', 'add-check', 'add-foreign-key', 'add-columns']],
  ['mysql', ['backfill', 'add-check', 'add-foreign-key', 'add-columns']],
  ['sqlite', ['backfill', 'add-check', 'add-foreign-key', 'add-columns']],
])('the list and the picker offer what works on %s', async (dialect, expected) => {
  const app = onDialect(dialect);
  const { terminal } = standInTerminal(app.root, { answers: [] });
  let picker = '';
  const ask = async ({ choices }) => {
    picker = choices.map(({ name }) => ` ${name} `).join('\n');
    throw new Error('Seen enough');
  };
  await main(['create', 'tidy up'], { ...terminal, ask });

  const probes = ['postgresql', 'backfill', 'add-check', 'add-foreign-key', 'add-columns'];
  for (const text of [picker, (await app.cli(['list'])).out]) {
    expect(probes.filter((id) => text.includes(` ${id} `))).toEqual(expected);
  }
});

test.each([
  ['sqlite', 'postgresql', 'CREATE TABLE t (a int);', ['WRONG_DIALECT']],
  ['mysql', 'transactional', 'UPDATE t SET a = 1; alter table t add b int;', ['NOT_ATOMIC']],
  ['mysql', 'transactional', "CREATE TEMPORARY TABLE s (a text); INSERT INTO s VALUES ('; DROP x');", []],
  ['sqlite', 'transactional', 'CREATE TABLE t (a int);', []],
])('on %s, --template %s with %j warns of %j', async (dialect, template, content, codes) => {
  const flags = ['--template', template, '--content', content];
  const { json } = await onDialect(dialect).cli(['create', 'x', ...flags, '--rollback-content', 'SELECT 1;', '--json']);
  expect(json.warnings.map(({ code }) => code)).toEqual(codes);
});

test.each(['mysql', 'sqlite'])('a timeout that would not be written on %s is refused', async (dialect) => {
  const app = onDialect(dialect, { variables: { lockTimeout: '3s' } });
  const { json } = await app.cli(['create', ...ADD, '--lock-timeout', '2s', '--json']);

  expect(json.error).toMatchObject({ code: 'USAGE', message: expect.stringContaining('takes --lock-timeout') });
  expect(app.files()).toEqual([]);
  // The config's value is for whichever template can use it.
  expect((await app.cli(['create', ...ADD])).code).toBe(0);
});

test('a template that cannot print what a delete does on SQLite refuses a field that says it', async () => {
  const template = sqlTemplate('old', '{{#with (recipeNewTable "t" fields)}}{{table}}{{/with}}', {
    variables: { fields: { type: 'array', default: ['user:references'] } },
  });
  const app = onDialect('sqlite').write({ 'templates/old.json': template });
  const create = (field: string) => app.cli(['create', 'x', '--template', 'old', '--fields', field, '--json']);

  expect((await create('user:references:cascade')).json.error.message).toContain('would leave out the :cascade');
  expect((await create('user:references')).code).toBe(0);
});
