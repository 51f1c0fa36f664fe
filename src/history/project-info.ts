import type { Warning } from '../support/findings.js';
import { getPathKind } from '../support/files/read.js';
import { pathInside } from '../support/files/paths.js';
import { warnOfPassedOver } from './passed-over.js';
import { scanFolder } from './scan.js';
import { type Site, findTargetDialect, resolveTarget, type Target, type TargetOptions } from './target.js';

/** The `project` key of a command's JSON: which history the command worked on, and why that one. */
export interface ProjectInfo {
  runner: string;
  /** Absolute. */
  directory: string;
  /** One of our three, the name of another database, or null where the evidence conflicts. */
  dialect: string | null;
  /** How many the history holds. */
  migrations: number;
  reason: string;
}

/** Lists the history, unless the caller has done so and passes the count. */
export function describeProject(
  site: Site,
  target: Target,
  migrations: number = scanFolder(target.layout).migrations.length,
): ProjectInfo {
  const { databases } = findTargetDialect(site, target);
  return {
    runner: target.runner,
    directory: target.layout.directory,
    dialect: databases.length === 1 ? String(databases[0]) : null,
    migrations,
    reason: target.choice.reason,
  };
}

/** One line, without its end: `Project: knex, 17 migrations in db/migrations, postgres (recognised from knexfile.js)`. */
export function formatProject({ runner, directory, dialect, migrations, reason }: ProjectInfo, cwd: string): string {
  const folder = (pathInside(cwd, directory) ?? directory) || '.';
  const count = `${migrations} migration${migrations === 1 ? '' : 's'}`;
  return `Project: ${runner}, ${count} in ${folder}, ${dialect ?? 'dialect unclear'} (${reason})`;
}

/** The JSON of `info`. Paths are absolute. */
export interface ProjectReport {
  project: ProjectInfo;
  /** Where our config and templates are looked for. */
  root: string;
  /** The package that runs the history. */
  package: string;
  /** Every folder of the history that exists. */
  folders: string[];
  /** The path of the newest migration, from `project.directory`. */
  newest: string | null;
  dialectReason: string;
  warnings: Warning[];
}

/** What was found, and why. Refuses as `create` would where the history is in doubt. */
export function inspectProject(site: Site, options: TargetOptions = {}): ProjectReport {
  const target = resolveTarget(site, options);
  const { directory, settings } = target.layout;
  const contents = scanFolder(target.layout);
  const { migrations } = contents;
  return {
    project: describeProject(site, target, migrations.length),
    root: site.project.root,
    package: target.project.root,
    folders: (settings.locations ?? [directory]).filter((folder) => getPathKind(folder)),
    newest: migrations.at(-1)?.key ?? null,
    dialectReason: findTargetDialect(site, target).reason,
    warnings: [...target.warnings, ...warnOfPassedOver(contents, target.layout)],
  };
}
