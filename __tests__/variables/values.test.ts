import { expect, test } from '@jest/globals';
import { project, sqlTemplate } from '../support/project.js';

const home = project();

async function resolve(definition, value, options = {}) {
  const generator = home.generator(options);
  generator.register('sql', sqlTemplate('t', '[{{json v}}]', { variables: { v: definition } }));
  const [up] = (await generator.preview('x', { template: 't', variables: { v: value } })).values();
  return JSON.parse(up)[0];
}

test.each([
  [{ type: 'string' }, 7, '7'],
  [{ type: 'string', default: 'x' }, '', ''],
  [{ type: 'string', default: 'x' }, null, 'x'],
  [{ type: 'string', multiline: true }, 'a\nb', 'a\nb'],
  [{ type: 'string', transform: ['trim', 'uppercase'], pattern: '^[A-Z]+$' }, ' ab ', 'AB'],
  [{ type: 'string', transform: 'slug' }, 'addUserEmail HTTPServer v2', 'add_user_email_http_server_v2'],
  [{ type: 'string', pattern: /^(a|b)+$/i }, 'AB', 'AB'],
  [{ type: 'text' }, ' a\r\n\tb ', ' a\r\n\tb '],
  [{ type: 'number', default: 5, min: 0 }, '0', 0],
  [{ type: 'number' }, ' -1.5e2 ', -150],
  [{ type: 'boolean', default: true }, false, false],
  [{ type: 'boolean' }, 'Yes', true],
  [{ type: 'enum', options: [1, 2], transform: 'trim' }, 2, 2],
  [{ type: 'enum', options: ['DDL'], transform: 'uppercase' }, 'ddl', 'DDL'],
  [{ type: 'array' }, "a, b(1,2) ,c='x,''y',O'Neil,d\ne,", ['a', 'b(1,2)', "c='x,''y'", "O'Neil", 'd', 'e']],
  [{ type: 'array' }, '["a,b", 1,]', ['a,b', 1]],
  [{ type: 'array', transform: 'lowercase', options: ['a'] }, ['A'], ['a']],
  [{ type: 'object' }, '{"a": 1} // why', { a: 1 }],
  [
    {
      type: 'string',
      validate: [
        { message: 'm', pattern: 'a' },
        { message: 'm', notPattern: 'z' },
        { message: 'm', minLength: 1 },
        { message: 'm', test: (value) => value === 'a' },
      ],
    },
    'a',
    'a',
  ],
])('%j takes %j', async (definition, value, expected) => {
  expect(await resolve(definition, value)).toEqual(expected);
});

test.each([
  [{ type: 'string' }, 'a\nb', 'line break'],
  [{ type: 'string' }, 'a\u2028b', 'line break'],
  [{ type: 'array' }, ['a\nDROP TABLE t'], 'line break'],
  [{ type: 'string' }, {}, 'must be text'],
  [{ type: 'string', pattern: '^a$' }, 'b', 'must match ^a$'],
  [{ type: 'string', max: 2 }, 'abc', 'at most 2 characters'],
  [{ type: 'number' }, 'abc', 'must be a number, but is "abc"'],
  [{ type: 'number' }, '', 'must be a number'],
  [{ type: 'number' }, '0x10', 'must be a number'],
  [{ type: 'number' }, '9007199254740993', '15 digits'],
  [{ type: 'number', min: 1 }, 0, 'at least 1'],
  [{ type: 'boolean' }, 'maybe', 'true or false'],
  [{ type: 'enum', options: ['INDEX', 'DML'] }, 'INDX', 'Did you mean "INDEX"'],
  [{ type: 'array', min: 2 }, 'a', '2 items'],
  [{ type: 'array', options: ['a'] }, 'a,b', 'one of a'],
  [{ type: 'array' }, '[1, 2', 'not valid JSON'],
  [{ type: 'array' }, '{}', 'must be a list'],
  [{ type: 'array' }, 'a(1,b', 'is closed'],
  [{ type: 'object' }, '[]', 'JSON object'],
  [{ type: 'text', validate: [{ message: 'No drops.', notPattern: 'DROP' }] }, 'DROP x', 'No drops.'],
  [{ type: 'text', validate: [{ message: 'Too long.', maxLength: 1 }] }, 'ab', 'Too long.'],
  [{ type: 'text', validate: [{ message: 'Not so.', test: () => false }] }, 'a', 'Not so.'],
  [{ type: 'string', pattern: '^(a+)+$' }, `${'a'.repeat(50)}!`, 'one second'],
])('%j refuses %j', async (definition, value, message) => {
  const failure = await resolve(definition, value).catch((error) => error);
  expect(failure).toMatchObject({ code: 'INVALID_VARIABLE', message: expect.stringContaining(message) });
  expect(failure.message).toContain('Variable "v"');
});

test('a value over 64 MiB is refused', async () => {
  await expect(resolve({ type: 'text' }, 'x'.repeat(64 * 1024 * 1024 + 1))).rejects.toThrow('64 MiB');
});

test('a default goes the same way as a given value', async () => {
  await expect(resolve({ type: 'number', default: 'abc' })).rejects.toThrow(
    'The default of variable "v" must be a number',
  );
  expect(await resolve({ type: 'number', default: '{{env:N}}0' }, undefined, { env: { N: '4' } })).toBe(40);
  expect(await resolve({ type: 'array', default: ['{{env:N}}'] }, undefined, { env: { N: '{{env:N}}' } })).toEqual([
    '{{env:N}}',
  ]);
});

test('an unset environment name counts as no default, and a given value is not expanded', async () => {
  await expect(resolve({ type: 'string', required: true, default: 'by {{env:NOBODY}}' })).rejects.toMatchObject({
    code: 'MISSING_VARIABLE',
  });
  expect(await resolve({ type: 'string' }, '{{env:N}}', { env: { N: '4' } })).toBe('{{env:N}}');
});

test("a shared default wins over the template's, and a given value over both", async () => {
  const options = { variables: { v: 'shared' } };
  expect(await resolve({ type: 'string', default: 'own' }, undefined, options)).toBe('shared');
  expect(await resolve({ type: 'string', default: 'own' }, 'given', options)).toBe('given');
});
