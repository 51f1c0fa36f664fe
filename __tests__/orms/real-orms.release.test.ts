// Each ends with the ORM's own diff empty, and with every value still there.
import { spawnSync } from 'node:child_process';
import { relative } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { repository } from '../support/git.js';
import { hasPostgres, query, startPostgres } from '../support/postgres.js';
import { execute } from '../support/project.js';
import { describeWith } from '../support/requires.js';
import { drizzleProject, paste, prismaProject } from './projects.js';

const PYTHON = '/usr/bin/python3';
const hasAlembic = spawnSync(PYTHON, ['-c', 'import alembic, psycopg2']).status === 0;

let server;
beforeAll(async () => (server = hasPostgres ? await startPostgres() : undefined));
afterAll(() => server?.stop());

const ORMS = {
  Prisma: {
    open: prismaProject,
    text: (name) => `${name} String?`,
    unique: (name) => `${name} String? @unique`,
    time: 'createdAt DateTime @default(now())',
  },
  Drizzle: {
    open: drizzleProject,
    text: (name) => `${name}: text('${name}'),`,
    unique: (name) => `${name}: text('${name}').unique(),`,
    time: "createdAt: timestamp('createdAt', { precision: 3 }).notNull().defaultNow(),",
  },
};

async function deployFirst({ open, text, time }) {
  const home = open((await server.createOwnedDatabase()).url, [text('nick'), time]);
  await home.generate('init');
  home.commit();
  await home.deploy();
  await home.query(`INSERT INTO "User" (nick) VALUES ('ann'), ('bob')`);
  return home;
}

const readValues = async (home, column) =>
  (await home.query(`SELECT ${column} AS value FROM "User" ORDER BY id`)).map(({ value }) => value);

describeWith('PostgreSQL', hasPostgres, 'on PostgreSQL', () => {
  describe.each(Object.entries(ORMS))('%s', (name, orm) => {
    const { text, unique, time } = orm;

    test('lint --fix --rename keeps the values that the generated migration would drop', async () => {
      const home = await deployFirst(orm);
      if (name === 'Prisma') {
        home.setFields([text('alias'), unique('email'), time]);
        await home.generate('Rename-nick');
      } else {
        // drizzle-kit asks whether a drop and an add are a rename, so they are generated apart and then joined.
        await generateDropAndAdd(home, [time], [text('alias'), unique('email'), time]);
      }
      const fixed = await home.ours('lint', '--fix', '--rename', 'User.nick=alias');
      expect(fixed.problems.filter(({ severity }) => severity !== 'note')).toEqual([]);
      expect(fixed.files.map(({ content }) => content).join()).toContain('CONCURRENTLY');
      expect(
        await home.ours('lint', '--fix', '--rename', 'User.nick=alias', '--base', 'main', '--strict'),
      ).toMatchObject({ files: [], removed: [] });
      await home.deploy();
      expect(await readValues(home, 'alias')).toEqual(['ann', 'bob']);
      expect(await home.ownDiff()).toBe('');
    });

    test('--to-schema reaches the models, leaves alone what they cannot express, and its downs return', async () => {
      const home = await deployFirst(orm);
      const content = `ALTER TABLE "User" ADD CONSTRAINT named CHECK (nick <> '');
        CREATE VIEW names AS SELECT nick FROM "User";
        CREATE INDEX lower_nick ON "User" (lower(nick));
        CREATE TRIGGER quiet BEFORE UPDATE ON "User" FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
        COMMENT ON COLUMN "User".nick IS 'short';`;
      await home.ours('create', 'by hand', '--content', content);
      await home.deploy();
      const before = server.dumpSchema(home.url);

      home.setFields([text('alias'), unique('email'), time]);
      const { files, warnings } = await home.ours(
        'create',
        'emails',
        '--to-schema',
        home.source,
        '--safe',
        '--rename',
        'User.nick=alias',
      );
      expect(warnings.map(({ code }) => code).filter((code) => /PRISMA|SNAPSHOT/.test(code))).toEqual([]);
      await home.deploy();
      expect(server.dumpSchema(home.url)).toMatch(
        /named CHECK[^]*'short'[^]*VIEW public.names[^]*lower_nick[^]*TRIGGER quiet/,
      );
      expect(await readValues(home, 'alias')).toEqual(['ann', 'bob']);
      expect(await home.ownDiff()).toBe('');
      expect(await home.ours('diff', '--to-schema', home.models)).toMatchObject({ sql: '', warnings: [] });

      for (const { content } of files.filter(({ path }) => /[\\/]down\b/.test(path)).toReversed())
        await home.query(content);
      expect(server.dumpSchema(home.url)).toBe(before);
      expect(await readValues(home, 'nick')).toEqual(['ann', 'bob']);
    });

    test('a recipe follows the tables around it, and its lines keep the models in step at each phase', async () => {
      const home = await deployFirst(orm);
      const follow = async (...args) => {
        const result = await home.ours('create', ...args);
        paste(home, result);
        await home.deploy();
        const { files } = await home.ours('create', 'sync', '--to-schema', home.source);
        expect(files.map(({ path }) => relative(home.root, path))).toEqual(
          name === 'Prisma' ? [] : [expect.stringContaining('_snapshot.json')],
        );
        expect(await home.ownDiff()).toBe('');
        return result.files[0].content;
      };
      const fields =
        'user:references,dueAt:datetime:default=now,total:decimal(10,2),code:string:unique:default=x,state:enum(new,paid):default=new,sent:bool:default=false';
      const sql = await follow('create Invoice', '--fields', fields);
      expect(sql).toMatch(/CREATE TABLE "Invoice" \(\s+id serial[^]*"userId" integer[^]*"dueAt" timestamp\(3\)/);

      const rename = ['--template', 'rename-column-safely', '--table', 'User', '--column', 'nick', '--to', 'alias'];
      await follow('rename nick', ...rename);
      expect(home.read(home.models)).toMatch(/alias[^]*nick/);
      await follow('rename nick contract', ...rename, '--contract');
      expect(home.read(home.models)).not.toContain('nick');
      expect(await readValues(home, 'alias')).toEqual(['ann', 'bob']);
    }, 240_000);
  });

  test("restamp puts a Drizzle branch after the other's, in the middle of their merge", async () => {
    const { text, time } = ORMS.Drizzle;
    const home = await deployFirst(ORMS.Drizzle);
    home.git('checkout', '-b', 'feature');
    home.setFields([text('nick'), time, text('bio')]);
    await home.generate('bio');
    home.commit();
    home.git('checkout', 'main');
    home.setFields([text('city'), text('nick'), time]);
    await home.generate('city');
    home.commit();
    await home.deploy();
    home.git('checkout', 'feature');
    expect(() => home.git('merge', 'main')).toThrow();

    const { renamed } = await home.ours('restamp', '--base', 'main');
    expect(renamed).toEqual([{ from: home.path('drizzle/0001_bio.sql'), to: home.path('drizzle/0002_bio.sql') }]);
    home.commit();
    expect(await home.ours('restamp', '--base', 'main')).toMatchObject({ renamed: [], updated: [] });
    expect(await home.ours('check', '--base', 'main')).toMatchObject({ problems: [] });
    await home.deploy();
    expect(await readValues(home, 'concat(nick, bio, city)')).toEqual(['ann', 'bob']);
    expect(await home.ownDiff()).toBe('');
  });
});

describeWith('Alembic and PostgreSQL', hasAlembic && hasPostgres, 'under Alembic', () => {
  test('restamp joins two heads into one line', async () => {
    const url = await server.createDatabase();
    const revision = (id, parent, sql) => ({
      [`db/versions/${id}.py`]: `"""${id}\n\nRevises: ${parent}\n"""\nfrom alembic import op\nrevision = '${id}'\ndown_revision: str = ${parent ? `'${parent}'` : 'None'}\ndef upgrade():\n    op.execute("${sql}")\n`,
    });
    const home = repository({
      'alembic.ini': '[alembic]\nscript_location = db\n',
      'db/env.py': `import os, sqlalchemy
from alembic import context
with sqlalchemy.create_engine(os.environ["URL"].replace("postgres:", "postgresql:", 1)).connect() as connection:
    context.configure(connection=connection)
    with context.begin_transaction():
        context.run_migrations()
`,
      ...revision('a', '', 'CREATE TABLE t AS SELECT 1 AS a'),
    });
    const upgrade = async () =>
      (await execute(PYTHON, ['-B', '-m', 'alembic', 'upgrade', 'head'], { cwd: home.root, env: { URL: url } })).code;
    home.git('branch', 'feature');
    home.commit(revision('m', 'a', 'ALTER TABLE t ADD m int'));
    expect(await upgrade()).toBe(0);
    home.git('checkout', 'feature');
    home.commit({ ...revision('f', 'a', 'ALTER TABLE t ADD f int'), ...revision('g', 'f', 'UPDATE t SET f = 2') });
    expect((await home.cli(['restamp', '--base', 'main'])).err).toContain('Merge it first');
    home.git('merge', 'main');
    expect(await upgrade()).not.toBe(0);

    expect((await home.cli(['restamp', '--base', 'main'])).out).toBe('Updated db/versions/f.py\n');
    expect(home.read('db/versions/f.py')).toMatch(/Revises: m\n[^]*down_revision: str = 'm'/);
    expect(await upgrade()).toBe(0);
    expect(await query(url, 'SELECT * FROM t')).toEqual([{ a: 1, m: null, f: 2 }]);
    expect(await home.generator().restamp({ base: 'main' })).toMatchObject({ updated: [] });
  });
});

/** What drizzle-kit writes when its question is answered with "create column". */
async function generateDropAndAdd(home, without, wanted) {
  home.setFields(without);
  await home.generate('rename');
  home.setFields(wanted);
  await home.generate('add');
  const read = (name) => JSON.parse(home.read(`drizzle/meta/${name}.json`));
  const { id, prevId } = read('0001_snapshot');
  const files = {
    'drizzle/0001_rename.sql': `${home.read('drizzle/0002_add.sql')}--> statement-breakpoint\n${home.read('drizzle/0001_rename.sql')}`,
    'drizzle/meta/0001_snapshot.json': { ...read('0002_snapshot'), id, prevId },
    'drizzle/meta/_journal.json': { ...read('_journal'), entries: read('_journal').entries.slice(0, 2) },
  };
  home.git('clean', '--force', 'drizzle');
  home.write(files);
}
