import { join } from 'node:path';
import { MigrationError } from '../support/errors.js';
import { readMigrationSql } from '../history/migration-sql.js';
import type { HistoryEntry, SqlFile } from '../database/postgres/down/index.js';
import type { Migration } from '../runners/runner.js';
import type { SchemaOptions } from './project-schema.js';
import { readScriptSql } from '../runners/scripts/read-script-sql.js';
import { canRunScripts } from '../runners/scripts/runner-names.js';
import type { ScriptRunner } from '../database/postgres/scripts/script-runner.js';
import { readSqlFile } from './sql-files.js';
import type { Dialect } from '../sql/dialect.js';
import type { Target } from '../history/target.js';
import type { Workspace } from '../commands/workspace.js';

/** A migration as SQL. */
export interface MigrationSql extends HistoryEntry {
  /** It is a script whose up is plain SQL, and whose down must be run to be known. */
  hasUnreadDown?: true;
  /** It is a script whose up sends its SQL in several calls. */
  hasSeveralCalls?: true;
}

/**
 * Gives a function that reads a migration as its runner would send it, with placeholders filled in. That gives nothing
 * for a script that does more than send literal SQL.
 */
export function createMigrationReader({ layout, runner }: Target): (migration: Migration) => MigrationSql | undefined {
  const settings = layout.settings.readReplaySettings?.();
  const fill = ({ file, sql }: SqlFile): SqlFile => ({ file, sql: settings?.fillPlaceholders?.(sql, file) ?? sql });
  return (migration) => {
    const entry = readMigrationSql(migration, layout);
    if (entry) return { up: fill(entry.up), down: entry.down && fill(entry.down) };
    if (!isJavaScript(migration)) return undefined;
    const { file, sql: text } = readSqlFile(join(layout.directory, String(migration.up)));
    const read = readScriptSql(text, runner);
    return (
      read && {
        ...read,
        up: { file, sql: read.up },
        down: read.down === undefined ? undefined : { file, sql: read.down },
      }
    );
  };
}

function isJavaScript({ fileType }: Migration): boolean {
  return fileType === 'js' || fileType === 'ts';
}

/** Whether `--run-scripts` would help with a migration that cannot be read as SQL. */
export function canRunMigration({ runner }: Target, migration: Migration): boolean {
  return isJavaScript(migration) && canRunScripts(runner);
}

export function allowsScripts({ config }: Workspace, { runScripts }: SchemaOptions): boolean {
  return runScripts ?? (config.schema || undefined)?.runScripts ?? false;
}

/** Leaving a script out would give a schema that no database has. */
export function refuseScriptUnlessAllowed(target: Target, migration: Migration, mayRunScripts: boolean): void {
  const canRun = canRunMigration(target, migration);
  if (canRun && mayRunScripts) return;
  const file = join(target.layout.directory, String(migration.up));
  const present = 'start from the present schema with --from-database URL or --from-schema FILE.';
  throw new MigrationError(
    'HISTORY_FAILED',
    canRun
      ? `${file} is a script, and is not run unless you ask. Pass --run-scripts to run it on the embedded PostgreSQL, or ${present}`
      : `${file} is a script that cannot be replayed. Instead, ${present}`,
  );
}

/** Runs the history's scripts through the project's own runner. The caller closes it. */
export function openScriptRunner({ env }: Workspace, { project, runner, layout }: Target): ScriptRunner {
  let loading: Promise<ScriptRunner> | undefined;
  const load = async (): Promise<ScriptRunner> =>
    (await import('../database/postgres/scripts/script-runner.js')).createScriptRunner({
      project,
      runner,
      layout,
      env,
    });
  return {
    run: async (...args) => (await (loading ??= load())).run(...args),
    close: async () => (await loading)?.close(),
  };
}

export function refuseOtherDialects(dialect: Dialect): void {
  if (dialect === 'postgres') return;
  throw new MigrationError(
    'CANNOT_DERIVE',
    `Rollbacks are derived and verified on PostgreSQL only, and the dialect is ${dialect}.`,
  );
}
