import { join } from 'node:path';
import { pathInside } from '../../support/files/paths.js';
import { getPathKind } from '../../support/files/read.js';
import { CONFIG_FILE } from '../../project/config.js';
import { MANIFESTS, type Project } from '../../project/project.js';
import { msr } from '../../runners/msr/runner.js';
import type { Runner } from '../../runners/runner.js';
import { type Candidate, doubtFolder } from './candidate.js';
import { findDeclared, leavesNoDoubt } from './declared.js';
import { describeFirstHistory, findBySigns } from './first-history.js';
import { hasTimestamp, isBuildOutput } from './folder-names.js';
import { TOOLS } from './identify.js';
import { mergeFolders } from './merge.js';
import { HOME_MADE, isRunner } from './other-tools.js';
import { getDefaultDirectory, type Packages } from './packages.js';
import { listSomeNames } from './samples.js';
import { searchHistories } from './search-histories.js';
import type { Sign } from './signs.js';

/** Whether a config that names one folder may well mean the other, or says nothing and leaves the choice to code. */
function mayMeanFolder(packages: Packages, runner: Runner, sign: Sign, named: string, actual: string): boolean {
  const written = pathInside(sign.project.root, named);
  const isDefault = written === getDefaultDirectory(runner) || MANIFESTS.includes(sign.description);
  // A path outside the package is a container's, and the tool may run in another folder than its config is in.
  // Prisma goes by its schema's folder, wherever it runs.
  const startsElsewhere =
    written === undefined || (actual.endsWith(join('/', written)) && !sign.description.endsWith('.prisma'));
  return isDefault || startsElsewhere || isBuildOutput(packages.formatPath(named)) || written.startsWith('lib/');
}

/** Refuses a history that lies elsewhere than its own config says. */
function checkAgainstConfig(packages: Packages, candidate: Candidate): Candidate {
  const { tool, project, directory, basis } = candidate;
  const sign = packages.findSign(tool, project);
  if (!isRunner(tool) || basis === 'declared' || sign?.kind !== 'config') return candidate;
  const named = packages.findDeclaredFolder(tool, project).directory ?? directory;
  if (mayMeanFolder(packages, tool, sign, named, directory)) return candidate;
  const [expected, actual] = [named, directory].map((folder) => packages.formatPath(folder));
  const problem = `${packages.formatSign(sign)} names ${expected}, but the migrations of ${tool.name} are in ${actual}.`;
  return doubtFolder(candidate, problem);
}

/** From a package that has no history, those elsewhere in its repository. None is used unasked. */
function findElsewhere(packages: Packages, runner?: Runner): Candidate[] {
  const { root, boundary } = packages;
  // A package with a config of ours has been set up on purpose.
  if (boundary === root.root || root.entries.has(CONFIG_FILE)) return [];
  const histories = searchHistories(packages, boundary).histories.filter(({ tool }) => !runner || tool === runner);
  return histories.map((candidate) => {
    const problem = `This package has no migrations, but ${packages.formatPath(candidate.directory)} has.`;
    return doubtFolder(candidate, problem);
  });
}

/** Of the folders that no tool claims, those whose files the runner would load, unless it has a folder of its own. */
function adoptUnclaimed(packages: Packages, runner: Runner, project: Project, all: readonly Candidate[]): Candidate[] {
  const { directory: own } = packages.findDeclaredFolder(runner, project);
  if (own !== undefined && (getPathKind(own) || own !== join(project.root, getDefaultDirectory(runner)))) return [];
  const isLoaded = (name: string): unknown => packages.readRules(runner, project).files.parseName(name);
  return all
    .filter(({ tool, directory }) => tool === HOME_MADE && pathInside(project.root, directory) !== undefined)
    .filter(({ directory }) => listSomeNames(directory).some(isLoaded))
    .map((candidate) => ({ ...candidate, tool: runner, project }));
}

/** A runner's default folder is never made beside scripts that it would load. Only timestamps show that they are its. */
function preferExistingFolder(packages: Packages, first: Candidate, possible: readonly Candidate[]): Candidate[] {
  const { tool, project, reason } = first;
  const existing = isRunner(tool) ? adoptUnclaimed(packages, tool, project, possible) : [];
  if (existing.length === 0) return [first];
  return existing.map((candidate) => {
    if (listSomeNames(candidate.directory).some(hasTimestamp)) return { ...candidate, reason };
    return doubtFolder(
      candidate,
      `Cannot tell whether the scripts in ${packages.formatPath(candidate.directory)} are the migrations of ${tool.name}.`,
    );
  });
}

/** The histories that the project may mean, at least one. With a `runner`, only that runner's. */
export function findHistories(packages: Packages, cwd: string, runner?: Runner): Candidate[] {
  const { root } = packages;
  const tools = runner ? [runner] : TOOLS;
  const named = tools.filter(isRunner).flatMap((tool) => findDeclared(packages, tool, root, tool === runner));
  const declared = mergeFolders(packages, named);
  const isWanted = ({ tool }: Candidate): boolean => !runner || tool === runner;
  if (leavesNoDoubt(packages, declared, tools)) {
    const isBelow = ({ directory }: Candidate): boolean => pathInside(cwd, directory) !== undefined;
    if (cwd === root.root || declared.some(isBelow)) return declared;
    // The user may stand in a service that has a history of its own.
    const nearby = searchHistories(packages, root.root, cwd).histories.filter(isWanted).filter(isBelow);
    return nearby.length > 0 ? nearby : declared;
  }

  const { histories, possible, projects } = searchHistories(packages, root.root);
  const existing = histories.filter(isWanted);
  if (existing.length > 1) return existing;
  const hasRootConfig = tools.some((tool) => packages.findSign(tool, root)?.kind === 'config');
  const stepsFromSurest: (() => Candidate[])[] = [
    () => existing.map((candidate) => checkAgainstConfig(packages, candidate)),
    () => (runner ? adoptUnclaimed(packages, runner, root, [...histories, ...possible]) : []),
    () =>
      findBySigns(packages, hasRootConfig ? [root] : projects, tools, 'strong').flatMap((first) =>
        preferExistingFolder(packages, first, possible),
      ),
    () => (runner ? [] : possible),
    () => findElsewhere(packages, runner),
    () => findBySigns(packages, [root], tools, 'weak'),
    () => (runner ? [] : findBySigns(packages, projects, tools, 'weak')),
  ];
  for (const step of stepsFromSurest) {
    const found = step();
    if (found.length > 0) return found;
  }
  return [describeFirstHistory(packages, runner ?? msr, root, 'the default; no other was recognised')];
}
