import { describe, expect, test } from '@jest/globals';
import { Workspace } from '../../src/commands/workspace.js';
import { pair, project } from '../support/project.js';
import {
  depending,
  find,
  GOLANG_MIGRATE,
  goModule,
  inside,
  KNEX_MIGRATION,
  KNEX_PACKAGE,
  REVISION,
  sqlPair,
  typeormMigration,
} from './layouts.js';

const GO = goModule(GOLANG_MIGRATE);
const FLYWAY = { 'package.json': null, 'pom.xml': '<groupId>org.flywaydb</groupId>' };
const DBMATE_MIGRATION = '-- migrate:up\n-- migrate:down\n';
const RESOURCES = 'src/main/resources';
const SERVICES = { ...inside('services/a', KNEX_PACKAGE), 'services/b/main/main.go': '', ...sqlPair('services/b/db') };
const refusal = (code, ...parts) => ({ code, message: expect.stringMatching(new RegExp(parts.join('[^]*'))) });

describe('one history is used', () => {
  test.each([
    ["from a monorepo's root", 'knex in api/migrations', inside('api', KNEX_PACKAGE)],
    [
      'though a script at the root names its runner',
      'knex in api/migrations',
      {
        'package.json': { scripts: { migrate: 'yarn workspace api knex migrate:latest' } },
        ...inside('api', KNEX_PACKAGE),
      },
    ],
    [
      "where a package's config names a folder that looks like nothing",
      'knex in api/steps',
      { 'api/db/knexfile.js': "module.exports = { migrations: { directory: '../steps' } };", 'api/steps/1_a.js': '' },
    ],
    [
      "where a package's own config of ours names it",
      'dbmate in api/steps',
      { 'api/plop-migration.config.json': { runner: 'dbmate', directory: 'steps' }, 'api/steps/1_a.sql': '' },
    ],
    ['where only code names the folder', 'golang-migrate in store/sql', { ...GO, ...sqlPair('store/sql') }],
    [
      'with the version at the end of each name',
      'typeorm in src/steps',
      { 'src/steps/A1700000000000.ts': typeormMigration(1700000000000) },
    ],
    [
      'though a script runs seeds with the same runner',
      'dbmate in db/migrations',
      { 'package.json': { scripts: { 'db:seed': 'dbmate -d db/data up' } }, 'db/migrations/1_a.sql': DBMATE_MIGRATION },
    ],
    [
      'though a Makefile runs seeds first',
      'dbmate in db/migrations',
      {
        Makefile: 'a:\n\tdbmate -d db/seeds up\n\tdbmate up\n',
        'db/seeds/1_a.sql': DBMATE_MIGRATION,
        'db/migrations/1_a.sql': DBMATE_MIGRATION,
      },
    ],
    [
      'where a script names the runner, and the files show none',
      'db-migrate in src/migrations',
      {
        'package.json': { ...depending('knex', 'db-migrate'), scripts: { up: 'db-migrate up' } },
        'src/migrations/20240101000000-a.js': '',
      },
    ],
    [
      'in a folder of any name',
      'knex in tools/steps',
      { 'tools/steps/001_a.js': KNEX_MIGRATION, 'lessons/01_intro.js': '' },
    ],
    ["in a Go project's build folder", 'golang-migrate in build/db', { ...GO, ...sqlPair('build/db') }],
    [
      'beside numbered SQL among the scripts',
      'dbmate in store/migrations',
      {
        'package.json': depending('dbmate'),
        'store/migrations/1_a.sql': DBMATE_MIGRATION,
        'scripts/01-create-role.sql': '',
      },
    ],
    ['without downs', 'golang-migrate in db/migrations', { ...GO, 'db/migrations/1_a.up.sql': '' }],
    ['in a Python package', 'alembic in backend/al/versions', { 'backend/al/versions/a1_x.py': REVISION }],
    [
      'in a Java module',
      `flyway in api/${RESOURCES}/acme/db`,
      { ...FLYWAY, [`api/${RESOURCES}/acme/db/V1__a.sql`]: '' },
    ],
    [
      'in the sources of the compiled folder that the config names',
      'knex in src/db/changes',
      {
        'tsconfig.json': {},
        'knexfile.js': "module.exports = { migrations: { directory: 'dist/migrations' } };",
        'dist/migrations/20240101000000_a.js': KNEX_MIGRATION,
        'src/db/changes/20240101000000_a.ts': 'export async function up(knex) {}',
      },
    ],
    [
      'where the config does not load',
      'knex in db/migrations',
      {
        'knexfile.js': "module.exports = require('./secrets');",
        'secrets.js': "throw new Error('no password');",
        'db/migrations/1_a.js': KNEX_MIGRATION,
      },
    ],
    [
      'beside a schema of Prisma that has no migrations',
      'dbmate in db/migrations',
      { 'prisma/schema.prisma': '', 'db/migrations/1_a.sql': '-- migrate:up\n-- migrate:down\n' },
    ],
    [
      'beside scripts that upgrade settings',
      'typeorm in server/migration',
      {
        'package.json': depending('typeorm'),
        'server/migration/1700000000000-A.ts': typeormMigration(1700000000000),
        'server/settings/migrations/0001_rename.ts': 'export default (settings) => settings;',
      },
    ],
    [
      'beside loose SQL in the package that names it',
      'knex in api/migrations',
      { ...inside('api', KNEX_PACKAGE), 'api/tools/migrations/001_a.sql': '' },
    ],
    [
      'with a stray file in a subfolder',
      'knex in db/migrations',
      { 'db/migrations/1_a.js': KNEX_MIGRATION, 'db/migrations/migrations/2_b.js': KNEX_MIGRATION },
    ],
    [
      'in subfolders that the runner searches',
      'msr in migrations',
      { ...pair('V202401010000_a', '', '', 'migrations/2024'), ...pair('V202501010000_b', '', '', 'migrations/2025') },
    ],
    [
      'beside a package.json that is no JSON',
      'golang-migrate in db',
      { ...sqlPair('db'), 'scaffold/package.json': '{{name}}' },
    ],
  ])('%s', async (_, expected, files) => {
    expect(await find(files)).toBe(expected);
  });

  test.each([
    ['Makefile', 'DIR = $(CURDIR)/store/sql\nup:\n\tmigrate -path $(DIR) -database $(URL) up\n'],
    ['justfile', 'dir := "store/sql"\nup:\n  migrate -path {{dir}} up\n'],
    ['Taskfile.yml', 'vars:\n  DIR: store/sql\ntasks:\n  up:\n    cmds:\n      - migrate -path {{.DIR}} up\n'],
    ['scripts/migrate.sh', 'DIR=${DIR:-store/sql}\n# migrate -path old up\nmigrate \\\n  -path "$DIR" up\n'],
  ])('where a variable in %s names it, before and after the first migration', async (name, script) => {
    expect(await find({ ...GO, [name]: script })).toBe('golang-migrate in store/sql');
    expect(await find({ ...GO, [name]: script, ...sqlPair('store/sql'), ...sqlPair('tools/db') })).toBe(
      'golang-migrate in store/sql',
    );
  });

  test('by create, which numbers after it, and by check, which counts it', async () => {
    const home = project({ ...GO, ...sqlPair('store/sql') });
    await home.cli(['create', 'b']);
    expect(home.files('store/sql')).toContain('000002_b.up.sql');
    expect(home.exists('migrations')).toBe(false);
    expect((await home.cli(['check', '--json'])).json.project).toMatchObject({
      directory: home.path('store/sql'),
      migrations: 2,
    });
  });
});

describe('several folders in one order', () => {
  const nextName = async (files) => {
    const home = project(files);
    return (await home.cli(['create', 'x', '--dry-run', '--json'])).json.files[0].path.slice(home.root.length + 1);
  };

  test('are one history', async () => {
    const files = {
      'api/flyway.conf': 'flyway.locations=filesystem:a,filesystem:b',
      'api/a/V1__a.sql': '',
      'api/b/V2__b.sql': '',
    };
    expect(await nextName(files)).toBe('api/a/V3__x.sql');
  });

  test('include what another source set adds to the same place on the class path', async () => {
    const files = {
      ...FLYWAY,
      [`${RESOURCES}/db/migration/V1__a.sql`]: '',
      'src/dev/resources/db/migration/V2__b.sql': '',
    };
    expect(await nextName(inside('api', files))).toBe(`api/${RESOURCES}/db/migration/V3__x.sql`);
  });

  test('include the Java classes that only code names', async () => {
    const files = {
      ...FLYWAY,
      [`${RESOURCES}/acme/db/V1__a.sql`]: '',
      'src/main/java/com/example/migrations/V2__Anonymize.java': 'class V2__Anonymize extends BaseJavaMigration {}',
    };
    expect(await nextName(files)).toBe(`${RESOURCES}/acme/db/V3__x.sql`);
  });
});

describe('several histories', () => {
  test.each([
    ['of services', SERVICES, ['--dir services/a/migrations +\\(knex', '--dir services/b/db +\\(golang-migrate']],
    [
      'for two databases, though a script names one',
      { ...GO, Makefile: 'up:\n\tmigrate -path db/postgres up\n', ...sqlPair('db/postgres'), ...sqlPair('db/mysql') },
      ['db/mysql', 'db/postgres'],
    ],
    [
      'in one package, whose config names only one',
      inside('api', { ...KNEX_PACKAGE, ...sqlPair('events/db') }),
      ['api/events/db', 'api/migrations'],
    ],
    [
      'that a config picks between, though one is empty',
      {
        'package.json': depending('typeorm'),
        'src/data-source.ts':
          "export default new DataSource({ migrations: [process.env.LITE ? 'm/lite/*.ts' : 'm/full/*.ts'] });",
        'm/lite/1700000000000-A.ts': typeormMigration(1700000000000),
      },
      ['m/full', 'm/lite'],
    ],
    [
      'of two configs, of which a script names one',
      {
        ...KNEX_PACKAGE,
        'package.json': {
          scripts: { events: 'knex --knexfile events.js migrate:latest', main: 'knex migrate:latest' },
        },
        'events.js': "module.exports = { migrations: { directory: 'db/events' } };",
        'db/events/1_a.js': KNEX_MIGRATION,
      },
      ['db/events', '--dir migrations'],
    ],
    [
      'that scripts name',
      { Makefile: 'up:\n\tmigrate -path db/a up\n\tmigrate -path db/b up\n', ...sqlPair('db/a'), ...sqlPair('db/b') },
      ['db/a', 'db/b'],
    ],
    [
      "below Flyway's location, with the same versions",
      {
        ...FLYWAY,
        [`${RESOURCES}/db/migration/shared/V1__a.sql`]: '',
        [`${RESOURCES}/db/migration/tenant/V1__a.sql`]: '',
      },
      ['shared', 'tenant'],
    ],
    [
      'of a runner and of a tool that we do not write for, in a folder with a quote',
      { ...inside('api', KNEX_PACKAGE), "web's/db/migrate/1_a.rb": 'class A < ActiveRecord::Migration[7.1]' },
      ['api/migrations', "--dir 'web'\\\\''s/db/migrate' +\\(Rails, not supported"],
    ],
  ])('%s are each named in a refusal', async (_, files, parts) => {
    expect(await find(files)).toEqual(refusal('AMBIGUOUS_HISTORY', ...parts));
  });

  test.each([
    ['services/b/db', 'golang-migrate in services/b/db'],
    ['services/b/main', 'golang-migrate in services/b/db'],
    ['services/a', 'knex in services/a/migrations'],
    ['services/c', refusal('AMBIGUOUS_HISTORY')],
  ])('are narrowed by the working directory %s', async (cwd, expected) => {
    expect(await find({ ...SERVICES, 'services/c/main.go': '' }, [], { cwd })).toEqual(expected);
  });

  test("include that of the service that the user stands in, though the root's config names another", async () => {
    const files = { ...KNEX_PACKAGE, ...sqlPair('billing/db'), ...sqlPair('test/db'), 'src/a.js': '' };
    expect(await find(files, [], { cwd: 'billing' })).toBe('golang-migrate in billing/db');
    for (const cwd of ['src', 'test/db']) expect(await find(files, [], { cwd })).toBe('knex in migrations');
  });

  test('are narrowed by --runner', async () => {
    expect(await find(SERVICES, ['--runner', 'knex'])).toBe('knex in services/a/migrations');
  });

  test('are a question in a terminal', async () => {
    const home = project(SERVICES);
    const { asked } = await home.cli(['create', 'b', '--template', 'basic'], { answers: ['services/b/db'] });
    expect(asked).toEqual(['history']);
    expect(home.files('services/b/db')).toContain('000002_b.up.sql');
  });
});

test.each([
  ['several histories', SERVICES],
  ['an unsupported tool', { 'db/migrate/1_a.rb': 'ActiveRecord::Migration' }],
])('commands that need no history work beside %s', async (_, files) => {
  const home = project(files);
  for (const args of [['list'], ['validate'], ['show', 'basic'], ['export', 'create-table', 'out.json'], ['init']]) {
    expect([args, (await home.cli(args)).code]).toEqual([args, 0]);
  }
});

describe('a tool that we do not write for is refused by name', () => {
  test.each([
    ['Rails', { 'db/migrate/20240101000000_a.rb': 'class A < ActiveRecord::Migration[7.1]' }],
    [
      'Django',
      inside('shop', {
        'a/migrations/0001_initial.py': 'from django.db import migrations',
        'b/migrations/0001_initial.py': 'from django.db import migrations',
      }),
    ],
    ['Django', { 'requirements.txt': 'Django==5.0' }],
    ['Laravel', { 'database/migrations/2024_01_01_000000_a.php': 'use Illuminate\\Database\\Migrations\\Migration;' }],
    ['Doctrine', { 'migrations/Version20240101000000.php': 'use Doctrine\\Migrations\\AbstractMigration;' }],
    ['Liquibase', { [`${RESOURCES}/db/changelog/master.xml`]: '<databaseChangeLog>' }],
    ['EF Core', { 'Api/Migrations/20240101000000_A.cs': 'using Microsoft.EntityFrameworkCore.Migrations;' }],
    ['Ecto', { 'priv/repo/migrations/20240101000000_a.exs': 'use Ecto.Migration' }],
    ['Atlas', { ...GO, ...sqlPair('migrations'), 'migrations/atlas.sum': '' }],
    ['sql-migrate', { 'db/1_a.sql': '-- +migrate Up' }],
    ['tern', { ...goModule('github.com/jackc/tern/v2'), 'migrations/001_a.sql': '' }],
    ['refinery', { 'Cargo.toml': '[dependencies]\nrefinery = "0.8"', 'migrations/V1__a.sql': '' }],
    ['SeaORM', { 'migration/src/m20240101_000001_a.rs': 'use sea_orm_migration::prelude::*;' }],
    ['Sqitch', { 'db/sqitch.plan': '', 'db/deploy/a.sql': '' }],
    ['yoyo', { 'migrations/0001_a.py': 'from yoyo import step' }],
    ['graphile-migrate', { 'migrations/committed/000001.sql': '--! Previous: -' }],
    ['Hasura', { 'hasura/migrations/default/1700000000000_a/up.sql': '' }],
    [
      'AdonisJS',
      {
        'package.json': depending('knex'),
        'database/migrations/1700000000000_a.ts': "import { BaseSchema } from '@adonisjs/lucid/schema'",
      },
    ],
    ['home-made', { 'package.json': depending('knex'), 'db/migrations/001_a.sql': '' }],
    ['home-made', { 'store/migrations/0.1/00__a.sql': '' }],
    ['home-made', { ...goModule(), 'internal/database/migrations.go': '' }],
    ['home-made', { 'migrations/001_a.js': 'module.exports = (client) => {};' }],
    ['home-made', { 'db/migrations/add-users.js': 'exports.up = (client) => {};' }],
    ['home-made', { 'server/migrations/V2_users.js': '' }],
    ['home-made', { 'sql/1.sql': '', 'sql/2.sql': '' }],
  ])('%s in %j', async (name, files) => {
    expect(await find(files)).toEqual(refusal('UNSUPPORTED_RUNNER', name, '--runner'));
  });

  test('and --runner takes over the folder of a home-made runner whose files it would load', async () => {
    expect(await find({ 'store/migrations/001_a.sql': '' }, ['--runner', 'dbmate'])).toBe('dbmate in store/migrations');
  });
});

describe('a folder that is in doubt is refused', () => {
  const MOVED = {
    'knexfile.js': "module.exports = { migrations: { directory: 'db/next' } };",
    'db/migrations/1_a.js': KNEX_MIGRATION,
  };
  const SIBLING = { '.git/HEAD': '', 'web/package.json': depending('knex'), ...inside('api', KNEX_PACKAGE) };

  test('where the config names another than the migrations are in', async () => {
    expect(await find(MOVED)).toEqual(refusal('UNKNOWN_DIRECTORY', 'db/next', 'db/migrations', '--dir'));
  });

  test("where a script names a container's folder", async () => {
    const files = { Makefile: 'up:\n\tdocker run dbmate -d /in-container/migrations up\n' };
    expect(await find(files)).toEqual(refusal('UNKNOWN_DIRECTORY', 'in-container'));
  });

  test('where numbered scripts may be those of the runner', async () => {
    const files = { 'knexfile.js': 'module.exports = {};', 'db/migrations/001_a.js': '' };
    expect(await find(files)).toEqual(refusal('UNKNOWN_DIRECTORY', 'db/migrations'));
  });

  test('where the config names only compiled files', async () => {
    const files = { 'tsconfig.json': {}, 'knexfile.js': "module.exports = { migrations: { directory: 'dist/m' } };" };
    expect(await find(files)).toEqual(refusal('UNKNOWN_DIRECTORY', 'dist/m'));
  });

  test('in a package without migrations, whose repository has some, and a terminal offers those', async () => {
    expect(await find(SIBLING, [], { cwd: 'web' })).toEqual(refusal('UNKNOWN_DIRECTORY', '\\.\\./api/migrations'));
    const { out } = await project(SIBLING).cli(['check'], { cwd: 'web', answers: ['../api/migrations'] });
    expect(out).toContain('1 migration');
  });

  test.each(['check', 'verify'])('by %s, where there is none', async (command) => {
    const { code, json } = await project(GO).cli([command, '--json']);
    expect([code, json.error.code]).toEqual([1, 'UNKNOWN_DIRECTORY']);
  });
});

describe('with no history', () => {
  test.each([
    ['prisma in db/prisma/migrations', { 'db/package.json': {}, 'db/prisma/schema.prisma': '' }],
    ['msr in migrations', { 'migrations/V1_a.ts/keep': '' }],
    ['knex in api/migrations', { 'api/package.json': depending('knex') }],
    [
      'knex in api/migrations',
      {
        'package.json': { scripts: { m: 'npm -w api exec knex migrate:latest' } },
        'api/knexfile.js': 'module.exports = {};',
      },
    ],
    [
      'msr in migrations',
      { 'migrations/helpers.ts': '', 'docker/initdb/01_user.sql': '', 'docker/initdb/02_grant.sql': '' },
    ],
    ['msr in migrations', goModule(`${GOLANG_MIGRATE} v4 // indirect\n\texample.com/other`)],
  ])('it is %s in %j', async (expected, files) => {
    expect(await find(files)).toBe(expected);
  });
});

test('a fault of ours is not taken for a history in doubt', async () => {
  const env = new Proxy(
    {},
    {
      ownKeys: () => {
        throw new TypeError('broken');
      },
    },
  );
  expect(() => new Workspace({ cwd: project().root, env }).dialect).toThrow(TypeError);
});

describe('--dir alone', () => {
  test.each([
    ['api/al/versions', 'alembic in api/al/versions', { ...KNEX_PACKAGE, 'api/al/versions/a1_x.py': REVISION }],
    ['api/migrations', 'knex in api/migrations', { ...sqlPair('db'), 'api/knexfile.js': 'module.exports = {};' }],
    ['api/db', 'typeorm in api/db', { ...KNEX_PACKAGE, 'api/package.json': depending('typeorm') }],
    ['services/c/db', 'golang-migrate in services/c/db', { ...sqlPair('services/a/db'), ...sqlPair('services/b/db') }],
    ['', refusal('INVALID_DIRECTORY'), {}],
    ['migrations/.hidden', refusal('INVALID_DIRECTORY', 'dot'), {}],
    ['steps', 'knex in steps', { ...KNEX_PACKAGE, 'steps/1_a.js': '' }],
    ['steps', refusal('UNSUPPORTED_RUNNER', 'home-made'), { 'steps/1_a.sql': '' }],
    ['new', refusal('AMBIGUOUS_RUNNER', 'knex', 'golang-migrate'), SERVICES],
    ['test/db', 'golang-migrate in test/db', sqlPair('test/db')],
  ])('%s gives %j', async (folder, expected, files) => {
    expect(await find(files, ['--dir', folder])).toEqual(expected);
  });
});

describe('the root', () => {
  test('is that of our config, for a module of another language below it', async () => {
    const home = project({ 'plop-migration.config.json': {}, 'api/go.mod': '' });
    expect((await home.cli(['info', '--json'], { cwd: 'api' })).json.root).toBe(home.root);
  });

  test.each(['go.mod', 'Cargo.toml', 'pom.xml', 'build.gradle', 'pyproject.toml', '.git/HEAD'])(
    'is the nearest folder with %s',
    async (name) => {
      const home = project({ [`a/${name}`]: '', 'a/b/package.json': { type: 'module' }, 'a/b/c/d': '' });
      expect((await home.cli(['info', '--json'], { cwd: 'a/b/c' })).json.root).toBe(home.path('a'));
    },
  );
});

test('our directory gets a warning where the runner looks elsewhere', async () => {
  const warningsFor = async (directory) => {
    const home = project({ 'plop-migration.config.json': { directory }, 'msr.config.json': { folder: 'db' } });
    return (await home.cli(['create', 'x', '--json'])).json.warnings;
  };
  expect(await warningsFor('other')).toEqual([refusal('RUNNER_LOOKS_ELSEWHERE', 'looks in db and not in other')]);
  expect(await warningsFor('db/2026')).toEqual([]);
});

test('--dir names another history than the one that our config speaks of', async () => {
  const config = { runner: 'knex', directory: 'migrations', dialect: 'postgres' };
  const home = project({ ...KNEX_PACKAGE, ...sqlPair('db/sqlite'), 'plop-migration.config.json': config });
  const describe = async (folder) => (await home.cli(['info', '--json', '--dir', folder])).json;
  expect((await describe('db/sqlite')).project).toMatchObject({ runner: 'golang-migrate', dialect: 'sqlite' });
  expect(await describe('typo')).toMatchObject({
    project: { runner: 'knex', dialect: 'postgres' },
    warnings: [{ code: 'RUNNER_LOOKS_ELSEWHERE' }],
  });
});
