import { oneLine } from '../../../support/text/lines.js';
import { explainIgnoredAllowance, readAllowances } from '../../../sql/allow.js';
import { RULES } from './rules/index.js';
import type { Finding, ObservedMigration, Rule } from './rules/rule.js';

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
