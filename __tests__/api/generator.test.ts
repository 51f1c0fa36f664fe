import { describe, expect, test } from '@jest/globals';
import { MigrationError, MigrationGenerator } from '../../plopfile.js';
import { project, sqlTemplate, TEAM_DDL } from '../support/project.js';

const code = (generate, more = {}) => ({
  id: 'code',
  name: 'Code',
  description: 'd',
  fileExtensions: ['.ts'],
  generate,
  ...more,
});
const echo = code((...args) => new Map([['.ts', `\uFEFF${JSON.stringify(args)}`]]), {
  variables: { size: { type: 'number', default: '3' } },
});

test('create returns absolute paths, up before down; preview gives the same content and touches nothing', async () => {
  const home = project();
  const generator = home.generator();
  const previews = await Promise.all([1, 2].map(() => generator.preview('add users', { fileType: 'sql' })));
  expect(home.exists('migrations')).toBe(false);
  const names = ['V202612210930_add_users.up.sql', 'V202612210930_add_users.down.sql'];
  expect(await generator.create('add users', { fileType: 'sql' })).toEqual(
    names.map((name) => home.path('migrations', name)),
  );
  for (const preview of previews)
    expect([...preview]).toEqual(names.map((name) => [name, home.read(`migrations/${name}`)]));
});

test('list and get describe templates, in copies', () => {
  const generator = project({ 'templates/team-ddl.json': TEAM_DDL }).generator();
  const { id, name, fileExtensions, metadata, variables } = JSON.parse(TEAM_DDL);
  generator.get('sql', id).variables.timeout.default = 'changed';
  expect(generator.get('sql', id)).toEqual({
    id,
    name,
    description: '',
    fileType: 'sql',
    fileExtensions,
    isDefault: false,
    isBuiltIn: false,
    version: metadata.version,
    source: 'templates/team-ddl.json',
    metadata,
    variables,
  });
  expect(
    generator
      .list()
      .filter(({ isDefault }) => isDefault)
      .map(({ fileType, id }) => `${fileType}:${id}`),
  ).toEqual(['ts:basic', 'js:basic', 'sql:basic']);
  expect([
    generator.get('js').isBuiltIn,
    generator.get('js', 'nope'),
    generator.list('js').every(({ fileType }) => fileType === 'js'),
  ]).toEqual([true, undefined, true]);
});

test('a taken id needs override, and two generators share nothing', () => {
  const home = project();
  const [first, second] = [home.generator(), home.generator()];
  expect(() => first.register('sql', sqlTemplate('basic', 'x'))).toThrow(
    expect.objectContaining({ code: 'TEMPLATE_EXISTS' }),
  );
  first.register('sql', sqlTemplate('basic', 'x'), { override: true });
  first.register('sql', sqlTemplate('own', 'x'), { setAsDefault: true, builtIn: true });
  expect([first.get('sql', 'basic').isBuiltIn, first.get('sql')]).toEqual([
    false,
    expect.objectContaining({ id: 'own', isBuiltIn: true }),
  ]);
  expect([second.get('sql', 'basic').isBuiltIn, second.getDefault('sql'), second.get('sql', 'own')]).toEqual([
    true,
    'basic',
    undefined,
  ]);
});

test('removing the default falls back to a built-in that is left', async () => {
  const generator = project().generator();
  generator.register('ts', echo);
  generator.setDefault('ts', 'code');
  generator.unregister('ts', 'code');
  expect(generator.getDefault('ts')).toBe('basic');
  generator.unregister('ts', 'basic');
  generator.unregister('sql', 'basic');
  expect([generator.getDefault('ts'), generator.getDefault('sql')]).toEqual(['class', 'postgresql']);
  for (const { id } of generator.list('ts')) generator.unregister('ts', id);
  await expect(generator.create('x')).rejects.toThrow('There is no default ts template');
});

test('a template in code gets checked values and undeclared ones, and its output ends in a newline', async () => {
  const generator = project().generator();
  generator.register('ts', echo);
  const [content] = (await generator.preview('a\n b', { template: 'code', variables: { user: 'u' } })).values();
  expect(content).toBe('["a b",202612210930,{"user":"u","size":3}]\n');
});

test.each([
  ['throws', () => Promise.reject(new Error('network down')), 'Template "code" failed: network down'],
  ['returns no Map', () => ({ '.ts': 'x' }), 'must return a Map'],
  [
    'returns another extension',
    () =>
      new Map([
        ['.ts', 'x'],
        ['/../x', 'y'],
      ]),
    'must return a Map',
  ],
])('a template that %s writes nothing', async (_, generate, message) => {
  const home = project();
  const generator = home.generator();
  generator.register('ts', code(generate));
  await expect(generator.create('x', { template: 'code' })).rejects.toMatchObject({
    code: 'TEMPLATE_FAILED',
    message: expect.stringContaining(message),
  });
  expect(home.exists('migrations')).toBe(false);
});

test('a template in code is held to the limit on output too', async () => {
  const generator = project().generator();
  generator.register(
    'ts',
    code(() => new Map([['.ts', 'x'.repeat(128 * 2 ** 20 + 1)]])),
  );
  await expect(generator.preview('x', { template: 'code' })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('a caller can refuse a warning by throwing', async () => {
  const home = project();
  const onWarning = ({ code }) => {
    throw new Error(code);
  };
  await expect(home.generator().create('x', { variables: { content: 'SELECT 1;' }, onWarning })).rejects.toThrow(
    'NO_ROLLBACK',
  );
  expect(home.files()).toEqual([]);
});

const circular = { id: 'c' };
circular.metadata = circular;

test.each([
  [(generator) => generator.list('py'), 'INVALID_FILE_TYPE'],
  [(generator) => generator.setDefault('sql', 'class'), 'TEMPLATE_NOT_FOUND'],
  [(generator) => generator.unregister('sql', 'nope'), 'TEMPLATE_NOT_FOUND'],
  [(generator) => generator.register('sql', echo), 'INVALID_TEMPLATE'],
  [(generator) => generator.register('ts', { ...echo, variables: { a: { type: 'enum' } } }), 'INVALID_TEMPLATE'],
  [(generator) => generator.register('sql', undefined), 'INVALID_TEMPLATE'],
  [(generator) => generator.register('sql', circular), 'INVALID_TEMPLATE'],
  [(generator) => generator.register('sql', sqlTemplate('big', 'x'.repeat(2 ** 20 + 1))), 'LIMIT_EXCEEDED'],
  [
    (generator) => generator.register('ts', echo) ?? generator.register('ts', { id: 'child', extends: 'code' }),
    'INVALID_TEMPLATE',
  ],
  [(generator) => generator.registerPartial('a', 1), 'INVALID_TEMPLATE'],
  [(generator) => generator.registerHelper('a', 1), 'INVALID_TEMPLATE'],
  [(generator) => generator.create(), 'INVALID_DESCRIPTION'],
  [(generator) => generator.create('x', { fromSchema: 's.sql' }), 'USAGE'],
  [(generator) => generator.import('sql', 'gone.json'), 'FILE_NOT_FOUND'],
  [(generator) => generator.import('sql', '.'), 'READ_FAILED'],
  [() => new MigrationGenerator({ fileType: 'py' }).list(), 'INVALID_CONFIG'],
  [() => project().generator({ now: 'soon' }).preview('x'), 'INVALID_CONFIG'],
])('the misuse of case %# is a MigrationError', async (misuse, expected) => {
  const failure = await (async () => misuse(project().generator()))().catch((error) => error);
  expect([failure instanceof MigrationError, failure.code]).toEqual([true, expected]);
});

test.each([
  ['a sound one', echo, true, 0],
  ['one that throws', code(() => JSON.parse('{')), false, 0],
  ['an async one, which is not called', code(async () => process.exit(9)), true, 1],
  ['one that returns a rejection', code(() => Promise.reject(new Error('late'))), true, 1],
])('validate answers at once for code: %s', (_, template, valid, warnings) => {
  const generator = project().generator();
  generator.register('ts', template);
  const result = generator.validate('ts', 'code');
  expect([result.valid, result.errors.length, result.warnings.length]).toEqual([valid, Number(!valid), warnings]);
  expect(generator.validate('ts', 'nope').valid).toBe(false);
});

describe('export', () => {
  test('of each built-in renders the same bytes when imported', async () => {
    const home = project();
    const [source, target] = [home.generator(), home.generator()];
    source.registerPartial('header', '-- source\n');
    target.registerPartial('header', '-- target\n');
    for (const { fileType, id, variables: declared } of source.list()) {
      await source.export(fileType, id, `${fileType}-${id}.json`);
      await target.import(fileType, `${fileType}-${id}.json`, { override: true });
      const variables = Object.fromEntries(Object.entries(declared).map(([name, { example }]) => [name, example]));
      const options = { fileType, template: id, variables };
      expect([...(await target.preview('x', options))]).toEqual([...(await source.preview('x', options))]);
    }
  });

  test.each([
    [code(() => new Map(), { fileExtensions: ['.up.sql'] }), 'it is written as code'],
    [sqlTemplate('code', '{{own name}}'), 'helper "own"'],
    [sqlTemplate('code', '{{> gone}}'), 'partial "gone"'],
    [
      sqlTemplate('code', 'x', {
        variables: { a: { type: 'text', pattern: /a/, validate: [{ message: 'm', test: () => true }] } },
      }),
      '"test" is written as code',
    ],
  ])('says why the template of case %# cannot be exported', async (template, message) => {
    const home = project();
    const generator = home.generator();
    generator.registerHelper('own', String);
    generator.register('sql', template);
    await expect(generator.export('sql', 'code', 'out.json')).rejects.toMatchObject({
      code: 'NOT_EXPORTABLE',
      message: expect.stringContaining(message),
    });
    expect(home.exists('out.json')).toBe(false);
  });
});

describe("in the team's folder", () => {
  const files = { 'templates/team.json': sqlTemplate('team', '{{> header}}SELECT 1;') };

  test('a template that was found there can be imported', async () => {
    const generator = project(files).generator();
    await generator.import('sql', './templates/team.json', { setAsDefault: true });
    expect(generator.getDefault('sql')).toBe('team');
  });

  test('an export is no conflict until the original changes', async () => {
    const home = project(files);
    await home.generator().export('sql', 'team', './templates/export.json');
    const generator = home.generator();
    await generator.export('sql', 'team', './templates/export.json');
    await generator.import('sql', './templates/export.json');
    expect((await generator.preview('x', { template: 'team' })).size).toBe(2);
    for (const body of ['SELECT 2;', '{{> missing}}']) {
      home.write({ 'templates/team.json': sqlTemplate('team', body) });
      expect(() => home.generator().list()).toThrow('is also that of');
    }
  });
});

test('a string that is no file type fails at run time', () => {
  const generator = project().generator();
  for (const method of ['list', 'get', 'getDefault']) expect(() => generator[method]('py')).toThrow('no file type');
});
