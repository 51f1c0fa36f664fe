import { basename, join } from 'node:path';
import type { Problem, Warning } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import { refuseUnreadFolder } from '../history/passed-over.js';
import { scanFolder } from '../history/scan.js';
import { describeFailedUp, type VerifiedMigration, verifyMigrations } from '../changes/verify-history.js';
import type { Migration } from '../runners/runner.js';
import type { SchemaOptions, SchemaState } from '../schema/project-schema.js';
import { ReplayError } from '../schema/replay-error.js';
import type { ScriptRunner } from '../database/postgres/scripts/index.js';
import { readSqlFile } from '../schema/sql-files.js';
import type { Direction } from '../templates/directions.js';
import {
  allowsScripts,
  createMigrationReader,
  openScriptRunner,
  refuseOtherDialects,
  refuseScriptUnlessAllowed,
} from '../schema/migration-reader.js';
import { createBaselineTest } from '../schema/history-steps.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { openProjectSchema } from '../schema/open-schema.js';
import { requireExistingTarget, requireDialect, type Target, type TargetOptions } from '../history/target.js';
import type { Workspace } from './workspace.js';

/** `fromSchema` and `fromDatabase` name the schema that the first of the checked migrations meets. */
export interface VerifyOptions extends TargetOptions, Omit<SchemaOptions, 'schema'> {
  /** Checks only this many of the newest migrations. The others are only replayed. */
  last?: number;
}

/** This is also the JSON that `verify --json` prints. */
export interface Verified {
  ok: boolean;
  problems: Problem[];
  /** What the copy lacks, where the schema to start from is that of a database. */
  warnings: Warning[];
  /** How many migrations were to be checked. */
  checked: number;
  project: ProjectInfo;
  schema: SchemaState;
}

/** Proves on an embedded PostgreSQL that the down of each migration restores the schema. */
export async function verify(workspace: Workspace, options: VerifyOptions = {}): Promise<Verified> {
  const { last = Infinity, onProgress } = options;
  if (!(last >= 1) || Math.floor(last) !== last) {
    throw new MigrationError('USAGE', `"last" takes a number of migrations, but was given ${last}.`);
  }
  const target = requireExistingTarget(workspace, options);
  refuseOtherDialects(requireDialect(workspace, target));
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout, { anySql: true });
  const { migrations: all } = contents;
  const history = all.filter(({ up }) => up !== undefined);
  const chosen = history.filter(createBaselineTest(target)).slice(-last);
  const earlier = history.slice(0, history.length - chosen.length);

  const scripts = openScriptRunner(workspace, target);
  const checked = readCheckedMigrations(chosen, target, scripts, allowsScripts(workspace, options));
  const schema = openProjectSchema(workspace, target, { ...options, prefersHistory: true }, earlier);
  let problems: Problem[] = [];
  try {
    if (checked.length > 0) {
      problems = await verifyMigrations(await schema.open(), checked, (index) =>
        onProgress?.(`Verifying ${index + 1}/${checked.length} ${basename(checked[index]!.up.file)}`),
      );
    }
  } catch (error) {
    const isEarlierUp = (file: string): boolean =>
      earlier.some(({ up }) => join(target.layout.directory, up!) === file);
    if (!(error instanceof ReplayError && isEarlierUp(error.failure.file))) throw error;
    problems = [describeFailedUp(error.failure.file, error.failure)];
  } finally {
    await Promise.all([schema.close(), scripts.close()]);
  }
  const start = schema.state?.source ?? 'history';
  return {
    ok: problems.every(({ severity }) => severity !== 'error'),
    problems,
    warnings: [...schema.warnings],
    checked: checked.length,
    project: describeProject(workspace, target, all.length),
    schema:
      start === 'file' || start === 'database' ? { source: start } : { source: 'history', migrations: history.length },
  };
}

function readCheckedMigrations(
  migrations: readonly Migration[],
  target: Target,
  scripts: ScriptRunner,
  mayRunScripts: boolean,
): VerifiedMigration[] {
  const readMigration = createMigrationReader(target);
  return migrations.map((migration) => {
    const entry = readMigration(migration);
    if (entry && !entry.hasUnreadDown) return entry;
    refuseScriptUnlessAllowed(target, migration, mayRunScripts);
    const script = readSqlFile(join(target.layout.directory, String(migration.up)));
    const runDirection = (direction: Direction): VerifiedMigration['up'] => ({
      ...script,
      run: (database) => scripts.run(database, migration, direction),
    });
    return { up: entry?.up ?? runDirection('up'), down: runDirection('down') };
  });
}
