import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { afterAll, expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { forked } from '../support/git.js';
import { withCommands } from '../support/installed.js';
import { pair, PLOPFILE, project, REPOSITORY, USER_ENV } from '../support/project.js';

const postgres = new PGlite();
afterAll(() => postgres.close());

function example(name, home = project()) {
  cpSync(join(REPOSITORY, 'examples', name), home.root, { recursive: true });
  return withCommands(home);
}

const apply = async (home, folder, side) => {
  const names = home.files(folder).filter((name) => name.endsWith(`.${side}.sql`));
  for (const name of side === 'up' ? names : names.toReversed()) await postgres.exec(home.read(`${folder}/${name}`));
};
const tables = async () =>
  (await postgres.query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")).rows.map(
    ({ tablename }) => tablename,
  );

test('team-folder: the npm scripts write DDL, DML and TypeScript, and the SQL runs both ways', async () => {
  const home = example('team-folder');
  const run = await home.shell(`
    npm run migration:ddl -- add invoices --ticket bill-1 --content "CREATE TABLE invoices AS SELECT 'open' AS status;" --rollback-content 'DROP TABLE invoices;'
    npm run migration:dml -- rename status --ticket BILL-2 --table invoices --column status --from open --to "it's due"
    npm run migration:script -- notify --ticket BILL-3
    npm run migration:check`);
  expect([run.code, run.out]).toEqual([0, expect.stringContaining('3 migrations')]);
  expect(home.read(`db/migrations/${home.files('db/migrations').at(-1)}`)).toMatch(
    /^\/\/ notify\n\/\/ Owner: Billing\n[^]*Ticket: BILL-3\n$/,
  );
  await apply(home, 'db/migrations', 'up');
  expect((await postgres.query('TABLE invoices')).rows).toEqual([{ status: "it's due" }]);
  await apply(home, 'db/migrations', 'down');
  expect(await tables()).toEqual([]);
  expect((await home.shell('npm run migration:ddl -- x --ticket A-1 --content "TRUNCATE t;"')).err).toContain(
    'Use the dml template',
  );
});

test('team-plopfile: one generator writes the migration, the page and the changelog line', async () => {
  const home = example('team-plopfile');
  expect((await home.shell('npx plop table orders')).code).toBe(0);
  const version = home.files('db/migrations')[0].slice(1, 13);
  expect(home.read(`db/migrations/V${version}_create_orders.down.sql`)).toBe(
    '-- (c) Acme: create orders\nDROP TABLE "orders";\n',
  );
  expect([home.read('docs/orders.md'), home.read('CHANGELOG.md')]).toEqual([
    expect.stringContaining(version),
    expect.stringContaining(`${version}: the table orders`),
  ]);
  expect((await home.shell('npx plop migration:sql:acme-table more --table items')).code).toBe(0);
});

test('ci-workflow: its steps write the diff with its rollback, list its checks, and fail a branch that is out of order', async () => {
  const shared = {
    'schema.sql': 'CREATE TABLE users (age int);',
    ...pair('V202501010000_users', 'CREATE TABLE users ();', 'DROP TABLE users;'),
  };
  const home = example('ci-workflow', forked(shared, {}, {}));
  const [create, check, lint, preflight] = parse(home.read('migrations.yml'))
    .jobs.migrations.steps.filter(({ name }) => name)
    .map(({ run }) => run);
  const env = { TITLE: '--age `exit 3` $(exit 4)', BASE: 'main', CI: 'true', GITHUB_ACTIONS: 'true' };
  expect((await home.shell(`${create}\n${check}\n${lint}`, env)).code).toBe(0);
  expect(home.read(`migrations/${home.files()[2]}`)).toContain('DROP COLUMN age');
  home.write(pair('V209901010000_adults', 'ALTER TABLE users ALTER age SET NOT NULL;'));
  expect((await home.shell(preflight, { ...env, DATABASE_URL: '' })).out).toContain('fails if rows of users hold NULL');
  expect((await home.shell(preflight, { ...env, DATABASE_URL: 'no such.db' })).code).toBe(1);
  home.write(pair('V202401010000_late'));
  expect(await home.shell(check, env)).toMatchObject({
    code: 1,
    out: expect.stringContaining('::error file=migrations/V202401010000_late.up.sql'),
  });
});

test('http-service: lists templates and previews concurrently, and writes nothing', async () => {
  const home = example('http-service');
  const server = spawn(process.execPath, ['server.mjs'], { cwd: home.root, env: { ...USER_ENV, PORT: '0' } });
  try {
    const origin = String(await once(server.stdout, 'data')).trim();
    const post = (body) => fetch(`${origin}/preview`, { method: 'POST', body: JSON.stringify(body) });
    expect(await (await fetch(`${origin}/templates`)).json()).toEqual(home.generator().list());
    const previews = await Promise.all(
      [0, 1, 2, 3].map(async (n) =>
        (await post({ description: 'x', fileType: 'sql', variables: { content: `SELECT ${n};` } })).json(),
      ),
    );
    expect(previews.map(({ files }) => Object.values(files)[0])).toEqual(
      [0, 1, 2, 3].map((n) => `-- x\nSELECT ${n};\n`),
    );
    expect([
      (await post({ description: '🚀' })).status,
      (await post(null)).status,
      (await fetch(origin)).status,
    ]).toEqual([422, 400, 404]);
    expect(home.exists('migrations')).toBe(false);
  } finally {
    server.kill();
  }
});

test('async-template: the awaited SQL becomes a migration that runs both ways', async () => {
  const home = example('async-template');
  expect((await home.shell('node run.mjs')).out).toContain('add_invoices.up.sql');
  await apply(home, 'migrations', 'up');
  expect(await tables()).toEqual(['invoices']);
  await apply(home, 'migrations', 'down');
  expect(await tables()).toEqual([]);
});

test.each([
  ['knex', { 'knexfile.js': "module.exports = { client: 'pg' };" }],
  ['MSR', {}],
])('template-pack: packed and installed, it puts a ticket into every migration of a %s project', async (_, files) => {
  const pack = join(REPOSITORY, 'examples', 'template-pack');
  const [, config] = /```json\n([^]*?)```/.exec(readFileSync(join(pack, 'README.md'), 'utf8'));
  const home = withCommands(project({ ...files, 'plop-migration.config.json': config, 'plopfile.mjs': PLOPFILE }));
  mkdirSync(home.path('node_modules/@acme/migration-templates'), { recursive: true });
  const run = await home.shell(`
    tar -xzf "$(npm pack --silent '${pack}')" --strip-components=1 -C node_modules/@acme/migration-templates
    npx plop migration "create users" --fields email:string --ticket OPS-1
    npx plop-migration create "keep users" --template soft-delete --table users --ticket OPS-2 --no-schema
    npx plop migration:test`);
  expect([run.code, run.err, run.out]).toEqual([0, expect.any(String), expect.stringContaining('2 passed')]);
  await home.generator({ now: Date.now }).create('by a program', { fileType: 'js', variables: { ticket: 'OPS-3' } });
  await home.cli(['create', 'asked', '--template=rename-table', '--table=a', '--to=b', '--no-schema'], {
    answers: ['OPS-4', false],
  });
  const tickets = home.files().map((name) => /tickets.example.com\/(.*)/.exec(home.read(`migrations/${name}`))?.[1]);
  expect([...new Set(tickets)]).toEqual(['OPS-1', 'OPS-2', 'OPS-3', 'OPS-4']);
  expect((await home.command(['create', 'no ticket'])).err).toContain('--ticket');
});

test.each(['commonjs', 'module'])('the plopfile.ts of the manual runs through tsx in a %s package', async (type) => {
  const [, plopfile] = /```ts\n([^]*?)```/.exec(readFileSync(join(REPOSITORY, 'docs', 'teams.md'), 'utf8'));
  const home = withCommands(project({ 'package.json': { type }, 'plopfile.ts': plopfile }));
  symlinkSync(join(REPOSITORY, 'node_modules', 'tsx'), home.path('node_modules/tsx'), 'junction');
  await home.shell(`NODE_OPTIONS='--import tsx' npx plop migration "add users" --type sql`);
  expect(home.files()).toHaveLength(2);
});
