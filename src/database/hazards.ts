// The findings of lint that read the same on every database, and the comments that accept them.
import { explainIgnoredAllowance, readAllowances } from '../sql/allow.js';
import type { Problem } from '../support/findings.js';
import { oneLine } from '../support/text/lines.js';
import type { Delivery, SentStatement } from './adapter.js';

const SEVERITIES = {
  TABLE_REWRITE: 'error',
  BLOCKING_INDEX: 'error',
  BLOCKING_SCAN: 'error',
  NOT_NULL_WITHOUT_DEFAULT: 'error',
  DATA_LOSS: 'error',
  BREAKS_RUNNING_CODE: 'warning',
  NO_LOCK_TIMEOUT: 'warning',
  UNINDEXED_FOREIGN_KEY: 'warning',
  NOT_ATOMIC: 'warning',
  DEPENDENT_OBJECTS: 'error',
  QUOTED_STRING: 'warning',
} as const;

export interface Hazard {
  code: keyof typeof SEVERITIES;
  /** In place of the code's usual one. */
  severity?: Problem['severity'];
  statement: SentStatement;
  /** What is blocked or lost, and then the way out. */
  message: string;
}

const LISTED_NAMES = 3;
const ACCEPT_LOSS = 'put "-- plop-migration: allow DATA_LOSS" and the reason on the line above.';

export const USE_SAFE = 'Run "plop-migration lint --fix", or pass the SQL to "plop-migration create --safe"';

/** The comments above a planned statement that drops or renames what the user has agreed to. */
export const ALLOW_DROP = '-- plop-migration: allow DATA_LOSS the wanted schema no longer has it\n';
export const ALLOW_RENAME =
  '-- plop-migration: allow BREAKS_RUNNING_CODE this is deployed together with the code that uses the new name\n';

/** "a", "a and b", or "a, b, c and 4 more". */
export function listNames(names: readonly string[]): string {
  const shown = [...new Set(names)];
  if (shown.length > LISTED_NAMES + 1) shown.push(`${shown.splice(LISTED_NAMES).length} more`);
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}

export const describeDrop = (names: readonly string[]): string =>
  `This drops ${listNames(names)} with all the data, which no down can bring back. If it is a rename, run "plop-migration lint --fix --rename OLD=NEW". Otherwise deploy code that does without it first, and then ${ACCEPT_LOSS}`;

export const describeEmptying = (names: readonly string[]): string =>
  `This empties ${listNames(names)}, and no down can bring the data back. If that is meant, ${ACCEPT_LOSS}`;

export const describeLostNames = (
  names: readonly string[],
  wayOut = 'Deploy code that does without it first.',
): string => `Running code that uses ${listNames(names)} fails from the moment this is committed. ${wayOut}`;

/** The hazards that no comment in the file accepts, in the order of their lines. */
export function reportHazards({ file, text }: Pick<Delivery, 'file' | 'text'>, hazards: readonly Hazard[]): Problem[] {
  const lines = text.split('\n');
  const problems = hazards.flatMap(({ code, severity = SEVERITIES[code], statement, message }) => {
    const { line } = statement;
    if (readAllowances(lines, line).some((allowance) => allowance.code === code && allowance.hasReason)) return [];
    const hint = explainIgnoredAllowance(lines, statement, code, Object.keys(SEVERITIES));
    return [{ code, severity, files: [file], line, message: hint + oneLine(message) }];
  });
  return problems.sort((a, b) => a.line - b.line);
}
