import { basename, dirname, join, relative, resolve } from 'node:path';
import { findUpward, pathInside } from '../../support/files/paths.js';
import { getPathKind } from '../../support/files/read.js';
import { unknownFolder } from '../../project/configured-folder.js';
import { type Project, readProjectText } from '../../project/project.js';
import { findMatchingFolders, hasWildcard, listFileNames, listFolderTree } from '../folders.js';
import { CLASS_FILE } from './names.js';
import { findBuildFile, type FlywayConfig, RESOURCES } from './settings.js';

const LANGUAGES = ['java', 'kotlin'];
const DEFAULT_LOCATION = 'db/migration';

/** Where the application sets Flyway up itself, as in `Flyway.configure().locations("db/changes")`. */
function findLocationsInCode(project: Project): string[] | undefined {
  for (const folder of LANGUAGES.flatMap((name) => listFolderTree(join(project.root, 'src', 'main', name)))) {
    for (const name of listFileNames(folder)) {
      const code = readProjectText(project, join(folder, name)).replace(/^\s*(?:\/\/|\*).*/gm, '');
      const list = code.includes('flyway') ? /\.(?:setL|l)ocations\(([^)]+)/.exec(code)?.[1] : undefined;
      // Anything but a string is kept as a placeholder, so that the folder counts as unknown.
      if (list) return list.split(',').map((item) => /^\s*"([^"]*)"\s*$/.exec(item)?.[1] ?? `\${${item.trim()}}`);
    }
  }
  return undefined;
}

function listWrittenLocations(project: Project, config: FlywayConfig): string[] {
  const listed = config.get('locations')?.split(',');
  if (listed || !findBuildFile(project)) return listed ?? [];
  const hasDefault = getPathKind(join(project.root, RESOURCES, DEFAULT_LOCATION)) === 'folder';
  return (hasDefault ? undefined : findLocationsInCode(project)) ?? [DEFAULT_LOCATION];
}

export interface Locations {
  /** The folders of SQL files. Absolute. */
  folders: string[];
  /** Those of the first location, which has several if it has a wildcard. */
  wildcardMatches?: string[];
  /** Set where one of the locations does not show its folder. */
  failure?: Error;
}

/** Spring puts the database's name, as its URL has it, in place of `{vendor}`. */
export function findLocations(project: Project, config: FlywayConfig, vendor: string | undefined): Locations {
  const found: Locations = { folders: [] };
  for (const written of listWrittenLocations(project, config)) {
    const location = written.trim().replace('{vendor}', vendor ?? '{vendor}');
    // Flyway searches subfolders anyway, so wildcards at the end add nothing.
    const [, kind = 'classpath', path = ''] = /^(?:(\w{2,}):)?(.*?)(?:\/\*+(?:\.sql)?)*$/.exec(location) ?? [];
    if (kind !== 'classpath' && kind !== 'filesystem') continue;
    const [base, start] = kind === 'classpath' ? [join(project.root, RESOURCES), `./${path}`] : [project.root, path];
    // A variable, or the path of a container, must not be taken for a folder to make.
    const mustExist =
      hasWildcard(start) || /[$@]/.test(start) || pathInside(project.root, resolve(base, start)) === undefined;
    const folders = mustExist ? findMatchingFolders(base, start) : [resolve(base, start)];
    if (folders.length === 0) found.failure ??= unknownFolder("Flyway's locations", `no folder matches ${location}`);
    found.wildcardMatches ??= folders;
    found.folders.push(...folders);
  }
  return found;
}

/**
 * The packages whose Java or Kotlin migrations share one order with the SQL in `folders`: those that are the same place
 * on the class path, and those with no SQL of their own, which the application hands to Flyway in code.
 */
export function findCodeFolders(root: string, folders: readonly string[]): string[] {
  const findResources = (folder: string): string | undefined =>
    findUpward(folder, (candidate) => basename(candidate) === 'resources' && Boolean(pathInside(root, candidate)));
  const isOurs = (mirror: string): boolean =>
    !getPathKind(mirror) || folders.some((folder) => pathInside(folder, mirror) !== undefined);
  return [...new Set(folders.flatMap((folder) => findResources(folder) ?? []))].flatMap((resources) =>
    LANGUAGES.map((name) => join(dirname(resources), name)).flatMap((code) =>
      listFolderTree(code)
        .filter((folder) => listFileNames(folder).some((name) => CLASS_FILE.test(name)))
        .filter((folder) => isOurs(join(resources, relative(code, folder)))),
    ),
  );
}
