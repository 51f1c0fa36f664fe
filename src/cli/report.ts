import { noteCheck, noteUnfilled } from '../database/rows.js';
import { relative, resolve, sep } from 'node:path';
import { formatProject, type ProjectInfo } from '../history/project-info.js';
import type { Trial } from '../commands/create/request.js';
import { getErrorMessage, MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import type { NewFile } from '../support/files/write.js';
import type { Rollback } from '../database/down.js';
import type { SchemaState } from '../schema/project-schema.js';
import type { Terminal } from './terminal.js';

const EXIT_CODES: Record<string, number> = { USAGE: 2, INVALID_FILE_TYPE: 2, CANCELLED: 130 };

/** A path that is right from where the user stands. */
export function formatPath(path: string, { cwd }: Pick<Terminal, 'cwd'>): string {
  return relative(cwd, resolve(cwd, path)) || '.';
}

/** The engine's messages have absolute paths, which a reader does not need below the folder that they stand in. */
export function shortenPaths(message: string, { cwd }: Pick<Terminal, 'cwd'>): string {
  const prefix = (cwd + sep).replace(/\W/g, '\\$&');
  return message.replace(new RegExp(`(?<!\\S)${prefix}(?=\\S)`, 'g'), '');
}

export function printJson(value: unknown, terminal: Terminal): void {
  terminal.out(`${JSON.stringify(value, null, 2)}\n`);
}

// A terminal shows the warnings before it asks whether to write, and need not show them again afterwards.
const printedWarnings = new WeakSet<Warning>();

export function printWarnings(warnings: readonly Warning[], terminal: Pick<Terminal, 'err' | 'cwd'>): void {
  for (const warning of warnings) {
    if (!printedWarnings.has(warning))
      terminal.err(`warning ${warning.code}: ${shortenPaths(warning.message, terminal)}\n`);
    printedWarnings.add(warning);
  }
}

/** One line for each row, with the columns aligned. */
export function formatTable(rows: string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => String(row[column]).length)));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(Number(widths[column]))).join('  '));
  return lines.map((line) => `${line.trimEnd()}\n`);
}

export function printTable(rows: string[][], terminal: Terminal): void {
  terminal.out(formatTable(rows).join(''));
}

export interface Written {
  dryRun: boolean;
  files: NewFile[];
  warnings: Warning[];
  project?: ProjectInfo;
  schema?: SchemaState;
  trial?: Trial;
  rollback?: Rollback;
}

const ROLLBACK_VERDICTS: Record<Rollback['status'], string> = {
  exact: 'exact. The down ran on a scratch database and restored the schema.',
  partial: 'partial. The down does not restore all of the schema.',
  none: 'none. No down could be derived.',
};

const TRIAL_VERDICTS: Record<Trial['status'], string> = {
  passed: 'passed.',
  failed: 'failed.',
  skipped: 'skipped.',
};

function formatSchemaState(state: SchemaState): string {
  if (state.source === 'none') return `unknown. ${state.reason}`;
  if (state.source !== 'history') return `read from a ${state.source}`;
  return `replayed from ${state.migrations} migration${state.migrations === 1 ? '' : 's'}`;
}

/** Says what a command has read, so that nobody mistakes "read nothing" for "all is well". */
export function printSources(
  { project, schema }: Pick<Written, 'project' | 'schema'>,
  terminal: Pick<Terminal, 'err' | 'cwd'>,
): void {
  if (project) terminal.err(`${formatProject(project, terminal.cwd)}\n`);
  if (schema) terminal.err(`Schema: ${shortenPaths(formatSchemaState(schema), terminal)}\n`);
}

/** What the user should know besides the paths. */
export function printNotes(
  { files, warnings, project, schema, trial, rollback }: Written,
  terminal: Pick<Terminal, 'err' | 'cwd'>,
): void {
  printSources({ project, schema }, terminal);
  if (schema && files.length === 0) terminal.err('The schema is already the wanted one, so nothing was written.\n');
  // A failure has its warning, and the line about an unknown schema says why nothing was tried.
  if (trial && schema?.source !== 'none') {
    const needsReason = trial.status === 'skipped' && !warnings.some(({ code }) => code === 'TRIAL_SKIPPED');
    const engine = trial.engine ? ` The SQL ran on ${trial.engine}.` : '';
    const reason = needsReason ? ` ${trial.reason}` : engine;
    terminal.err(`Trial: ${TRIAL_VERDICTS[trial.status]}${reason}\n`);
  }
  if (rollback) terminal.err(`Rollback: ${ROLLBACK_VERDICTS[rollback.status]}\n`);
  printWarnings(warnings, terminal);
  for (const { code, message } of [
    ...(trial?.checks ?? []).map(noteCheck),
    ...noteUnfilled('', trial?.unfilled ?? []),
  ]) {
    terminal.err(`note ${code}: ${message}\n`);
  }
}

/** For the line that reports success, where a trial was asked for and none could run. */
export function describeUntried({ warnings }: Pick<Written, 'warnings'>): string {
  return warnings.some(({ code }) => code === 'TRIAL_SKIPPED') ? ' (not tried)' : '';
}

export function printWritten(result: Written, json: boolean, terminal: Terminal, verb = 'Created'): void {
  const files = result.files.map(({ path, content }) => ({ path, content }));
  if (json) return printJson({ ...result, files }, terminal);
  const remark = describeUntried(result);
  for (const { path, content, replaces } of result.files) {
    const shown = formatPath(path, terminal);
    const done = `${replaces ? 'Updated' : verb} ${shown}${remark}\n`;
    terminal.out(result.dryRun ? `==> ${shown} (dry run, not written)${remark}\n${content}\n` : done);
  }
  printNotes(result, terminal);
}

/** Prints a failure and returns its exit code. Only a fault of ours comes with a stack trace. */
export function reportFailure(error: unknown, args: readonly string[], terminal: Terminal): number {
  const isOurs = error instanceof MigrationError;
  const failure = { code: isOurs ? error.code : 'INTERNAL', message: getErrorMessage(error) };
  const wantsJson = args.some((word, at) => word === '--json=true' || (word === '--json' && args[at + 1] !== 'false'));
  if (wantsJson) printJson({ error: failure }, terminal);
  else terminal.err(`error ${failure.code}: ${isOurs ? failure.message : (error as Error).stack}\n`);
  return EXIT_CODES[failure.code] ?? 1;
}
