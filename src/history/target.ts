import { resolve } from 'node:path';
import { type DialectFinding, pickLikelyDialect } from './discovery/dialect-evidence.js';
import type { MigrationConfig } from '../project/config.js';
import type { Environment } from '../templates/variables/variables.js';
import type { Histories, HistoryQuery } from './discovery/histories.js';
import type { ChosenHistory } from './discovery/lay-out.js';
import type { Warning } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import { getPathKind } from '../support/files/read.js';
import type { Project } from '../project/project.js';
import type { Layout, Runner } from '../runners/runner.js';
import { type Dialect, DIALECTS } from '../sql/dialect.js';

/** Where a command runs, and what has been found there. */
export interface Site {
  cwd: string;
  env: Environment;
  project: Project;
  config: MigrationConfig;
  histories: Histories;
}

export interface TargetOptions {
  /** The migrations folder, relative to the working directory. */
  directory?: string;
  runner?: string;
}

export interface Target {
  runner: string;
  choice: { runner: Runner; reason: string };
  /** The package that runs the history. In a monorepo it lies below the repository's root. */
  project: Project;
  /** The folder that the runner reads as a whole, in which versions must be distinct. */
  layout: Layout;
  /** Where new files go: that folder, or one inside it. */
  destination: string;
  warnings: Warning[];
}

export function toHistoryQuery({ cwd }: Site, { runner, directory }: TargetOptions): HistoryQuery {
  if (directory !== undefined && (typeof directory !== 'string' || directory === '')) {
    throw new MigrationError('INVALID_DIRECTORY', 'The migrations folder must be a path that is not empty.');
  }
  return { runner, folder: directory && resolve(cwd, directory) };
}

function toTarget({ runner, reason, ...history }: ChosenHistory): Target {
  return { runner: runner.name, choice: { runner, reason }, ...history };
}

export function resolveTarget(site: Site, options: TargetOptions): Target {
  return toTarget(site.histories.choose(toHistoryQuery(site, options)));
}

/** For what needs no history, such as showing a template, but follows its habits where it is evident. */
export function findEvidentTarget(site: Site, options: TargetOptions): Target | undefined {
  const history = site.histories.chooseIfEvident(toHistoryQuery(site, options));
  return history && toTarget(history);
}

/** For commands that read the history. A folder that is not there must not pass as an empty one. */
export function requireExistingTarget(site: Site, options: TargetOptions): Target {
  const target = resolveTarget(site, options);
  if (getPathKind(target.destination)) return target;
  const problem = `The migrations folder ${target.destination} does not exist.`;
  if (options.directory !== undefined) throw new MigrationError('FILE_NOT_FOUND', problem);
  throw new MigrationError(
    'UNKNOWN_DIRECTORY',
    `Found no migrations to read. ${problem} If they are elsewhere, pass --dir, or set "directory" in plop-migration.config.json.`,
  );
}

export function findTargetDialect(site: Site, { choice, project, layout }: Target): DialectFinding {
  return site.histories.findDialect({ runner: choice.runner, project, layout });
}

/** For work that depends on the database, such as a recipe or a rollback. Refuses where the dialect is in doubt. */
export function requireDialect(site: Site, target: Target): Dialect {
  const { databases, reason } = findTargetDialect(site, target);
  const wayOut = 'set "dialect" in plop-migration.config.json, or pass --dialect to create';
  if (databases.length > 1) {
    const problem = `Cannot tell whether the database is ${databases.join(' or ')} (${reason}).`;
    throw new MigrationError('AMBIGUOUS_DIALECT', `${problem} To say which, ${wayOut}.`);
  }
  const dialect = DIALECTS.find((candidate) => databases.includes(candidate));
  if (dialect) return dialect;
  throw new MigrationError(
    'UNSUPPORTED_DIALECT',
    `The database is ${databases[0]} (${reason}), and plop-migration knows the SQL of ${DIALECTS.join(', ')} only. Write the SQL yourself, with --content. If the database is one of those, ${wayOut}.`,
  );
}

/** For work that only has to split SQL or fill in a plain template. Never refuses. */
export function assumeDialect(site: Site, target: Target): Dialect {
  return pickLikelyDialect(findTargetDialect(site, target));
}
