import { join, resolve } from 'node:path';
import { Cache, findCacheDirectory } from '../support/cache.js';
import { MigrationError } from '../support/errors.js';
import { getPathKind } from '../support/files/read.js';
import { refuseUnreadFolder, warnOfPassedOver } from '../history/passed-over.js';
import { scanFolder } from '../history/scan.js';
import type { Migration } from '../runners/runner.js';
import { describeRecordsTable, warnIfBehind } from '../database/applied.js';
import {
  listPlatformSchemas,
  listProvidedSql,
  omitOwnTables,
  setSearchPath,
} from '../database/postgres/provided/index.js';
import { SchemaLoader } from './schema-loader.js';
import { type Blueprint, listStepTexts, type SchemaSource, type Step } from './source.js';
import { readSqlFile, readSqlFiles, warnOfEmptySchema } from './sql-files.js';
import { expandEnvironment } from '../templates/variables/resolve.js';
import { listHistorySteps } from './history-steps.js';
import { allowsScripts } from './migration-reader.js';
import type { SourceOptions } from './open-schema.js';
import type { WantedSchemaOptions } from '../commands/create/request.js';
import { findSurroundings } from './surroundings.js';
import { chooseSource, readUrlEnvironment, type SourceChoice } from './source-choice.js';
import { requireDialect, type Target } from '../history/target.js';
import type { Workspace } from '../commands/workspace.js';

interface Context {
  workspace: Workspace;
  target: Target;
  options: SourceOptions;
}

export const HISTORY_WAY_OUT =
  'If it needs objects that are made elsewhere, create them in a SQL file and name that as "schema.prelude" in the ' +
  'config. Or start from the present schema, with --from-database URL or with a "pg_dump --schema-only" file in ' +
  '--from-schema.';
const FILE_WAY_OUT =
  'Correct or remove that statement. If it needs objects that are made elsewhere, create them in a SQL file and name ' +
  'that as "schema.prelude" in the config.';
const DATABASE_WAY_OUT = 'Pass a "pg_dump --schema-only" file without that object with --from-schema instead.';

export async function createProjectLoader(context: Context, upTo?: readonly Migration[]): Promise<SchemaLoader> {
  const { layout } = context.target;
  const source = await readSource(context, chooseSource(context.workspace, context.options), upTo);
  const warnings = [...warnOfPassedOver(scanFolder(layout), layout), ...(source.warnings ?? [])];
  return createLoader(context, { ...source, warnings });
}

export async function createWantedLoader(context: Context, wanted: WantedSchemaOptions): Promise<SchemaLoader> {
  const { cwd: folder } = context.workspace;
  const choice: SourceChoice =
    wanted.toDatabase === undefined
      ? { kind: 'file', path: String(wanted.toSchema), folder, optionForUrl: '--to-database' }
      : { kind: 'database', url: wanted.toDatabase, folder, isWanted: true };
  return createLoader(context, await readSource(context, choice));
}

function createLoader({ workspace, options }: Context, source: SchemaSource): SchemaLoader {
  // A program may give the workspace an environment that holds only its templates' variables.
  const env = { ...process.env, ...workspace.env };
  const seconds = Number(env.PLOP_MIGRATION_TIME_LIMIT);
  return new SchemaLoader(source, {
    cache: new Cache(findCacheDirectory(env)),
    timeLimitSeconds: seconds > 0 ? seconds : undefined,
    onProgress: options.onProgress,
  });
}

async function readSource(context: Context, choice: SourceChoice, upTo?: readonly Migration[]): Promise<SchemaSource> {
  if (choice.kind === 'none') throw choice.error;
  if (choice.kind === 'database') return readDatabaseSource(context, choice, upTo);
  if (choice.kind === 'history') return readHistorySource(context, upTo);
  return readFileSource(context, resolveSchemaPath(choice.folder, choice.path, choice.optionForUrl), choice.folder);
}

function unknownSchema(reason: string): MigrationError {
  return new MigrationError('SCHEMA_UNKNOWN', reason);
}

function requirePostgres({ workspace, target, options }: Context, work: string): void {
  const dialect = options.dialect ?? requireDialect(workspace, target);
  if (dialect === 'postgres') return;
  throw unknownSchema(`${work} on PostgreSQL only, and the dialect is ${dialect}. Pass --from-database URL.`);
}

/** A URL in place of a path is not repeated in the message, since it may hold a password. */
function resolveSchemaPath(folder: string, path: string, optionForUrl: string): string {
  if (!/^\W*[\w+:]{2,}:\/\//.test(path)) return resolve(folder, path);
  const message = `The schema file must be a path, but is a URL. Give the URL of a database with ${optionForUrl}.`;
  throw new MigrationError('USAGE', message);
}

function readFileSource(context: Context, path: string, folder: string): Blueprint {
  requirePostgres(context, 'A schema file is loaded');
  const files = readSqlFiles(path, folder);
  const steps: Step[] = [{ kind: 'definitions', files }];
  const texts = steps.flatMap(listStepTexts);
  const surroundings = findSurroundings(context.workspace, context.target);
  return {
    state: { source: 'file' },
    provided: listProvidedSql(surroundings, texts, false),
    steps,
    runnerTables: surroundings.runnerTables,
    platformSchemas: listPlatformSchemas(surroundings),
    wayOut: FILE_WAY_OUT,
    warnings: warnOfEmptySchema(path, files),
  };
}

async function readDatabaseSource(
  context: Context,
  { url: given, folder, isWanted }: SourceChoice & { kind: 'database' },
  upTo?: readonly Migration[],
): Promise<SchemaSource> {
  const env = readUrlEnvironment(context.workspace);
  const url = expandEnvironment(given, env);
  if (typeof url !== 'string') {
    const names = given.match(/(?<=env:\s*)\w+/g)?.filter((name) => env[name] === undefined);
    throw unknownSchema(`The database's URL needs the environment variable ${names?.join(' and ')}, which is not set.`);
  }
  context.options.onProgress?.('Reading the database');
  const { readLiveDatabase } = await import('../database/live.js');
  const { target } = context;
  const surroundings = findSurroundings(context.workspace, target);
  const { runnerTables } = surroundings;
  const table = describeRecordsTable(surroundings);
  const live = await readLiveDatabase(url, folder, table);
  const state = { source: 'database' } as const;
  const warnings = live.missing.map((what) => ({
    code: 'SCHEMA_INCOMPLETE',
    message: `The copy of the database's schema is not whole: ${what}`,
  }));
  // A database that was built by hand may well be the wanted one.
  if (table && (live.records?.length || !isWanted)) {
    const { migrations } = scanFolder(target.layout);
    warnings.push(...warnIfBehind(target, { table: table.name, rows: live.records }, migrations, upTo ?? migrations));
  }
  if ('description' in live) return { state, description: live.description, runnerTables, warnings };

  // A database has all that its history took for granted, so only the search path is provided.
  const searchPath = surroundings.searchPath ?? live.searchPath;
  return {
    state,
    provided: [setSearchPath(searchPath)],
    steps: [{ kind: 'definitions', files: [{ file: "The copy of the database's schema", sql: live.sql }] }],
    runnerTables,
    platformSchemas: listPlatformSchemas(surroundings),
    missingKeys: live.missingKeys,
    wayOut: DATABASE_WAY_OUT,
    warnings,
  };
}

function readHistorySource(context: Context, upTo?: readonly Migration[]): Blueprint {
  requirePostgres(context, 'A history is replayed');
  const { workspace, target, options } = context;
  const { directory } = target.layout;
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout);
  const { migrations, others } = contents;
  const earlier = (upTo ?? migrations).filter(({ up }) => up !== undefined);
  const earlierKeys = new Set(earlier.map(({ key }) => key));
  const later = migrations.filter(({ key, up }) => up !== undefined && !earlierKeys.has(key));
  const { steps, close } = listHistorySteps(
    workspace,
    target,
    { earlier, later, others },
    allowsScripts(workspace, options),
  );
  // What is taken for granted is the same at every point of a history, so the later migrations have a say.
  const laterTexts = later.map(({ up }) => readSqlFile(join(directory, String(up))).sql);
  const texts = [...steps.flatMap(listStepTexts), ...laterTexts];
  const surroundings = findSurroundings(workspace, target);
  // An empty folder is a history that has not begun. Without one, or with other files in it, the history may be elsewhere.
  const isFound = migrations.length + steps.length > 0 || (others.length === 0 && getPathKind(directory) === 'folder');
  return {
    state: { source: 'history', migrations: earlier.length },
    provided: listProvidedSql(surroundings, texts, true),
    steps,
    runnerTables: omitOwnTables(surroundings.runnerTables, texts),
    close,
    wayOut: HISTORY_WAY_OUT,
    notFound: isFound ? undefined : `No migrations were found in ${directory}.`,
  };
}
