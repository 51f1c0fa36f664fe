// Reads a runner's config without running it. Running one is slow, may need a loader or secrets, and may connect to a
// database.
import { isRecord } from '../support/text/json.js';
import { isDataFile, readRunnerConfig } from './config-formats.js';
import type { Project } from './project.js';
import { getDefaultExport, readExports } from './script-config/modules.js';
import { callFunction, chooseAmong, getMember, listOptions, mapOptions, UNKNOWN } from './script-config/values.js';

export { UNKNOWN };

/** A failure is reported when the folder is asked for, and does not matter if the user names the folder. */
function loadOrGiveUp(file: string, { root, env }: Pick<Project, 'root' | 'env'>): unknown {
  try {
    return readRunnerConfig(file, root, env);
  } catch {
    return UNKNOWN;
  }
}

/** What a config holds, to be read with the functions below. Where there is no file, it holds nothing. */
export function parseConfig(file: string | undefined, project: Pick<Project, 'root' | 'env'>): unknown {
  if (file === undefined) return undefined;
  if (isDataFile(file)) return loadOrGiveUp(file, project);
  const exported = getDefaultExport(readExports(file, project));
  return mapOptions(exported, (config) => (typeof config === 'function' ? callFunction(config, []) : config));
}

/** The same, but runs a config whose text shows nothing at all, as when it only passes on a package's settings. */
export function parseOrRunConfig(file: string | undefined, project: Pick<Project, 'root' | 'env'>): unknown {
  const config = parseConfig(file, project);
  return file && config === UNKNOWN ? loadOrGiveUp(file, project) : config;
}

/** Every value that the setting may have: a literal, `undefined` where it is absent, or `UNKNOWN`. */
export function listValues(config: unknown, ...keys: string[]): unknown[] {
  return listOptions(keys.reduce(getMember, config));
}

/** The setting's one value. `undefined` if it is absent, and `UNKNOWN` if the text does not show which it is. */
export function findValue(config: unknown, ...keys: string[]): unknown {
  const values = listValues(config, ...keys);
  return values.length === 1 ? values[0] : UNKNOWN;
}

export function findString(config: unknown, ...keys: string[]): string | undefined {
  const value = findValue(config, ...keys);
  return typeof value === 'string' ? value : undefined;
}

/** Every string that the setting may be, or hold in a list. */
export function listStrings(config: unknown, ...keys: string[]): string[] {
  const items = listValues(config, ...keys).flatMap((value) => [value].flat().flatMap(listOptions));
  return items.filter((item) => typeof item === 'string');
}

/**
 * The part of a config for the environment that the tool would use, as knex and Sequelize choose it. `ownKeys` show
 * that a config has no environments. One that has only others is used with `--env`, so it may be any of them.
 */
export function selectEnvironment(config: unknown, { env }: Pick<Project, 'env'>, ownKeys: readonly string[]): unknown {
  const name = env.NODE_ENV || 'development';
  return mapOptions(config, (whole) => {
    if (!isRecord(whole)) return whole;
    if (Object.hasOwn(whole, name)) return whole[name];
    if (ownKeys.some((key) => Object.hasOwn(whole, key))) return whole;
    const others = Object.values(whole).flatMap(listOptions).filter(isRecord);
    return getMember(whole, name) ?? (others.length > 0 ? chooseAmong(others) : whole);
  });
}
