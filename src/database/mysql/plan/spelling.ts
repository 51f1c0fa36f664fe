// What the project's own SQL says about each object. It tells a choice from a default of the scratch server.
import type { LoadedSchema } from '../../adapter.js';
import { unquote } from '../../create-statement.js';
import { TermReader } from '../../lineage.js';
import { getKey, type State, type Stored } from '../state.js';
import { readSubject, splitStatements } from '../statements.js';
import { getCharset } from '../table-parts.js';

export interface Spelling {
  /** Whether the statements about a table have this word. */
  says(table: string, word: RegExp): boolean;
  /** Whether they give the table itself a character set or a collation. */
  statesCharset(table: string): boolean;
  /** The statement that made an object, if no other has changed it. */
  findOriginal(object: Stored): string | undefined;
  /** The clauses for a collation. `sign` is "=" for a table and a space for a column. */
  writeCollation(table: string, collation: string, sign: '=' | ' '): string;
}

export const toWord = (word: string): RegExp =>
  new RegExp(`(?<![\\w$])${word.replace(/[^\w]/g, '\\$&')}(?![\\w$])`, 'i');

export function statesCharset(sql: string): boolean {
  const subject = readSubject(sql);
  const clauses = subject?.kind === 'table' ? subject.clauses : [];
  return clauses.some(
    (terms) =>
      !/^(?:ADD|MODIFY|CHANGE)$/i.test(terms[0]?.text ?? '') &&
      terms.some(({ text }) => /^(?:CHARSET|CHARACTER|COLLATE)$/i.test(text)),
  );
}

function groupByObject(scripts: readonly string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  const rename = (from: string, to: string, sql: string): void => {
    const earlier = groups.get(`table ${from}`) ?? [];
    groups.delete(`table ${from}`);
    groups.set(`table ${to}`, [...earlier, sql]);
  };
  for (const { sql } of scripts.flatMap(splitStatements)) {
    if (/^RENAME\s+TABLE/i.test(sql)) {
      for (const item of new TermReader(TermReader.of(sql, 'mysql').terms.slice(2)).takeItems()) {
        rename(item.takeName(), unquote(item.terms.at(-1)!), sql);
      }
    }
    const subject = readSubject(sql);
    if (!subject) continue;
    const { verb, kind, name, clauses } = subject;
    const key = getKey({ kind: kind === 'index' ? 'table' : kind, name });
    const isNew = verb === 'CREATE' && kind !== 'index' && !/^[^(]*\bIF\s+NOT\s+EXISTS/i.test(sql);
    if (verb === 'DROP' && kind !== 'index') groups.delete(key);
    else groups.set(key, [...((!isNew && groups.get(key)) || []), sql]);
    const renaming = clauses.find((terms) => /^RENAME$/i.test(terms[0]?.text ?? '') && terms.length <= 3);
    if (renaming && kind === 'table') rename(name, unquote(renaming.at(-1)!), sql);
  }
  return groups;
}

export function readSpelling(
  { scripts, isDump }: Pick<LoadedSchema, 'scripts' | 'isDump'>,
  { defaults }: State,
): Spelling {
  let groups: Map<string, string[]> | undefined;
  const list = (key: string): string[] | undefined => (groups ??= groupByObject(scripts)).get(key);
  // What a script or a procedure has made has no statements that could be told from the others.
  const says: Spelling['says'] = (table, word) => (list(`table ${table}`) ?? scripts).some((sql) => word.test(sql));
  return {
    says,
    statesCharset: (table) =>
      list(`table ${table}`)?.some(statesCharset) ?? says(table, /\b(?:charset|character set|collate)\b/i),
    findOriginal(object) {
      const [sql, other] = (!isDump && list(getKey(object))) || [];
      const copies = object.kind === 'table' && !/^[^(]*\((?!\s*LIKE\b)(?![^]*\bSELECT\b)/i.test(sql ?? '');
      if (other || copies || !/^CREATE\b/i.test(sql ?? '')) return undefined;
      return sql!.replace(/^([^(]*?)\s+IF\s+NOT\s+EXISTS/i, '$1');
    },
    writeCollation(table, collation, sign) {
      const charset = getCharset(collation);
      const clauses = [`${sign === '=' ? 'DEFAULT CHARSET' : 'CHARACTER SET'}${sign}${charset}`];
      if (collation !== defaults[charset] || says(table, toWord(collation))) clauses.push(`COLLATE${sign}${collation}`);
      return says(table, /utf8mb3/i) ? clauses.join(' ') : clauses.join(' ').replaceAll('utf8mb3', 'utf8');
    },
  };
}
