import { resolve } from 'node:path';
import { getErrorMessage, MigrationError } from '../support/errors.js';
import { getPathKind } from '../support/files/read.js';
import { readRunnerConfig } from './config-formats.js';
import { findValue, listValues, parseConfig } from './config-source.js';
import type { Project } from './project.js';

export function unknownFolder(file: string, why: string): MigrationError {
  return new MigrationError(
    'UNKNOWN_DIRECTORY',
    `Cannot tell the migrations folder from ${file}: ${why}. Pass --dir, or set "directory" in plop-migration.config.json.`,
  );
}

/** A config picks one of several folders as it runs. Each is a history of its own, even while it is empty. */
export class FolderChoice extends MigrationError {
  constructor(
    file: string,
    readonly folders: readonly string[],
  ) {
    super('UNKNOWN_DIRECTORY', unknownFolder(file, `it picks one of ${folders.join(' and ')}`).message);
  }
}

export interface PathSetting {
  file: string;
  keys: readonly string[];
  /** The folder that the tool runs in. Default: the project's root. */
  cwd?: string;
  /** The folder that a relative path starts from. Default: `cwd`. */
  base?: string;
  /** Picks the part of the config that holds `keys`, such as an environment. */
  select?(config: unknown): unknown;
}

/** A setting as a list of paths: none if it is absent. Undefined if it is anything else. */
export function toPaths(value: unknown, base: string): string[] | undefined {
  const items = value === undefined ? [] : [value].flat().map((item) => findValue(item));
  return items.every((item) => typeof item === 'string') ? items.map((path) => resolve(base, path)) : undefined;
}

function runConfig(file: string, cwd: string, { env }: Project): unknown {
  try {
    return readRunnerConfig(file, cwd, env);
  } catch (error) {
    const cause = getErrorMessage(error).split('\n')[0];
    throw unknownFolder(file, `it is not written out, and the file does not load (${cause})`);
  }
}

/**
 * The absolute paths that a setting holds, or none if it is absent. Runs the config only if its text does not tell.
 * Throws UNKNOWN_DIRECTORY if that fails too, or if the config picks between folders that exist.
 */
export function readConfiguredPaths(setting: PathSetting, project: Project): string[] {
  const { file, keys, cwd = project.root, base = cwd, select = (config) => config } = setting;
  const read = (config: unknown): (string[] | undefined)[] =>
    listValues(select(config), ...keys).map((value) => toPaths(value, base));
  const isSettled = (options: (string[] | undefined)[]): options is [string[]] =>
    options.every((paths) => paths !== undefined && String(paths) === String(options[0]));

  const written = read(parseConfig(file, { ...project, root: cwd }));
  if (isSettled(written)) return written[0];
  const existing = new Set(written.flatMap((paths) => paths?.[0] ?? []).filter(getPathKind));
  if (existing.size > 1) throw new FolderChoice(file, [...existing]);
  const computed = read(runConfig(file, cwd, project));
  if (isSettled(computed)) return computed[0];
  throw unknownFolder(file, `"${keys.join('.')}" is not a path`);
}
