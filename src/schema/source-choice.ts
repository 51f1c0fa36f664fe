import { join } from 'node:path';
import { isSameDatabase, parseDatabaseUrl } from '../database/database-url.js';
import { findTargetDialect, type Site, type Target } from '../history/target.js';
import { readEnvFile } from '../project/config-formats.js';
import type { Dialect } from '../sql/dialect.js';
import type { Code } from '../support/codes.js';
import { MigrationError } from '../support/errors.js';
import { expandEnvironment } from '../templates/variables/resolve.js';
import type { Environment } from '../templates/variables/variables.js';
import type { SourceOptions } from './open-schema.js';
import type { SchemaOptions, WantedSchemaOptions } from './project-schema.js';

/** A path or a URL as the user wrote it. If it is relative, it starts from `folder`. */
export type SourceChoice =
  | { kind: 'history' }
  | { kind: 'file'; path: string; folder: string; optionForUrl: string }
  | { kind: 'database'; url: string; folder: string; isWanted?: boolean }
  | { kind: 'none'; error: MigrationError };

function chooseNone(code: Code, message: string): SourceChoice {
  return { kind: 'none', error: new MigrationError(code, message) };
}

/** What `{{env:NAME}}` in a database's URL can name: the environment, and what the project's `.env` adds to it. */
function readUrlEnvironment({ project, env }: Site): Environment {
  const stored = readEnvFile(join(project.root, '.env'));
  // Prisma and Compose let one value use others.
  const expand = (value = ''): string =>
    value.replace(/\$\{(\w+)\}/g, (whole, name: string) => env[name] ?? stored[name] ?? whole);
  return { ...Object.fromEntries(Object.entries(stored).map(([name, value]) => [name, expand(value)])), ...env };
}

/** Where the schema is to come from. Options win over the config, and each of the two may name only one source. */
export function chooseSource({ cwd, config, project }: Site, options: SourceOptions): SourceChoice {
  const { fromSchema, fromDatabase } = options;
  if ([fromSchema !== undefined, fromDatabase !== undefined, options.schema === false].filter(Boolean).length > 1) {
    return chooseNone('USAGE', 'Pass only one of --from-schema, --from-database and --no-schema.');
  }
  if (options.schema === false) return chooseNone('SCHEMA_UNKNOWN', '--no-schema switches the schema off.');
  if (fromSchema !== undefined) return { kind: 'file', path: fromSchema, folder: cwd, optionForUrl: '--from-database' };
  if (fromDatabase !== undefined) return { kind: 'database', url: fromDatabase, folder: cwd };
  if (options.runScripts || options.prefersHistory) return { kind: 'history' };

  if (config.schema === false) {
    return chooseNone('SCHEMA_UNKNOWN', 'The config switches the schema off: "schema": false.');
  }
  const { file, database } = config.schema ?? {};
  if (file !== undefined && database !== undefined) {
    return chooseNone('INVALID_CONFIG', 'The config has both "schema.file" and "schema.database". Keep one.');
  }
  if (file !== undefined) return { kind: 'file', path: file, folder: project.root, optionForUrl: '"schema.database"' };
  return database === undefined ? { kind: 'history' } : { kind: 'database', url: database, folder: project.root };
}

/** The dialect of the database that the schema is read from, if there is one. The project must not contradict it. */
export function findDatabaseDialect(site: Site, target: Target, options: SchemaOptions): Dialect | undefined {
  const source = chooseSource(site, options);
  if (source.kind !== 'database') return undefined;
  const url = expandEnvironment(source.url, readUrlEnvironment(site));
  if (typeof url !== 'string') return undefined;

  const { dialect } = parseDatabaseUrl(url, source.folder);
  const { databases, reason, isDefault } = findTargetDialect(site, target);
  if (databases.includes(dialect) || isDefault) return dialect;
  throw new MigrationError(
    'AMBIGUOUS_DIALECT',
    `The schema is to come from a ${dialect} database, but the project's is ${databases.join(' or ')} (${reason}). Name another database, or pass --dialect.`,
  );
}

export function expandDatabaseUrl(site: Site, given: string): string {
  const env = readUrlEnvironment(site);
  const url = expandEnvironment(given, env);
  if (typeof url === 'string') return url;
  const names = given.match(/(?<=env:\s*)\w+/g)?.filter((name) => env[name] === undefined);
  const message = `The database's URL needs the environment variable ${names?.join(' and ')}, which is not set.`;
  throw new MigrationError('SCHEMA_UNKNOWN', message);
}

/** The database that the user lends us, if any. It is never one that the project is known to use itself. */
export function findScratchUrl(
  site: Site,
  options: SourceOptions & WantedSchemaOptions,
  dialect: Dialect,
): URL | undefined {
  const { scratch, database } = site.config.schema || {};
  const env = readUrlEnvironment(site);
  // The config may name a variable that only CI sets.
  const given =
    options.scratchDatabase === undefined
      ? scratch && expandEnvironment(scratch, env)
      : expandDatabaseUrl(site, options.scratchDatabase);
  if (typeof given !== 'string' || (given === '' && options.scratchDatabase === undefined)) return undefined;
  const address = parseDatabaseUrl(given, site.cwd);
  if (address.dialect === 'sqlite' || address.dialect !== dialect) {
    const wanted =
      dialect === 'sqlite' ? 'SQLite needs no scratch database' : `The scratch database must be a ${dialect}:// URL`;
    throw new MigrationError('USAGE', `${wanted}, and a ${address.dialect} one was given.`);
  }
  const own = {
    '--from-database': options.fromDatabase,
    '--to-database': options.toDatabase,
    '"schema.database"': database,
    DATABASE_URL: env.DATABASE_URL,
  };
  for (const [name, text] of Object.entries(own)) {
    const url = text && expandEnvironment(text, env);
    if (typeof url !== 'string' || !isSameDatabase(url, address.url)) continue;
    const message = `The scratch database is the one that ${name} names. Nothing was changed. Name an empty database that nothing else uses.`;
    throw new MigrationError('SCRATCH_NOT_EMPTY', message);
  }
  return address.url;
}

/** In seconds, where the user has set one. */
export function readTimeLimit({ env }: Site): number | undefined {
  const seconds = Number(env.PLOP_MIGRATION_TIME_LIMIT ?? process.env.PLOP_MIGRATION_TIME_LIMIT);
  return seconds > 0 ? seconds : undefined;
}
