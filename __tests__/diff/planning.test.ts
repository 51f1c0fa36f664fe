import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { type MigrationOptions, planDiff, planMigration, type PlannedMigration } from '../../src/changes/diff.js';
import { hasPostgres, type Postgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';
import { type Case, CASES } from './cases.js';
import { type Pair, shareDatabases } from './schemas.js';

const withSchemas = shareDatabases();
const plan = (pair: Pair, options: MigrationOptions = {}) =>
  withSchemas(pair, (current, wanted) => planMigration(current, wanted, options));
const withoutAllowances = (sql: string) => sql.replace(/^(?:-- plop-migration: allow .*)?\n/gm, '');
const planned = new Map<Case, PlannedMigration | undefined>();

describe('on the embedded PostgreSQL', () => {
  test.each(CASES.map((example) => [example.name, example] as const))('%s', async (_, example) => {
    const { renames, losses = [], warnings = [] } = example;
    const migration = await plan(example, { renames, allowDataLoss: losses.length > 0 });
    planned.set(example, migration);

    if (example.up === undefined) expect(migration).toBeDefined();
    else expect(withoutAllowances(migration?.up ?? '')).toBe(withoutAllowances(example.up));
    expect(migration?.warnings.map(({ message }) => message) ?? []).toEqual(
      warnings.map((part) => expect.stringContaining(part)),
    );
    if (losses.length === 0) return;
    await expect(plan(example, { renames })).rejects.toMatchObject({
      code: 'DATA_LOSS',
      message: expect.stringContaining(`drops ${losses.join(', ')}, and`),
    });
  });
});

describeWith('PostgreSQL', hasPostgres, 'on a real server', () => {
  let server: Postgres;
  let client: pg.Client;
  beforeAll(async () => {
    server = await startPostgres();
    client = new pg.Client(await server.createDatabase());
    await client.connect();
  });
  afterAll(() => client.end().finally(() => server.stop()));

  const withRows = CASES.filter(({ keeps }) => keeps);
  test.each(withRows.map((example) => [example.name, example] as const))('%s', async (_, example) => {
    const { up, down } = planned.get(example) ?? (await plan(example, { ...example, allowDataLoss: true }))!;
    const [query, queryAfterUp = query] = example.keeps!;
    await client.query('DROP SCHEMA IF EXISTS public, a, b, c, d CASCADE; CREATE SCHEMA public');
    await client.query(example.before);
    const { rows } = await client.query(query);

    await client.query(up);
    expect((await client.query(queryAfterUp)).rows).toEqual(rows);
    await client.query(down);
    expect((await client.query(query)).rows).toEqual(rows);
  });
});

describe('in a terminal', () => {
  const pair = {
    before: 'CREATE TABLE users (id int, nick text, age int)',
    wanted: 'CREATE TABLE people (id int, age int, bio text, alias text)',
  };
  function answer(...answers: boolean[]) {
    const questions: string[] = [];
    return { questions, confirm: async (question: string) => answers[questions.push(question) - 1]! };
  }

  test('each likely rename is asked about, and a column under the new name of its table', async () => {
    const { questions, confirm } = answer(true, false, true);
    const migration = await plan(pair, { confirm });

    expect(questions).toEqual([
      'Is table users renamed to people?',
      'Is column people.nick renamed to bio?',
      'Is column people.nick renamed to alias?',
    ]);
    expect(migration!.up).toContain('RENAME COLUMN nick TO alias');
  });

  test('a schema with the same tables is asked about as a whole', async () => {
    const { questions, confirm } = answer(true);
    const schemas = { before: 'CREATE SCHEMA a; CREATE TABLE a.t ()', wanted: 'CREATE SCHEMA b; CREATE TABLE b.t ()' };

    expect((await plan(schemas, { confirm }))!.up).toMatch(/^--.*\nALTER SCHEMA a RENAME TO b;$/);
    expect(questions).toEqual(['Is schema a renamed to b?']);
  });

  test('a drop is asked about, and refused at a no', async () => {
    const { questions, confirm } = answer(false, true);
    expect((await plan(pair, { confirm }))!.up).toContain('DROP TABLE users');
    expect(questions.at(-1)).toBe('Drop table users with its data?');
    await expect(plan(pair, answer(false, false))).rejects.toMatchObject({ code: 'DATA_LOSS' });
  });
});

test('a diff warns of each drop, and takes renames as an object too', async () => {
  const pair = { before: 'CREATE TABLE t (a int, b date)', wanted: 'CREATE TABLE t (c int)' };
  expect(await withSchemas(pair, (current, wanted) => planDiff(current, wanted, { renames: { 't.a': 'c' } }))).toEqual({
    sql: 'ALTER TABLE t RENAME COLUMN a TO c;\nALTER TABLE t DROP COLUMN b;',
    warnings: [{ code: 'DATA_LOSS', message: 'This drops column t.b with its data.' }],
  });
});

test.each([['t.a'], ['t.x=c'], ['t.a=x'], ['t=c']])('--rename %s is refused', async (rename) => {
  await expect(
    plan({ before: 'CREATE TABLE t (a int)', wanted: 'CREATE TABLE t (c int)' }, { renames: [rename] }),
  ).rejects.toMatchObject({ code: 'USAGE', message: expect.stringContaining(rename) });
});

test.each([
  [
    'what has no statement',
    '',
    Array.from({ length: 22 }, (_, index) => `CREATE FOREIGN DATA WRAPPER w${index};`).join(''),
    /w0 is missing[^]*and 2 more/,
  ],
  [
    'a change that the rows of the migrations rule out',
    'CREATE TABLE t (a int); INSERT INTO t VALUES (NULL)',
    'CREATE TABLE t (a int NOT NULL)',
    /NOT NULL of column t\.a is missing .*contains null values/,
  ],
  [
    'a rebuild whose rows fit no partition',
    'CREATE TABLE t (a int); INSERT INTO t VALUES (1)',
    'CREATE TABLE t (a int) PARTITION BY LIST (a)',
    /table t differs.*no partition of relation/,
  ],
  [
    'a column that would lose its values on the way',
    'CREATE TABLE p (a int, b int); CREATE TABLE c () INHERITS (p)',
    'CREATE TABLE p (a int); CREATE TABLE c (b int) INHERITS (p)',
    /column c\.b would be dropped and made again/,
  ],
  ['an up from which no down returns', 'CREATE FOREIGN DATA WRAPPER w', '', /no down returns[^]*w is missing/],
])('%s is refused', async (_, before, wanted, message) => {
  await expect(plan({ before, wanted }, { allowDataLoss: true })).rejects.toMatchObject({
    code: 'CANNOT_DIFF',
    message: expect.stringMatching(message),
  });
});
