import { readdirSync, statSync } from 'node:fs';
import { join, posix, relative, resolve, sep } from 'node:path';
import type { FileRules, Layout, Migration, ParsedName } from '../runners/runner.js';
import { asMigrationError, getSystemCode, MigrationError } from '../support/errors.js';
import { listUnfinishedSteps } from '../support/files/journal.js';
import { LIMITS } from '../support/files/limits.js';
import { findUpward, getFileName, pathInside } from '../support/files/paths.js';
import { getPathKind, readText } from '../support/files/read.js';
import { didYouMean } from '../support/text/suggest.js';

export interface FolderContents {
  /** Oldest first. */
  migrations: Migration[];
  /** The files and folders that are no part of a migration. */
  others: string[];
  /** The files of a change that a killed run left half done. */
  unfinished: string[];
}

// Ends a walk that a link has led in a circle.
const MAX_DEPTH = 32;

export function refuseFileAsFolder(directory: string): void {
  const existing = findUpward(directory, (path) => getPathKind(path) !== undefined);
  if (existing !== undefined && getPathKind(existing) === 'file') {
    throw new MigrationError(
      'NOT_A_FOLDER',
      `The migrations folder cannot be ${directory}: ${existing} is a file. Move it, or pass --dir.`,
    );
  }
}

export function listNames(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    refuseFileAsFolder(folder);
    if (getSystemCode(error) === 'ENOENT') return [];
    throw asMigrationError(error, 'READ_FAILED', `Cannot read ${folder}`);
  }
}

function addFile(byKey: Map<string, Migration>, path: string, { version, key, fileType, role }: ParsedName): void {
  let migration = byKey.get(key);
  if (!migration) byKey.set(key, (migration = { version, key, fileType, up: undefined, down: undefined }));
  if (role === 'companion') (migration.companions ??= []).push(path);
  else migration[role] = path;
  if (role === 'up') migration.fileType = fileType;
}

/** Gives each down that has no up of its own name to the up of its version that has no down. */
function pairByVersion(migrations: Migration[]): Migration[] {
  const paired = new Set<Migration>();
  for (const lone of migrations.filter(({ up, down }) => down && !up)) {
    const owner = migrations.find(({ up, down, version }) => up && !down && version === lone.version);
    if (!owner) continue;
    owner.down = lone.down;
    if (lone.companions) (owner.companions ??= []).push(...lone.companions);
    paired.add(lone);
  }
  return migrations.filter((migration) => !paired.has(migration));
}

function listMigrations(byKey: Map<string, Migration>, { pairsByVersion }: FileRules): Migration[] {
  return pairsByVersion ? pairByVersion([...byKey.values()]) : [...byKey.values()];
}

function sortByVersion(migrations: Migration[], { versions }: Layout): Migration[] {
  return migrations.sort((left, right) => versions.compare(left.version, right.version));
}

function isEntered(folder: string, { subfolders, companionFolders = [] }: FileRules): boolean {
  return subfolders !== undefined || companionFolders.includes(folder);
}

/**
 * One pass over the folder. Only a name that is not a migration's costs a look at the file. The new files of an
 * unfinished change are left out, as the next run takes them back.
 */
export function scanFolder(layout: Layout): FolderContents {
  const { directory, files } = layout;
  const byKey = new Map<string, Migration>();
  const others: string[] = [];
  const steps = listUnfinishedSteps(directory);
  const unfinished = steps.map(({ path }) => path);
  // Once an up has its new name, the down that was added under that name is its own.
  const added = steps.filter(({ action }) => action === 'add').map(({ path }) => path);
  const hidden = steps.some(({ action }) => action === 'rename') ? [] : added;
  const visit = (prefix: string, depth: number): void => {
    for (const name of listNames(join(directory, prefix))) {
      const path = prefix + name;
      if (name.startsWith('.') || hidden.includes(path)) continue;
      const parsed = files.parseName(path);
      if (parsed) addFile(byKey, path, parsed);
      else if (!hidden.some((file) => file.startsWith(`${path}/`))) others.push(path);
      const mayDescend = !parsed && isEntered(path, files) && depth < MAX_DEPTH;
      if (mayDescend && getPathKind(join(directory, path)) === 'folder') visit(`${path}/`, depth + 1);
    }
  };
  visit('', 0);
  const { locations = [] } = layout.settings;
  for (const location of locations.includes(directory) ? locations : []) {
    if (location !== directory) visit(`${relative(directory, location).replaceAll(sep, '/')}/`, 0);
  }
  const found = listMigrations(byKey, files);
  return { migrations: files.readOrder?.(found, directory) ?? sortByVersion(found, layout), others, unfinished };
}

/** The migrations among paths that come from elsewhere, such as a git commit. */
export function parseMigrationPaths(paths: readonly string[], layout: Layout): Migration[] {
  const isSeen = (path: string): boolean =>
    !/(?:^|\/)\./.test(path) && (!path.includes('/') || isEntered(posix.dirname(path), layout.files));
  return groupMigrationFiles(paths.filter(isSeen), layout);
}

export function groupMigrationFiles(paths: readonly string[], layout: Layout): Migration[] {
  const byKey = new Map<string, Migration>();
  for (const path of paths) {
    const parsed = layout.files.parseName(path);
    if (parsed) addFile(byKey, path, parsed);
  }
  return sortByVersion(listMigrations(byKey, layout.files), layout);
}

/** Changes whenever a migration is added, removed or edited. */
export function stampHistory(layout: Layout): string {
  const stamp = ({ key, up = key }: Migration): string => {
    const stats = statSync(join(layout.directory, up), { throwIfNoEntry: false });
    return `${key} ${stats?.size} ${stats?.mtimeMs}`;
  };
  return scanFolder(layout).migrations.map(stamp).join('\n');
}

export function listMigrationFiles({ up, down, companions = [] }: Migration): string[] {
  return [up, down, ...companions].filter((path) => path !== undefined);
}

/** The migration that a user means by one of its files: a path from where they stand, or from the migrations folder. */
export function findNamedMigration(
  file: string,
  migrations: readonly Migration[],
  { directory }: Layout,
  cwd: string,
): Migration {
  const paths = [cwd, directory].map((folder) => pathInside(directory, resolve(folder, file)));
  const migration = migrations.find((candidate) => listMigrationFiles(candidate).some((path) => paths.includes(path)));
  if (migration?.up) return migration;
  const hint = migration ? ' It has no up.' : didYouMean(getFileName(file), migrations.flatMap(listMigrationFiles));
  throw new MigrationError('MIGRATION_NOT_FOUND', `${file} is not a migration in ${directory}.${hint}`);
}

interface SqlText {
  /** Absolute. */
  file: string;
  sql: string;
}

/** The SQL of a migration's two directions, wherever its runner keeps them. Undefined for a script. */
export function readMigrationSql(migration: Migration, layout: Layout): { up: SqlText; down?: SqlText } | undefined {
  const { directory, sql: rules } = layout;
  const paths = migration.fileType === 'sql' ? migration : rules?.findScriptFiles?.(migration, directory);
  if (paths?.up === undefined) return undefined;
  const read = (path: string): SqlText => {
    const file = join(directory, path);
    const text = readText(file, LIMITS.outputBytes);
    return { file, sql: rules?.unwrap?.(text) ?? text };
  };
  const whole = read(paths.up);
  const sections = rules?.splitSections?.(whole.sql);
  if (!sections) return { up: whole, down: paths.down === undefined ? undefined : read(paths.down) };
  const { up, down } = sections;
  return { up: { ...whole, sql: up }, down: down === undefined ? undefined : { ...whole, sql: down } };
}
