import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { MigrationError } from '../../plopfile.js';
import { project, sqlTemplate } from '../support/project.js';

const home = project();

/** Declares each value as it is typed. Undefined declares an optional string. */
async function render(body, values = {}, more = {}, generator = home.generator()) {
  const typeOf = (value) =>
    Array.isArray(value) ? 'array' : ({ string: 'text', undefined: 'string' }[typeof value] ?? typeof value);
  const variables = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { type: typeOf(value) }]));
  generator.register('sql', sqlTemplate('t', body, { variables, ...more }));
  const [up] = (await generator.preview('Add users', { template: 't', variables: values })).values();
  return up.replace(/\n$/, '');
}

test.each([
  [
    '{{description}}|{{name}}|{{className}}|{{timestamp}}|{{date}}',
    {},
    'Add users|add_users|AddUsers|202612210930|2026-12-21T09:30:15.000Z',
  ],
  ["{{owner | default: 'nobody' | uppercase}}", { owner: undefined }, 'NOBODY'],
  ["{{owner | uppercase | default: 'a | b }} c'}}", { owner: undefined }, 'a | b }} c'],
  ['{{a | default: 5}} {{b | default: 5}} [{{c | default: 5}}]', { a: 0, b: false, c: '' }, '0 false []'],
  ["{{#if a | eq: 'x'}}1{{else if a | eq: 'y'}}2{{/if}}", { a: 'y' }, '2'],
  ['{{sqlString (a | trim | lowercase)}} {{json a | comment}}', { a: " O'Neil " }, "'o''neil' -- \" O'Neil \""],
  [
    '{{#each xs as |x i|}}{{i}}{{x | sqlIdent}}{{#unless @last}},{{/unless}}{{/each}}',
    { xs: ['a"', 'b'] },
    '0"a""",1"b"',
  ],
  ['{{!-- a | b }} --}}{{! c | d }}\\{{e | f}} a || b', {}, '{{e | f}} a || b'],
  [
    '{{~ a | snakeCase ~}} {{{a | pascalCase}}} {{a | titleCase}} {{slug a}}',
    { a: 'big cat' },
    'big_catBigCat Big Cat big_cat',
  ],
  ['{{a}}{{b}}', { a: 1, b: 2 }, '12'],
  ['[{{a}}{{a.b.c}}]', { a: undefined }, '[]'],
  [
    '{{a}}',
    { a: "qty >= 1 AND tag <> 'a&b' {{name}} {{> header}}" },
    "qty >= 1 AND tag <> 'a&b' {{name}} {{> header}}",
  ],
  [
    '{{comment}} {{name}} {{comment json}}',
    { comment: 'mine', name: 'own', json: 'a\rb\n\nc' },
    'mine own -- a\n-- b\n--\n-- c',
  ],
  ['{{description}} {{timestamp}}', { description: 'no', timestamp: 'no' }, 'Add users 202612210930'],
  [
    '{{o}} {{o.a.length}} {{xs}} {{join xs " + "}} {{jsString o.a}}',
    { o: { a: "it's" }, xs: [1, 2] },
    '{"a":"it\'s"} 4 1,2 1 + 2 "it\'s"',
  ],
  [
    '{{#each rows}}{{table}}.{{name}}{{#if pk}}!{{/if}}:{{this.name}}:{{../name}}:{{@root.name}} {{/each}}',
    { table: 't', rows: [{ name: 'a', pk: true }, { name: 'b' }] },
    't.a!:a:add_users:add_users t.b:b:add_users:add_users ',
  ],
  [
    '{{#with o}}{{a}}{{/with}}{{#on}} yes{{/on}}{{#if o.nope}}no{{/if}}{{#each o as |v k|}} {{k}}={{v}}{{/each}}',
    { o: { a: 1 }, on: true },
    '1 yes a=1',
  ],
  [
    '{{#*inline "row"}}<{{this}}>{{/inline}}{{#each xs}}{{> row}}{{/each}}{{#> absent}}fallback{{/absent}}',
    { xs: ['a'] },
    '<a>fallback',
  ],
])('%s renders', async (body, values, expected) => {
  expect(await render(body, values)).toBe(expected);
});

test('literals and identifiers are escaped for the dialect', async () => {
  expect(await render('{{sqlString a}} {{sqlIdent a}}', { a: "\\'`" }, {}, home.generator({ dialect: 'mysql' }))).toBe(
    "'\\\\''`' `\\'```",
  );
});

describe('partials', () => {
  test('one that is called four spaces in adds no spaces to a two-line literal', async () => {
    const partials = { literal: "'a\nb' {{text}}\n" };
    expect(await render('SELECT\n    {{> literal}}\n;', { text: "'c\nd'" }, { partials })).toBe(
      "SELECT\n    'a\nb' 'c\nd'\n;",
    );
  });

  test('one that ends in a comment does not swallow the next line', async () => {
    expect(await render('{{> note}}\nBEGIN; {{> note}} x', {}, { partials: { note: '-- n' } })).toBe(
      '-- n\nBEGIN; -- n x',
    );
  });

  test('take arguments, a context and a block', async () => {
    const partials = { cell: '{{label}}{{#if unit}}{{unit}}{{/if}}', field: '{{a}}', frame: '[{{> @partial-block}}]' };
    const body = "{{> cell label=1 unit='s'}} {{> cell label=2}} {{> field o}} {{#> frame}}{{name}}{{/frame}}";
    expect(await render(body, { o: { a: 3 } }, { partials })).toBe('1s 2 3 [add_users]');
  });

  test('are looked up in the template, then the API, then the team folder, then the built-ins', async () => {
    const team = project({ 'templates/partials/header.hbs': 'team' });
    const registered = () => team.generator();
    const withApi = () => {
      const generator = registered();
      generator.registerPartial('header', 'api');
      return generator;
    };
    expect(await render('{{> header}}', {}, { partials: { header: 'own' } }, withApi())).toBe('own');
    expect(await render('{{> header}}', {}, {}, withApi())).toBe('api');
    expect(await render('{{> header}}', {}, {}, registered())).toBe('team');
    expect(await render('{{> header}}')).toBe('-- Add users');
  });

  const chain = (length, text) =>
    Object.fromEntries(Array.from({ length }, (_, n) => [`p${n}`, n === length - 1 ? 'x' : text(`{{> p${n + 1}}}`)]));

  test('may go 32 deep', async () => {
    expect(await render('{{> p0}}', {}, { partials: chain(32, String) })).toBe('x');
  });

  test.each([
    ['a cycle', { p0: '{{> p1}}', p1: '{{> p0}}' }, 'cycle: p0 > p1 > p0'],
    ['33 deep', chain(33, String), '32 deep'],
    ['a billion calls', chain(31, (call) => call + call), '100000 calls'],
  ])('are refused as %s', async (_, partials, message) => {
    await expect(render('{{> p0}}', {}, { partials })).rejects.toThrow(message);
  });
});

test('a registered helper works as a call, a pipe, a block and a bare name, in one generator only', async () => {
  const generator = home.generator();
  generator.registerHelper('wrap', (text, left, right) => left + text + right);
  generator.registerHelper('team', () => 'core');
  generator.registerHelper('twice', function (options) {
    return options.fn(this).repeat(2);
  });
  expect(await render("{{name | wrap: '<', '>'}} {{team}} {{#twice}}{{name}}{{/twice}}", {}, {}, generator)).toBe(
    '<add_users> core add_usersadd_users',
  );
  await expect(render('{{team}}')).rejects.toThrow('"team" is not a declared variable');
});

test.each([
  ['in a body', 'a\n{{tabel}}', /Template "t".*line 2: "tabel" is not a declared variable. Did you mean "table"\?/],
  ['in a partial', '{{> p}}', /Template "t".*partial "p", line 1: "tabel"/],
  ["as a helper's argument", '{{sqlIdent tabel}}', /Template "t".*"tabel"/],
  ['in a pipe', "{{tabel | default: 'x'}}", /"tabel"/],
  ['as a condition', '{{#if tabel}}x{{/if}}y', /"tabel"/],
  ['in a branch that is not taken', 'x{{#if none}}{{tabel}}{{/if}}', /"tabel"/],
  ['in a loop that never runs', 'x{{#each none as |item|}}{{tabel}}{{/each}}', /"tabel"/],
  ['in a loop over strings', '{{#each xs}}{{#if tabel}}x{{/if}}{{/each}}', /"tabel"/],
  ['as a field', '{{o.tabel}}', /"tabel"/],
  ['as a field that only some items have', '{{#each rows}}{{name}}{{/each}}', /"name" is not/],
  ['as a property of all objects', '{{constructor}}', /"constructor"/],
])('an undeclared name %s is an error', async (_, body, message) => {
  const values = { table: 't', none: [], xs: ['a'], o: { table: 1 }, rows: [{ name: 'a' }, {}] };
  await expect(render(body, values, { partials: { p: '{{tabel}}' } })).rejects.toMatchObject({
    code: 'UNDECLARED_VARIABLE',
    message: expect.stringMatching(message),
  });
});

test.each([
  ['{{name | upercase}}', 'UNKNOWN_HELPER', 'Did you mean "uppercase"'],
  ['{{log name}}', 'UNKNOWN_HELPER', '"log"'],
  ['{{> nope}}', 'MISSING_PARTIAL', 'partial "nope"'],
  ['a\n{{#if name}}', 'TEMPLATE_SYNTAX', 'line 2'],
  ['a\n{{name | }}', 'TEMPLATE_SYNTAX', 'line 2: a pipe needs a helper'],
  ['{{ | trim}}', 'TEMPLATE_SYNTAX', 'a pipe needs a value'],
  ['{{trim (name | trim}}', 'TEMPLATE_SYNTAX', 'line 1'],
  ['{{> (trim name)}}', 'TEMPLATE_SYNTAX', 'cannot be computed'],
  ['{{! nothing }} ', 'EMPTY_MIGRATION', 'rendered nothing'],
  ['\ud800', 'INVALID_ENCODING', 'surrogate'],
])('%s is refused', async (body, code, message) => {
  await expect(render(body)).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
});

test('a helper that throws or returns a promise fails the run', async () => {
  for (const helper of [() => Promise.resolve('late'), () => JSON.parse('{')]) {
    const generator = home.generator();
    generator.registerHelper('own', helper);
    await expect(render('{{own name}}', {}, {}, generator)).rejects.toMatchObject({ code: 'RENDER_FAILED' });
  }
});

test.each([
  ['values', '{{#each xs}}{{../big}}{{/each}}'],
  ['literal text', `{{#each xs}}${'x'.repeat(500_000)}{{/each}}`],
])('more than 128 MiB of %s is refused', async (_, body) => {
  await expect(render(body, { xs: Array(2000).fill(1), big: 'x'.repeat(500_000) })).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
});

test('a long-lived generator renders right after hundreds of different templates', async () => {
  for (let count = 0; count < 510; count++) expect(await render(`n${count}`)).toBe(`n${count}`);
});

test('any tag gives a result or our own error', async () => {
  const part = fc.constantFrom(
    '{{',
    '}}',
    '{{{',
    '|',
    ':',
    ',',
    ' ',
    '(',
    ')',
    "'",
    '"',
    '[',
    ']',
    '\\',
    '~',
    '#if',
    '/if',
    'else',
    '!',
    '--',
    'as |',
    '>',
    'name',
    'trim',
    'default',
    '\n',
    '@',
    '.',
  );
  const property = fc.asyncProperty(fc.array(part, { maxLength: 14 }), async (parts) => {
    const outcome = await render(`x{{${parts.join('')}}}`).catch((error) => error);
    expect(typeof outcome === 'string' || outcome instanceof MigrationError).toBe(true);
  });
  await fc.assert(property, { seed: 2, numRuns: 500 });
});
