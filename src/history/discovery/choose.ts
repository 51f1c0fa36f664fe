import { basename, relative } from 'node:path';
import { MigrationError } from '../../support/errors.js';
import { pathInside, upward } from '../../support/files/paths.js';
import { oneLine } from '../../support/text/lines.js';
import { type Candidate, keepOnePerTool } from './candidate.js';
import { isRunner, type Tool } from './other-tools.js';

// Standing in one of these says nothing about which of the things in it is meant.
const CONTAINER = /^(?:apps|packages|services|modules|libs|crates|cmd|internal|pkg|src)$/;

/** Of several histories, those that the working directory is in, or shares a service with. */
export function narrowToWorkingDirectory(all: Candidate[], cwd: string, root: string): Candidate[] {
  const holding = all.filter(({ directory }) => pathInside(directory, cwd) !== undefined);
  const deepest = Math.max(...holding.map(({ directory }) => directory.length));
  if (holding.length > 0 && cwd !== root) return holding.filter(({ directory }) => directory.length === deepest);
  for (const folder of upward(cwd)) {
    if (folder === root || (folder !== cwd && CONTAINER.test(basename(folder)))) break;
    const below = all.filter(({ directory }) => pathInside(folder, directory) !== undefined);
    if (below.length > 0) return below;
  }
  return all;
}

/** A folder as the user would pass it to `--dir`. */
export function formatFolder(directory: string, cwd: string): string {
  return oneLine(relative(cwd, directory).replaceAll('\\', '/')) || '.';
}

export function formatTool(tool: Tool): string {
  return isRunner(tool) ? tool.name : `${tool.name}, not supported`;
}

function formatDirFlag({ directory }: Candidate, cwd: string): string {
  const folder = formatFolder(directory, cwd);
  return `--dir ${/^[\w./@+-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`}`;
}

export function refuseOtherTools(all: readonly Candidate[]): MigrationError {
  const named = keepOnePerTool(all).map(({ tool, reason }) => `${tool.name} (${reason})`);
  return new MigrationError(
    'UNSUPPORTED_RUNNER',
    `This project migrates with ${named.join(' and ')}, which plop-migration does not write for. To write another runner's files all the same, pass --runner and --dir.`,
  );
}

/** Why none of several candidates can be used unasked. */
export function refuseSeveral(all: readonly Candidate[], cwd: string): MigrationError {
  if (!all.some(({ tool }) => isRunner(tool))) return refuseOtherTools(all);
  const count = (values: unknown[]): number => new Set(values).size;
  const areUnstarted = all.every(({ basis }) => basis === 'sign') && count(all.map(({ project }) => project)) === 1;
  if (areUnstarted || count(all.map(({ directory }) => directory)) === 1) {
    const named = all.map(({ tool, reason }) => `${tool.name} (${reason})`);
    return new MigrationError(
      'AMBIGUOUS_RUNNER',
      `This project may use ${named.join(' or ')}. Pass --runner, or set "runner" in plop-migration.config.json.`,
    );
  }
  const sorted = all.toSorted((left, right) => (left.directory < right.directory ? -1 : 1));
  const lines = sorted.map((candidate) => `  ${formatDirFlag(candidate, cwd)}  (${formatTool(candidate.tool)})`);
  return new MigrationError(
    'AMBIGUOUS_HISTORY',
    [
      `This project has ${all.length} histories of migrations. Name one:`,
      ...lines,
      'To save the choice, run "plop-migration init" with that flag.',
    ].join('\n'),
  );
}
