// What the text of a MySQL statement tells without a server.
import { scanStatements } from '../../sql/statements.js';
import { listTokens, replaceParts } from '../../sql/tokens.js';
import { sqlIdent } from '../../sql/quote.js';
import type { SentStatement } from '../adapter.js';
import { parseTerms, type Term, unquote } from '../create-statement.js';

export interface Statement extends SentStatement {
  /** The comments and blank lines above it. */
  leading: string;
}

export type Kind = 'table' | 'sequence' | 'view' | 'trigger' | 'function' | 'procedure' | 'event';

/** The object that a CREATE, ALTER, DROP or TRUNCATE names. For an index that is its table. */
export interface Subject {
  verb: string;
  kind: Kind | 'index';
  name: string;
  /** What follows the name, split at commas. */
  clauses: Term[][];
}

const SUBJECT =
  /^(?:(?:CREATE|ALTER|DROP) (?:(?:OR|REPLACE|ONLINE|IGNORE|UNIQUE|FULLTEXT|SPATIAL|VECTOR|AGGREGATE|ALGORITHM = \w+|SQL SECURITY \w+) )*(TABLE|INDEX|SEQUENCE|VIEW|TRIGGER|FUNCTION|PROCEDURE|EVENT)|TRUNCATE(?: TABLE)?)(?: IF(?: NOT)? EXISTS)? /;
const NAME = String.raw`(?:\x60[^\x60]*\x60|'[^']*'|"[^"]*"|[\w.%$-]+)`;
const DEFINER = new RegExp(
  String.raw`^((?:CREATE|ALTER)\s[\w\s=]*?)DEFINER\s*=\s*${NAME}(?:\s*@\s*${NAME}|\(\))?\s*`,
  'i',
);

export const quote = (name: string): string => sqlIdent(name, 'mysql');

/** The terms in capitals, with one space after each, for a pattern to match. Parentheses and quoted terms are "?". */
export const listWords = (terms: readonly Term[]): string =>
  terms.map(({ text, items }) => `${items || /^['"`]/.test(text) ? '?' : text.toUpperCase()} `).join('');

/** Dumps and SHOW CREATE put clauses in comments that only servers from some version on run. */
export function openComments(sql: string): string {
  if (!/\/\*M?!/.test(sql)) return sql;
  return replaceParts(sql, listTokens(sql, 'mysql', { runComments: true }), (text) =>
    text.replace(/^\/\*M?!(\d*) ?(.*?) ?\*\/$/s, (_, version: string, inner: string) =>
      /^9{5}/.test(version) ? '' : inner,
    ),
  );
}

/** The account that a view or routine runs as is not on the scratch server. */
export function omitDefiner(sql: string): string {
  const opened = /DEFINER/i.test(sql) ? openComments(sql).trim() : '';
  return DEFINER.test(opened) ? opened.replace(DEFINER, '$1') : sql;
}

/** Without the semicolons, and without the commands of the client. */
export function splitStatements(text: string): Statement[] {
  let [line, counted, previousEnd] = [1, 0, 0];
  return [...scanStatements(text, 'mysql')].flatMap(({ start, end, ending, command, delimiter = ';' }) => {
    line += text.slice(counted, start).split('\n').length - 1;
    const leading = text.slice(previousEnd, start);
    [counted, previousEnd] = [start, end];
    const sql = text.slice(start, ending === 'semicolon' ? end - delimiter.length : end).trimEnd();
    return command === 'DELIMITER' || openComments(sql).trim() === '' ? [] : [{ sql, line, leading }];
  });
}

/** The parts of SQL between the commas that no parentheses enclose. */
export const splitAtCommas = (sql: string): Term[][] => parseTerms(`(${sql}\n)`, 'mysql')[0]!.items!;

export function readSubject(sql: string): Subject | undefined {
  if (!/^\W*\d*\s*(?:CREATE|ALTER|DROP|TRUNCATE)\b/i.test(sql)) return undefined;
  const [first, ...others] = splitAtCommas(openComments(omitDefiner(sql)));
  const [opening, kind = 'TABLE'] = SUBJECT.exec(listWords(first!)) ?? [];
  if (!opening) return undefined;
  let at = kind === 'INDEX' ? first!.findIndex(({ text }) => /^ON$/i.test(text)) + 1 : opening.split(' ').length - 1;
  if (first![at + 1]?.text === '.') at += 2;
  const [name, ...rest] = first!.slice(at);
  const verb = first![0]!.text.toUpperCase();
  return name && { verb, kind: kind.toLowerCase() as Kind, name: unquote(name), clauses: [rest, ...others] };
}

/** Every word and quoted name, in lower case. */
export function listNamesIn(sql: string): string[] {
  const tokens = [...listTokens(openComments(sql), 'mysql', { singleSigns: true })];
  return tokens
    .filter(({ kind, text }) => kind === 'word' || /^[`"]/.test(text))
    .map(({ text }) => unquote({ text }).toLowerCase());
}
