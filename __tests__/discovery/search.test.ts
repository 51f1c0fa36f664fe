import { symlinkSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { searchFolders } from '../../src/history/discovery/search.js';
import { project } from '../support/project.js';
import { find, inside, KNEX_PACKAGE, sqlPair } from './layouts.js';

test.each([
  'node_modules/x/db',
  'vendor/x/db',
  '.cache/db',
  'api/dist/db',
  'target/classes/db',
  'test/db',
  'api/__tests__/db',
  'internal/testdata/db',
  'integration-tests/db',
  'examples/shop/db',
  'db/seeds',
  'docker/docker-entrypoint-initdb.d',
  'db/migrations_old',
])('a history in %s is passed over', async (folder) => {
  expect(await find({ ...sqlPair(folder), ...sqlPair('store/sql') })).toBe('golang-migrate in store/sql');
});

test.each([
  [{ '.gitignore': 'copy/\n' }],
  [{ 'api/.gitignore': '/copy\n' }],
  [{ '.gitignore': 'api/*\n!api/sql\n' }],
  [{ '.gitignore': 'copy\nsql\n', 'api/.gitignore': '!sql\n' }],
  [{ '.git/info/exclude': 'copy\n' }],
  [{ 'api/copy/pyvenv.cfg': '' }],
])('so is one that %j rules out', async (files) => {
  expect(await find({ ...files, ...sqlPair('api/copy/db'), ...sqlPair('api/sql') })).toBe('golang-migrate in api/sql');
});

test("the repository's ignore file holds in a package, unless it ignores the package itself", async () => {
  const files = { '.git/HEAD': '', 'api/package.json': {}, ...sqlPair('api/copy'), ...sqlPair('api/sql') };
  expect(await find({ ...files, '.gitignore': 'copy' }, [], { cwd: 'api' })).toBe('golang-migrate in api/sql');
  expect(await find({ ...files, '.gitignore': '*' }, [], { cwd: 'api' })).toMatchObject({ code: 'AMBIGUOUS_HISTORY' });
});

test('a link is not followed', async () => {
  const home = project(sqlPair('db'));
  symlinkSync(project(sqlPair('db')).root, home.path('linked'), 'junction');
  expect((await home.cli(['info', '--json'])).json.project.directory).toBe(home.path('db'));
});

test('a history where the config says spares the search', async () => {
  expect(await find({ ...KNEX_PACKAGE, ...inside('tool', KNEX_PACKAGE) })).toBe('knex in migrations');
});

test('the search refuses to go past its limit', () => {
  const { root } = project({ 'a/b/c': '' });
  expect(searchFolders(root, { limit: 3 })).toHaveLength(3);
  expect(() => searchFolders(root, { limit: 2 })).toThrow(/limit of 2 folders[^]*--dir/);
});

test('a folder that cannot be listed holds nothing', () => {
  const gone = project().path('gone');
  expect(searchFolders(gone)).toEqual([{ folder: gone, names: [] }]);
});
