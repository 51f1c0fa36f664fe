import { explainIgnoredAllowance, readAllowances } from '../../../../sql/allow.js';
import { oneLine } from '../../../../support/text/lines.js';
import { blockingIndex } from './blocking-index.js';
import { blockingScan } from './blocking-scan.js';
import { breaksRunningCode } from './breaks-running-code.js';
import { dataLoss } from './data-loss.js';
import { noLockTimeout } from './no-lock-timeout.js';
import { notNullWithoutDefault } from './not-null-without-default.js';
import type { Finding, ObservedMigration, Rule } from './rule.js';
import { tableRewrite } from './table-rewrite.js';
import { unindexedForeignKey } from './unindexed-foreign-key.js';

/** The findings about one statement are reported in this order. */
export const RULES: readonly Rule[] = [
  tableRewrite,
  blockingIndex,
  blockingScan,
  notNullWithoutDefault,
  dataLoss,
  breaksRunningCode,
  noLockTimeout,
  unindexedForeignKey,
];

const CODES = RULES.map(({ code }) => code);

/** The findings that no other covers and no comment in `text` accepts, in the order of their lines. */
export function applyRules(migration: ObservedMigration, text: string): (Finding & { rule: Rule })[] {
  const lines = text.split('\n');
  const findings = RULES.flatMap((rule) => rule.find(migration).map((finding) => ({ rule, ...finding })));
  const standing = findings.flatMap(({ rule, statement, message }) => {
    const isCovered = findings.some(
      (other) => other.statement === statement && rule.coveredBy?.includes(other.rule.code),
    );
    const allowances = readAllowances(lines, statement.line).filter(({ code }) => code === rule.code);
    if (isCovered || allowances.some(({ hasReason }) => hasReason)) return [];
    const hint = explainIgnoredAllowance(lines, statement, rule.code, CODES);
    return [{ rule, statement, message: hint + oneLine(message) }];
  });
  return standing.sort((a, b) => a.statement.line - b.statement.line);
}
