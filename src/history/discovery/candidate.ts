import { MigrationError } from '../../support/errors.js';
import type { Project } from '../../project/project.js';
import type { Tool } from './other-tools.js';

/** A history that the project may mean. */
export interface Candidate {
  tool: Tool;
  /** The package that runs it. */
  project: Project;
  /** Absolute. It need not exist yet. */
  directory: string;
  /** Why this tool and folder, in a few words. */
  reason: string;
  /** What speaks for it: a config or script that names the folder, the files in it, or only a sign of the tool. */
  basis: 'declared' | 'files and sign' | 'files' | 'sign';
  /** Folders of the same history that the runner's config does not name. */
  otherFolders?: string[];
  /** Set where the runner is known and its folder is not. */
  failure?: MigrationError;
}

/** The candidate, with a refusal to use its folder unasked. */
export function doubtFolder(candidate: Candidate, problem: string): Candidate {
  const wayOut = 'Pass --dir, or set "directory" in plop-migration.config.json.';
  return { ...candidate, failure: new MigrationError('UNKNOWN_DIRECTORY', `${problem} ${wayOut}`) };
}

export function isSameHistory(left: Candidate, right: Candidate): boolean {
  return left.tool === right.tool && left.directory === right.directory;
}

export function removeRepeats(all: readonly Candidate[]): Candidate[] {
  return all.filter((candidate, index) => all.findIndex((other) => isSameHistory(candidate, other)) === index);
}

/** The first candidate of each tool. */
export function keepOnePerTool(all: readonly Candidate[]): Candidate[] {
  return all.filter(({ tool }, index) => all.findIndex((other) => other.tool === tool) === index);
}
