import { resolve } from 'node:path';
import { findString, findValue, listStrings, parseConfig } from '../../project/config-source.js';
import { readConfiguredPaths } from '../../project/configured-folder.js';
import { readEnvironment } from '../../project/config-formats.js';
import { findNamedDialect } from '../../project/dialect.js';
import { dependsOn, findScriptFlag } from '../../project/manifest.js';
import { findProjectPath, type Project } from '../../project/project.js';
import { splitTableName } from '../names.js';
import type { Settings } from '../runner.js';

export const PROGRAM = /\bmikro-orm(?:-esm)?\s/;
export const CONFIG_FILES = ['mikro-orm.config.ts', 'mikro-orm.config.js'];
const DRIVERS = ['postgresql', 'mysql', 'mariadb', 'sqlite', 'better-sqlite', 'libsql', 'mssql', 'mongodb'];

export function findConfigFile(project: Project): string | undefined {
  return findProjectPath(project, [
    findScriptFlag(project, PROGRAM, '--config'),
    project.env.MIKRO_ORM_CLI_CONFIG,
    ...listStrings(project.manifest, 'mikro-orm', 'configPaths'),
    ...CONFIG_FILES.flatMap((name) => [`src/${name}`, name]),
  ]);
}

/** A config may export a list, and then the command takes the context named `default`. */
function selectContext(config: unknown): unknown {
  const contexts = findValue(config);
  if (!Array.isArray(contexts)) return config;
  return contexts.find((context) => (findValue(context, 'contextName') ?? 'default') === 'default');
}

function findDirectory(project: Project, file: string | undefined): string | undefined {
  const { root, env, entries } = project;
  const variables = readEnvironment(root, ['.env'], env, 'MIKRO_ORM_MIGRATIONS_PATH');
  const findPath = (key: string, variable: string | undefined): string | undefined =>
    variable ?? (file && readConfiguredPaths({ file, keys: ['migrations', key], select: selectContext }, project)[0]);
  const named =
    findPath('pathTs', variables.MIKRO_ORM_MIGRATIONS_PATH_TS) ?? findPath('path', variables.MIKRO_ORM_MIGRATIONS_PATH);
  if (named !== undefined || file === undefined) return named && resolve(root, named);
  return resolve(root, entries.has('src') && !entries.has('migrations') ? 'src/migrations' : 'migrations');
}

export interface MikroOrmSettings {
  settings: Settings;
  /** A key under `migrations` in the config. */
  findOption(key: string): unknown;
}

export function readMikroOrmSettings(project: Project): MikroOrmSettings {
  const file = findConfigFile(project);
  const config = selectContext(parseConfig(file, project));
  const drivers = DRIVERS.filter((driver) => dependsOn(project, `@mikro-orm/${driver}`));
  return {
    findOption: (key) => findValue(config, 'migrations', key),
    settings: {
      configFile: file,
      findDirectory: () => findDirectory(project, file),
      findDialect: () => findNamedDialect(drivers.map((driver) => (driver === 'libsql' ? 'sqlite' : driver))),
      readReplaySettings: () =>
        splitTableName(project.env.MIKRO_ORM_MIGRATIONS_TABLE_NAME ?? findString(config, 'migrations', 'tableName')),
    },
  };
}
