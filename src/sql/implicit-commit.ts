import { scanStatements } from './statements.js';

const COMMITS =
  /^(?!(?:CREATE|DROP) (?:OR REPLACE )?TEMPORARY )(?:CREATE|ALTER|DROP|RENAME|TRUNCATE|GRANT|REVOKE|LOCK|ANALYZE|OPTIMIZE|REPAIR|FLUSH)(?= |$)/;

/** The first word of the first statement at which MySQL commits the open transaction by itself. */
export function findImplicitCommit(sql: string): string | undefined {
  return [...scanStatements(sql, 'mysql')].map(({ opening }) => COMMITS.exec(opening)?.[0]).find(Boolean);
}
