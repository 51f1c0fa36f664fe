import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { repository } from '../support/git.js';
import { execute, project, REPOSITORY, temporaryFolder } from '../support/project.js';

const INSTALL_TIMEOUT = 900_000;
const REGISTRY_ACCESS = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS };

// Through Node and npm's own path, which needs no shell on Windows.
const npm = (cwd, ...args) =>
  execute(process.execPath, [process.env.npm_execpath, ...args], { cwd, env: REGISTRY_ACCESS });
const tool = (script, ...args) =>
  execute(process.execPath, [join(REPOSITORY, 'node_modules', script), ...args], { cwd: REPOSITORY });

async function succeeds(running) {
  const { code, out, err } = await running;
  expect(code === 0 ? 0 : out + err).toBe(0);
  return out;
}

let source;
let tarball;

// From a copy of the work tree, since npm start rebuilds the dist/ that other tests are running.
beforeAll(async () => {
  source = repository();
  const tracked = await succeeds(
    execute('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: REPOSITORY }),
  );
  for (const name of tracked.split('\0').filter(Boolean)) cpSync(join(REPOSITORY, name), source.path(name));
  source.commit();
  const destination = temporaryFolder();
  await succeeds(npm(source.root, 'start', '--', 'from a fresh clone', '--type', 'sql'));
  // npm start has built it, and the install from a git URL runs the script that would build it again.
  await succeeds(npm(source.root, 'pack', '--ignore-scripts', '--pack-destination', destination));
  tarball = join(destination, readdirSync(destination)[0]);
}, INSTALL_TIMEOUT);

test('on a fresh clone, npm start sets up and generates a migration', () => {
  expect(source.files().map((name) => name.slice(14))).toEqual([
    'from_a_fresh_clone.down.sql',
    'from_a_fresh_clone.up.sql',
  ]);
});

test('publint and arethetypeswrong pass the package, which holds only what users need', async () => {
  await succeeds(tool('publint/src/cli.js', tarball, '--strict'));
  await succeeds(tool('@arethetypeswrong/cli/dist/index.js', tarball, '--no-definitely-typed'));
  const listing = await succeeds(execute('tar', ['-tzf', tarball], { cwd: REPOSITORY }));
  const top = new Set(
    listing
      .trim()
      .split(/\r?\n/)
      .map((path) => path.split('/')[1]),
  );
  expect([...top].sort()).toEqual([
    'LICENSE',
    'README.md',
    'dist',
    'package.json',
    'plopfile.js',
    'schema',
    'templates',
  ]);
});

describe.each([
  ['npm pack', () => [tarball, '--omit=optional']],
  ['a git URL', () => [`git+${pathToFileURL(source.root)}`]],
])('installed from %s', (origin, specifier) => {
  const home = project({ 'package.json': { name: 'app' } });
  beforeAll(
    () => succeeds(npm(home.root, 'install', '--prefer-offline', '--no-audit', '--no-fund', ...specifier())),
    INSTALL_TIMEOUT,
  );
  const npx = (...args) => npm(home.root, 'exec', '--no', '--', ...args);

  test('init and then plop migration work', async () => {
    await succeeds(npx('plop-migration', 'init'));
    await succeeds(npx('plop', 'migration', 'add users', '--type', 'sql'));
    expect(home.files().map((name) => name.slice(14))).toEqual(['add_users.down.sql', 'add_users.up.sql']);
  });

  test('import and require give the same API', async () => {
    const program = `import * as imported from 'plop-migration';
      const required = (await import('node:module')).createRequire(import.meta.url)('plop-migration');
      const files = await new required.MigrationGenerator().preview('x', { fileType: 'sql' });
      console.log(files.size, Object.keys(required).filter((name) => imported[name] !== required[name]));`;
    expect(
      await succeeds(execute(process.execPath, ['program.mjs'], { cwd: home.write({ 'program.mjs': program }).root })),
    ).toBe('2 []\n');
  });

  test('the types hold in ES modules and in CommonJS', async () => {
    const program = `import pack, { MigrationGenerator, type TemplateInfo, type TemplateVariable } from 'plop-migration';
      export const all: [TemplateInfo[], number] = [new MigrationGenerator({ cwd: '.' }).list('sql'), pack.length];
      export const variable: TemplateVariable = { type: 'string' };
      export const list = (type: string) => new MigrationGenerator().list(type);
      // @ts-expect-error: there is no such file type
      void new MigrationGenerator().create('x', { fileType: 'cobol' });`;
    home.write({ 'a.mts': program, 'b.cts': program });
    await succeeds(
      tool(
        'typescript/bin/tsc',
        '--strict',
        '--noEmit',
        '--skipLibCheck',
        '--module',
        'node16',
        '--types',
        'node',
        home.path('a.mts'),
        home.path('b.cts'),
      ),
    );
  });

  test('--derive-down works, or says how to install what was left out', async () => {
    const { out, err } = await npx(
      'plop-migration',
      'create',
      't',
      '--content',
      'CREATE TABLE t ();',
      '--derive-down',
      '--dry-run',
    );
    expect(out + err).toMatch(origin === 'npm pack' ? /npm install.*pglite/ : /DROP TABLE/);
  });
});
