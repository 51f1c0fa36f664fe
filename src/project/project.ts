import { join } from 'node:path';
import { MigrationError } from '../errors.js';
import { findUpward } from '../files/paths.js';
import { kindOf, readJson } from '../files/read.js';
import { type Environment, isRecord } from '../types.js';

export interface Project {
  root: string;
  /** The root's package.json; empty when there is none. */
  manifest: Record<string, unknown>;
  env: Environment;
}

function readManifest(folder: string): Record<string, unknown> {
  const path = join(folder, 'package.json');
  const manifest = kindOf(path) === 'file' ? readJson(path) : undefined;
  return isRecord(manifest) ? manifest : {};
}

/** The project around `cwd`: the nearest folder upward with a package.json or one of the `markers`. */
export function findProject(cwd: string, markers: readonly string[], env: Environment): Project {
  if (kindOf(cwd) !== 'folder')
    throw new MigrationError('FILE_NOT_FOUND', `The working directory ${cwd} is not a folder.`);
  const names = ['package.json', ...markers];
  const root = findUpward(cwd, (folder) => names.some((name) => kindOf(join(folder, name)) === 'file')) ?? cwd;
  return { root, manifest: readManifest(root), env };
}

/** How Node loads a `.js` file in `folder`, which need not exist yet. */
export function moduleSystemOf(folder: string): 'esm' | 'commonjs' {
  const owner = findUpward(folder, (candidate) => kindOf(join(candidate, 'package.json')) === 'file');
  return owner !== undefined && readManifest(owner).type === 'module' ? 'esm' : 'commonjs';
}
