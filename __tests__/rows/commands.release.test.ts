import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { TOOLS } from '../runners/tools.js';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { execute, pair, project, REPOSITORY } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const FORCED = `CREATE TABLE items (id int PRIMARY KEY, total int);
  ALTER TABLE items ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
  CREATE POLICY tenant ON items USING (current_setting('app.tenant', true) = 'a');`;
const listCodes = (findings) => findings.map(({ code }) => code);

describe('what an earlier release wrote for a table with forced row security', () => {
  test('is caught where it rebuilds the table', async () => {
    const rebuild = `ALTER TABLE items RENAME TO replaced_items;
      CREATE TABLE items (id int, total int) PARTITION BY RANGE (id); CREATE TABLE rest PARTITION OF items DEFAULT;
      INSERT INTO items (id, total) SELECT id, total FROM replaced_items; DROP TABLE replaced_items;`;
    const app = project(pair('V202601010001_items', FORCED, 'DROP TABLE items;'));

    expect((await app.cli(['create', 'a', '--content', rebuild, '--try', '--json'])).json.error.code).toBe('ROWS_LOST');
    expect(
      listCodes((await app.cli(['create', 'a', '--content', rebuild, '--derive-down', '--json'])).json.warnings),
    ).toContain('ROWS_LOST');
    expect((await app.cli(['lint', '--json'])).json.problems).toContainEqual(
      expect.objectContaining({ code: 'ROWS_LOST', severity: 'error', line: 4 }),
    );
  });

  test('is caught where it copies a column', async () => {
    const stored = join(
      REPOSITORY,
      '__tests__/compatibility/version-1-8a9ecb5/templates/stored-change-column-type.json',
    );
    const app = project({
      ...pair('V202601010001_items', FORCED),
      'templates/stored.json': readFileSync(stored, 'utf8'),
    });
    const retype = [
      'create',
      'a',
      '--template=stored-change-column-type',
      '--table=items',
      '--column=total',
      '--new-type=bigint',
      '--json',
    ];
    await app.cli([...retype, '--no-try']);

    expect((await app.cli([...retype, '--contract'])).json.trial).toMatchObject({
      status: 'failed',
      reason: expect.stringContaining('items.total'),
    });
  });
});

test('verify says what a down loses, and what up and down do not give back', async () => {
  const app = project({
    ...pair(
      'V202601010001_a',
      "CREATE TABLE t (a int, b int); CREATE TABLE odd (n int NOT NULL CHECK (md5(n::text) = ''));",
      'DROP TABLE t, odd;',
    ),
    ...pair('V202601010002_b', 'ALTER TABLE t DROP b; COMMENT ON TABLE odd IS NULL;', 'ALTER TABLE t ADD b int;'),
    ...pair('V202601010003_c', 'ALTER TABLE t ADD c int;', 'DROP TABLE t;\nCREATE TABLE t (a int);'),
  });
  const { problems } = (await app.cli(['verify', '--json'])).json;

  expect(problems.map(({ code, severity, message }) => `${severity} ${code} ${message}`)).toEqual([
    expect.stringMatching(/^note TABLE_UNFILLED .* in odd,/),
    expect.stringMatching(/^note DATA_GAP .* of t\.b\.$/),
    expect.stringMatching(/^error ROWS_LOST t loses 3 of its 3/),
    expect.stringMatching(/^note DATA_GAP .* of t\.$/),
  ]);
});

test('a derived down names the data that sample rows do not get back', async () => {
  const schema = `CREATE TABLE t (a int); CREATE TABLE log (n int);
    CREATE FUNCTION f() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN UPDATE log SET n = 0; END';`;
  const content = 'CREATE EVENT TRIGGER e ON ddl_command_end EXECUTE FUNCTION f(); ALTER TABLE log ADD m int;';
  const { json } = await project(pair('V202601010001_a', schema)).cli([
    'create',
    'b',
    '--content',
    content,
    '--derive-down',
    '--json',
  ]);

  expect(json.rollback.dataGaps).toEqual(['log.n does not get its data back, as sample rows showed']);
  expect(json.files[1].content).toContain('-- Data gap: log.n');
});

describeWith('PostgreSQL', hasPostgres, 'before a deploy', () => {
  const USERS =
    'CREATE TABLE teams (id int PRIMARY KEY); CREATE TABLE users (id bigint PRIMARY KEY, bio text, team int, tags json);';
  const ROWS = `INSERT INTO users VALUES (1, NULL, 7, '["a"]'), (2, NULL, 7, '["b"]'), (3, 'hush', NULL, NULL)`;
  let server;
  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.stop());

  async function deploy(schema = USERS, rows = ROWS) {
    const { url, adminUrl } = await server.createOwnedDatabase();
    const app = project({
      'package.json': { devDependencies: { dbmate: '2' } },
      'db/migrations/20260101000000_start.sql': `-- migrate:up\n${schema}\n-- migrate:down\n`,
    });
    const dbmate = (command) =>
      execute(process.execPath, [join(TOOLS, 'dbmate/dist/cli.js'), '--no-dump-schema', '--url', url, command], {
        cwd: app.root,
      });
    await dbmate('up');
    await query(adminUrl, rows);
    return { app, url, adminUrl, dbmate, run: async (...args) => (await app.cli([...args, '--json'])).json };
  }

  test('a check is a note in create and lint, and a count in preflight, which shows no value', async () => {
    const { app, url, dbmate, run } = await deploy();
    const content = `SET LOCAL lock_timeout = '1s'; ALTER TABLE users RENAME bio TO about;
      ALTER TABLE users ALTER about SET NOT NULL, ADD CHECK (id > 0);
      UPDATE users SET team = id; ALTER TABLE users ADD UNIQUE (team);`;
    const created = await app.cli(['create', 'a', '--content', content, '--try']);
    expect(created.err).toMatch(
      /Trial: passed. The SQL ran on PostgreSQL \d+[^]*note ROW_CHECK: This fails if rows of users hold NULL in about/,
    );
    expect((await run('lint', '--strict')).problems).toContainEqual(
      expect.objectContaining({ code: 'ROW_CHECK', severity: 'note' }),
    );

    const printed = await app.cli(['preflight']);
    expect([printed.code, (await query(url, printed.out.split('\n\n')[0]))[0].count]).toEqual([0, '2']);
    expect(await app.generator().preflight({ database: url })).toMatchObject({
      ok: false,
      checks: [
        { table: 'users', kind: 'not-null', rows: 2 },
        { kind: 'check', rows: 0 },
        { kind: 'unique', rows: null, reason: expect.stringContaining('changes the rows first') },
      ],
      tables: [{ table: 'users', bytes: expect.any(Number) }],
    });
    const counted = await app.cli(['preflight', '--database', url]);
    expect([counted.code, counted.out]).toEqual([
      1,
      expect.stringMatching(/^Locks users: \d+ KiB[^]*hold NULL in about: 2\.[^]*not known/),
    ]);
    expect(counted.out + counted.err).not.toContain('hush');

    await query(url, "UPDATE users SET bio = ''");
    expect([(await run('preflight', '--database', url)).ok, (await dbmate('up')).code]).toEqual([true, 0]);
    expect((await run('preflight', '--database', url)).error.code).toBe('ALREADY_APPLIED');
  });

  test('preflight gives no count where a policy hides rows, and refuses what it cannot read in time', async () => {
    const { app, url, adminUrl, run } = await deploy(FORCED, 'INSERT INTO items VALUES (1)');
    await run('create', 'a', '--content', 'ALTER TABLE items ALTER total SET NOT NULL;');
    expect((await run('preflight', '--database', url)).checks).toMatchObject([
      { rows: null, reason: expect.stringContaining('row security') },
    ]);
    expect((await run('preflight', '--database', 'mysql://127.0.0.1:1/a')).error.code).toBe('AMBIGUOUS_DIALECT');
    const unreadable = await run('preflight', '--database', url.replace('@', 'x:S3cret@'));
    expect([unreadable.error.code, JSON.stringify(unreadable).includes('S3cret')]).toEqual([
      'DATABASE_UNREADABLE',
      false,
    ]);

    const holder = new pg.Client(adminUrl);
    await holder.connect();
    await holder.query('BEGIN; LOCK schema_migrations');
    const slow = await app.cli(['preflight', '--database', adminUrl, '--json'], {
      env: { PLOP_MIGRATION_TIME_LIMIT: '4' },
    });
    await holder.end();
    expect(slow.json.error).toMatchObject({
      code: 'TIME_LIMIT',
      message: expect.stringContaining('The checks did not end within 4 s'),
    });
  });

  test.each([
    [['--safe', '--content=ALTER TABLE users ALTER bio SET NOT NULL;'], '2 rows of users hold NULL in bio'],
    [['--safe', '--content=ALTER TABLE users ADD UNIQUE (team);'], '2 rows of users repeat a value of team'],
    [['--template=set-not-null', '--table=users', '--column=bio'], '2 rows of users hold NULL in bio'],
    [['--template=add-unique', '--table=users', '--columns=team'], '2 rows of users repeat a value of team'],
    [['--template=add-check', '--table=users', '--check=id < 3'], '1 rows of users break'],
    [
      ['--template=add-foreign-key', '--table=users', '--column=team', '--references=teams'],
      '2 rows of users point at no row of teams',
    ],
    [['--template=change-column-type', '--table=users', '--column=bio', '--new-type=varchar(2)'], 'value too long'],
  ])('bad rows stop the first step of %j, and nothing is left half done', async (flags, message) => {
    const { adminUrl, dbmate, run } = await deploy();
    const schema = server.dumpSchema(adminUrl);

    expect((await run('create', 'a', ...flags)).trial).toMatchObject({ status: 'passed' });
    expect((await dbmate('up')).err).toContain(message);
    expect([server.dumpSchema(adminUrl), await query(adminUrl, 'TABLE schema_migrations')]).toEqual([
      schema,
      [expect.anything()],
    ]);
  });

  test.each(['', 'PARTITION BY RANGE (id); CREATE TABLE rest PARTITION OF users DEFAULT'])(
    'a cast that no row survives needs a conversion each way, in a table %s',
    async (partitions) => {
      const { app, url, dbmate, run } = await deploy();
      app.write({
        'wanted.sql': USERS.replace('id bigint', 'id uuid').replace('tags json);', `tags text[]) ${partitions};`),
      });
      const create = (...flags) => run('create', 'a', '--to-schema=wanted.sql', ...flags);
      const using = [
        "--using=users.id=lpad(id::text, 32, '0')::uuid",
        "--using=users.tags=translate(tags::text, '[]', '{}')::text[]",
      ];
      const reverse = [
        '--reverse-using=users.id=right(id::text, 12)::bigint',
        '--reverse-using=users.tags=to_json(tags)',
      ];
      const readRows = () => query(url, 'SELECT id::text, tags FROM users ORDER BY 1');
      const rows = await readRows();

      expect((await create()).error.message).toContain(
        "no value of bigint is one of uuid; say how to convert them with --using 'users.id=SQL'",
      );
      expect((await create(...using)).error.message).toContain("--reverse-using 'users.id=SQL'");
      const { status, dataGaps } = (await create(...using, ...reverse)).rollback;
      expect(status).toBe('exact');
      expect(dataGaps.join()).toContain(partitions ? 'replaces column users.tags' : 'as far as --reverse-using undoes');
      await dbmate('up');
      expect((await readRows())[0]).toEqual({ id: '00000000-0000-0000-0000-000000000001', tags: ['a'] });
      await dbmate('down');
      expect(await readRows()).toEqual(rows);
    },
  );
});

describe('a comparison of schemas', () => {
  const EVENTS = 'CREATE TABLE events (day int) PARTITION BY RANGE (day);';
  const app = project({
    ...pair(
      'V202601010001_a',
      `${EVENTS} CREATE TABLE events_2026 PARTITION OF events DEFAULT;
      CREATE SCHEMA queue; CREATE TABLE queue.jobs (id serial); CREATE TABLE "Other" (id serial PRIMARY KEY);`,
    ),
    'plop-migration.config.json': { schema: { exclude: ['queue.*'] } },
  });
  const diff = async (sql, ...flags) =>
    (
      await app
        .write({ 'wanted.sql': sql })
        .cli(['diff', '--to-schema=wanted.sql', '--exclude=events_2*', '--exclude=Other', ...flags, '--json'])
    ).json;

  test('leaves out what the flags and the config exclude', async () => {
    expect((await diff(`${EVENTS.replace('day int', 'day int, n int')} CREATE TABLE events_2027 ();`)).sql).toBe(
      'ALTER TABLE events ADD COLUMN n integer;',
    );
  });

  test.each([
    ['CREATE TABLE events (day int);', [], 'table events_2026 would be dropped'],
    [EVENTS, ['--using=events.typo=1'], 'the wanted schema has no such column'],
    [EVENTS, ['--using=day'], 'takes TABLE.COLUMN=SQL'],
  ])('refuses %s with %j', async (sql, flags, message) => {
    expect((await diff(sql, ...flags)).error.message).toContain(message);
  });
});
