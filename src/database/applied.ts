// Which migrations a live database has, by the records in its runner's table.
import { getRunner } from '../runners/index.js';
import type { Row } from '../runners/runner-tables.js';
import type { Layout, Migration } from '../runners/runner.js';
import type { Dialect } from '../sql/dialect.js';
import { sqlIdent } from '../sql/quote.js';
import type { Warning } from '../support/findings.js';
import { oneLine } from '../support/text/lines.js';
import type { Surroundings } from './adapter.js';

export type { Row };

export interface RecordsTable {
  /** Counts on PostgreSQL only. */
  schema?: string;
  name: string;
  columns: readonly string[];
}

const LISTED = 5;

export function describeRecordsTable({
  runner,
  runnerTables: [main],
  searchPath,
}: Surroundings): RecordsTable | undefined {
  const schema = main?.schema ?? searchPath?.find((name) => name !== '$user');
  return main && { schema, name: main.name, columns: getRunner(runner).records!.reads };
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
  const isApplied = rows && getRunner(runner).records!.readApplied(rows, layout, history);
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
