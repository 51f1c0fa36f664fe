import { basename } from 'node:path';
import { readMigrations } from '../changes/delivery.js';
import { type Proof, prove } from '../changes/prove.js';
import { readBase } from '../history/git-base.js';
import { refuseUnreadFolder, warnOfPassedOver } from '../history/passed-over.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { findNamedMigration, scanFolder } from '../history/scan.js';
import { requireExistingTarget, requireDialect, type Target, type TargetOptions } from '../history/target.js';
import type { Layout, Migration } from '../runners/runner.js';
import { createBaselineTest } from '../schema/history-steps.js';
import { allowsScripts, openScriptRunner } from '../schema/migration-reader.js';
import { openProjectSchema } from '../schema/open-schema.js';
import type { OpenSchema, ProjectSchema, SchemaOptions, SchemaState } from '../schema/project-schema.js';
import { HISTORY_WAY_OUT } from '../schema/schema-source.js';
import { MigrationError } from '../support/errors.js';
import { promoteWarnings, type Problem, type Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

/** Without `files`, `last` or `base`, the newest migration is linted. */
export interface LintOptions extends TargetOptions, SchemaOptions {
  /** Any file of each migration, relative to the working directory or to the migrations folder. */
  files?: readonly string[];
  /** How many of the newest migrations. */
  last?: number;
  /** A git ref. The migrations that are new or edited since the branch left it are linted. */
  base?: string;
  /** Makes warnings errors. */
  strict?: boolean;
}

export interface LintResult {
  /** No problem is an error. */
  ok: boolean;
  problems: Problem[];
  /** How many migrations were linted. */
  linted: number;
  project: ProjectInfo;
  /** The schema that the first of them met. Missing if there was nothing to lint. */
  schema?: SchemaState;
}

const toNote = ({ code, message }: Warning): Problem => ({ code, severity: 'note', files: [], message });

/** Runs migrations on the embedded copy of the schema, and reports what they would block or lose on a live database. */
export async function lintMigrations(workspace: Workspace, options: LintOptions = {}): Promise<LintResult> {
  const target = requireExistingTarget(workspace, options);
  requireDialect(workspace, target);
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout, { anySql: true });
  const { migrations: all } = contents;
  const project = describeProject(workspace, target, all.length);
  const history = all.filter(({ up }) => up !== undefined);
  const chosen = new Set(
    chooseMigrations(workspace, target.layout, history, options).filter(createBaselineTest(target)),
  );
  if (chosen.size === 0) {
    return { ok: true, problems: warnOfPassedOver(contents, target.layout).map(toNote), linted: 0, project };
  }

  const first = history.findIndex((migration) => chosen.has(migration));
  const range = history.slice(first, history.findLastIndex((migration) => chosen.has(migration)) + 1);
  const runner = openScriptRunner(workspace, target);
  const isChosen = range.map((migration) => chosen.has(migration));
  // The migrations between the chosen ones have to run too, but they are not reported, and hand on no locks.
  const ups = readMigrations(
    target,
    range,
    { runner, isAllowed: allowsScripts(workspace, options) },
    { withDowns: false },
  ).map(({ up }, index) => ({ up: isChosen[index] ? up : { ...up, sharesTransaction: false } }));
  const { schema, opened } = await openSchemaBefore(workspace, target, options, history.slice(0, first));
  try {
    const { proofs, hazards } = await prove(opened, ups, {
      hazards: {},
      onStart: (index) => options.onProgress?.(`Linting ${index + 1}/${ups.length} ${basename(ups[index]!.up.file)}`),
    });
    const reported = proofs.filter((_, index) => isChosen[index]).map(({ file }) => file);
    const blindSpots = [...new Set(proofs.flatMap((proof) => proof.blindSpots))];
    const found = [
      ...hazards.filter(({ files }) => reported.includes(files[0]!)),
      ...describeFailure(proofs.at(-1)!, schema.state!, ups.length - proofs.length),
      // Where the scratch database differs from the real one, the lack of a finding proves less.
      ...blindSpots.map((why) => toNote({ code: 'STAND_IN', message: `Findings may be missing: ${why}.` })),
      ...schema.warnings.map(toNote),
    ];
    const problems = options.strict ? promoteWarnings(found) : found;
    const ok = problems.every(({ severity }) => severity !== 'error');
    return { ok, problems, linted: reported.length, project, schema: schema.state };
  } finally {
    await Promise.all([schema.close(), runner.close()]);
  }
}

/** The file or database that the config names may hold the linted migrations already, so the history comes first. */
async function openSchemaBefore(
  workspace: Workspace,
  target: Target,
  options: LintOptions,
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
  { files = [], last, base: ref }: LintOptions,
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

function describeFailure({ file, failure }: Proof, { source }: SchemaState, notRun: number): Problem[] {
  if (!failure) return [];
  const sentences = [
    `The up fails: ${failure.message.replace(/\.$/, '')}.`,
    ...(source === 'history' ? [] : [`The ${source} must hold the schema as it was before this migration.`]),
    ...(source === 'history' && failure.lacksObject
      ? [`So the history cannot be replayed on a scratch database. ${HISTORY_WAY_OUT}`]
      : []),
    ...(notRun > 0 ? ['Later migrations were not linted.'] : []),
  ];
  return [{ code: 'UP_FAILED', severity: 'error', files: [file], line: failure.line, message: sentences.join(' ') }];
}
