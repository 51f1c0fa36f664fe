import { join, resolve } from 'node:path';
import type { Engine, EngineOptions } from '../database/adapter.js';
import { describeRecordsTable, warnIfBehind } from '../database/applied.js';
import { loadAdapter, readLiveDatabase } from '../database/index.js';
import { refuseUnreadFolder, warnOfPassedOver } from '../history/passed-over.js';
import { scanFolder } from '../history/scan.js';
import { type Site, requireDialect, type Target } from '../history/target.js';
import type { Migration } from '../runners/runner.js';
import { Cache, findCacheDirectory } from '../support/cache.js';
import { MigrationError } from '../support/errors.js';
import { getPathKind } from '../support/files/read.js';
import type { Warning } from '../support/findings.js';
import { listHistorySteps } from './history-steps.js';
import { allowsScripts } from './migration-reader.js';
import type { NamedModels } from './models.js';
import type { SourceOptions } from './open-schema.js';
import type { WantedSchemaOptions } from './project-schema.js';
import { SchemaLoader } from './schema-loader.js';
import { chooseSource, findScratchUrl, expandDatabaseUrl, readTimeLimit, type SourceChoice } from './source-choice.js';
import { type Blueprint, listStepTexts, type SchemaSource, type Step } from './source.js';
import { readSqlFile, readSqlFiles, warnOfEmptySchema } from './sql-files.js';
import { findSurroundings, omitOwnTables } from './surroundings.js';

interface Request {
  site: Site;
  target: Target;
  options: SourceOptions;
}

interface Context extends Request {
  engineOptions: EngineOptions;
}

export const HISTORY_WAY_OUT =
  'If it needs objects that are made elsewhere, create them in a SQL file and name that as "schema.prelude" in the ' +
  'config. Or start from the present schema, with --from-database URL or with a dump of the schema in ' +
  '--from-schema.';
const FILE_WAY_OUT =
  'Correct or remove that statement. If it needs objects that are made elsewhere, create them in a SQL file and name ' +
  'that as "schema.prelude" in the config.';
const DATABASE_WAY_OUT = 'Pass a dump of the schema without that object with --from-schema instead.';

export function createProjectLoader(request: Request, upTo?: readonly Migration[]): Promise<SchemaLoader> {
  const { layout } = request.target;
  return createLoader(request, async (context) => {
    const source = await readSource(context, chooseSource(context.site, context.options), upTo);
    return { ...source, warnings: [...warnOfPassedOver(scanFolder(layout), layout), ...(source.warnings ?? [])] };
  });
}

export function createWantedLoader(
  request: Request,
  wanted: WantedSchemaOptions,
  models?: NamedModels,
): Promise<SchemaLoader> {
  if (models) return createLoader(request, (context) => readFileSource(context, models.path, '.', models));
  const { cwd: folder } = request.site;
  const choice: SourceChoice =
    wanted.toDatabase === undefined
      ? { kind: 'file', path: String(wanted.toSchema), folder, optionForUrl: '--to-database' }
      : { kind: 'database', url: wanted.toDatabase, folder, isWanted: true };
  return createLoader(request, (context) => readSource(context, choice));
}

async function createLoader(
  request: Request,
  read: (context: Context) => Promise<SchemaSource>,
): Promise<SchemaLoader> {
  // A program may give us an environment that holds only its templates' variables.
  const env = { ...process.env, ...request.site.env };
  const cache = new Cache(findCacheDirectory(env));
  const aborter = new AbortController();
  const engineOptions = { cache, env, timeLimitSeconds: readTimeLimit(request.site), signal: aborter.signal };
  const source = await read({ ...request, engineOptions });
  return new SchemaLoader(source, { cache, aborter, onProgress: request.options.onProgress });
}

async function readSource(context: Context, choice: SourceChoice, upTo?: readonly Migration[]): Promise<SchemaSource> {
  if (choice.kind === 'none') throw choice.error;
  if (choice.kind === 'database') return readDatabaseSource(context, choice, upTo);
  if (choice.kind === 'history') return readHistorySource(context, upTo);
  return readFileSource(context, resolveSchemaPath(choice.folder, choice.path, choice.optionForUrl), choice.folder);
}

/** `dumps` are the texts that the schema is to come from. */
async function findEngine({ site, target, options, engineOptions }: Context, dumps?: string[]): Promise<Engine> {
  const dialect = options.dialect ?? requireDialect(site, target);
  const scratch = findScratchUrl(site, options, dialect);
  const project = { sqlite: target.layout.sqlite, root: site.project.root };
  return (await loadAdapter(dialect)).findEngine({ ...engineOptions, ...project, scratch, dumps });
}

/** A URL in place of a path is not repeated in the message, since it may hold a password. */
function resolveSchemaPath(folder: string, path: string, optionForUrl: string): string {
  if (!/^\W*[\w+:]{2,}:\/\//.test(path)) return resolve(folder, path);
  const message = `The schema file must be a path, but is a URL. Give the URL of a database with ${optionForUrl}.`;
  throw new MigrationError('USAGE', message);
}

async function readFileSource(
  context: Context,
  path: string,
  folder: string,
  models?: NamedModels,
): Promise<Blueprint> {
  const files = models
    ? [{ file: `the SQL for ${path}`, sql: models.sql }]
    : readSqlFiles(path, folder, context.options.dialect ?? requireDialect(context.site, context.target));
  const prelude = models?.prelude ? [{ file: 'the extensions and functions of the history', sql: models.prelude }] : [];
  const steps: Step[] = [{ kind: 'definitions', files }];
  const texts = steps.flatMap(listStepTexts);
  const engine = await findEngine(context, texts);
  const surroundings = findSurroundings(context.site, context.target);
  return {
    state: { source: 'file' },
    engine,
    provided: [...engine.listProvidedSql(surroundings, texts, 'file'), ...prelude],
    steps,
    surroundings,
    wayOut: FILE_WAY_OUT,
    warnings: warnOfEmptySchema(path, files),
  };
}

async function readDatabaseSource(
  context: Context,
  { url: given, folder, isWanted }: SourceChoice & { kind: 'database' },
  upTo?: readonly Migration[],
): Promise<SchemaSource> {
  const url = expandDatabaseUrl(context.site, given);
  context.options.onProgress?.('Reading the database');
  const { target } = context;
  const surroundings = findSurroundings(context.site, target);
  const table = describeRecordsTable(surroundings);
  const live = await readLiveDatabase(url, folder, table);
  const state = { source: 'database' } as const;
  const warnings: Warning[] = live.missing.map((what) => ({
    code: 'SCHEMA_INCOMPLETE',
    message: `The copy of the database's schema is not whole: ${what}`,
  }));
  // A database that was built by hand may well be the wanted one.
  if (table && (live.records?.length || !isWanted)) {
    const { migrations } = scanFolder(target.layout);
    warnings.push(...warnIfBehind(target, { table: table.name, rows: live.records }, migrations, upTo ?? migrations));
  }
  if (!('sql' in live)) return { state, description: live.description, surroundings, warnings };

  const { description } = live;
  let engine: Engine;
  try {
    engine = await findEngine({ ...context, options: { ...context.options, dialect: live.dialect } }, [live.sql]);
  } catch (error) {
    if (!description || !(error instanceof MigrationError) || error.code !== 'SCHEMA_UNKNOWN') throw error;
    return { state, description, surroundings, warnings, noEngine: error };
  }
  for (const key of description ? live.missingKeys : []) {
    warnings.push({
      code: 'SCHEMA_INCOMPLETE',
      message: `The copy of the database's schema lacks ${key}, which this user may not read.`,
    });
  }
  const searchPath = surroundings.searchPath ?? live.searchPath;
  return {
    state,
    engine,
    provided: engine.listProvidedSql({ ...surroundings, searchPath }, [], 'database'),
    steps: [{ kind: 'definitions', files: [{ file: "The copy of the database's schema", sql: live.sql }] }],
    surroundings,
    missingKeys: live.missingKeys,
    description,
    wayOut: DATABASE_WAY_OUT,
    warnings,
  };
}

async function readHistorySource(context: Context, upTo?: readonly Migration[]): Promise<Blueprint> {
  const engine = await findEngine(context);
  const { site, target, options } = context;
  const { directory } = target.layout;
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout);
  const { migrations, others } = contents;
  const earlier = (upTo ?? migrations).filter(({ up }) => up !== undefined);
  const earlierKeys = new Set(earlier.map(({ key }) => key));
  const later = migrations.filter(({ key, up }) => up !== undefined && !earlierKeys.has(key));
  const { steps, close } = listHistorySteps(site, target, { earlier, later, others }, allowsScripts(site, options));
  // What is taken for granted is the same at every point of a history, so the later migrations have a say.
  const laterTexts = later.map(({ up }) => readSqlFile(join(directory, String(up))).sql);
  const texts = [...steps.flatMap(listStepTexts), ...laterTexts];
  const surroundings = findSurroundings(site, target);
  // An empty folder is a history that has not begun. Without one, or with other files in it, the history may be elsewhere.
  const isFound = migrations.length + steps.length > 0 || (others.length === 0 && getPathKind(directory) === 'folder');
  return {
    state: { source: 'history', migrations: earlier.length },
    engine,
    provided: engine.listProvidedSql(surroundings, texts, 'history'),
    steps,
    surroundings: omitOwnTables(surroundings, texts),
    close,
    wayOut: HISTORY_WAY_OUT,
    notFound: isFound ? undefined : `No migrations were found in ${directory}.`,
  };
}
