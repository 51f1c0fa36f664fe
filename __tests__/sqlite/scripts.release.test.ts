// A project's scripts run through its own runner, on the scratch database and never on its own.
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { expect, test } from '@jest/globals';
import { replaceSqliteDrivers } from '../../src/runners/scripts/child/sqlite-drivers.js';
import { DRIVERS } from '../../src/runners/scripts/drivers/index.js';
import { withTools } from '../runners/tools.js';
import { project } from '../support/project.js';
import { configure, deploy, getCodes, openDatabase, readRows } from './harness.js';

const SCRIPTS = {
  knex: `exports.up = async (knex) => {
      await knex.schema.createTable('t', (table) => table.integer('a'));
      await knex('t').insert({ a: 1 });
      await knex.schema.alterTable('t', (table) => table.integer('a').notNullable().alter());
    };
    exports.down = (knex) => knex.schema.dropTable('t');`,
  sequelize: `module.exports = {
      async up(queryInterface, Sequelize) {
        await queryInterface.createTable('t', { a: Sequelize.INTEGER });
        await queryInterface.bulkUpdate('t', { a: 1 }, { a: 2 });
        await queryInterface.changeColumn('t', 'a', { type: Sequelize.INTEGER, allowNull: false });
      },
      down: (queryInterface) => queryInterface.dropTable('t'),
    };`,
  typeorm: `const { Table } = require('typeorm');
    exports.A1 = class {
      async up(runner) { await runner.createTable(new Table({ name: 't', columns: [{ name: 'a', type: 'int' }] })); }
      async down(runner) { await runner.dropTable('t'); }
    };`,
  kysely: `exports.up = (db) => db.schema.createTable('t').addColumn('a', 'integer', (a) => a.notNull()).execute();
    exports.down = (db) => db.schema.dropTable('t').execute();`,
};

const withScripts = (runner, ...scripts) =>
  withTools(
    project({
      ...configure(runner),
      ...Object.fromEntries(scripts.map((text, at) => [`migrations/170000000000${at}-step.js`, text])),
    }),
  );

test.each(Object.keys(SCRIPTS))('the builder calls of %s are replayed and verified', async (runner) => {
  const home = withScripts(runner, SCRIPTS[runner]);

  expect((await home.cli(['schema', '--run-scripts', '--json'])).json.schema).toMatchObject({
    tables: [{ name: 't', columns: [{ name: 'a', nullable: false }] }],
  });
  expect((await home.cli(['verify', '--run-scripts', '--json'])).json).toMatchObject({ ok: true, problems: [] });
});

test("a script that opens the project's database reaches the scratch one", async () => {
  const home = withScripts(
    'knex',
    `exports.up = async () => {
    const db = new (require('better-sqlite3'))('app.db');
    db.exec('CREATE TABLE t (a, b, c, d)');
    db.prepare('INSERT INTO t VALUES (?, ?, ?, ?)').run(Buffer.from('a'), null, "it's", 1);
    db.prepare('UPDATE t SET a = :a').run({ a: 1 });
  };`,
  );

  expect((await home.cli(['schema', '--run-scripts', '--json'])).json.schema.tables).toHaveLength(1);
  expect(home.exists('app.db')).toBe(false);
});

test.each([
  ["knex.schema.dropTable('typo')", /no such table: typo/],
  [
    "knex.raw('WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n').then(String)",
    /did not end/,
  ],
])('a script that runs %s fails with its cause', async (call, cause) => {
  const home = withScripts('knex', `exports.up = (knex) => ${call};`);

  expect(
    (await home.cli(['lint', '--run-scripts', '--json'], { env: { PLOP_MIGRATION_TIME_LIMIT: '4' } })).out,
  ).toMatch(cause);
});

test('a derived down rebuilds a parent from inside the transaction of a knex script', async () => {
  const { home, run, database } = await deploy('knex');
  const rows = readRows(database).posts;
  home.write({
    'migrations/30000101000000_drop.js': `exports.up = async (knex) => {\n  await knex('users').select('id');\n  await knex.raw('ALTER TABLE users DROP boss_id');\n};\n`,
  });
  const { json } = await home.cli(['derive-down', 'migrations/30000101000000_drop.js', '--run-scripts', '--json']);
  await run('up');
  await run('down');

  expect([json.rollback.status, getCodes(json.warnings)]).toEqual(['exact', ['DATA_GAP', 'SCRIPT_READS_ROWS']]);
  expect(readRows(database)).toMatchObject({ posts: rows, users: [{ boss_id: null }, { boss_id: null }] });
  database.close();
});

test('the stand-ins answer as the two drivers do, and leave other modules alone', async () => {
  const real = openDatabase('');
  const modules = { _load: createRequire(import.meta.url) };
  replaceSqliteDrivers(modules, ({ sql, values }) =>
    sql === 'bad' ? { error: 'refused' } : { rows: real.prepare(sql).all(values) },
  );
  const better = new (modules._load('better-sqlite3'))();
  const statement = better.prepare('SELECT ? AS a');
  const database = new (modules._load('/app/node_modules/sqlite3/lib/sqlite3.js').verbose().Database)('app.db', String);
  const call = (method, ...args) => promisify(database[method].bind(database))(...args);

  expect([
    statement.all('x'),
    statement.get('x'),
    statement.run('x').rows,
    better.exec('SELECT 1 WHERE 0').rows,
  ]).toEqual([[{ a: 'x' }], { a: 'x' }, [{ a: 'x' }], []]);
  expect(better.pragma('user_version')).toEqual([{ user_version: 0 }]);
  expect(await Promise.all(['all', 'get', 'run'].map((method) => call(method, 'SELECT 1 AS a')))).toEqual([
    [{ a: 1 }],
    { a: 1 },
    undefined,
  ]);
  await expect(call('all', 'bad')).rejects.toThrow('refused');
  database.serialize(() => better.close());
  expect(modules._load('node:os').EOL).toBeDefined();
});

test("an MSR script's queries reach the scratch database, inside a transaction", async () => {
  const sent = [];
  replaceSqliteDrivers({ _load: String }, ({ sql }) => (sent.push(sql), { rows: [] }));
  const home = project({ 'V1_a.js': "exports.default = class { async up(db) { await db.query('SELECT 1'); } };" });
  const task = { file: home.path('V1_a.js'), direction: 'up', dialect: 'sqlite', usesTransaction: true };

  await DRIVERS.msr(task, async (name) => createRequire(import.meta.url)(name));

  expect(sent).toEqual(['BEGIN', 'SELECT 1', 'COMMIT']);
});
