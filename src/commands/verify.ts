import { reportLosses } from '../changes/lost-rows.js';
import { noteUnfilled } from '../database/rows.js';
import { basename, join } from 'node:path';
import { readMigrations } from '../changes/delivery.js';
import { type DownProof, type Proof, prove } from '../changes/prove.js';
import type { Failure } from '../database/adapter.js';
import { refuseUnreadFolder, warnOfPassedOver } from '../history/passed-over.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { scanFolder } from '../history/scan.js';
import { requireDialect, requireExistingTarget, type TargetOptions } from '../history/target.js';
import { createBaselineTest } from '../schema/history-steps.js';
import { allowsScripts, openScriptRunner } from '../schema/migration-reader.js';
import { openProjectSchema } from '../schema/open-schema.js';
import type { SchemaOptions, SchemaState } from '../schema/project-schema.js';
import { ReplayError } from '../schema/source.js';
import { MigrationError } from '../support/errors.js';
import type { Problem, Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

const LISTED_DIFFERENCES = 20;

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

/** Proves on a scratch database that the down of each migration restores the schema. */
export async function verify(workspace: Workspace, options: VerifyOptions = {}): Promise<Verified> {
  const { last = Infinity, onProgress } = options;
  if (!(last >= 1) || Math.floor(last) !== last) {
    throw new MigrationError('USAGE', `"last" takes a number of migrations, but was given ${last}.`);
  }
  const target = requireExistingTarget(workspace, options);
  requireDialect(workspace, target);
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout, { anySql: true });
  const { migrations: all } = contents;
  const history = all.filter(({ up }) => up !== undefined);
  const chosen = history.filter(createBaselineTest(target)).slice(-last);
  const earlier = history.slice(0, history.length - chosen.length);

  const scripts = openScriptRunner(workspace, target);
  const checked = readMigrations(
    target,
    chosen,
    { runner: scripts, isAllowed: allowsScripts(workspace, options) },
    { withDowns: true },
  );
  const schema = openProjectSchema(workspace, target, { ...options, prefersHistory: true }, earlier);
  let problems: Problem[] = [];
  try {
    if (checked.length > 0) {
      const { proofs } = await prove(await schema.open(), checked, {
        onStart: (index) =>
          onProgress?.(`Verifying ${index + 1}/${checked.length} ${basename(checked[index]!.up.file)}`),
      });
      problems = proofs.flatMap(listProblems);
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
    warnings: [...schema.warnings, ...warnOfPassedOver(contents, target.layout, schema.warnings)],
    checked: checked.length,
    project: describeProject(workspace, target, all.length),
    schema:
      start === 'file' || start === 'database' ? { source: start } : { source: 'history', migrations: history.length },
  };
}

export function listProblems(proof: Proof): Problem[] {
  return [...judgeSchema(proof), ...judgeRows(proof)];
}

function judgeRows({ file, down, rows }: Proof): Problem[] {
  if (!rows) return [];
  const problems = [...reportLosses(file, rows.lostByUp, 'warning'), ...noteUnfilled(file, rows.unfilled)];
  if (!down) return problems;
  const message = `On sample rows, up and then down do not give back the data of ${rows.unreturned.join(', ')}.`;
  const gap: Problem = { code: 'DATA_GAP', severity: 'note', files: [down.file], message };
  return [
    ...problems,
    ...reportLosses(down.file, rows.lostByDown, 'error'),
    ...(rows.unreturned.length > 0 ? [gap] : []),
  ];
}

function judgeSchema({ file, failure, down, blindSpots }: Proof): Problem[] {
  if (failure) return [describeFailedUp(file, failure)];
  if (!down) {
    const message = `${file} has no down. Write one, or run "plop-migration derive-down ${file}".`;
    return [{ code: 'DOWN_MISSING', severity: 'warning', files: [file], message }];
  }
  const unproven = blindSpots.map((why): Problem => ({
    code: 'DOWN_UNPROVEN',
    severity: 'warning',
    files: [down.file],
    message: `The down in ${down.file} is not proven: ${why}. Try it on a server that has the extension.`,
  }));
  return [...judgeDown(file, down), ...unproven];
}

function describeFailedUp(file: string, { line, message }: Failure): Problem {
  return {
    code: 'UP_FAILED',
    severity: 'error',
    files: [file],
    line,
    message:
      `The up fails at line ${line} of ${file}: ${message}. Later migrations were not checked. Correct it, or, if it ` +
      'needs objects that are made elsewhere, create them in the file that "schema.prelude" names in the config.',
  };
}

/** A difference that the down's own comments name is known, and so only a warning. */
function judgeDown(up: string, { file, failure, differences, unnamed }: DownProof): Problem[] {
  const fix = `Correct it, or replace it with "plop-migration derive-down ${up} --force".`;
  if (failure) {
    const message = `The down fails at line ${failure.line} of ${file}: ${failure.message}. ${fix}`;
    return [{ code: 'DOWN_FAILED', severity: 'error', files: [file], line: failure.line, message }];
  }
  if (differences.length === 0) return [];
  const lines = differences.slice(0, LISTED_DIFFERENCES).map((difference) => `  - ${difference}`);
  if (differences.length > lines.length) lines.push(`  - and ${differences.length - lines.length} more`);
  const isKnown = unnamed.length === 0;
  const ending = isKnown ? 'Its "Schema gap" comments say so.' : fix;
  const message = [`${file} does not restore the schema. After the down:`, ...lines, ending].join('\n');
  return [{ code: 'DOWN_DIFFERS', severity: isKnown ? 'warning' : 'error', files: [file], message }];
}
