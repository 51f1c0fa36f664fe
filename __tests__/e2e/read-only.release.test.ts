import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { project, REPOSITORY, temporaryFolder } from '../support/project.js';

function listTimes() {
  const paths = ['dist', 'schema', 'templates'].flatMap((folder) =>
    ['.', ...readdirSync(join(REPOSITORY, folder), { recursive: true })].map((path) => join(folder, path)),
  );
  return Object.fromEntries(paths.map((path) => [path, statSync(join(REPOSITORY, path)).ctimeMs]));
}

test('a run on the embedded PostgreSQL changes nothing inside the package, not even a time', async () => {
  const before = listTimes();
  expect(Object.keys(before)).toContain(join('dist', 'empty-database'));
  const { code, err } = await project().command(
    ['create', 'a', '--type', 'sql', '--content', 'CREATE TABLE a (id int);', '--derive-down'],
    { env: { PLOP_MIGRATION_CACHE: temporaryFolder() } },
  );
  expect(code === 0 ? 0 : err).toBe(0);
  expect(listTimes()).toEqual(before);
}, 60_000);
