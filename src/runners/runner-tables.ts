// Where runners record what they have applied, and the two usual ways to read those records.
import { getFileName } from '../support/files/paths.js';
import type { Layout, Migration, ReplaySettings, Runner } from './runner.js';

export type Row = Record<string, unknown>;

export interface RunnerTable {
  /** Without one, it is in the first schema of the search path. */
  schema?: string;
  name: string;
  /** In PostgreSQL's SQL. */
  columns: string;
  /** The project's own code makes it, so it is provided only where a migration names it. */
  isOptional?: true;
}

interface RecordReader {
  /** The columns that `readApplied` needs. */
  reads: string[];
  readApplied(rows: Row[], layout: Layout, history: readonly Migration[]): (migration: Migration) => boolean;
}

export interface Records extends RecordReader {
  /** Unless the runner's config says otherwise. */
  table: RunnerTable;
  /** A table that the runner keeps beside its main one. */
  companion?(main: string, settings: ReplaySettings): RunnerTable;
}

export const isTrue = (value: unknown): boolean => /^(?:1|true)$/.test(String(value));
const toNumber = (version: unknown): string => String(version).replace(/^0+|-/g, '');
// A runner may have recorded the build of a script.
const toStem = (path: unknown): string => getFileName(String(path)).replace(/\.(?:[cm]?[jt]s|(?:up\.)?sql)$/, '');

export function byVersion(column: string, success?: string): RecordReader {
  return {
    reads: success ? [column, success] : [column],
    readApplied(rows) {
      const applied = new Set(
        rows.filter((row) => !success || isTrue(row[success])).map((row) => toNumber(row[column])),
      );
      return ({ version }) => applied.has(toNumber(version));
    },
  };
}

export const BY_NAME: RecordReader = {
  reads: ['name'],
  readApplied(rows) {
    const applied = new Set(rows.map(({ name }) => toStem(name)));
    return ({ key }) => applied.has(toStem(key));
  },
};

export function listRunnerTables({ records }: Runner, settings: ReplaySettings): RunnerTable[] {
  if (!records) return [];
  const main = { ...records.table, name: settings.table ?? records.table.name };
  const tables = records.companion ? [main, records.companion(main.name, settings)] : [main];
  return tables.map((table) => ({ ...table, schema: settings.tableSchema ?? main.schema }));
}

export function isRunnerTable(
  { schema, name }: { schema: string; name: string },
  tables: readonly RunnerTable[],
): boolean {
  return tables.some((table) => table.name === name && (table.schema ?? schema) === schema);
}
