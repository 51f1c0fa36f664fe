import { resolve } from 'node:path';
import type { Problem } from '../support/findings.js';
import { formatPath, printJson, shortenPaths } from './report.js';
import type { Terminal } from './terminal.js';

export interface ProblemReport {
  /** How many migrations were looked at. */
  count: number;
  /** The migrations folder, which the problems' paths may be relative to. */
  directory: string;
  json: boolean;
  /** Further keys of the JSON, such as `project`. */
  details?: object;
}

const ANNOTATION_LEVELS = { error: 'error', warning: 'warning', note: 'notice' };

const escapeData = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
const escapeProperty = (text: string): string => escapeData(text).replace(/[:,]/g, encodeURIComponent);
const formatCount = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** GitHub Actions shows these lines beside the files of a pull request. */
export function formatAnnotations({ severity, code, files, line, message }: Problem, { cwd, env }: Terminal): string {
  const repository = { cwd: env.GITHUB_WORKSPACE ?? cwd };
  const annotations = files.map((file, index) => {
    const path = escapeProperty(formatPath(file, repository).replaceAll('\\', '/'));
    const place = index === 0 && line ? `file=${path},line=${line}` : `file=${path}`;
    return `::${ANNOTATION_LEVELS[severity]} ${place},title=${code}::${escapeData(message)}\n`;
  });
  return annotations.join('');
}

function formatProblem({ severity, code, files, line, message }: Problem, terminal: Terminal): string {
  const places = files.map((file, index) => formatPath(file, terminal) + (index === 0 && line ? `:${line}` : ''));
  const lines = [...places, ...shortenPaths(message, terminal).split('\n')].map((text) => `  ${text}\n`);
  return `${severity} ${code}\n${lines.join('')}\n`;
}

function formatTotals(problems: readonly Problem[]): string {
  const totals = ['error', 'warning', 'note'].flatMap((severity) => {
    const count = problems.filter((problem) => problem.severity === severity).length;
    return severity === 'note' && count === 0 ? [] : [formatCount(count, severity)];
  });
  return totals.join(', ');
}

/** In GitHub Actions only, which reads both streams. */
export function printAnnotations(problems: readonly Problem[], json: boolean, terminal: Terminal): void {
  if (terminal.env.GITHUB_ACTIONS !== 'true') return;
  terminal[json ? 'err' : 'out'](problems.map((problem) => formatAnnotations(problem, terminal)).join(''));
}

/** Prints what `check`, `verify` or `lint` found. Returns the exit code. */
export function reportProblems(
  found: readonly Problem[],
  { count, directory, json, details }: ProblemReport,
  terminal: Terminal,
): number {
  const problems = found.map((problem) => ({
    ...problem,
    files: problem.files.map((file) => resolve(directory, file)),
  }));
  const ok = problems.every(({ severity }) => severity !== 'error');
  printAnnotations(problems, json, terminal);
  if (json) printJson({ ok, problems, ...details }, terminal);
  else {
    for (const problem of problems) terminal.out(formatProblem(problem, terminal));
    terminal.out(
      `${formatCount(count, 'migration')} in ${formatPath(directory, terminal)}: ${formatTotals(problems)}.\n`,
    );
  }
  return ok ? 0 : 1;
}
