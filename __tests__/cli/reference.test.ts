import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import nodePlop from 'node-plop';
import migrationPack from '../../plopfile.js';
import { formatReference, REFERENCE } from '../../scripts/reference.js';
import { COMMANDS } from '../../src/cli/main.js';
import { OPTIONS } from '../../src/commands/options.js';
import { CODES } from '../../src/support/codes.js';
import { project, REPOSITORY } from '../support/project.js';

const codes = Object.values(CODES).flatMap(Object.keys);

const readAll = (...folders) =>
  folders
    .flatMap((folder) => readdirSync(join(REPOSITORY, folder), { recursive: true }).map((path) => join(folder, path)))
    .filter((path) => /\.(?:ts|hbs|json)$/.test(path) && !/generated|codes\.ts/.test(path))
    .map((path) => readFileSync(join(REPOSITORY, path), 'utf8'))
    .join('\n');

test('the reference is what "npm run docs" writes', async () => {
  expect(readFileSync(REFERENCE, 'utf8')).toBe(await formatReference());
});

test('every code that the source or a built-in template gives has a row', () => {
  // The compiler holds the source to the table, but it cannot see into a template.
  const uses = /(?:#(?:warn|refuse) |(?:MigrationError|Refusal)\(\s*)\\?['"]([A-Z][A-Z_]+)\\?['"]/g;
  const used = [...readAll('src', 'generators', 'templates').matchAll(uses)].map(([, code]) => code);
  expect(used).toContain('CONTRACT_PENDING');
  expect(used.filter((code) => !codes.includes(code))).toEqual([]);
});

test('every row of the table of codes is there once, and is used', () => {
  const words = new Set(readAll('src', 'generators', 'templates').match(/\b[A-Z][A-Z_]+\b/g));
  expect(codes.filter((code, index) => !words.has(code) || codes.indexOf(code) !== index)).toEqual([]);
});

test('the table of options names only commands that exist', () => {
  const named = Object.values(OPTIONS).flatMap(({ of = [], helpIn = {} }) => [...of, ...Object.keys(helpIn)]);
  expect(named.filter((name) => !COMMANDS.has(name))).toEqual([]);
});

test.each([{ deriveDown: 'false' }, { fromSchema: 1 }])('the API and a plop action refuse %j', async (option) => {
  const home = project();
  const message = `The option "${Object.keys(option)[0]}" must be`;
  await expect(home.generator().create('a', option)).rejects.toMatchObject({
    code: 'USAGE',
    message: expect.stringContaining(message),
  });
  const plop = await nodePlop('', { destBasePath: home.root });
  await migrationPack(plop);
  const generator = plop.setGenerator('own', { prompts: [], actions: [{ type: 'addMigration', ...option }] });
  const { failures } = await generator.runActions({ description: 'a' });
  expect(failures[0].error).toContain(message);
});
