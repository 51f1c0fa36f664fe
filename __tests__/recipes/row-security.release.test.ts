// What we write is applied by the real dbmate, to tables with rows, as an owner who is no superuser.
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { TOOLS } from '../runners/tools.js';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { execute, project } from '../support/project.js';
import { describeWith } from '../support/requires.js';

const force = (table) => `ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
  CREATE POLICY tenant ON ${table} USING (current_setting('app.tenant', true) = 'a');`;
const items = (id, rest = '') => `CREATE TABLE items (id ${id} PRIMARY KEY, total int) ${rest};`;
const PARTITIONED = 'PARTITION BY RANGE (id); CREATE TABLE rest PARTITION OF items DEFAULT';
const IDENTITY = 'int GENERATED ALWAYS AS IDENTITY';
const THREE_ITEMS = 'INSERT INTO items (total) VALUES (10), (20), (30);';
const RETYPE = ['retype', '--template=change-column-type', '--table=items', '--column=total', '--new-type=bigint'];
const RENAME = ['rename', '--template=rename-column-safely', '--table=items', '--column=total', '--to=amount'];

describeWith('PostgreSQL', hasPostgres, 'on tables with rows', () => {
  let server;
  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.stop());

  async function deploy(schema, rows) {
    const { url, adminUrl } = await server.createOwnedDatabase();
    const app = project({
      'package.json': { devDependencies: { dbmate: '2' } },
      'db/migrations/20260101000000_start.sql': `-- migrate:up\n${schema}\n-- migrate:down\n`,
    });
    const dbmate = (command, as = url) =>
      execute(process.execPath, [join(TOOLS, 'dbmate/dist/cli.js'), '--no-dump-schema', '--url', as, command], {
        cwd: app.root,
      });
    const migrate = async (command, as = url) => expect(await dbmate(command, as)).toMatchObject({ code: 0, err: '' });
    await migrate('up');
    await query(adminUrl, rows);
    return {
      app,
      adminUrl,
      dbmate,
      migrate,
      select: async (sql) => (await query(adminUrl, sql)).map((row) => Object.values(row).join()),
      async create(...args) {
        const { json } = await app.cli(['create', ...args, '--json']);
        expect(json.error).toBeUndefined();
        return json;
      },
    };
  }
  const findWarnings = ({ warnings }, wanted) =>
    warnings.flatMap(({ code, message }) => (code === wanted ? message : [])).join('\n');

  test.each([[[]], [['--safe']]])(
    'a rebuild %j under forced row security keeps every row, both ways',
    async (flags) => {
      const rest = `${force('items')} CREATE TABLE notes (item int REFERENCES items ON DELETE CASCADE);`;
      const live = await deploy(items(IDENTITY) + rest, `${THREE_ITEMS} INSERT INTO notes VALUES (2)`);
      live.app.write({ 'wanted.sql': items(IDENTITY, PARTITIONED) + rest });
      await live.create('partition', '--to-schema=wanted.sql', ...flags);

      for (const command of ['up', 'down']) {
        await live.migrate(command);
        expect(await live.select('SELECT id, total, item FROM items LEFT JOIN notes ON item = id ORDER BY id')).toEqual(
          ['1,10,', '2,20,2', '3,30,'],
        );
        expect(await live.select("SELECT relforcerowsecurity FROM pg_class WHERE relname = 'items'")).toEqual(['true']);
      }
      expect((await live.app.cli(['check', '--strict'])).code).toBe(0);
    },
  );

  test('the down of a new partition moves its rows back under forced row security', async () => {
    const live = await deploy(items('serial', PARTITIONED) + force('items'), 'SELECT 1');
    const content = `CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (3); ${force('low')}`;
    await live.create('low', '--content', content, '--derive-down');
    await live.migrate('up');
    await query(live.adminUrl, THREE_ITEMS);
    await live.migrate('down');

    expect(await live.select('SELECT total FROM rest ORDER BY id')).toEqual(['10', '20', '30']);
  });

  test.each([
    ['serial to an identity', items('serial'), items(IDENTITY), 'id = 3', ['4', '6']],
    ['partitioning an emptied table', items(IDENTITY), items(IDENTITY, PARTITIONED), 'true', ['4', '6']],
    ['partitioning, and serial for an identity', items(IDENTITY), items('serial', PARTITIONED), 'true', ['4', '6']],
    ['a first value that lies ahead', items('serial'), items(`${IDENTITY} (START 100)`), 'false', ['100', '102']],
    [
      'a sequence that counts down',
      `CREATE SEQUENCE down INCREMENT -2; ${items("int DEFAULT nextval('down')")}`,
      `CREATE SEQUENCE down INCREMENT -2; ${items(`${IDENTITY} (INCREMENT -2)`)}`,
      'id = -5',
      ['-7', '-11'],
    ],
  ])('no id is given twice after %s', async (_, before, wanted, deleted, [afterUp, afterDown]) => {
    const live = await deploy(before + force('items'), `${THREE_ITEMS} DELETE FROM items WHERE ${deleted}`);
    live.app.write({ 'wanted.sql': wanted + force('items') });
    await live.create('change', '--to-schema=wanted.sql');
    const takeId = () => live.select('WITH new AS (INSERT INTO items DEFAULT VALUES RETURNING id) TABLE new');

    await live.migrate('up');
    expect(await takeId()).toEqual([afterUp]);
    await live.select("SELECT nextval(pg_get_serial_sequence('items', 'id'))");
    await live.migrate('down');
    expect(await takeId()).toEqual([afterDown]);
  });

  test('a column that gets its first sequence goes on after the rows that a policy hides', async () => {
    const live = await deploy(items('int') + force('items'), 'INSERT INTO items VALUES (7)');
    live.app.write({ 'wanted.sql': items(IDENTITY) + force('items') });
    await live.create('identity', '--to-schema=wanted.sql');
    await live.migrate('up');

    expect(await live.select('INSERT INTO items DEFAULT VALUES RETURNING id')).toEqual(['8']);
  });

  test.each([
    [RETYPE],
    [RENAME],
    [['fill', '--template=backfill', '--table=items', '--column=total', '--value=1']],
    [['key', '--template=add-foreign-key', '--table=items', '--column=total', '--references=items']],
  ])('%j warns of forced row security, and fails before it changes anything', async (args) => {
    const live = await deploy(items('serial') + force('items'), THREE_ITEMS);
    const schema = server.dumpSchema(live.adminUrl);

    expect(findWarnings(await live.create(...args), 'ROW_SECURITY')).toContain('items has forced row security');
    expect(await live.dbmate('up')).toMatchObject({ code: 2, err: expect.stringContaining('row-level security') });
    expect(server.dumpSchema(live.adminUrl)).toBe(schema);
    expect(await live.select('SELECT count(*) FROM schema_migrations')).toEqual(['1']);
  });

  test.each([
    [RETYPE, 'total'],
    [RENAME, 'amount'],
  ])('the contract step of %j and its down keep every value, whoever runs them', async (args, column) => {
    const live = await deploy(items('serial'), THREE_ITEMS);
    await live.create(...args);
    await live.migrate('up');
    await query(live.adminUrl, force('items'));
    await live.create(...args, '--contract');
    const readValues = () => live.select(`SELECT ${column} FROM items ORDER BY id`);

    for (const command of ['up', 'down']) {
      if ((await live.dbmate(command)).code !== 0) await live.migrate(command, live.adminUrl);
      expect(await readValues()).toEqual(['10', '20', '30']);
    }
    expect(await live.app.cli(['lint', '--last=9', '--strict'])).toMatchObject({ code: 0 });
  });

  test('a warning names the triggers that a backfill fires, and those that would part the two columns', async () => {
    const trigger = (name, event) =>
      `CREATE TRIGGER ${name} BEFORE ${event} ON items FOR EACH ROW EXECUTE FUNCTION f();`;
    const live = await deploy(
      `${items('serial')} CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
      ${trigger('stamp', 'UPDATE')} ${trigger('zzz_round', 'INSERT')} ${trigger('watch', 'UPDATE OF total')}
      ${trigger('a_early', 'INSERT')} ${trigger('zzz_keep', 'DELETE')}`,
      THREE_ITEMS,
    );
    const message = findWarnings(await live.create(...RENAME), 'TRIGGERS_FIRE');

    expect(message).toMatch(/which fires: stamp, watch\.[^]*fire after it: zzz_round\.[^]*writes amount: watch\./);
  });

  test('a backfill fails if a trigger skips its updates', async () => {
    const skips = `CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
      CREATE TRIGGER frozen BEFORE UPDATE ON items FOR EACH ROW EXECUTE FUNCTION skip()`;
    const live = await deploy(`${items('serial')} ${skips};`, THREE_ITEMS);
    await live.create(...RENAME);

    expect((await live.dbmate('up')).err).toContain('Column amount is not filled in every row');
  });

  test('the recipes that are meant to drop or rename pass lint --strict', async () => {
    const live = await deploy(`${items('serial')} CREATE TABLE a (n int, m int); CREATE TABLE b (n int);`, THREE_ITEMS);
    await live.create('remove n from a');
    await live.create('drop', '--template=drop-table', '--table=b');
    await live.create('column', '--template=rename-column', '--table=a', '--column=m', '--to=k');
    await live.create('table', '--template=rename-table', '--table=a', '--to=c');

    expect(await live.app.cli(['lint', '--last=4', '--strict'])).toMatchObject({ code: 0 });
  });
});
