import { expect, test } from '@jest/globals';
import { project, sqlTemplate } from '../support/project.js';

const step = (suffix, up, more = {}) => ({ suffix, templates: { '.up.sql': up, '.down.sql': 'SELECT 0;' }, ...more });

function generatorWith(steps, more = {}) {
  const variables = { roles: { type: 'array' }, audit: { type: 'boolean' } };
  const app = project({
    'templates/t.json': sqlTemplate('t', '', { templates: undefined, variables, steps, ...more }),
  });
  const generator = app.generator();
  const ups = async (variables, options = {}) => {
    const files = await generator.preview('x', { template: 't', variables, ...options });
    return [...files]
      .filter(([name]) => name.endsWith('.up.sql'))
      .map(([name, text]) => name.slice(14, -7) + ': ' + text.trim());
  };
  return { app, generator, ups };
}

test('a step is left out unless its "when" holds, and repeated for each item of its "each"', async () => {
  const { ups, generator } = generatorWith([
    step('', 'A;'),
    step('grant', 'GRANT {{item}};', { each: 'roles' }),
    step('audit', 'B;', { when: "and audit (eq dialect 'postgres')" }),
  ]);
  expect(await ups({})).toEqual(['x: A;']);
  expect(await ups({ roles: ['a'], audit: true })).toEqual(['x: A;', 'x_grant: GRANT a;', 'x_audit: B;']);
  expect(await ups({ roles: 'a,b', audit: true }, { dialect: 'mysql' })).toEqual([
    'x: A;',
    'x_grant_1: GRANT a;',
    'x_grant_2: GRANT b;',
  ]);
  expect(generator.validate('sql', 't')).toEqual({ valid: true, errors: [], warnings: [] });
});

test('a template of which no step applies is refused, also after an export', async () => {
  const { ups, generator } = generatorWith([step('', 'A;', { when: 'roles' })]);
  await generator.export('sql', 't', 'copy.json');
  await generator.import('sql', 'copy.json', { override: true });
  await expect(ups({ roles: [] })).rejects.toMatchObject({ code: 'EMPTY_MIGRATION' });
});

test('an "each" that gives no list is an error', async () => {
  const { ups } = generatorWith([step('', 'A;', { each: 'audit' })]);
  await expect(ups({ audit: true })).rejects.toThrow('each: "audit" must give a list');
});

test('validate finds an unknown name in a condition, and in a step that the examples leave out', () => {
  const { generator } = generatorWith([
    step('', '{{tabel}}', { when: 'not audit', each: 'roles' }),
    step('b', 'B;', { when: 'audti' }),
  ]);
  expect(generator.validate('sql', 't').errors).toEqual([
    expect.stringMatching(/when: line 1: "audti" is not a declared variable. Did you mean "audit"/),
    expect.stringMatching(/\.up\.sql: line 1: "tabel" is not/),
  ]);
});

test('validate reports examples that a template refuses in every dialect', () => {
  const { generator } = generatorWith([step('', '{{#refuse}}Never.{{/refuse}}')]);
  expect(generator.validate('sql', 't').errors).toEqual(['Never.']);
});

test('a template keeps its dialects when it is extended', async () => {
  const { generator } = generatorWith([step('', 'A;')], { dialects: ['mysql'] });
  generator.register('sql', { id: 'child', extends: 't' });
  await expect(generator.preview('x', { template: 'child' })).rejects.toMatchObject({ code: 'UNSUPPORTED_DIALECT' });
  expect((await generator.preview('x', { template: 'child', dialect: 'mysql' })).size).toBe(2);
});

test('a template can warn, and can name a command for later', async () => {
  const later = "{{createCommand 'next' json=true timestamp=1 audit=false}}";
  const { ups } = generatorWith([step('', `A;{{#warn}}\n  Then run\n  ${later}\n{{/warn}}`)]);
  const warnings = [];
  expect(await ups({}, { onWarning: (warning) => warnings.push(warning) })).toEqual(['x: A;']);
  const message = 'Then run npx plop-migration create next --template t --var json=true --var timestamp=1';
  expect(warnings).toEqual([{ code: 'TEMPLATE_WARNING', message }]);
});
