import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeEach, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import ts from 'typescript';
import * as api from '../../plopfile.js';
import { loadWithMsrStandIn } from '../support/msr-stand-in.js';
import { project, REPOSITORY, TEAM_DDL } from '../support/project.js';

const SCRIPTS = [
  ['ts', 'basic'],
  ['ts', 'class'],
  ['js', 'basic'],
];
const PAIRS = [
  ['sql', 'basic'],
  ['sql', 'postgresql'],
  ['sql', 'transactional'],
];
const USERS = { content: "CREATE TABLE users (nick text DEFAULT 'a&b<c>');", rollbackContent: 'DROP TABLE users;' };

const postgres = new PGlite();
const db = { query: (sql) => postgres.exec(sql) };
const one = async (sql) => Object.values((await postgres.query(sql)).rows[0])[0];
const relations = () =>
  one(
    "SELECT coalesce(string_agg(relname, ',' ORDER BY relname), '') FROM pg_class WHERE relnamespace = 'public'::regnamespace",
  );
const generator = project({ 'templates/team-ddl.json': TEAM_DDL }).generator();
const preview = (fileType, template, variables, description = 'add users') =>
  generator.preview(description, { fileType, template, variables });

beforeEach(() => postgres.exec('DROP SCHEMA public CASCADE; CREATE SCHEMA public;'));
afterAll(() => postgres.close());

describe('on PostgreSQL', () => {
  test.each([...SCRIPTS, ['sql', 'team-ddl']])('%s %s makes the change and undoes it', async (fileType, id) => {
    const migration = loadWithMsrStandIn(await preview(fileType, id, { ...USERS, jiraTicket: 'OPS-1' }));
    await migration.up(db);
    expect(await one('INSERT INTO users DEFAULT VALUES RETURNING nick')).toBe('a&b<c>');
    await migration.down(db);
    expect(await relations()).toBe('');
  });

  test.each([...SCRIPTS, ...PAIRS])(
    '%s %s runs as a bare skeleton, and marks what is left to write',
    async (fileType, id) => {
      const files = await preview(fileType, id, {});
      await loadWithMsrStandIn(files).up(db);
      await loadWithMsrStandIn(files).down(db);
      expect([...files.values()].join('').match(/TODO/g)).toHaveLength(2);
    },
  );

  test.each(PAIRS)('%s %s takes SQL that ends in a comment and no semicolon', async (fileType, id) => {
    await loadWithMsrStandIn(await preview(fileType, id, { content: 'CREATE TABLE t () -- why' })).up(db);
    expect([await relations(), postgres.isInTransaction()]).toEqual(['t', false]);
  });

  test.each([...SCRIPTS, ['sql', 'postgresql']])(
    '%s %s warns of a missing rollback, and its down throws',
    async (fileType, template) => {
      const codes = [];
      const files = await generator.preview('add users', {
        fileType,
        template,
        variables: { content: USERS.content },
        onWarning: ({ code }) => codes.push(code),
      });
      expect(codes).toEqual(['NO_ROLLBACK']);
      await expect(loadWithMsrStandIn(files).down(db)).rejects.toThrow('has no rollback');
    },
  );

  test("postgresql's timeouts hold during the migration and end with it, even in a longer transaction", async () => {
    const content =
      "CREATE TABLE seen AS SELECT current_setting('lock_timeout') || current_setting('statement_timeout');";
    const migration = loadWithMsrStandIn(await preview('sql', 'postgresql', { content, lockTimeout: '2s' }));
    await postgres.exec('BEGIN');
    await migration.up(db);
    const after = [await one('SHOW lock_timeout'), await one('SHOW statement_timeout')];
    await postgres.exec('COMMIT');
    expect([await one('TABLE seen'), ...after]).toEqual(['2s1min', '0', '0']);
  });

  test.each(PAIRS)('%s %s lets a lone CONCURRENTLY statement run', async (fileType, id) => {
    await postgres.exec('CREATE TABLE t (a int)');
    const variables = {
      content: 'CREATE INDEX CONCURRENTLY i ON t (a);',
      rollbackContent: 'DROP INDEX CONCURRENTLY i;',
    };
    const files = await preview(fileType, id, variables);
    await loadWithMsrStandIn(files).up(db);
    expect(await relations()).toBe('i,t');
    await loadWithMsrStandIn(files).down(db);
    expect(await relations()).toBe('t');
    if (id === 'postgresql')
      expect([...files.values()]).toEqual([`${variables.content}\n`, `${variables.rollbackContent}\n`]);
  });

  test('transactional leaves nothing of a migration that fails, and does not wrap a transaction twice', async () => {
    const failing = loadWithMsrStandIn(
      await preview('sql', 'transactional', { content: 'CREATE TABLE t (); SELECT 1/0;' }),
    );
    await expect(failing.up(db)).rejects.toThrow('division by zero');
    expect(postgres.isInTransaction()).toBe(true);
    await postgres.exec('ROLLBACK');
    expect(await relations()).toBe('');
    const [up] = (await preview('sql', 'transactional', { content: 'BEGIN; SELECT 1; COMMIT;' })).values();
    expect(up.match(/BEGIN/g)).toHaveLength(1);
  });

  test.each(SCRIPTS)('%s %s runs code after the SQL', async (fileType, id) => {
    const code = "await db.query(`COMMENT ON TABLE users IS '${info.name}'`);";
    await loadWithMsrStandIn(await preview(fileType, id, { ...USERS, code })).up(db);
    expect(await one("SELECT obj_description('users'::regclass)")).toBe(`V202612210930_add_users.${fileType}`);
  });

  test.each([...SCRIPTS, ...PAIRS])('%s %s keeps a description inside its comment', async (fileType, id) => {
    const description = "x */\nCREATE TABLE a ();\rthrow 1;\u2028throw 2; '`${";
    await loadWithMsrStandIn(await preview(fileType, id, {}, description)).up(db);
    expect(await relations()).toBe('');
  });
});

test.each(SCRIPTS)('%s %s hands db.query exactly the content', async (fileType, id) => {
  const piece = fc.oneof(
    fc.constantFrom("'", '"', '`', '\\', '${', '}', '\n', '\r\n', '\r', '\u2028', '{{x}}', '\0', '$&', '\ud800'),
    fc.string({ unit: 'binary' }),
  );
  const sql = fc.array(piece).map((pieces) => `S${pieces.join('')}`);
  const property = fc.asyncProperty(sql, sql, async (content, rollbackContent) => {
    const received = [];
    const migration = loadWithMsrStandIn(await preview(fileType, id, { content, rollbackContent }));
    await migration.up({ query: async (text) => received.push(text) });
    await migration.down({ query: async (text) => received.push(text) });
    expect(received).toEqual([content, rollbackContent]);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('generated TypeScript passes tsc --strict with the checks for unused names', async () => {
  const strict = project().generator();
  const inputs = [
    {},
    USERS,
    { content: USERS.content },
    {
      code: 'await handler.db.query(`-- ${info.name}`);',
      rollbackCode: "// not db\nconst row = { info: 'handler' };\nvoid row.info;",
    },
  ];
  const descriptions = ['error', 'promise', 'handler', '2fa', 'ユーザー追加', 'x²', 'i runnable script', 'class'];
  const files = [];
  for (const template of ['basic', 'class']) {
    for (const variables of inputs)
      files.push(...(await strict.create('add users', { fileType: 'ts', template, variables })));
    for (const description of descriptions)
      files.push(...(await strict.create(description, { fileType: 'ts', template, variables: inputs[2] })));
  }
  const options = {
    strict: true,
    noUnusedLocals: true,
    noUnusedParameters: true,
    allowUnreachableCode: false,
    noEmit: true,
    types: [],
    lib: ['lib.es2022.d.ts'],
    target: ts.ScriptTarget.ES2022,
    skipLibCheck: true,
  };
  const program = ts.createProgram([...files, join(REPOSITORY, '__tests__/fixtures/msr-stand-in.d.ts')], options);
  expect(
    ts
      .getPreEmitDiagnostics(program)
      .map((problem) => `${problem.file?.fileName}: ${ts.flattenDiagnosticMessageText(problem.messageText, '')}`),
  ).toEqual([]);
});

test.each([
  [{}, 'exports.default = class AddUsers', []],
  [{ type: 'module' }, 'export default class AddUsers', ['ESM_NEEDS_TSX']],
])('JavaScript follows the module system of the package %j', async (manifest, shape, warnings) => {
  const { json } = await project({ 'package.json': manifest }).cli(['create', 'add users', '--type', 'js', '--json']);
  expect(json.files[0].content).toContain(shape);
  expect(json.warnings.map(({ code }) => code)).toEqual(warnings);
});

test('one header file changes every built-in, in the comment style of each', async () => {
  const team = project({
    'templates/partials/header.hbs': '-- (c) Acme',
    'templates/partials/footer.hbs': '// the end',
  }).generator();
  for (const [fileType, template] of [...SCRIPTS, ...PAIRS]) {
    const marker = fileType === 'sql' ? '--' : '//';
    for (const content of (await team.preview('x', { fileType, template, variables: USERS })).values()) {
      expect([content.split('\n')[0], content.split('\n').at(-2)]).toEqual([`${marker} (c) Acme`, `${marker} the end`]);
    }
  }
});

describe('the exported classes', () => {
  test.each([
    ['TypeScriptBasicTemplate', 'ts', 'basic'],
    ['TypeScriptClassTemplate', 'ts', 'class'],
    ['JavaScriptBasicTemplate', 'js', 'basic'],
    ['SqlBasicTemplate', 'sql', 'basic'],
    ['SqlPostgreSQLTemplate', 'sql', 'postgresql'],
    ['SqlTransactionalTemplate', 'sql', 'transactional'],
  ])('%s generates what the built-in does', async (name, fileType, template) => {
    const instance = new api[name]();
    const expected = await project({ 'package.json': { type: 'module' } })
      .generator()
      .preview('add users', { fileType, template, variables: USERS });
    const generated = instance.generate('add users', 202612210930, USERS);
    expect([instance.id, [...generated.keys()]]).toEqual([template, instance.fileExtensions]);
    expect([...generated.values()]).toEqual([...expected.values()]);
  });

  test("a registered instance sees the generator's partials, and a subclass keeps its own generate", async () => {
    class Shouting extends api.SqlBasicTemplate {
      id = 'shouting';
      generate(...args) {
        return new Map([...super.generate(...args)].map(([extension, text]) => [extension, text.toUpperCase()]));
      }
    }
    const own = project().generator();
    own.registerPartial('header', '-- mine\n');
    own.register('sql', new api.SqlBasicTemplate(), { override: true });
    own.register('sql', new Shouting());
    expect([...(await own.preview('x', { fileType: 'sql' })).values()][0]).toMatch(/^-- mine\n/);
    expect([...(await own.preview('x', { template: 'shouting' })).values()][0]).toMatch(/^-- X\n/);
  });
});
