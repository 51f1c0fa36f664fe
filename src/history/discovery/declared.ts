// The histories that a package's own files point at. Finding them needs no search.
import { join, relative, sep } from 'node:path';
import { FolderChoice } from '../../project/configured-folder.js';
import { findDatabaseInPath } from '../../project/dialect.js';
import type { Project } from '../../project/project.js';
import { msr } from '../../runners/msr/runner.js';
import type { Runner } from '../../runners/runner.js';
import type { Candidate } from './candidate.js';
import { isBuildOutput } from './folder-names.js';
import { identifyFolder } from './identify.js';
import { holdsOnlyClasses } from './merge.js';
import type { Tool } from './other-tools.js';
import { getDefaultDirectory, type Packages } from './packages.js';
import { listSomeNames } from './samples.js';
import { isSideFolderName } from './search.js';
import { hasDifferingCommands, isStrong, listScriptPaths } from './signs.js';

/** What the next build overwrites. `build/migrations` may also hold the originals, so TypeScript must be in use. */
function holdsCompiledFiles(packages: Packages, folder: string): boolean {
  return (
    isBuildOutput(packages.formatPath(folder)) &&
    packages.listAround(folder).some(({ entries }) => entries.has('tsconfig.json')) &&
    listSomeNames(folder).some((name) => /\.[cm]?js$/.test(name))
  );
}

/** The runner's histories in the folders that the package's config and scripts name, or in its default folder. */
export function findDeclared(packages: Packages, runner: Runner, project: Project, isChosen = false): Candidate[] {
  const sign = packages.findSign(runner, project);
  if (!sign && !isChosen && runner !== msr) return [];
  const failure = sign && packages.findDeclaredFolder(runner, project).failure;
  if (sign && failure instanceof FolderChoice) {
    const reason = `recognised from ${packages.formatSign(sign)}`;
    const folders = failure.folders.filter((folder) => !holdsCompiledFiles(packages, folder));
    return folders.map((directory) => ({ tool: runner, project, directory, reason, basis: 'declared' }));
  }
  const configured = sign
    ? packages.findDeclaredFolder(runner, project).locations
    : [join(project.root, getDefaultDirectory(runner))];
  return [...new Set([...configured, ...listScriptPaths(runner, project)])]
    .filter((folder) => !holdsCompiledFiles(packages, folder))
    .filter((folder) => sign?.kind !== 'script' || !relative(project.root, folder).split(sep).some(isSideFolderName))
    .flatMap((folder) => {
      const listing = { folder, names: listSomeNames(folder) };
      return identifyFolder(packages, listing, {
        pointer: { tool: runner, sign },
        tools: isChosen ? [runner] : undefined,
      });
    })
    .filter(({ tool }) => tool === runner);
}

/** A folder that is named after one database is likely to have a twin for another. */
function mayHaveTwin(packages: Packages, directory: string): boolean {
  const subfolders = listSomeNames(directory).filter((name) => /^\D[^.]*$/.test(name));
  return [packages.formatPath(directory), ...subfolders].some((path) => findDatabaseInPath(path));
}

/** A package around the folder has a config of its own, so the root's may be a leftover. */
function hasRivalConfig(packages: Packages, { tool, directory }: Candidate): boolean {
  return packages
    .listAround(directory)
    .some((project) => project !== packages.root && packages.findSign(tool, project)?.kind === 'config');
}

/** Whether the root's declared histories leave no doubt about these tools, so that the search can be spared. */
export function leavesNoDoubt(packages: Packages, declared: readonly Candidate[], tools: readonly Tool[]): boolean {
  const isAccountedFor = (tool: Tool): boolean =>
    !isStrong(packages.findSign(tool, packages.root)) || declared.some((candidate) => candidate.tool === tool);
  return (
    declared.some(({ directory }) => !holdsOnlyClasses(directory)) &&
    tools.every(isAccountedFor) &&
    !declared.some((candidate) => hasRivalConfig(packages, candidate)) &&
    !declared.some(
      ({ tool, directory }) => mayHaveTwin(packages, directory) || hasDifferingCommands(tool, packages.root),
    )
  );
}
