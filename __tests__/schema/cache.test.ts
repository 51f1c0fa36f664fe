import { randomBytes } from 'node:crypto';
import { readdirSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from '@jest/globals';
import { Cache, findCacheDirectory, hashTexts } from '../../src/support/cache.js';
import { createSourceReader } from '../../src/schema/script-sources.js';
import { project, temporaryFolder } from '../support/project.js';

const [A, B, C] = ['a', 'b', 'c'].map((text) => hashTexts([text]));

test.each([
  [{}, 'linux', join(homedir(), '.cache', 'plop-migration')],
  [{ XDG_CACHE_HOME: 'relative' }, 'linux', join(homedir(), '.cache', 'plop-migration')],
  [{ XDG_CACHE_HOME: '/xdg' }, 'linux', join('/xdg', 'plop-migration')],
  [{}, 'darwin', join(homedir(), 'Library', 'Caches', 'plop-migration')],
  [{ LOCALAPPDATA: '/local' }, 'win32', join('/local', 'plop-migration')],
  [{ PLOP_MIGRATION_CACHE: 'own', XDG_CACHE_HOME: '/xdg' }, 'linux', resolve('own')],
])('with %j on %s the cache is in %s', (env, platform, directory) => {
  expect(findCacheDirectory(env, platform)).toBe(directory);
});

test('runs that write one entry at once leave it whole', async () => {
  const folder = temporaryFolder();
  const content = randomBytes(200_000);

  await Promise.all([1, 2, 3, 4].map(() => new Cache(folder).write(A, content)));

  expect((await new Cache(folder).read(A)).equals(content)).toBe(true);
  expect(readdirSync(folder)).toHaveLength(1);
});

test.each([0, 20])('an entry that was cut to %d bytes counts as absent', async (length) => {
  const folder = temporaryFolder();
  await new Cache(folder).write(A, randomBytes(100));
  truncateSync(join(folder, `${A}.gz`), length);

  expect(await new Cache(folder).read(A)).toBeUndefined();
});

test('over its size, the cache drops what was used least, and never a file of another', async () => {
  const folder = temporaryFolder();
  const cache = new Cache(folder, 2500);
  writeFileSync(join(folder, 'notes.txt'), randomBytes(5000));
  for (const key of [A, B]) {
    await cache.write(key, randomBytes(1000));
    utimesSync(join(folder, `${key}.gz`), 1000, 1000);
  }

  await cache.read(A);
  await cache.write(C, randomBytes(1000));

  expect(readdirSync(folder).sort()).toEqual([`${A}.gz`, `${C}.gz`, 'notes.txt'].sort());
});

test('a cache that cannot be written is only empty', async () => {
  const cache = new Cache(project({ file: '' }).path('file', 'below'));

  await cache.write(A, 'text');

  expect(await cache.read(A)).toBeUndefined();
});

test.each([
  ['lib/columns.ts', true],
  ['lib/deep/index.js', true],
  ['src/enums.ts', true],
  ['migrations/seed.sql', true],
  ['knexfile.js', true],
  ['lib/unrelated.ts', false],
])("a change to %s changes a script's key: %s", (file, changesKey) => {
  const app = project({
    'migrations/1.ts': "import '../lib/columns.js'; import '@/enums'; read(join(__dirname, 'seed.sql'));",
    'lib/columns.ts': "require('./deep'); import '../migrations/1';",
    ...Object.fromEntries(['lib/deep/index.js', 'src/enums.ts', 'migrations/seed.sql'].map((name) => [name, ''])),
  });
  const readSources = () => createSourceReader(app.root, {})(app.path('migrations/1.ts'), [app.path('knexfile.js')]);
  const before = readSources();

  app.write({ [file]: 'changed' });

  expect(readSources() !== before).toBe(changesKey);
});

test("a script's key depends on the environment variables that it names, and on no others", () => {
  const script = project({ '1.js': 'if (process.env.EDITION) createMore();' }).path('1.js');
  const readSources = (env) => createSourceReader(dirname(script), env)(script, []);

  expect(readSources({ EDITION: 'secret' })).not.toBe(readSources({}));
  expect(readSources({ EDITION: 'secret' })).not.toContain('secret');
  expect(readSources({ OTHER: '1' })).toBe(readSources({}));
});
