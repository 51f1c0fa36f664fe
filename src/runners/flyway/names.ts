import { join } from 'node:path';
import { LIMITS } from '../../support/files/limits.js';
import { getFileName } from '../../support/files/paths.js';
import { readBytes } from '../../support/files/read.js';
import type { Migration, ParsedName } from '../runner.js';
import type { FlywayConfig } from './settings.js';
import { compareVersions } from './versions.js';

// A class that states its version in code may have one underscore after it in its name.
export const CLASS_FILE = /^V(\d+(?:_\d+)*)_.*\.(?:java|kt)$/;

/** The parts of a name such as `V1.2__add_users.sql`, each of which a project may change. */
export interface Naming {
  prefix: string;
  undoPrefix: string;
  separator: string;
  /** A new file gets the first. */
  suffixes: string[];
}

export function readNaming(config: FlywayConfig): Naming {
  return {
    prefix: config.get('sqlMigrationPrefix') ?? 'V',
    undoPrefix: config.get('undoSqlMigrationPrefix') ?? 'U',
    separator: config.get('sqlMigrationSeparator') ?? '__',
    suffixes: (config.get('sqlMigrationSuffixes') ?? '.sql').split(/\s*,\s*/),
  };
}

export const replacePrefix = (path: string, from: string, to: string): string =>
  path.slice(0, -getFileName(path).length) + to + getFileName(path).slice(from.length);

/** Flyway takes a suffix in any letter case, unlike a prefix. */
export const findSuffix = (name: string, { suffixes }: Naming): string | undefined =>
  suffixes.find((suffix) => name.toLowerCase().endsWith(suffix.toLowerCase()));

/** The version of a SQL file whose name starts with `prefix`. */
export function findVersion(name: string, prefix: string, naming: Naming): string | undefined {
  const suffix = findSuffix(name, naming);
  const version =
    suffix && name.startsWith(prefix) ? name.slice(prefix.length, -suffix.length).split(naming.separator)[0] : '';
  return /^\d+(?:[._]\d+)*$/.test(String(version)) ? version : undefined;
}

export function parseName(path: string, naming: Naming): ParsedName | undefined {
  // Flyway reads a class's name in one way, whatever the project sets for SQL files.
  const inClass = CLASS_FILE.exec(getFileName(path))?.[1];
  if (inClass) return { version: inClass, key: path, role: 'up', fileType: 'java' };
  const script = path.replace(/\.conf$/, '');
  for (const [direction, prefix] of [
    ['down', naming.undoPrefix],
    ['up', naming.prefix],
  ] as const) {
    const version = findVersion(getFileName(script), prefix, naming);
    const role = script === path ? direction : 'companion';
    if (version) return { version, key: replacePrefix(script, prefix, naming.prefix), role, fileType: 'sql' };
  }
  return undefined;
}

/** The version that a class gives from `getVersion()` counts, and not the one in its name. */
export function readOrder(migrations: readonly Migration[], directory: string): Migration[] {
  const withStatedVersion = (migration: Migration): Migration => {
    const code = readBytes(join(directory, migration.key), LIMITS.documentBytes).toString();
    const stated = /\bgetVersion\(\)[^}]*?\bfromVersion\("([\d._]+)"\)/.exec(code)?.[1];
    return { ...migration, version: stated ?? migration.version };
  };
  return migrations
    .map((migration) => (migration.fileType === 'java' ? withStatedVersion(migration) : migration))
    .sort((left, right) => compareVersions(left.version, right.version));
}
