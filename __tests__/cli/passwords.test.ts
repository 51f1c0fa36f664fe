import { expect, test } from '@jest/globals';
import { hidePasswords } from '../../src/support/passwords.js';
import { pair, project } from '../support/project.js';

const MISTYPED = [
  'postgres//u:S3cret@db/x',
  'postgres:/u:S3cret@db/x',
  '://u:S3cret@db/x',
  'u:S3cret@db/x',
  'URL=postgres://u:S3cret@db/x',
  'postgres://u:a@b/S3cret@db/x',
  'host=db password=S3cret',
];
const READABLE = [' postgres://u:S3cret@db/x', 'mysql://u:a S3cret@db/x', 'postgres://db/x?password=S3cret'];

async function show(args) {
  const { code, out, err } = await project(pair('V202601010000_a')).cli(args);
  expect(code).not.toBe(0);
  return out + err;
}

test.each([...MISTYPED, 'postgres://u;S3cret@db/x', 'postgres://u/S3cret@db/x'])(
  '--from-database %j is refused without its password',
  async (url) => expect(await show(['schema', '--from-database', url])).not.toContain('S3cret'),
);

test.each([...MISTYPED, ...READABLE])('%j shows no password in a place that takes no URL', async (url) => {
  const places = [[], ['lint'], ['lint', '--json'], ['show'], ['import'], ['restamp'], ['schema', '--from-schema']];
  const flags = ['--dir', '--cwd', '--runner', '--base', '--type'].map((flag) => ['check', flag]);
  for (const place of [...places, ...flags]) expect(await show([...place, url])).not.toContain('S3cret');
});

test('a URL with a password does not name a migration', async () => {
  expect(await show(['create', 'add users postgres://u:S3cret@db/x'])).not.toMatch(/S3cret/i);
});

test.each([
  "postgres://db:5432/x cannot be read: denied for 'a'@'b'",
  'C:\\app\\node_modules\\@scope\\a.js:3 and file:///app/@scope/a.js',
  'Give a URL such as postgres://user:password@host/name',
])('what holds no password stays: %s', (message) => {
  expect(hidePasswords(message)).toBe(message);
});
