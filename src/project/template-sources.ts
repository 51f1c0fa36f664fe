import { join, resolve } from 'node:path';
import { MigrationError } from '../support/errors.js';
import { findUpward } from '../support/files/paths.js';
import { getPathKind } from '../support/files/read.js';
import type { MigrationConfig } from './config.js';

export interface TemplateSources {
  /** Folders and files. A later one wins over an earlier one. */
  locations: string[];
  /** The name of each location that is an installed package. */
  packages: Map<string, string>;
  /** Where `import` puts a template. */
  teamFolder: string;
}

function installedPackage(root: string, name: string): string {
  const within = (folder: string): string => join(folder, 'node_modules', name);
  const owner = /^[\w@]/.test(name)
    ? findUpward(root, (folder) => getPathKind(within(folder)) !== undefined)
    : undefined;
  if (owner === undefined) {
    const problem = `The setting "templates" names "${name}", which is neither in ${root} nor an installed package.`;
    throw new MigrationError('INVALID_CONFIG', `${problem} Correct the name, or install it.`);
  }
  const templates = join(within(owner), 'templates');
  return getPathKind(templates) === 'folder' ? templates : within(owner);
}

export function findTemplateSources(root: string, { templates = [] }: MigrationConfig): TemplateSources {
  const usual = join(root, 'templates');
  const ownFolders: string[] = [];
  const packages = new Map<string, string>();
  const locations = [templates].flat().map((entry) => {
    const path = resolve(root, entry);
    if (getPathKind(path) === 'folder' && !entry.includes('node_modules')) ownFolders.push(path);
    if (getPathKind(path) || path === usual) return path;
    const location = installedPackage(root, entry);
    packages.set(location, entry);
    return location;
  });
  return {
    locations: [...new Set([...locations, usual])].filter((path) => path !== usual || getPathKind(path) === 'folder'),
    packages,
    teamFolder: ownFolders.at(-1) ?? usual,
  };
}
