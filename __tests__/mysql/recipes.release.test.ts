// The recipes that need a column's definition, run on a server with rows and a lax sql_mode.
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { splitStatements } from '../../src/database/mysql/statements.js';
import { describeOnMysqlServers, withPrivateServer } from '../support/mysql.js';
import { openScratch } from '../support/scratch.js';
import { mysqlProject } from './harness.js';

const USERS = `CREATE TABLE users (id int PRIMARY KEY, email varchar(20) NOT NULL, nick varchar(9) COLLATE utf8mb4_bin COMMENT 'shown',
  role enum('member','admin') NOT NULL DEFAULT 'member', seen timestamp NULL ON UPDATE CURRENT_TIMESTAMP, KEY (email));`;

describeOnMysqlServers('a recipe on', (server) => {
  const env = withPrivateServer(server.name);
  let held;
  beforeAll(async () => void (held = await openScratch('mysql', { env })));
  afterAll(() => held.close());

  async function start() {
    const home = mysqlProject([USERS], env);
    const connection = await server.connect();
    const run = async (text) => {
      for (const { sql } of splitStatements(text)) await connection.query(sql);
    };
    await run(
      `${USERS} INSERT INTO users (id, email, nick) VALUES (1, 'A@b', NULL), (5, 'C@d', 'cee'), (9, 'E@f', NULL); SET sql_mode = ''`,
    );
    return {
      home,
      run,
      select: async (sql) => (await connection.query({ sql, rowsAsArray: true }))[0].flat(),
      async write(template, ...flags) {
        const result = await home.json('create', `${template} ${flags.length}`, `--template=${template}`, ...flags);
        expect(result).toMatchObject({ trial: { status: 'passed' } });
        const list = (ending) => result.files.filter(({ path }) => path.endsWith(ending)).map(({ content }) => content);
        const codes = result.warnings.map(({ code }) => code);
        return { up: list('.up.sql').join('\n'), down: list('.down.sql').reverse().join('\n'), codes };
      },
    };
  }

  test('backfill fills in batches and stamps no row, and set-not-null fails at a NULL until it has', async () => {
    const { write, run, select } = await start();
    const fill = await write('backfill', '--table=users', '--column=nick', '--value=lower(email)', '--batch-size=2');
    const require = await write('set-not-null', '--table=users', '--column=nick');
    await expect(run(require.up)).rejects.toThrow();
    await run(fill.up + require.up + require.down + fill.down);

    expect(fill.codes).toEqual([]);
    expect(require.up).toContain("COLLATE utf8mb4_bin NOT NULL COMMENT 'shown'");
    expect(await select('SELECT nick, seen FROM users')).toEqual(['a@b', null, 'cee', null, 'e@f', null]);
  });

  test('add-enum-value puts the value in its place, and its down fails at a row that has it', async () => {
    const { write, run } = await start();
    const { up, down } = await write('add-enum-value', '--enum=users.role', '--value=editor', '--after=member');
    await run(`${up} UPDATE users SET role = 'editor' WHERE id = 1`);

    expect(up).toContain("enum('member','editor','admin') NOT NULL DEFAULT 'member'");
    await expect(run(down)).rejects.toThrow();
  });

  test('change-column-type cuts no value short, and warns that it blocks', async () => {
    const { write, run } = await start();
    const { up, codes } = await write('change-column-type', '--table=users', '--column=nick', '--new-type=varchar(2)');

    expect(codes).toContain('TABLE_REWRITE');
    await expect(run(up)).rejects.toThrow();
  });

  test('rename-column-safely serves both names until the contract step, and again after its down', async () => {
    const { write, run, select } = await start();
    const flags = ['--table=users', '--column=email', '--to=address'];
    const [expand, contract] = [
      await write('rename-column-safely', ...flags),
      await write('rename-column-safely', ...flags, '--contract'),
    ];
    await run(`${expand.up} SET sql_mode = DEFAULT; INSERT INTO users (id, email) VALUES (2, 'old'); INSERT INTO users (id, address) VALUES (3, 'new');
      UPDATE users SET address = 'a@B' WHERE id = 1; UPDATE users SET email = 'c' WHERE id = 5`);
    const values = ['a@B', 'old', 'new', 'c', 'E@f'];

    expect([expand.codes.sort(), contract.codes]).toEqual([
      ['CONTRACT_PENDING', 'NOT_COPIED'],
      ['BREAKS_RUNNING_CODE'],
    ]);
    expect(await select('SELECT email, address FROM users ORDER BY id')).toEqual(
      values.flatMap((value) => [value, value]),
    );
    await run(contract.up + contract.down + expand.down);
    expect(await select('SELECT email FROM users ORDER BY id')).toEqual(values);
  });

  test.each([
    'create-table --table=posts --fields=user:references',
    'drop-table --table=users',
    'rename-table --table=users --to=people',
    'add-columns --table=users --fields=team:references:null',
    'remove-columns --table=users --fields=email',
    'rename-column --table=users --column=nick --to=alias',
    'add-index --table=users --columns=nick',
    'add-index --table=teams --columns=owner,id',
    'add-unique --table=teams --columns=owner',
    'remove-index --table=users --index=email',
    'add-check --table=users --check=id>0',
    'add-foreign-key --table=teams --column=parent --references=teams',
    'set-default --table=users --column=nick --default=x',
    'rename-column-safely --table=teams --column=owner --to=boss',
    'drop-not-null --table=users --column=email',
  ])('%s passes its trial', async (flags) => {
    const teams =
      'CREATE TABLE teams (id int PRIMARY KEY, parent int, owner int, FOREIGN KEY (owner) REFERENCES teams (id));';
    const result = await mysqlProject([USERS, teams], env).create(...`--template=${flags}`.split(' '));

    expect(result.error ?? result.trial).toMatchObject({ status: 'passed' });
  });

  test.each([
    ['set-not-null --table=users --column=email', 'NOT NULL already'],
    ['set-not-null --table=users --column=typo', 'has no column typo'],
    ['add-enum-value --enum=role --value=x', 'TABLE.role'],
    ['add-enum-value --enum=users.nick --value=x', 'is no enum'],
    ['add-enum-value --enum=users.role --value=admin', 'already'],
    ['add-enum-value --enum=users.role --value=x --before=y', 'has no value'],
    ['change-column-type --table=users --column=id --new-type=bigint --contract', 'in one statement'],
    ['rename-column-safely --table=users --column=seen --to=last', 'no trigger sees'],
    ['rename-column-safely --table=users --column=nick --to=alias --contract', 'is not there'],
  ])('refuses %s', async (flags, words) => {
    expect((await mysqlProject([USERS], env).create(...`--template=${flags}`.split(' '))).error.message).toContain(
      words,
    );
  });
});
