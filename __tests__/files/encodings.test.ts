import { describe, expect, test } from '@jest/globals';
import { project, sqlTemplate } from '../support/project.js';

const crlf = (text) => text.replaceAll('\n', '\r\n');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const FORMS = {
  'a byte order mark': (text) => `\uFEFF${text}`,
  CRLF: crlf,
  'UTF-16 LE': (text) => utf16(`\uFEFF${crlf(text)}`),
  'UTF-16 BE': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 LE without a mark': utf16,
  'UTF-16 BE without a mark': (text) => utf16(text).swap16(),
};

const variables = {
  content: { type: 'text' },
  tags: { type: 'array' },
  owner: { type: 'string' },
  piped: { type: 'text' },
};
const FILES = {
  'templates/t.json': JSON.stringify(sqlTemplate('t', { file: 'up.hbs' }, { variables, name: 'é' }), null, 2),
  'templates/up.hbs':
    '{{> header}}\n{{#if content}}\n{{content}}\n{{/if}}\n-- é {{json tags}} {{owner}} {{team}} {{piped}}\n',
  'templates/partials/header.hbs': '-- é\n',
  'plop-migration.config.json': '{\n  // é\n  "variables": { "team": "é", },\n}\n',
  'msr.config.yaml': '# é\ntransaction:\n  mode: NONE\n',
  '.env': 'MSR_FOLDER=é\nOTHER=1\n',
  'up.sql': "CREATE INDEX CONCURRENTLY i\nON t (a) WHERE b = 'é';\n",
  'tags.txt': 'é\nb\n',
  'vars.json': '{\n"owner": "é"\n}\n',
};
const ARGS = [
  'create',
  'x',
  '--template=t',
  '--content=@up.sql',
  '--tags=@tags.txt',
  '--vars=vars.json',
  '--piped=@-',
  '--timestamp=202601010000',
  '--json',
];

describe.each(Object.entries(FORMS))('files saved with %s', (_, save) => {
  test('give the same migration as clean ones', async () => {
    const home = project(
      Object.fromEntries(
        Object.entries({ ...FILES, 'package.json': '{}\n' }).map(([name, text]) => [name, save(text)]),
      ),
    );
    expect((await home.cli(ARGS, { input: save('p\n') })).json.warnings).toEqual([]);
    expect(home.read('é/V202601010000_x.up.sql')).toBe(`-- é\n${FILES['up.sql']}\n-- é ["é","b"] é é p\n\n`);
  });
});

test.each(Object.keys(FILES))('%s in a legacy code page is refused by name', async (name) => {
  const home = project({ ...FILES, [name]: Buffer.from(FILES[name], 'latin1') });
  const { json } = await home.cli(ARGS, { input: 'p' });
  expect(json.error).toEqual({ code: 'INVALID_ENCODING', message: expect.stringContaining(home.path(name)) });
});

test.each([
  ['cut short', utf16('\uFEFFab').subarray(0, 5)],
  ['that is really UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
])('UTF-16 %s is refused', async (_, bytes) => {
  expect((await project({ 'a.sql': bytes }).cli(['create', 'x', '--content=@a.sql', '--json'])).json.error.code).toBe(
    'INVALID_ENCODING',
  );
});

test('a value file or standard input over 64 MiB is refused', async () => {
  const big = Buffer.alloc(64 * 1024 * 1024 + 1, 'x');
  const home = project({ 'big.sql': big });
  for (const flag of ['--content=@big.sql', '--content=@-'])
    expect((await home.cli(['create', 'x', flag], { input: big })).err).toContain('64 MiB');
});
