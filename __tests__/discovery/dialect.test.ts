import { describe, expect, test } from '@jest/globals';
import { findTargetDialect, resolveTarget } from '../../src/history/target.js';
import { Workspace } from '../../src/commands/workspace.js';
import { project } from '../support/project.js';
import { depending, GOLANG_MIGRATE, goModule, inside, sqlPair } from './layouts.js';

const pom = (...groups) => ({
  'package.json': null,
  'pom.xml': ['org.flywaydb', ...groups]
    .map((group) => `<dependency><groupId>${group}</groupId></dependency>`)
    .join('\n'),
});
const spring = (url) => ({ 'src/main/resources/application.yml': `spring:\n  datasource:\n    url: ${url}\n` });
const BOTH_DRIVERS = { 'package.json': depending('pg', 'mysql2') };
const SQL_SERVER = { 'prisma/schema.prisma': 'datasource db {\n provider = "sqlserver"\n}' };

test.each([
  ['mysql', goModule(GOLANG_MIGRATE, 'github.com/go-sql-driver/mysql')],
  ['postgres', goModule(GOLANG_MIGRATE, 'github.com/go-sql-driver/mysql v1 // indirect\n\tgithub.com/jackc/pgx/v5')],
  [
    'sqlite',
    { 'Cargo.toml': '[dependencies]\nsqlx = { features = ["sqlite"] }\n[dev-dependencies]\npostgres = "1"\n' },
  ],
  ['mysql', { 'alembic.ini': '[alembic]\n', 'requirements.txt': '# psycopg2\nPyMySQL==1.1\n' }],
  ['mysql', { ...pom(), ...spring('jdbc:mysql://db/app') }],
  ['postgres', { ...pom('org.postgresql', 'com.h2database'), ...spring('jdbc:h2:mem:app') }],
  ['h2', { ...pom('com.h2database'), ...spring('jdbc:h2:mem:app') }],
  [
    'mysql',
    { 'build.gradle': "implementation 'com.mysql:mysql-connector-j'\ntestImplementation 'org.postgresql:postgresql'" },
  ],
  ['sqlite', { 'package.json': depending('pg'), ...sqlPair('db/sqlite') }],
  ['mysql', { ...BOTH_DRIVERS, ...sqlPair('db', 'CREATE TABLE a (id int) ENGINE=InnoDB;') }],
  ['sqlite', { ...BOTH_DRIVERS, 'migrations/1_a/migration.sql': 'PRAGMA foreign_keys=OFF;' }],
  ['mysql', { ...BOTH_DRIVERS, '.env.example': 'DATABASE_URL=mysql://db/app' }],
  ['mysql', { ...BOTH_DRIVERS, 'compose.yml': 'services:\n  db:\n    image: library/mariadb:11\n' }],
  [
    'mysql',
    { 'package.json': depending('pg'), ...inside('api', { 'package.json': depending('mysql2'), ...sqlPair('db') }) },
  ],
  ['mysql', { 'alembic.ini': '[alembic]\n', 'requirements.txt': Buffer.from('\uFEFFPyMySQL==1.1\r\n', 'utf16le') }],
  ['mysql', { '.env': Buffer.from('# café\r\nDATABASE_URL=mysql://db/app\r\n', 'latin1') }],
  ['sqlserver', SQL_SERVER],
  ['mongodb', { 'package.json': depending('migrate-mongo') }],
  [null, BOTH_DRIVERS],
  [null, { 'package.json': depending('pg'), '.env': 'DATABASE_URL=mysql://db/app' }],
])('the dialect is %s in %j', async (dialect, files) => {
  expect((await project(files).cli(['info', '--json'])).json.project.dialect).toBe(dialect);
});

test.each([
  [true, {}],
  [undefined, { 'package.json': depending('pg') }],
])('a finding of PostgreSQL has isDefault %s in %j', (isDefault, files) => {
  const workspace = new Workspace({ cwd: project(files).root, env: {} });
  const finding = findTargetDialect(workspace, resolveTarget(workspace, {}));
  expect([finding.databases, finding.isDefault]).toEqual([['postgres'], isDefault]);
});

describe.each([
  ['evidence that conflicts', 'AMBIGUOUS_DIALECT', /postgres or mysql/, BOTH_DRIVERS],
  ['another database', 'UNSUPPORTED_DIALECT', /sqlserver/, SQL_SERVER],
])('with %s', (_, code, message, files) => {
  const create = async (...args) => (await project(files).cli(['create', 'create users', '--json', ...args])).json;

  test('a plain template works', async () => {
    expect((await create('--type', 'sql', '--content', 'SELECT 1;')).files[0].content).toContain('SELECT 1;');
  });

  test.each([[['--fields', 'name:string']], [['--type', 'sql', '--content', 'SELECT 1;', '--derive-down']]])(
    '%j is refused',
    async (args) => {
      expect((await create(...args)).error).toEqual({ code, message: expect.stringMatching(message) });
    },
  );

  test('--dialect settles it', async () => {
    expect((await create('--fields', 'name:string', '--dialect', 'mysql')).files[0].content).toContain(
      'AUTO_INCREMENT',
    );
  });
});
