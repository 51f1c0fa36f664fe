import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { findUpward } from '../support/files/paths.js';
import { decodeText, getPathKind, readBytes, readJson } from '../support/files/read.js';
import { isRecord } from '../support/text/json.js';
import type { Environment } from '../templates/variables/variables.js';
import { CONFIG_FILE } from './config.js';

export interface Project {
  root: string;
  /** The root's package.json; empty when there is none. */
  manifest: Record<string, unknown>;
  /** The names in the root, so that looking for a runner's files costs one call. */
  entries: ReadonlySet<string>;
  env: Environment;
}

/** The files that make a folder the root of a package, in the languages whose runners we write for. */
export const MANIFESTS = [
  'package.json',
  'go.mod',
  'Cargo.toml',
  'pom.xml',
  'build.gradle',
  'build.gradle.kts',
  'pyproject.toml',
];

const hasEntry = (folder: string, name: string): boolean => getPathKind(join(folder, name)) !== undefined;

function readManifest(folder: string): Record<string, unknown> {
  const path = join(folder, 'package.json');
  const manifest = getPathKind(path) === 'file' ? readJson(path) : undefined;
  return isRecord(manifest) ? manifest : {};
}

/** A package.json with nothing but "type" only tells Node how to load the files beside it. */
export function isModuleTypeMarker(manifest: Record<string, unknown>): boolean {
  return Object.keys(manifest).join() === 'type';
}

/** The root of the git repository that `folder` is in. */
export function findRepository(folder: string): string | undefined {
  return findUpward(folder, (candidate) => hasEntry(candidate, '.git'));
}

export function openProject(root: string, env: Environment): Project {
  return { root, manifest: readManifest(root), entries: new Set(readdirSync(root)), env };
}

/** The modules of a Go, Rust, Java or Python repository share our config above them, and its templates. */
function findSharedConfig(module: string, configFiles: readonly string[]): string | undefined {
  const names = ['package.json', '.git', ...configFiles];
  const outer = findUpward(module, (folder) => names.some((name) => hasEntry(folder, name)));
  return outer && hasEntry(outer, CONFIG_FILE) ? outer : undefined;
}

/** The project around `cwd`: the nearest folder upward with one of the `configFiles`, a manifest or `.git`. */
export function findProject(cwd: string, configFiles: readonly string[], env: Environment): Project {
  if (getPathKind(cwd) !== 'folder')
    throw new MigrationError('FILE_NOT_FOUND', `The working directory ${cwd} is not a folder.`);
  const marksRoot = (folder: string, name: string): boolean =>
    hasEntry(folder, name) && !(name === 'package.json' && isModuleTypeMarker(readManifest(folder)));
  const markers = [...MANIFESTS, '.git', ...configFiles];
  const nearest =
    findUpward(cwd, (folder) => markers.some((name) => marksRoot(folder, name))) ??
    findUpward(cwd, (folder) => hasEntry(folder, 'package.json')) ??
    cwd;
  return openProject(findSharedConfig(nearest, configFiles) ?? nearest, env);
}

/** The first of these paths, from the root, that exists. */
export function findProjectPath(
  { root, entries }: Project,
  paths: readonly (string | undefined)[],
  kind: 'file' | 'folder' = 'file',
): string | undefined {
  const mayExist = (path: string): boolean => /^\.{0,2}\/|[\\:]/.test(path) || entries.has(String(path.split('/')[0]));
  const found = paths.find((path) => path && mayExist(path) && getPathKind(resolve(root, path)) === kind);
  return found && resolve(root, found);
}

/** The start of another tool's file, to search for a sign. Its encoding, size and permissions are not ours to refuse. */
export function readForeignText(path: string, limit: number = LIMITS.documentBytes): string {
  if (getPathKind(path) !== 'file') return '';
  let bytes: Buffer = Buffer.alloc(0);
  try {
    bytes = readBytes(path, limit);
    return decodeText(Buffer.from(bytes), path);
  } catch {
    return bytes.toString().replaceAll('\r\n', '\n');
  }
}

/** The same, for a path from the root. Empty where there is no such file. */
export function readProjectText(project: Project, name: string): string {
  const path = findProjectPath(project, [name]);
  return path ? readForeignText(path) : '';
}

/** How Node loads a `.js` file in `folder`, which need not exist yet. */
export function detectModuleSystem(folder: string): 'esm' | 'commonjs' {
  const owner = findUpward(folder, (candidate) => getPathKind(join(candidate, 'package.json')) === 'file');
  return owner !== undefined && readManifest(owner).type === 'module' ? 'esm' : 'commonjs';
}
