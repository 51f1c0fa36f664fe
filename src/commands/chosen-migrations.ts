// Runs the migrations that a user has chosen, for lint and preflight.
import { basename } from 'node:path';
import { readMigrations } from '../changes/delivery.js';
import { type Findings, prove } from '../changes/prove.js';
import { readBase } from '../history/git-base.js';
import { refuseUnreadFolder, warnOfPassedOver } from '../history/passed-over.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { findNamedMigration, scanFolder } from '../history/scan.js';
import { requireDialect, requireExistingTarget, type Target, type TargetOptions } from '../history/target.js';
import type { Layout, Migration } from '../runners/runner.js';
import { createBaselineTest } from '../schema/history-steps.js';
import { allowsScripts, openScriptRunner } from '../schema/migration-reader.js';
import { openProjectSchema } from '../schema/open-schema.js';
import type { OpenSchema, ProjectSchema, SchemaOptions, SchemaState } from '../schema/project-schema.js';
import type { Dialect } from '../sql/dialect.js';
import { MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

/** Without `files`, `last` or `base`, the newest migration is chosen. */
export interface ChoiceOptions extends TargetOptions, SchemaOptions {
  /** Any file of each migration, relative to the working directory or to the migrations folder. */
  files?: readonly string[];
  /** How many of the newest migrations. */
  last?: number;
  /** A git ref. The migrations that are new or edited since the branch left it are chosen. */
  base?: string;
}

export interface Choice {
  target: Target;
  dialect: Dialect;
  project: ProjectInfo;
  /** Those that have an up, oldest first. */
  history: Migration[];
  chosen: Migration[];
  /** The migrations before the first of the chosen. */
  earlier: Migration[];
  /** Of the files that are no migrations. */
  passedOver: Warning[];
}

export interface ChosenFindings extends Findings {
  /** The files of the chosen migrations that were run. The others among the proofs lie between those. */
  files: string[];
  /** How many did not run, since one before them failed. */
  notRun: number;
  schema: SchemaState;
  warnings: readonly Warning[];
}

export function readChoice(workspace: Workspace, options: ChoiceOptions): Choice {
  const target = requireExistingTarget(workspace, options);
  const dialect = requireDialect(workspace, target);
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout, { anySql: true });
  const project = describeProject(workspace, target, contents.migrations.length);
  const history = contents.migrations.filter(({ up }) => up !== undefined);
  const picked = new Set(chooseMigrations(workspace, target.layout, history, options));
  const chosen = history.filter((migration) => picked.has(migration)).filter(createBaselineTest(target));
  const earlier = history.slice(0, history.indexOf(chosen[0]!));
  return { target, dialect, project, history, chosen, earlier, passedOver: warnOfPassedOver(contents, target.layout) };
}

/** `verb` starts each line of progress. At least one migration must have been chosen. */
export async function runChosen(
  workspace: Workspace,
  { target, history, chosen, earlier }: Choice,
  options: ChoiceOptions,
  { verb, rows }: { verb: string; rows: boolean },
): Promise<ChosenFindings> {
  const range = history.slice(earlier.length, history.indexOf(chosen.at(-1)!) + 1);
  const isChosen = range.map((migration) => chosen.includes(migration));
  const scripts = { runner: openScriptRunner(workspace, target), isAllowed: allowsScripts(workspace, options) };
  // The migrations between the chosen ones have to run too, but they hand on no locks.
  const ups = readMigrations(target, range, scripts, { withDowns: false }).map(({ up }, index) => ({
    up: isChosen[index] ? up : { ...up, sharesTransaction: false },
  }));
  const { schema, opened } = await openSchemaBefore(workspace, target, options, earlier);
  try {
    const findings = await prove(opened, ups, {
      hazards: {},
      rows,
      onStart: (index) => options.onProgress?.(`${verb} ${index + 1}/${ups.length} ${basename(ups[index]!.up.file)}`),
    });
    const files = findings.proofs.filter((_, index) => isChosen[index]).map(({ file }) => file);
    return {
      ...findings,
      files,
      notRun: ups.length - findings.proofs.length,
      schema: schema.state!,
      warnings: schema.warnings,
    };
  } finally {
    await Promise.all([schema.close(), scripts.runner.close()]);
  }
}

/** The file or database that the config names may hold the chosen migrations already, so the history comes first. */
export async function openSchemaBefore(
  workspace: Workspace,
  target: Target,
  options: ChoiceOptions,
  earlier: readonly Migration[],
  prefersHistory = true,
): Promise<{ schema: ProjectSchema; opened: OpenSchema }> {
  const schema = openProjectSchema(workspace, target, { ...options, prefersHistory }, earlier);
  try {
    return { schema, opened: await schema.open() };
  } catch (error) {
    await schema.close();
    const { file, database } = workspace.config.schema || {};
    if (!prefersHistory || !(file ?? database)) throw error;
    return openSchemaBefore(workspace, target, options, earlier, false);
  }
}

function chooseMigrations(
  { cwd, env }: Workspace,
  layout: Layout,
  history: readonly Migration[],
  { files = [], last, base: ref }: ChoiceOptions,
): Migration[] {
  if ([files[0], last, ref].filter((option) => option !== undefined).length > 1) {
    throw new MigrationError('USAGE', 'Choose the migrations in one way: by their files, by --last or by --base.');
  }
  if (last !== undefined && !(Number.isInteger(last) && last > 0)) {
    throw new MigrationError('USAGE', `"last" must be a number of migrations, but is ${last}.`);
  }
  if (files.length > 0) return files.map((file) => findNamedMigration(file, history, layout, cwd));
  if (ref === undefined) return history.slice(-(last ?? 1));
  const base = readBase(ref, layout, env);
  return history.filter((migration) => !base.has(migration) || base.edited.has(migration.up!));
}
