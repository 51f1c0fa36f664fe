import type { Warning } from '../support/findings.js';
import { getLineNumber } from '../support/text/lines.js';
import type { Dialect } from './dialect.js';
import { beginsTransaction, endsTransaction, findLastStatement, type Statement, scanStatements } from './statements.js';
import { nextToken } from './tokens.js';

export interface SqlReview {
  warnings: Warning[];
  /** The SQL can run, but only outside a transaction. */
  needsNoTransaction: boolean;
}

/**
 * Finds what keeps `sql` from working as one query, or statement by statement where the runner `splitsStatements`.
 * `place` names it in the messages.
 */
export function reviewSql(sql: string, place: string, dialect: Dialect, splitsStatements = false): SqlReview {
  const warnings: Warning[] = [];
  let count = 0;
  let open: Statement | undefined;
  let standalone: { statement: Statement; inTransaction: boolean } | undefined;
  const at = ({ start }: Statement): string => `${place}, line ${getLineNumber(sql, start)}`;

  for (const statement of scanStatements(sql, dialect)) {
    count++;
    const isWorse = !standalone || (open !== undefined && !standalone.inTransaction);
    if (statement.standalone && isWorse) standalone = { statement, inTransaction: open !== undefined };
    if (beginsTransaction(statement)) open = statement;
    if (endsTransaction(statement)) open = undefined;
    if (statement.ending === 'unclosed') {
      const message = `${at(statement)}: a quote or comment in this statement is never closed. Close it.`;
      warnings.push({ code: 'UNCLOSED_QUOTE', message });
    }
  }
  if (open) {
    const message = `${at(open)}: this transaction is never committed, so its work is lost. Add COMMIT.`;
    warnings.push({ code: 'UNCOMMITTED_TRANSACTION', message });
  }
  const runsAlone = count === 1 || (splitsStatements && !standalone?.inTransaction);
  if (standalone && !runsAlone) {
    const { statement, inTransaction } = standalone;
    const what = /^(?:VACUUM|DO|\w+ SYSTEM|REINDEX SCHEMA|\w+ DATABASE|\w+ TABLESPACE)\b/.test(statement.opening)
      ? 'this statement'
      : 'CONCURRENTLY';
    warnings.push({
      code: inTransaction ? 'CONCURRENTLY_IN_TRANSACTION' : 'CONCURRENTLY_NOT_ALONE',
      message:
        `${at(statement)}: ${what} cannot run ${inTransaction ? 'inside a transaction' : 'beside another statement'}. ` +
        'Put each such statement alone in a migration of its own, with no BEGIN or SET. "create --safe" splits SQL that way.',
    });
  }
  return { warnings, needsNoTransaction: standalone !== undefined && runsAlone };
}

const STATEMENT_KEYWORD = /^(?:ALTER|ANALYZE|BEGIN|COMMENT|COMMIT|CREATE|DELETE|DROP|GRANT|INSERT|RESET|VACUUM)$/i;

/** Whether a template has put another statement right after `part`, which does not end in a semicolon. */
export function runsIntoNextStatement(sql: string, part: string, dialect: Dialect): boolean {
  const start = /;\s*$/.test(part.slice(-20)) ? -1 : sql.indexOf(part);
  const next = start === -1 ? undefined : nextToken(sql, start + part.length, dialect);
  if (!next || !STATEMENT_KEYWORD.test(sql.slice(next.start, next.end))) return false;
  return findLastStatement(part, dialect)?.ending === 'missing';
}
