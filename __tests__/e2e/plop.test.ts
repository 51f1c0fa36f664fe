import { spawn } from '@lydell/node-pty';
import { stripVTControlCharacters } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import { execute, PLOP, project, REPOSITORY, sqlTemplate, TEAM_DDL, USER_ENV } from '../support/project.js';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';

const TEAM = { 'templates/team-ddl.json': TEAM_DDL };
const contents = (home, folder) =>
  home.files(folder).map((name) => [name, home.read(`${folder ?? 'migrations'}/${name}`)]);

test('plop, with and without --, the command and the API write the same bytes', async () => {
  const content = "-- a comment\nDELETE FROM t WHERE qty >= 1 AND tag <> 'a&b';";
  const flags = [
    '--jira-ticket',
    'A-1',
    '--content',
    content,
    '--timeout',
    '010',
    '--no-analyze',
    '--reviewers=a,b',
    '--author=',
    '--timestamp',
    '202601010000',
  ];
  const variables = { jiraTicket: 'A-1', content, timeout: 10, analyze: false, reviewers: ['a', 'b'], author: '' };
  const doors = [
    (home) => home.generator().create('add 007 users', { template: 'team-ddl', variables, timestamp: 202601010000 }),
    (home) => home.command(['create', 'add 007 users', '--template', 'team-ddl', ...flags]),
    (home) => home.plop(['migration', 'add', '007', 'users', '--template', 'team-ddl', ...flags]),
    (home) => home.plop(['migration', 'add 007 users', '--', '--template', 'team-ddl', ...flags]),
    (home) => home.plop(['migration:sql:team-ddl', 'add 007 users', ...flags]),
    (home) => home.plop(['migration:sql:team-ddl', '--', '--description', 'add 007 users', ...flags]),
  ];
  const written = [];
  for (const door of doors) {
    const home = project(TEAM).withPlop();
    await door(home);
    written.push(contents(home));
  }
  expect(written[0][1]).toEqual(['V202601010000_add_007_users.up.sql', expect.stringContaining(content)]);
  expect(written).toEqual(doors.map(() => written[0]));
});

test.each([
  ['a missing variable', ['migration', 'x', '--template=team-ddl'], TEAM, 1, '--jira-ticket'],
  ['a missing variable of one generator', ['migration:sql:team-ddl', 'x'], TEAM, 1, '--jira-ticket'],
  ['a mistyped flag', ['migration', 'x', '--dry-rum'], {}, 2, '--dry-run'],
  ['a broken template', ['migration:sql:own', 'x'], { 'templates/own.json': '{\n"id": "own",,' }, 1, 'own.json'],
  ['a broken config', ['migration', 'x'], { 'plop-migration.config.json': { fileType: 1 } }, 1, 'fileType'],
  [
    'a failure in the action',
    ['migration', 'x', '--type=sql'],
    { 'templates/t.json': sqlTemplate('basic', '{{tabel}}') },
    1,
    'tabel',
  ],
])('%s fails plop with its cause, no stack trace and no file', async (_, args, files, code, message) => {
  const home = project(files).withPlop();
  const run = await home.plop(args);
  expect([run.code, run.err, home.files()]).toEqual([code, expect.stringContaining(message), []]);
  expect(run.err).not.toMatch(/\n\s+at /);
});

test('--json keeps standard output to one document, even where plop would print its progress there', async () => {
  const home = project().withPlop();
  const options = { env: { NODE_ENV: 'test' } };
  expect((await home.plop(['migration', 'x', '--json'], options)).json.files).toHaveLength(1);
  expect((await home.plop(['migration', '🚀', '--json'], options)).json.error.code).toBe('INVALID_DESCRIPTION');
});

test('with the plopfile at the top of a monorepo, files land in the package where the user stands', async () => {
  const home = project({ 'packages/api/package.json': {}, 'packages/api/src/a.ts': '' }).withPlop();
  const { err } = await home.plop(['migration', 'x', '--timestamp=202601010000'], { cwd: 'packages/api/src' });
  expect([home.files('packages/api/migrations'), err]).toEqual([
    ['V202601010000_x.ts'],
    expect.stringContaining(join('..', 'migrations', 'V202601010000_x.ts')),
  ]);
});

test('without a terminal, the output has no line of the spinner', async () => {
  const { code, err } = await project().withPlop().plop(['migration', 'x', '--type=sql']);
  expect([code, err]).toEqual([0, expect.not.stringMatching(/^\S*- *$/m)]);
});

describe('plop.load', () => {
  const plopfile = `export default async function (plop) {
    plop.setPartial('header', '-- host\\n');
    await plop.load('plop-migration');
    plop.setGenerator('feature', {
      prompts: [{ type: 'input', name: 'description' }],
      actions: [{ type: 'stampMigration' }, { type: 'checkDuplicateTimestamps' }, { type: 'addMigration', fileType: 'sql' }, { type: 'add', path: 'docs/{{timestamp}}.md', template: '' }],
    });
  }`;

  test('brings the generators and the actions', async () => {
    const home = project().withPlop(plopfile);
    expect([
      (await home.plop(['feature', 'a'])).code,
      (await home.plop(['migration', 'b', '--type', 'sql'])).code,
    ]).toEqual([0, 0]);
    expect(home.files().map((name) => name.slice(14))).toEqual(['a.down.sql', 'a.up.sql', 'b.down.sql', 'b.up.sql']);
    expect([contents(home)[0][1], home.files('docs')]).toEqual([
      expect.stringMatching(/^-- host/),
      [`${home.files()[0].slice(1, 13)}.md`],
    ]);
  });

  test('works under node-plop in a program, whose own flags are left alone', async () => {
    const program = `import nodePlop from 'node-plop';
      const generator = (await nodePlop('plopfile.mjs')).getGenerator('migration:sql:basic');
      await generator.runActions(await generator.runPrompts(['x', 'SELECT 1;', 'SELECT 2;']));`;
    const home = project({ 'program.mjs': program }).withPlop(plopfile);
    symlinkSync(join(REPOSITORY, 'node_modules', 'node-plop'), home.path('node_modules/node-plop'), 'junction');
    await execute(process.execPath, ['program.mjs', 'migration:sql:basic', '--dry-run', '--dir', 'theirs'], {
      cwd: home.root,
    });
    expect(contents(home).map(([, content]) => content)).toEqual(['-- x\nSELECT 2;\n', '-- x\nSELECT 1;\n']);
  });
});

describe('in a pseudo-terminal', () => {
  const variables = {
    word: { type: 'string', required: true, pattern: '^[a-z]+$' },
    body: { type: 'text', required: true },
    size: { type: 'number', required: true },
    flag: { type: 'boolean' },
    kind: { type: 'enum', options: ['one', 'two'], default: 'one' },
    items: { type: 'array' },
    shape: { type: 'object' },
  };
  const files = {
    'templates/all.json': sqlTemplate(
      'all',
      Object.keys(variables)
        .map((name) => `{{json ${name}}}`)
        .join(' '),
      { variables, description: 'every prompt' },
    ),
    'editor.cjs': "require('fs').writeFileSync(process.argv[2], 'from the editor');",
  };

  /** Types each of `steps` once the screen shows the text before it. */
  function drive(home, args, steps) {
    const env = { ...USER_ENV, VISUAL: `${process.execPath} editor.cjs` };
    const terminal = spawn(process.execPath, [PLOP, ...args], { cwd: home.root, env, cols: 200, rows: 50 });
    const stuck = setTimeout(() => terminal.kill(), 60_000);
    let screen = '';
    terminal.onData((text) => {
      screen += stripVTControlCharacters(text);
      if (steps.length === 0 || !screen.includes(steps[0][0])) return;
      screen = '';
      setTimeout((keys) => terminal.write(keys), 100, steps.shift()[1]);
    });
    return new Promise((resolve) =>
      terminal.onExit(({ exitCode }) => resolve({ exitCode, screen, left: steps })),
    ).finally(() => clearTimeout(stuck));
  }
  const [UP, DOWN, CLEAR] = ['\x1b[A', '\x1b[B', '\x05\x15'];

  test('every prompt type takes its answer, and a wrong one is asked again', async () => {
    const home = project({
      ...files,
      'plop-migration.config.json': { fileType: 'sql', defaults: { sql: 'all' } },
    }).withPlop();
    const run = await drive(
      home,
      ['migration'],
      [
        ['What does the migration do?', '---\r'],
        ['letter or digit', `${CLEAR}add users\r`],
        ['Which template?', `${DOWN}${UP}\r`],
        ['? word', 'UPPER\r'],
        ['must match', `${CLEAR}lower\r`],
        ['preferred editor', '\r'],
        ['? size', 'abc\r'],
        ['must be a number', `${CLEAR}0\r`],
        ['Set optional values', 'y\r'],
        ['? flag', 'y\r'],
        ['? kind', `${DOWN}\r`],
        ['? items', 'a, b\r'],
        ['? shape', '{"a": 1}\r'],
      ],
    );
    expect(run).toMatchObject({ exitCode: 0, left: [] });
    expect(contents(home)[1]).toEqual([
      expect.stringMatching(/_add_users\.up\.sql$/),
      '"lower" "from the editor" 0 true "two" ["a","b"] {"a":1}\n',
    ]);
  });

  test('Ctrl-C exits with 130 and writes nothing', async () => {
    const home = project(files).withPlop();
    expect(await drive(home, ['migration', 'x'], [['Which template?', '\x03']])).toMatchObject({
      exitCode: 130,
      screen: expect.stringContaining('Cancelled'),
    });
    expect(home.exists('migrations')).toBe(false);
  });

  test('a full command line asks nothing', async () => {
    const home = project(files).withPlop();
    expect([
      (await drive(home, ['migration', 'add users', '--type', 'sql'], [])).exitCode,
      home.files().length,
    ]).toEqual([0, 2]);
  });
});
