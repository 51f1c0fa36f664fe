import { describe, expect, test } from '@jest/globals';
import nodePlop from 'node-plop';
import sqlite from 'node-sqlite3-wasm';
import { loadPack } from '../../generators/pack.js';
import { detectPlopCommand } from '../../generators/plop-command.js';
import migrationPack from '../../plopfile.js';
import { main } from '../../src/cli/main.js';
import { NOW, pair, PLOP, project, sqlTemplate, standInTerminal } from '../support/project.js';

const USERS = `CREATE TYPE role AS ENUM ('member');
CREATE TABLE users (id uuid PRIMARY KEY, nick text DEFAULT 'anon', email text NOT NULL, role role);
CREATE INDEX users_email ON users (email);
CREATE TABLE "Team" (id int PRIMARY KEY);
CREATE VIEW people AS SELECT id FROM users;
`;
const picks = {
  table: { type: 'string', pick: 'table', required: true },
  columns: { type: 'array', pick: 'column', of: 'table', required: true },
  index: { type: 'string', pick: 'index' },
  kind: { type: 'string', pick: 'enum' },
};
const FILES = {
  ...pair('V202501010000_users', USERS, 'SELECT 1;\n'),
  'templates/picks.json': sqlTemplate(
    'picks',
    "SELECT '{{#with (tableInfo table)}}{{primaryKey}}{{/with}}'; -- {{#each columns as |column|}}{{#with (columnInfo @root.table column)}}{{type}};{{/with}}{{/each}} {{index}} {{kind}}",
    { variables: picks },
  ),
};
// One history for all, so that it is replayed once and then comes from the cache.
const withUsers = (more = {}) => project({ ...FILES, ...more });
const home = withUsers();
const dryRun = (...args) => home.cli(['create', ...args, '--dry-run', '--json']);
const codes = ({ json }) => json.warnings.map(({ code }) => code);
const BROKEN = ['--type=sql', '--content=ALTER TABLE userz ADD a int;', '--rollback-content=SELECT 1;'];

describe('a template with pick', () => {
  test('gets the real objects, and a warning with the nearest name for one that is missing', async () => {
    const { json } = await dryRun(
      'x',
      '--template=picks',
      '--table=users',
      '--columns=nick,emial',
      '--index=users_emai',
    );
    expect(json.files[0].content).toContain("SELECT 'id'; -- text; ");
    expect(json).toMatchObject({ schema: { source: 'history', migrations: 1 }, trial: { status: 'passed' } });
    expect(json.warnings.map(({ message }) => message)).toEqual([
      'The table "users" has no column "emial". Did you mean "email"?',
      'The schema has no index "users_emai". Did you mean "users_email"?',
    ]);
  });

  test('takes a view for a table, and works without a schema', async () => {
    const args = ['x', '--template=picks', '--columns=id', '--no-try'];
    expect(codes(await dryRun(...args, '--table=people'))).toEqual([]);
    const { json } = await dryRun(...args, '--table=nowhere', '--no-schema');
    expect([json.warnings, json.schema.source, json.files[0].content]).toEqual([[], 'none', "SELECT ''; --   \n"]);
  });

  test('must say which table a column is of', async () => {
    const variables = { a: { type: 'string', pick: 'column' }, b: { type: 'string', pick: 'index', of: 'c' } };
    expect(() => home.generator().register('sql', sqlTemplate('t', 'x', { variables }))).toThrow(/needs "of"[^]*"c"/);
  });
});

test("a program's schema source replaces that of the config", async () => {
  const fresh = withUsers({ 'plop-migration.config.json': { schema: { database: 'gone.db' } }, 'a.sql': USERS });
  expect((await fresh.generator({ schema: { file: 'a.sql' } }).schema()).source).toBe('file');
});

test('a plain template is not tried, and its JSON names no schema', async () => {
  const { json } = await dryRun('x', ...BROKEN);
  expect([json.trial, json.schema, json.project.migrations]).toEqual([undefined, undefined, 1]);
});

describe('a failed trial', () => {
  test('is a refusal under --try, and a warning under the config', async () => {
    const fresh = withUsers({ 'plop-migration.config.json': { try: true } });
    const refused = await fresh.cli(['create', 'x', ...BROKEN, '--try']);
    expect([refused.code, refused.err, fresh.files().length]).toEqual([
      1,
      expect.stringMatching(/TRIAL_FAILED.*userz/),
      2,
    ]);
    const warned = await fresh.cli(['create', 'x', ...BROKEN]);
    expect([warned.code, warned.err]).toEqual([0, expect.stringMatching(/Trial: failed[^]*warning TRIAL_FAILED/)]);
  });

  test('is put to the user in a terminal', async () => {
    const fresh = withUsers();
    const run = await fresh.cli(['create', 'add a to users', '--fields=nick:text'], { answers: [false] });
    expect([run.code, run.asked, fresh.files().length]).toEqual([130, ['write'], 2]);
  });

  test('stops the API only when it asks for a trial', async () => {
    const options = { variables: { fields: 'nick:text' } };
    expect((await home.generator().preview('add nick to users', options)).size).toBe(2);
    await expect(home.generator({ try: true }).preview('add nick to users', options)).rejects.toMatchObject({
      code: 'TRIAL_FAILED',
    });
  });
});

test('--try says so when it could try nothing, and --strict refuses any warning', async () => {
  expect((await home.cli(['create', 'x', ...BROKEN, '--try', '--no-schema', '--dry-run'])).err).toContain(
    'TRIAL_SKIPPED',
  );
  const fresh = project();
  const { code, err } = await fresh.cli(['create', 'x', '--type=sql', "--content=SELECT 'a", '--strict']);
  expect([code, err, fresh.exists('migrations')]).toEqual([
    1,
    expect.stringMatching(/NO_ROLLBACK[^]*UNCLOSED_QUOTE[^]*--strict/),
    false,
  ]);
});

test('a migration that arrives while the user looks at the SQL makes the trial run again', async () => {
  const fresh = withUsers();
  const { terminal, seen } = standInTerminal(fresh.root, { answers: ['x', 'gone', false] });
  let approvals = 0;
  const approve = () => ++approvals > 1 || Boolean(fresh.write(pair('V202601010000_rival')));
  const ask = (question) => (question.name === 'write' ? approve() : terminal.ask(question));
  await main(['create', '--template=picks', '--table=users', '--columns=(id)', '--kind=gone', '--try'], {
    ...terminal,
    ask,
  });

  expect([approvals, fresh.files().length]).toEqual([2, 6]);
  expect(seen.err).toMatch(/replayed from 2 migrations\nTrial: passed/);
});

describe('in a terminal', () => {
  test('the description puts its recipe first, fills it in, and the SQL is shown before it is written', async () => {
    const fresh = withUsers();
    const run = await fresh.cli(['create'], { answers: ['remove nick from users', 'sql remove-columns', false, true] });
    expect([run.code, run.asked]).toEqual([0, ['description', 'template', 'optional', 'write']]);
    expect(run.err).toMatch(/DROP COLUMN nick[^]*DEFAULT 'anon'[^]*DATA_LOSS/);
    expect(run.err.match(/warning DATA_LOSS/g)).toHaveLength(1);
  });

  test('names come from lists, and one that is missing is asked again until it is given twice', async () => {
    const answers = ['userz', 'users', 'nick', 'lower(a), email', 'done', true, 'gone', 'gone', '(none)'];
    const run = await home.cli(['create', 'x', '--template=picks', '--dry-run', '--no-try'], { answers });
    expect([answers, run.out]).toEqual([[], expect.stringContaining('-- text;text; gone')]);
    expect(run.err).toContain('Did you mean "users"? To keep it, give it again.');
  });

  test('an index is offered from its table', async () => {
    const variables = { table: picks.table, own: { ...picks.index, of: 'table', required: true } };
    const fresh = withUsers({ 'templates/own.json': sqlTemplate('own', 'SELECT 1; -- {{own}}', { variables }) });
    const args = ['create', 'x', '--template=own', '--table=users', '--dry-run', '--no-try'];
    expect((await fresh.cli(args, { answers: ['users_email'] })).out).toContain('-- users_email');
  });

  test('a schema that failed to load in the background is reported when it is needed', async () => {
    const run = await home.cli(['create', '--template=picks', '--from-schema=missing.sql'], { answers: ['x'] });
    expect([run.code, run.err]).toEqual([1, expect.stringContaining('missing.sql does not exist')]);
  });

  test("node-plop's own inquirer gets plain questions for the picks", async () => {
    const fresh = withUsers();
    const plop = await nodePlop('', { destBasePath: fresh.root });
    await migrationPack(plop, { now: NOW });
    const { terminal } = standInTerminal(fresh.root, { answers: ['x', 'sql picks', 'users', 'id', '', false] });
    const standInInquirer = { prompt: async ([question]) => ({ [question.name]: await terminal.ask(question) }) };
    const generator = plop.getGenerator('migration');
    await generator.runActions(await generator.prompts(standInInquirer));
    expect(fresh.read('migrations/V202612210930_x.up.sql')).toContain('-- uuid;');
  });

  test('a plain template chosen from the list reports no schema', async () => {
    const run = await home.cli(['create', 'x', '--dry-run'], { answers: ['sql basic', false] });
    expect([run.code, run.err]).toEqual([0, expect.not.stringContaining('Schema')]);
  });

  test('what the schema would tell is asked for where there is none', async () => {
    const args = ['create', 'x', '--template=rename-column-safely', '--table=users', '--column=nick', '--to=alias'];
    const { asked } = await home.cli([...args, '--no-schema', '--dry-run'], { answers: ['text', false] });
    expect(asked).toEqual(['columnType', 'optional']);
  });
});

test('a described table takes the spelling of the schema', async () => {
  const { json } = await dryRun('add size to teams', '--fields=size:int:null', '--no-try');
  expect(json.files[0].content).toContain('ALTER TABLE "Team"');
});

test("the database that the schema is read from gives the dialect, unless the project's is another", async () => {
  const fresh = project();
  const database = new sqlite.Database(fresh.path('app.db'));
  database.exec('CREATE TABLE users (id integer PRIMARY KEY, nick text DEFAULT 3)');
  database.close();
  const args = ['create', 'remove nick from users', '--fields=nick', '--from-database=app.db', '--dry-run', '--json'];
  const { json } = await fresh.cli(args);
  expect([json.project.dialect, json.files[1].content]).toEqual([
    'sqlite',
    expect.stringMatching(/nick text DEFAULT 3/i),
  ]);
  fresh.write({ 'plop-migration.config.json': { dialect: 'mysql' } });
  expect((await fresh.cli(args)).json.error.code).toBe('AMBIGUOUS_DIALECT');
});

describe('--safe and --to-schema', () => {
  const wanted = { 'wanted.sql': `${USERS}CREATE INDEX users_nick ON users (nick);\nALTER TABLE users ADD age int;\n` };

  test('give the same bytes through the command, the API and node-plop', async () => {
    const [command, api, host] = [withUsers(wanted), withUsers(wanted), withUsers(wanted)];
    const options = { toSchema: 'wanted.sql', timestamp: 202601010000 };
    await command.cli(['create', 'x', '--to-schema=wanted.sql', '--timestamp=202601010000']);
    await api.generator().create('x', options);
    const plop = await nodePlop('', { destBasePath: host.root });
    await migrationPack(plop, { now: NOW });
    await plop.getGenerator('migration').runActions({ description: 'x', ...options });
    const [first, ...others] = [command, api, host].map((one) =>
      one.files().map((name) => [name, one.read(`migrations/${name}`)]),
    );
    expect([first.length, String(first), others]).toEqual([4, expect.stringContaining('users_nick'), [first, first]]);
  });

  test('work together', async () => {
    const { json } = await withUsers(wanted).cli(['create', 'x', '--to-schema=wanted.sql', '--safe', '--json']);
    expect([json.files.length, json.files[2].content]).toEqual([4, expect.stringContaining('CONCURRENTLY')]);
  });

  test('write nothing where there is no difference', async () => {
    const fresh = withUsers({ 'same.sql': USERS });
    const { code, err } = await fresh.cli(['create', 'x', '--to-schema=same.sql']);
    expect([code, err, fresh.files().length]).toEqual([0, expect.stringContaining('nothing was written'), 2]);
  });

  test('ask in a terminal before a table is dropped', async () => {
    const fresh = withUsers({ 'less.sql': USERS.replace(/CREATE TABLE "Team".*/, '') });
    const { code, asked, out } = await fresh.cli(['create', 'x', '--to-schema=less.sql', '--dry-run'], {
      answers: [true],
    });
    expect([code, asked, out]).toEqual([0, ['confirm'], expect.stringContaining('DROP TABLE "Team"')]);
  });

  test.each([
    [['--safe'], 'Pass --content'],
    [['--safe', '--content=SELECT 1;', '--rollback-content=SELECT 2;'], 'cannot be used with --rollback-content'],
    [['--safe', '--template=picks'], 'a template that takes "content"'],
    [['--safe', '--template=two'], 'writes several'],
    [['--to-database=x', '--content=SELECT 1;'], 'cannot be used with --content'],
    [['--allow-data-loss'], 'need --to-schema'],
  ])('%j is wrong usage', async (args, message) => {
    const { templates, ...described } = sqlTemplate('two', '{{content}}', { variables: { content: { type: 'text' } } });
    const fresh = withUsers({
      'templates/two.json': { ...described, steps: ['a', 'b'].map((suffix) => ({ suffix, templates })) },
    });
    expect(await fresh.cli(['create', 'x', ...args])).toMatchObject({ code: 2, err: expect.stringContaining(message) });
  });

  test('--safe splits content, with a down for each step', async () => {
    const content = '--content=CREATE INDEX a ON users (nick); CREATE INDEX b ON users (role);';
    const { json } = await dryRun('x', '--safe', content);
    expect([json.files.length, json.rollback.status, json.trial.status]).toEqual([4, 'exact', 'passed']);
  });
});

test('the API gives the project, its schema, a diff, findings and proofs', async () => {
  const generator = withUsers({ 'same.sql': USERS }).generator();
  expect(generator.info().project).toMatchObject({ runner: 'msr', migrations: 1 });
  expect((await generator.schema()).tables.map(({ name }) => name).sort()).toEqual(['Team', 'users']);
  expect(await generator.diff({ toSchema: 'same.sql' })).toMatchObject({ ok: true });
  expect(await generator.lint()).toMatchObject({ ok: true, linted: 1 });
  expect(await generator.verify()).toMatchObject({ ok: false, checked: 1 });
});

describe("under plop's command line", () => {
  /** Real node-plop, with a stand-in for the process that the plop command runs in. */
  async function runAsCommand(args, answers?) {
    const fresh = withUsers();
    const { terminal, seen } = standInTerminal(fresh.root, { answers });
    const exits = [];
    const standInProcess = { argv: ['node', PLOP, ...args], exit: (code) => exits.push(code) };
    const plop = await nodePlop('', { destBasePath: fresh.root });
    loadPack(plop, {}, detectPlopCommand(standInProcess, terminal));
    const generator = plop.getGenerator(args[0]);
    const answered = await generator.runPrompts();
    if (exits.length === 0) await generator.runActions(answered);
    return { exits, seen, files: fresh.files() };
  }

  test('migration:schema runs the command', async () => {
    const { exits, seen } = await runAsCommand(['migration:schema', '--json', '--plopfile', 'p.js']);
    expect([exits, JSON.parse(seen.out).schema.source]).toEqual([[0], 'history']);
  });

  test('a "no" to the last question exits with 130', async () => {
    const { exits, files } = await runAsCommand(['migration', 'add a to users', '--fields=nick:text'], [false]);
    expect([exits, files.length]).toEqual([[130], 2]);
  });
});
