// What the prover and the commands count on, asked of every adapter that has an engine.
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { deriveDown } from '../../src/changes/derive-down.js';
import { planMigration } from '../../src/changes/diff.js';
import { prove } from '../../src/changes/prove.js';
import { compare } from '../../src/database/compare.js';
import { asSchema, deliver, openScratch } from '../support/scratch.js';

const DIALECTS = ['postgres', 'sqlite', 'mysql'];

const SCHEMA = `CREATE TABLE teams (id integer PRIMARY KEY, name varchar(20) NOT NULL);
  CREATE TABLE users (id integer PRIMARY KEY, team integer, bio varchar(40), FOREIGN KEY (team) REFERENCES teams (id) ON DELETE CASCADE);`;

describe.each(DIALECTS)('the scratch database of %s', (dialect) => {
  let schema;
  beforeAll(async () => {
    const database = await openScratch(dialect);
    expect(await database.replay(SCHEMA)).toBeUndefined();
    schema = await asSchema(database, { scripts: [SCHEMA] });
  });
  afterAll(() => schema.database.close());

  const expectUnchanged = async () => expect(compare(await schema.database.readCatalog(), schema.catalog)).toEqual([]);

  /** The prover commits, so it gets a copy. */
  async function withCopy(work) {
    const copy = await schema.database.engine.restore(await schema.database.save(schema.catalog));
    return work({ ...schema, ...copy }).finally(() => copy.database.close());
  }
  const provePair = (up, down, options = {}) =>
    withCopy((copy) => prove(copy, [{ up: deliver('up.sql', up), down: down && deliver('down.sql', down) }], options));

  test('describes its tables, and names its version', async () => {
    const { tables, ...rest } = await schema.database.describe();

    expect(rest.dialect).toBe(dialect);
    expect(tables.map(({ name, primaryKey }) => [name, ...primaryKey])).toEqual([
      ['teams', 'id'],
      ['users', 'id'],
    ]);
    expect(await schema.database.readVersion()).toMatch(/^\w+ \d+\.\d/);
  });

  test('takes back what is done under undo', async () => {
    await schema.database.withUndo(async (database) => {
      expect(await database.run(deliver('up.sql', 'DROP TABLE users;'))).toBeUndefined();
      expect(compare(await database.readCatalog(schema.catalog), schema.catalog)).toHaveLength(1);
    });
    await expectUnchanged();
  });

  test('is the same once saved and restored', () =>
    withCopy(async ({ database, catalog }) => {
      expect(compare(catalog, schema.catalog)).toEqual([]);
      expect(compare(await database.readCatalog(), schema.catalog)).toEqual([]);
    }));

  test('gives the line of a statement that fails', async () => {
    const { proofs } = await provePair('CREATE TABLE a (n integer);\n\nALTER TABLE typo ADD COLUMN n integer;');

    expect(proofs[0].failure).toMatchObject({ line: 3, lacksObject: true });
  });

  test('shows what a wrong down leaves different', async () => {
    const { proofs } = await provePair('CREATE TABLE a (n integer);', 'DROP TABLE users;');

    expect(proofs[0].down.unnamed).toEqual(['table users is missing', 'table a is left behind']);
  });

  test('plans a down that the prover accepts, and is left as it was', async () => {
    const up = 'ALTER TABLE users RENAME COLUMN bio TO about;\nCREATE INDEX by_about ON users (about);';
    const { sql, rollback } = await deriveDown(schema, { file: 'up.sql', sql: up });
    await expectUnchanged();
    const [proof] = (await provePair(up, sql)).proofs;

    expect([rollback.status, proof.failure, proof.down.failure, proof.down.differences]).toEqual([
      'exact',
      undefined,
      undefined,
      [],
    ]);
    expect(proof.rows).toMatchObject({ unfilled: [], lostByUp: [], lostByDown: [], unreturned: [] });
  });

  test('plans the way to another schema, which keeps the rows and lists what they must meet', async () => {
    const database = await openScratch(dialect);
    await database.load([{ file: 'wanted.sql', sql: SCHEMA.replace('bio varchar(40)', 'bio varchar(40) NOT NULL') }]);
    const { up, down } = await planMigration(schema, await asSchema(database), {}).finally(() => database.close());
    await expectUnchanged();
    const { proofs, checks } = await provePair(up, down, { hazards: {} });

    expect(proofs[0]).toMatchObject({ down: { differences: [] }, rows: { lostByUp: [], unreturned: [] } });
    expect(checks).toMatchObject([{ kind: 'not-null', sql: expect.stringContaining('count(*)') }]);
  });

  test('sees the rows that a cascade takes, and the hazard of a drop', async () => {
    const { proofs, hazards } = await provePair('DELETE FROM teams;\nALTER TABLE users DROP COLUMN bio;', undefined, {
      hazards: {},
    });

    expect(proofs[0].rows.lostByUp).toMatchObject([{ table: 'users' }]);
    expect(hazards).toContainEqual(expect.objectContaining({ code: 'DATA_LOSS', line: 2 }));
  });
});
