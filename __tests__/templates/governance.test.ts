import { describe, expect, test } from '@jest/globals';
import nodePlop from 'node-plop';
import { loadPack } from '../../generators/pack.js';
import { detectPlopCommand } from '../../generators/plop-command.js';
import { PLOP, project, sqlTemplate, standInTerminal } from '../support/project.js';

const CONFIG = 'plop-migration.config.json';
const TICKET = { type: 'string', required: true, pattern: '^[A-Z]+-\\d+$', example: 'OPS-7' };
const BASE = sqlTemplate('base', 'SELECT {{n}};\n', {
  metadata: { version: '2.1.0' },
  variables: { n: { type: 'number', default: 1 }, reviewer: { type: 'string', required: true } },
  partials: { footer: '-- base' },
});
const withChild = (child, base = {}) =>
  project({
    'templates/base.json': { ...BASE, ...base },
    'templates/child.json': { id: 'child', extends: 'base', variables: { reviewer: null }, ...child },
  });
const create = async (home, ...args) => (await home.cli(['create', 'x', '--dry-run', '--json', ...args])).json;
const getUp = async (home, ...args) => {
  const { files, error } = await create(home, ...args);
  return error ? `${error.code}: ${error.message}` : files[0].content;
};

describe('extends', () => {
  test("super is the parent's text, at any depth, and survives an export", async () => {
    const home = withChild({
      templates: { '.up.sql': ['{{> super}}', '{{> footer}}'] },
      partials: { footer: '{{> super}} and child' },
    }).write({
      'templates/heir.json': {
        id: 'heir',
        extends: 'child',
        metadata: { version: '1.3.0' },
        templates: { '.up.sql': ['-- {{template.id}} {{template.version}}', '{{> super}}'] },
      },
    });
    const expected = '-- heir 1.3.0\nSELECT 1;\n-- base and child\n';
    expect(await getUp(home, '--template=heir')).toBe(expected);
    await home.cli(['export', 'heir', 'heir.json']);
    expect(await getUp(project({ 'templates/heir.json': home.read('heir.json') }), '--template=heir')).toBe(expected);
  });

  test('super goes around each step of a parent that has several, or is the step of the same suffix', async () => {
    const steps = ['a', 'b'].map((suffix) => ({
      suffix,
      templates: { '.up.sql': `SELECT '${suffix}';`, '.down.sql': '--' },
    }));
    const getUps = async (child) =>
      (await create(withChild(child, { templates: undefined, steps }), '--template=child')).files
        .filter(({ path }) => path.endsWith('.up.sql'))
        .map(({ content }) => content);
    const templates = { '.up.sql': '{{> super}} --', '.down.sql': '--' };
    expect(await getUps({ templates })).toEqual(["SELECT 'a'; --\n", "SELECT 'b'; --\n"]);
    expect(await getUps({ steps: [{ suffix: 'b', templates }] })).toEqual(["SELECT 'b'; --\n"]);
  });

  test('super of a built-in script is refused where the runner has another shape', async () => {
    const template = { id: 'own', extends: 'basic', templates: { '.js': '{{> super}}' } };
    const home = project({ 'templates/own.json': template, 'knexfile.js': "module.exports = { client: 'pg' };" });
    expect(await getUp(home, '--template=own')).toMatch(/^TEMPLATE_NOT_FOR_RUNNER: .*MSR's shape/);
  });

  test.each([
    [{ extends: 'base@^2' }, {}, /^SELECT 1;/],
    [{ extends: 'base@^1' }, {}, /^TEMPLATE_VERSION: .*child.json: .*base.json is version 2.1.0/],
    [{ extends: 'base@^2' }, { metadata: {} }, /^TEMPLATE_VERSION: .*has no metadata.version/],
    [{ extends: 'base@newest' }, {}, /^INVALID_TEMPLATE: .*child.json: .*"newest" is no range/],
    [{ variables: { reviwer: null } }, {}, /child.json: .*no such variable is inherited. Did you mean "reviewer"/],
    [{ variables: {} }, {}, /^MISSING_VARIABLE/],
    [{ partials: { own: '{{> super}}' }, templates: { '.up.sql': '{{> own}}' } }, {}, /child.json.*there is none/],
    [{ tests: [{ name: 'A b' }, { name: 'a-b' }] }, {}, /child.json: tests.1 has nearly the name of tests.0/],
  ])('%j of a parent with %j', async (child, base, outcome) => {
    expect(await getUp(withChild(child, base), '--template=child')).toMatch(outcome);
  });
});

test('an abstract template can only be extended, and may leave bodies and names to its heirs', async () => {
  const home = withChild(
    { templates: { '.down.sql': '--' }, partials: { work: 'SELECT 2;' } },
    { abstract: true, templates: { '.up.sql': '{{> work}}' } },
  );
  expect(await getUp(home, '--template=child')).toBe('SELECT 2;\n');
  expect(await getUp(home, '--template=base')).toMatch(/^TEMPLATE_ABSTRACT/);
  expect((await home.cli(['validate', 'base'])).out).toBe('ok sql:base\n');
  expect((await home.cli(['list'])).out).not.toContain('base.json');
});

test('a deprecated template warns, and says so in list and show', async () => {
  const home = withChild({ deprecated: 'Use audit-v2.' });
  expect((await create(home, '--template=child')).warnings).toEqual([
    { code: 'TEMPLATE_DEPRECATED', message: 'Template "child" is deprecated. Use audit-v2.' },
  ]);
  for (const args of [['list'], ['show', 'child']])
    expect((await home.cli(args)).out).toContain('Deprecated: Use audit-v2.');
});

test('the given value "template" hides no variable named id or version inside a block', async () => {
  const variables = { version: { type: 'string', default: 'v' }, rows: { type: 'object', default: { a: 1 } } };
  const home = project({
    'templates/t.json': sqlTemplate('t', '-- {{#with rows}}{{version}}{{/with}}', { variables }),
  });
  expect(await getUp(home, '--template=t')).toBe('-- v\n');
});

test('list gives each version and source, and leaves out what is hidden, which still works by name', async () => {
  const home = project({
    [CONFIG]: { templates: ['@acme/pack'], hide: ['mongodb*', 'class'] },
    'node_modules/@acme/pack/templates/base.json': BASE,
    'templates/own.json': sqlTemplate('own', 'SELECT 1;'),
  });
  const listed = (await home.cli(['list', '--json'])).json.map(
    ({ id, version, source }) => `${id} ${version} ${source}`,
  );
  expect(listed).toEqual(
    expect.arrayContaining(['base 2.1.0 @acme/pack', 'own null templates/own.json', 'basic null built-in']),
  );
  expect(listed.join()).not.toMatch(/mongodb|class/);
  expect(home.generator().list()).toHaveLength(listed.length);
  expect((await home.cli(['show', 'base'])).out).toContain('Source: @acme/pack, version 2.1.0');
  expect(await getUp(home, '--template=class')).toContain('class X');
});

test('import says which version replaces which, and takes the files of the cases along', async () => {
  const newer = { ...BASE, metadata: { version: '3.0.0' }, tests: [{ name: 'a', schema: { file: 's.sql' } }] };
  const home = project({ 'templates/base.json': BASE, 'new/base.json': newer, 'new/s.sql': 'SELECT 9;' });
  expect((await home.cli(['import', 'new/base.json'])).err).toContain(
    '--force to replace version 2.1.0 with version 3.0.0',
  );
  expect((await home.cli(['import', 'new/base.json', '--force'])).err).toContain(
    'replaces version 2.1.0 with version 3.0.0',
  );
  expect(JSON.parse(home.read('templates/base.json')).tests).toEqual([{ name: 'a', schema: 'SELECT 9;' }]);
});

describe('commonVariables', () => {
  const withTicket = (files = {}) =>
    project({
      [CONFIG]: { commonVariables: { ticket: TICKET } },
      'templates/partials/header.hbs': '-- {{ticket}}',
      ...files,
    });

  test('reach every built-in through flags, prompts and the API', async () => {
    const home = withTicket();
    expect(await getUp(home, '--type=sql')).toMatch(/^MISSING_VARIABLE: .*--ticket/);
    expect(await getUp(home, '--type=sql', '--ticket=x')).toMatch(/^INVALID_VARIABLE/);
    expect(await getUp(home, '--template=rename-table', '--table=a', '--to=b', '--no-schema', '--ticket=A-1')).toMatch(
      /^-- A-1/,
    );
    const [script] = (await home.generator().preview('x', { variables: { ticket: 'A-2' } })).values();
    expect(script).toMatch(/^\/\/ A-2/);
    const plop = await nodePlop('', { destBasePath: home.root });
    loadPack(plop, {});
    expect(plop.getGenerator('migration:sql:basic').prompts.at(-1).name).toBe('ticket');
    expect((await home.cli(['validate'])).code).toBe(0);
  });

  test("a template's own definition wins, and an export may lie beside its original", async () => {
    const home = withTicket({
      'templates/own.json': sqlTemplate('own', '-- {{ticket}}', {
        variables: { ticket: { type: 'number', default: 5 } },
      }),
      'templates/plain.json': sqlTemplate('plain', '-- {{ticket}}'),
    });
    await home.cli(['export', 'plain', 'templates/copy.json']);
    expect(await getUp(home, '--template=own')).toBe('-- 5\n');
  });

  test.each([
    [{ type: 'string', requird: true }, 'commonVariables.ticket has the unknown key "requird"'],
    [{ type: 'enum' }, 'commonVariables.ticket is an enum'],
  ])('refuses the definition %j', async (ticket, message) => {
    expect(await getUp(project({ [CONFIG]: { commonVariables: { ticket } } }))).toContain(message);
  });

  test('a definition under "variables" is pointed there', async () => {
    const home = project({ [CONFIG]: { variables: { reviewer: TICKET } }, 'templates/base.json': BASE });
    expect(await getUp(home, '--template=base')).toContain('Move it to "commonVariables"');
    expect((await create(home, '--type=sql')).warnings).toMatchObject([{ code: 'MISPLACED_DEFINITION' }]);
  });
});

describe('helpers', () => {
  const withHelpers = (code, up = '-- {{shout description}} {{year}}{{#each (json 1)}}{{#twice}}{{/twice}}{{/each}}') =>
    project({ [CONFIG]: { helpers: './helpers.cjs' }, 'helpers.cjs': code, 'templates/t.json': sqlTemplate('t', up) });
  const HELPERS = 'module.exports = { shout: (text) => `${text}!`, year: () => 2000, twice: () => "", other: 1 };';

  test('come from a module for the command and the API, and keep a template from being exported', async () => {
    const home = withHelpers(HELPERS);
    expect(await getUp(home, '--template=t')).toBe('-- x! 2000\n');
    expect(home.generator().validate('sql', 't').valid).toBe(true);
    expect((await home.cli(['export', 't', 'out.json'])).err).toContain('its helper "shout" is written as code');
  });

  test("reach the header of a script in another runner's shape", async () => {
    const home = withHelpers(HELPERS).write({
      'knexfile.js': "module.exports = { client: 'pg' };",
      'templates/partials/header.hbs': '-- {{shout template.id}}',
    });
    expect(await getUp(home, '--type=js')).toMatch(/^\/\/ basic!/);
  });

  test('are not loaded for a template that needs none', async () => {
    const home = withHelpers('throw new Error("loaded");');
    expect(await getUp(home, '--template=create-table', '--table=t', '--fields=a:int', '--no-schema')).toContain(
      'CREATE TABLE',
    );
  });

  test.each([
    ['throw new Error("no");', /^HELPER_FAILED: .*helpers.cjs failed: no$/],
    [
      'exports.shout = () => { throw new Error("no"); };',
      /^HELPER_FAILED: .*t.json.*"shout" of .*helpers.cjs failed: no$/,
    ],
    ['exports.shout = () => { for (;;); };', /^TIME_LIMIT: .*helpers.cjs did not end within 0.5 s/],
    ['', /^UNKNOWN_HELPER: .*under "helpers" in the config/],
    [null, /^INVALID_CONFIG: .*names ".\/helpers.cjs", which is neither/],
  ])('the module %j gets an error that names it, and nothing is written', async (code, message) => {
    const home = withHelpers(code, '{{shout description}}');
    const { error } = (
      await home.cli(['create', 'x', '--template=t', '--json'], {
        env: { PLOP_MIGRATION_TIME_LIMIT: code?.includes(';;') ? '0.5' : '' },
      })
    ).json;
    expect([`${error.code}: ${error.message}`, home.files()]).toEqual([expect.stringMatching(message), []]);
  });
});

describe('under the plop command', () => {
  async function start(args) {
    const home = withChild({}, { abstract: true }).write({
      [CONFIG]: { hide: 'old-*' },
      'templates/old.json': sqlTemplate('old-one', '--'),
    });
    const { terminal, seen } = standInTerminal(home.root);
    const plop = await nodePlop('', { destBasePath: home.root });
    loadPack(plop, {}, detectPlopCommand({ argv: ['node', PLOP, ...args], exit: (code) => code }, terminal));
    return { plop, seen };
  }

  test("the menu has only migration and the team's templates, and a plopfile can still get any generator", async () => {
    const { plop } = await start([]);
    expect(plop.getGeneratorList().map(({ name }) => name)).toEqual(['migration', 'migration:sql:child']);
    expect(plop.getGenerator('migration:sql:basic').prompts[0].name).toBe('description');
  });

  test('every command has its form', async () => {
    const { plop, seen } = await start(['migration:validate', 'child']);
    await plop.getGenerator('migration:validate').runPrompts();
    expect(seen.out).toContain('ok sql:child');
  });
});
