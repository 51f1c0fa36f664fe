import { basename, dirname, sep } from 'node:path';
import { pathInside } from '../../support/files/paths.js';
import { getPathKind } from '../../support/files/read.js';
import { findDatabaseInPath } from '../../project/dialect.js';
import { type Candidate, removeRepeats } from './candidate.js';
import { HOME_MADE, isRunner } from './other-tools.js';
import type { Packages } from './packages.js';
import { listSomeNames } from './samples.js';

/** Whether `folder` is in `parent` and of the same history. `migrations/sqlite` is a history of its own. */
export function isPartOfHistory(parent: string, folder: string): boolean {
  const path = pathInside(parent, folder);
  return path !== undefined && findDatabaseInPath(path) === undefined;
}

/** Sibling folders that repeat a version, as one for each tenant would, cannot run in one order. */
function repeatsVersion(
  packages: Packages,
  { tool, project, directory }: Candidate,
  all: readonly Candidate[],
): boolean {
  const listVersions = (folder: string): string[] =>
    listSomeNames(folder).flatMap(
      (name) => (isRunner(tool) && packages.readRules(tool, project).files.parseName(name)?.version) || [],
    );
  const own = new Set(listVersions(directory));
  const siblings = all.filter(
    (other) => other.directory !== directory && dirname(other.directory) === dirname(directory),
  );
  return siblings.some((other) => listVersions(other.directory).some((version) => own.has(version)));
}

/** Moves a candidate to the main folder of the config that runs it, if that config runs several. */
function moveToMainFolder(packages: Packages, candidate: Candidate, all: readonly Candidate[]): Candidate {
  const { tool, project, directory } = candidate;
  if (!isRunner(tool)) return candidate;
  const { locations } = packages.findDeclaredFolder(tool, project);
  const covers = (location: string, folder: string): boolean =>
    location === folder ||
    (packages.readRules(tool, project).files.subfolders === 'searched' && isPartOfHistory(location, folder));
  if (!locations.some((location) => covers(location, directory))) return candidate;
  if (!locations.includes(directory) && repeatsVersion(packages, candidate, all)) return candidate;
  const used = locations.filter((location) => getPathKind(location) === 'folder');
  return { ...candidate, directory: used.find((location) => !holdsOnlyClasses(location)) ?? directory };
}

/** Flyway's Java migrations live among the sources, apart from the SQL files that they run between. */
export function holdsOnlyClasses(folder: string): boolean {
  const names = listSomeNames(folder);
  return names.some((name) => /\.(?:java|kt)$/.test(name)) && !names.some((name) => /\.sql$/i.test(name));
}

const MAIN_RESOURCES = /[\\/]src[\\/]main[\\/]resources/;

/** The part of a path that a JVM sees, which is the same in all of a build's source sets. */
const getClassPath = (folder: string): string | undefined => /[\\/]src[\\/]\w+[\\/]resources(.+)/.exec(folder)?.[1];

/** Joins what Flyway runs in one order with a main folder: its classes, and what other source sets add to it. */
function joinClassPathFolders(all: readonly Candidate[]): Candidate[] {
  const classFolders = all.filter(({ tool, directory }) => isRunner(tool) && holdsOnlyClasses(directory));
  const resourceFolders = all.filter(({ directory }) => getClassPath(directory));
  const listSideFolders = (main: Candidate): Candidate[] => {
    if (classFolders.includes(main)) return [];
    const databases = [undefined, findDatabaseInPath(main.directory)];
    const classPath = MAIN_RESOURCES.test(main.directory) && getClassPath(main.directory);
    return [
      ...classFolders.filter(({ directory }) => databases.includes(findDatabaseInPath(directory))),
      ...resourceFolders.filter((side) => side !== main && getClassPath(side.directory) === classPath),
    ].filter(({ tool, project }) => tool === main.tool && project === main.project);
  };
  const groups = all.map((main) => ({ main, sides: listSideFolders(main) }));
  const joined = new Set(groups.flatMap(({ sides }) => sides));
  return groups
    .filter(({ main }) => !joined.has(main))
    .map(({ main, sides }) => ({ ...main, otherFolders: sides.map(({ directory }) => directory) }));
}

/** Whether the inner folder holds parts of the outer one's migrations, whichever tool would load such files. */
function isCompanionFolder(packages: Packages, inner: Candidate, { tool, project, directory }: Candidate): boolean {
  if (!isRunner(tool) || dirname(inner.directory) !== directory) return false;
  const { files } = tool.readRules(project, { ...packages.readConfig(project), directory });
  return files.companionFolders?.includes(basename(inner.directory)) ?? false;
}

/** One candidate for each history, from one for each folder. */
export function mergeFolders(packages: Packages, all: readonly Candidate[]): Candidate[] {
  // Such as a folder with a subfolder for each year.
  const onlyGroups = ({ tool, directory }: Candidate): boolean =>
    tool === HOME_MADE && all.some((inner) => inner.tool !== HOME_MADE && dirname(inner.directory) === directory);
  const moved = removeRepeats(
    all.filter((candidate) => !onlyGroups(candidate)).map((candidate) => moveToMainFolder(packages, candidate, all)),
  );
  // What lies in a history's folder is its downs, its snapshots or a stray file, unless another runner claims it.
  const isNested = (inner: Candidate): boolean =>
    inner.basis !== 'declared' &&
    moved.some(
      (outer) =>
        inner.directory.startsWith(outer.directory + sep) &&
        (outer.tool === inner.tool ||
          (isRunner(outer.tool) && inner.basis === 'files') ||
          isCompanionFolder(packages, inner, outer)) &&
        isPartOfHistory(outer.directory, inner.directory),
    );
  return joinClassPathFolders(moved.filter((candidate) => !isNested(candidate)));
}
