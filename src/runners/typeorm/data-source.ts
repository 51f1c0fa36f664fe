import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { findString, listStrings, listValues, UNKNOWN } from '../../project/config-source.js';
import { findScriptFlag } from '../../project/manifest.js';
import { findProjectPath, type Project } from '../../project/project.js';
import { readExports } from '../../project/script-config/modules.js';
import { Choice } from '../../project/script-config/values.js';
import { pathInside } from '../../support/files/paths.js';
import { getPathKind, readJson } from '../../support/files/read.js';
import { isRecord } from '../../support/text/json.js';
import { compilesMigrations, getSourceName, isBuild } from '../builds.js';
import { findMatchingFolders, hasWildcard } from '../folders.js';

const USUAL_FOLDERS = ['', 'src/', 'src/database/', 'src/db/', 'src/config/', 'db/', 'database/', 'config/'];
const USUAL_NAMES = ['data-source', 'datasource', 'dataSource', 'ormconfig', 'typeorm.config'];

/** One way in which the DataSource file may set TypeORM up. */
export interface Setup {
  /** The options, to be read as a config. */
  options: unknown;
  /** Absolute, and with sources in place of compiled files. None where it lists classes. */
  globs: string[];
  /** Those that the globs match, or that hold the classes. */
  folders: string[];
  /** Those of the first glob. */
  wildcardMatches?: string[];
  /** Some of `migrations` is computed in a way that the text does not show. */
  isUnclear: boolean;
}

export interface DataSource {
  file?: string;
  setups: Setup[];
  /** Those of all the setups, as they apply to the files that we write. */
  globs: string[];
  transactionMode: string;
}

function findDataSourceFile(project: Project, named: string | undefined): string | undefined {
  // A script may name the compiled file.
  const original = named && toSourcePath(resolve(project.root, named), project);
  const usual = USUAL_FOLDERS.flatMap((folder) =>
    USUAL_NAMES.flatMap((name) => ['.ts', '.js', '.mjs', '.cjs'].map((extension) => folder + name + extension)),
  );
  const file = findProjectPath(project, [original, named, ...usual, 'ormconfig.json']);
  return file && isBuild(file) ? getSourceName(file) : file;
}

/** A TypeScript project often names its compiled files. New migrations go where their sources are. */
function toSourcePath(path: string, { root, entries }: Project): string {
  const [top = '', ...rest] = relative(root, path).split(sep);
  if (!/^(?:dist|build)$/.test(top)) return path;
  const base = entries.has(String(rest[0])) || !entries.has('src') ? '' : 'src';
  return join(root, base, ...rest).replace(/\.js$/, '.ts');
}

/** The folders that a glob's files lie in. If there is none yet, the plainest one that would match. */
function findGlobFolders(glob: string, root: string): string[] {
  const pattern = relative(root, dirname(glob)).replace(/(?:^|[\\/])\*\*$/, '');
  const matching = hasWildcard(pattern) ? findMatchingFolders(root, pattern) : [];
  const plainest = pattern.replace(/\*\*[\\/]/g, '');
  return matching.length > 0 || hasWildcard(plainest) ? matching : [resolve(root, plainest)];
}

/** An imported class stands for its file, which need not be read to know that. */
function listEntryOptions(entry: unknown): unknown[] {
  const file = entry instanceof Choice ? entry.importedFrom : undefined;
  return file && /\d{13}/.test(basename(file)) ? [file] : listValues(entry);
}

/** Each list that `migrations` may be. Where entries have options, the first ones go together, then the second. */
function listMigrationLists(options: unknown): unknown[][] {
  return listValues(options, 'migrations').flatMap((list) => {
    const entries = (isRecord(list) ? Object.values(list) : [list ?? []].flat()).map(listEntryOptions);
    const count = Math.max(1, ...entries.map(({ length }) => length));
    return Array.from({ length: count }, (_, index) => entries.map((entry) => entry[index] ?? entry[0]));
  });
}

function describeSetup(options: unknown, entries: unknown[], project: Project): Setup {
  const isTyped = project.entries.has('tsconfig.json');
  const paths = entries
    .filter((entry) => typeof entry === 'string')
    .map((path) => resolve(project.root, path))
    .map((path) => (isTyped ? toSourcePath(path, project) : path));
  // Before TypeORM 0.3, this told its own command where to write.
  const named = listStrings(options, 'cli', 'migrationsDir').map((folder) => resolve(project.root, folder));
  const matches = paths.map((path) => findGlobFolders(path, project.root));
  const folders = [...new Set([...named, ...matches.flat()])];
  const globs = paths.filter((path) => hasWildcard(basename(path)));
  return {
    options,
    globs,
    folders,
    wildcardMatches: named.length > 0 ? undefined : matches[0],
    isUnclear: entries.includes(UNKNOWN) || (globs.length > 0 && folders.length === 0),
  };
}

/** TypeORM takes the DataSource from any export. An old `ormconfig` is the options themselves, or a list of them. */
function listOptionObjects(file: string, project: Project): unknown[] {
  const exported = file.endsWith('.json') ? readJson(file) : readExports(file, project);
  const isOptions = (value: unknown): boolean => isRecord(value) && ('migrations' in value || 'type' in value);
  const candidates = listValues(exported).flatMap((module) =>
    isOptions(module) || module === UNKNOWN
      ? [module]
      : Object.values(Object(module)).flatMap((one) => listValues(one)),
  );
  const found = candidates.filter(isOptions);
  return found.length === 0 && candidates.includes(UNKNOWN) ? [UNKNOWN] : [...new Set(found)];
}

/** The file is never run, since that may connect to the database. `directory` tells which of its setups is meant. */
export function readDataSource(project: Project, directory: string | undefined): DataSource {
  const named = findScriptFlag(project, /\btypeorm/, '-d', '--dataSource');
  const file = findDataSourceFile(project, named);
  const all = (file === undefined ? [] : listOptionObjects(file, project)).flatMap((options) =>
    listMigrationLists(options).map((entries) => describeSetup(options, entries, project)),
  );
  const fitting = all.filter(({ folders }) =>
    folders.some((one) => directory && pathInside(one, directory) !== undefined),
  );
  // A setup for production may name a path in its container, such as /app/dist/migrations.
  const local = all.filter(({ folders }) =>
    folders.every((one) => pathInside(project.root, one) !== undefined || getPathKind(one)),
  );
  const setups = [fitting, local].find(({ length }) => length > 0) ?? all;
  // Then a glob below __dirname that ends in .js means the compiled files.
  const isCompiled = (file?.endsWith('.ts') && named?.endsWith('.js')) || compilesMigrations(project, directory, file);
  return {
    file,
    setups,
    globs: setups.flatMap(({ globs }) => globs).map((glob) => (isCompiled ? glob.replace(/\.js$/, '.ts') : glob)),
    transactionMode:
      findScriptFlag(project, /\bmigration:run\b/, '-t', '--transaction') ??
      findString(setups[0]?.options, 'migrationsTransactionMode') ??
      'all',
  };
}
