import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { BUILT_IN_TEMPLATES } from '../../src/generated/built-ins.js';
import { pair, project, REPOSITORY, sqlTemplate } from '../support/project.js';

const ORDERS = 'CREATE TABLE orders (id int);';
const run = async (home, ...args) => (await home.cli(['test', '--json', ...args])).json;
const summarize = ({ cases }) =>
  Object.fromEntries(cases.map(({ name, status, reason }) => [name, `${status}: ${reason}`]));
const own = (name, content, rollbackContent, more = {}) => ({
  name,
  schema: ORDERS,
  variables: { content, rollbackContent },
  ...more,
});
const withCases = (tests, files = {}) =>
  project({
    'templates/own.json': { id: 'own', extends: 'basic', fileExtensions: ['.up.sql', '.down.sql'], tests },
    ...files,
  });

test('the cases of the built-in templates pass', async () => {
  const templates = BUILT_IN_TEMPLATES.filter(({ tests, fileType }) => tests ?? fileType === 'sql').map(({ id }) => id);
  const { cases } = await project().generator().test({ templates });
  expect(cases.filter(({ status }) => status !== 'passed')).toEqual([]);
});

test('each case gets its own verdict, on its own schema', async () => {
  const [add, drop] = ['ALTER TABLE orders ADD note text;', 'ALTER TABLE orders DROP note;'];
  const home = withCases(
    [
      own('right', add, drop, { contains: ['ADD note'] }),
      own('typo', 'ALTER TABEL orders ADD note text;', drop),
      own('misspelt down', add, 'DROP TABLE ordrs;'),
      own('idle down', add, 'SELECT 1;'),
      own('no down', add, undefined),
      own('other text', add, drop, { contains: ['DROP TABLE'] }),
      own('does not refuse', add, drop, { refuses: 'USAGE' }),
      own('bad value', [], drop),
      own('schema in a file', 'DROP TABLE t;', 'CREATE TABLE t ();', { schema: { file: 't.sql' } }),
      own('broken schema', add, drop, { schema: 'CREATE TABEL t ();' }),
      own('new value of an old enum', "ALTER TYPE r ADD VALUE 'b'; SELECT 'b'::r;", 'SELECT 1;', {
        schema: "CREATE TYPE r AS ENUM ('a');",
      }),
      own('loses values', 'ALTER TABLE orders DROP id, ADD id int;', 'SELECT 1;'),
      own('no schema', add, drop, { schema: undefined }),
      own('stand-in', 'CREATE EXTENSION postgis;', 'DROP EXTENSION postgis;'),
    ],
    { 'templates/t.sql': 'CREATE TABLE t ();' },
  );
  const result = await home.cli(['test', '--json'], { env: { GITHUB_ACTIONS: 'true' } });
  const like = expect.stringMatching;
  expect(summarize(result.json)).toEqual({
    right: 'passed: null',
    typo: like(/^failed: The up fails at line 2 of .*syntax error.*\n {2}ALTER TABEL/),
    'misspelt down': like(/^failed: The down fails at line 2 .*"ordrs" does not exist/),
    'idle down': like(/^failed: The down does not restore the schema: column orders.note/),
    'no down': like(/^unproven: .*still to be written/),
    'other text': like(/^failed: The output lacks "DROP TABLE"/),
    'does not refuse': like(/^failed: It should refuse with USAGE/),
    'bad value': like(/^failed: INVALID_VARIABLE/),
    'schema in a file': 'passed: null',
    'broken schema': like(/^failed: .*schema fails at line 1/),
    'new value of an old enum': like(/^failed: .*unsafe use of new value/),
    'loses values': like(/^failed: ROWS_LOST/),
    'no schema': like(/^unproven: .*Give the case a "schema"/),
    'stand-in': like(/^unproven: It cannot be judged here/),
  });
  expect(result.code).toBe(1);
  const line =
    home
      .read('templates/own.json')
      .split('\n')
      .findIndex((text) => text.includes('ALTER TABEL')) + 1;
  expect(result.err).toContain(`::error file=templates/own.json,line=${line},title=TEMPLATE_CASE_FAILED::own: typo:`);
});

test("a template without cases runs its examples on the project's schema, which stays as it was", async () => {
  const variables = { table: { type: 'string', example: 'orders' } };
  const drops = (id, down) =>
    sqlTemplate(id, '', { variables, templates: { '.up.sql': 'DROP TABLE {{table}};', '.down.sql': down } });
  const home = project({
    ...pair('V202501010000_orders', ORDERS),
    'templates/a.json': drops('a', ORDERS),
    'templates/b.json': drops('b', '{{#plannedDown}}{{/plannedDown}}'),
  });
  expect((await home.cli(['test'])).out).toBe(
    'passed a: its examples\npassed b: its examples\n2 passed, 0 failed, 0 unproven.\n',
  );
  expect((await run(home, '--from-schema=missing.sql')).cases[0].status).toBe('failed');
});

test('a case is unproven where the history cannot be replayed', async () => {
  const home = withCases([own('a', 'SELECT 1;', 'SELECT 2;', { schema: undefined })], {
    'migrations/V202501010000_a.ts': 'export default 1;',
  });
  expect(await run(home)).toMatchObject({
    ok: true,
    cases: [{ status: 'unproven', reason: expect.stringContaining('is a script') }],
  });
});

test('a case that never ends fails with its file, and the next one still runs', async () => {
  const home = withCases([
    own('endless', 'DO $$ BEGIN LOOP END LOOP; END $$;', 'SELECT 1;'),
    own('next', 'SELECT 1;', 'SELECT 2;'),
  ]);
  const { out } = await home.cli(['test', '--update'], { env: { PLOP_MIGRATION_TIME_LIMIT: '4' } });
  expect(out).toMatch(
    /^failed own: endless\n {2}templates\/own.json:\d+\n {2}TIME_LIMIT[^]*passed own: next[^]*No snapshot was written/,
  );
  expect(home.files('templates')).toEqual(['own.json']);
});

test('a script must parse, and is unproven', async () => {
  const script = (id, body) => ({ id, name: id, fileExtensions: ['.ts'], templates: { '.ts': body } });
  const home = project({
    'templates/a.json': script('a', 'export const a: number = 1;'),
    'templates/b.json': script('b', '\nexport const = 1;'),
  });
  expect((await run(home)).cases).toMatchObject([
    { status: 'unproven' },
    { status: 'failed', reason: expect.stringContaining('does not parse at line 2') },
  ]);
});

test('a run with no case fails, and so does a list of ids that is none', async () => {
  expect(await project().cli(['test'])).toMatchObject({ code: 1, out: expect.stringContaining('init-template') });
  await expect(project().generator().test({ templates: 'a' })).rejects.toThrow('must be an array');
});

describe('the example pack', () => {
  function copyPack(file?: string, from?: string, to?: string) {
    const home = project();
    cpSync(join(REPOSITORY, 'examples', 'template-pack'), home.root, { recursive: true });
    return file ? home.write({ [`templates/${file}`]: home.read(`templates/${file}`).replace(from, to) }) : home;
  }

  test('passes in its own repository, whatever the day and the environment', async () => {
    expect(await run(copyPack())).toMatchObject({ ok: true, cases: [{ status: 'passed' }, { status: 'passed' }] });
  });

  test.each([
    ['soft-delete.json', 'ADD COLUMN', 'ADD COLUM N', 'The up fails'],
    ['soft-delete.json', 'DROP COLUMN deleted_at', 'DROP COLUMN id', 'does not restore'],
  ])('fails where %s has "%s" as "%s"', async (file, from, to, reason) => {
    expect((await run(copyPack(file, from, to))).cases[0]).toMatchObject({
      status: 'failed',
      reason: expect.stringContaining(reason),
    });
  });

  test('shows a changed header, until the snapshots are updated', async () => {
    const home = copyPack('partials/header.hbs', '-- Ticket', '-- Issue');
    const change =
      '@ line 3\n- -- Ticket: https://tickets.example.com/OPS-7\n+ -- Issue: https://tickets.example.com/OPS-7\n@ line 9';
    expect((await run(home)).cases[0].reason).toContain(change);
    expect((await home.cli(['test', '--update'])).out).toContain(
      'Wrote templates/__snapshots__/soft-delete/a_plain_table.sql.txt',
    );
    expect(home.read('templates/__snapshots__/soft-delete/a_plain_table.sql.txt')).toContain('-- Issue');
  });
});

describe('init-template', () => {
  const NOTE = String.raw`ALTER TABLE orders ADD note text DEFAULT '{{{a}}} \{{b}}';`;
  const withHistory = () =>
    project({
      ...pair('V202501010000_orders', ORDERS),
      ...pair('V202501020000_note', NOTE, 'ALTER TABLE orders DROP note;'),
      'migrations/V202501030000_more.up.sql': 'ALTER TABLE orders ADD more int;',
      'migrations/V202501040000_code.ts': 'export default class {}',
    });

  test('writes templates whose cases pass, from a built-in or a migration', async () => {
    const home = withHistory();
    for (const args of [
      ['audit'],
      ['add-index'],
      ['script', '--from=class'],
      ['note', '--from=V202501020000_note.up.sql'],
      ['more', '--from=migrations/V202501030000_more.up.sql'],
      ['code', '--from=V202501040000_code.ts'],
    ])
      expect(await home.cli(['init-template', ...args])).toMatchObject({
        code: 0,
        out: `Wrote templates/${args[0]}.json\n`,
      });
    const { cases } = await run(home);
    expect(cases.filter(({ status }) => status !== 'passed')).toMatchObject([{ template: 'code', status: 'unproven' }]);
    expect([...(await home.generator().preview('x', { template: 'note' })).values()][0]).toContain(NOTE);
  });

  test('leaves the schema out of a case where it is unknown, and the API can use the template at once', async () => {
    const home = withHistory().write(pair('V202501050000_last'));
    const generator = home.generator();
    await generator.initTemplate('last', { from: 'V202501050000_last.up.sql' });
    await generator.initTemplate('store', { from: 'mongodb-index' });
    await generator.initTemplate('heir', { from: 'last' });
    expect(JSON.parse(home.read('templates/last.json')).tests).toEqual([{ name: expect.any(String) }]);
    expect(generator.validate('sql', 'heir').valid).toBe(true);
  });

  test('refuses a migration in a language that no template writes', async () => {
    const home = project({
      'alembic.ini': '[alembic]\nscript_location = alembic\n',
      'alembic/versions/a1_first.py': "revision = 'a1'\ndown_revision = None\n",
    });
    expect((await home.cli(['init-template', 'a', '--from=a1_first.py'])).err).toContain('is none of them');
  });

  test.each([
    [['../up'], 'INVALID_TEMPLATE'],
    [['own'], 'TEMPLATE_EXISTS'],
    [['a', '--from=nothing'], 'TEMPLATE_NOT_FOUND'],
    [['a', '--from=nothing.sql'], 'MIGRATION_NOT_FOUND'],
  ])('refuses %j', async (args, code) => {
    expect((await withCases(undefined).cli(['init-template', '--json', ...args])).json.error.code).toBe(code);
  });
});
