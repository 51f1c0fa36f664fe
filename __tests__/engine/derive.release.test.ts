import { describe, expect, jest, test } from '@jest/globals';
import { fillDown } from '../../src/commands/derive-down.js';
import { Workspace } from '../../src/commands/workspace.js';
import { pair, project, sqlTemplate, TEAM_DDL } from '../support/project.js';

const USERS = pair('V202501010000_users', 'CREATE TABLE users (id int, nick text);', 'DROP TABLE users;');
const ADD_AGE = 'ALTER TABLE users ADD age int;';

function withHistory(files = {}) {
  return project({ ...USERS, 'templates/team-ddl.json': TEAM_DDL, ...files });
}

describe('--derive-down', () => {
  test("fills a team template's rollback, and reports what the rows lose", async () => {
    const args = [
      'create',
      'drop nick',
      '--template=team-ddl',
      '--jira-ticket=A-1',
      '--content=ALTER TABLE users DROP nick;',
      '--derive-down',
      '--json',
    ];
    const { json } = await withHistory().cli(args);
    expect(json.rollback).toEqual({ status: 'exact', schemaGaps: [], dataGaps: [expect.stringContaining('nick')] });
    expect(json.warnings.map(({ code }) => code)).toContain('DATA_GAP');
    expect(json.files[1].content).toMatch(/^-- \[A-1\][^]*-- .*nick[^]*ADD COLUMN nick text/);
  });

  test('is offered on a terminal, and the API and plop write the same', async () => {
    const home = withHistory().withPlop();
    const { err } = await home.cli(['create', 'age', '--timestamp=202601010000'], {
      answers: ['sql basic', true, ADD_AGE, true],
    });
    expect(err).toContain('Rollback: exact');
    const down = home.read('migrations/V202601010000_age.down.sql');
    expect(down).toContain('DROP COLUMN age');
    const other = withHistory().withPlop();
    const preview = await other.generator().preview('age', { deriveDown: true, variables: { content: ADD_AGE } });
    const { json } = await other.plop(['migration', 'age', '--content', ADD_AGE, '--derive-down', '--json']);
    expect([[...preview.values()][1], json.files[1].content]).toEqual([down, down]);
  });

  test('names a script in the history, and starts from a dump in its place', async () => {
    const home = withHistory({
      'migrations/V202502010000_script.ts': 'x',
      'schema.sql': 'CREATE TABLE public.users (id int);',
    });
    const args = ['create', 'age', '--content', ADD_AGE, '--derive-down', '--json'];
    expect((await home.cli(args)).json.error.message).toMatch(/V202502010000_script\.ts.*--from-schema/);
    expect((await home.cli([...args, '--from-schema=schema.sql'])).json.files[0].content).toMatch(
      /db\.query\(.*DROP COLUMN age/,
    );
  });

  test('does not call a down exact when the template changes the schema around the SQL', async () => {
    const variables = { content: { type: 'text' }, rollbackContent: { type: 'text', required: true } };
    const templates = { '.up.sql': '{{content}}\nCREATE TABLE audit ();', '.down.sql': '{{rollbackContent}}' };
    const home = withHistory({ 'templates/t.json': { ...sqlTemplate('t'), variables, templates } });
    const { json } = await home.cli(['create', 'age', '--template=t', '--content', ADD_AGE, '--derive-down', '--json']);
    expect(json.rollback).toMatchObject({ status: 'partial', schemaGaps: [expect.stringContaining('audit')] });
    expect(json.files[1].content).toMatch(/-- .*audit/);
  });

  test("calls it exact when the template's down undoes what its up adds, also from a dump", async () => {
    const templates = {
      '.up.sql': '{{content}}\nCREATE TABLE audit ();',
      '.down.sql': 'DROP TABLE audit;\n{{rollbackContent}}',
    };
    const home = withHistory({
      'templates/t.json': { id: 't', extends: 'basic', templates },
      'schema.sql': 'CREATE TABLE public.users (id int);',
    });
    const { json } = await home.cli([
      'create',
      'age',
      '--template=t',
      '--content',
      ADD_AGE,
      '--derive-down',
      '--from-schema=schema.sql',
      '--json',
    ]);
    expect(json.rollback).toEqual({ status: 'exact', schemaGaps: [], dataGaps: [] });
  });

  test.each([
    ['up', '{{content}} SELECT nothing;', '{{rollbackContent}}'],
    ['down', '{{content}}', '{{rollbackContent}} SELECT nothing;'],
  ])("names a failure of the template's own %s", async (direction, up, down) => {
    const home = withHistory({
      'templates/t.json': { id: 't', extends: 'basic', templates: { '.up.sql': up, '.down.sql': down } },
    });
    const { json } = await home.cli(['create', 'age', '--template=t', '--content', ADD_AGE, '--derive-down', '--json']);
    expect(json.rollback.schemaGaps).toEqual([
      expect.stringContaining(`the ${direction} fails at line 1: column "nothing"`),
    ]);
  });

  test.each([
    [['--template=steps', '--content=;'], /writes several/],
    [['--content=SELECT 1;\nALTER TABLE nobody ADD a int;'], /line 2.*"nobody" does not exist/],
    [[], /needs the up SQL/],
    [['--content=;', '--rollback-content=;'], /only one/],
    [['--content=;', '--type=ts', '--code=x'], /cannot undo "code"/],
    [['--content=;', '--dialect=mysql'], /--scratch-database/],
    [['--template=t'], /takes "content" and "rollbackContent"/],
  ])('with %j is refused, and nothing is written', async (args, message) => {
    const home = withHistory({
      'templates/t.json': sqlTemplate('t', 'x'),
      'templates/steps.json': {
        id: 'steps',
        extends: 'basic',
        steps: ['a', 'b'].map((suffix) => ({ suffix, templates: sqlTemplate('t', 'x').templates })),
      },
    });
    expect(await home.cli(['create', 'x', '--derive-down', ...args])).toMatchObject({
      code: 1,
      err: expect.stringMatching(message),
    });
    expect(home.files()).toHaveLength(2);
  });
});

describe('derive-down', () => {
  const UP = 'migrations/V202601010000_age.up.sql';
  const DOWN = UP.replace('.up.', '.down.');

  test.each([
    ['transactional', /^-- age\nBEGIN;\n\nALTER TABLE \S*users DROP COLUMN age;\n\nCOMMIT;\n$/],
    ['postgresql', /^-- age\nALTER TABLE \S*users DROP COLUMN age;\n$/],
  ])('replaces the placeholder of %s, from the up as it is now', async (template, expected) => {
    const home = withHistory();
    await home.cli(['create', 'age', '--template', template, '--content=SELECT 1;', '--timestamp=202601010000']);
    home.write({ [UP]: home.read(UP).replace('SELECT 1;', ADD_AGE) });
    expect((await home.cli(['derive-down', UP])).code).toBe(0);
    expect(home.read(DOWN)).toMatch(expected);
  });

  test('keeps a written down, even with a TODO in it, unless forced', async () => {
    const mine = '-- TODO: the rest\nSELECT 1;';
    const home = withHistory({ [UP]: ADD_AGE, [DOWN]: mine });
    expect(await home.cli(['derive-down', UP])).toMatchObject({ code: 1, err: expect.stringContaining('--force') });
    expect((await home.cli(['derive-down', UP, '--force', '--dry-run', '--json'])).json.files[0].content).not.toContain(
      'SELECT 1',
    );
    expect(home.read(DOWN)).toBe(mine);
  });

  test('leaves a down alone that is edited while it works', async () => {
    const home = withHistory({ [UP]: ADD_AGE, [DOWN]: '-- TODO' });
    const onProgress = () => void home.write({ [DOWN]: 'mine' });
    const running = fillDown(new Workspace({ cwd: home.root }), { file: UP, onProgress });
    await expect(running).rejects.toThrow('edited meanwhile');
    expect(home.read(DOWN)).toBe('mine');
  });

  test('writes a down that is missing', async () => {
    const home = withHistory({ [UP]: ADD_AGE });
    await home.cli(['derive-down', UP]);
    expect(home.read(DOWN)).toContain('DROP COLUMN age');
  });
});

/** A stand-in for slow work: every interval that starts meanwhile ticks ten times in each millisecond. */
async function withHurriedIntervals(work) {
  const setRealInterval = setInterval;
  const spy = jest
    .spyOn(globalThis, 'setInterval')
    .mockImplementation((tick) => setRealInterval(() => Array.from({ length: 10 }, () => tick()), 1));
  return work().finally(() => spy.mockRestore());
}

test('verify prints what a down leaves behind, shows progress on a terminal and exits with 1', async () => {
  const home = withHistory({
    ...pair('V202601010000_age', ADD_AGE, 'SELECT 1;'),
    ...pair('V202602010000_fine', 'CREATE TABLE t ();', 'DROP TABLE t;'),
  });
  expect(await withHurriedIntervals(() => home.cli(['verify'], { progress: true }))).toMatchObject({
    code: 1,
    out: expect.stringMatching(/_age\.down\.sql[^]*age[^]*3 migrations.*1 error/),
    err: expect.stringMatching(/\d\/3 /),
  });
  expect(await home.cli(['verify', '--last=1', '--json'])).toMatchObject({
    code: 0,
    json: { ok: true, problems: [] },
    err: '',
  });
});
