import { join } from 'node:path';
import type { ScriptRunner, SqlFile } from '../database/adapter.js';
import { readMigrationSql } from '../history/scan.js';
import type { Site, Target } from '../history/target.js';
import type { Migration } from '../runners/runner.js';
import { readScriptSql } from '../runners/scripts/read-script-sql.js';
import { MigrationError } from '../support/errors.js';
import type { Direction } from '../templates/directions.js';
import type { SchemaOptions } from './project-schema.js';
import { readSqlFile } from './sql-files.js';

export interface DirectionSql extends SqlFile {
  /** Set for a script: whether it sends its SQL in several calls. */
  hasSeveralCalls?: boolean;
}

/** A migration as SQL. */
export interface MigrationSql {
  up: DirectionSql;
  down?: DirectionSql;
  /** It is a script whose up is plain SQL, and whose down must be run to be known. */
  hasUnreadDown?: true;
}

/**
 * Gives a function that reads a migration as its runner would send it, with placeholders filled in. That gives nothing
 * for a script that does more than send literal SQL.
 */
export function createMigrationReader({ layout, choice }: Target): (migration: Migration) => MigrationSql | undefined {
  const settings = layout.settings.readReplaySettings?.();
  const fill = ({ file, sql }: SqlFile): SqlFile => ({ file, sql: settings?.fillPlaceholders?.(sql, file) ?? sql });
  return (migration) => {
    const entry = readMigrationSql(migration, layout);
    if (entry) return { up: fill(entry.up), down: entry.down && fill(entry.down) };
    if (!isJavaScript(migration)) return undefined;
    const { file, sql: text } = readSqlFile(join(layout.directory, String(migration.up)));
    const read = choice.runner.scripts && readScriptSql(text, choice.runner.scripts);
    if (!read) return undefined;
    const toSql = (direction: Direction): DirectionSql => ({
      file,
      sql: read[direction]!,
      hasSeveralCalls: read.severalCalls?.includes(direction) ?? false,
    });
    return {
      up: toSql('up'),
      down: read.down === undefined ? undefined : toSql('down'),
      hasUnreadDown: read.hasUnreadDown,
    };
  };
}

function isJavaScript({ fileType }: Migration): boolean {
  return fileType === 'js' || fileType === 'ts';
}

/** Whether `--run-scripts` would help with a migration that cannot be read as SQL. */
export function canRunMigration({ choice }: Target, migration: Migration): boolean {
  return isJavaScript(migration) && choice.runner.scripts !== undefined;
}

export function allowsScripts({ config }: Site, { runScripts }: SchemaOptions): boolean {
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
      ? `${file} is a script, and is not run unless you ask. Pass --run-scripts to run it on a scratch database, or ${present}`
      : `${file} is a script that cannot be replayed. Instead, ${present}`,
  );
}

/** Runs the history's scripts through the project's own runner. The caller closes it. */
export function openScriptRunner({ env }: Site, { project, runner, layout }: Target): ScriptRunner {
  let loading: Promise<ScriptRunner> | undefined;
  return {
    async run(database, migration, direction) {
      loading ??= database.engine.createScriptRunner({ project, runner, layout, env });
      return (await loading).run(database, migration, direction);
    },
    close: async () => (await loading)?.close(),
  };
}
