// Which migrations a live database has, by the records in its runner's table.
import type { Warning } from '../support/findings.js';
import { getFileName } from '../support/files/paths.js';
import { readJournal } from '../runners/drizzle/journal.js';
import type { Layout, Migration } from '../runners/runner.js';
import type { Dialect } from '../sql/dialect.js';
import { sqlIdent } from '../sql/quote.js';
import { oneLine } from '../support/text/lines.js';
import type { Surroundings } from './adapter.js';

export type Row = Record<string, unknown>;

export interface RecordsTable {
  /** Counts on PostgreSQL only. */
  schema?: string;
  name: string;
  columns: readonly string[];
}

interface Records {
  columns: string[];
  readApplied(rows: Row[], layout: Layout, history: readonly Migration[]): (migration: Migration) => boolean;
}

const LISTED = 5;

const isTrue = (value: unknown): boolean => /^(?:1|true)$/.test(String(value));
const toNumber = (version: unknown): string => String(version).replace(/^0+|-/g, '');
// A runner may have recorded the build of a script.
const toStem = (path: unknown): string => getFileName(String(path)).replace(/\.(?:[cm]?[jt]s|(?:up\.)?sql)$/, '');

function byVersion(column: string, success?: string): Records {
  return {
    columns: success ? [column, success] : [column],
    readApplied(rows) {
      const applied = new Set(
        rows.filter((row) => !success || isTrue(row[success])).map((row) => toNumber(row[column])),
      );
      return ({ version }) => applied.has(toNumber(version));
    },
  };
}

const BY_NAME: Records = {
  columns: ['name'],
  readApplied(rows) {
    const applied = new Set(rows.map(({ name }) => toStem(name)));
    return ({ key }) => applied.has(toStem(key));
  },
};

const RECORDS: Readonly<Record<string, Records>> = {
  alembic: {
    columns: ['version_num'],
    readApplied(rows, _, history) {
      const applied = new Set(rows.map((row) => String(row.version_num)));
      // A revision of another branch may follow any of ours.
      if ([...applied].some((head) => !history.some(({ version }) => version === head))) return () => true;
      for (const { version, parents = [] } of history.toReversed()) {
        if (applied.has(version)) parents.forEach((parent) => applied.add(parent));
      }
      return ({ version }) => applied.has(version);
    },
  },
  'db-migrate': BY_NAME,
  dbmate: byVersion('version'),
  diesel: byVersion('version'),
  drizzle: {
    columns: ['created_at'],
    readApplied(rows, { directory, versions }) {
      const newest = Math.max(0, ...rows.map((row) => Number(row.created_at)));
      const times = new Map(readJournal(directory)?.entries.map(({ tag, when }) => [`${tag}.sql`, when]));
      return ({ key, version }) => Number(times.get(key) ?? versions.getTime(version)) <= newest;
    },
  },
  flyway: {
    columns: ['installed_rank', 'version', 'type', 'success'],
    readApplied(rows, { versions }) {
      const done = rows.filter(({ version, success }) => version !== null && isTrue(success));
      done.sort((a, b) => Number(a.installed_rank) - Number(b.installed_rank));
      return ({ version }) => {
        const last = done.findLast((row) => {
          const order = versions.compare(version, String(row.version));
          return order === 0 || (order < 0 && String(row.type).includes('BASELINE'));
        });
        return last !== undefined && !/UNDO|DELETE/.test(String(last.type));
      };
    },
  },
  'golang-migrate': {
    columns: ['version', 'dirty'],
    readApplied:
      ([row], { versions }) =>
      ({ version }) =>
        row !== undefined && versions.compare(version, String(row.version)) < (isTrue(row.dirty) ? 0 : 1),
  },
  goose: byVersion('version_id', 'is_applied'),
  knex: BY_NAME,
  kysely: BY_NAME,
  'mikro-orm': BY_NAME,
  msr: byVersion('timestamp'),
  'node-pg-migrate': BY_NAME,
  prisma: {
    columns: ['migration_name', 'finished_at', 'rolled_back_at'],
    readApplied(rows) {
      const done = rows.filter((row) => row.finished_at !== null && row.rolled_back_at === null);
      const applied = new Set(done.map((row) => `${String(row.migration_name)}/migration.sql`));
      return ({ key }) => applied.has(key);
    },
  },
  sequelize: BY_NAME,
  sqlx: byVersion('version', 'success'),
  supabase: byVersion('version'),
  typeorm: byVersion('timestamp'),
};

export function describeRecordsTable({
  runner,
  runnerTables: [main],
  searchPath,
}: Surroundings): RecordsTable | undefined {
  const schema = main?.schema ?? searchPath?.find((name) => name !== '$user');
  return main && { schema, name: main.name, columns: RECORDS[runner]!.columns };
}

export function selectRecords({ schema, name, columns }: RecordsTable, dialect: Dialect): string {
  const quote = (part: string): string => sqlIdent(part, dialect);
  const table = (schema && dialect === 'postgres' ? `${quote(schema)}.` : '') + quote(name);
  // SQLite takes a quoted name that is no column's for a string, unless the table is named too.
  return `SELECT ${columns.map((column) => `t.${quote(column)}`).join(', ')} FROM ${table} t`;
}

/** `rows` are missing where the runner's `table` could not be read. `expected` are those that the database should have. */
export function warnIfBehind(
  { runner, layout }: { runner: string; layout: Layout },
  { table, rows }: { table: string; rows?: Row[] },
  history: readonly Migration[],
  expected: readonly Migration[],
): Warning[] {
  const isApplied = rows && RECORDS[runner]!.readApplied(rows, layout, history);
  const missing = expected
    .filter((migration) => migration.up !== undefined && !isApplied?.(migration))
    .map(({ key }) => key);
  if (missing.length === 0) return [];
  const more = missing.length > LISTED ? ` and ${missing.length - LISTED} more` : '';
  const names = oneLine(missing.slice(0, LISTED).join(', ')) + more;
  const finding = rows
    ? `The database is behind the folder: it lacks ${names}.`
    : `The database may be behind the folder: its table ${table} is missing or cannot be read, so nothing shows that it has ${names}.`;
  const message = `${finding} SQL that is written from its schema can undo what it lacks. Apply the migrations first.`;
  return [{ code: 'DATABASE_BEHIND', message }];
}
