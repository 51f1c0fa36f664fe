// Times the built command where it needs the schema, against `drizzle-kit generate` on the same 100 tables.
// npm run build && npx tsx bench/rollback/cost.ts [--sqlite] [--runs N] [--verify MIGRATIONS]
// drizzle-kit comes from the runners that `npm test` installs.
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { Job } from '../measure.js';
import { makeProject, REPOSITORY } from '../projects.js';

// Each project gets a cache of its own. measure.ts reads the environment when it is loaded.
process.env.PLOP_MIGRATION_CACHE = 'cache';
const { measureInTurns, printRatios, runNode } = await import('../measure.js');

const { values } = parseArgs({
  options: {
    sqlite: { type: 'boolean' },
    runs: { type: 'string', default: '5' },
    verify: { type: 'string', default: '1000' },
  },
});
const TABLES = Array.from({ length: 100 }, (_, index) => `t${index}`);
const TOOLS = join(REPOSITORY, '__tests__', 'runners', 'tools', 'node_modules');
const home = mkdtempSync(join(tmpdir(), 'plop-migration-bench-'));

const forDialect = (text: string): string =>
  values.sqlite
    ? text
        .replace('timestamptz DEFAULT now()', 'timestamp DEFAULT CURRENT_TIMESTAMP')
        .replace(/pg\.timestamp\(.*?\)\.defaultNow\(\)/g, 'pg.text().default(sql`CURRENT_TIMESTAMP`)')
        .replaceAll('serial', 'integer')
        .replace(/pg(?=Table|-core)|postgresql/g, 'sqlite')
    : text;

/** Three migrations for each table, so the schema grows with the history. */
function generateMigration(index: number): [up: string, down: string] {
  const table = `t${Math.floor(index / 3)}`;
  const columns =
    'id serial PRIMARY KEY, parent int REFERENCES t0, name text NOT NULL UNIQUE, made timestamptz DEFAULT now()';
  const pairs: [string, string][] = [
    [`CREATE TABLE ${table} (${forDialect(columns)});`, `DROP TABLE ${table};`],
    [`ALTER TABLE ${table} ADD score int CHECK (score > 0);`, `ALTER TABLE ${table} DROP score;`],
    [
      `CREATE INDEX ${table}_score ON ${table} (score); CREATE VIEW ${table}_v AS SELECT * FROM ${table};`,
      `DROP INDEX ${table}_score; DROP VIEW ${table}_v;`,
    ],
  ];
  return pairs[index % 3]!;
}

function makeHistory(name: string, count: number): string {
  const files: Record<string, string> = {
    'plop-migration.config.json': JSON.stringify({
      runner: 'golang-migrate',
      dialect: values.sqlite ? 'sqlite' : 'postgres',
    }),
  };
  const ups: string[] = [];
  for (let index = 0; index < count; index++) {
    const [up, down] = generateMigration(index);
    const stem = `migrations/${String(index + 1).padStart(6, '0')}_step`;
    Object.assign(files, { [`${stem}.up.sql`]: up, [`${stem}.down.sql`]: down });
    ups.push(up);
  }
  return makeProject(home, name, { ...files, 'wanted.sql': [...ups, 'ALTER TABLE t1 ADD note text;'].join('\n') });
}

function formatDrizzleSchema(addedColumn: string): string {
  const tables = TABLES.map(
    (table) => `export const ${table} = pg.pgTable('${table}', {
      id: pg.serial().primaryKey(), parent: pg.integer().references((): pg.AnyPgColumn => t0.id),
      name: pg.text().notNull().unique(), made: pg.timestamp({ withTimezone: true }).defaultNow(), score: pg.integer(),
      ${table === 't1' ? addedColumn : ''}
    }, (t) => [pg.index('${table}_score').on(t.score), pg.check('${table}_score_check', sql\`score > 0\`)]);`,
  );
  return forDialect(
    ["import { sql } from 'drizzle-orm';", "import * as pg from 'drizzle-orm/pg-core';", ...tables].join('\n'),
  );
}

/** Each run finds one more column than the last, as our runs add one. */
function makeDrizzleJob(): Job {
  const cwd = makeProject(home, 'drizzle', { 'schema.ts': formatDrizzleSchema('') });
  symlinkSync(TOOLS, join(cwd, 'node_modules'), 'junction');
  const args = [
    join(TOOLS, 'drizzle-kit', 'bin.cjs'),
    'generate',
    forDialect('--dialect=postgresql'),
    '--schema=schema.ts',
  ];
  let added = '';
  const reset = (): void => {
    added += `note${added.length}: pg.text(), `;
    writeFileSync(join(cwd, 'schema.ts'), formatDrizzleSchema(added));
  };
  const job = { name: '`drizzle-kit generate`', args, cwd, reset };
  runNode(job);
  return job;
}

function makeJob(name: string, cwd: string, args: string[], reset?: () => void): Job {
  return { name, cwd, args: [join(REPOSITORY, 'dist', 'cli.js'), ...args], reset };
}

const [warm, cold] = [makeHistory('warm', 300), makeHistory('cold', 300)];
const create = ['create', 'add note', '--dry-run', '--type', 'sql'];
const derive = [...create, '--content', 'ALTER TABLE t1 ADD note text;', '--derive-down'];
const jobs = [
  makeJob('`--derive-down`, warm cache', warm, derive),
  makeJob('`--derive-down`, first run on a machine', cold, derive, () =>
    rmSync(join(cold, 'cache'), { recursive: true }),
  ),
  makeJob('A recipe with its trial', warm, [
    'create',
    'add note to t1',
    '--fields',
    'note:text:null',
    '--dry-run',
    '--try',
  ]),
  makeJob('`lint` of one migration', warm, ['lint', 'migrations/000298_step.up.sql']),
  makeJob('`--to-schema`', warm, [...create, '--to-schema', 'wanted.sql']),
];
const describe = makeJob('`schema --json` from the cache', warm, ['schema', '--json']);
for (const job of [...jobs, describe]) runNode(job);

const runs = Number(values.runs);
printRatios('100 tables in 300 migrations', measureInTurns([makeDrizzleJob(), ...jobs], runs));
printRatios('No database', measureInTurns([{ name: 'Bare Node', args: ['-e', ''], cwd: home }, describe], runs * 5));
const long = makeHistory('long', Number(values.verify));
printRatios('verify', measureInTurns([makeJob(`\`verify\`, ${values.verify} migrations`, long, ['verify'])], 1));
rmSync(home, { recursive: true });
