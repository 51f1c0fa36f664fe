import { join } from 'node:path';
import { findUpward } from '../support/files/paths.js';
import { getPathKind, readJson } from '../support/files/read.js';
import type { Project } from '../project/project.js';
import { isRecord } from '../support/text/records.js';

/** The installed version of an npm package, else the range that package.json asks for. */
function findVersion({ root, manifest }: Project, name: string): unknown {
  const getManifestPath = (folder: string): string => join(folder, 'node_modules', name, 'package.json');
  const owner = findUpward(root, (folder) => getPathKind(getManifestPath(folder)) === 'file');
  const installed = owner && readJson(getManifestPath(owner));
  const ranges = [manifest.dependencies, manifest.devDependencies].filter(isRecord).map((listed) => listed[name]);
  return isRecord(installed) ? installed.version : ranges.find(Boolean);
}

/** Whether the project is sure to have that version of an npm package, or a later one. */
export function hasVersion(project: Project, name: string, major: number, minor = 0): boolean {
  const [, foundMajor, foundMinor = 0] = /^[\^~=]?(\d+)(?:\.(\d+))?/.exec(String(findVersion(project, name))) ?? [];
  return Number(foundMajor) > major || (Number(foundMajor) === major && Number(foundMinor) >= minor);
}
