import { dirname, join, resolve } from 'node:path';
import { getPathKind } from '../../support/files/read.js';
import { readEnvironment } from '../../project/config-formats.js';
import { findString } from '../../project/config-source.js';
import { readConfiguredPaths } from '../../project/configured-folder.js';
import { findNamedDialect } from '../../project/dialect.js';
import { findScriptFlag } from '../../project/manifest.js';
import { findProjectPath, type Project, readProjectText } from '../../project/project.js';
import { listFileNames, listFolderTree } from '../folders.js';
import type { Settings } from '../runner.js';

const PROGRAM = /\bprisma\s/;
const addExtensions = (stem: string): string[] =>
  ['ts', 'js', 'mts', 'mjs', 'cts', 'cjs'].map((extension) => `${stem}.${extension}`);
export const CONFIG_FILES = ['prisma7.config', 'prisma.config'].flatMap(addExtensions);
const TUCKED_CONFIGS = ['.config/prisma', '.config/prisma.config'].flatMap(addExtensions);
/** In the order in which Prisma looks for them. */
export const DEFAULT_SCHEMAS = ['schema.prisma', 'prisma/schema.prisma'];

export function findConfigFile(project: Project): string | undefined {
  return findProjectPath(project, [findScriptFlag(project, PROGRAM, '--config'), ...CONFIG_FILES, ...TUCKED_CONFIGS]);
}

function readConfiguredPath(project: Project, ...keys: string[]): string | undefined {
  const file = findConfigFile(project);
  return file && readConfiguredPaths({ file, keys, base: dirname(file) }, project)[0];
}

export function readProvider(project: Project, file: string): string | undefined {
  const schema = readProjectText(project, file).replace(/^\s*\/\/.*/gm, '');
  return /\bdatasource\s[^}]*?\bprovider\s*=\s*"(\w+)"/.exec(schema)?.[1];
}

function findSchemaPath(project: Project): string | undefined {
  const named =
    findScriptFlag(project, PROGRAM, '--schema') ??
    readConfiguredPath(project, 'schema') ??
    findString(project.manifest, 'prisma', 'schema') ??
    findProjectPath(project, DEFAULT_SCHEMAS) ??
    findProjectPath(project, ['prisma/schema'], 'folder');
  return named && resolve(project.root, named);
}

/** The schema may be a folder of files. */
export function listSchemaFiles(project: Project, path = findSchemaPath(project)): string[] {
  if (!path || getPathKind(path) !== 'folder') return path ? [path] : [];
  const files = listFolderTree(path).flatMap((folder) => listFileNames(folder).map((name) => join(folder, name)));
  return files.filter((file) => file.endsWith('.prisma'));
}

/** Migrations go beside it. */
function findDatasourceFile(project: Project): string | undefined {
  const path = findSchemaPath(project);
  if (!path || getPathKind(path) !== 'folder') return path;
  return listSchemaFiles(project, path).find((file) => readProvider(project, file)) ?? join(path, 'schema.prisma');
}

function findProvider(project: Project): string | undefined {
  try {
    return readProvider(project, findDatasourceFile(project) ?? '');
  } catch {
    // The config hides the schema. That is reported when the folder is asked for.
    return undefined;
  }
}

export function readPrismaSettings(
  project: Project,
  directory: string | undefined,
): Settings & Required<Pick<Settings, 'findDialect'>> {
  return {
    configFile: findConfigFile(project),
    findDirectory() {
      const named = readConfiguredPath(project, 'migrations', 'path');
      const schema = named ? undefined : findDatasourceFile(project);
      return schema ? join(dirname(schema), 'migrations') : named;
    },
    findDialect() {
      // Prisma refuses a history whose lock file names another database, so the lock file cannot be wrong.
      const lock = directory && readProjectText(project, join(directory, 'migration_lock.toml'));
      const locked = /^provider\s*=\s*"(\w+)"/m.exec(lock ?? '')?.[1];
      return findNamedDialect([locked ?? findProvider(project)]);
    },
    readReplaySettings() {
      const { DATABASE_URL: url = '' } = readEnvironment(project.root, ['.env'], project.env, 'DATABASE_URL');
      return { schemas: /[?&]schema=(\w+)/.exec(url)?.slice(1) };
    },
  };
}
