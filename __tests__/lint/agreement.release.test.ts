import { openScratch } from '../support/scratch.js';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { hasPostgres, type Postgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import { MISLEADING, PLAIN, ROWS, SCHEMA } from './changes.js';
import { lintSql, resetSchema } from './embedded.js';
import { watchOnServer } from './real-server.js';

describeWith('PostgreSQL', hasPostgres, 'lint on empty tables agrees with a server that has rows', () => {
  let server: Postgres;
  let admin: pg.Client;
  let url: string;
  let database;

  beforeAll(async () => {
    [server, database] = await Promise.all([startPostgres(), openScratch()]);
    url = await server.createDatabase();
    admin = new pg.Client(url);
    await admin.connect();
  }, 120_000);

  afterAll(async () => {
    await admin.end();
    server.stop();
    await database.pg.close();
  });

  describe.each([
    ['does what its text says', PLAIN],
    ['has a text that misleads', MISLEADING],
  ])('on a change that %s', (_, changes) => {
    test.each(changes.map(([sql, ...codes]) => ({ sql, codes })))('$sql', async ({ sql, codes }) => {
      await Promise.all([
        admin.query(`DROP SCHEMA public CASCADE; CREATE SCHEMA public; ${SCHEMA} ${ROWS}`),
        resetSchema(database, SCHEMA),
      ]);
      const [{ problems, failure }, happened] = await Promise.all([lintSql(database, [sql]), watchOnServer(url, sql)]);
      expect(failure).toBeUndefined();
      const found = [...new Set(problems.map(({ code }) => code))].sort();
      const withoutTimeout = (list: string[]) => list.filter((code) => code !== 'NO_LOCK_TIMEOUT');
      expect(withoutTimeout(happened)).toEqual(codes.toSorted());
      // A statement that fails on the server leaves no lock to probe.
      if (codes.includes('NOT_NULL_WITHOUT_DEFAULT')) expect(withoutTimeout(found)).toEqual(withoutTimeout(happened));
      else expect(found).toEqual(happened);
    });
  });
});
