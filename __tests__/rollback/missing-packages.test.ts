import * as nodeModule from 'node:module';
import { expect, jest, test } from '@jest/globals';

// These two stand in for an install that lacks optional packages.
let missing: string[] = [];
jest.unstable_mockModule('libpg-query', () => {
  throw new Error("Cannot find package 'libpg-query'");
});
jest.unstable_mockModule('node:module', () => ({
  createRequire: (url) => ({
    resolve(name) {
      if (missing.includes(name)) throw new Error(`Cannot find module '${name}'`);
      return nodeModule.createRequire(url).resolve(name);
    },
  }),
}));

test.each(['libpg-query', '@electric-sql/pglite'])('without %s the error says how to install it', async (name) => {
  const { openDatabase } = await import('../../src/database/postgres/embedded/database.js');
  missing = [name];

  await expect(openDatabase()).rejects.toMatchObject({
    code: 'MISSING_DEPENDENCY',
    message: expect.stringMatching(new RegExp(`npm install .*@electric-sql/pglite.* libpg-query.*'${name}'`)),
  });
});

test('without its package, pgvector is left to a stand-in', async () => {
  const { readExtensionFiles } = await import('../../src/database/postgres/embedded/extensions.js');
  missing = ['@electric-sql/pglite-pgvector'];

  const paths = (await readExtensionFiles()).map(({ path }) => path);

  expect(paths).toContain('share/postgresql/extension/citext.control');
  expect(paths).not.toContain('share/postgresql/extension/vector.control');
});
