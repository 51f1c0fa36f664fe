import { listTokens } from '../../../sql/tokens.js';
import type { SentStatement } from '../../adapter.js';
import { printTerms, unquote } from '../../create-statement.js';
import { type Lineage, TermReader, traceLineage } from '../../lineage.js';
import type { Table } from '../table-parts.js';
import { openComments, quote, readSubject, splitStatements } from '../statements.js';

const TRACED = /^(?:ALTER\s+TABLE|RENAME\s+TABLE|DROP\s+TABLE|TRUNCATE|UPDATE|DELETE\s+FROM|INSERT\s+INTO)\s/i;

/** Whether it runs SQL that its own text does not show. */
export const isIndirect = ({ sql }: SentStatement): boolean => /^(?:CALL|EXECUTE|BEGIN\s+NOT\s+ATOMIC|IF)\b/i.test(sql);

/** The statements in the body of a procedure, and in strings. */
function listInner(sql: string): string[] {
  const tokens = [...listTokens(sql, 'mysql', { singleSigns: true })];
  return tokens.flatMap(({ kind, text, start }, index) => {
    const inner = kind === 'quoted' ? unquote({ text }).trimStart() : sql.slice(start);
    const startsOne =
      kind === 'quoted' || /^(?:;|BEGIN|ATOMIC|THEN|ELSE|DO|LOOP)$/i.test(tokens[index - 1]?.text ?? '');
    return startsOne && TRACED.test(inner) ? splitStatements(inner)[0]!.sql : [];
  });
}

/** The clauses of one ALTER TABLE all name the columns as they were before it, so that two can swap their names. */
function putInSequence(sql: string): string[] {
  const subject = /\b(?:CHANGE|RENAME)\b/i.test(sql) ? readSubject(sql) : undefined;
  if (subject?.verb !== 'ALTER' || subject.clauses.length < 2) return [sql];
  const [drops, away, back, rest]: [string[], string[], string[], string[]] = [[], [], [], []];
  for (const [index, terms] of subject.clauses.entries()) {
    const reader = new TermReader([...terms]);
    if (reader.take('RENAME|CHANGE COLUMN') || reader.take('CHANGE')) {
      away.push(`RENAME COLUMN ${quote(reader.takeName())} TO \` ${index}\``);
      reader.take('TO');
      back.push(`RENAME COLUMN \` ${index}\` TO ${quote(reader.takeName())}`);
    } else (reader.take('DROP') ? drops : rest).push(printTerms(terms));
  }
  return [`ALTER TABLE ${quote(subject.name)} ${[...drops, ...away, ...back, ...rest].join(', ')}`];
}

/** Where the statements take the data of a schema. What a procedure or a prepared statement may run counts as run. */
export function trace(before: readonly Table[], statements: readonly SentStatement[]): Lineage {
  const looksInside = statements.some((each) => isIndirect(each) || /^PREPARE\b/i.test(each.sql));
  const all = statements.flatMap((statement) => {
    const hasInner =
      looksInside &&
      (/^(?:SET|SELECT|PREPARE|EXECUTE|BEGIN|IF)\b/i.test(statement.sql) ||
        readSubject(statement.sql)?.kind === 'procedure');
    const texts = hasInner
      ? listInner(statement.sql)
      : [openComments(statement.sql).replace(/^(ALTER)(?:\s+(?:ONLINE|IGNORE))+/i, '$1')];
    return texts.flatMap(putInSequence).map((sql) => ({ sql, line: statement.line }));
  });
  return traceLineage(before, all, 'mysql');
}

/** The table of a statement that drops or empties partitions. */
export function findEmptiedPartitions(sql: string): string | undefined {
  const subject = /PARTITION/i.test(sql) ? readSubject(sql) : undefined;
  const empties = subject?.clauses.some(([verb, noun]) =>
    /^(?:DROP|TRUNCATE) PARTITION$/i.test(`${verb?.text} ${noun?.text}`),
  );
  return empties ? subject!.name : undefined;
}
