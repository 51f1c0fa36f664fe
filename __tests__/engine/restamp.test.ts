import { expect, test } from '@jest/globals';
import { forked } from '../support/git.js';
import { COMMAND, execute, pair, project } from '../support/project.js';

const slugs = (home) => home.files().map((name) => name.replace(/V\d+_/, ''));
const OWN = { ...pair('V202502010000_first', 'one;\r\n'), 'migrations/V202504010000_second.ts': 'two' };
const branch = () => forked(pair('V202501010000_shared'), pair('V202503010000_gained'), OWN);

test("--base moves the branch's migrations after the base's, in their own order, and then the merge is clean", async () => {
  const home = branch();
  const { code, err } = await home.command(['restamp', '--base', 'main']);
  expect([code, err]).toEqual([0, expect.stringContaining('roll them back first')]);
  home.commit();
  home.git('merge', 'main');
  expect(slugs(home)).toEqual([
    'shared.down.sql',
    'shared.up.sql',
    'gained.down.sql',
    'gained.up.sql',
    'first.down.sql',
    'first.up.sql',
    'second.ts',
  ]);
  expect(home.read(`migrations/${home.files()[5]}`)).toBe('one;\r\n');
  expect((await home.cli(['check', '--base=main', '--strict'])).code).toBe(0);
  expect(await home.cli(['restamp', '--base=main'])).toMatchObject({
    out: 'Nothing is out of order.\n',
    err: expect.stringMatching(/^Project: msr, 4 migrations in migrations.*\n$/),
  });
});

test('a base that is ahead of the clock is followed too, and --dry-run renames nothing', async () => {
  const home = forked({}, pair('V209901010000_gained'), { 'migrations/V202501010000_a.ts': 'x' });
  const { json } = await home.cli(['restamp', '--base=main', '--dry-run', '--json']);
  expect(json).toMatchObject({
    dryRun: true,
    renamed: [{ from: home.path('migrations/V202501010000_a.ts'), to: home.path('migrations/V209901010001_a.ts') }],
  });
  expect(home.git('status', '--porcelain')).toBe('');
});

test('named migrations move as pairs, in their own order, within their folder', async () => {
  const home = project({
    ...pair('V202501010000_a', '1', '2', 'migrations/202501010000'),
    ...pair('V202501020000_b'),
    ...pair('V209901010000_stays'),
  });
  await home.cli(['restamp', 'V202501020000_b.up.sql', 'migrations/202501010000/V202501010000_a.down.sql']);
  expect(home.files().filter((name) => name.endsWith('.up.sql'))).toEqual([
    '202501010000/V209901010001_a.up.sql',
    'V209901010000_stays.up.sql',
    'V209901010002_b.up.sql',
  ]);
  expect(home.files()).toHaveLength(6);
});

test('a migration dated in the future comes back to the present', async () => {
  const home = project({ 'migrations/V209901010000_a.ts': 'x' });
  await home.cli(['restamp', 'migrations/V209901010000_a.ts']);
  expect((await home.cli(['check', '--strict'])).code).toBe(0);
});

test.each([
  [['V202502010000_first.up.sql', 'V202501010000_shared.up.sql', '--base=main'], 'is on main'],
  [['V202502010000_first.up.sql', 'V202504010000_secnod.ts'], 'Did you mean "V202504010000_second.ts"'],
])('%j is refused, and nothing moves', async (args, message) => {
  const home = branch();
  expect(await home.cli(['restamp', ...args])).toMatchObject({ code: 1, err: expect.stringContaining(message) });
  expect(home.git('status', '--porcelain')).toBe('');
});

test('a run that is killed between its renames leaves each up once, with its down', async () => {
  const home = project({ ...pair('V202501010000_a'), ...pair('V202501020000_b') });
  home.write({
    'kill.cjs':
      "const fs = require('fs'); const real = fs.renameSync; fs.renameSync = (...args) => { real(...args); process.kill(process.pid, 'SIGKILL'); };",
  });
  await execute(process.execPath, ['-r', './kill.cjs', COMMAND, 'restamp', ...home.files()], { cwd: home.root });
  const ups = home.files().filter((name) => name.endsWith('.up.sql'));
  expect(ups.map((name) => name.slice(14))).toEqual(['a.up.sql', 'b.up.sql']);
  for (const name of ups) expect(home.files()).toContain(name.replace('.up.', '.down.'));
});
