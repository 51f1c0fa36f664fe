// The scratch database that a user lends, on a server that these tests start.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { describeOnMysqlServers, withPrivateServer } from '../support/mysql.js';
import { COMMAND, temporaryFolder, USER_ENV } from '../support/project.js';
import { openScratch } from '../support/scratch.js';
import { mysqlProject } from './harness.js';

const USERS = 'CREATE TABLE users (id int PRIMARY KEY); INSERT INTO users VALUES (1);';
const DERIVE = ['--type=sql', '--content=ALTER TABLE users ADD bio text;', '--derive-down', '--dry-run'];

async function waitFor(test) {
  while (!(await test())) await setTimeout(20);
}

describeOnMysqlServers('a scratch database on', (server) => {
  async function lend() {
    const connection = await server.connect();
    const select = async (sql) => (await connection.query({ sql, rowsAsArray: true }))[0].flat();
    const [name] = await select('SELECT DATABASE()');
    const listContents = () =>
      select(`SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE()
        UNION ALL SELECT routine_name FROM information_schema.routines WHERE routine_schema = DATABASE()`);
    const url = `mysql://root@127.0.0.1:${connection.config.port}/${name}`;
    const findSleeper = async () =>
      (
        await select(`SELECT id FROM information_schema.processlist WHERE db = '${name}' AND info LIKE 'SELECT SLEEP%'`)
      )[0];
    return { connection, select, name, url, flag: `--scratch-database=${url}`, listContents, findSleeper };
  }

  async function startSlowRun(lent) {
    const home = mysqlProject([USERS, 'SELECT SLEEP(3);']);
    const child = spawn(process.execPath, [COMMAND, 'schema', lent.flag], {
      cwd: home.root,
      env: USER_ENV,
      stdio: 'ignore',
    });
    await waitFor(lent.findSleeper);
    return (signal) => child.kill(signal) && once(child, 'exit');
  }

  test('gives the proof, serves both sides of a diff, and is left as it was', async () => {
    const lent = await lend();
    const [collation] = await lent.select('SELECT @@collation_database');
    const history = ['ALTER DATABASE COLLATE latin1_bin;', USERS, 'CREATE PROCEDURE p() SELECT 1;'];
    const home = mysqlProject(history, {}, { 'wanted.sql': 'CREATE TABLE users (id int PRIMARY KEY, bio text);' });

    expect((await home.create(...DERIVE, lent.flag)).rollback.status).toBe('exact');
    expect((await home.json('diff', '--to-schema=wanted.sql', lent.flag)).sql).toBe(
      'DROP PROCEDURE `p`;\n\nALTER TABLE `users` ADD COLUMN `bio` text;',
    );
    expect(await lent.listContents()).toEqual([]);
    expect(
      await lent.select(
        'SELECT default_collation_name FROM information_schema.schemata WHERE schema_name = DATABASE()',
      ),
    ).toEqual([collation]);
  });

  test('is refused if it holds anything, also by a recipe', async () => {
    const lent = await lend();
    await lent.connection.query('CREATE TABLE users (id int)');
    const config = { dialect: 'mysql', runner: 'golang-migrate', schema: { scratch: '{{env:SCRATCH}}' } };
    const home = mysqlProject([USERS], { SCRATCH: lent.url }, { 'plop-migration.config.json': config });

    expect((await home.create(...DERIVE)).error).toEqual({
      code: 'SCRATCH_NOT_EMPTY',
      message: expect.stringContaining('table users'),
    });
    expect((await home.create('--template=drop-table', '--table=users')).error.code).toBe('SCRATCH_NOT_EMPTY');
    expect(await lent.listContents()).toEqual(['users']);
  });

  test("is refused if it is the project's own database, of another kind, or not there", async () => {
    const lent = await lend();
    const refusal = async (flag, env = {}) => (await mysqlProject([USERS], env).json('schema', flag)).error.code;

    expect(await refusal(lent.flag, { DATABASE_URL: lent.url.replace('127.0.0.1', 'localhost') })).toBe(
      'SCRATCH_NOT_EMPTY',
    );
    expect(await refusal('--scratch-database=file.db')).toBe('USAGE');
    expect(await refusal(`${lent.flag}_typo`, { DATABASE_URL: 'redis://cache' })).toBe('SCRATCH_FAILED');
    expect(await refusal(lent.flag.replace(lent.name, ''))).toBe('SCRATCH_FAILED');
  });

  test('is used by one run at a time', async () => {
    const lent = await lend();
    const home = mysqlProject([USERS]);
    const held = await openScratch('mysql', { scratch: new URL(`${lent.url}?another=run`) });
    const { json } = await home.cli(['create', 'x', ...DERIVE, lent.flag, '--json'], {
      env: { PLOP_MIGRATION_TIME_LIMIT: '1' },
    });
    const waiting = home.create(...DERIVE, lent.flag);
    await held.close();

    expect(json.error.message).toContain('Another run');
    expect((await waiting).rollback.status).toBe('exact');
  });

  test('is sent nothing that reaches beyond it', async () => {
    const [lent, other] = [await lend(), await lend()];
    await other.connection.query('CREATE TABLE kept (id int)');
    const database = await openScratch('mysql', { scratch: new URL(lent.url) });
    const refused = [
      `USE ${other.name}`,
      `DROP DATABASE ${other.name}`,
      `DROP DATABASE ${lent.name}`,
      `/*!40000 DROP DATABASE ${other.name} */`,
      `ALTER DATABASE ${other.name} CHARACTER SET latin1`,
      `DROP TABLE \`${other.name}\`.kept`,
      `CREATE TABLE mine (id int); RENAME TABLE mine TO ${other.name}.mine`,
      `SET @s = concat('DROP TABLE ${other.name}', '.kept'); PREPARE s FROM @s; EXECUTE s`,
      `CREATE PROCEDURE p() BEGIN DROP DATABASE ${other.name}; END`,
      `CREATE PROCEDURE p() DROP DATABASE ${other.name}`,
      'CREATE PROCEDURE p() BEGIN PREPARE s FROM @s; EXECUTE s; END',
      `SELECT 1 INTO OUTFILE '${temporaryFolder()}/out'`,
    ];
    const skipped =
      "CREATE USER reader; GRANT ALL ON *.* TO reader; SET GLOBAL max_connections = 77; SET @a = 1, @@global.max_connections = 77; PREPARE s FROM 'CREATE DATABASE more'; EXECUTE s";
    const messages = [];
    for (const sql of refused) messages.push([sql, (await database.replay(sql))?.message]);
    const failure = await database.replay(skipped);
    await database.close();

    expect(messages).toEqual(refused.map((sql) => [sql, expect.stringContaining('is not sent')]));
    expect(failure).toBeUndefined();
    expect(await other.listContents()).toEqual(['kept']);
    expect(
      await other.select(`SELECT @@max_connections = 77, (SELECT count(*) FROM mysql.user WHERE user = 'reader'),
      (SELECT count(*) FROM information_schema.schemata WHERE schema_name = 'more')`),
    ).toEqual([0, 0, 0]);
  });

  test('ends a statement that takes too long, and reports a connection that is lost', async () => {
    const lent = await lend();
    const slow = [USERS, 'SELECT SLEEP(20);'];
    expect(
      (await mysqlProject(slow, { PLOP_MIGRATION_TIME_LIMIT: '0.5' }).create(...DERIVE, lent.flag)).error.code,
    ).toBe('TIME_LIMIT');
    expect(await lent.listContents()).toEqual([]);

    const run = mysqlProject(slow).create(...DERIVE, lent.flag);
    await waitFor(lent.findSleeper);
    const ids = await lent.select(
      `SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND id <> connection_id() ORDER BY id`,
    );
    for (const id of ids) await lent.connection.query(`KILL ${id}`);

    expect((await run).error.code).toBe('SCRATCH_FAILED');
    expect((await mysqlProject([USERS]).create(...DERIVE, lent.flag)).rollback.status).toBe('exact');
    expect(await lent.listContents()).toEqual([]);
  });

  test('is emptied on Ctrl-C', async () => {
    const lent = await lend();

    expect(await (await startSlowRun(lent))('SIGINT')).toEqual([null, 'SIGINT']);
    expect(await lent.listContents()).toEqual([]);
  });

  test('is emptied on a signal that the host program handles', async () => {
    const lent = await lend();
    const database = await openScratch('mysql', { scratch: new URL(lent.url) });
    await database.replay(USERS);
    const own = () => {};
    process.on('SIGTERM', own).emit('SIGTERM', 'SIGTERM');

    await expect(database.replay('SELECT 1')).rejects.toMatchObject({ code: 'SCRATCH_FAILED' });
    await database.close();
    process.off('SIGTERM', own);
    expect(await lent.listContents()).toEqual([]);
  });

  test("is cleared after a kill, unless it has come to hold someone's table or rows", async () => {
    const lent = await lend();
    await (
      await startSlowRun(lent)
    )('SIGKILL');
    const run = () => mysqlProject([USERS]).create(...DERIVE, lent.flag);
    await lent.connection.query('CREATE TABLE theirs (id int)');
    expect((await run()).error.message).toContain('it has table theirs.');
    await lent.connection.query('DROP TABLE theirs');
    await setTimeout(2100);
    await lent.connection.query('INSERT INTO users VALUES (2)');
    expect((await run()).error.message).toContain('it has table users.');
    await lent.connection.query('DELETE FROM users');

    expect((await run()).rollback.status).toBe('exact');
    expect(await lent.listContents()).toEqual([]);
  });
});

test('a private server and its folder go with a run that is killed', async () => {
  const folder = temporaryFolder();
  const home = mysqlProject(['SELECT SLEEP(30);']);
  const env = { ...USER_ENV, ...withPrivateServer(), TMPDIR: folder };
  const child = spawn(process.execPath, [COMMAND, 'schema'], { cwd: home.root, env, stdio: 'ignore' });
  const list = () => readdirSync(folder).filter((name) => name.startsWith('plop-migration-'));
  await waitFor(() => list().some((name) => readdirSync(`${folder}/${name}`).includes('pid')));
  const id = Number(home.read(`../${folder.split('/').at(-1)}/${list()[0]}/pid`));
  child.kill('SIGKILL');

  await waitFor(() => list().length === 0);
  // It may not have been reaped yet.
  expect(spawnSync('ps', ['-o', 'stat=', '-p', String(id)], { encoding: 'utf8' }).stdout).toMatch(/^\s*(?:Z|$)/);
});
