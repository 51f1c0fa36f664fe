import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execute, project, REPOSITORY } from '../support/project.js';

const STORE = 'dist/.bytecode/command';

function installedCopy() {
  const home = project();
  cpSync(join(REPOSITORY, 'dist'), home.path('dist'), {
    recursive: true,
    filter: (path) => !path.includes('.bytecode'),
  });
  const create = (...more) =>
    execute(process.execPath, ['dist/cli.js', 'create', 'x', '--type=sql', ...more], { cwd: home.root });
  return Object.assign(home, { create });
}

test('a run stores its bytecode, and a dry run does not', async () => {
  const home = installedCopy();
  await home.create('--dry-run');
  expect(home.exists(STORE)).toBe(false);
  await home.create();
  expect(home.exists(STORE)).toBe(true);
});

test('bytecode that is cut short is made anew, and a place where none can be stored is no failure', async () => {
  const home = installedCopy();
  await home.create();
  writeFileSync(home.path(STORE), readFileSync(home.path(STORE)).subarray(0, 5000));
  expect((await home.create()).code).toBe(0);
  expect(readFileSync(home.path(STORE)).length).toBeGreaterThan(5000);
  rmSync(home.path('dist/.bytecode'), { recursive: true });
  home.write({ 'dist/.bytecode': '' });
  expect([(await home.create()).code, home.files().length]).toEqual([0, 6]);
});

test('changed code of the same length runs, and not the bytecode of the old', async () => {
  const home = installedCopy();
  await home.create();
  home.write({ 'dist/command.js': home.read('dist/command.js').replace('Created', 'Patched') });
  expect((await home.create()).out).toMatch(/^Patched /);
});
