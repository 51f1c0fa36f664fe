import { describe, expect, test } from '@jest/globals';
import { describeOnMysqlServers } from '../support/mysql.js';
import { pair, project, sqlTemplate } from '../support/project.js';

const DOWN = '{{#plannedDown}}\n-- by hand\n{{/plannedDown}}\n';
const step = (suffix, up) => ({ suffix, templates: { '.up.sql': up, '.down.sql': DOWN } });
const withSteps = (...steps) =>
  project({
    ...pair('V202501010000_users', 'CREATE TABLE users (id int PRIMARY KEY, nick text);\n', 'DROP TABLE users;\n'),
    'templates/planned.json': sqlTemplate('planned', '', { templates: undefined, steps }),
  });
const create = (home, ...args) => home.cli(['create', 'x', '--template=planned', '--json', ...args]);
const downs = ({ json }) => json.files.filter(({ path }) => path.endsWith('.down.sql')).map(({ content }) => content);

describe('plannedDown', () => {
  test('undoes each step on the schema that the steps before it leave', async () => {
    const home = withSteps(step('', 'ALTER TABLE users ADD age int;'), step('next', 'ALTER TABLE users DROP age;'));
    const made = await create(home);
    expect(downs(made)).toEqual([
      'ALTER TABLE users DROP COLUMN age;\n',
      'ALTER TABLE users ADD COLUMN age integer;\n',
    ]);
    expect(made.json.trial.status).toBe('passed');
  });

  test("leaves alone what the team's header does", async () => {
    const home = withSteps(step('', '{{> header}}\nCREATE TABLE notes (id int);'));
    home.write({ 'templates/partials/header.hbs': 'CREATE TABLE IF NOT EXISTS log (id int);' });
    expect(downs(await create(home, '--no-try'))).toEqual(['DROP TABLE notes;\n']);
  });

  test('gives way to its block without a schema, after an up that fails, and where nothing is to be undone', async () => {
    const home = withSteps(step('', 'DROP TABLE missing;'), step('next', 'SELECT 1;'));
    expect(downs(await create(home, '--dry-run'))).toEqual(['-- by hand\n', '-- by hand\n']);
    expect(downs(await create(home, '--no-schema'))).toEqual(['-- by hand\n', '-- by hand\n']);
  });
});

describe('plannedUp', () => {
  const up = (sql) => `{{#plannedUp}}${sql}{{else}}SELECT 0;{{/plannedUp}}`;

  test('keeps a statement that the database has, and gives way to "else" without a schema', async () => {
    const home = withSteps(step('', up('DROP TABLE users;')));
    expect((await create(home, '--dry-run')).json.files[0].content).toBe('DROP TABLE users;\n');
    expect((await create(home, '--no-schema')).json.files[0].content).toBe('SELECT 0;\n');
  });

  test('is refused twice in one step, since the second would not see the first', async () => {
    const { json } = await create(withSteps(step('', up('SELECT 1;') + up('SELECT 2;'))));
    expect(json.error.message).toContain('only one planned up');
  });
});

describeOnMysqlServers('plannedDown on a database that can be read but not copied', (server) => {
  test('gives way to its block', async () => {
    const connection = await server.connect();
    const [[{ name }]] = await connection.query('SELECT database() AS name');
    const url = `mysql://root@127.0.0.1:${connection.config.port}/${name}`;
    await connection.end();
    const home = withSteps(step('', 'CREATE TABLE notes (id int);'));
    const made = await home.cli(['create', 'x', '--template=planned', '--json', '--from-database', url], {
      env: { PATH: '' },
    });
    expect([made.json.schema, downs(made)]).toEqual([{ source: 'database' }, ['-- by hand\n']]);
  });
});
