import { dirname, relative } from 'node:path';
import { expect, test } from '@jest/globals';
import { withGenerator } from '../../plopfile.js';
import { NOW, pair, project, sqlTemplate } from '../support/project.js';

async function folderOf(files, env = {}, args = [], cwd = '.') {
  const home = project(files);
  const { json } = await home.cli(['create', 'x', '--json', '--dry-run', ...args], { env, cwd });
  return json.error ?? relative(home.root, dirname(json.files[0].path)).replaceAll('\\', '/');
}

test.each([
  ['msr.config.js', "module.exports = { folder: process.cwd() + '/db' };"],
  ['msr.config.js', "exports.default = { folder: 'db' };"],
  ['msr.config.json', '{ "folder": "./db" }'],
  ['msr.config.yaml', 'folder: db'],
  ['msr.config.yml', 'folder: db'],
  ['msr.config.toml', 'folder = "db"'],
  [
    'msr.config.xml',
    '<?xml version="1.0"?><msr><folder>db</folder><filePatterns><p>^V(\\d+)_</p></filePatterns></msr>',
  ],
  ['env', 'MSR_FOLDER=db'],
  ['.env', '# ours\nexport MSR_FOLDER="db" # why'],
  ['.env.local', 'MSR_FOLDER=db'],
  ['plop-migration.config.json', '{ "directory": "db", } // ours'],
  ['package.json', '{ "plop-migration": { "directory": "db" } }'],
])('%s sets the folder, wherever in the project the user stands', async (name, content) => {
  expect(await folderOf({ [name]: content, 'src/a.js': '' }, {}, [], 'src')).toBe('db');
});

test('an MSR config that is an ES module loads, and what it logs stays out of the JSON', async () => {
  const home = project({
    'package.json': { type: 'module' },
    'msr.config.js': "console.log('hi'); export default { folder: 'db' };",
  });
  expect(dirname((await home.command(['create', 'x', '--json'])).json.files[0].path)).toBe(home.path('db'));
});

test('each source wins over the ones before it', async () => {
  const sources = [
    ['msr.config.yaml', 'folder: yaml', 'yaml'],
    ['msr.config.json', '{ "folder": "json" }', 'json'],
    ['env', 'MSR_FOLDER=plain', 'plain'],
    ['.env', 'MSR_FOLDER=dot', 'dot'],
    ['.env.local', 'MSR_FOLDER=local', 'local'],
  ];
  const files = {};
  for (const [name, content, expected] of sources)
    expect(await folderOf(Object.assign(files, { [name]: content }))).toBe(expected);
  const env = { MSR_FOLDER: 'shell' };
  expect(await folderOf(files, env)).toBe('shell');
  files['plop-migration.config.json'] = { directory: 'ours' };
  expect(await folderOf(files, env)).toBe('ours');
  expect(await folderOf(files, env, ['--dir', 'flag'])).toBe('flag');
});

test('MSR_CONFIG_FILE names the config, and a folder called env is no settings file', async () => {
  const files = { 'conf/m.json': { folder: 'db' }, 'msr.config.json': { folder: 'no' }, 'env/bin/python': '' };
  expect(await folderOf(files, { MSR_CONFIG_FILE: 'conf/m.json' })).toBe('db');
});

test('in a monorepo, files land in the nearest package, and printed paths are right from where the user stands', async () => {
  const home = project({ 'packages/api/package.json': {}, 'packages/api/src/a.ts': '' });
  const { out } = await home.cli(['create', 'x', '--timestamp', '202601010000'], { cwd: 'packages/api/src' });
  expect(out.replaceAll('\\', '/')).toBe('Created ../migrations/V202601010000_x.ts\n');
  expect(home.files('packages/api/migrations')).toEqual(['V202601010000_x.ts']);
  expect(await folderOf({ 'a/b/c': '' }, {}, ['--cwd', 'a/b', '--dir', 'here'])).toBe('a/b/here');
});

test.each([
  [{ 'plop-migration.config.json': { directroy: 'x' } }, {}, 'Did you mean "directory"'],
  [{ 'plop-migration.config.json': { fileType: 'py', dialect: 1 } }, {}, 'fileType must be one of'],
  [{ 'plop-migration.config.json': '{\n"directory" "x" }' }, {}, 'line 2'],
  [{ 'plop-migration.config.json': '['.repeat(100_000) }, {}, 'not valid JSON'],
  [{ 'plop-migration.config.json': ' '.repeat(1024 * 1024 + 1) }, {}, '1 MiB'],
  [{ 'plop-migration.config.json': { templates: ['@acme/none'] } }, {}, '"@acme/none"'],
  [{ 'plop-migration.config.json': { runner: 'mrs' } }, {}, 'Did you mean "msr"'],
  [{ 'plop-migration.config.json': { defaults: { ts: 'clas' } } }, {}, 'set as the default'],
  [{ 'msr.config.js': 'throw new Error("no database")' }, {}, 'msr.config.js: no database'],
  [{ 'msr.config.yaml': 'folder: [' }, {}, 'msr.config.yaml'],
  [{ 'msr.config.xml': '<msr><folder>' }, {}, 'msr.config.xml'],
  [{ 'msr.config.json': [] }, {}, 'does not hold an object'],
  [{ 'msr.config.json': { folder: 5 } }, {}, '"folder" in'],
  [{ 'msr.config.json': { filePatterns: [5] } }, {}, 'regular expressions'],
  [{ 'msr.config.json': { filePatterns: ['^V\\d+'] } }, {}, 'needs a group'],
  [{}, { MSR_CONFIG_FILE: 'gone.json' }, 'gone.json'],
  [{}, { MSR_TRANSACTION_MODE: 'SOME' }, 'MSR_TRANSACTION_MODE is "SOME"'],
  [{}, { MSR_FILE_PATTERNS: '["^M(\\\\d+)_"]' }, 'would never run'],
])('the settings of case %# are refused with their cause', async (files, env, message) => {
  expect((await folderOf(files, env)).message).toContain(message);
});

test('a working directory that does not exist is refused', async () => {
  expect((await folderOf({}, {}, ['--cwd', 'gone'])).code).toBe('FILE_NOT_FOUND');
});

test('with recursive off, sub-folders do not count', async () => {
  const generator = project({ 'migrations/old/V209901010000_x.ts': 'x' }).generator({
    env: { MSR_RECURSIVE: 'false' },
  });
  expect([...(await generator.preview('y')).keys()]).toEqual(['V202612210930_y.ts']);
});

test("the type is the template's, else the config's, else the newest migration's, else ts", async () => {
  const typeOf = async (files, ...args) => (await project(files).cli(['create', 'x', '--json', ...args])).json.fileType;
  const folder = { 'migrations/V202501010000_a.js': 'x', ...pair('V202601010000_b') };
  const config = { 'plop-migration.config.json': { fileType: 'js' } };
  expect(await typeOf({ ...folder, ...config }, '--template', 'class')).toBe('ts');
  expect(await typeOf({ ...folder, ...config }, '--template', 'basic')).toBe('js');
  expect([await typeOf(folder), await typeOf({})]).toEqual(['sql', 'ts']);
});

test('a script after a SQL migration gets a warning, since MSR refuses them pending together', async () => {
  const { json } = await project(pair('V202601010000_b')).cli(['create', 'x', '--type', 'ts', '--json']);
  expect(json.warnings.map(({ code }) => code)).toEqual(['MIXED_FILE_TYPES']);
});

test('the config chooses default templates and shares variables, declared or not', async () => {
  const home = project({
    'plop-migration.config.json': { fileType: 'sql', defaults: { sql: 't' }, variables: { company: '{{env:FIRM}}' } },
    'templates/t.json': sqlTemplate('t', '-- {{company}}'),
  });
  expect((await home.cli(['create', 'x', '--json'], { env: { FIRM: 'Acme' } })).json.files[0].content).toBe(
    '-- Acme\n',
  );
});

test("withGenerator follows the executor's config as it changes", async () => {
  const home = project({
    'msr.config.json': { folder: 'not-this' },
    'plop-migration.config.json': { directory: 'nor-this' },
  });
  const standInExecutor = {
    config: { folder: home.path('a'), filePatterns: [/^V(\d{12})_.*\.ts$/g] },
    up: () => 'still here',
  };
  const msr = withGenerator(standInExecutor, { cwd: home.root, now: NOW });
  expect([msr.up(), await msr.generator.create('x')]).toEqual(['still here', [home.path('a/V202612210930_x.ts')]]);
  standInExecutor.config.folder = 'b';
  expect(await msr.generator.create('x')).toEqual([home.path('b/V202612210930_x.ts')]);
  await expect(msr.generator.create('x', { fileType: 'sql' })).rejects.toMatchObject({ code: 'NAME_NOT_LOADED' });
  expect(() => withGenerator({})).toThrow('has no "config"');
});
