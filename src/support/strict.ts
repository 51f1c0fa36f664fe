import type { Problem } from './findings.js';

/** What `--strict` does: each warning becomes an error, and a note stays a note. */
export function promoteWarnings(problems: readonly Problem[]): Problem[] {
  return problems.map((problem) => (problem.severity === 'warning' ? { ...problem, severity: 'error' } : problem));
}
