import { parse, relative, resolve } from 'node:path';
import { CONFIG_FILE, loadConfig, type MigrationConfig } from '../../project/config.js';
import { FolderChoice, unknownFolder } from '../../project/configured-folder.js';
import { findRepository, isModuleTypeMarker, MANIFESTS, openProject, type Project } from '../../project/project.js';
import { RUNNERS } from '../../runners/index.js';
import type { Rules, Runner } from '../../runners/runner.js';
import { MigrationError } from '../../support/errors.js';
import { findUpward, pathInside, upward } from '../../support/files/paths.js';
import { getPathKind } from '../../support/files/read.js';
import { memoize } from '../../support/memoize.js';
import type { Environment } from '../../templates/variables/variables.js';
import { scanFolder } from '../scan.js';
import type { Tool } from './other-tools.js';
import { findSign, type Sign } from './signs.js';

/** Our config and the runners'. Each marks the root of a project. */
export const CONFIG_FILES = [CONFIG_FILE, ...RUNNERS.flatMap(({ signs }) => signs.configFiles ?? [])];

const PACKAGE_MARKERS = new Set([
  ...MANIFESTS,
  ...CONFIG_FILES,
  'requirements.txt',
  'setup.py',
  'build.sbt',
  'Makefile',
]);

export function marksPackage(name: string): boolean {
  return PACKAGE_MARKERS.has(name);
}

/** Where a package's own files tell a runner to look. */
export interface DeclaredFolder {
  /** The runner's default, if they name none. Undefined if they name one that cannot be worked out. */
  directory?: string;
  /** All the folders that the runner reads as one history, with `directory` first. */
  locations: readonly string[];
  /** Why there is no `directory`. */
  failure?: MigrationError;
}

interface PackageFacts {
  config?: MigrationConfig;
  signs: Map<Tool, Sign | undefined>;
  rules: Map<Runner, Rules>;
  folders: Map<Runner, DeclaredFolder>;
}

/** The packages in and around a project, and what their files say about each tool. Nothing is read twice. */
export class Packages {
  /** The outermost folder that can belong to the project: its repository, or else its root. */
  readonly boundary: string;
  /** A plain copy, since each look at the process's own environment is slow, and every package takes several. */
  private env?: Environment;
  private readonly opened = new Map<string, Project | undefined>();
  private readonly around = new Map<string, [Project, ...Project[]]>();
  private readonly facts = new Map<Project, PackageFacts>();

  constructor(
    readonly root: Project,
    private readonly rootConfig: MigrationConfig,
  ) {
    this.boundary = findRepository(root.root) ?? root.root;
    this.opened.set(root.root, root);
  }

  /** The packages that hold `folder`, nearest first. For a folder outside the project, the project's root comes last. */
  listAround(folder: string): [Project, ...Project[]] {
    return memoize(this.around, folder, () => this.findAround(folder));
  }

  /** Our own config as it holds in a package: the project's settings win over those that the package has. */
  readConfig(project: Project): MigrationConfig {
    return { ...this.readOwnConfig(project), ...this.rootConfig };
  }

  findSign(tool: Tool, project: Project): Sign | undefined {
    return memoize(this.getFacts(project).signs, tool, () =>
      this.readOwnConfig(project).runner === tool.name
        ? { kind: 'config', description: CONFIG_FILE, project }
        : findSign(tool, project),
    );
  }

  /** The runner's rules before the history's folder is known. */
  readRules(runner: Runner, project: Project): Rules {
    return memoize(this.getFacts(project).rules, runner, () =>
      runner.readRules(project, { ...this.readConfig(project), directory: undefined }),
    );
  }

  findDeclaredFolder(runner: Runner, project: Project): DeclaredFolder {
    return memoize(this.getFacts(project).folders, runner, () => {
      try {
        const rules = this.readRules(runner, project);
        const { locations = [] } = rules.settings;
        const named = this.readOwnConfig(project).directory ?? findNamedFolder(runner, rules);
        const directory = resolve(project.root, named ?? getDefaultDirectory(runner));
        if (isContainerPath(directory))
          throw unknownFolder(`the settings of ${runner.name}`, `${directory} is not on this machine`);
        return { directory, locations: [...new Set([directory, ...(locations.includes(directory) ? locations : [])])] };
      } catch (error) {
        if (!(error instanceof MigrationError)) throw error;
        return { locations: [], failure: error };
      }
    });
  }

  /** A path as messages show it: from the project's root, with forward slashes. */
  formatPath(path: string): string {
    return relative(this.root.root, path).replaceAll('\\', '/') || '.';
  }

  /** The sign, with the package that it is in where that is not the root. */
  formatSign({ description, project }: Sign): string {
    return project === this.root ? description : `${description} in ${this.formatPath(project.root)}`;
  }

  /** The config of another package than the root, whose own is applied before anything is looked for. */
  private readOwnConfig(project: Project): MigrationConfig {
    return (this.getFacts(project).config ??= project === this.root ? {} : loadConfig(project, {}));
  }

  private findAround(folder: string): [Project, ...Project[]] {
    const isOutside = pathInside(this.boundary, folder) === undefined;
    const limit = isOutside ? (findRepository(folder) ?? folder) : this.boundary;
    const parents = [...upward(folder)].filter((parent) => pathInside(limit, parent) !== undefined);
    const [nearest = this.root, ...outer] = new Set([
      ...parents.flatMap((parent) => this.open(parent) ?? []),
      this.root,
    ]);
    return [nearest, ...outer];
  }

  private getFacts(project: Project): PackageFacts {
    return memoize(this.facts, project, () => ({ signs: new Map(), rules: new Map(), folders: new Map() }));
  }

  private open(folder: string): Project | undefined {
    return memoize(this.opened, folder, () => {
      try {
        const project = openProject(folder, (this.env ??= { ...this.root.env }));
        const markers = [...project.entries].filter(marksPackage);
        return markers.length > (isModuleTypeMarker(project.manifest) ? 1 : 0) ? project : undefined;
      } catch {
        // A folder that does not exist yet, or a package.json that is a scaffold's template.
        return undefined;
      }
    });
  }
}

/** Such as `/db/migrations` in a `docker run` line: not even its first folder exists. */
function isContainerPath(path: string): boolean {
  return findUpward(path, (folder) => getPathKind(folder) !== undefined) === parse(path).root;
}

export function getDefaultDirectory(runner: Runner): string {
  return runner.defaultDirectory ?? 'migrations';
}

/**
 * The folder that the runner's settings name. Where a wildcard matches several, such as one for each release, it is
 * the one with the newest migration. Throws a FolderChoice if no single folder has that.
 */
function findNamedFolder(runner: Runner, rules: Rules): string | undefined {
  const first = rules.settings.findDirectory();
  const { wildcardMatches: folders = [] } = rules.settings;
  if (folders.length < 2 || folders[0] !== first) return first;
  const settings = { ...rules.settings, locations: [] };
  const ends = folders.flatMap((directory) => {
    const last = scanFolder({ ...rules, settings, directory }).migrations.at(-1);
    return last ? [{ directory, version: last.version }] : [];
  });
  const [newest, rival] = ends.sort((left, right) => rules.versions.compare(right.version, left.version));
  if (newest && (!rival || rules.versions.compare(newest.version, rival.version) > 0)) return newest.directory;
  throw new FolderChoice(`the settings of ${runner.name}`, folders);
}
