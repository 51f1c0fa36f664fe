import { mkdirSync } from 'node:fs';
import { relative } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { withGenerator } from '../../plopfile.js';
import { resolveTarget } from '../../src/history/target.js';
import { Workspace } from '../../src/commands/workspace.js';
import { NOW, pair, project } from '../support/project.js';
import { exportsOf } from './scripts.js';

const SELECT = 'SELECT 1;\n';
const KNEX_SCRIPT = 'exports.up = exports.down = (knex) => {};';
const scripted = (line) => ({ 'package.json': { scripts: { migrate: line } } });

/** Where `create` would write, with timestamps as `T`, and for which database. */
async function create(files, args = [], options = {}) {
  const home = project(files);
  const { json } = await home.cli(['create', 'x', '--dry-run', '--json', ...args], options);
  if (json.error) return { error: json.error.code };
  return {
    path: relative(home.root, json.files[0].path).replace(/\d{12,}/, 'T'),
    text: json.files[0].content,
    dialect: json.project.dialect,
    warnings: json.warnings.map(({ code }) => code),
  };
}

function readReplaySettings(files) {
  const home = project(files);
  const { layout } = resolveTarget(new Workspace({ cwd: home.root, env: {} }), {});
  return { home, ...layout.settings.readReplaySettings() };
}

describe('knex', () => {
  const ENVIRONMENTS = {
    'knexfile.js': `module.exports = {
      development: { client: 'sqlite3' },
      production: { client: 'pg', migrations: { directory: './live', disableTransactions: true } },
    };`,
  };

  test('takes the folder, the dialect and the transactions from the active environment', async () => {
    const args = ['--template', 'transactional', '--content', SELECT];
    const development = await create(ENVIRONMENTS, args);
    expect(development).toMatchObject({ path: 'migrations/T_x.js', dialect: 'sqlite' });
    const production = await create(ENVIRONMENTS, args, { env: { NODE_ENV: 'production' } });
    expect(production).toMatchObject({ path: 'live/T_x.js', dialect: 'postgres' });
    expect([development, production].map(({ text }) => text.includes('BEGIN'))).toEqual([false, true]);
  });

  const knexfile = (migrations) => ({ 'knexfile.js': `module.exports = { migrations: ${migrations} };` });
  const TWO_FOLDERS = { 'a/001_a.js': KNEX_SCRIPT, 'b/002_b.js': KNEX_SCRIPT };
  test.each([
    [
      'db/changes/T_x.js',
      { 'knexfile.js': "const c = {}; c.migrations = { directory: 'db/changes' }; module.exports = c;" },
    ],
    ['live/T_x.js', { 'knexfile.js': "exports.production = { migrations: { directory: 'live' } };" }],
    ['db/migrations/T_x.js', { ...scripted('knex migrate:latest --cwd db'), 'db/knexfile.js': '' }],
    ['steps/T_x.js', { ...scripted('knex migrate:latest --migrations-directory steps'), ...knexfile('{}') }],
    ['a/003_x.js', { ...knexfile("{ directory: ['a', 'b'] }"), ...TWO_FOLDERS }],
    ['b/003_x.js', { ...knexfile("{ directory: ['a', 'b'], sortDirsSeparately: true }"), ...TWO_FOLDERS }],
    [
      'migrations/002_x.ts',
      { ...knexfile("{ loadExtensions: ['.js'] }"), 'tsconfig.json': {}, 'migrations/001_a.ts': KNEX_SCRIPT },
    ],
  ])('writes %s for %j', async (path, files) => {
    expect(await create(files)).toMatchObject({ path });
  });

  test('is asked which folder is meant where the knexfile picks one', async () => {
    const files = { ...knexfile("{ directory: process.env.LITE ? 'a' : 'b' }"), ...TWO_FOLDERS };
    expect(await create(files)).toEqual({ error: 'AMBIGUOUS_HISTORY' });
  });
});

describe('TypeORM', () => {
  const dataSource = (options, name = 'src/data-source.ts') => ({
    'package.json': { dependencies: { typeorm: '1' } },
    [name]: `export const source = new DataSource(${options});`,
  });
  const migration = (path, version = 1700000000000) => ({ [path]: `export class A${version} {}` });
  const NESTED = "{ migrations: [__dirname + '/**/migrations/*.js'] }";

  test.each([
    ['src/migrations/T-X.js', dataSource(NESTED, 'src/data-source.js')],
    ['src/users/migrations/T-X.js', { ...dataSource(NESTED), ...migration('src/users/migrations/1700000000000-A.js') }],
    [
      'src/migrations/T-X.ts',
      { ...dataSource(NESTED), 'tsconfig.json': {}, ...migration('src/migrations/1700000000000-A.ts') },
    ],
    [
      'src/b-app/db/T-X.ts',
      { ...dataSource("{ migrations: ['src/*-app/db/*.ts'] }"), 'src/a/db/.keep': '', 'src/b-app/db/.keep': '' },
    ],
    [
      'src/b/migrations/T-X.js',
      {
        ...dataSource(NESTED),
        ...migration('src/a/migrations/1700000000000-A.js'),
        ...migration('src/b/migrations/1700000000001-A.js', 1700000000001),
      },
    ],
    ['db/T-X.migration.ts', dataSource("{ migrations: ['db/*.migration{.ts,.js}'] }")],
    ['src/migrations/T-X.ts', { ...dataSource(NESTED), ...scripted('typeorm migration:run -d dist/data-source.js') }],
    ['dev/T-X.ts', dataSource("{ migrations: [process.env.NODE_ENV === 'production' ? 'live/*.js' : 'dev/*.ts'] }")],
    ['dev/T-X.ts', dataSource("{ migrations: [isBuilt() ? '/no-such-app/dist/m/*.js' : 'dev/*.ts'] }")],
    ['db/T-X.ts', { 'ormconfig.json': [{ type: 'mysql', migrations: ['db/*.ts'], cli: { migrationsDir: 'db' } }] }],
  ])('writes %s, which its glob matches', async (path, files) => {
    expect(await create(files, ['--code', '1;', '--rollback-code', '2;'])).toMatchObject({ path, warnings: [] });
  });

  test('tells of a folder that its glob does not cover', async () => {
    expect((await create(dataSource("{ migrations: ['a/*.ts'] }"), ['--dir', 'b'])).warnings).toEqual([
      'REGISTER_MIGRATION',
    ]);
  });

  test('finds the classes that an index file lists', async () => {
    const files = {
      ...dataSource('{ migrations }'),
      'src/steps/index.ts': "import { A } from './1700000000000-A'; export const migrations = [A];",
    };
    files['src/data-source.ts'] = `import { migrations } from './steps';\n${files['src/data-source.ts']}`;
    expect(await create(files)).toMatchObject({ path: 'src/steps/T-X.ts', warnings: ['REGISTER_MIGRATION'] });
  });

  test('is asked which folder is meant where the DataSource picks one, and takes that one’s dialect', async () => {
    const files = {
      ...dataSource(
        "lite ? { type: 'sqlite', migrations: ['m/one/*.ts'] } : { type: 'mysql', migrations: ['m/two/*.ts'] }",
      ),
      ...migration('m/one/1700000000000-A.ts'),
    };
    expect(await create(files)).toEqual({ error: 'AMBIGUOUS_HISTORY' });
    expect(await create(files, ['--dir', 'm/two'])).toMatchObject({ dialect: 'mysql', warnings: [] });
  });

  test.each(['settings.get()', '{ migrations: [process.env.GLOB] }', "{ migrations: ['*/db/*.ts'] }"])(
    'gets no guess from the options %s',
    async (options) => {
      expect(await create(dataSource(options))).toEqual({ error: 'UNKNOWN_DIRECTORY' });
    },
  );
});

describe('Prisma', () => {
  const datasource = (provider) =>
    `// datasource old { provider = "sqlite" }\ndatasource db {\n  provider = "${provider}"\n}`;
  test.each([
    [
      'prisma/db/migrations',
      {
        'prisma.config.ts': "export default { schema: 'prisma' };",
        'prisma/a.prisma': '',
        'prisma/db/base.prisma': datasource('mysql'),
      },
    ],
    [
      'src/db/migrations',
      { ...scripted('prisma migrate dev --schema src/db/schema.prisma'), 'src/db/schema.prisma': datasource('mysql') },
    ],
    [
      'db/migrations',
      { '.config/prisma.ts': "export default { schema: '../db/s.prisma' };", 'db/s.prisma': datasource('mysql') },
    ],
    ['prisma/migrations', { 'prisma/migrations/migration_lock.toml': 'provider = "mysql"' }],
  ])('writes MySQL into %s', async (folder, files) => {
    expect(await create(files)).toMatchObject({ path: `${folder}/T_x/migration.sql`, dialect: 'mysql' });
  });

  test('gets no recipe for SQL Server', async () => {
    const files = { 'prisma/schema.prisma': datasource('sqlserver') };
    expect(await create(files, ['--template', 'rename-table', '--table', 'a', '--to', 'b'])).toEqual({
      error: 'UNSUPPORTED_DIALECT',
    });
  });

  test('gets no file for MongoDB, which it cannot migrate', async () => {
    expect(await create({ 'prisma/schema.prisma': datasource('mongodb') })).toEqual({ error: 'UNSUPPORTED_DIALECT' });
  });

  test('writes where --dir says when its config hides the schema', async () => {
    const files = { 'prisma.config.js': 'exports.schema = missing;' };
    expect(await create(files)).toEqual({ error: 'UNKNOWN_DIRECTORY' });
    expect(await create(files, ['--dir', 'db'])).toMatchObject({ path: 'db/T_x/migration.sql' });
  });

  test('fails check on an empty migration folder', async () => {
    const home = project({ 'prisma/schema.prisma': '', 'prisma/migrations/1_a/migration.sql': SELECT });
    mkdirSync(home.path('prisma/migrations/2_b'));
    expect((await home.cli(['check', '--json'])).json.problems).toEqual([
      expect.objectContaining({ severity: 'error', code: 'UP_MISSING', files: [home.path('prisma/migrations/2_b')] }),
    ]);
  });
});

describe('Flyway', () => {
  const RESOURCES = 'src/main/resources';
  const SQL = `${RESOURCES}/db/migration`;
  const java = (files) => ({
    'package.json': null,
    'pom.xml': '<artifactId>spring-boot-starter-flyway</artifactId>',
    ...files,
  });
  const spring = (yaml) => java({ [`${RESOURCES}/application.yml`]: yaml });
  const plugin = (settings) =>
    `<groupId>org.flywaydb</groupId><artifactId>flyway-maven-plugin</artifactId><configuration>${settings}</configuration>`;
  const configuring = (list) => ({
    'src/main/java/app/Main.java': `import org.flywaydb.core.Flyway;\nFlyway.configure().locations(${list});`,
  });

  test.each([
    [`${SQL}/VT__x.sql`, java({})],
    [`${SQL}/V3__x.sql`, java({ [`${SQL}/V1__a.sql`]: SELECT, [`${SQL}/V2__Anonymize.java`]: '' })],
    [`${SQL}/V3__x.sql`, java({ [`${SQL}/V1__a.sql`]: SELECT, 'src/main/kotlin/db/migration/V2__Anonymize.kt': '' })],
    [
      `${SQL}/V1.3__x.sql`,
      java({
        [`${SQL}/V1.1__a.sql`]: SELECT,
        'src/main/java/app/V1_1_Fill.java': 'getVersion() { return MigrationVersion.fromVersion("1.2"); }',
      }),
    ],
    [`${RESOURCES}/changes/VT__x.sql`, java(configuring('"classpath:changes"'))],
    [`${SQL}/MT__x.sql`, spring('spring:\n  flyway:\n    sql-migration-prefix: M\n')],
    [
      `${RESOURCES}/db/mysql/VT__x.sql`,
      spring('spring.datasource.url: jdbc:mysql://db/app\nspring.flyway.locations: classpath:db/{vendor}'),
    ],
    [
      `${RESOURCES}/a/VT__x.sql`,
      spring(
        'spring.flyway.locations: ${WHERE:a}\n---\nspring.config.activate.on-profile: live\nspring.flyway.locations: b',
      ),
    ],
    [
      `${RESOURCES}/b/VT__x.sql`,
      {
        ...spring('spring.profiles.active: dev'),
        [`${RESOURCES}/application-dev.properties`]: 'spring.flyway.locations=b',
      },
    ],
    [
      'db/VT__x.sql',
      java({ 'pom.xml': plugin('<locations>\n<location>filesystem:${project.basedir}/db</location>\n</locations>') }),
    ],
    [
      'dev/VT__x.sql',
      {
        'flyway.toml':
          '[flyway]\nenvironment = "dev"\nlocations = ["filesystem:all"]\n[environments.dev.flyway]\nlocations = ["filesystem:dev"]',
      },
    ],
    [
      'db/b/sql/V3__x.sql',
      {
        'flyway.conf': 'flyway.locations=filesystem:db/*/sql',
        'db/a/sql/V1__a.sql': SELECT,
        'db/b/sql/V2__b.sql': SELECT,
        'db/b/V9__no.txt': '',
      },
    ],
    ['db/VT__x.sql', scripted('flyway -locations=filesystem:db migrate')],
  ])('writes %s for %j', async (path, files) => {
    expect(await create(files)).toMatchObject({ path });
  });

  test.each([
    ['none holds a migration', { 'db/a/sql/.keep': '', 'db/b/sql/.keep': '' }],
    ['two end on the same version', { 'db/a/sql/V1__a.sql': SELECT, 'db/b/sql/V1__b.sql': SELECT }],
  ])('is asked which of the folders that a wildcard matches is meant, where %s', async (_, folders) => {
    const files = { 'flyway.conf': 'flyway.locations=filesystem:db/*/sql', ...folders };
    expect(await create(files)).toEqual({ error: 'AMBIGUOUS_HISTORY' });
  });

  test('numbers across all that a wildcard matches, whichever folder is named', async () => {
    const files = {
      'flyway.conf': 'flyway.locations=filesystem:db/*/sql',
      'db/a/sql/V1__a.sql': SELECT,
      'db/b/sql/V2__b.sql': SELECT,
    };
    expect(await create(files, ['--dir', 'db/a/sql'])).toMatchObject({ path: 'db/a/sql/V3__x.sql' });
  });

  test('takes the environment over its files', async () => {
    const env = { FLYWAY_LOCATIONS: 'filesystem:b', FLYWAY_URL: 'jdbc:sqlite:app.db' };
    expect(await create({ 'flyway.conf': 'flyway.locations=filesystem:a' }, [], { env })).toMatchObject({
      path: 'b/VT__x.sql',
      dialect: 'sqlite',
    });
  });

  test.each([
    java(configuring('settings.where')),
    { 'flyway.conf': 'flyway.locations=filesystem:/flyway/mounted' },
    java({
      'pom.xml': null,
      'build.gradle': 'id "org.flywaydb.flyway"\nflyway { locations = ["filesystem:$where/db"] }',
    }),
  ])('gets no guess from a location that is computed, or is in a container: %j', async (files) => {
    expect(await create(files)).toEqual({ error: 'UNKNOWN_DIRECTORY' });
  });

  test("takes the database from the driver in sbt's list of dependencies", async () => {
    const files = { 'project/Dependencies.scala': 'val driver = "com.mysql" % "mysql-connector-j" % "9"' };
    expect(await create({ ...files, 'sql/V1__a.sql': SELECT })).toMatchObject({ dialect: 'mysql' });
  });

  test('names a file of settings that cannot be read', async () => {
    const { json } = await project(spring('spring: *missing')).cli(['create', 'x', '--json']);
    expect(json.error).toEqual({ code: 'INVALID_CONFIG', message: expect.stringContaining('application.yml') });
  });

  test('tells a replay of its baseline, its repeatables and its placeholders', () => {
    const names = ['V1__a', 'B2__old', 'B10__new', 'R__b_view', 'deep/R__a_view', 'R__plain'];
    const { home, fillPlaceholders, ...settings } = readReplaySettings({
      'flyway.conf': 'flyway.schemas=app, audit\nflyway.placeholders.Owner=ada',
      'sql/R__plain.sql.conf': 'placeholderReplacement=false',
      ...Object.fromEntries(names.map((name) => [`sql/${name}.sql`, SELECT])),
    });
    expect(settings).toMatchObject({
      schemas: ['app', 'audit'],
      baseline: { version: '10', path: home.path('sql/B10__new.sql') },
      repeatables: ['deep/R__a_view', 'R__b_view', 'R__plain'].map((name) => home.path(`sql/${name}.sql`)),
    });
    const sql = '${owner} ${flyway:defaultSchema} ${other}';
    expect(fillPlaceholders(sql, home.path('sql/V1__a.sql'))).toBe('ada app ${other}');
    expect(fillPlaceholders(sql, home.path('sql/R__plain.sql'))).toBe(sql);
  });
});

describe('node-pg-migrate', () => {
  const GLOB = scripted('node-pg-migrate --use-glob -m "db/*/*.ts" --ignore-pattern "**/*.spec.ts" up');
  test.each([
    ['db/a/002_x.ts', { ...GLOB, 'db/a/.keep': '', 'db/a/001_a.ts': '', 'db/a/009_a.spec.ts': '' }],
    ['db/b/003_x.ts', { ...GLOB, 'db/a/001_a.ts': '', 'db/b/002_b.ts': '' }],
    ['db/T_x.sql', { ...scripted('node-pg-migrate up'), 'config/default.yml': 'db:\n  migrations-dir: db' }],
    [
      'migrations/002_x.sql',
      {
        ...scripted('node-pg-migrate --ignore-pattern "9.*" up'),
        'migrations/001_a.sql': '',
        'migrations/9_b.sql': '',
      },
    ],
    ['migrations/T_x.sql', scripted('node-pg-migrate --ignore-pattern "[" up')],
  ])('writes %s for %j', async (path, files) => {
    expect(await create(files, ['--type', 'sql'])).toMatchObject({ path });
  });

  test('refuses a name that its glob would not match, and a glob that matches no folder', async () => {
    expect(await create({ ...GLOB, 'db/a/001_a.ts': '' }, ['--type', 'js'])).toEqual({ error: 'NAME_NOT_LOADED' });
    expect(await create(GLOB)).toEqual({ error: 'UNKNOWN_DIRECTORY' });
  });
});

describe('MSR', () => {
  test.each([
    [
      'b',
      { 'msr.config.json': { envFileSources: ['db.env', '.env'] }, 'db.env': 'MSR_FOLDER=b', '.env': 'MSR_FOLDER=a' },
    ],
    ['migrations', { 'msr.config.json': { envFileSources: [] }, '.env': 'MSR_FOLDER=a' }],
    ['a', { '.env': Buffer.from('NAME=José\nMSR_FOLDER=a\n', 'latin1') }],
  ])('writes into %s by the env files that it reads', async (folder, files) => {
    expect(await create(files)).toMatchObject({ path: `${folder}/VT_x.ts` });
  });

  test('takes the transaction mode from MSR_TRANSACTION, unless its own variable is set', async () => {
    const args = ['--type', 'sql', '--content', 'VACUUM;', '--rollback-content', SELECT];
    const createWith = (env) => create({}, args, { env: { MSR_TRANSACTION: '{"mode":"NONE"}', ...env } });
    expect((await createWith({})).warnings).toEqual([]);
    expect((await createWith({ MSR_TRANSACTION_MODE: 'PER_BATCH' })).warnings).toEqual(['NEEDS_NO_TRANSACTION']);
    expect(await createWith({ MSR_TRANSACTION: 'NONE' })).toEqual({ error: 'INVALID_CONFIG' });
  });

  test("takes an executor's relative folder from the working directory", async () => {
    const home = project({ 'svc/.keep': '' });
    const { generator } = withGenerator({ config: { folder: './migrations' } }, { cwd: home.path('svc'), now: NOW });
    expect(await generator.create('x')).toEqual([home.path('svc/migrations/V202612210930_x.ts')]);
  });

  test('is said to look elsewhere when it cannot read a config that we can', async () => {
    const files = {
      'msr.config.json': '{ "folder": "db" /* ours */ }',
      ...pair('V202501010000_a', SELECT, SELECT, 'db'),
    };
    expect((await create(files)).warnings).toEqual(['RUNNER_LOOKS_ELSEWHERE']);
    expect((await project(files).cli(['check'])).out).toContain('warning RUNNER_LOOKS_ELSEWHERE');
  });

  test.each([
    [String.raw`^V(\d{13})_.*\.ts$`, {}, `V${NOW.getTime()}_x.ts`],
    [String.raw`^V(\d+)_.*\.ts$`, { 'migrations/V1700000000000_a.ts': '1' }, `V${NOW.getTime()}_x.ts`],
    [String.raw`^(\d{14})-.*\.ts$`, {}, '20261221093015-x.ts'],
  ])('follows the pattern %s, with no warning of the future', async (pattern, files, name) => {
    const home = project({ 'msr.config.json': { filePatterns: [pattern] }, ...files });
    const warnings = [];
    const paths = await home.generator().create('x', { onWarning: (warning) => warnings.push(warning) });
    expect([paths, warnings]).toEqual([[home.path('migrations', name)], []]);
  });
});

describe("a team's own MongoDB runner", () => {
  test.each([
    ['db, log', {}, 'exports.up = async (db, log) => {};', '002_x.js'],
    ['db', {}, 'exports.up = async db => {};', '002_x.js'],
    ['{ db, log }', { type: 'module' }, 'export async function up({ db, log }) {}', '002_x.js'],
  ])('gets a script with the parameters %s of its neighbours', async (parameters, manifest, script, name) => {
    const { path, text } = await create({ 'package.json': manifest, 'migrations/001_a.js': script });
    expect(path).toBe(`migrations/${name}`);
    expect(text).toContain(`async function down(${parameters}) {`);
    expect(exportsOf(text).exported).toMatchObject({ id: '002_x', up: expect.any(Function) });
  });

  test('gets a default export where its neighbours have one', async () => {
    const { path, text } = await create({ 'migrations/001_a.mjs': 'export default { async up(db) {} };' });
    expect([path, exportsOf(text).exported.default.id]).toEqual(['migrations/002_x.mjs', '002_x']);
  });
});

test.each([
  ['migrate-mongo', 'db/T-x.js', scripted('migrate-mongo up -md db')],
  ['migrate-mongo', 'db/T-x.js', { 'db/20200101000000-a.js': 'exports.up = (db) => db.collection("a");' }],
  ['golang-migrate', 'migrations/000002_x.up.sql', { 'migrations/000001_a.up.sql': SELECT }],
  ['knex', 'db/T_x.js', { 'knexfile.js': Buffer.from("// é\nexports.migrations = { directory: 'db' };", 'latin1') }],
  ['sequelize', 'migrations/T-x.js', { '.sequelizerc': '', 'config/config.json': '{ "port": <%= port %> }' }],
  ['sequelize', 'db/T-x.js', { '.sequelizerc': "exports.migrationsPath = 'db';" }],
  ['dbmate', 'a/3_x.sql', { '.env': 'DBMATE_MIGRATIONS_DIR=a,b', 'a/1_a.sql': '', 'b/2_b.sql': '' }],
  [
    'Alembic',
    'db/versions/T_x.py',
    { ...scripted('alembic -c conf/a.ini upgrade head'), 'conf/a.ini': '[alembic]\nscript_location = db' },
  ],
])('%s writes %s for %j', async (_, path, files) => {
  expect(await create(files)).toMatchObject({ path });
});

test.each([
  { 'knexfile.js': "exports.migrations = { tableName: 'done', schemaName: 'app' };" },
  {
    '.sequelizerc': '',
    'config/config.json': { development: { migrationStorageTableName: 'done', migrationStorageTableSchema: 'app' } },
  },
  { 'ormconfig.json': { type: 'postgres', migrationsTableName: 'done', schema: 'app' } },
  scripted('node-pg-migrate -t done --migrations-schema app up'),
  scripted('dbmate --migrations-table app.done up'),
  scripted(`migrate -path db -database 'pg://db?x-migrations-table="app"."done"&x-migrations-table-quoted=1' up`),
])("a replay is told of the runner's own table in %j", (files) => {
  expect(readReplaySettings(files)).toMatchObject({ table: 'done', tableSchema: 'app' });
});

test.each([
  ['done.all', 'done.all'],
  ['${TABLE}', undefined],
])("a replay takes golang-migrate's x-migrations-table=%s for %s", (name, table) => {
  const files = { ...pair('000001_a', SELECT, SELECT), '.env': `URL="postgres://db/app?x-migrations-table=${name}"` };
  expect(readReplaySettings(files)).toMatchObject({ table, tableSchema: undefined });
});

test("a replay is told of the schema in Prisma's URL", () => {
  const files = { 'prisma/schema.prisma': '', '.env': 'DATABASE_URL=postgres://db/app?schema=shop' };
  expect(readReplaySettings(files).schemas).toEqual(['shop']);
});
