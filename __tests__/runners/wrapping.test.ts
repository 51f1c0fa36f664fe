import { BUILT_IN_TEMPLATES } from '../../src/generated/built-ins.js';
import { getSkeleton } from '../../src/runners/fit.js';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import sqlite from 'node-sqlite3-wasm';
import { project, sqlTemplate, TEAM_DDL } from '../support/project.js';
import { exportsOf, previewOf, sql } from './scripts.js';
import { requireTool } from './tools.js';

const home = project({ 'templates/team-ddl.json': TEAM_DDL });
const preview = (runner, options, description) => previewOf(home, { runner, ...options }, description);
const CONCURRENT = sql('CREATE INDEX CONCURRENTLY i ON t (a);', 'DROP INDEX CONCURRENTLY i;');
const knexForPostgres = requireTool('knex')({ client: 'pg' }).client;

/** Runs a script with a stand-in for its runner's connection. Returns what is sent, and whether in a transaction. */
async function run(runner, text, direction = 'up', dialect = 'postgres') {
  const { exported } = exportsOf(text);
  const sent = [];
  let inTransaction = runner !== 'sequelize';
  const query = (statement) => void sent.push(statement);
  if (runner === 'knex') {
    inTransaction = exported.config?.transaction !== false;
    await exported[direction]({
      raw(statement) {
        query(dialect === 'postgres' ? knexForPostgres.positionBindings(statement) : statement);
        return { options: ({ text: replacement }) => sent.splice(-1, 1, replacement) };
      },
    });
  } else if (runner === 'typeorm') {
    const migration = new (Object.values(exported)[0] ?? exported)();
    inTransaction = migration.transaction !== false;
    await migration[direction]({ query });
  } else {
    const transaction = (work) => work((inTransaction = true));
    await exported[direction]({
      sequelize: { query, transaction },
      sql: query,
      noTransaction: () => (inTransaction = false),
    });
  }
  return { sent, inTransaction };
}

describe.each(['knex', 'sequelize', 'typeorm', 'node-pg-migrate'])('a script for %s', (runner) => {
  test('sends any SQL unchanged', async () => {
    const pieces = fc.constantFrom(
      '?',
      '\\',
      ':a',
      '$$',
      '${x}',
      '`',
      '"',
      "''",
      '\n',
      '\r',
      '\u2028',
      '{{x}}',
      '*/',
      'é',
    );
    const contents = fc.array(pieces).map((parts) => `SELECT '${parts.join('')}';`);
    await fc.assert(
      fc.asyncProperty(contents, async (content) => {
        const { text } = await preview(runner, { ...sql(content), fileType: 'js' });
        expect((await run(runner, text)).sent).toEqual([content]);
      }),
      { seed: 5, numRuns: 60 },
    );
  });

  test('runs CONCURRENTLY outside a transaction, both ways', async () => {
    const { text } = await preview(runner, CONCURRENT);
    for (const direction of ['up', 'down']) {
      const sent = [expect.stringContaining('INDEX CONCURRENTLY')];
      expect(await run(runner, text, direction)).toEqual({ sent, inTransaction: false });
    }
  });

  test.each([
    'BEGIN ISOLATION LEVEL SERIALIZABLE;\nSELECT 1;\nCOMMIT;',
    'BEGIN;\nSET LOCAL ROLE admin;\nCOMMIT;',
    'BEGIN;\nSELECT 1;\nCOMMIT;\nSELECT 2;',
    'BEGIN;\nSELECT 1;\nROLLBACK;',
  ])('leaves %j its own transaction', async (content) => {
    const { text } = await preview(runner, sql(content));
    expect(await run(runner, text)).toEqual({ sent: [expect.stringContaining(content)], inTransaction: false });
  });

  test("leaves a plain BEGIN and COMMIT to the runner's transaction", async () => {
    const { text } = await preview(runner, { ...sql("BEGIN;\nSELECT 'COMMIT;';\nCOMMIT;"), fileType: 'ts' });
    expect(await run(runner, text)).toEqual({ sent: ["SELECT 'COMMIT;';\n"], inTransaction: true });
  });

  test('fails on the way down when no rollback was given, but not when there is nothing to undo', async () => {
    const down = async (variables) => run(runner, (await preview(runner, { fileType: 'js', variables })).text, 'down');
    await expect(down({ content: 'SELECT 1;' })).rejects.toThrow('has no rollback');
    expect((await down({ content: 'SELECT 1;', rollbackContent: '-- nothing to undo' })).sent).toEqual([]);
    expect((await down({})).sent).toEqual([]);
  });

  test("gets the header and the variables of a team's template that extends basic", async () => {
    const variables = { owner: { type: 'string', default: 'data' } };
    const owned = {
      id: 'owned',
      extends: 'basic',
      fileExtensions: ['.ts'],
      variables,
      partials: { header: '-- {{owner}}' },
    };
    const { text } = await previewOf(project({ 'templates/owned.json': owned }), { runner, template: 'owned' });
    expect(text).toMatch(/^\/\/ data\nimport type /);
    expect(text).not.toContain('migration-script-runner');
  });

  test("is refused from a team's template in MSR's shape", async () => {
    const templates = { '.ts': 'export default class A {\n  async up() {}\n}' };
    const team = project({ 'templates/own.json': { id: 'own', name: 'own', fileExtensions: ['.ts'], templates } });
    await expect(previewOf(team, { runner, template: 'own' })).rejects.toMatchObject({
      code: 'TEMPLATE_NOT_FOR_RUNNER',
    });
  });
});

describe.each(['knex', 'sequelize', 'typeorm'])('where the driver takes one statement a call, %s', (runner) => {
  test('runs a template on SQLite, a trigger included', async () => {
    const content = `CREATE TABLE t (a text); -- why?
CREATE TRIGGER mark AFTER INSERT ON t BEGIN UPDATE t SET a = a || '?;'; END;
INSERT INTO t VALUES ('x');`;
    const { text } = await preview(runner, { ...sql(content), template: 'transactional', dialect: 'sqlite' });
    const { sent, inTransaction } = await run(runner, text, 'up', 'sqlite');
    const database = new sqlite.Database();
    // A prepared statement ignores all but the first, as the drivers do.
    for (const statement of sent) database.run(statement);
    expect([database.all('SELECT a FROM t'), inTransaction]).toEqual([[{ a: 'x?;' }], true]);
    expect(sent.filter((statement) => statement.startsWith('--'))).toEqual([]);
  });

  test("sends MySQL's executable comments", async () => {
    const { text } = await preview(runner, { ...sql('/*!40101 SET NAMES utf8 */;\nSELECT 1;'), dialect: 'mysql' });
    expect((await run(runner, text, 'up', 'mysql')).sent).toEqual(['/*!40101 SET NAMES utf8 */;', 'SELECT 1;']);
  });
});

describe('transactions', () => {
  test("a down keeps its BEGIN and COMMIT when the up switches the whole file's transaction off", async () => {
    const { text } = await preview('knex', sql('VACUUM;', 'BEGIN; SELECT 1; COMMIT;'));
    expect((await run('knex', text, 'down')).sent).toEqual([expect.stringContaining('BEGIN; SELECT 1; COMMIT;')]);
  });

  test("a step that must follow a commit leaves the run's transaction", async () => {
    const { files } = await preview('knex', { template: 'set-not-null', variables: { table: 't', column: 'a' } });
    const steps = await Promise.all([...files.values()].map((text) => run('knex', text)));
    expect(steps.slice(0, 2).map(({ inTransaction }) => inTransaction)).toEqual([true, false]);
  });

  test('several MySQL transactions are refused where each statement may get another connection', async () => {
    const attempt = preview('knex', { ...sql('BEGIN; SELECT 1; COMMIT; SELECT 2;'), dialect: 'mysql' });
    await expect(attempt).rejects.toMatchObject({ code: 'CANNOT_WRAP' });
  });

  test('dbmate has it off for just the direction that needs it', async () => {
    const { text } = await preview('dbmate', sql('VACUUM;'));
    expect(text.match(/^-- migrate:.*/gm)).toEqual(['-- migrate:up transaction:false', '-- migrate:down']);
  });

  test('Alembic gets an autocommit block, and colons and quotes that survive', async () => {
    const { text } = await preview('alembic', sql('CREATE INDEX CONCURRENTLY i ON t ((a::text), """")\r;'), 'say "hi"');
    expect(text).toContain('    with op.get_context().autocommit_block():\n        op.execute("""-- say "hi"\n');
    expect(text).toContain('(a\\\\:\\\\:text), \\"\\"\\"")\\u000d;');
  });

  test('Flyway gets a settings file only where it must treat the SQL differently', async () => {
    const { files } = await preview('flyway', sql('VACUUM;', "SELECT '${x}';"));
    expect([...files].filter(([name]) => name.endsWith('.conf'))).toEqual([
      ['V20261221093015__add_users.sql.conf', 'executeInTransaction=false\n'],
      ['U20261221093015__add_users.sql.conf', 'placeholderReplacement=false\n'],
    ]);
  });
});

describe("lines like a runner's markers", () => {
  test('are indented for dbmate where they are comments, and refused inside quotes', async () => {
    const { text } = await preview('dbmate', sql('SELECT 1;\n-- migrate:down\nSELECT 3;'));
    expect(text).toContain('SELECT 1;\n -- migrate:down\nSELECT 3;');
    await expect(preview('dbmate', sql("SELECT '\n-- migrate:up';"))).rejects.toMatchObject({ code: 'MARKER_IN_SQL' });
  });

  test('make a script for node-pg-migrate', async () => {
    const { text, warnings } = await preview('node-pg-migrate', sql("SELECT '\n-- Down Migration';"));
    expect((await run('node-pg-migrate', text)).sent).toEqual([expect.stringContaining("'\n-- Down Migration';")]);
    expect(warnings).toEqual(['WRAPPED_IN_SCRIPT']);
  });
});

test.each([
  ['typeorm', sql('SELECT 1;'), ['REGISTER_MIGRATION']],
  ['typeorm', CONCURRENT, ['REGISTER_MIGRATION', 'NEEDS_NO_TRANSACTION', 'NEEDS_NO_TRANSACTION']],
  ['flyway', CONCURRENT, ['UNDO_IS_PAID', 'NEEDS_NO_TRANSACTION']],
  ['flyway', sql("SELECT '${x}';"), ['UNDO_IS_PAID', 'PLACEHOLDERS_OFF']],
  ['prisma', { ...sql('CREATE TABLE t ();'), template: 'postgresql' }, ['PRISMA_BY_HAND']],
  ['knex', CONCURRENT, []],
])('the user is told what %s needs of them', async (runner, options, codes) => {
  expect((await preview(runner, options)).warnings).toEqual(codes);
});

test('a template without a down still gives each runner a file that it loads', async () => {
  const upOnly = sqlTemplate('up-only', '', { fileExtensions: ['.up.sql'], templates: { '.up.sql': 'SELECT 1;' } });
  const team = project({ 'templates/up-only.json': upOnly });
  const textFor = async (runner) => (await previewOf(team, { runner, template: 'up-only' })).text;
  expect(await textFor('dbmate')).toContain('\n-- migrate:down\n-- TODO');
  expect(await textFor('node-pg-migrate')).toBe('-- Up Migration\nSELECT 1;\n');
  expect(await textFor('alembic')).toMatch(/def downgrade\(\):\n.*TODO.*\n {4}raise NotImplementedError/);
  await expect(run('knex', await textFor('knex'), 'down')).rejects.toThrow('has no rollback');
});

describe('script templates', () => {
  test("a team's script in the runner's own shape is written as it is", async () => {
    const templates = { '.js': 'export async function up() {}\n' };
    const own = { id: 'own', name: 'own', fileExtensions: ['.js'], templates };
    const team = project({ 'package.json': { type: 'module' }, 'templates/own.json': own });
    const { name, text } = await previewOf(team, { runner: 'sequelize', template: 'own' });
    expect([name, text]).toEqual(['20261221093015-add-users.js', templates['.js']]);
  });

  test.each([
    ['dbmate', { fileType: 'ts' }],
    ['knex', { template: 'class' }],
    ['knex', { template: 'mongodb' }],
    ['migrate-mongo', { template: 'firestore' }],
    ['migrate-mongo', { fileType: 'sql' }],
    ['migrate-mongo', { variables: { content: 'SELECT 1;' } }],
  ])('%s refuses %j', async (runner, options) => {
    await expect(preview(runner, options)).rejects.toMatchObject({ code: 'TEMPLATE_NOT_FOR_RUNNER' });
  });

  test('list and get show only what the runner can use', () => {
    const idsFor = (runner, fileType) =>
      home
        .generator({ runner })
        .list(fileType)
        .map(({ id }) => id);
    expect([idsFor('knex', 'ts'), idsFor('typeorm', 'ts'), idsFor('dbmate', 'js')]).toEqual([
      ['basic'],
      ['basic', 'class'],
      [],
    ]);
    expect(home.generator({ runner: 'dbmate' }).get('ts')).toBeUndefined();
  });
});

test('each built-in script belongs to the skeleton that its id names, so that no runner gets it in the shape of MSR', () => {
  const scripts = BUILT_IN_TEMPLATES.filter(({ fileType }) => fileType !== 'sql');
  expect(scripts.map(getSkeleton)).toEqual(scripts.map(({ id }) => id.split('-')[0]));
});
