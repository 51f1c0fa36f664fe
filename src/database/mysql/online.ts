// How a change of a table can run, by the server's own word: each way is asked for in turn, the gentlest first.
import { findKeyword, printTerms } from '../create-statement.js';
import type { Refusal, Session } from './session.js';
import { listWords, readSubject, type Subject } from './statements.js';

export interface Outcome {
  /** The statement with the ALGORITHM and LOCK that the server took, where it takes any. */
  sql: string;
  refusal?: Refusal;
  /** Set where writes wait until it is done. */
  blocks?: 'copy' | 'index';
  /** Why the server would not let writes go on. */
  reason?: string;
}

const WAYS = [
  ['INSTANT'],
  ['NOCOPY', 'NONE'],
  ['INPLACE', 'NONE'],
  ['COPY', 'NONE'],
  ['INPLACE', 'SHARED'],
  ['COPY', 'SHARED'],
];
const ADDS_INDEX = /^ADD (?:CONSTRAINT (?:\S+ )?)?(?:FULLTEXT|SPATIAL|VECTOR|UNIQUE|INDEX|KEY) /;
const ON_PARTITIONS = /^\w+ PARTITION |(?:^| )(?:PARTITION BY|REMOVE PARTITIONING) /;
/** These move no rows, though the server takes no LOCK=NONE for them. */
const BRIEF = /^(?:(?:DROP|TRUNCATE|EXCHANGE|ANALYZE|CHECK) PARTITION |ADD PARTITION \? |RENAME (?:TO |AS )?\S+ $)/;

/** The subject of a statement that changes a table or its indexes. */
export function readTableChange(sql: string): Subject | undefined {
  const subject = readSubject(sql);
  return subject?.kind === 'index' || (subject?.kind === 'table' && subject.verb === 'ALTER') ? subject : undefined;
}

function findStated({ clauses, kind }: Subject, option: string): string | undefined {
  return clauses
    .flatMap((terms) => {
      const at = findKeyword(terms, option);
      return at === 0 || (at > 0 && kind === 'index')
        ? terms[at + (terms[at + 1]?.text === '=' ? 2 : 1)]?.text.toUpperCase()
        : undefined;
    })
    .find((value) => value && value !== 'DEFAULT');
}

function addOptions(sql: string, { kind, clauses }: Subject, options: string[]): string {
  if (options.length === 0) return sql;
  if (kind === 'index') return `${sql} ${options.join(' ')}`;
  const last = clauses.at(-1)!;
  if (!ON_PARTITIONS.test(listWords(last))) return `${sql},${sql.includes('\n') ? '\n  ' : ' '}${options.join(', ')}`;
  // What is about partitions must come last, and only some of it after a comma.
  const at = sql.lastIndexOf(printTerms(last.slice(0, 2)));
  return `${sql.slice(0, at)}${options.join(', ')}${/^(?:PARTITION|REMOVE)/i.test(last[0]!.text) ? '' : ','} ${sql.slice(at)}`;
}

/** Applies the statement in the gentlest way that its own ALGORITHM and LOCK leave open. */
export async function applyGently(session: Session, sql: string, subject: Subject): Promise<Outcome> {
  const [algorithm, lock] = ['ALGORITHM', 'LOCK'].map((option) => findStated(subject, option));
  const words = subject.clauses.map(listWords);
  const addsIndex = subject.kind === 'index' || words.some((clause) => ADDS_INDEX.test(clause));
  const isOnPartitions = ON_PARTITIONS.test(words.at(-1)!);
  const locksByChoice = lock === 'SHARED' || lock === 'EXCLUSIVE';
  let reason: string | undefined;
  for (const [way, level] of WAYS) {
    const isRuledOut = level === 'SHARED' ? lock === 'NONE' : locksByChoice;
    // MariaDB takes INSTANT for a change of partitions, and then copies the table all the same.
    if (isOnPartitions && (way === 'INSTANT' || way === 'NOCOPY')) continue;
    if (isRuledOut || (algorithm && algorithm !== way)) continue;
    const options = [algorithm ? [] : `ALGORITHM=${way}`, level && !lock ? `LOCK=${level}` : []].flat();
    const stated = addOptions(sql, subject, options);
    const refusal = await session.send(stated);
    if (!refusal) {
      if (level !== 'SHARED' || words.every((clause) => BRIEF.test(clause))) return { sql: stated };
      return { sql: stated, blocks: way !== 'COPY' && addsIndex ? 'index' : 'copy', reason };
    }
    if (way === 'INPLACE') reason ??= /Reason: (.*?)\.? Try /.exec(refusal.message)?.[1];
  }
  const refusal = await session.send(sql);
  return { sql, refusal, blocks: words.every((clause) => BRIEF.test(clause)) ? undefined : 'copy', reason };
}
