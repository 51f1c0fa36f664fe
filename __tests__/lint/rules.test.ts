import { prove } from '../../src/changes/prove.js';
import { asSchema, openScratch } from '../support/scratch.js';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { splitStatements } from '../../src/database/postgres/parser/statements.js';
import { resolveTarget } from '../../src/history/target.js';
import { Workspace } from '../../src/commands/workspace.js';
import { readUnwritten } from '../../src/changes/delivery.js';
import { listParseTrees } from '../../src/database/postgres/hazards/observe/row-statements.js';
import { project } from '../support/project.js';
import { lintSql, resetSchema } from './embedded.js';

const SCHEMA = `
  CREATE TABLE teams (id int PRIMARY KEY);
  CREATE TABLE users (id int PRIMARY KEY, name text, team_id int);
  CREATE INDEX users_name_idx ON users (name);`;
const PARTITIONS = `
  CREATE TABLE events (id int, day int) PARTITION BY LIST (day);
  ${[1, 2, 3, 4, 5].map((day) => `CREATE TABLE events_${day} PARTITION OF events FOR VALUES IN (${day});`).join('')}`;
const ADD_CHECK = 'ALTER TABLE users ADD CONSTRAINT positive CHECK (id > 0) NOT VALID;';
const VALIDATE = 'ALTER TABLE users VALIDATE CONSTRAINT positive;';

let database;
beforeAll(async () => {
  database = await openScratch();
}, 120_000);
afterAll(() => database.pg.close());

async function lint(
  ups: string | string[],
  { before = '', ...how }: Parameters<typeof lintSql>[2] & { before?: string } = {},
) {
  await resetSchema(database, SCHEMA + before);
  const { problems, failure } = await lintSql(database, [ups].flat(), how);
  const hazards = problems.filter(({ code }) => code !== 'NO_LOCK_TIMEOUT');
  return {
    failure,
    places: hazards.map(({ code, files, line }) => `${code} ${files[0]}:${line}`),
    messages: hazards.map(({ message }) => message).join('\n'),
    timeouts: problems.filter(({ code }) => code === 'NO_LOCK_TIMEOUT'),
  };
}

describe('transactions', () => {
  test("a runner's one transaction carries a lock into the next migration", async () => {
    const { places, messages } = await lint([`\n${ADD_CHECK}`, 'SELECT 1', VALIDATE], { spansRun: true });
    expect(places).toEqual(['BLOCKING_SCAN 3.sql:1']);
    expect(messages).toContain('in one transaction with 1.sql, whose line 2 took the lock');
  });

  test.each([
    ['each migration has its own', [ADD_CHECK, VALIDATE], { opensTransaction: true }],
    ['a migration commits', [`${ADD_CHECK} COMMIT;`, VALIDATE], { spansRun: true }],
    ['each statement is a query', [ADD_CHECK + VALIDATE], { splitsStatements: true }],
    [
      'the lock was on a table that is new',
      ['CREATE TABLE t (id int)', "UPDATE users SET name = 'x'"],
      { spansRun: true },
    ],
    [
      'a savepoint took it back',
      [`BEGIN; SAVEPOINT s; ${ADD_CHECK} ROLLBACK TO s; UPDATE users SET name = 'x'; END`],
      {},
    ],
  ])('no lock is left over where %s', async (_, ups, how) => {
    expect(await lint(ups, how)).toMatchObject({ places: [], failure: undefined });
  });

  test("a file that steps out of Drizzle's transaction inherits no lock", async () => {
    await resetSchema(database, SCHEMA);
    const target = resolveTarget(new Workspace({ cwd: project().root, env: {} }), { runner: 'drizzle' });
    const migrations = [ADD_CHECK, `COMMIT;\nBEGIN;\n${VALIDATE}`].map((content, index) =>
      readUnwritten(target, [{ path: `${target.layout.directory}/000${index}_a.sql`, content }], {}),
    );
    expect(migrations.map(({ up }) => up.sharesTransaction)).toEqual([true, true]);
    const { hazards } = await prove(await asSchema(database), migrations, { hazards: {} });
    expect(hazards).toMatchObject([{ code: 'NO_LOCK_TIMEOUT' }]);
  });

  test("a file's own BEGIN holds locks, also where each statement is a query", async () => {
    const sql = `BEGIN;\nSET TRANSACTION ISOLATION LEVEL SERIALIZABLE;\n${ADD_CHECK}\n${VALIDATE}\nCOMMIT;`;
    const { places, messages } = await lint(sql, { splitsStatements: true });
    expect(places).toEqual(['BLOCKING_SCAN 1.sql:4']);
    expect(messages).toContain('the lock that line 3 took');
  });

  test('a table from the migration before counts as one with rows', async () => {
    const { places } = await lint(['CREATE TABLE t (id int)', 'CREATE INDEX ON t (id)'], { spansRun: true });
    expect(places).toEqual(['BLOCKING_INDEX 2.sql:1']);
  });

  test('CONCURRENTLY fails beside another statement of its query, and runs as a query of its own', async () => {
    const sql = 'SELECT 1;\nCREATE INDEX CONCURRENTLY ON users (team_id);';
    expect((await lint(sql)).failure).toMatchObject({ line: 2, message: expect.stringContaining('transaction block') });
    expect(await lint(sql, { splitsStatements: true })).toMatchObject({ places: [], failure: undefined });
  });

  test('a block that commits is still seen to build an index', async () => {
    const { places } = await lint('DO $$ BEGIN CREATE INDEX ON users (team_id); COMMIT; END $$');
    expect(places).toEqual(['BLOCKING_INDEX 1.sql:1']);
  });

  test('a deferred constraint fails the migration at its commit', async () => {
    const before = 'ALTER TABLE users ADD FOREIGN KEY (team_id) REFERENCES teams INITIALLY DEFERRED';
    const { failure } = await lint("INSERT INTO users VALUES (1, 'a', 1);\nINSERT INTO users VALUES (2, 'b', 2)", {
      before,
    });
    expect(failure).toMatchObject({ file: '1.sql', line: 2, message: expect.stringContaining('foreign key') });
  });
});

test.each([
  ['UPDATE users SET name = name WHERE id > 0', true],
  ['DELETE FROM users u WHERE 1 <= u.id AND team_id = 3', true],
  ["UPDATE users SET name = name WHERE name = 'a' OR id >= -1", true],
  ['UPDATE users SET name = name WHERE name IS NOT NULL AND team_id = 3', true],
  ['UPDATE users SET name = name WHERE id > 0 AND id <= 1000', false],
  ["UPDATE users SET name = name WHERE id > 0 AND name = 'a'", false],
  ['UPDATE users SET name = name WHERE id > 5000 OR id < 1 OR id IN (1, 2)', false],
  ['UPDATE users SET name = name WHERE NOT id > 0', false],
  ['UPDATE users SET name = name WHERE strikes > 0', false],
])('under a lock, it is known whether "%s" reads most rows through an index', async (sql, readsMost) => {
  const before = 'ALTER TABLE users ADD strikes int; CREATE INDEX ON users (strikes)';
  const { places } = await lint(`${ADD_CHECK} ${sql}`, { before });
  expect(places).toEqual(readsMost ? ['BLOCKING_SCAN 1.sql:1'] : []);
});

describe('a finding says what is blocked, and the way out', () => {
  test.each(
    [
      [
        'ALTER TABLE users ALTER team_id TYPE bigint',
        '--template change-column-type --table users --column team_id --new-type bigint',
      ],
      ['ALTER TABLE users ADD luck float DEFAULT random()', '--template backfill --table users --column luck'],
      ['CLUSTER users USING users_pkey', 'Every row of users is written again, and reads and writes wait'],
      ['REFRESH MATERIALIZED VIEW m', 'CONCURRENTLY', 'CREATE MATERIALIZED VIEW m AS SELECT id FROM teams'],
      [
        'CREATE INDEX i ON users (id)',
        'Building the index i blocks writes to users. Run "plop-migration lint --fix", or pass the SQL to "plop-migration create --safe"',
      ],
      ['CREATE INDEX ON events (id)', 'blocks writes to events_1, events_2, events_3 and 2 more.', PARTITIONS],
      ['ALTER TABLE users ADD EXCLUDE (team_id WITH =)', 'cannot be built concurrently'],
      ['ALTER TABLE users ALTER name TYPE text COLLATE "POSIX"', 'Drop the index first'],
      [
        'ALTER TABLE p ATTACH PARTITION teams DEFAULT',
        'the indexes of its parent',
        'CREATE TABLE p (id int NOT NULL) PARTITION BY LIST (id); CREATE INDEX ON p (id DESC)',
      ],
      [
        'ALTER TABLE users ADD FOREIGN KEY (id) REFERENCES teams',
        'Reading every row of users blocks writes to users and teams.',
      ],
      [`${ADD_CHECK} UPDATE users SET name = 'x'`, '--template backfill --table users --column name'],
      [`${ADD_CHECK} SELECT count(*) FROM teams`, 'Reading every row of teams blocks reads and writes of users, since'],
      [
        'ALTER TABLE users RENAME name TO "Full Name"',
        "--template rename-column-safely --table users --column name --to 'Full Name'",
      ],
      [
        'ALTER TABLE users ADD FOREIGN KEY (team_id) REFERENCES teams NOT VALID',
        '--template add-index --table users --columns team_id',
      ],
      [
        'ALTER SCHEMA other RENAME TO gone; ALTER TABLE gone.t SET SCHEMA public; DROP SCHEMA gone',
        'Running code that uses other.t fails',
        'CREATE SCHEMA other; CREATE TABLE other.t ()',
      ],
    ].map(([sql, advice, before]) => ({ sql, advice, before })),
  )('$sql', async ({ sql, advice, before }) => {
    expect((await lint(sql, { before })).messages).toContain(advice);
  });
});

describe('a column that is added as NOT NULL', () => {
  test('is reported also where the history has put rows in the table', async () => {
    const { places, failure } = await lint('ALTER TABLE teams ADD name text NOT NULL', {
      before: 'INSERT INTO teams VALUES (1)',
    });
    expect(places).toEqual(['NOT_NULL_WITHOUT_DEFAULT 1.sql:1']);
    expect(failure?.message).toContain('contains null values');
  });

  test.each([
    [
      'filled in between',
      'ALTER TABLE teams ADD a int; UPDATE teams SET a = 1; ALTER TABLE teams ALTER a SET NOT NULL',
    ],
    [
      'filled inside a block',
      'DO $$ BEGIN ALTER TABLE teams ADD a int; UPDATE teams SET a = 1; ALTER TABLE teams ALTER a SET NOT NULL; END $$',
    ],
    [
      'left without the default that filled it',
      'ALTER TABLE teams ADD a int NOT NULL DEFAULT 0; ALTER TABLE teams ALTER a DROP DEFAULT',
    ],
    ['added to a table that was emptied', 'TRUNCATE teams; ALTER TABLE teams ADD a int NOT NULL'],
  ])('is not reported when it is %s', async (_, sql) => {
    const { messages, failure } = await lint(sql);
    expect(failure).toBeUndefined();
    expect(messages).not.toContain('once the table has rows');
  });
});

describe('lost data and names', () => {
  test.each([
    ['a column that the migration added', 'ALTER TABLE users ADD a int; ALTER TABLE users DROP a', []],
    ['a DELETE inside a block', 'DO $$ BEGIN DELETE FROM teams; END $$', ['DATA_LOSS 1.sql:1']],
    ['a DELETE in a branch that is not taken', 'DO $$ BEGIN IF false THEN DELETE FROM teams; END IF; END $$', []],
    ['a DELETE of some rows', 'DELETE FROM teams WHERE id < 0', []],
    [
      'a name that another column takes over',
      'ALTER TABLE users RENAME name TO old; ALTER TABLE users ADD name text',
      [],
    ],
    [
      'a table that is renamed and then dropped',
      'ALTER TABLE teams RENAME TO old;\nDROP TABLE old',
      ['DATA_LOSS 1.sql:2'],
    ],
  ])('%s', async (_, sql, places) => {
    expect((await lint(sql)).places).toEqual(places);
  });

  test('a block that the parser cannot read has no SQL to judge by its text', () => {
    const [block] = splitStatements(database.parser, 'DO $$ BEGIN DELETE FROM teams; NEWER SYNTAX $$');
    expect(listParseTrees(database.parser, block)).toEqual([]);
  });
});

describe('a new foreign key', () => {
  const KEY = 'ALTER TABLE users ADD FOREIGN KEY (team_id) REFERENCES teams NOT VALID';
  test.each([
    ['(team_id, name)', 0],
    ['(team_id) WHERE team_id IS NOT NULL', 0],
    ['(name, team_id)', 1],
    ["(team_id) WHERE name = 'x'", 1],
  ])('is judged by the index on %s that a later migration builds', async (index, count) => {
    expect((await lint([KEY, `CREATE INDEX CONCURRENTLY ON users ${index}`])).places).toHaveLength(count);
  });

  test('is seen to read its table through an index, also where it replaces itself', async () => {
    const key = 'CONSTRAINT k FOREIGN KEY (team_id) REFERENCES teams';
    const { places } = await lint(`ALTER TABLE users DROP CONSTRAINT k, ADD ${key} ON DELETE CASCADE`, {
      before: `CREATE INDEX ON users (team_id); ALTER TABLE users ADD ${key}`,
    });
    expect(places).toEqual(['BLOCKING_SCAN 1.sql:1']);
  });
});

describe('the lock timeout', () => {
  test('is asked for once, at the first lock that blocks others', async () => {
    const { timeouts } = await lint(
      'SELECT 1;\nCREATE TABLE t (id int REFERENCES teams);\nALTER TABLE users ADD a int',
    );
    expect(timeouts).toMatchObject([
      { severity: 'warning', line: 2, message: expect.stringContaining('writes to teams') },
    ]);
  });

  test.each([
    ['SET LOCAL outside a transaction', `SET LOCAL lock_timeout = '1s'; ${ADD_CHECK}`, 1],
    ['SET', `SET lock_timeout = '1s'; ${ADD_CHECK}`, 0],
    ['NOWAIT', 'BEGIN; LOCK users NOWAIT; COMMIT', 0],
    ['a block that sets it', `DO $$ BEGIN SET lock_timeout = '1s'; ${ADD_CHECK} RESET lock_timeout; END $$`, 0],
    [
      "the role's setting",
      `ALTER ROLE postgres SET lock_timeout = '1s'; ${ADD_CHECK} ALTER ROLE postgres RESET ALL`,
      0,
    ],
  ])('is judged rightly after %s', async (_, sql, count) => {
    expect((await lint(sql, { splitsStatements: true })).timeouts).toHaveLength(count);
  });
});

describe('an allow comment', () => {
  test('accepts its own code, for the next statement only', async () => {
    const sql = `-- plop-migration: allow DATA_LOSS nobody reads it\r\n-- More words.\r\n\r\nALTER TABLE users DROP name, ADD UNIQUE (team_id);\r\nDROP TABLE teams;`;
    expect((await lint(sql)).places).toEqual(['BLOCKING_INDEX 1.sql:4', 'DATA_LOSS 1.sql:5']);
  });

  test('may name several codes, and accepts what its finding covers', async () => {
    const sql =
      '-- plop-migration: allow TABLE_REWRITE, NO_LOCK_TIMEOUT ten rows\nALTER TABLE users ALTER id TYPE bigint';
    expect(await lint(sql)).toMatchObject({ places: [], timeouts: [] });
  });

  test('needs a reason', async () => {
    expect((await lint('-- plop-migration: allow DATA_LOSS\nDROP TABLE teams')).messages).toContain('needs a reason');
  });
});
