// `test`: runs the cases of templates, and holds their output against the snapshots.
import { join, resolve } from 'node:path';
import { assumeDialect, resolveTarget, type Target, type TargetOptions } from '../../history/target.js';
import type { ProjectSchema, SchemaOptions } from '../../schema/project-schema.js';
import { type Dialect, DIALECTS } from '../../sql/dialect.js';
import { MigrationError } from '../../support/errors.js';
import { getPathKind, readText } from '../../support/files/read.js';
import { type NewFile, replaceFile } from '../../support/files/write.js';
import { getLineNumber } from '../../support/text/lines.js';
import { cutToBytes, slugify } from '../../support/text/names.js';
import { declaresVariable, UP_SQL } from '../../templates/directions.js';
import type { FileType } from '../../templates/file-type.js';
import { worksOnDialect } from '../../templates/for-dialect.js';
import type { Template, TemplateCase } from '../../templates/template.js';
import { usesSchema } from '../../templates/uses-schema.js';
import { listExamples } from '../../templates/validate.js';
import { resolveJob } from '../create/job.js';
import type { Workspace } from '../workspace.js';
import { judgeError, type Outcome, runCase } from './run-case.js';
import { getSettingKey, type Setting, Stage } from './stage.js';

export interface TestOptions extends TargetOptions, Omit<SchemaOptions, 'dialect' | 'schema'> {
  /** The ids of the templates. Default: all but the built-in ones. */
  templates?: readonly string[];
  fileType?: FileType;
  /** Writes each case's output as its snapshot, unless a case fails. */
  update?: boolean;
}

export interface CaseResult extends Pick<Outcome, 'status'> {
  /** The template's id. */
  template: string;
  name: string;
  /** Why it failed, or could not be run on a database. */
  reason: string | null;
  /** For a failure: the template's file, and the line in it. */
  file?: string;
  line?: number;
}

/** This is also the JSON that `test --json` prints. */
export interface TestResult {
  /** There is a case, and none has failed. */
  ok: boolean;
  cases: CaseResult[];
  /** The snapshots that `update` has written. */
  files: string[];
}

interface Run {
  template: Template;
  testCase: TemplateCase<string>;
  setting: Setting;
}

const CLOCK = new Date('2000-01-01T00:00:00Z');

export async function testTemplates(given: Workspace, options: TestOptions): Promise<TestResult> {
  const workspace = given.withFixedInputs(CLOCK);
  const target = resolveTarget(workspace, options);
  const runs = selectTemplates(workspace, options).flatMap((template) => listRuns(workspace, target, template));
  const stage = new Stage(workspace, target, options);
  const outcomes = new Map<Run, Outcome>();
  const getOrder = ({ setting }: Run): string => `${getSettingKey(setting)} ${setting.sql}`;
  try {
    for (const run of runs.toSorted((left, right) => getOrder(left).localeCompare(getOrder(right)))) {
      options.onProgress?.(`Running case ${outcomes.size + 1} of ${runs.length}`);
      outcomes.set(run, await runOnStage(workspace, stage, run, options));
    }
  } finally {
    await stage.close();
  }

  const snapshots: NewFile[] = [];
  const cases = runs.map((run) => {
    const outcome = outcomes.get(run)!;
    if (outcome.output === undefined || outcome.status === 'failed') return describeCase(run, outcome);
    const snapshot = { path: getSnapshotPath(workspace, run), content: outcome.output };
    snapshots.push(snapshot);
    return describeCase(run, (options.update ? undefined : compareSnapshot(snapshot)) ?? outcome);
  });
  const ok = cases.length > 0 && cases.every(({ status }) => status !== 'failed');
  const written = ok && options.update ? snapshots : [];
  for (const { path, content } of written) replaceFile(path, content);
  return { ok, cases, files: written.map(({ path }) => path) };
}

function selectTemplates({ registry }: Workspace, { templates: ids = [], fileType }: TestOptions): Template[] {
  if (!Array.isArray(ids))
    throw new MigrationError('USAGE', 'The option "templates" must be an array, or be left out.');
  if (ids.length === 0) return registry.all(fileType).filter(({ isBuiltIn }) => !isBuiltIn);
  return [...new Set(ids)].flatMap((id) => {
    const named = registry.named(id, fileType);
    return named.some(registry.isOffered) ? named.filter(registry.isOffered) : named;
  });
}

/** A case need not know the common variables of each project that runs it, so their examples stand in. */
function listRuns(workspace: Workspace, target: Target, template: Template): Run[] {
  const examples = listExamples(template.variables, workspace.fallbacks);
  const common = Object.entries(examples).filter(([name]) =>
    Object.hasOwn(workspace.config.commonVariables ?? {}, name),
  );
  const usual = assumeDialect(workspace, target);
  const fitting = [usual, ...DIALECTS].find((dialect) => worksOnDialect(template, dialect)) as Dialect;
  const cases = template.tests ?? (template.abstract ? [] : [{ name: 'its examples', variables: examples }]);
  return cases.map((testCase) => {
    const dialect = testCase.dialect ?? fitting;
    return {
      template: { ...template, abstract: false },
      testCase: { ...testCase, variables: { ...Object.fromEntries(common), ...testCase.variables } },
      // The project's schema is for its own dialect.
      setting: { dialect, sql: testCase.schema ?? (dialect === usual ? undefined : '') },
    };
  });
}

async function runOnStage(workspace: Workspace, stage: Stage, run: Run, options: TargetOptions): Promise<Outcome> {
  const { template, testCase, setting } = run;
  const { name, description = name, variables } = testCase;
  const { directory, runner } = options;
  const work = (openedSchema?: ProjectSchema): Promise<Outcome> => {
    const request = { directory, runner, template, description, variables, openedSchema, dialect: setting.dialect };
    const job = resolveJob(workspace, { ...request, schema: openedSchema ? undefined : false });
    // A case is a project's first migration, so that its version does not change as the history grows.
    const folder = resolve(job.target.layout.directory, '.no-history');
    const target = { ...job.target, destination: folder, layout: { ...job.target.layout, directory: folder } };
    return runCase({ ...job, target, stated: {} }, testCase);
  };
  const needsDatabase =
    template.fileType === 'sql' ||
    usesSchema(template, workspace.library) ||
    (declaresVariable(template, UP_SQL) && (variables?.[UP_SQL] ?? template.variables[UP_SQL]!.default));
  try {
    return await (needsDatabase ? stage.run(setting, work) : work());
  } catch (error) {
    return judgeError(testCase, error);
  }
}

/** Not `.snap`: the project's Jest would take the file for an obsolete one of its own, and delete it. */
function getSnapshotPath({ sources }: Workspace, { template, testCase }: Run): string {
  const name = `${cutToBytes(slugify(testCase.name), 200)}.${template.fileType}.txt`;
  return join(sources.teamFolder, '__snapshots__', template.id, name);
}

/** Nothing where there is no snapshot, or it is the same. */
function compareSnapshot({ path, content }: NewFile): Outcome | undefined {
  if (!getPathKind(path)) return undefined;
  // Git may have changed the line ends.
  const [stored, actual] = [readText(path).split(/\r?\n/), content.split(/\r?\n/)];
  const changes = listChangedLines(stored, actual);
  if (changes.length === 0) return undefined;
  const reason = [`The output differs from ${path}. If that is meant, run test --update.`, ...changes].join('\n');
  return { status: 'failed', reason };
}

/** Where the two differ, it skips as few lines as it must to find one that they share. */
function listChangedLines(stored: readonly string[], actual: readonly string[]): string[] {
  const changes: string[] = [];
  for (let [left, right] = [0, 0]; left < stored.length || right < actual.length; left++, right++) {
    if (stored[left] === actual[right]) continue;
    let [leftEnd, rightEnd] = [stored.length, actual.length];
    for (let index = left; index < leftEnd; index++) {
      const match = actual.indexOf(stored[index]!, right);
      if (match !== -1 && index + match < leftEnd + rightEnd) [leftEnd, rightEnd] = [index, match];
    }
    changes.push(`@ line ${left + 1}`, ...stored.slice(left, leftEnd).map((line) => `- ${line}`));
    changes.push(...actual.slice(right, rightEnd).map((line) => `+ ${line}`));
    [left, right] = [leftEnd, rightEnd];
  }
  return changes;
}

/** A failure points at the line at fault where the template's file has that as it is, and else at the case. */
function describeCase(
  { template: { id, path }, testCase: { name } }: Run,
  { status, reason, culprit }: Outcome,
): CaseResult {
  const result = { template: id, name, status, reason: reason ?? null };
  if (status !== 'failed' || path === undefined) return result;
  const text = readText(path);
  const places = [culprit && JSON.stringify(culprit).slice(1, -1), JSON.stringify(name)].map((part) =>
    part ? text.indexOf(part) : -1,
  );
  return { ...result, file: path, line: getLineNumber(text, places.find((place) => place !== -1) ?? 0) };
}
