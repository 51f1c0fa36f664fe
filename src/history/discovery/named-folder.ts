// The runner of a folder that `--dir` or our config names.
import { pathInside } from '../../support/files/paths.js';
import type { Runner } from '../../runners/runner.js';
import { type Candidate, keepOnePerTool } from './candidate.js';
import { findHistories } from './find-histories.js';
import { findBySigns } from './first-history.js';
import { describeHomeMade, findOwningSign, identifyFolder, TOOLS } from './identify.js';
import { isRunner } from './other-tools.js';
import type { Packages } from './packages.js';
import { isVersioned, listSomeNames, mayBeMigration } from './samples.js';

/** For a folder that shows nothing itself: the tools whose config covers it, else its package's, else the project's. */
function findLikelyTools(packages: Packages, folder: string): Candidate[] {
  const around = packages.listAround(folder);
  const covering = findBySigns(packages, around, TOOLS, 'strong').filter(
    ({ tool, directory, failure }) => isRunner(tool) && !failure && pathInside(directory, folder) !== undefined,
  );
  const nearest = around[0] === packages.root ? [] : [around[0]];
  const signed = [
    covering,
    findBySigns(packages, nearest, TOOLS, 'strong'),
    findBySigns(packages, nearest, TOOLS, 'weak'),
  ];
  return signed.find((found) => found.length > 0) ?? findHistories(packages, packages.root.root);
}

/** Whether the folder holds migrations, and the candidate's runner would load none of them. */
function holdsOnlyForeignFiles(packages: Packages, { tool, project }: Candidate, folder: string): boolean {
  const files = listSomeNames(folder).filter((name) => isVersioned(name) && mayBeMigration(name) && name.includes('.'));
  return (
    files.length > 0 && !files.some((name) => isRunner(tool) && packages.readRules(tool, project).files.parseName(name))
  );
}

/** The folder as a history of this runner, whatever it holds. */
export function assignFolder(packages: Packages, folder: string, runner: Runner, reason: string): Candidate {
  const project = findOwningSign(packages, runner, folder)?.project ?? packages.listAround(folder)[0];
  return { tool: runner, project, directory: folder, reason, basis: 'declared' };
}

/** Whose migrations the folder holds. Empty where its files do not show that. */
export function identifyByFiles(packages: Packages, folder: string): Candidate[] {
  return identifyFolder(packages, { folder, names: listSomeNames(folder) });
}

/** Whose migrations the folder holds, or would hold. */
export function identifyNamedFolder(packages: Packages, folder: string): Candidate[] {
  const identified = identifyByFiles(packages, folder);
  if (identified.length > 0) return identified;
  const fitting = findLikelyTools(packages, folder).filter(
    (likely) => !holdsOnlyForeignFiles(packages, likely, folder),
  );
  if (fitting.length === 0) return [describeHomeMade(packages, folder)];
  return keepOnePerTool(fitting).map((candidate) => ({ ...candidate, directory: folder, failure: undefined }));
}
