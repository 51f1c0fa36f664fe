import { join } from 'node:path';
import { LIMITS } from '../support/files/limits.js';
import { readText } from '../support/files/read.js';
import type { Layout, Migration } from '../runners/runner.js';

interface SqlText {
  /** Absolute. */
  file: string;
  sql: string;
}

/** The SQL of a migration's two directions, wherever its runner keeps them. Undefined for a script. */
export function readMigrationSql(migration: Migration, layout: Layout): { up: SqlText; down?: SqlText } | undefined {
  const { directory, sql: rules } = layout;
  const paths = migration.fileType === 'sql' ? migration : rules?.findScriptFiles?.(migration, directory);
  if (paths?.up === undefined) return undefined;
  const read = (path: string): SqlText => {
    const file = join(directory, path);
    const text = readText(file, LIMITS.outputBytes);
    return { file, sql: rules?.unwrap?.(text) ?? text };
  };
  const whole = read(paths.up);
  const sections = rules?.splitSections?.(whole.sql);
  if (!sections) return { up: whole, down: paths.down === undefined ? undefined : read(paths.down) };
  const { up, down } = sections;
  return { up: { ...whole, sql: up }, down: down === undefined ? undefined : { ...whole, sql: down } };
}
