import { describe, expect, test } from '@jest/globals';
import { fillDown } from '../../src/commands/derive-down.js';
import { Workspace } from '../../src/commands/workspace.js';
import { COMMAND, execute, pair, project } from '../support/project.js';

const CONFIG = { 'plop-migration.config.json': { runner: 'golang-migrate', dialect: 'postgres' } };
const USERS = pair('000001_users', 'CREATE TABLE users (id int PRIMARY KEY, name text);\n', 'DROP TABLE users;\n');
const codes = (findings) => findings.map(({ code }) => code);

describe('a file that the runner skips', () => {
  const SKIPPED = '20250615132303-a1b2.sql';
  const FILES = { 'supabase/config.toml': '', [`supabase/migrations/${SKIPPED}`]: 'CREATE TABLE a (id int);' };

  test.each([
    [['lint']],
    [['check']],
    [['verify']],
    [['schema']],
    [['create', 'x', '--content', 'CREATE TABLE b (id int);', '--derive-down']],
    [['create', 'x', '--content', 'CREATE TABLE b (id int);', '--try']],
  ])('fails %j where nothing else was read', async (args) => {
    const home = project(FILES);
    const { code, out, err } = await home.cli(args);
    expect([code, out + err]).toEqual([1, expect.stringContaining(SKIPPED)]);
    expect(home.files('supabase/migrations')).toEqual([SKIPPED]);
  });

  test.each([[['lint']], [['info']], [['schema']], [['create', 'x']], [['restamp', '20250101000000_b.sql']]])(
    'is named by %j beside a history',
    async (args) => {
      const home = project({ ...FILES, 'supabase/migrations/20250101000000_b.sql': 'CREATE TABLE b (id int);' });
      const { code, out, err } = await home.cli(args);
      expect([code, out + err]).toEqual([0, expect.stringContaining(SKIPPED)]);
    },
  );

  test("fails check and lint where the folder is another runner's", async () => {
    const home = project({ ...CONFIG, 'migrations/20250101_a/migration.sql': 'SELECT 1;' });
    expect(codes((await home.cli(['check', '--json'])).json.problems)).toEqual(['NOTHING_READ']);
    const seeds = project({ ...CONFIG, 'migrations/seed.sql': 'SELECT 1;' });
    expect((await seeds.cli(['lint', '--json'])).json.error.code).toBe('NOTHING_READ');
  });

  test('is a warning of check where the runner has no rule for its name', async () => {
    const home = project({ ...CONFIG, ...USERS, 'migrations/2_b.pgsql': 'x', 'migrations/3_c.pgsql': 'x' });
    expect(codes((await home.cli(['check', '--json'])).json.problems)).toEqual(['FILES_PASSED_OVER']);
  });
});

test('a change that was killed between its files is taken back before the history is read', async () => {
  const home = project({
    ...CONFIG,
    ...USERS,
    'wanted.sql': 'CREATE TABLE users (id int PRIMARY KEY, name text, age int); CREATE INDEX ON users (age);',
    'kill.cjs': `const fs = require('fs'); const { linkSync } = fs; let ups = 0;
      fs.linkSync = (from, to) => {
        linkSync(from, to);
        if (to.endsWith('.up.sql') && ++ups === 1) process.kill(process.pid, 'SIGKILL');
      };`,
  });
  const args = ['create', 'age', '--safe', '--to-schema', 'wanted.sql'];
  const killed = await execute(process.execPath, ['--require', './kill.cjs', COMMAND, ...args], { cwd: home.root });
  expect(killed.code).not.toBe(0);
  expect(codes((await home.cli(['check', '--json'])).json.problems)).toEqual(['UNFINISHED_CHANGE']);
  expect((await home.cli(['info'])).err).toContain('UNFINISHED_CHANGE');

  expect((await home.cli(args)).code).toBe(0);
  expect((await home.cli(['diff', '--to-schema', 'wanted.sql', '--json'])).json.sql).toBe('');
  expect(home.files().filter((name) => name.startsWith('.'))).toEqual([]);
});

describe('derive-down', () => {
  const UP = 'CREATE TABLE a (\r\n  id int\r\n);\r\n';

  test('keeps the line ends of a file that holds the up too', async () => {
    const home = project({
      'plop-migration.config.json': { runner: 'dbmate', dialect: 'postgres' },
      'db/migrations/1_a.sql': `-- migrate:up\r\n${UP}\r\n-- migrate:down\r\n`,
    });
    expect((await home.cli(['derive-down', '1_a.sql'])).code).toBe(0);
    expect(home.read('db/migrations/1_a.sql')).toMatch(/DROP TABLE/);
    expect(home.read('db/migrations/1_a.sql')).not.toMatch(/(?<!\r)\n/);
  });

  test("gives a new down its up's line ends", async () => {
    const home = project({ ...CONFIG, 'migrations/000001_a.up.sql': UP });
    await home.cli(['derive-down', '000001_a.up.sql']);
    expect(home.read('migrations/000001_a.down.sql')).toMatch(/^DROP TABLE .*;\r\n$/m);
  });

  test('writes nothing if a migration has come before it meanwhile', async () => {
    const home = project({ ...CONFIG, 'migrations/000002_a.up.sql': UP });
    const deriving = fillDown(new Workspace({ cwd: home.root }), {
      file: '000002_a.up.sql',
      onProgress: () => void home.write(USERS),
    });
    await expect(deriving).rejects.toMatchObject({ code: 'FOLDER_CHANGED' });
    expect(home.exists('migrations/000002_a.down.sql')).toBe(false);
  });
});

describe('lint', () => {
  const lint = async (files, options = {}) =>
    (await project({ ...CONFIG, ...files }).cli(['lint', '--json'], options)).json;
  const INDEX = 'CREATE INDEX ON users (name);';

  test('gives the ways out where the history starts with an empty baseline', async () => {
    const { problems } = await lint({ ...pair('000001_baseline', ''), ...pair('000002_index', INDEX) });
    expect(problems[0].message).toMatch(/cannot be replayed.*schema\.prelude.*--from-database.*--from-schema/);
  });

  test('names the file whose statement does not end', async () => {
    const endless = pair('000002_endless', 'DO $$ BEGIN LOOP END LOOP; END $$;');
    const { error } = await lint({ ...USERS, ...endless }, { env: { PLOP_MIGRATION_TIME_LIMIT: '3' } });
    expect(error).toEqual({ code: 'TIME_LIMIT', message: expect.stringContaining('000002_endless.up.sql') });
  });

  test('takes an allow comment in any letter case or style, or says why not', async () => {
    const statements = [
      `-- plop-migration: allow blocking_index small\n${INDEX}`,
      `-- Plop-Migration: ALLOW Blocking-Index small\n${INDEX}`,
      `/* plop-migration: allow BLOCKING_INDEX small */\n${INDEX}`,
      `/*\n * plop-migration: allow BLOCKING_INDEX small\n */\n${INDEX}`,
      `/* plop-migration: allow BLOCKING_INDEX */\n${INDEX}`,
      `-- plop-migration: allow BLOKING_INDEX small\n${INDEX}`,
      `${INDEX} -- plop-migration: allow BLOCKING_INDEX small`,
    ];
    const { problems } = await lint({ ...USERS, ...pair('000002_indexes', statements.join('\n')) });
    expect(problems.filter(({ code }) => code === 'BLOCKING_INDEX').map(({ message }) => message)).toEqual([
      expect.stringContaining('needs a reason'),
      expect.stringContaining('BLOKING_INDEX, which is no code'),
      expect.stringContaining('directly above the statement'),
    ]);
  });
});
