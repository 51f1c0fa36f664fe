// The child's code runs in this process here, with the real runners, so that it counts for coverage.
import { EventEmitter, once } from 'node:events';
import { connect, createServer, Socket } from 'node:net';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { openDatabase } from '../../src/database/postgres/embedded/database.js';
import { serveTasks } from '../../src/runners/scripts/child/serve-tasks.js';
import { listColumns, scriptProject, serve } from './scripts.js';

let database, server;

beforeAll(async () => {
  database = await openDatabase();
  server = await serve(database);
});
afterAll(async () => {
  server.close();
  await database.pg.close();
});
beforeEach(() => database.pg.exec('BEGIN'));
afterEach(() => database.pg.exec('ROLLBACK'));

/** A stand-in for the child's `process`. */
function startChild(socketPrototype = { connect() {} }, port = 1) {
  const child = Object.assign(new EventEmitter(), {
    env: { PGHOST: '127.0.0.1', PGPORT: String(port) },
    send: (result) => child.emit('result', result),
    exit: () => child.emit('exited'),
  });
  serveTasks(child, socketPrototype);
  return child;
}

function prepare(runner, scripts, files = {}, configFile = undefined) {
  const home = scriptProject(runner, scripts, files);
  const child = startChild();
  return async (name, direction = 'up', usesTransaction = true) => {
    const session = server.startSession();
    const paths = { root: home.root, directory: home.path('m'), configFile: configFile && home.path(configFile) };
    const task = { runner, file: home.path('m', name), direction, usesTransaction, ...paths };
    child.emit('message', { ...task, dialect: 'postgres', connection: server.connection });
    const [result] = await once(child, 'result');
    await server.settle();
    await session.rollBackAll();
    return { ...result, sent: session.recorded.map(({ sql }) => sql.trim()).join(';\n') };
  };
}

const BUILDERS = {
  knex: `exports.up = (knex) => knex.schema.createTable('t', (table) => table.integer('a'));
    exports.down = (knex) => knex.schema.dropTable('t');`,
  sequelize: `module.exports = {
      up: (queryInterface, Sequelize) => queryInterface.createTable('t', { a: Sequelize.INTEGER }),
      down: (queryInterface) => queryInterface.dropTable('t'),
    };`,
  typeorm: `const { Table } = require('typeorm');
    exports.helper = () => {};
    exports.A1 = class {
      async up(runner) { await runner.createTable(new Table({ name: 't', columns: [{ name: 'a', type: 'int' }] })); }
      async down(runner) { await runner.dropTable('t'); }
    };`,
  'node-pg-migrate': `exports.up = (pgm) => pgm.createTable('t', { a: 'integer' });`,
  kysely: `exports.up = (db) => db.schema.createTable('t').addColumn('a', 'integer').execute();
    exports.down = (db) => db.schema.dropTable('t').execute();`,
  'mikro-orm': `exports.A = class extends require('@mikro-orm/migrations').Migration {
      async up() { this.addSql(this.getKnex().schema.createTable('t', (table) => table.integer('a')).toQuery()); }
      async down() { await this.getEntityManager().execute('DROP TABLE t'); }
    };`,
  'db-migrate': `let type;
    exports.setup = (options) => { type = options.dbmigrate.dataType; };
    exports.up = (db, done) => { db.createTable('t', { a: type.INTEGER }, done); };
    exports.down = (db) => db.dropTable('t');`,
  msr: `exports.default = class {
      async up(db, info) { if (await db.checkConnection()) await db.query('CREATE TABLE t (a int)' + ' -- ' + info.timestamp); }
      async down(db) { await db.query('DROP TABLE t'); }
    };`,
};

describe.each(Object.keys(BUILDERS))('a script for %s', (runner) => {
  test("runs up and down, without the runner's bookkeeping", async () => {
    const run = prepare(runner, { '1_a.js': BUILDERS[runner] });
    const up = await run('1_a.js');
    expect(up).toMatchObject({ outcome: 'done', sent: expect.stringMatching(/CREATE TABLE/i) });
    expect(up.sent).not.toMatch(/INSERT/i);
    expect(/^(?:BEGIN|START TRANSACTION);/im.test(up.sent)).toBe(runner !== 'sequelize');
    expect(await listColumns(database, 't')).toEqual(['a']);
    expect(await run('1_a.js', 'down')).toMatchObject({ outcome: 'done' });
    expect(await listColumns(database, 't')).toEqual([]);
  });

  test('may have no down', async () => {
    const text = {
      typeorm: 'module.exports = class { up() {} };',
      msr: 'exports.default = class { up = () => {} };',
      'mikro-orm': "exports.A = class extends require('@mikro-orm/migrations').Migration { up() {} };",
      'node-pg-migrate': 'exports.up = () => {}; exports.down = false;',
    }[runner];
    const run = prepare(runner, { '1_a.js': text ?? 'exports.up = () => {};' });
    expect(await run('1_a.js', 'down')).toEqual({ outcome: 'missing', sent: '' });
  });
});

describe("the project's settings", () => {
  test('give knex its names and transactions, and never its connection', async () => {
    const knexfile = `module.exports = async () => ({
      development: { client: 'sqlite3' },
      production: {
        client: 'pg',
        connection: () => { throw new Error('the real connection was used'); },
        wrapIdentifier: (name, quote) => quote('x_' + name),
        migrations: { disableTransactions: true },
      },
    });`;
    const { sent } = await prepare(
      'knex',
      { '1_a.js': BUILDERS.knex },
      { 'knexfile.js': knexfile },
      'knexfile.js',
    )('1_a.js');
    expect(sent).not.toContain('BEGIN');
    expect(await listColumns(database, 'x_t')).toEqual(['x_a']);
  });

  test('give TypeORM its naming strategy', async () => {
    const dataSource = `const { DataSource, DefaultNamingStrategy } = require('typeorm');
      const namingStrategy = Object.assign(new DefaultNamingStrategy(), { primaryKeyName: (table) => table.name + '_key' });
      exports.source = new DataSource({ type: 'postgres', namingStrategy });`;
    const scripts = { '1_a.js': BUILDERS.typeorm.replace("type: 'int'", "type: 'int', isPrimary: true") };
    const run = prepare('typeorm', scripts, { 'data-source.js': dataSource }, 'data-source.js');
    expect((await run('1_a.js')).sent).toContain('CONSTRAINT "t_key" PRIMARY KEY');
  });

  test('give node-pg-migrate decamelize, and the shorthands of earlier scripts', async () => {
    const scripts = {
      '9_a.js': "exports.shorthands = { key: { type: 'uuid' } }; exports.up = () => {};",
      '10_b.js': `exports.up = async (pgm) => {
        const [{ name }] = await pgm.db.select('SELECT $1::text AS name', ['userId']);
        pgm.createTable('t', { [name]: 'key' });
      };`,
      '11_c.js': "exports.shorthands = { key: { type: 'text' } }; exports.up = () => {};",
    };
    const run = prepare('node-pg-migrate', scripts, {
      'package.json': { scripts: { up: 'node-pg-migrate --decamelize' } },
    });
    expect((await run('10_b.js')).sent).toContain('"user_id" uuid');
  });

  test.each([
    [{ 'db.js': 'new Kysely({ plugins: [new CamelCasePlugin()] })' }, 'user_id'],
    [
      { 'db.js': 'new Kysely({ plugins: [new CamelCasePlugin()] })', 'migrate.js': 'new Migrator(new Kysely())' },
      'userId',
    ],
  ])("give Kysely its migrator's CamelCasePlugin: %j", async (files, column) => {
    await prepare('kysely', { '1_a.js': BUILDERS.kysely.replace("'a'", "'userId'") }, files)('1_a.js');
    expect(await listColumns(database, 't')).toEqual([column]);
  });
});

test('a Sequelize script may be written for Umzug, forget an await, and leave out its transaction', async () => {
  const run = prepare('sequelize', {
    '1_a.js': `exports.up = ({ context: sequelize }) => sequelize.transaction(async (transaction) => {
      await sequelize.query('CREATE TABLE t (a int)', { transaction });
      await sequelize.query('CREATE INDEX CONCURRENTLY ON t (a)');
    });`,
    '2_b.js': `exports.up = async ({ context }) => { context.addColumn('t', 'b', 'text').then(() => context.addColumn('t', 'c', 'text')); };`,
  });
  await run('1_a.js');
  await run('2_b.js');
  expect(await listColumns(database, 't')).toEqual(['a', 'b', 'c']);
});

test('a script that throws, or has no class, is reported', async () => {
  const run = prepare('msr', { '1_a.js': 'exports.A = class {};', '2_b.js': 'throw "plain text";' });
  expect(await run('1_a.js')).toMatchObject({ outcome: 'threw', message: 'it exports no class with an "up"' });
  expect(await run('2_b.js')).toMatchObject({ outcome: 'threw', message: 'plain text' });
});

test("Sequelize's errors have PostgreSQL's message", async () => {
  const run = prepare('sequelize', {
    '1_a.js': "exports.up = (q) => q.sequelize.query('CREATE TABLE t (); ALTER TABLE t DROP CONSTRAINT c');",
  });
  expect((await run('1_a.js')).message).toBe('constraint "c" of relation "t" does not exist');
});

test('the child reports an uncaught error, and ends with its parent', async () => {
  const child = startChild();
  const seen = [];
  child.on('result', ({ message }) => seen.push(message)).on('exited', () => seen.push('exited'));
  child.emit('uncaughtException', new Error('late'));
  child.emit('disconnect');
  expect(seen).toEqual(['late', 'exited']);
});

test('the child may connect to the embedded database only', async () => {
  let reached = 0;
  const other = createServer((socket) => (reached++, socket.destroy())).listen(0, '127.0.0.1');
  await once(other, 'listening');
  const { port } = other.address();
  class GuardedSocket extends Socket {}
  startChild(GuardedSocket.prototype, server.connection.port);

  const ours = new GuardedSocket().connect({ host: '127.0.0.1', port: server.connection.port });
  await once(ours, 'connect');
  ours.destroy();
  const [error] = await once(new GuardedSocket().connect(port, '127.0.0.1'), 'error');
  expect(error.message).toBe(
    `it connects to 127.0.0.1:${port}, and a replayed script may reach only the scratch database`,
  );
  // The server does count a connection that is not guarded.
  await once(connect(port, '127.0.0.1'), 'close');
  expect(reached).toBe(1);
  other.close();
});
