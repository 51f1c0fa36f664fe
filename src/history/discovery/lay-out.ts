import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import { pathInside } from '../../support/files/paths.js';
import { getPathKind } from '../../support/files/read.js';
import type { Project } from '../../project/project.js';
import type { Layout, Rules, Runner } from '../../runners/runner.js';
import type { Candidate } from './candidate.js';
import { isBuildOutput } from './folder-names.js';
import { isPartOfHistory } from './merge.js';
import type { Packages } from './packages.js';

/** The history that a command works on. */
export interface ChosenHistory {
  runner: Runner;
  /** Why this one, in a few words. */
  reason: string;
  /** The package that runs it. In a monorepo it lies below the project's root. */
  project: Project;
  /** The folder that the runner reads as a whole, in which versions must be distinct. */
  layout: Layout;
  /** Where new files go: that folder, or one inside it. */
  destination: string;
  warnings: Warning[];
}

/** A runner that searches subfolders reads a destination inside one of its `own` folders as part of that whole. */
export function findWholeFolder({ files }: Rules, own: readonly string[], destination: string): string {
  const whole =
    files.subfolders === 'searched' ? own.find((folder) => isPartOfHistory(folder, destination)) : undefined;
  if (whole === undefined || !/(?:^|\/)\.|\.\./.test(String(pathInside(whole, destination))))
    return whole ?? destination;
  throw new MigrationError(
    'INVALID_DIRECTORY',
    `The runner would not load ${destination}: a folder's name starts with a dot, or has two in a row.`,
  );
}

/** Neither our config's `directory` nor `--dir` changes where the runner looks. */
function checkRunnerLooksHere(packages: Packages, runner: Runner, project: Project, directory: string): Warning[] {
  const sign = packages.findSign(runner, project);
  const { directory: own, locations } = packages.findDeclaredFolder(runner, project);
  if (sign?.kind !== 'config' || own === undefined || isBuildOutput(packages.formatPath(own))) return [];
  if (locations.some((location) => pathInside(location, directory) !== undefined)) return [];
  const [theirs, ours] = [own, directory].map((folder) => packages.formatPath(folder));
  const message = `According to ${packages.formatSign(sign)}, ${runner.name} looks in ${theirs} and not in ${ours}. It will not run this migration, unless you give it the folder in another way.`;
  return [{ code: 'RUNNER_LOOKS_ELSEWHERE', message }];
}

/** Applies the runner's rules to the chosen folder. `configured` is the folder that our config names. */
export function layOutHistory(
  packages: Packages,
  runner: Runner,
  candidate: Candidate,
  configured?: string,
): ChosenHistory {
  const { project, directory: destination, reason, otherFolders = [] } = candidate;
  const rules = runner.readRules(project, { ...packages.readConfig(project), directory: destination });
  const own = [configured ?? [], packages.findDeclaredFolder(runner, project).locations].flat();
  const directory = findWholeFolder(rules, own, destination);
  const named = rules.settings.locations?.includes(directory) ? rules.settings.locations : [directory];
  const locations = [...new Set([...named, ...otherFolders])];
  const mayBeMistaken = directory === configured || !getPathKind(directory);
  return {
    runner,
    reason,
    project,
    layout: { ...rules, directory, settings: { ...rules.settings, locations } },
    destination,
    warnings: mayBeMistaken ? checkRunnerLooksHere(packages, runner, project, directory) : [],
  };
}
