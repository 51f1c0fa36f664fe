// TypeScript migrations that a runner gets compiled, often as x.js beside x.ts.
import { join } from 'node:path';
import type { Problem } from '../support/findings.js';
import { getPathKind } from '../support/files/read.js';
import { type Project, readProjectText } from '../project/project.js';
import { listCommands } from '../project/scripts.js';
import { listFileNames } from './folders.js';
import type { FileRules, Migration } from './runner.js';

const NUMBERED_SCRIPT = /^\d.*(?<!\.d)\.[cm]?[jt]s$/;

export const getSourceName = (path: string): string => path.replace(/(\.[cm]?)js$/, '$1ts');
export const getBuildName = (path: string): string => path.replace(/(\.[cm]?)ts$/, '$1js');

/** Whether the file is JavaScript that lies beside its source. */
export function isBuild(path: string): boolean {
  return getSourceName(path) !== path && getPathKind(getSourceName(path)) === 'file';
}

/** Makes a build a part of its source's migration, and no migration of its own. */
export function joinBuilds(parseName: FileRules['parseName'], directory: string | undefined): FileRules['parseName'] {
  return (path) => {
    const source = directory && isBuild(join(directory, path)) ? parseName(getSourceName(path)) : undefined;
    return source ? { ...source, role: 'companion' } : parseName(path);
  };
}

/** Whether the project has a runner's config in TypeScript, and its compiler writes each build beside the source. */
function compilesConfigInPlace(project: Project, file: string): boolean {
  if (getPathKind(getBuildName(file)) === 'file') return isBuild(getBuildName(file));
  const writesElsewhere = /^[^/\n]*"(?:outDir"|extends"|noEmit"\s*:\s*true)/m.test(
    readProjectText(project, 'tsconfig.json'),
  );
  const runsCompiler = listCommands(project).some(({ line }) => /\btsc\b(?!.*--(?:outDir|noEmit))/.test(line));
  return file.endsWith('ts') && project.entries.has('tsconfig.json') && runsCompiler && !writesElsewhere;
}

/**
 * Whether the project writes its migrations in TypeScript, so that a runner that loads `.js` must get them compiled.
 * Before the first migration, only the runner's config can show that.
 */
export function compilesMigrations(project: Project, directory: string | undefined, configFile?: string): boolean {
  if (directory === undefined) return false;
  const names = new Set(listFileNames(directory).filter((name) => NUMBERED_SCRIPT.test(name)));
  if (names.size === 0) return configFile !== undefined && compilesConfigInPlace(project, configFile);
  const sources = [...names].filter((name) => name.endsWith('ts'));
  const hasBuild = sources.some((name) => names.has(getBuildName(name)));
  return hasBuild || (sources.length === names.size && project.entries.has('tsconfig.json'));
}

/** For a runner that takes a source and its build for two migrations. */
export function findLoadedBuilds(runner: string, migrations: readonly Migration[], wayOut: string): Problem[] {
  const files = migrations
    .flatMap(({ key, companions = [] }) => companions.flatMap((build) => [key, build]))
    .slice(0, 2);
  const message = `${runner} loads both a source and its build where they lie in one folder, and runs the migration twice. ${wayOut}`;
  return files.length > 0 ? [{ code: 'BUILD_ALSO_LOADED', severity: 'warning', files, message }] : [];
}
