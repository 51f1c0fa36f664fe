import { beforeAll, expect, test } from '@jest/globals';
import { deriveDown } from '../../src/changes/derive-down.js';
import { compare } from '../../src/database/compare.js';
import { asSchema } from '../support/scratch.js';
import { BASE, UPS } from './cases.js';
import { describeOnPrivateServers } from './harness.js';

describeOnPrivateServers('the planner on', ({ flavour, open }) => {
  async function build(...scripts) {
    const database = await open();
    for (const sql of scripts) expect(await database.replay(sql)).toBeUndefined();
    return asSchema(database, { scripts });
  }
  const derive = async (history, sql) => deriveDown(await build(...history), { file: 'up.sql', sql });
  const plan = async (current, wanted, options = {}) => {
    const schema = await build(current);
    return schema.database.engine.planUp(schema, await build(wanted), options);
  };
  let base;
  beforeAll(async () => void (base = await build(BASE)));

  test.each(Object.entries(UPS))('undoes and reaches %s', async (_, up) => {
    const { sql, rollback } = await deriveDown(base, { file: 'up.sql', sql: up });

    expect(rollback).toMatchObject({ status: 'exact', schemaGaps: [] });
    expect(sql).not.toMatch(/int\(\d|ENGINE|_0900_|general_ci|_utf8mb4'|longtext|DEFINER|plop_migration/);
    await base.database.withUndo(async (database) => {
      await database.replay(up);
      const wanted = await asSchema(database, { scripts: [BASE, up] });
      const planned = await database.engine.planUp(base, wanted, {});
      expect(await database.replay(sql)).toBeUndefined();
      expect(compare(await database.readCatalog(), base.catalog)).toEqual([]);
      expect(await database.replay(planned.allowedSql)).toBeUndefined();
      expect(compare(await database.readCatalog(), wanted.catalog)).toEqual([]);
    });
  });

  test('swaps back the names that one statement swaps', async () => {
    const { sql } = await derive(
      ['CREATE TABLE t (a int, b int)'],
      "ALTER TABLE t CHANGE a b int, CHANGE b a int, COMMENT ''",
    );

    expect(sql).toBe('ALTER TABLE `t`\n  RENAME COLUMN `b` TO `a`,\n  RENAME COLUMN `a` TO `b`;');
  });

  test('swaps back two tables', async () => {
    const { sql, rollback } = await deriveDown(base, {
      file: 'up.sql',
      sql: 'RENAME TABLE users TO t, logs TO users, t TO logs',
    });

    expect([rollback.status, sql]).toEqual(['exact', expect.stringMatching(/^RENAME TABLE [^;]*;$/)]);
  });

  test('changes one table in one statement', async () => {
    const up = 'ALTER TABLE users DROP nick; CREATE INDEX by_age ON users (age); ALTER TABLE users ADD bio text;';

    expect((await deriveDown(base, { file: 'up.sql', sql: up })).sql)
      .toBe(`-- Data gap: the values of column users.nick do not come back

ALTER TABLE \`users\`
  DROP INDEX \`by_age\`,
  DROP COLUMN \`bio\`,
  ADD COLUMN \`nick\` varchar(20) CHARACTER SET latin1 DEFAULT 'x' AFTER \`email\`;`);
  });

  test('keeps an index implicit in a restored schema, also after its key is gone or its number is free', async () => {
    const { database, catalog } = await build(`CREATE TABLE p (id int PRIMARY KEY, n int, UNIQUE (n, id));
      CREATE TABLE c (a int, b int, d int, FOREIGN KEY (a) REFERENCES p (id), FOREIGN KEY (b, d) REFERENCES p (n, id),
        CONSTRAINT fk_d FOREIGN KEY (d) REFERENCES p (id));
      ALTER TABLE c DROP FOREIGN KEY c_ibfk_1, DROP FOREIGN KEY fk_d, DROP INDEX a;`);
    await build('SELECT 1');
    await database.replay('ALTER TABLE c ADD INDEX ba (b, d, a), ADD INDEX da (d, a)');

    expect(
      compare(await database.readCatalog(), catalog)
        .map(({ key }) => key)
        .sort(),
    ).toEqual(['index c.b', 'index c.ba', 'index c.da', 'index c.fk_d']);
  });

  test('does not call a down exact that rests on an unknown character set, an emoji or a statement left out', async () => {
    const gaps = async (...args) => (await derive(...args)).rollback.schemaGaps;

    expect(await gaps(['CREATE TABLE t (a text)'], 'ALTER TABLE t CONVERT TO CHARACTER SET utf8mb4')).toEqual([
      expect.stringContaining('which character set table t had'),
    ]);
    expect(await gaps([], 'ALTER DATABASE CHARACTER SET latin1')).toEqual([
      expect.stringContaining('the database had'),
    ]);
    expect(await gaps(["CREATE TABLE t (a int, b enum('😀'))"], 'ALTER TABLE t DROP b')).toEqual([
      expect.stringContaining('emoji'),
    ]);
    expect(await gaps([], 'GRANT SELECT ON *.* TO reader')).toEqual([
      expect.stringContaining('GRANT SELECT was not run'),
    ]);
  });

  test('names what no statement restores', async () => {
    const history = ['CREATE TABLE t (a int); CREATE VIEW v AS SELECT a FROM t; ALTER TABLE t CHANGE a b int;'];
    const { rollback } = await derive(history, 'DROP VIEW v');

    expect(rollback).toMatchObject({
      status: 'none',
      schemaGaps: ['view v is missing', expect.stringContaining('fails')],
    });
  });

  test('renames back what a procedure renames, and warns before it drops a copy', async () => {
    const history = ['CREATE TABLE t (a int, b int)'];
    const inProcedure = 'CREATE PROCEDURE p() BEGIN ALTER TABLE t CHANGE a c int; END; CALL p(); DROP PROCEDURE p;';

    expect((await derive(history, inProcedure)).sql).toContain('RENAME COLUMN `c` TO `a`');
    expect(
      (await derive(history, 'ALTER TABLE t ADD c int; UPDATE t SET c = a + 1; ALTER TABLE t DROP a')).sql,
    ).toContain('copy it back first');
  });

  test('renames on request, and else says what looks renamed', async () => {
    const [current, wanted] = ['CREATE TABLE t (id int, a text)', 'CREATE TABLE u (id int, b text)'];
    const { sql, losses } = await plan(current, wanted, { renames: ['t=u', 't.a=b'] });

    expect([sql, losses]).toEqual(['RENAME TABLE `t` TO `u`;\n\nALTER TABLE `u` RENAME COLUMN `a` TO `b`;', []]);
    expect(await plan(current, wanted)).toMatchObject({ losses: ['table t'], possibleRenames: ['t=u'] });
    expect(await plan(current, wanted, { confirm: async () => true })).toMatchObject({ sql });
    await expect(plan(current, wanted, { renames: ['t'] })).rejects.toThrow('OLD=NEW');
    await expect(plan(current, wanted, { renames: { 't.x': 'b' } })).rejects.toMatchObject({ code: 'USAGE' });
  });

  test('keeps the collation and the names that the wanted schema leaves to the server', async () => {
    const table = (keys, options) =>
      `CREATE TABLE t (id int PRIMARY KEY, a int, b int, c text, KEY (a), KEY (b), ${keys.map((key) => `FOREIGN KEY (${key}) REFERENCES t (id)`)}) ${options}`;

    expect(await plan(table(['a', 'b'], 'COLLATE utf8mb4_bin'), table(['b', 'a'], ''))).toBeUndefined();
    expect((await plan(table(['a'], ''), table(['b', 'a'], ''))).sql).toContain(
      'ADD CONSTRAINT `t_ibfk_2` FOREIGN KEY (`b`)',
    );
  });

  test('keeps what models cannot express, and the order of the columns', async () => {
    const current = await build('CREATE TABLE t (a int, b int); CREATE VIEW v AS SELECT 1');
    const wanted = { ...(await build('CREATE TABLE t (c int, b int, a int)')), models: { leavesAlone: () => true } };

    expect((await current.database.engine.planUp(current, wanted, {})).sql).toBe('ALTER TABLE `t` ADD COLUMN `c` int;');
  });

  test('offers the likeliest new column first as a rename', async () => {
    const { possibleRenames } = await plan(
      'CREATE TABLE t (a char(2))',
      'CREATE TABLE t (b char(3), c char(2), d int)',
    );

    expect(possibleRenames).toEqual(['t.a=c', 't.a=b']);
  });

  test('adds back a column with a random default, and says that rows may lack a date', async () => {
    const history = 'CREATE TABLE t (id int, at date NOT NULL, token char(36) DEFAULT (uuid()))';
    const { status, dataGaps } = (await derive([history], 'ALTER TABLE t DROP at, DROP token')).rollback;

    expect([status, dataGaps]).toEqual(['exact', expect.arrayContaining([expect.stringContaining('no zero date')])]);
  });

  test('restores the implicit indexes of several unnamed keys', async () => {
    const keys = 'FOREIGN KEY (a) REFERENCES t (id), FOREIGN KEY (b) REFERENCES t (id)';
    const schema = await build(`CREATE TABLE t (id int PRIMARY KEY, a int, b int, ${keys})`);
    await build('SELECT 1');

    expect((await deriveDown(schema, { file: 'up.sql', sql: 'CREATE INDEX ba ON t (b, a)' })).sql).toContain(
      'ADD KEY `b`',
    );
  });

  test('refuses to compare schemas that are on different servers', async () => {
    const wanted = { ...base, database: { ...base.database, version: 'MySQL 5.7.44' } };

    await expect(base.database.engine.planUp(base, wanted, {})).rejects.toThrow('--scratch-database');
  });

  test('finds the implicit index of a table that no temporary one can copy', async () => {
    const history =
      'CREATE TABLE t (id int PRIMARY KEY, a int, b text, FULLTEXT (b), FOREIGN KEY (a) REFERENCES t (id))';

    expect((await derive([history], 'CREATE INDEX both_ids ON t (a, id)')).sql).toContain('ADD KEY `a` (`a`)');
  });

  test('refuses a wanted schema that it cannot reach', async () => {
    const wanted = 'SET foreign_key_checks = 0; CREATE TABLE t (a int, FOREIGN KEY (a) REFERENCES nowhere (id))';

    await expect(plan('SELECT 1', wanted)).rejects.toMatchObject({ code: 'CANNOT_DIFF' });
  });

  (flavour === 'MariaDB' ? test : test.skip)('undoes a change of a sequence', async () => {
    const { sql, rollback } = await derive(['CREATE SEQUENCE s'], 'ALTER SEQUENCE s INCREMENT BY 5; CREATE SEQUENCE n');

    expect([rollback.status, sql]).toEqual(['exact', expect.stringMatching(/DROP SEQUENCE `n`;\s+ALTER SEQUENCE/)]);
  });
});
