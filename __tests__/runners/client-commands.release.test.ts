import { expect, test } from '@jest/globals';
import { describeOnMysqlServers } from '../support/mysql.js';
import { pair, project } from '../support/project.js';
import { previewOf, sql } from './scripts.js';
import { requireTool } from './tools.js';

const TRIGGER = `CREATE TABLE t (a int, b text);
DELIMITER //
CREATE TRIGGER fill BEFORE INSERT ON t FOR EACH ROW BEGIN
  IF NEW.a > 0 THEN SET NEW.b = 'http://a;'; END IF;
END //
CREATE PROCEDURE add_row() INSERT INTO t (a) VALUES (1);//
DELIMITER ;
CALL add_row();`;

const using = (runner, dialect, files = {}) =>
  project({ 'plop-migration.config.json': { runner, dialect, directory: 'migrations' }, ...files });

describeOnMysqlServers("SQL with the mysql client's DELIMITER on", (server) => {
  test('is applied whole by knex', async () => {
    const home = using('knex', 'mysql');
    await home.generator().create('a', { fileType: 'js', variables: { content: TRIGGER } });
    const connection = await server.connect();
    const [[{ database }]] = await connection.query('SELECT DATABASE() AS `database`');
    const { host, port, user } = connection.config;
    const knex = requireTool('knex')({ client: 'mysql2', connection: { host, port, user, database } });
    await knex.migrate.latest({ directory: home.path('migrations') }).finally(() => knex.destroy());

    expect((await connection.query('SELECT b FROM t'))[0]).toEqual([{ b: 'http://a;' }]);
    await connection.end();
  });
});

test('DELIMITER stays only for a runner that knows it', async () => {
  expect((await previewOf(using('flyway', 'mysql'), sql(TRIGGER))).text).toContain('DELIMITER //');
  expect(await previewOf(using('dbmate', 'mysql'), sql(TRIGGER))).toMatchObject({
    text: expect.stringMatching(/b text\);\nCREATE TRIGGER[^]*END;\n.*\(1\);\nCALL/),
    warnings: [],
  });
});

test('a statement whose end only DELIMITER shows is refused', async () => {
  const content = 'DELIMITER //\nALTER EVENT e DO BEGIN DO 1; END//';
  await expect(previewOf(using('dbmate', 'mysql'), sql(content))).rejects.toMatchObject({ code: 'INVALID_SQL' });
});

test.each([
  ['postgres', '\\restrict a\nSELECT 1;\n\uFEFFSELECT 2;\n\\unrestrict a', [], ['CLIENT_COMMAND']],
  ['postgres', "SELECT '\uFEFF';\n\uFEFFSELECT 2;", [], ['INVALID_ENCODING']],
  ['postgres', '\\ir a.sql', ['CLIENT_COMMAND'], ['CLIENT_COMMAND']],
  ['mysql', TRIGGER, [], ['CLIENT_COMMAND']],
  ['sqlite', '.read a.sql', ['CLIENT_COMMAND'], ['CLIENT_COMMAND']],
  ['sqlite', "CREATE TABLE [it's] (a);", [], []],
])('on %s, %j gets %j when it is written and %j when it is found', async (dialect, content, written, found) => {
  expect((await previewOf(using('golang-migrate', dialect), sql(content))).warnings).toEqual(written);
  const { json } = await using('golang-migrate', dialect, pair('1_a', content)).cli(['check', '--json']);
  expect(json.problems.map(({ code }) => code)).toEqual(found);
});
