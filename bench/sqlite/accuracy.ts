// For each step of a SQLite history: derives its down, and plans its up from the schema after it. Another build of
// SQLite, better-sqlite3, then runs both on rows with foreign keys on, and its PRAGMAs say whether they were right.
// npx tsx bench/sqlite/accuracy.ts [--in-transaction] FOLDER…
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { main } from '../../src/cli/main.js';
import type { Terminal } from '../../src/cli/terminal.js';
import { makeProject, REPOSITORY } from '../projects.js';

type Row = Record<string, string | number | null>;
interface Database {
  exec(sql: string): void;
  pragma(text: string): Row[];
  prepare(sql: string): { all(): Row[] };
  serialize(): Buffer;
}
interface Created {
  files?: { path: string; content: string }[];
  rollback?: { status: string; dataGaps: string[] };
  warnings?: { code: string }[];
  error?: { message: string };
}

const { values, positionals } = parseArgs({
  options: { 'in-transaction': { type: 'boolean' } },
  allowPositionals: true,
});
const staysInside = values['in-transaction'] === true;
const Sqlite = createRequire(join(REPOSITORY, '__tests__', 'runners', 'tools', 'x'))('better-sqlite3') as new (
  from: Buffer | string,
) => Database;
const home = mkdtempSync(join(tmpdir(), 'plop-migration-bench-'));

/** The ups of Diesel, Prisma, Drizzle and goose. */
function readUps(folder: string): [name: string, sql: string][] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /(?<!down)\.sql$/.test(name),
  );
  const read = (name: string): string =>
    readFileSync(join(folder, name), 'utf8').split('-- +goose Down')[0]!.replaceAll('--> statement-breakpoint', '');
  return names
    .sort((a, b) => (a.replaceAll('-', '') < b.replaceAll('-', '') ? -1 : 1))
    .map((name) => [name, read(name)]);
}

const listTables = (database: Database): string[] =>
  database
    .pragma('table_list')
    .flatMap(({ name, type }) => (type === 'table' && !/^sqlite_/.test(String(name)) ? String(name) : []))
    .sort();

function describe(database: Database, { inOrder }: { inOrder: boolean }): string {
  const squeeze = (sql: unknown): string =>
    String(sql)
      .replace(/--.*|["`[\]\s]/g, '')
      .toLowerCase();
  const pick = (pragma: string, name: unknown, keys: string): string[] =>
    database.pragma(`${pragma}("${name}")`).map((row) =>
      keys
        .split(' ')
        .map((key) => squeeze(row[key]))
        .join(),
    );
  const objects = database.prepare('SELECT * FROM sqlite_master WHERE sql NOT NULL ORDER BY name').all();
  const tables = listTables(database).map((table) => {
    const columns = pick('table_xinfo', table, 'name type notnull dflt_value pk hidden');
    const indexes = database
      .pragma(`index_list("${table}")`)
      .map(({ name, unique }) => [unique, pick('index_xinfo', name, 'name desc coll')].join());
    const words =
      squeeze(objects.find(({ name }) => name === table)!.sql).match(/check\(|autoincrement|deferred/g) ?? [];
    return [
      table,
      inOrder ? columns : columns.sort(),
      indexes.sort(),
      pick('foreign_key_list', table, 'table from on_update on_delete').sort(),
      words.sort(),
    ];
  });
  return JSON.stringify([tables, objects.filter(({ type }) => type !== 'table').map(({ sql }) => squeeze(sql))]);
}

/** A copy with one row in each table. Every value is 1, so each key finds its parent. */
function fill(database: Database): Database {
  const copy = new Sqlite(database.serialize());
  copy.exec('PRAGMA foreign_keys = OFF');
  for (const table of listTables(copy)) {
    const ones = copy.pragma(`table_info("${table}")`).map(() => 1);
    copy.exec(`DELETE FROM "${table}"; INSERT OR IGNORE INTO "${table}" VALUES (${ones.join()})`);
  }
  return copy;
}

/** What is wrong with the SQL, if anything. Rows may stop it, but it must lose none of a table that stays. */
function judge(from: Database, sql: string, to: Database, inOrder: boolean): string | undefined {
  const run = (database: Database): Database => {
    database.exec(`PRAGMA foreign_keys = ON; ${staysInside ? `BEGIN; ${sql}\n; COMMIT` : sql}`);
    return database;
  };
  const count = (database: Database, table: string): number =>
    database.prepare(`SELECT 1 FROM "${table}"`).all().length;
  const empty = new Sqlite(from.serialize());
  empty.exec(
    `PRAGMA foreign_keys = OFF; ${listTables(empty)
      .map((table) => `DELETE FROM "${table}";`)
      .join('')}`,
  );
  try {
    if (describe(run(empty), { inOrder }) !== describe(to, { inOrder })) return 'another schema';
  } catch (error) {
    return String(error);
  }
  try {
    const [before, after] = [fill(from), run(fill(from))];
    const emptied = listTables(after).filter(
      (table) => listTables(before).includes(table) && count(after, table) < count(before, table),
    );
    return emptied.length > 0 ? `loses rows of ${emptied.join()}` : undefined;
  } catch (error) {
    stoppedByRows.push(String(error));
    return undefined;
  }
}

async function create(cwd: string, ...args: string[]): Promise<Created> {
  let out = '';
  const env = { PLOP_MIGRATION_CACHE: join(home, 'cache') };
  const terminal = {
    cwd,
    env,
    out: (text: string) => (out += text),
    err: String,
    canAsk: () => false,
    showsProgress: () => false,
  };
  await main(['create', 'step', '--type=sql', '--dry-run', '--json', ...args], terminal as unknown as Terminal);
  return JSON.parse(out) as Created;
}

let stoppedByRows: string[] = [];
for (const folder of positionals) {
  // golang-migrate holds a transaction on SQLite, unless its URL says otherwise.
  const cwd = makeProject(home, basename(folder), {
    'plop-migration.config.json': '{ "runner": "golang-migrate", "dialect": "sqlite" }',
    '.env': `DATABASE_URL=sqlite3://app.db${staysInside ? '' : '?x-no-tx-wrap=true'}`,
  });
  const totals = { steps: 0, exact: 0, reached: 0, wrong: 0 };
  stoppedByRows = [];
  let before = new Sqlite(':memory:');
  for (const [index, [name, up]] of readUps(folder).entries()) {
    const after = new Sqlite(before.serialize());
    after.exec(`PRAGMA foreign_keys = OFF; ${up}`);
    const wanted = after.prepare('SELECT sql FROM sqlite_master WHERE sql NOT NULL').all();
    writeFileSync(join(cwd, 'wanted.sql'), wanted.map(({ sql }) => `${sql}\n;\n`).join('') || '-- empty');
    const record = (key: 'exact' | 'reached', miss: string | undefined, check: () => string | undefined): void => {
      const fault = miss === undefined ? check() : undefined;
      if (miss ?? fault) console.log(`  ${name}: ${fault ? 'WRONG' : 'not'} ${key}: ${miss ?? fault}`);
      if (miss === undefined) totals[fault ? 'wrong' : key]++;
    };
    const getFile = ({ files }: Created, ending: string): string =>
      files!.find(({ path }) => path.endsWith(ending))?.content ?? '';
    const derived = await create(cwd, `--content=${up.trim() || 'SELECT 1;'}`, '--derive-down');
    const inexact = derived.rollback?.status === 'exact' ? undefined : JSON.stringify(derived.rollback);
    record('exact', derived.error?.message ?? inexact, () => judge(after, getFile(derived, '.down.sql'), before, true));
    const planned = await create(cwd, '--to-schema=wanted.sql', '--allow-data-loss');
    record('reached', planned.error?.message, () => judge(before, getFile(planned, '.up.sql'), after, false));
    writeFileSync(join(cwd, 'migrations', `${String(index + 1).padStart(6, '0')}_step.up.sql`), up);
    totals.steps++;
    before = after;
  }
  console.log(basename(folder), { ...totals, stoppedByRows });
}
rmSync(home, { recursive: true });
