// What every adapter tells of rows: sample rows for a proof, and checks for the real ones.
import type { Problem } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import type { RecordsTable, Row } from './applied.js';
import type { Failure, Scratch } from './adapter.js';

export interface Unfilled {
  table: string;
  reason: string;
}

/** A few seeded rows in the tables that a migration can reach. */
export interface Sample {
  unfilled: Unfilled[];
  /** Does `work` with no more rights than the tables' owner has, unless a statement needs more. */
  run(work: (database: Scratch) => Promise<Failure | undefined>): Promise<SampleRun>;
  /** The filled tables as they are now, under whatever name, and those that have taken their names. */
  read(): Promise<TableRows[]>;
}

export interface SampleRun {
  failure?: Failure;
  /** The line of a statement from which a policy hid rows. */
  hiddenAt?: number;
}

export interface TableRows {
  /** Stays the same when the table is renamed. Where the database has nothing of the kind, it is the name. */
  id: string;
  /** As a message gives it, and without schema or quotes. */
  name: string;
  bareName: string;
  count: number;
  /** The ids of the partitions whose rows are counted with it. */
  parts?: string[];
  columns: ColumnValues[];
}

export interface ColumnValues {
  /** Stays the same when the column is renamed, and differs from that of any other table's column. */
  id: string;
  name: string;
  /** How many of its values are not NULL. */
  count: number;
  /** The same for the same values, in any order. */
  digest: string;
}

/** A query that counts the rows which would stop a statement, in a database that has not had its migration yet. */
export interface RowCheck {
  file: string;
  line: number;
  /** Under the name that it has at that statement. */
  table: string;
  kind: 'not-null' | 'unique' | 'foreign-key' | 'check' | 'cast' | 'length' | 'enum' | 'partition' | 'copy';
  /** Ends the sentence "This fails if rows of the table…", as in "hold NULL in bio". */
  condition: string;
  /** Its last statement gives one number. Missing where the rows cannot be counted in advance. */
  sql?: string;
  /** Why they cannot. */
  reason?: string;
}

export interface CounterOptions {
  timeLimitSeconds: number;
  /** The runner's own. */
  table?: RecordsTable;
}

/** A user's database, in which nothing can be written through this. */
export interface RowCounter {
  /** The rows of the runner's table, where that can be read. */
  records?: Row[];
  /** Never gives a value of a row, not even in the reason. Throws TIME_LIMIT once the time is up. */
  count(sql: string): Promise<{ rows: number } | { rows: null; reason: string }>;
  /** Nothing where the table is not there. `rows` may be the server's estimate. */
  measure(table: string): Promise<{ bytes: number | null; rows: number | null } | undefined>;
  close(): Promise<void>;
}

export function refuseSlowChecks(seconds: number): MigrationError {
  return new MigrationError(
    'TIME_LIMIT',
    `The checks did not end within ${seconds} s, so nothing is known of the rows. To wait longer, set PLOP_MIGRATION_TIME_LIMIT to a number of seconds.`,
  );
}

export function noteUnfilled(file: string, unfilled: readonly Unfilled[]): Problem[] {
  return unfilled.map(({ table, reason }) => ({
    code: 'TABLE_UNFILLED',
    severity: 'note',
    files: [file],
    message: `No sample rows could be tried in ${table}, so a loss of its rows would not show: ${reason}.`,
  }));
}

export function noteCheck({ file, line, table, condition }: RowCheck): Problem {
  const message = `This fails if rows of ${table} ${condition}. "plop-migration preflight" counts them before the deploy.`;
  return { code: 'ROW_CHECK', severity: 'note', files: [file], line, message };
}
