import { expect, test } from '@jest/globals';
import { describeOnPrivateServers } from '../mysql/harness.js';
import { withTools } from '../runners/tools.js';
import { project } from '../support/project.js';
import { datasource, drizzleProject } from './projects.js';

const prisma = (provider, history, models) =>
  project({ 'prisma/schema.prisma': datasource(provider) + models, 'prisma/migrations/0_init/migration.sql': history });
const diff = async (home, path) => (await home.cli(['diff', '--to-schema', path, '--json'])).json;

test("Prisma's models may use the history's functions, and leave its generated columns alone", async () => {
  const home = prisma(
    'postgresql',
    `CREATE FUNCTION gone() RETURNS int LANGUAGE sql AS 'SELECT 1'; DROP FUNCTION gone;
    CREATE FUNCTION new_id() RETURNS text LANGUAGE sql AS $$ SELECT 'a' $$;
    CREATE SEQUENCE tickets; CREATE DOMAIN mail AS text; CREATE TYPE "Unused" AS ENUM ('a');
    CREATE TABLE "Note" (id text PRIMARY KEY DEFAULT new_id(), size int GENERATED ALWAYS AS (length(id)) STORED);
    ALTER TABLE "Note" ENABLE ROW LEVEL SECURITY; CREATE POLICY mine ON "Note" USING (true);`,
    'model Note {\n  id String @id @default(dbgenerated("new_id()"))\n  size Int?\n}\n',
  );
  expect(await diff(withTools(home), 'prisma')).toMatchObject({ sql: 'DROP TYPE "Unused";' });
});

test("on SQLite, a rebuild for Prisma's models keeps the triggers, views and checks", async () => {
  const home = prisma(
    'sqlite',
    `CREATE TABLE "Note" ("id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, "body" TEXT CHECK (body <> ''), "old" TEXT CHECK (old <> ''));
    CREATE VIEW bodies AS SELECT body FROM "Note";
    CREATE INDEX lower_body ON "Note" (lower(body));
    CREATE TRIGGER quiet AFTER INSERT ON "Note" BEGIN SELECT new.body; END;`,
    'model Note {\n  id Int @id @default(autoincrement())\n  words String\n}\n',
  );
  const options = { toSchema: 'prisma/schema.prisma', renames: ['Note.body=words'], allowDataLoss: true };
  await withTools(home).generator().create('words', options);
  const { out } = await home.cli(['schema']);
  for (const part of [/CHECK \("?words"? <>/, /VIEW bodies/, /lower_body/, /TRIGGER quiet/]) expect(out).toMatch(part);
  expect(await diff(home, 'prisma/schema.prisma')).toMatchObject({ ok: true });
});

test("on SQLite, Drizzle's first migration and snapshot come from its schema file", async () => {
  const home = drizzleProject('', ["nick: text('nick').unique(),"], 'sqlite');
  await home.ours('create', 'init', '--to-schema', 'schema.ts', '--strict');
  expect(await home.ownDiff()).toBe('');
});

test('models that cannot be read are refused with the cause', async () => {
  const home = prisma('postgresql', '', 'model Note {\n  id Nothing @id\n}\n').write({
    'other.prisma': datasource('sqlite'),
  });
  const read = async (path) => (await diff(home, path)).error.message;
  expect(await read('prisma/schema.prisma')).toContain("needs the project's own prisma");
  withTools(home);
  expect(await read('prisma/schema.prisma')).toContain('Type "Nothing"');
  expect(await read('other.prisma')).toContain('are for sqlite');
  home.write({ 'other.prisma': datasource('postgresql') });
  expect(await read('other.prisma')).toContain('has no models');
  home.write({
    'drizzle.config.js': "module.exports = { dialect: 'sqlite', schema: 'a.js' };",
    'a.js': "const s = require('drizzle-orm/sqlite-core'); exports.a = s.sqliteTable('a', { id: s.text() });",
  });
  expect((await home.cli(['diff', '--runner', 'prisma', '--to-schema', 'drizzle.config.js'])).err).toContain(
    'are for sqlite',
  );

  const newer = prisma('postgresql', '', '').write({ 'node_modules/prisma/package.json': { version: '7.1.0' } });
  expect((await diff(newer, 'prisma/schema.prisma')).error.message).toContain('prisma 6.19, and the project has 7.1.0');
});

test('the lines use the names that the models map, and a change of rows or a check gets no warning', async () => {
  const home = prisma(
    'postgresql',
    'CREATE TABLE users (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), first_name text);',
    'model User {\n  firstName String? @map("first_name")\n  @@map("users")\n}\n',
  );
  const warn = async (...args) =>
    (await home.cli(['create', ...args, '--dry-run', '--json'])).json.warnings.filter(
      ({ code }) => code === 'PRISMA_BY_HAND',
    );
  const [{ message }] = await warn(
    'create line items',
    '--fields',
    'user:references:cascade,kind:int',
    '--primary-key',
    'user_id,kind',
  );
  expect(message).toMatch(
    /model LineItems \{[^]*userId String @map\("user_id"\) @db.Uuid[^]*user User @relation[^]*@@id\(\[userId, kind\]\)[^]*@@map\("line_items"\)/,
  );
  expect((await warn('drop', '--template', 'drop-table', '--table', 'users'))[0].message).toContain(
    '// Remove model User.',
  );
  expect(await warn('named', '--template', 'add-check', '--table', 'users', '--check', "first_name <> ''")).toEqual([]);
  expect(
    await warn('fill', '--content', "UPDATE users SET first_name = ''; ALTER TABLE users ADD CHECK (true);"),
  ).toEqual([]);
});

test("Drizzle's lines name indexes, checks and keys of several columns", async () => {
  const home = drizzleProject('', []);
  const content =
    'CREATE TABLE a (x int, y bytea, PRIMARY KEY (x, y), CONSTRAINT big CHECK (x > 1)); CREATE INDEX few ON a (x) WHERE x > 2;';
  const { warnings } = await home.ours('create', 'a', '--content', content, '--try');
  expect(warnings.find(({ code }) => code === 'SNAPSHOT_STALE').message).toMatch(
    /customType[^]*primaryKey\(\{ name: 'a_pkey', columns: \[t.x, t.y\][^]*index\('few'\).on\(t.x\).where[^]*check\('big'/,
  );
});

test('restamp finds the snapshots of a merge that is committed, and refuses two changes of one column', async () => {
  const home = drizzleProject('', [], 'sqlite');
  const add = async (branch, field) => {
    home.git('checkout', '-B', branch, 'start');
    home.setFields([field]);
    await home.generate(branch);
    home.commit();
  };
  const merge = (branch) => {
    home.git('checkout', branch);
    home.git('merge', '--no-commit', '--strategy-option', 'theirs', 'main');
    home.git('checkout', 'main', '--', 'drizzle/meta');
    home.commit();
    return home.cli(['restamp', '--base', 'main']);
  };
  await home.generate('init');
  home.commit();
  home.git('tag', 'start');
  await add('same', "a: integer('a'),");
  await add('other', "b: text('b'),");
  await add('main', "a: text('a'),");
  expect((await merge('same')).err).toContain('Both branches change tables > User > columns > a');
  expect((await merge('other')).out).toContain('-> drizzle/0002_other.sql');
  home.setFields(["a: text('a'),", "b: text('b'),"]);
  expect(await home.ownDiff()).toBe('');
});

describeOnPrivateServers('on a private', ({ env }) => {
  test("Drizzle's models leave the order of columns and a trigger alone, and lint --fix splits what it generates", async () => {
    const home = drizzleProject('', ["nick: text('nick'),"], 'mysql');
    const run = async (...args) => (await home.cli([...args, '--json'], { env })).json;
    await home.generate('init');
    const content =
      "CREATE TRIGGER quiet BEFORE INSERT ON User FOR EACH ROW SET NEW.nick = ''; ALTER TABLE User ADD CONSTRAINT big CHECK (id > 0);";
    await run('create', 'by hand', '--content', content);
    home.commit();
    const fields = ["age: int('age'),", "nick: text('nick'),"];
    home.setFields(fields);
    expect((await run('diff', '--to-schema', home.source)).sql).toMatch(
      /^ALTER TABLE `?User`?\s+ADD (?:COLUMN )?`?age`? int[^,;]*;$/,
    );
    home.setFields([...fields, "code: varchar('code', { length: 9 }).unique(),"]);
    await home.generate('code');
    expect((await run('lint', '--fix')).problems.filter(({ severity }) => severity !== 'note')).toEqual([]);
    expect(await run('diff', '--to-schema', home.source)).toMatchObject({ sql: '', warnings: [] });
    expect(await home.ownDiff()).toBe('');
  });
});
