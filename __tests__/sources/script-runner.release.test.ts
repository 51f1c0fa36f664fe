import { openScratch } from '../support/scratch.js';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { openScriptRunner } from '../../src/schema/migration-reader.js';
import { resolveTarget } from '../../src/history/target.js';
import { Workspace } from '../../src/commands/workspace.js';
import { USER_ENV } from '../support/project.js';
import { listColumns, scriptProject } from './scripts.js';

let database, home, runner;
let count = 0;

beforeAll(async () => {
  database = await openScratch();
  home = scriptProject('msr', {}, { 'msr.config.json': { transaction: { mode: 'NONE' } } });
  const env = { ...USER_ENV, DATABASE_URL: 'postgres://real', PGSERVICE: 'real', DIRECT_URL: 'postgresql://real' };
  const workspace = new Workspace({ cwd: home.root, env });
  runner = openScriptRunner(workspace, resolveTarget(workspace, {}));
});
afterAll(async () => {
  await runner.close();
  await database.pg.close();
});

/** `body` starts on line 3. */
function write(body, extension = 'js') {
  const key = `V2026010100${String(++count).padStart(2, '0')}_a.${extension}`;
  home.write({ [`m/${key}`]: `exports.default = class {\n  async up(db) {\n${body}\n  }\n};\n` });
  return { key, up: key };
}
const run = (body) => runner.run(database, write(body), 'up');

test('a TypeScript script runs with the paths of its tsconfig, and its statements have their lines', async () => {
  home.write({
    'tsconfig.json': { compilerOptions: { baseUrl: '.', paths: { '@app/*': ['app/*'] } } },
    'app/names.ts': "export enum Names { Column = 'a' }",
  });
  const script = write(
    `const { Names } = await import('@app/names');
    await db.query('CREATE TABLE typed ()' as string);
    await db.query('ALTER TABLE typed ADD ' + Names.Column + ' int');`,
    'ts',
  );
  const { statements } = await runner.run(database, script, 'up');
  expect(statements).toMatchObject([{ sql: 'CREATE TABLE typed ()', line: 4 }, { sql: 'ALTER TABLE typed ADD a int' }]);
  expect(await listColumns(database, 'typed')).toEqual(['a']);
  expect(await runner.run(database, script, 'down')).toEqual({ statements: [], readTables: [], isMissing: true });
});

test('the variables of the environment lead to the embedded database', async () => {
  const { failure } = await run(`
    if (process.env.PGSERVICE) throw new Error('PGSERVICE is set');
    if (process.env.DIRECT_URL !== process.env.DATABASE_URL) throw new Error('DIRECT_URL leads elsewhere');
    for (const [name, options] of [['a', process.env.DATABASE_URL], ['b', undefined]]) {
      const client = new (require('pg').Client)(options);
      await client.connect();
      await client.query('CREATE TABLE IF NOT EXISTS own (); ALTER TABLE own ADD ' + name + ' int');
      await client.end();
    }`);
  expect(failure).toBeUndefined();
  expect(await listColumns(database, 'own')).toEqual(['a', 'b']);
});

test('recording leaves the database as it was, also where the script needs its commits', async () => {
  await database.pg.exec("CREATE TYPE mood AS ENUM ('sad')");
  const script = write(`await db.query("ALTER TYPE mood ADD VALUE 'glad'");
    await db.query("CREATE TABLE moods (a mood DEFAULT 'glad')").catch(() => {});`);
  const record = async (migration) =>
    (await database.withUndo((scratch) => runner.run(scratch, migration, 'up'))).statements;
  expect(await record(script)).toHaveLength(2);
  expect(await record(write('await db.query("CREATE TABLE moods (a int)")'))).toHaveLength(1);
  expect(await listColumns(database, 'moods')).toEqual([]);
});

test.each([
  ['leaves a transaction open', "await db.query('BEGIN; CREATE TABLE open (a int)');", 1, 'never committed'],
  ['throws', "\nthrow new Error('no\\nluck');", 4, 'no luck'],
  ['sends bad SQL', "\n\nawait db.query('DROP TABLE absent');", 5, 'does not exist (in: DROP TABLE absent)'],
  ['imports a file that is not there', "require('./absent');", 3, "Cannot find module './absent'"],
  ['ends its process', 'process.exit(3);', 1, 'exit code 3'],
])('a script that %s fails', async (_, body, line, message) => {
  expect((await run(body)).failure).toEqual({ line, message: expect.stringContaining(message), needsCommits: false });
  expect(database.pg.isInTransaction()).toBe(false);
});

test('a script cannot reach another database', async () => {
  let reached = 0;
  const other = createServer((socket) => (reached++, socket.destroy())).listen(0, '127.0.0.1');
  await once(other, 'listening');
  const { failure } = await run(`await new (require('pg').Client)({ port: ${other.address().port} }).connect();`);
  other.close();
  expect(failure.message).toContain('may reach only the scratch database');
  expect(reached).toBe(0);
});

test('a missing package is named, with the script', async () => {
  await expect(run("require('@example/not-installed');")).rejects.toMatchObject({
    code: 'SCRIPT_NEEDS_PACKAGE',
    message: expect.stringMatching(/_a\.js needs the package "@example\/not-installed".*--from-database/),
  });
});

test('a script that never ends is stopped', async () => {
  database.pg.options.timeLimitSeconds = 2;
  await expect(run('for (;;);')).rejects.toMatchObject({
    code: 'SCRIPT_TIMEOUT',
    message: expect.stringMatching(/_a\.js did not end within 2 seconds.*PLOP_MIGRATION_TIME_LIMIT/),
  });
});
