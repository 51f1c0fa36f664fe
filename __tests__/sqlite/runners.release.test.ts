// What we write for SQLite goes through real runners, on tables with rows and cascading children.
import { describe, expect, test } from '@jest/globals';
import { create, deploy, readDefinitions, readRows, RUNNERS, SCHEMA } from './harness.js';

const SEED = Number(process.env.SEED ?? 1);
const STEPS = 5;

function createRandom(seed) {
  let state = seed * 7919 + 1;
  return (items) => items[(state = (state * 48271) % 2147483647) % items.length];
}

/** Each keeps every value, and suits the rows. */
const RECIPES = [
  ['set-not-null', '--table=users', '--column=bio'],
  ['set-not-null', '--table=posts', '--column=score'],
  ['drop-not-null', '--table=teams', '--column=name'],
  ['set-default', '--table=users', '--column=role', '--default=member'],
  ['set-default', '--table=tags', '--column=tag', '--default=none'],
  ['add-check', '--table=teams', '--check=length(name) < 9'],
  ['add-check', '--table=users', '--check=users.boss_id > 0'],
  ['add-foreign-key', '--table=users', '--column=boss_id', '--references=users', '--on-delete=cascade'],
  ['add-enum-value', '--enum=users.role', '--value=guest'],
  ['change-column-type', '--table=users', '--column=nick', '--new-type=varchar(40)'],
  ['add-columns', '--table=teams', '--fields=made:timestamp:default=now'],
  ['add-columns', '--table=users', '--fields=club:references(teams):default=1'],
];

/** Edits of the schema's text. */
const DIFFS = [
  (sql) =>
    sql.replace(
      'CREATE TABLE teams (',
      'CREATE TABLE teams (lead_id INTEGER REFERENCES users ON DELETE SET NULL UNIQUE, ',
    ),
  (sql) => sql.replace('ON CONFLICT REPLACE', 'ON CONFLICT IGNORE').replace('COLLATE NOCASE', 'COLLATE RTRIM'),
  (sql) =>
    sql.replace(
      'editor_id INTEGER REFERENCES users ON DELETE SET NULL',
      'editor_id INTEGER REFERENCES users ON DELETE RESTRICT',
    ),
  (sql) => sql.replace('VIRTUAL', 'STORED').replace('SELECT id, role', 'SELECT id, role, loud'),
  (sql) =>
    `${sql}\nCREATE TABLE likes (user_id INTEGER REFERENCES users ON DELETE CASCADE); CREATE UNIQUE INDEX by_name ON teams (name);`,
];

const cases = Object.keys(RUNNERS).flatMap((runner) => ['on', 'off'].map((keys) => [runner, keys]));

describe.each(cases)('%s with foreign keys %s', (runner, keys) => {
  test(`loses nothing in random recipes and diffs (seed ${SEED})`, async () => {
    const pick = createRandom(SEED * 100 + cases.findIndex((each) => each.join() === `${runner},${keys}`));
    const { home, run, hasDown, database } = await deploy(runner, keys);
    const [rows, definitions] = [readRows(database), readDefinitions(database)];
    const changes = new Set([...RECIPES, ...DIFFS]);
    for (let step = 0; step < STEPS; step++) {
      const change = pick([...changes]);
      changes.delete(change);
      if (typeof change === 'function') home.write({ 'wanted.sql': change((await home.cli(['schema'])).out) });
      const args = typeof change === 'function' ? ['--to-schema=wanted.sql'] : ['--template', ...change];
      expect((await create(home, ...args, '--try')).json.error).toBeUndefined();
    }
    await run('up');

    expect(readRows(database)).toMatchObject(rows);
    expect(database.pragma('foreign_key_check')).toEqual([]);
    expect((await home.cli(['diff', '--to-database=app.db', '--json'])).json).toMatchObject({ ok: true });
    expect((await home.cli(['verify', '--json'])).json.problems).toEqual([]);
    for (let step = 0; hasDown && step < STEPS; step++) await run('down');
    if (hasDown) expect([readRows(database), readDefinitions(database)]).toEqual([rows, definitions]);
    database.close();
  }, 120_000);
});

test.each([
  ['knex', 'on'],
  ['knex', 'off'],
  ['dbmate', 'on'],
  ['drizzle', 'on'],
  ['drizzle for D1', 'off'],
])(
  'a rebuild that a row stops changes nothing under %s with keys %s, and runs once the row is mended',
  async (runner, keys) => {
    const { home, run, attempt, database } = await deploy(runner, keys);
    database.exec('UPDATE users SET boss_id = 404');
    const before = [readRows(database), readDefinitions(database)];
    await create(home, '--template=add-foreign-key', '--table=users', '--column=boss_id', '--references=users');

    expect((await attempt('up')).code).not.toBe(0);
    expect([readRows(database), readDefinitions(database)]).toEqual(before);
    database.exec('UPDATE users SET boss_id = 1');
    await run('up');
    database.close();
  },
);

test('a rebuild stops before it drops anything where foreign keys stay on against our belief', async () => {
  const { home, database } = await deploy('dbmate');
  const rows = readRows(database);
  home.write({ 'wanted.sql': SCHEMA.replace('bio TEXT', 'bio TEXT NOT NULL') });
  const { sql } = (await home.cli(['diff', '--to-schema=wanted.sql', '--json'])).json;

  expect(() => database.exec(`BEGIN; ${sql.replace('BEGIN;', '')}`)).toThrow('foreign keys must be off');
  database.exec('ROLLBACK');
  expect(readRows(database)).toEqual(rows);
  database.close();
});
