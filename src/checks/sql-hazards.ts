import { reviewSql } from '../sql/hazards.js';
import { type FileCheck, warning } from './check.js';

// SQL in a script is out of the lexer's reach, but this phrase has only one meaning.
const CONCURRENT_INDEX = /^(?!\s*(?:\/\/|\*|#)).*\bINDEX\s+CONCURRENTLY\b/im;

export const sqlHazards: FileCheck = ({ path, text, migration }, { layout, dialect }) => {
  const isSql = migration.fileType === 'sql';
  const review = isSql
    ? reviewSql(text, 'SQL', dialect)
    : { warnings: [], needsNoTransaction: CONCURRENT_INDEX.test(text) };
  const problems = review.warnings.map(({ code, message }) => warning(code, [path], message));
  if (review.needsNoTransaction && layout.wrapsInTransaction) {
    const message =
      "CONCURRENTLY and the like cannot run in the runner's transaction. Switch it off; for MSR, set transaction.mode to NONE.";
    problems.push(warning('NEEDS_NO_TRANSACTION', [path], message));
  }
  return problems;
};
