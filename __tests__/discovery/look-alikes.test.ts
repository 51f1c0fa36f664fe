import { describe, expect, test } from '@jest/globals';
import { numberedScheme } from '../../src/runners/versions/numbered.js';
import { previewOf } from '../runners/scripts.js';
import { project } from '../support/project.js';
import { depending, find, inside, KNEX_MIGRATION, typeormMigration } from './layouts.js';

test("the down/ folder of Drizzle's history is no history of Supabase's", async () => {
  const home = project({
    'package.json': depending('drizzle-kit', 'drizzle-orm'),
    'drizzle.config.ts': "export default { dialect: 'postgresql', out: './supabase/migrations' };",
    'supabase/config.toml': 'project_id = "a"\n',
    'supabase/migrations/0000_a.sql': 'SELECT 1;',
    'supabase/migrations/down/0000_a.sql': 'SELECT 2;',
    'supabase/migrations/meta/_journal.json': {
      version: '7',
      dialect: 'postgresql',
      entries: [{ idx: 0, version: '7', when: 1, tag: '0000_a', breakpoints: true }],
    },
  });
  const { json } = await home.cli(['info', '--json']);
  expect(json.project).toMatchObject({ runner: 'drizzle', directory: home.path('supabase/migrations') });
});

test.each([
  ["URL = env.replace('postgres://', 'postgresql://') or 'sqlite:///app.db'", 'sqlite'],
  ["URL = 'sqlite:///' + path  # or postgresql://host/app", 'sqlite'],
  ["URL = 'mysql+pymysql://' + user + '@host/app'", 'mysql'],
])('only a scheme with an address names the database: %s', async (line, dialect) => {
  const { json } = await project({ 'alembic.ini': '[alembic]\n', 'config.py': line }).cli(['info', '--json']);
  expect(json.project.dialect).toBe(dialect);
});

test.each([
  [['V1__a.sql', 'V2__b.SQL'], 'V3'],
  [['V2026.05.29.0001__a.sql', 'V2026.05.29.0002__b.sql'], 'V2026.05.29.0003'],
  [['V2026.05.28.1415__a.sql', 'V2026.05.29.0002__b.sql'], 'V2026.12.21.0930'],
  [['V260529141500__a.sql'], 'V261221093015'],
  [['V2026052900001__a.sql'], 'V2026122100000'],
])("Flyway's %j is followed by %s, and is not in the future", async (names, next) => {
  const files = Object.fromEntries(names.map((name) => [`sql/${name}`, 'SELECT 1;']));
  const { name, warnings } = await previewOf(project({ 'flyway.conf': '', ...files }));
  expect([name.split('__')[0], warnings]).toEqual([next, ['UNDO_IS_PAID']]);
});

test('a version with a short year may lie in the future', async () => {
  const home = project({ 'flyway.conf': '', 'sql/V300529141500__a.sql': 'SELECT 1;' });
  expect(await previewOf(home)).toMatchObject({
    name: 'V300529141501__add_users.sql',
    warnings: ['FUTURE_VERSION', 'UNDO_IS_PAID'],
  });
});

test('a version with a short year stands for its time', () => {
  expect(numberedScheme(undefined).getTime('260529141500')).toEqual(new Date('2026-05-29T14:15:00Z'));
});

test("of two schema.prisma files, Prisma's first choice decides", async () => {
  const schema = 'datasource db {\n provider = "postgresql"\n}';
  expect(await find({ 'schema.prisma': schema, 'prisma/schema.prisma': schema })).toBe('prisma in migrations');
});

test('info says what create says of Kysely migrations that are written inline', async () => {
  const files = {
    'package.json': depending('kysely'),
    'src/db/migrations.ts': 'export const provider = { getMigrations: async () => ({ a: { async up() {} } }) };',
  };
  expect(await find(files)).toMatchObject({ code: 'UNKNOWN_DIRECTORY' });
});

test('Laravel below the root is not also called Phinx', async () => {
  const migration = '<?php\nuse Illuminate\\Database\\Migrations\\Migration;\n';
  const { message } = await find(
    inside('api', { artisan: '', 'composer.json': {}, 'database/migrations/2024_01_01_000000_a.php': migration }),
  );
  expect(message).toContain('Laravel');
  expect(message).not.toContain('Phinx');
});

describe('migrations that are compiled in place', () => {
  const built = (stem, text) => ({ 'tsconfig.json': {}, [`${stem}.ts`]: text, [`${stem}.js`]: text });
  const knex = (migrations) => ({
    'package.json': { ...depending('knex'), scripts: { build: 'tsc' } },
    'tsconfig.json': {},
    'knexfile.ts': `export default { client: 'pg', migrations: ${migrations} };`,
  });
  const KNEX_FILES = built('migrations/20240101000000_a', KNEX_MIGRATION);

  test.each([
    ['knex', { ...knex("{ loadExtensions: ['.js'] }"), ...KNEX_FILES }],
    ['knex before its first migration', knex("{ loadExtensions: ['.js'] }")],
    [
      'TypeORM',
      {
        'package.json': depending('typeorm'),
        ...built(
          'data-source',
          "module.exports = new DataSource({ type: 'postgres', migrations: ['migrations/*.js'] });",
        ),
        ...built('migrations/1700000000000-A', typeormMigration(1700000000000)),
      },
    ],
    [
      'Kysely',
      {
        'package.json': depending('kysely'),
        ...built('migrations/001_a', 'export async function up(db: Kysely<any>) {}'),
      },
    ],
    [
      'migrate-mongo',
      { 'migrate-mongo-config.js': 'module.exports = {};', ...built('migrations/20240101000000-a', 'exports.up = 1;') },
    ],
  ])('%s gets a source, and a build is no second migration', async (_, files) => {
    const home = project(files);
    expect((await previewOf(home)).name).toMatch(/\.ts$/);
    await home.cli(['create', 'b']);
    const { json } = await home.cli(['check', '--json']);
    expect(json.problems.filter(({ code }) => /DUPLICATE|LOADED|NAME/.test(code))).toEqual([]);
  });

  test('a config in TypeScript that nothing compiles in place gets the JavaScript that it loads', async () => {
    const files = { ...knex("{ loadExtensions: ['.js'] }"), 'package.json': depending('knex') };
    expect((await previewOf(project(files))).name).toMatch(/\.js$/);
  });

  test.each([
    ['knex', 'knex', knex('{}')],
    [
      'Sequelize',
      'queryInterface',
      { 'package.json': depending('sequelize-cli'), '.sequelizerc': 'module.exports = {};' },
    ],
    ['node-pg-migrate', 'pgm', { 'package.json': depending('node-pg-migrate') }],
  ])('check says that %s would run both the source and its build', async (_, argument, files) => {
    const scripts = built('migrations/20240101000000_a', `exports.up = async (${argument}) => {};`);
    const { json } = await project({ ...files, ...scripts }).cli(['check', '--json']);
    expect(json.problems.map(({ code }) => code)).toContain('BUILD_ALSO_LOADED');
  });
});
