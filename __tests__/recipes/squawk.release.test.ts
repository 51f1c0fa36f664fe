import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execute, project, REPOSITORY } from '../support/project.js';
import { recipe, using } from './harness.js';

// Not about locks: a contract step is there to drop and rename, and a rerun that skips a statement hides a failure.
const NOT_ABOUT_LOCKS = [
  'ban-drop-column',
  'ban-drop-function',
  'renaming-column',
  'ban-drop-constraint',
  'prefer-robust-stmts',
];
// A SET beside CREATE INDEX CONCURRENTLY makes it fail, and the lock that it takes blocks no read or write.
const TIMEOUTS = ['require-lock-timeout', 'require-statement-timeout'];

async function findings(sql: string): Promise<string[]> {
  const { root } = project({ 'up.sql': sql });
  const isAlone = /^(?:CREATE .*CONCURRENTLY| +COMMIT;)/m.test(sql);
  const excluded = [...NOT_ABOUT_LOCKS, ...(isAlone ? TIMEOUTS : [])];
  const squawk = join(REPOSITORY, 'node_modules', 'squawk-cli', 'js', 'bin', 'squawk');
  const flags = ['--reporter=json', '--pg-version=12.0', `--exclude=${excluded}`];
  const transaction = isAlone ? [] : ['--assume-in-transaction'];
  const { json } = await execute(process.execPath, [squawk, ...flags, ...transaction, 'up.sql'], { cwd: root });
  return json.map((finding) => finding.rule_name);
}

const rename = { table: 'users', column: 'nick', to: 'handle', columnType: 'text' };
const retype = { table: 'users', column: 'score', oldType: 'int', newType: 'bigint' };

test.each([
  ['add-index', { table: 'billing.invoices', columns: 'due_at' }],
  ['add-columns', { table: 'users', fields: 'nick:text:null:unique,score:bigint:default=0,team:references:null' }],
  ['add-foreign-key', { table: 'users', column: 'team_id' }],
  ['set-not-null', { table: 'users', column: 'nick' }],
  ['backfill', { table: 'users', column: 'nick', value: 'email' }],
  ['rename-column-safely', rename],
  ['rename-column-safely', { ...rename, contract: true }],
  ['change-column-type', retype],
  ['change-column-type', { ...retype, contract: true }],
])('squawk finds no locking hazard in %s %j', async (template, variables) => {
  const { migrations } = await recipe(using(template, variables));
  for (const { up } of migrations) expect({ up, findings: await findings(up) }).toEqual({ up, findings: [] });
});

test.each([
  ['CREATE INDEX i ON users (nick);', 'require-concurrent-index-creation'],
  ['ALTER TABLE users ADD FOREIGN KEY (team_id) REFERENCES teams (id);', 'adding-foreign-key-constraint'],
  ['ALTER TABLE users ALTER COLUMN nick SET NOT NULL;', 'adding-not-nullable-field'],
  ['ALTER TABLE users ALTER COLUMN score TYPE bigint;', 'changing-column-type'],
  ['ALTER TABLE users ADD COLUMN nick text;', 'require-lock-timeout'],
])('with the same settings, squawk does flag %s', async (sql, rule) => {
  expect(await findings(sql)).toContain(rule);
});
