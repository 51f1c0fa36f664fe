import { execFileSync } from 'node:child_process';
import { chownSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { parseDatabaseUrl } from '../../src/database/database-url.js';
import { connectToPostgres, listAttempts } from '../../src/database/postgres/live/connection.js';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { project } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const parse = (text) => parseDatabaseUrl(text, '.').url;

test('a URL may name the folder of a socket, with or without a host', () => {
  for (const url of ['postgres://me@/db?host=/sockets', 'postgres://me@%2Fsockets/db?sslmode=require']) {
    expect(listAttempts(parse(url), {})).toMatchObject([{ host: '/sockets', user: 'me', database: 'db', ssl: false }]);
  }
  expect(listAttempts(parse('postgres://:1/db'), {})[0]).toMatchObject({ host: 'localhost', port: 1 });
});

test.each([
  ['a,b/db', 'several hosts'],
  ['a/db?service=x', '"service"'],
  ['a/db?gssencmode=require', '"gssencmode"'],
  ['a/db?sslmode=requir', 'sslmode must be one of'],
  ['a/db?sslmode=verify-ca&sslrootcert=system', 'needs a file'],
])('postgres://%s is refused', (rest, message) => {
  expect(() => listAttempts(parse(`postgres://${rest}`), {})).toThrow(message);
});

describeWith('PostgreSQL', hasPostgres, 'a server with a certificate of its own', () => {
  const SESSION = `SELECT concat_ws(' ', current_database(), user, ssl::text, current_setting('search_path')) AS facts
    FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;
  let server, admin, port, certificate;

  beforeAll(async () => {
    server = await startPostgres();
    admin = await server.createDatabase();
    ({ port } = new URL(admin));
    const [{ data_directory: folder }] = await query(admin, 'SHOW data_directory');
    certificate = join(folder, 'server.crt');
    const key = join(folder, 'server.key');
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost'.split(' ');
    execFileSync('openssl', [...request, '-keyout', key, '-out', certificate], { stdio: 'pipe' });
    chownSync(key, statSync(folder).uid, statSync(folder).gid);
    const rules = ['hostnossl all secure', 'hostssl all plain'].map((rule) => `${rule} all reject\n`);
    writeFileSync(join(folder, 'pg_hba.conf'), `${rules.join('')}host all all all trust\n`);
    await query(admin, 'CREATE ROLE secure LOGIN; CREATE ROLE plain LOGIN; CREATE TABLE found ()');
    for (const sql of [
      'CREATE DATABASE "a+b/c"',
      'ALTER SYSTEM SET ssl = on',
      'SELECT pg_reload_conf(), pg_sleep(0.3)',
    ])
      await query(admin, sql);
  });
  afterAll(() => server.stop());

  test.each([
    'postgres@HOST/test_1',
    'postgres@HOST/test_1?dbname=postgres',
    'postgres@HOST/?dbname=x&dbname=a+b/c',
    'postgres@HOST/a+b%2Fc?options=-csearch_path%3Dx',
    'postgres@/test_1?host=127.0.0.1&port=PORT&user=secure',
    'postgres@localhost:PORT/test_1?hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert=CA',
    'plain@HOST/test_1',
    'plain@HOST/test_1?sslmode=require',
    'plain@HOST/test_1?ssl=true',
    'secure@HOST/test_1?sslmode=allow',
    'secure@HOST/test_1?sslmode=disable',
    'postgres@HOST/test_1?sslmode=allow',
    'postgres@HOST/test_1?sslmode=verify-ca&sslrootcert=CA',
    'postgres@HOST/test_1?sslmode=verify-full&sslrootcert=CA',
    'postgres@HOST/test_1?sslmode=verify-full',
  ])('%s means what it means to psql', async (rest) => {
    const url = `postgres://${rest}`.replace('HOST', '127.0.0.1:PORT').replace('PORT', port).replace('CA', certificate);
    const askPsql = async () =>
      execFileSync(join(server.bin, 'psql'), ['-XAtc', SESSION, url], { encoding: 'utf8', stdio: 'pipe' }).trim();
    const askDriver = async () => {
      const client = await connectToPostgres(parse(url));
      return (await client.query(SESSION).finally(() => client.end())).rows[0].facts;
    };
    expect(await askDriver().catch(() => 'refused')).toBe(await askPsql().catch(() => 'refused'));
  });

  test("is found by a name in the project's .env", async () => {
    const home = project({
      'plop-migration.config.json': { schema: { database: '{{env:APP_URL}}' } },
      '.env': `APP_PORT=${port}\nAPP_URL="postgres://secure@127.0.0.1:\${APP_PORT}/test_1"\n`,
    });
    expect((await home.cli(['schema'])).out).toContain('found');
  });
});
