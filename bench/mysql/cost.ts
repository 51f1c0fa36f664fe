// Times a warm proved down on 100 tables with a private server, against `drizzle-kit generate` on the same tables.
// npm run build && npx tsx bench/mysql/cost.ts   PLOP_MIGRATION_MYSQLD chooses the server.
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { measureInTurns, printRatios, runNode } from '../measure.js';
import { makeProject, REPOSITORY } from '../projects.js';

const TABLES = Array.from({ length: 100 }, (_, index) => `t${index}`);
const TOOLS = join(REPOSITORY, '__tests__', 'runners', 'tools', 'node_modules');
const home = mkdtempSync(join(tmpdir(), 'plop-migration-bench-'));

const files = TABLES.map((table, index) => [
  `migrations/${String(index + 1).padStart(6, '0')}_step.up.sql`,
  `CREATE TABLE ${table} (id int PRIMARY KEY AUTO_INCREMENT, parent int, name varchar(99) NOT NULL UNIQUE,
    made timestamp DEFAULT now(), score int, KEY (score), FOREIGN KEY (parent) REFERENCES t0 (id));`,
]);
const config = '{ "runner": "golang-migrate", "dialect": "mysql" }';
const ours = {
  name: '`--derive-down`, warm cache',
  cwd: makeProject(home, 'ours', { ...Object.fromEntries(files), 'plop-migration.config.json': config }),
  args: [
    join(REPOSITORY, 'dist', 'cli.js'),
    'create',
    'note',
    '--dry-run',
    '--type=sql',
    '--derive-down',
    '--content=ALTER TABLE t1 ADD note text;',
  ],
};

const cwd = makeProject(home, 'drizzle');
symlinkSync(TOOLS, join(cwd, 'node_modules'), 'junction');
let added = '';
const drizzle = {
  name: '`drizzle-kit generate`',
  cwd,
  args: [join(TOOLS, 'drizzle-kit', 'bin.cjs'), 'generate', '--dialect=mysql', '--schema=schema.ts'],
  /** Each run finds one more column than the last. */
  reset(): void {
    added += `note${added.length}: my.text(), `;
    const models = TABLES.map(
      (table) => `export const ${table} = my.mysqlTable('${table}', { id: my.int().primaryKey().autoincrement(),
        parent: my.int().references((): my.AnyMySqlColumn => t0.id), name: my.varchar({ length: 99 }).notNull().unique(),
        made: my.timestamp().defaultNow(), score: my.int(), ${table === 't1' ? added : ''} }, (t) => [my.index('score').on(t.score)]);`,
    );
    writeFileSync(join(cwd, 'schema.ts'), ["import * as my from 'drizzle-orm/mysql-core';", ...models].join('\n'));
  },
};

drizzle.reset();
for (const job of [drizzle, ours]) runNode(job);
printRatios('100 tables', measureInTurns([drizzle, ours], 5));
rmSync(home, { recursive: true });
