import { prove } from '../../src/changes/prove.js';
import { listProblems } from '../../src/commands/verify.js';
import { asSchema, deliver, openScratch } from '../support/scratch.js';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { pair, project } from '../support/project.js';

let database;
beforeAll(async () => (database = await openScratch()));
afterAll(() => database.pg.close());

async function verifyOnEmptySchema(history, onStart?) {
  await database.pg.exec('DROP SCHEMA public CASCADE; CREATE SCHEMA public');
  return (await prove(await asSchema(database), history, { onStart })).proofs.flatMap(listProblems);
}

function makeHistory(...pairs: [up: string, down?: string][]) {
  return pairs.map(([up, down], index) => ({
    up: deliver(`${index + 1}.up.sql`, up),
    down: down === undefined ? undefined : deliver(`${index + 1}.down.sql`, down),
  }));
}

test('downs that restore the schema pass, in whatever order they leave the columns', async () => {
  const view = "CREATE VIEW v AS SELECT *, 'now'::timestamp AS made FROM t";
  const history = makeHistory(
    [`CREATE TABLE t (a int CONSTRAINT named NOT NULL, b int); ${view}`, 'BEGIN; DROP TABLE t CASCADE; COMMIT;'],
    ['ALTER TABLE t DROP a CASCADE', `ALTER TABLE t ADD a int NOT NULL; ${view}`],
    [view, "SET search_path = ''; DROP VIEW public.v"],
    ['DROP VIEW v', view],
    ['CREATE INDEX CONCURRENTLY i ON t (b)', 'DROP INDEX CONCURRENTLY i'],
    [
      'CREATE FUNCTION f() RETURNS int LANGUAGE sql RETURN 1; CREATE ROLE a; GRANT SELECT ON t TO a',
      'DROP FUNCTION f; DROP OWNED BY a; DROP ROLE a',
    ],
    ['ALTER ROLE a RENAME TO b', 'ALTER ROLE b RENAME TO a'],
    ['UPDATE t SET b = 1', '-- nothing to undo'],
  );
  const progress: unknown[] = [];

  const problems = await verifyOnEmptySchema(history, (index) => progress.push(index));

  expect(problems).toMatchObject([{ code: 'DATA_GAP', severity: 'note', files: ['8.down.sql'] }]);
  expect(progress).toEqual([...history.keys()]);
});

test('each faulty down is reported with what is wrong, and does not disturb the next', async () => {
  const body = (result: number) =>
    `CREATE OR REPLACE FUNCTION f() RETURNS int LANGUAGE sql AS '${'/* padding */'.repeat(20)} SELECT ${result} ${'/* padding */'.repeat(20)}'`;
  const columns = Array.from({ length: 23 }, (_, index) => `ADD c${index} int`).join();
  const history = makeHistory(
    [`CREATE TABLE t (a varchar(9) NOT NULL DEFAULT 'x'); CREATE INDEX i ON t (a); ${body(1)}`],
    ['ALTER TABLE t DROP a', "ALTER TABLE t ADD a text DEFAULT 'x'::varchar UNIQUE"],
    ['CREATE TABLE u ()', '-- undo\nDROP TABLE typo'],
    [body(2), body(3)],
    [`ALTER TABLE u ${columns}`, ''],
    ['DROP TABLE u', 'CRATE TABLE u ()'],
  );

  const problems = await verifyOnEmptySchema(history);

  expect(problems.map(({ code, severity, files }) => [code, severity, ...files])).toEqual([
    ['DOWN_MISSING', 'warning', '1.up.sql'],
    ['DOWN_DIFFERS', 'error', '2.down.sql'],
    ['DOWN_FAILED', 'error', '3.down.sql'],
    ['DOWN_DIFFERS', 'error', '4.down.sql'],
    ['DOWN_DIFFERS', 'error', '5.down.sql'],
    ['DOWN_FAILED', 'error', '6.down.sql'],
  ]);
  expect(problems[1]!.message).toBe(`2.down.sql does not restore the schema. After the down:
  - NOT NULL of column t.a is missing
  - index i is missing
  - constraint t_a_key on t is left behind
  - column t.a differs: it has "text" where it had "character varying(9)"
Correct it, or replace it with "plop-migration derive-down 2.up.sql --force".`);
  expect(problems[2]!.message).toContain('line 2 of 3.down.sql: table "typo" does not exist');
  expect(problems[3]!.message).toMatch(/function f\(\) differs: it has ….*SELECT 3.*… where it had ….*SELECT 1/);
  expect(problems[4]!.message).toContain('\n  - and 3 more\n');
});

test('a down that must commit is judged on a copy of the database', async () => {
  const history = makeHistory(
    [
      `CREATE TYPE e AS ENUM ('a', 'b'); CREATE TABLE t (e e DEFAULT 'b')`,
      'BEGIN; DROP TABLE t; ROLLBACK; DROP TYPE e',
    ],
    [
      `DROP TYPE e CASCADE; CREATE TYPE e AS ENUM ('a'); ALTER TABLE t ADD e e`,
      `ALTER TYPE e ADD VALUE 'b'; COMMIT; ALTER TABLE t ALTER e SET DEFAULT 'b'`,
    ],
    [`ALTER TYPE e ADD VALUE 'b'`, `DROP TYPE e CASCADE; CREATE TYPE e AS ENUM ('a'); ALTER TABLE t ADD e e`],
  );

  const ofSchema = (await verifyOnEmptySchema(history)).filter(({ code }) => code.startsWith('DOWN_'));
  expect(ofSchema).toMatchObject([{ code: 'DOWN_FAILED', files: ['1.down.sql'] }]);
});

test('an up that fails ends the check', async () => {
  const history = makeHistory(['CREATE TABLE t ()'], ['\nDROP TABLE typo', ''], ['CREATE TABLE u ()']);
  const failure = {
    code: 'UP_FAILED',
    severity: 'error',
    files: ['2.up.sql'],
    message: expect.stringContaining('line 2'),
  };

  expect(await verifyOnEmptySchema(history)).toMatchObject([{ code: 'DOWN_MISSING' }, failure]);
});

test('a down that relies on the stand-in of an extension is not called proven', async () => {
  const history = makeHistory(
    ['CREATE EXTENSION postgis', 'DROP EXTENSION postgis'],
    ['CREATE TABLE t ()', 'DROP TABLE t'],
  );

  expect(await verifyOnEmptySchema(history)).toMatchObject([
    { code: 'DOWN_UNPROVEN', severity: 'warning', files: ['1.down.sql'] },
  ]);
});

test('with --last, earlier migrations are replayed but not judged, also where the config names a dump', async () => {
  const app = project({
    'plop-migration.config.json': { runner: 'golang-migrate', schema: { file: 'present.sql' } },
    ...pair('1_a', 'CREATE TABLE t ()', 'not SQL'),
    ...pair('2_b', 'ALTER TABLE t ADD a int', ''),
  });

  expect((await app.cli(['verify', '--last', '1', '--json'])).json).toMatchObject({
    ok: false,
    problems: [{ code: 'DOWN_DIFFERS', files: [app.path('migrations/2_b.down.sql')] }],
    project: { runner: 'golang-migrate', migrations: 2 },
    schema: { source: 'history', migrations: 2 },
  });

  const { code, out } = await app.write(pair('1_a', '\noops')).cli(['verify', '--last', '1']);

  expect([code, out]).toEqual([1, expect.stringMatching(/UP_FAILED\n.*1_a\.up\.sql:2/)]);
});
