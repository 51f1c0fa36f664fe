import { execFileSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { pair, project } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const show = (files, path = 'schema.sql') => project(files).cli(['schema', '--from-schema', path]);

test('included files are read once, in their place and in the same session', async () => {
  const { out } = await show(
    {
      'db/main.sql': String.raw`\set ON_ERROR_STOP on
        CREATE SCHEMA app; SET search_path = app \g
        \ir 'parts/a table.sql'
        \echo it's done
        \include_relative ../index.txt
        \q
        CREATE TABLE dead ();`,
      'db/parts/a table.sql': "CREATE TABLE t (a text DEFAULT '\n\\ir text');",
      'db/other.pgsql': 'CREATE TABLE other ();',
      'index.txt': 'CREATE INDEX found ON t (a);',
    },
    'db',
  );
  expect(out).toMatch(/INDEX found ON app\.t/);
  expect(out).toContain('other');
  expect(out).not.toContain('dead');
});

test('a failure is placed in the file and on the line that has it', async () => {
  const files = { 'schema.sql': '\\ir a.sql\n\nDROP TABLE absent;', 'a.sql': '\n\n\n\nCREATE TABLE a ();' };
  expect((await show(files)).err).toContain('schema.sql, line 3');
  expect((await show({ ...files, 'a.sql': '\nDROP VIEW v;' })).err).toContain('a.sql, line 2');
});

test('\\i starts from the working folder', async () => {
  const files = { 'db/schema.sql': '\\i db/a.sql', 'db/a.sql': 'CREATE TABLE found ();' };
  expect((await show(files, 'db/schema.sql')).out).toContain('found');
});

test.each([
  ['schema', '--from-schema'],
  ['diff', '--to-schema'],
])('%s %s says that a file is empty', async (...args) => {
  const home = project({ 'schema.sql': ' \n', ...pair('V202601010000_a') });
  expect((await home.cli([...args, 'schema.sql'])).err).toContain('EMPTY_SCHEMA: schema.sql is empty');
});

test.each([
  ['\n\\if false\nCREATE TABLE a ();\n\\endif', "line 2: psql's \\if"],
  ["SELECT 'CREATE TABLE a ()' \\gexec", "psql's \\gexec"],
  ['\\set s app\nSELECT 1::s;\nCREATE SCHEMA :"s";', "line 3: psql's variable :s"],
  ['\\ir absent.sql', 'absent.sql, which is no file'],
  ['\\ir schema.sql', 'include itself'],
  ['CREATE TABLE a (b int);\nCOPY a FROM stdin;\n1\n', 'never end'],
  ['\\c a\nCREATE TABLE a ();\n\\connect "b c"\nCREATE TABLE b ();', 'hold objects: a, b c.'],
])('%j is refused by name', async (sql, message) => {
  expect(await show({ 'schema.sql': sql })).toMatchObject({ code: 1, err: expect.stringContaining(message) });
});

test('a dump over the limit gets the hint to leave its rows out', async () => {
  const home = project({ 'schema.sql': '--' });
  truncateSync(home.path('schema.sql'), 129 * 2 ** 20);
  expect((await home.cli(['schema', '--from-schema', 'schema.sql'])).err).toMatch(/128 MiB.*--schema-only/);
});

test('a migration with a command of psql fails the replay by its name', async () => {
  const { err } = await project(pair('V202601010000_a', 'SELECT 1;\n\\ir b.sql\n')).cli(['schema']);
  expect(err).toMatch(/line 2.*\\ir is a command of psql/);
});

describeWith('PostgreSQL', hasPostgres, 'a dump', () => {
  let server, url, plain;
  const dump = (...flags) => execFileSync(join(server.bin, 'pg_dump'), [...flags, url]);

  beforeAll(async () => {
    server = await startPostgres();
    url = await server.createDatabase();
    await query(
      url,
      `CREATE ROLE reader; CREATE TABLE t (id int PRIMARY KEY, a text); GRANT SELECT ON t TO reader;
       INSERT INTO t VALUES (1, 'it''s'); SELECT lo_from_bytea(7, 'data'); GRANT SELECT ON LARGE OBJECT 7 TO reader;
       COMMENT ON LARGE OBJECT 7 IS 'seven'`,
    );
    plain = (await show({ 'schema.sql': dump('-s') })).out;
  });
  afterAll(() => server.stop());

  test.each([
    ['of the schema public', () => dump('-s', '-n', 'public')],
    ['with rows and a large object', () => dump('--create')],
    ['with rows that could not be inserted', () => `${dump('--inserts')}INSERT INTO public.t\nVALUES (1, ';');`],
    ['of the whole server', () => execFileSync(join(server.bin, 'pg_dumpall'), ['-s', '-c', '-d', url])],
    ['with rows as CSV', () => `${dump('-s')}COPY public.t FROM STDIN WITH (FORMAT csv);\n1,it's\n\\.\n`],
    ['of two joined files', () => `\uFEFF${dump('--section=pre-data', '-s')}\uFEFF${dump('--section=post-data')}`],
  ])('%s gives the same schema as a plain one', async (_, make) => {
    expect(plain).toContain('CREATE TABLE');
    expect(await show({ 'schema.sql': make() })).toMatchObject({
      out: plain,
      err: expect.not.stringContaining('error'),
    });
  });

  test('as the first migration gives the same schema, and check says that the runner fails on it', async () => {
    const home = project(pair('V202601010000_a', `\\restrict key\n${dump('-s')}`));
    expect((await home.cli(['schema'])).out).toBe(plain);
    expect((await home.cli(['check', '--json'])).json.problems).toMatchObject([{ code: 'CLIENT_COMMAND' }]);
  });

  test.each([
    ['-Fc', 'pg_restore'],
    ['-Ft', 'pg_restore'],
    ['-Fd', 'pg_restore'],
    ['-Z5', 'gunzip'],
  ])('made with %s is said to need %s', async (flag, program) => {
    const home = project();
    dump(flag, '-f', home.path('dump'));
    expect((await home.cli(['schema', '--from-schema', 'dump'])).err).toContain(program);
  });
});
