import { relative } from 'node:path';
import { expect, test } from '@jest/globals';
import { repository } from '../support/git.js';
import { pair, project } from '../support/project.js';

const USERS = 'CREATE TABLE users (id int PRIMARY KEY, nick text, bio text);\n';
const INDEX = '-- For the search page.\nALTER TABLE users ADD city text;\nCREATE INDEX by_city ON users (city);\n';
const RENAME = 'ALTER TABLE users DROP COLUMN nick, ADD COLUMN alias text;\n';
const config = (runner, dialect = 'postgres') => ({ 'plop-migration.config.json': { runner, dialect } });

/** Main has the table, and the branch has `files`. */
const branch = (files, dialect) =>
  repository({ ...config('golang-migrate', dialect), ...pair('0001_users', USERS, 'DROP TABLE users;\n') }).write(
    files,
  );
const listSerious = ({ problems }) => problems.filter(({ severity }) => severity !== 'note').map(({ code }) => code);

test('the steps take the place of a migration, later ones make room, and a second run changes nothing', async () => {
  const home = branch({
    ...pair('0002_Add-City', INDEX, '-- TODO\n'),
    ...pair('0003_bio', 'CREATE INDEX by_bio ON users (bio);\n', 'DROP INDEX by_bio;\n'),
    ...pair('0004_notes', 'CREATE TABLE notes (id int);\n', 'DROP TABLE notes;\n'),
  });
  const before = home.files();
  const dry = await home.cli(['lint', '--fix', '--base', 'main', '--dry-run']);
  expect(dry.out).toContain('Would rename migrations/0004_notes.up.sql -> migrations/0005_notes.up.sql');
  expect(home.files()).toEqual(before);

  const fixed = await home.generator().lint({ fix: true, base: 'main' });
  expect(home.files().filter((name) => name.endsWith('.up.sql'))).toEqual(
    ['0001_users', '0002_Add-City', '0003_add_city_by_city', '0004_bio', '0005_notes'].map((name) => `${name}.up.sql`),
  );
  expect(fixed.removed.map((path) => relative(home.root, path))).toHaveLength(2);
  for (const { content } of fixed.files) expect(dry.out).toContain(content);
  expect(listSerious(fixed)).toEqual([]);
  expect(home.read('migrations/0002_Add-City.up.sql')).toContain('-- For the search page.');
  expect(await home.cli(['verify'])).toMatchObject({ code: 0 });
  expect((await home.cli(['lint', '--fix', '--base', 'main', '--strict'])).out).toContain(
    'nothing that --fix can improve',
  );
});

test('a terminal asks whether a drop and a like add are a rename, and any other drop is still reported', async () => {
  const home = branch(pair('0002_alias', `${RENAME}ALTER TABLE users DROP COLUMN bio;\n`));
  const { asked, code, out } = await home.cli(['lint', '--fix'], { answers: [true] });
  expect(asked).toEqual(['confirm']);
  expect(home.read('migrations/0002_alias.up.sql')).toContain('RENAME COLUMN nick TO alias');
  expect([code, out]).toEqual([1, expect.stringContaining('This drops users.bio')]);
  expect((await home.generator().lint({ fix: true, renames: { 'users.nick': 'alias' } })).files).toEqual([]);
  await expect(home.generator().lint({ fix: true, renames: { 'users.boi': 'x' } })).rejects.toThrow('does not fit');
});

test('on SQLite, a rename keeps the values that a rebuild would drop', async () => {
  const rebuild = `PRAGMA foreign_keys=OFF;
CREATE TABLE "new_users" (id int PRIMARY KEY, alias text, bio text);
INSERT INTO "new_users" ("bio", "id") SELECT "bio", "id" FROM "users";
DROP TABLE "users";
ALTER TABLE "new_users" RENAME TO "users";
PRAGMA foreign_keys=ON;\n`;
  const home = branch(pair('0002_alias', rebuild), 'sqlite');
  expect(listSerious(await home.generator().lint({ fix: true, renames: ['users.nick=alias'] }))).toEqual([]);
  expect(home.read('migrations/0002_alias.up.sql')).toContain('RENAME COLUMN nick TO alias');
});

test.each([
  ['goose', '0002_city.sql', (up, down) => `-- +goose Up\n${up}-- +goose Down\n${down}`],
  ['dbmate', '0002_city.sql', (up, down) => `-- migrate:up\n${up}-- migrate:down\n${down}`],
  [
    'knex',
    '0002_addCity.js',
    (up, down) =>
      `// Ask Ann.\nexports.up = async (knex) => {\n  await knex.raw(\`${up}\`);\n};\nexports.down = async (knex) => {\n  await knex.raw(\`${down}\`);\n};\n`,
  ],
])('a migration of %s keeps its name and its comments', async (runner, name, wrap) => {
  const home = project({
    ...config(runner),
    [`migrations/${name.replace('2', '1')}`]: wrap(USERS, 'DROP TABLE users;\n'),
    [`migrations/${name}`]: wrap(INDEX, 'ALTER TABLE users DROP city;\n'),
  });
  const fixed = await home.generator().lint({ fix: true, files: [name] });
  expect([fixed.files.length, fixed.removed, listSerious(fixed)]).toEqual([2, [], []]);
  expect(home.read(`migrations/${name}`)).toMatch(runner === 'knex' ? /Ask Ann[^]*search page/ : /search page/);
  expect(listSerious(await home.generator().lint({ last: 2 }))).toEqual([]);
});

test('a comment allows a code for the whole file, and for each of its steps', async () => {
  const allow = '-- plop-migration: allow-file DATA_LOSS nothing reads these\n';
  const home = branch(pair('0002_x', `${allow}ALTER TABLE users DROP nick;\nCOMMIT;\nALTER TABLE users DROP bio;\n`));
  expect(listSerious(await home.generator().lint({ fix: true }))).toEqual([]);
  expect(home.read('migrations/0003_x_step_2.up.sql')).toContain(allow);
});

test.each([
  ['a migration of the base branch', {}, [], 'ALREADY_MERGED'],
  [
    'a rename beside a change of rows',
    pair('0002_x', `UPDATE users SET bio = nick;\n${RENAME}`),
    ['--rename', 'users.nick=alias'],
    'CANNOT_FIX',
  ],
  ['a down that changes rows', pair('0002_x', INDEX, 'UPDATE users SET bio = city;\n'), [], 'CANNOT_FIX'],
  ['an up that fails', pair('0002_x', 'CREATE INDEX ON nothing (id);\n'), [], 'UP_FAILED'],
  [
    'a later migration on the schema of a dump',
    { 'dump.sql': USERS, ...pair('0002_x'), ...pair('0003_x', INDEX) },
    ['--last', '2', '--from-schema', 'dump.sql'],
    'CANNOT_FIX',
  ],
])('%s is left as it is', async (_, files, flags, code) => {
  const home = branch(files);
  const read = () => home.files().map((name) => home.read(`migrations/${name}`));
  const before = read();
  const { out, err } = await home.cli(['lint', '--fix', ...flags]);
  expect(out + err).toContain(`error ${code}`);
  expect(read()).toEqual(before);
});

test('a migration that is edited during the proof is not replaced', async () => {
  const home = branch(pair('0002_x', INDEX));
  const onProgress = (text) => text.startsWith('Linting') && home.write(pair('0003_y'));
  await expect(home.generator().lint({ fix: true, onProgress })).rejects.toMatchObject({ code: 'FOLDER_CHANGED' });
});

test('code, a run outside git that names no file, and a rename without --fix are refused', async () => {
  const home = project({
    ...config('knex'),
    'migrations/1_a.js': "exports.up = (knex) => knex.schema.dropTable('a');",
  });
  expect((await home.cli(['lint', '--fix', '1_a.js'])).err).toContain('CANNOT_FIX');
  expect((await home.cli(['lint', '--fix'])).err).toContain('Name the file');
  expect((await home.cli(['lint', '--rename', 'a=b'])).err).toContain('need --fix');
});
