import { join, resolve } from 'node:path';
import { findString, listStrings, parseConfig } from '../../project/config-source.js';
import { readConfiguredPaths } from '../../project/configured-folder.js';
import { findNamedDialect } from '../../project/dialect.js';
import { dependsOn, findScriptFlag } from '../../project/manifest.js';
import { findProjectPath, type Project, readProjectText } from '../../project/project.js';
import type { Settings, SqliteRules } from '../runner.js';
import { JOURNAL } from './journal.js';

const PROGRAM = /\bdrizzle-kit\s+(?:generate|migrate)\b/;
export const CONFIG_FILES = ['drizzle.config.ts', 'drizzle.config.js', 'drizzle.config.json'];

const RELATIVES: Record<string, string> = { turso: 'sqlite', singlestore: 'mysql' };

const ONE_BATCH = 'runs all pending migrations as one batch, whose transaction a migration cannot leave.';
const OTHER_SQLITE_DRIVERS = ['better-sqlite3', 'expo-sqlite', '@op-engineering/op-sqlite'];

/** Most drivers let a migration commit Drizzle's transaction. libSQL does not, but switches foreign keys off first. */
function readSqliteRules(project: Project, config: unknown): SqliteRules {
  const named = [...listStrings(config, 'dialect'), ...listStrings(config, 'driver')];
  if (named.includes('d1-http') || named.includes('durable-sqlite')) {
    return {
      cannotLeave: `Cloudflare's SQLite ${ONE_BATCH} Keep the rows that refer to the table in a copy, and put them back after the rebuild.`,
    };
  }
  const isNamed = named.includes('turso');
  if (!isNamed && !dependsOn(project, '@libsql/client')) return {};
  const cannotLeave = `On libSQL, Drizzle ${ONE_BATCH}`;
  if (isNamed || !OTHER_SQLITE_DRIVERS.some((name) => dependsOn(project, name))) {
    return { cannotLeave: `${cannotLeave} Run this SQL by hand.`, switchesKeysOff: ['up', 'down'] };
  }
  return {
    cannotLeave: `${cannotLeave} The project has another SQLite driver too: remove the one that does not migrate, or for libSQL set dialect: 'turso'.`,
  };
}

export function findConfigFile(project: Project): string | undefined {
  return findProjectPath(project, [findScriptFlag(project, PROGRAM, '--config'), ...CONFIG_FILES]);
}

/** `directory` is the migrations folder, once that is known. `prefix` is how drizzle-kit numbers. */
export function readDrizzleSettings(
  project: Project,
  directory?: string,
): { settings: Settings; sqlite: SqliteRules; prefix?: string } {
  const file = findConfigFile(project);
  const config = parseConfig(file, project);
  return {
    prefix: findScriptFlag(project, PROGRAM, '--prefix') ?? findString(config, 'migrations', 'prefix'),
    sqlite: readSqliteRules(project, config),
    settings: {
      configFile: file,
      findDirectory() {
        const named = findScriptFlag(project, PROGRAM, '--out');
        if (named !== undefined || file === undefined) return named && resolve(project.root, named);
        return readConfiguredPaths({ file, keys: ['out'] }, project)[0] ?? resolve(project.root, 'drizzle');
      },
      readReplaySettings: () => ({
        table: findString(config, 'migrations', 'table'),
        tableSchema: findString(config, 'migrations', 'schema'),
      }),
      findDialect() {
        // A project may have a config for each database, so the folder's own journal comes first.
        // It is not parsed, since restamp needs this while it has a merge conflict.
        const own =
          directory && /"dialect"\s*:\s*"(\w+)"/.exec(readProjectText(project, join(directory, JOURNAL)))?.[1];
        const names = own ? [own] : listStrings(config, 'dialect');
        return findNamedDialect(names.map((name) => RELATIVES[name] ?? name));
      },
    },
  };
}
