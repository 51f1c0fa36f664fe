import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { openDatabase } from '../../src/database/postgres/embedded/database.js';
import { listColumns, serve } from './scripts.js';

let database, server, session, first, second;
const recorded = () => session.recorded.map(({ sql }) => sql.trim());
const selectValues = async () => (await first.query('SELECT a FROM t ORDER BY a')).rows.map(({ a }) => a);

beforeAll(async () => {
  database = await openDatabase();
  server = await serve(database);
  [first, second] = [new pg.Client(server.connection), new pg.Client(server.connection)];
  await Promise.all([first.connect(), second.connect()]);
});
afterAll(async () => {
  await Promise.all([first.end(), second.end()]);
  server.close();
  await database.pg.close();
});

test('a client needs the password, and gets no SSL', async () => {
  await expect(new pg.Client({ ...server.connection, password: 'other' }).connect()).rejects.toThrow('password');
  await expect(new pg.Client({ ...server.connection, ssl: true }).connect()).rejects.toThrow('does not support SSL');
});

test('a connection that breaks leaves the others working', async () => {
  const socket = connect(server.connection.port, server.connection.host);
  socket.write(Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]));
  await once(socket, 'data');
  await once(socket.resetAndDestroy(), 'close');
  server.startSession();
  expect((await first.query('SELECT 1 AS a')).rows).toEqual([{ a: 1 }]);
});

describe.each([
  ['for good', '', 'DROP SCHEMA public CASCADE; CREATE SCHEMA public'],
  ["inside the caller's transaction", 'BEGIN;', 'ROLLBACK'],
])('statements that run %s', (_, opening, closing) => {
  beforeEach(async () => {
    await database.pg.exec(`${opening} CREATE TABLE t (a int)`);
    session = server.startSession();
  });
  afterEach(async () => {
    await session.rollBackAll();
    expect(database.pg.isInTransaction()).toBe(opening !== '');
    await database.pg.exec(closing);
  });

  test('are recorded with the values of their parameters', async () => {
    const query = {
      name: `prepared ${opening}`,
      text: "SELECT $1::text AS a, $2::bytea AS b, $3::int AS c, '$1' AS d",
    };
    await first.query(query, ['x', null, 1]);
    const { rows } = await first.query(query, ["it's \\ é", Buffer.from([0, 255]), null]);
    expect(recorded()[1]).toBe(`SELECT 'it''s \\ é'::text AS a, '\\x00ff'::bytea AS b, NULL::int AS c, '$1' AS d`);
    expect((await first.query(recorded()[1])).rows).toEqual(rows);
  });

  test('are not recorded once they have failed or been rolled back', async () => {
    await expect(first.query('SELECT nothing')).rejects.toThrow('does not exist');
    await expect(first.query('SELEC $1', [1])).rejects.toThrow('syntax error');
    await expect(first.query('SELECT $1; SELECT 2', [1])).rejects.toThrow('multiple commands');
    await expect(first.query('ALTER TABLE t ADD b int DEFAULT $1', [1])).rejects.toThrow('parameter');
    await expect(first.query('COPY t FROM STDIN')).rejects.toThrow('use INSERT');
    await first.query('BEGIN; BEGIN; INSERT INTO t VALUES (1); ROLLBACK; ROLLBACK; COMMIT');
    await first.query('-- nothing');
    expect(recorded()).toEqual([]);
    expect(await selectValues()).toEqual([]);
  });

  test('share one transaction where they are one query', async () => {
    await expect(first.query('INSERT INTO t VALUES (1); SELECT nothing')).rejects.toThrow('does not exist');
    const results = await first.query('INSERT INTO t VALUES (2); SELECT a FROM t');
    expect(results.map(({ rows }) => rows)).toEqual([[], [{ a: 2 }]]);
    expect(recorded()).toEqual(['BEGIN', 'INSERT INTO t VALUES (2)', 'SELECT a FROM t', 'COMMIT']);
  });

  test('may come from a second connection while the first has a transaction open', async () => {
    await first.query('BEGIN');
    await expect(second.query('SELECT nothing')).rejects.toThrow('does not exist');
    await second.query('START TRANSACTION; SET TRANSACTION ISOLATION LEVEL SERIALIZABLE');
    await first.query('INSERT INTO t VALUES (1); COMMIT');
    await second.query('INSERT INTO t VALUES (2); COMMIT');
    expect(recorded()).toEqual(['BEGIN', 'INSERT INTO t VALUES (1)', 'INSERT INTO t VALUES (2)', 'COMMIT']);
    expect(await selectValues()).toEqual([1, 2]);
  });

  test('cannot be committed after an error, unless a savepoint took it back', async () => {
    await first.query('BEGIN; SAVEPOINT mine');
    await expect(first.query('SELECT nothing')).rejects.toThrow('does not exist');
    await expect(first.query('COMMIT')).rejects.toThrow('transaction is aborted');
    await first.query('ROLLBACK TO mine; ALTER TABLE t ADD b int; COMMIT');
    expect(await listColumns(database, 't')).toEqual(['a', 'b']);
  });

  test('may build an index concurrently, but not in their own transaction', async () => {
    await first.query('CREATE INDEX CONCURRENTLY ON t (a)');
    expect(recorded()).toEqual(['CREATE INDEX CONCURRENTLY ON t (a)']);
    await expect(first.query('BEGIN; CREATE INDEX CONCURRENTLY ON t (a)')).rejects.toThrow('inside a transaction');
  });

  test('may fetch their rows in parts', async () => {
    await first.query('BEGIN');
    const query = new pg.Query({ text: 'SELECT generate_series(1, 5) AS a', rows: 2, portal: 'part' });
    const values = [];
    await new Promise((resolve, reject) => {
      first.query(
        query
          .on('row', ({ a }) => values.push(a))
          .on('end', resolve)
          .on('error', reject),
      );
    });
    expect(values).toEqual([1, 2, 3, 4, 5]);
  });
});
