// Projects in which the real Prisma or drizzle-kit writes the migrations, and deploys them to a real PostgreSQL.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { TOOLS, withTools } from '../runners/tools.js';
import { repository } from '../support/git.js';
import { query } from '../support/postgres.js';
import { execute } from '../support/project.js';

// Prisma downloads each native engine that has no path, even one that it will not use.
const OFFLINE = {
  CHECKPOINT_DISABLE: '1',
  PRISMA_SCHEMA_DISABLE_ADVISORY_LOCK: '1',
  PRISMA_QUERY_ENGINE_LIBRARY: '/dev/null',
  PRISMA_SCHEMA_ENGINE_BINARY: '/dev/null',
};

function setUp(files, url, script) {
  const home = withTools(repository({ '.gitignore': 'node_modules\n', ...files }));
  const run = async (...args) => {
    const env = { ...OFFLINE, DATABASE_URL: url };
    const { code, out, err } = await execute(process.execPath, [join(TOOLS, script), ...args], { cwd: home.root, env });
    if (code !== 0) throw new Error(`${args.join(' ')} failed:\n${out}${err}`);
    return out;
  };
  /** Our command, which must succeed. */
  const ours = async (...args) => {
    const result = await home.cli([...args, '--json']);
    if (result.code !== 0) throw new Error(result.out + result.err);
    return result.json;
  };
  return Object.assign(home, { url, run, ours, query: (sql) => query(url, sql) });
}

export const datasource = (provider) => `datasource db {\n  provider = "${provider}"\n  url = env("DATABASE_URL")\n}\n`;

/** `fields` are those of User, beside its id. */
export function prismaProject(url, fields) {
  const models = 'prisma/schema.prisma';
  const home = setUp(
    {
      // The adapter cuts a file at each semicolon. This sends it whole, as Prisma's native engine does.
      // It also reads the catalog's "char" and name, which the adapter would refuse.
      'prisma.config.js': `const { PrismaPg } = require('@prisma/adapter-pg');
        // The engine's timer for its lock would keep each run alive for ten seconds.
        const wait = setTimeout;
        globalThis.setTimeout = (work, time, ...more) => wait(work, time, ...more)[time >= 10000 ? 'unref' : 'ref']();
        class Whole extends PrismaPg {
          async connect() {
            const db = await super.connect();
            const [send, read] = [db.performIO.bind(db), db.queryRaw.bind(db)];
            let types;
            db.performIO = async (query) => {
              const result = await send(query);
              types = result.fields.map((field) => field.dataTypeID);
              for (const field of result.fields) field.dataTypeID = { 18: 25, 19: 25, 1002: 1009, 1003: 1009 }[field.dataTypeID] ?? field.dataTypeID;
              return result;
            };
            db.queryRaw = async (query) => {
              const result = await read(query);
              return { ...result, columnTypes: result.columnTypes.map((type, at) => (types[at] === 18 ? 6 : type)) };
            };
            return Object.assign(db, { executeScript: async (sql) => void (await db.underlyingDriver().query(sql)) });
          }
        }
        const adapter = async () => new Whole({ connectionString: process.env.DATABASE_URL, idleTimeoutMillis: 50 });
        module.exports = { engine: 'js', experimental: { adapter: true }, adapter };`,
    },
    url,
    'prisma/build/index.js',
  );
  const diff = (...from) => home.run('migrate', 'diff', ...from, '--to-schema-datamodel', models, '--script');
  const count = () => (home.exists('prisma/migrations') ? readdirSync(home.path('prisma/migrations')).length : 0);
  const self = Object.assign(home, {
    models,
    source: models,
    setFields: (more) =>
      home.write({
        [models]: `${datasource('postgresql')}model User {\n  id Int @id @default(autoincrement())\n  ${more.join('\n  ')}\n}\n`,
      }),
    async generate(name) {
      const sql = await diff(
        ...(home.exists('old.prisma') ? ['--from-schema-datamodel', 'old.prisma'] : ['--from-empty']),
      );
      home.write({
        [`prisma/migrations/2026010100${count()}000_${name}/migration.sql`]: sql,
        'old.prisma': home.read(models),
      });
    },
    deploy: () => home.run('migrate', 'deploy'),
    /** What Prisma would change in the database, as its own reading of that has it. */
    async ownDiff() {
      home.write({
        'pulled.prisma': (await home.run('db', 'pull', '--print', '--force')).replace(/^[^]*?(?=^datasource )/m, ''),
      });
      return (await diff('--from-schema-datamodel', 'pulled.prisma')).replace(/^--.*/gm, '').trim();
    },
  });
  return self.setFields(fields) && self;
}

export function drizzleProject(url, fields, dialect = 'postgresql') {
  const core = dialect === 'postgresql' ? 'pg' : dialect;
  const models = 'schema.ts';
  const home = setUp(
    {
      'drizzle.config.ts': `export default { dialect: '${dialect}', schema: './schema.ts', dbCredentials: { url: process.env.DATABASE_URL! } };`,
    },
    url,
    'drizzle-kit/bin.cjs',
  );
  const names =
    core === 'pg'
      ? 'serial, integer, timestamp, numeric, boolean, pgEnum'
      : core === 'mysql'
        ? 'int, varchar'
        : 'integer';
  const id = { pg: "serial('id')", sqlite: "integer('id')", mysql: "int('id')" }[core];
  const self = Object.assign(home, {
    models,
    source: 'drizzle.config.ts',
    setFields: (more) =>
      home.write({
        [models]: `import { sql } from 'drizzle-orm';
import { ${core}Table, text, index, uniqueIndex, foreignKey, check, ${names} } from 'drizzle-orm/${core}-core';
export const user = ${core}Table('User', {\n  id: ${id}.primaryKey(),\n  ${more.join('\n  ')}\n});\n`,
      }),
    generate: (name) => home.run('generate', '--name', name),
    deploy: () => home.run('migrate'),
    async ownDiff() {
      const out = await home.run('generate', '--name', 'left');
      return out.includes('No schema changes') ? '' : out;
    },
  });
  return self.setFields(fields) && self;
}

/** Does to the models what the lines in a warning say. */
export function paste(home, { warnings }) {
  let text = home.read(home.models);
  const { message } = warnings.find(({ code }) => code === 'PRISMA_BY_HAND' || code === 'SNAPSHOT_STALE');
  for (const section of message.split(/^\/\/ /m).slice(1)) {
    const [heading, ...lines] = section.trimEnd().split('\n');
    const start = new RegExp(`(?:model ${/\w+(?=:)/.exec(heading)}|Table\\('${/\w+(?=:)/.exec(heading)}',) \\{\\n`);
    if (heading === 'Add:') text += `${lines.join('\n')}\n`;
    else if (heading.startsWith('Add')) text = text.replace(start, (opening) => `${opening}${lines.join('\n')}\n`);
    else for (const line of lines) text = text.replace(`${line}\n`, '');
  }
  home.write({ [home.models]: text });
}
