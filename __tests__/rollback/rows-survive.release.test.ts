import { deriveDown } from '../../src/changes/derive-down.js';
import { asSchema, openScratch } from '../support/scratch.js';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import pg from 'pg';
import type { Catalog } from '../../src/database/postgres/catalog/catalog.js';
import { readCatalog } from '../../src/database/postgres/catalog/read-catalog.js';
import { hasPostgres, type Postgres, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/requires.js';

const SCHEMA = `CREATE TABLE users (id int PRIMARY KEY, nick text, score numeric, flag boolean, twice int GENERATED ALWAYS AS (id * 2) STORED);
  CREATE TABLE posts (id int, author int REFERENCES users ON DELETE CASCADE, title text);
  CREATE TABLE events (id int, kind text) PARTITION BY RANGE (id);
  CREATE TABLE early PARTITION OF events FOR VALUES FROM (0) TO (10); CREATE TABLE rest PARTITION OF events DEFAULT;
  CREATE TABLE animals (id int, name text); CREATE TABLE dogs (breed text) INHERITS (animals);`;
const ROWS = `INSERT INTO users VALUES (1, 'ada', 1.5, true), (2, NULL, 2, NULL), (3, 'a long nick', NULL, false);
  INSERT INTO posts VALUES (1, 1, 'one'), (2, 3, 'two'); INSERT INTO events VALUES (1, 'a'), (7, 'b'), (15, 'c'), (50, 'd');
  INSERT INTO animals VALUES (1, 'cat'), (2, 'owl'); INSERT INTO dogs VALUES (3, 'rex', 'pug');`;

/** Each table, with the names by which a gap may speak of its rows. */
const TABLES = {
  users: ['users'],
  posts: ['posts'],
  events: ['events', 'early', 'rest'],
  animals: ['animals', 'dogs'],
  dogs: ['animals', 'dogs'],
};

/** An up takes at most one change from each group, so that its changes do not collide. */
const CHANGES = [
  [
    'ALTER TABLE users RENAME nick TO alias',
    'ALTER TABLE users DROP nick',
    'ALTER TABLE users DROP nick, ADD nick text',
    'ALTER TABLE users ALTER score TYPE int',
    'ALTER TABLE users ALTER score TYPE int; ALTER TABLE users ALTER score TYPE numeric',
    'ALTER TABLE users ALTER nick TYPE text USING nick::varchar(3)',
    'ALTER TABLE users ADD alias text; UPDATE users SET alias = nick; ALTER TABLE users DROP nick',
    'ALTER TABLE users ADD alias text; UPDATE users SET alias = nick WHERE flag IS NULL; ALTER TABLE users DROP nick',
    "ALTER TABLE users ADD alias text DEFAULT ''; UPDATE users SET alias = nick WHERE nick IS NOT NULL; ALTER TABLE users DROP nick",
    'ALTER TABLE users ADD points numeric; UPDATE users SET points = score::int; ALTER TABLE users DROP score',
    'ALTER TABLE users ADD alias text; UPDATE users SET alias = nick, nick = NULL',
    'DELETE FROM users WHERE id = 1',
    'TRUNCATE users CASCADE',
    'ALTER TABLE users ALTER twice DROP EXPRESSION',
  ],
  [
    'ALTER TABLE posts RENAME TO articles',
    'CREATE TABLE articles AS SELECT * FROM posts; DROP TABLE posts',
    'CREATE TABLE articles AS SELECT * FROM posts ORDER BY id OFFSET 1; DROP TABLE posts',
    'CREATE TABLE articles AS SELECT id, author FROM posts; DROP TABLE posts',
    'CREATE TABLE articles (id int, author int, title text); INSERT INTO articles SELECT id, author, upper(title) FROM posts; DROP TABLE posts',
    'CREATE TABLE archive (LIKE posts); WITH moved AS (DELETE FROM posts WHERE id = 1 RETURNING *) INSERT INTO archive SELECT * FROM moved',
    'CREATE TABLE notes (id int); CREATE INDEX ON posts (title)',
  ],
  [
    'CREATE TABLE late PARTITION OF events FOR VALUES FROM (100) TO (200)',
    `ALTER TABLE events DETACH PARTITION rest; CREATE TABLE mid PARTITION OF events FOR VALUES FROM (10) TO (20);
      ALTER TABLE rest RENAME TO stale; CREATE TABLE rest PARTITION OF events DEFAULT; INSERT INTO events SELECT * FROM stale; DROP TABLE stale`,
    `CREATE TABLE mid (LIKE events); WITH moved AS (DELETE FROM rest WHERE id < 20 RETURNING *) INSERT INTO mid SELECT * FROM moved;
      ALTER TABLE events ATTACH PARTITION mid FOR VALUES FROM (10) TO (20)`,
    `ALTER TABLE events DETACH PARTITION early; CREATE TABLE low PARTITION OF events FOR VALUES FROM (0) TO (5);
      CREATE TABLE high PARTITION OF events FOR VALUES FROM (5) TO (10); INSERT INTO events SELECT * FROM early; DROP TABLE early`,
    'ALTER TABLE events DETACH PARTITION early',
    'DROP TABLE early',
    'CREATE TABLE plain AS SELECT * FROM events; DROP TABLE events; ALTER TABLE plain RENAME TO events',
    'ALTER TABLE events ALTER kind TYPE varchar(5)',
  ],
  [
    'ALTER TABLE dogs NO INHERIT animals',
    'ALTER TABLE animals DROP name',
    'ALTER TABLE ONLY animals DROP name',
    'ALTER TABLE animals ADD label text; UPDATE ONLY animals SET label = name; ALTER TABLE animals DROP name',
    'ALTER TABLE animals ADD label text; UPDATE animals SET label = name; ALTER TABLE animals DROP name',
    'CREATE TABLE birds () INHERITS (animals); WITH moved AS (DELETE FROM ONLY animals WHERE id = 2 RETURNING *) INSERT INTO birds SELECT * FROM moved',
  ],
];

type Snapshot = Record<string, Record<string, unknown>[]>;

/** What a snapshot lacks of an earlier one: `table` for a row, and `table.column` for a value. */
function listLosses(before: Snapshot, after: Snapshot): [keyof typeof TABLES, string?][] {
  return (Object.keys(TABLES) as (keyof typeof TABLES)[]).flatMap((table) =>
    before[table]!.flatMap((row): [keyof typeof TABLES, string?][] => {
      const kept = after[table]!.find(({ id }) => id === row.id);
      if (!kept) return [[table]];
      return Object.keys(row).flatMap((column) => (kept[column] === row[column] ? [] : [[table, column]]));
    }),
  );
}

describeWith('PostgreSQL', hasPostgres, 'an up and its derived down, on tables with rows', () => {
  let server: Postgres;
  let client: pg.Client;
  let database;
  let catalog: Catalog;
  beforeAll(async () => {
    [server, database] = [await startPostgres(), await openScratch()];
    await database.pg.exec(SCHEMA);
    catalog = await readCatalog(database);
    client = new pg.Client(await server.createDatabase());
    await client.connect();
    // The migrations run for a tenant, while `public` has tables of the same names.
    await client.query(
      `${SCHEMA} ${ROWS} CREATE TABLE notes (id int); CREATE SCHEMA tenant; SET search_path = tenant; ${SCHEMA} ${ROWS}`,
    );
  });
  afterAll(() => Promise.all([database.pg.close(), client.end()]).finally(() => server.stop()));

  async function snapshot(schema: string): Promise<Snapshot> {
    const rows: Snapshot = {};
    for (const table of Object.keys(TABLES))
      rows[table] = (await client.query(`SELECT * FROM ${schema}.${table} ORDER BY id`)).rows;
    return rows;
  }

  async function check(up: string): Promise<void> {
    const { sql, rollback } = await deriveDown(await asSchema(database, { catalog }), { file: 'up.sql', sql: up });
    const before = await snapshot('tenant');
    await client.query('BEGIN');
    try {
      await client.query(`${up};\n${sql}`);
      // A gap about a down that may fail, or about rows that stay, excuses no loss.
      const gaps = rollback.dataGaps.filter((gap) => !/^the down fails|inserts into/.test(gap));
      const isNamed = ([table, column]: [keyof typeof TABLES, string?]) =>
        gaps.some((gap) => TABLES[table].some((name) => new RegExp(`\\b${name}\\b(?!\\.(?!${column}\\b))`).test(gap)));
      const unnamed = listLosses(before, await snapshot('tenant')).filter((loss) => !isNamed(loss));

      expect({ up, sql, unnamed }).toEqual({ up, sql, unnamed: [] });
      expect(await snapshot('public')).toEqual(before);
      await client.query('SELECT FROM public.notes');
    } finally {
      await client.query('ROLLBACK');
    }
  }

  test('lose no row or value that a data gap does not name', async () => {
    const ups = fc.tuple(...CHANGES.map((group) => fc.option(fc.constantFrom(...group), { freq: 3 })));
    // Each change is tried once for sure, beside those of the other groups.
    const examples = CHANGES[0]!.map((_, index) => [CHANGES.map((group) => group[index] ?? null)]);
    await fc.assert(
      fc.asyncProperty(ups, (changes) => check(changes.filter(Boolean).join(';\n'))),
      {
        seed: 11,
        numRuns: Number(process.env.PROPERTY_RUNS ?? 24),
        examples: examples as [(string | null)[]][],
        endOnFailure: true,
      },
    );
  });
});
