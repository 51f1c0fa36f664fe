import { expect, test } from '@jest/globals';
import { pair, project } from '../support/project.js';

const SCHEMA = `CREATE TABLE users (id int PRIMARY KEY, bio text, code text NOT NULL, age int CHECK (age IS NOT NULL));
ALTER TABLE users ALTER bio SET STORAGE EXTERNAL, ALTER bio SET STATISTICS 500;
CREATE UNIQUE INDEX by_code ON users (code);
ALTER TABLE users REPLICA IDENTITY USING INDEX by_code;
COMMENT ON CONSTRAINT users_age_check ON users IS 'known';
CREATE INDEX by_age ON users (age);
COMMENT ON INDEX by_age IS 'search';
ALTER TABLE users CLUSTER ON by_age;
INSERT INTO users VALUES (1, 'a', 'a', 1), (2, 'b', 'b', 2);
CREATE TABLE teams (id int, name text);
CREATE VIEW names AS SELECT name FROM teams;
`;
const withUsers = () => project(pair('V202501010000_users', SCHEMA, 'DROP VIEW names; DROP TABLE users, teams;'));

test.each([
  ['remove bio from users', '--fields=bio'],
  ['remove code and age from users', '--fields=code,age'],
  ['x', '--template=remove-columns', '--table=users', '--fields=code:default=x'],
  ['x', '--template=remove-index', '--index=by_age'],
  ['x', '--template=drop-table', '--table=users'],
])('the down of "%s %s" restores the schema, or names what it cannot', async (...args) => {
  const home = withUsers();
  const { json } = await home.cli(['create', ...args, '--json']);
  expect(json.trial).toMatchObject({ status: 'passed' });
  if (args[0].includes('bio')) expect((await home.cli(['verify', '--last=1'])).code).toBe(0);
});

test.each([
  ['--template=change-column-type', '--new-type=varchar(9)'],
  ['--template=rename-column-safely', '--to=about'],
])("the down of a contract step restores the column's settings: %s", async (...flags) => {
  const home = withUsers();
  const create = (...more) => home.cli(['create', 'x', '--table=users', '--column=bio', '--json', ...flags, ...more]);
  expect((await create()).json.trial.status).toBe('passed');
  expect((await create('--contract')).json.trial).toMatchObject({ status: 'passed' });
});

test('where a view stands in the way of the up, the down is left to be written', async () => {
  const { json } = await withUsers().cli(['create', 'remove name from teams', '--fields=name', '--json']);
  expect(json.files[1].content).toContain('-- TODO: write the down.');
  expect(json.warnings.map(({ code }) => code)).toEqual(expect.arrayContaining(['DEPENDENT_OBJECTS', 'TRIAL_FAILED']));
});
