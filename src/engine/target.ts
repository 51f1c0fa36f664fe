import { resolve } from 'node:path';
import { MigrationError } from '../errors.js';
import { pathInside } from '../files/paths.js';
import { kindOf } from '../files/read.js';
import type { Layout } from '../runners/runner.js';
import type { Workspace } from './workspace.js';

export interface TargetOptions {
  /** The migrations folder, relative to the working directory. */
  directory?: string;
  runner?: string;
}

export interface Target {
  runner: string;
  /** The folder that the runner reads as a whole, in which versions must be distinct. */
  layout: Layout;
  /** Where new files go: that folder, or one inside it. */
  destination: string;
}

export function targetOf(workspace: Workspace, options: TargetOptions): Target {
  const { runner, layout } = workspace.runnerLayout(options.runner);
  if (options.directory === undefined) return { runner, layout, destination: layout.directory };
  if (typeof options.directory !== 'string' || options.directory === '') {
    throw new MigrationError('INVALID_DIRECTORY', 'The migrations folder must be a path that is not empty.');
  }
  const destination = resolve(workspace.cwd, options.directory);
  const isSubfolder = layout.recursive && pathInside(layout.directory, destination) !== undefined;
  if (isSubfolder && /(?:^|\/)\.|\.\./.test(String(pathInside(layout.directory, destination)))) {
    throw new MigrationError(
      'INVALID_DIRECTORY',
      `The runner would not load ${destination}: a folder's name starts with a dot, or has two in a row.`,
    );
  }
  return { runner, layout: isSubfolder ? layout : { ...layout, directory: destination }, destination };
}

/** For commands that read the folder, where a mistyped `--dir` would otherwise pass as an empty one. */
export function existingLayout(workspace: Workspace, options: TargetOptions): Layout {
  const { layout, destination } = targetOf(workspace, options);
  if (options.directory === undefined || kindOf(destination)) return layout;
  throw new MigrationError('FILE_NOT_FOUND', `The migrations folder ${destination} does not exist.`);
}
