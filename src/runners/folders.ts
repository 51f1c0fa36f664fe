import { type Dirent, readdirSync } from 'node:fs';
import { join, parse, resolve } from 'node:path';
import { getPathKind } from '../support/files/read.js';
import { loadLibrary } from '../support/load-library.js';
import type { MigrationConfig } from '../project/config.js';
import type { Project } from '../project/project.js';

export const hasWildcard = (pattern: string): boolean => /[*?{]/.test(pattern);

export function matchesGlob(path: string, glob: string): boolean {
  const { isMatch } = loadLibrary<typeof import('picomatch')>('picomatch');
  return isMatch(path, glob, { dot: true });
}

/** Nothing for a folder that cannot be read: the scan reports that. */
export function listEntries(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

export function listFileNames(folder: string): string[] {
  return listEntries(folder).flatMap((entry) => (entry.isDirectory() ? [] : entry.name));
}

function listSubfolders(folder: string, glob = '*'): string[] {
  return listEntries(folder)
    .filter((entry) => entry.isDirectory() && !/^\.|^node_modules$/.test(entry.name))
    .flatMap(({ name }) => (glob === '*' || matchesGlob(name, glob) ? join(folder, name) : []))
    .sort();
}

/** The folder and all below it. Follows no link, and skips dependencies and names that start with a dot. */
export function listFolderTree(folder: string): string[] {
  return [folder, ...listSubfolders(folder).flatMap(listFolderTree)];
}

/** The folders that exist and match `glob`, which starts from `base` unless it is absolute. */
export function findMatchingFolders(base: string, glob: string): string[] {
  const { root } = parse(glob);
  let folders = [root || base];
  for (const part of glob.slice(root.length).split(/[\\/]/)) {
    folders = folders.flatMap((folder) => {
      if (part === '**') return listFolderTree(folder);
      return hasWildcard(part) ? listSubfolders(folder, part) : join(folder, part);
    });
  }
  return [...new Set(folders)].filter((folder) => getPathKind(folder) === 'folder');
}

/** The migrations folder, once the user or the search has settled it. */
export function getChosenDirectory({ root }: Project, { directory }: MigrationConfig): string | undefined {
  return directory && resolve(root, directory);
}
