import type { RenameOptions } from '../database/adapter.js';
import { MigrationError } from '../support/errors.js';
import type { Move, NewFile } from '../support/files/write.js';
import { reportLosses } from '../changes/lost-rows.js';
import { noteCheck, noteUnfilled } from '../database/rows.js';
import { listUnfilled, type Proof } from '../changes/prove.js';
import type { ProjectInfo } from '../history/project-info.js';
import type { SchemaState } from '../schema/project-schema.js';
import { HISTORY_WAY_OUT } from '../schema/schema-source.js';
import { type Problem, promoteWarnings, type Warning } from '../support/findings.js';
import { type Choice, type ChoiceOptions, readChoice, runChosen } from './chosen-migrations.js';
import type { Workspace } from './workspace.js';

export interface LintOptions extends ChoiceOptions, RenameOptions {
  /** Makes warnings errors. */
  strict?: boolean;
  /** Replaces each migration that has a finding with its safe steps and their downs. `renames` need it. */
  fix?: boolean;
  dryRun?: boolean;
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
  /** With `fix`: what is written, what is removed, and the later migrations that make room for the steps. */
  files?: NewFile[];
  removed?: string[];
  renamed?: Move[];
}

const toNote = ({ code, message }: Warning): Problem => ({ code, severity: 'note', files: [], message });

/** Runs migrations on the embedded copy of the schema, and reports what they would block or lose on a live database. */
export async function lintMigrations(workspace: Workspace, options: LintOptions = {}): Promise<LintResult> {
  if (options.dryRun || Object.keys(options.renames ?? {}).length > 0) {
    throw new MigrationError('USAGE', '--rename and --dry-run need --fix.');
  }
  return lintChoice(workspace, readChoice(workspace, options), options);
}

export async function lintChoice(workspace: Workspace, choice: Choice, options: LintOptions): Promise<LintResult> {
  const { project } = choice;
  if (choice.chosen.length === 0) return { ok: true, problems: choice.passedOver.map(toNote), linted: 0, project };

  const { proofs, hazards, checks, files, notRun, schema, warnings } = await runChosen(workspace, choice, options, {
    verb: 'Linting',
    rows: true,
  });
  const onRows = proofs.flatMap((proof) => [
    ...reportLosses(proof.file, proof.rows?.lostByUp ?? [], 'error'),
    ...noteUnfilled(proof.file, listUnfilled(proof, checks)),
  ]);
  const blindSpots = [...new Set(proofs.flatMap((proof) => proof.blindSpots))];
  const found = [
    ...[...hazards, ...onRows, ...checks.map(noteCheck)].filter((problem) => files.includes(problem.files[0]!)),
    ...describeFailure(proofs.at(-1)!, schema, notRun),
    // Where the scratch database differs from the real one, the lack of a finding proves less.
    ...blindSpots.map((why) => toNote({ code: 'STAND_IN', message: `Findings may be missing: ${why}.` })),
    ...warnings.map(toNote),
  ];
  return { ...judge(found, options), linted: files.length, project, schema };
}

export function judge(found: Problem[], { strict }: LintOptions): Pick<LintResult, 'ok' | 'problems'> {
  const problems = strict ? promoteWarnings(found) : found;
  return { ok: problems.every(({ severity }) => severity !== 'error'), problems };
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
