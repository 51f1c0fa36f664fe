import { createRequire } from 'node:module';
import { describe, expect, test } from '@jest/globals';
import { openProjectSchema, openWantedSchema } from '../../src/schema/open-schema.js';
import { resolveTarget } from '../../src/history/target.js';
import { Workspace } from '../../src/commands/workspace.js';
import { pair, project } from '../support/project.js';

const CONFIG = 'plop-migration.config.json';
const STARTING = 'Starting the embedded PostgreSQL';

/** The cache is shared by all tests and outlives them, so a history that must be new to it gets a comment of its own. */
const unique = (sql) => `${sql} -- ${process.hrtime.bigint()}`;
const names = ({ description }) => description.tables.map(({ schema, name }) => `${schema}.${name}`);

function open({ root }, options = {}, env = {}) {
  const workspace = new Workspace({ cwd: root, env });
  const progress = [];
  const onProgress = (text) => progress.push(text);
  return { schema: openProjectSchema(workspace, resolveTarget(workspace, {}), { ...options, onProgress }), progress };
}

async function describeOnce(app, options = {}, env = {}) {
  const { schema, progress } = open(app, options, env);
  return { ...(await schema.describe().finally(schema.close)), progress };
}

test('the SQL of a schema is written once, and again when the history has grown', async () => {
  const app = project({ [CONFIG]: { runner: 'golang-migrate' }, ...pair('1_a', unique('CREATE TABLE a ()')) });
  const write = async () => {
    const { schema, progress } = open(app);
    return { ...(await schema.writeSql().finally(schema.close)), progress };
  };
  const first = await write();

  expect(first.progress).toContain(STARTING);
  expect(await write()).toEqual({ ...first, progress: [] });
  app.write(pair('2_b', 'CREATE TABLE b ()'));
  expect((await write()).sql).toMatch(/TABLE (?:public\.)?b\b/);
});

test('PostgreSQL starts once for a description and a trial, which leaves the cache ready for the next run', async () => {
  const app = project({
    [CONFIG]: { runner: 'golang-migrate', schema: { prelude: 'prelude.sql', searchPath: 'app, "public"' } },
    'prelude.sql': 'CREATE TABLE public.accounts (id int PRIMARY KEY)',
    ...pair(
      '1_users',
      unique('CREATE TABLE users (id int REFERENCES accounts); GRANT SELECT ON schema_migrations TO x'),
    ),
  });
  const { schema, progress } = open(app);
  expect(schema.state).toBeUndefined();

  const described = await schema.describe();
  const opened = await schema.open();

  expect(described.state).toEqual({ source: 'history', migrations: 1 });
  expect(names(described).sort()).toEqual(['app.users', 'public.accounts']);
  expect(progress).toEqual([STARTING, 'Replaying 1/1 1_users.up.sql']);
  expect([...opened.providedKeys]).toEqual(expect.arrayContaining(['table accounts', 'table app.schema_migrations']));
  expect(opened.providedKeys.has('table app.users')).toBe(false);

  await opened.database.replay('CREATE TABLE posts ()');
  await opened.saveWith(['CREATE TABLE posts ()']);
  await schema.close();
  const next = await describeOnce(app.write(pair('2_posts', 'CREATE TABLE posts ()\n')));

  expect(names(next)).toContain('app.posts');
  expect(next.progress).toEqual([]);

  const resumed = await describeOnce(app.write(pair('3_tags', 'CREATE TABLE tags ()')));

  expect(names(resumed).sort()).toEqual(['app.posts', 'app.tags', 'app.users', 'public.accounts']);
  expect(resumed.progress).toEqual([STARTING, 'Replaying 3/3 3_tags.up.sql']);
});

test('a Supabase project finds its roles, schemas and extensions, and its SQL is printed without them', async () => {
  const app = project({
    'supabase/config.toml': '',
    [CONFIG]: { runner: 'golang-migrate', directory: 'migrations' },
    ...pair(
      '1_init',
      `CREATE TABLE notes (id uuid DEFAULT uuid_generate_v4(), owner uuid REFERENCES auth.users);
       CREATE POLICY own ON notes TO authenticated USING (owner = auth.uid());
       CREATE POLICY files ON storage.objects USING ((storage.foldername(name))[1] = 'public');
       CREATE VIEW mine AS SELECT id FROM notes`,
    ),
  });

  const { code, out, err } = await app.cli(['schema']);

  expect(code).toBe(0);
  expect(out).toMatch(/CREATE TABLE (public\.)?notes[^]*CREATE VIEW[^]*CREATE POLICY files ON storage\.objects/);
  expect(out).not.toMatch(/CREATE SCHEMA|CREATE TABLE auth|schema_migrations/);
  expect(err).toContain('Schema: replayed from 1 migration\n');
  expect((await app.cli(['schema', '--mermaid'])).out).toContain('"auth.users" |o--o{ notes : "owner"');
  expect((await app.cli(['schema', '--json'])).json).toMatchObject({
    project: { runner: 'golang-migrate', migrations: 1 },
    schema: {
      source: 'history',
      migrations: 1,
      tables: expect.arrayContaining([expect.objectContaining({ name: 'notes', primaryKey: [] })]),
    },
  });
});

test("Flyway's baseline stands for earlier files, placeholders are filled, and repeatables come last", async () => {
  const app = project({
    'flyway.conf': 'flyway.locations=filesystem:sql\nflyway.schemas=shop\nflyway.placeholders.kind=text\n',
    'sql/V1__old.sql': 'not SQL any more',
    'sql/B1__baseline.sql': 'CREATE TABLE items (id int)',
    'sql/V2__name.sql': 'ALTER TABLE items ADD name ${kind}; GRANT SELECT ON flyway_schema_history TO x',
    'sql/R__a_next.sql': 'CREATE VIEW needs_the_next_migration AS SELECT price FROM items',
    'sql/R__b_names.sql': 'CREATE VIEW names AS SELECT name FROM items',
  });

  const described = await describeOnce(app);

  expect(names(described)).toEqual(['shop.items']);
  expect(described.description.tables[0].columns[1]).toMatchObject({ name: 'name', type: 'text' });
  expect(described.description.otherObjects).toContainEqual({ schema: 'shop', name: 'names', kind: 'view' });
  // From the cached description, and from the cached database.
  const warning = { code: 'SCHEMA_INCOMPLETE', message: expect.stringMatching(/R__a_next\.sql.*"price" does not/) };
  expect((await app.cli(['schema', '--json'])).json.warnings).toEqual([warning]);
  const tried = await app.cli(['create', 'tags', '--content', 'CREATE TABLE tags ();', '--try', '--dry-run', '--json']);
  expect(tried.json.warnings).toContainEqual(warning);
});

test("a wanted folder that holds the runner's table and the prelude's objects loads as it is", async () => {
  const app = project({
    [CONFIG]: { runner: 'golang-migrate', schema: { prelude: 'prelude.sql' } },
    'prelude.sql': 'CREATE TABLE accounts ()',
    'db/a/views.sql': 'CREATE VIEW v AS TABLE accounts',
    'db/dump.sql': `-- PostgreSQL database dump
      CREATE TABLE public.accounts (id int); CREATE TABLE public.schema_migrations (version bigint)`,
    'db/notes.txt': 'not SQL',
  });
  const workspace = new Workspace({ cwd: app.root });

  const wanted = await openWantedSchema(workspace, resolveTarget(workspace, {}), { toSchema: 'db' });
  await wanted.saveWith(['SELECT 1']);
  await wanted.close();

  expect(wanted.catalog.byKey.has('column accounts.id') && wanted.catalog.byKey.has('view v')).toBe(true);
  expect([...wanted.providedKeys]).toEqual(['table schema_migrations']);
  expect(wanted.isDump).toBe(true);
});

describe('a schema that cannot be built is unknown, with the reason', () => {
  test('a migration fails, which the next run knows at once', async () => {
    const app = project({ [CONFIG]: { runner: 'golang-migrate' }, ...pair('1_a', unique('\nDROP TABLE typo')) });
    const reason = expect.stringMatching(/1_a\.up\.sql, line 2, .*"typo" does not exist.*prelude/);

    expect((await describeOnce(app)).state).toEqual({ source: 'none', reason });
    expect(await describeOnce(app)).toEqual({ state: { source: 'none', reason }, progress: [] });
    await expect(open(app).schema.open()).rejects.toMatchObject({ code: 'HISTORY_FAILED', message: reason });
  });

  test('the prelude fails', async () => {
    const app = project({ [CONFIG]: { schema: { prelude: 'p.sql' } }, 'p.sql': 'oops', ...pair('V202601010000_a') });

    expect((await describeOnce(app)).state.reason).toMatch(/p\.sql, line 1, .*It runs before the history/);
  });

  test('a migration never ends', async () => {
    const app = project({
      [CONFIG]: { runner: 'golang-migrate' },
      ...pair('1_a', 'DO $$ BEGIN LOOP END LOOP; END $$'),
    });

    expect((await describeOnce(app, {}, { PLOP_MIGRATION_TIME_LIMIT: '3' })).state.reason).toMatch(
      /1_a\.up\.sql: The statement "DO .* did not end within 3 s/,
    );
  });
});

test('a cached database that does not start is built anew, also where the cache held nothing before', async () => {
  const app = project({
    [CONFIG]: { runner: 'golang-migrate' },
    ...pair('1_a', "CREATE TABLE t (); ALTER SYSTEM SET shared_preload_libraries = 'timescaledb'"),
  });
  const env = { PLOP_MIGRATION_CACHE: app.path('cache') };

  await describeOnce(app, {}, env);
  const next = await describeOnce(app.write(pair('2_b')), {}, env);

  expect(names(next)).toEqual(['public.t']);
  expect(next.progress).toContain('Replaying 1/2 1_a.up.sql');
});

test('closing ends the work that is under way', async () => {
  const app = project({ [CONFIG]: { runner: 'golang-migrate' }, ...pair('1_a', 'DO $$ BEGIN LOOP END LOOP; END $$') });
  const { schema } = open(app);

  const describing = schema.describe();
  await schema.close();

  expect((await describing).state.reason).toContain('has been closed');
});

test('scripts are replayed and verified when asked, and a changed helper is not taken from the cache', async () => {
  const script = (methods) => `const { TABLE } = require('../table.js');\nexports.default = class { ${methods} };`;
  const send = (...queries) => `(db) { ${queries.map((sql) => `await db.query(\`${sql}\`);`).join(' ')} }`;
  const app = project({
    [CONFIG]: { runner: 'msr', schema: { runScripts: true } },
    'table.js': "exports.TABLE = 'first';",
    'migrations/README.md': '',
    'migrations/V202601010000_a.js': script(`async up${send('CREATE TABLE ${TABLE} ()')}`),
    'migrations/V202601020000_b.js': script(
      `async up${send('CREATE TABLE b_${TABLE} ()')} async down${send('COMMIT', 'VACUUM b_${TABLE}')}`,
    ),
  });

  expect(names(await describeOnce(app))).toEqual(['public.b_first', 'public.first']);
  app.write({ 'table.js': "exports.TABLE = 'second';" });
  expect(names(await describeOnce(app))).toEqual(['public.b_second', 'public.second']);
  expect((await app.cli(['verify', '--json'])).json.problems).toMatchObject([
    { code: 'DOWN_MISSING' },
    { code: 'DOWN_DIFFERS', message: expect.stringContaining('table b_second is left behind') },
  ]);
});

test("a SQLite file is described without the runner's table", async () => {
  const app = project({ [CONFIG]: { runner: 'dbmate', schema: { database: '{{env:FILE}}' } } });
  const { Database } = createRequire(import.meta.url)('node-sqlite3-wasm');
  const file = new Database(app.path('app.db'));
  file.exec('CREATE TABLE schema_migrations (v); CREATE TABLE users (id int); CREATE VIEW v AS SELECT 1');
  file.close();
  const env = { FILE: 'app.db' };

  expect(await app.cli(['schema'], { env })).toMatchObject({
    out: 'CREATE TABLE users (id int);\n\nCREATE VIEW v AS SELECT 1;\n',
    err: expect.stringMatching(/Schema: read from a database\n$/),
  });
});
