import type { Code } from './codes.js';

/** Something that the user should know about a migration that was still written. */
export interface Warning {
  code: Code;
  message: string;
  /** The line of the SQL that it is about. */
  line?: number;
}

/** A finding of `check`, `verify` or `lint`. The message ends with the fix. */
export interface Problem {
  code: Code;
  /** An error fails the command, a warning fails it under `--strict`, and a note never does. */
  severity: 'error' | 'warning' | 'note';
  files: string[];
  /** The line of the first file that it is about. */
  line?: number;
  message: string;
}

/** What `--strict` does: each warning becomes an error, and a note stays a note. */
export function promoteWarnings(problems: readonly Problem[]): Problem[] {
  return problems.map((problem) => (problem.severity === 'warning' ? { ...problem, severity: 'error' } : problem));
}
