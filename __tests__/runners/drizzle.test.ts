import { describe, expect, test } from '@jest/globals';
import { COMMAND, execute, NOW, project } from '../support/project.js';
import { previewOf, sql } from './scripts.js';

const JOURNAL = 'drizzle/meta/_journal.json';
const BREAKPOINT = '--> statement-breakpoint';
const entry = (idx, tag, when = 1000 + idx) => ({ idx, version: '7', when, tag, breakpoints: true });

function drizzleProject(entries = [entry(0, '0000_a')], files = {}, settings = '') {
  return project({
    'drizzle.config.ts': `import { defineConfig } from 'drizzle-kit';\nexport default defineConfig({ dialect: 'postgresql', ${settings} });`,
    ...(entries.length > 0 && { [JOURNAL]: { version: '7', dialect: 'postgresql', entries } }),
    ...Object.fromEntries(entries.map(({ tag }) => [`drizzle/${tag}.sql`, 'SELECT 1;'])),
    ...files,
  });
}
const readJson = (home, path) => JSON.parse(home.read(path));
const findProblems = async (home) =>
  (await home.cli(['check', '--json'])).json.problems.map(({ code, files }) => `${code} ${files[0].split('/').at(-1)}`);

describe('the journal', () => {
  test('gains an entry for each step, later than all others, and each gets a copy of the last snapshot', async () => {
    const late = NOW.getTime() + 5000;
    const snapshot = { id: 'one', prevId: 'none', tables: { t: {} }, _meta: { tables: { old: 'new' } } };
    const home = drizzleProject([entry(0, '0000_a', late), entry(1, '0001_b')], {
      'drizzle/meta/0001_snapshot.json': snapshot,
    });
    await home
      .generator({ schema: false })
      .create('require a', { template: 'set-not-null', variables: { table: 't', column: 'a' } });
    const added = readJson(home, JOURNAL).entries.slice(2);
    expect(added.length).toBeGreaterThan(1);
    let prevId = 'one';
    for (const [index, { idx, when, tag }] of added.entries()) {
      expect([idx, when, tag.slice(0, 4)]).toEqual([index + 2, late + index + 1, `000${index + 2}`]);
      expect([home.exists(`drizzle/${tag}.sql`), home.exists(`drizzle/down/${tag}.sql`)]).toEqual([true, true]);
      const copy = readJson(home, `drizzle/meta/000${idx}_snapshot.json`);
      expect(copy).toMatchObject({ prevId, tables: { t: {} } });
      expect(copy._meta.tables).toEqual({});
      prevId = copy.id;
    }
  });

  test('keeps its indentation and final newline, and the list for Expo follows it', async () => {
    const text = `${JSON.stringify({ version: '7', dialect: 'sqlite', entries: [entry(0, '0000_a')] }, null, '\t')}\n`;
    const home = drizzleProject(undefined, {
      [JOURNAL]: text,
      'drizzle/migrations.js': "import journal from './meta/_journal.json';",
    });
    await home.generator().create('b', sql('SELECT 1;'));
    expect(home.read(JOURNAL)).toBe(`${JSON.stringify(readJson(home, JOURNAL), null, '\t')}\n`);
    expect(home.read('drizzle/migrations.js')).toMatch(/import m0001 from '.\/0001_b.sql';[^]*m0000,\s+m0001,/);
    expect(readJson(home, 'drizzle/meta/0001_snapshot.json')).toMatchObject({ dialect: 'sqlite', version: '6' });
  });

  test('is refused when it is damaged, and nothing is written', async () => {
    const home = drizzleProject(undefined, { [JOURNAL]: { entries: [{ tag: '0000_a' }] } });
    await expect(home.generator().create('b', sql('SELECT 1;'))).rejects.toThrow('is not a journal');
    expect(home.files('drizzle')).toEqual(['0000_a.sql', 'meta/_journal.json']);
  });

  test('is not started beside migrations that it would leave out', () =>
    expect(previewOf(drizzleProject([], { 'drizzle/0000_a.sql': 'SELECT 1;' }))).rejects.toMatchObject({
      code: 'NOT_IN_JOURNAL',
    }));

  test.each([
    ['fails', "throw new Error('EIO');"],
    ['is killed', "process.kill(process.pid, 'SIGKILL');"],
  ])('and its files are all or nothing when the run %s between two replacements', async (_, fault) => {
    const bundle = "import journal from './meta/_journal.json';";
    const home = drizzleProject(undefined, {
      'drizzle/migrations.js': bundle,
      'fault.cjs': `const fs = require('fs'); const { renameSync } = fs; let calls = 0;
        fs.renameSync = (from, to) => { if (to.includes('drizzle') && ++calls === 2) { ${fault} } renameSync(from, to); };`,
    });
    const args = ['--require', './fault.cjs', COMMAND, 'create', 'lost', '--type', 'sql'];
    expect((await execute(process.execPath, args, { cwd: home.root })).code).not.toBe(0);
    await home.generator().create('b', sql('SELECT 1;'));
    expect(readJson(home, JOURNAL).entries.map(({ tag }) => tag)).toEqual(['0000_a', '0001_b']);
    expect(home.files('drizzle').filter((name) => /lost|^\./.test(name))).toEqual([]);
    expect(home.read('drizzle/migrations.js')).not.toContain('lost');
  });

  test('is held against the folder by check', async () => {
    const home = drizzleProject([entry(0, '0000_a', 5), entry(1, '0001_early', 4), entry(2, '0002_gone')], {
      'drizzle/0002_gone.sql': null,
      'drizzle/0003_unlisted.sql': 'SELECT 1;',
      'drizzle/0000_a.down.sql': 'SELECT 1;',
    });
    expect((await findProblems(home)).sort()).toEqual([
      'NOT_IN_JOURNAL 0003_unlisted.sql',
      'OUT_OF_ORDER 0001_early.sql',
      'UP_MISSING _journal.json',
    ]);
    expect((await home.cli(['restamp', 'drizzle/0001_early.sql'])).err).toMatch(/CANNOT_RESTAMP.*--base/);
  });

  test('gets no snapshot that drizzle-kit would not take for the last', async () => {
    const home = drizzleProject([entry(0, '_a')], { 'drizzle/meta/_snapshot.json': { id: 'one' } });
    expect((await previewOf(home, sql('SELECT 1;'))).names.filter((name) => name.includes('snapshot'))).toEqual([]);
  });
});

test.each([
  [[], '', '0000'],
  [[], "migrations: { prefix: 'timestamp' }", '20261221093015'],
  [[], "migrations: { prefix: 'unix' }", '1797845415'],
  [[entry(0, '20240101000000_a')], '', '20261221093015'],
  [[entry(7, 'by_hand')], '', '0008'],
])('after %j, with the settings {%s}, the version is %s', async (entries, settings, version) => {
  const { name } = await previewOf(drizzleProject(entries, {}, settings), sql('SELECT 1;'));
  expect(name).toMatch(new RegExp(`^${version}_add_users.sql$`));
});

describe('breakpoints', () => {
  const render = (content) => previewOf(drizzleProject(), { template: 'basic', ...sql(content) });

  test('go between statements, never into one, and never after the last', async () => {
    const { text, warnings } = await render(`SELECT ';'; DO $$ BEGIN NULL; END $$\n${BREAKPOINT}\nSELECT 3; -- why`);
    const pieces = text.split(BREAKPOINT).map((piece) => piece.replace(/--.*/g, '').replace(/\s+/g, ' ').trim());
    expect([pieces, warnings]).toEqual([["SELECT ';';", 'DO $$ BEGIN NULL; END $$ ;', 'SELECT 3;'], []]);
  });

  test.each([`SELECT '${BREAKPOINT}\n';`, `-- a ${BREAKPOINT} DROP TABLE t;\nSELECT 1;`])(
    'are refused in %j',
    (content) => expect(render(content)).rejects.toMatchObject({ code: 'MARKER_IN_SQL' }),
  );

  test('are missed by check where the driver takes one statement a query', async () => {
    const files = {
      [JOURNAL]: { dialect: 'sqlite', entries: [entry(0, '0000_a')] },
      'drizzle/0000_a.sql': 'SELECT 1;\nSELECT 2;',
      'drizzle/down/0000_a.sql': 'SELECT 1;\nSELECT 2;',
    };
    expect(await findProblems(drizzleProject(undefined, files))).toEqual(['MISSING_BREAKPOINT 0000_a.sql']);
  });

  test('frame a statement that must leave the transaction, and the user hears of that and of the snapshot', async () => {
    const { text, warnings } = await render('CREATE INDEX CONCURRENTLY i ON t (a);');
    expect(text).toMatch(/^COMMIT;[^]*CONCURRENTLY[^]*\nBEGIN;.*\n$/);
    expect(warnings).toEqual(['SNAPSHOT_STALE', 'NEEDS_NO_TRANSACTION']);
    expect(await findProblems(drizzleProject(undefined, { 'drizzle/0000_a.sql': text }))).toEqual([]);
    const bare = { 'drizzle/0000_a.sql': 'CREATE INDEX CONCURRENTLY i ON t (a);' };
    expect(await findProblems(drizzleProject(undefined, bare))).toEqual(['NEEDS_NO_TRANSACTION 0000_a.sql']);
  });
});

describe("Drizzle 1.0's layout", () => {
  const FOLDER = {
    'drizzle/20260101000000_a/migration.sql': 'SELECT 1;',
    'drizzle/20260101000000_a/snapshot.json': {},
  };

  test.each([
    ['its folders', FOLDER],
    ['its version', { 'package.json': { devDependencies: { 'drizzle-kit': '^1.0.0-rc.4' } } }],
  ])('is told by %s, and gets no journal', async (_, files) => {
    const { names } = await previewOf(drizzleProject([], files), sql('SELECT 1;'));
    expect(names).toEqual(['20261221093015_add_users/migration.sql', '20261221093015_add_users/down.sql']);
  });

  test('is refused where a module lists the migrations', () =>
    expect(previewOf(drizzleProject([], { ...FOLDER, 'drizzle/migrations.js': '' }), sql('SELECT 1;'))).rejects.toThrow(
      'Drizzle 1.0',
    ));
});
