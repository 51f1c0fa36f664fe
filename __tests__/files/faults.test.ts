import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { describe, expect, jest, test } from '@jest/globals';
import { replaceFile, writeAll } from '../../src/support/files/write.js';
import { COMMAND, execute, project, sqlTemplate, USER_ENV } from '../support/project.js';

const LOCK = 'migrations/.plop-migration.lock';
const SQL = ['create', 'x', '--type', 'sql'];
const visible = (home) => home.files().filter((name) => !name.startsWith('.'));
const codeTemplate = (generate) => ({
  id: 'code',
  name: 'code',
  description: '',
  fileExtensions: ['.up.sql', '.down.sql'],
  generate,
});
const BODIES = new Map([
  ['.up.sql', 'SELECT 1;'],
  ['.down.sql', 'SELECT 2;'],
]);

function expectWholePairs(home, count) {
  const names = home.files();
  expect(names).toHaveLength(count * 2);
  expect(new Set(names.map((name) => name.slice(0, 13))).size).toBe(count);
  for (const name of names) expect(names).toContain(name.replace('.up.', '.down.').replace(/^\./, 'no dot-file '));
}

/** Runs the command with a fault put into the nth call of a file system function. */
function withFault(home, args, name, nth, fault) {
  const preload = `const fs = require('fs'); const real = fs.${name}; let calls = 0;
    fs.${name} = (...args) => { if (++calls === ${nth}) { ${fault} } return real(...args); };`;
  home.write({ 'fault.cjs': preload });
  return execute(process.execPath, ['--require', './fault.cjs', COMMAND, ...args], { cwd: home.root });
}
const KILL = "process.kill(process.pid, 'SIGKILL');";
const DISK_FULL = "throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });";

test.each([8, 32])('%i commands at once get as many versions, each with both its files', async (count) => {
  const home = project();
  const runs = await Promise.all(
    Array.from({ length: count }, (_, n) => home.command(['create', `m${n}`, '--type', 'sql'])),
  );
  expect(runs.map(({ code }) => code)).toEqual(Array(count).fill(0));
  expectWholePairs(home, count);
});

test('32 API calls at once, behind a stale lock, do too', async () => {
  const home = project({ [LOCK]: `${hostname()}\n${spawnSync(process.execPath, ['-e', '0']).pid}\n1` });
  await Promise.all(Array.from({ length: 32 }, () => home.generator().create('x', { fileType: 'sql' })));
  expectWholePairs(home, 32);
});

describe.each([
  ['writeFileSync', [2, 3, 4]],
  ['linkSync', [1, 2]],
  ['unlinkSync', [2, 3, 4, 5]],
])('a run killed in %s', (name, calls) => {
  test.each(calls)('call %i leaves no up without its down, and the next run cleans up', async (nth) => {
    const home = project();
    expect((await withFault(home, SQL, name, nth, KILL)).code).not.toBe(0);
    const ups = visible(home).filter((file) => file.endsWith('.up.sql'));
    for (const up of ups) expect(visible(home)).toContain(up.replace('.up.', '.down.'));
    expect((await home.cli(SQL)).code).toBe(0);
    expectWholePairs(home, ups.length + 1);
  });
});

test('the clean-up after a killed run spares a file that somebody has edited since', async () => {
  const home = project();
  await withFault(home, SQL, 'linkSync', 2, KILL);
  const [down] = visible(home);
  fs.appendFileSync(home.path('migrations', down), 'DROP TABLE mine;');
  await home.cli(SQL);
  expect(home.read(`migrations/${down}`)).toContain('mine');
});

test.each([1, 2, 3, 4])('a full disk at write %i leaves nothing, and the next run works', async (nth) => {
  const home = project();
  expect(await withFault(home, SQL, 'writeFileSync', nth, DISK_FULL)).toMatchObject({
    code: 1,
    err: expect.stringMatching(/^error WRITE_FAILED.*no space/),
  });
  expect(home.files()).toEqual([]);
  expect((await home.command(SQL)).code).toBe(0);
});

test('a read-only folder is refused by name, and can still be previewed', async () => {
  const home = project({ 'migrations/README.md': '' });
  // Root may write anywhere, so the command runs as somebody else, from a copy that they can read.
  fs.cpSync(dirname(COMMAND), home.path('dist'), { recursive: true, filter: (path) => !path.includes('.bytecode') });
  home.write({ 'as-user.cjs': "if (process.getuid?.() === 0) process.setuid(65534); require('./dist/cli.js');" });
  for (const name of ['.', ...fs.readdirSync(home.root, { recursive: true })]) fs.chmodSync(home.path(name), 0o755);
  fs.chmodSync(home.path('migrations'), 0o555);
  const run = (...more) =>
    spawnSync(process.execPath, ['as-user.cjs', ...SQL, ...more], { cwd: home.root, env: USER_ENV, encoding: 'utf8' });
  expect(run()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`Cannot write to ${home.path('migrations')}`),
  });
  expect([run('--dry-run').status, home.files()]).toEqual([0, ['README.md']]);
  fs.chmodSync(home.path('migrations'), 0o755);
});

test.each([
  ['of another machine', 'elsewhere\n1\n1'],
  ['that is empty', ''],
  ['whose process id is in use again', `${hostname()}\n${process.pid}\n1`],
])('an old lock %s does not block a run', async (_, content) => {
  const home = project({ [LOCK]: content, 'migrations/.plop-migration-journal.tmp': '[["cut' });
  fs.utimesSync(home.path(LOCK), 0, 0);
  await home.generator().create('x', { fileType: 'sql' });
  expectWholePairs(home, 1);
});

test('a run gives up on a lock that is held for two minutes', async () => {
  const home = project({ [LOCK]: `${hostname()}\n${process.pid}\n1` });
  jest.useFakeTimers();
  try {
    const outcome = home
      .generator()
      .create('x')
      .catch((error) => error);
    for (let second = 0; second < 125; second++) {
      fs.utimesSync(home.path(LOCK), Date.now() / 1000, Date.now() / 1000);
      await jest.advanceTimersByTimeAsync(1000);
    }
    expect(await outcome).toMatchObject({ code: 'FOLDER_LOCKED', message: expect.stringContaining(home.path(LOCK)) });
  } finally {
    jest.useRealTimers();
  }
});

test('a slow template keeps its lock fresh, and a run that lost its lock writes nothing', async () => {
  const home = project();
  const generator = home.generator();
  const pause = () => new Promise((resume) => setTimeout(resume, 1100));
  let refreshedAt;
  generator.register(
    'sql',
    codeTemplate(async () => {
      fs.utimesSync(home.path(LOCK), 0, 0);
      await pause();
      refreshedAt = fs.statSync(home.path(LOCK)).mtimeMs;
      fs.rmSync(home.path(LOCK));
      await pause();
      return BODIES;
    }),
  );
  await expect(generator.create('x', { template: 'code' })).rejects.toMatchObject({ code: 'FOLDER_LOCKED' });
  expect([refreshedAt > 0, home.exists('migrations')]).toEqual([true, false]);
});

test('a file that appears under the name of the up is not overwritten, and the down is taken back', async () => {
  const home = project();
  const generator = home.generator();
  generator.register(
    'sql',
    codeTemplate(() => home.write({ 'migrations/sub/V202612210930_x.up.sql': 'theirs' }) && BODIES),
  );
  await expect(generator.create('x', { template: 'code', directory: 'migrations/sub' })).rejects.toMatchObject({
    code: 'FILE_EXISTS',
  });
  expect([home.files(), home.read('migrations/sub/V202612210930_x.up.sql')]).toEqual([
    ['sub/V202612210930_x.up.sql'],
    'theirs',
  ]);
});

test('a drive without hard links still gets both files', async () => {
  const home = project();
  const run = await withFault(home, SQL, 'linkSync', 1, "throw Object.assign(new Error('EPERM'), { code: 'EPERM' });");
  expect(run.code).toBe(0);
  expectWholePairs(home, 1);
});

test('a down that fails to render leaves no file, temporary file or folder', async () => {
  const home = project({
    'templates/t.json': { ...sqlTemplate('t'), templates: { '.up.sql': 'SELECT 1;', '.down.sql': '{{nope}}' } },
  });
  expect((await home.cli(['create', 'x', '--template', 't', '--dir', 'db/new'])).code).toBe(1);
  expect(home.exists('db')).toBe(false);
});

test('a down that renders to nothing becomes a comment that says so', async () => {
  const home = project({
    'templates/t.json': { ...sqlTemplate('t'), templates: { '.up.sql': 'SELECT 1;', '.down.sql': '' } },
  });
  expect((await home.cli(['create', 'x', '--template', 't', '--json'])).json.files[1].content).toMatch(
    /^-- .*rendered nothing.*\n$/,
  );
});

test.each([[[]], [['--dry-run']], [['--dir', 'migrations/below']]])(
  'a regular file in place of the folder is refused by name, with %j',
  async (more) => {
    const home = project({ migrations: 'mine' });
    expect(await home.cli([...SQL, ...more])).toMatchObject({
      code: 1,
      err: expect.stringContaining(`${home.path('migrations')} is a file`),
    });
    expect(home.read('migrations')).toBe('mine');
  },
);

test('a folder that cannot be read or made is refused by name', async () => {
  const home = project();
  fs.symlinkSync('migrations', home.path('migrations'));
  expect((await home.cli([...SQL, '--dry-run'])).err).toContain(`Cannot read ${home.path('migrations')}`);
  expect((await home.cli(SQL)).err).toContain(`Cannot write to ${home.path('migrations')}`);
});

test('a lock that cannot be read is reported', async () => {
  const home = project({ [`${LOCK}/inside`]: '' });
  await expect(home.generator().create('x')).rejects.toMatchObject({ code: 'WRITE_FAILED' });
});

test.each([
  ['a dangling link is in its place', 'taken.sql'],
  ['its name is too long', `${'x'.repeat(300)}.sql`],
])('when a file cannot be published because %s, the one before it is taken back', (_, name) => {
  const home = project({ 'migrations/.keep': '' });
  fs.symlinkSync('nowhere', home.path('migrations/taken.sql'));
  const files = ['first.sql', name].map((file) => ({ path: home.path('migrations', file), content: 'x' }));
  expect(() => writeAll([home.path('migrations')], { add: files })).toThrow('Cannot write');
  expect([home.files(), fs.readlinkSync(home.path('migrations/taken.sql'))]).toEqual([['.keep'], 'nowhere']);
});

test('a file that cannot be replaced is refused by name, and leaves no temporary file', () => {
  const home = project({ 'migrations/folder/inside': '' });
  expect(() => replaceFile(home.path('migrations/folder'), 'x')).toThrow(
    `Cannot write ${home.path('migrations/folder')}`,
  );
  expect(home.files()).toEqual(['folder/inside']);
});

test('a set whose last rename fails takes back the one before it', () => {
  const home = project({ 'migrations/a': 'a', 'migrations/b': 'b', 'migrations/new-b': 'in the way' });
  const rename = ['a', 'b'].map((name) => ({
    from: home.path('migrations', name),
    to: home.path(`migrations/new-${name}`),
  }));
  expect(() => writeAll([home.path('migrations')], { rename })).toThrow('already exists');
  expect(home.files()).toEqual(['a', 'b', 'new-b']);
});

test('a write that an earlier release left unfinished is taken back', async () => {
  const [down, up] = ['down', 'up'].map((side) => `V202501010000_half.${side}.sql`);
  const home = project({ [`migrations/${down}`]: 'SELECT 1;' });
  const { ino, size, mtimeMs } = fs.lstatSync(home.path('migrations', down));
  home.write({
    'migrations/.plop-migration-journal.tmp': [
      [down, [ino, size, mtimeMs].join()],
      [up, ''],
    ],
  });
  await home.cli(SQL);
  expectWholePairs(home, 1);
});

describe('a set that replaces files', () => {
  const OLD = { 'migrations/list': 'old', 'migrations/index': 'old' };
  const file = (home, name) => ({ path: home.path('migrations', name), content: 'new' });
  const write = (home, { add = [], replace = [] } = {}) =>
    writeAll([home.path('migrations')], {
      add: ['a.sql', ...add].map((name) => file(home, name)),
      replace: ['list', 'index', ...replace].map((name) => file(home, name)),
    });
  const readAll = (home) => Object.fromEntries(home.files().map((name) => [name, home.read(`migrations/${name}`)]));

  test('is written whole', () => {
    const home = project(OLD);
    write(home);
    expect(readAll(home)).toEqual({ list: 'new', index: 'new', 'a.sql': 'new' });
  });

  test.each([
    ['a new file is in the way', 'taken', { add: ['taken'] }],
    ['a file to replace is gone', 'gone', { replace: ['gone'] }],
  ])('changes nothing when %s', (_, name, more) => {
    const home = project({ ...OLD, 'migrations/taken': 'old' });
    expect(() => write(home, more)).toThrow(name);
    expect(readAll(home)).toEqual({ list: 'old', index: 'old', taken: 'old' });
  });
});
