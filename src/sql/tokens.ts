import type { Dialect } from './dialect.js';

export interface Token {
  /** `unclosed` is a quote or a comment that runs to the end of the text. */
  kind: 'word' | 'quoted' | 'semicolon' | 'other' | 'unclosed';
  start: number;
  end: number;
}

export interface TokenOptions {
  /** Each sign is a token, and a number is a word. Else a run of digits and signs is one token, which is quicker. */
  singleSigns?: boolean;
  /** A comment that the database runs is a `quoted` token. */
  runComments?: boolean;
}

/** All that the lexer knows about a dialect. */
interface Syntax {
  quotes: string;
  /** Those of them in which a backslash escapes the next character. */
  backslashQuotes: string;
  /** `[name]` */
  bracketNames?: boolean;
  /** `E'…'` */
  escapeStrings?: boolean;
  dollarQuotes?: boolean;
  hashComments?: boolean;
  dashesNeedSpace?: boolean;
  nestedComments?: boolean;
  /** A block comment that starts with `!` holds SQL. */
  runComments?: boolean;
}

const SYNTAX: Record<Dialect, Syntax> = {
  postgres: { quotes: `'"`, backslashQuotes: '', escapeStrings: true, dollarQuotes: true, nestedComments: true },
  mysql: { quotes: '\'"`', backslashQuotes: `'"`, hashComments: true, dashesNeedSpace: true, runComments: true },
  sqlite: { quotes: '\'"`', backslashQuotes: '', bracketNames: true },
};

const SPACE = /\s+/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const PLAIN = /[\d(),.=*+<>: ]*[\d(),.=*+<>:]/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const WORD_OR_NUMBER = /[\w$\u0080-\uffff]+/y;
const REST_OF_LINE = /[^\r\n]*/y;
const RUN_COMMENT = /\/\*M?!/y;

/** Where a sticky pattern that matches at `start` ends, or else `start`. */
export function endOfMatch(pattern: RegExp, sql: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(sql) ? pattern.lastIndex : start;
}

/** These three return -1 when the text ends first. */
function endOfQuote(sql: string, start: number, backslashEscapes: boolean): number {
  for (let at = start + 1; at < sql.length; at++) {
    if (sql[at] === sql[start] && sql[++at] !== sql[start]) return at;
    if (backslashEscapes && sql[at] === '\\') at++;
  }
  return -1;
}

function endOfBlockComment(sql: string, start: number, nests: boolean): number {
  for (let at = start + 2, depth = 1; at < sql.length; at++) {
    const change = sql.startsWith('*/', at) ? -1 : Number(nests && sql.startsWith('/*', at));
    if (change !== 0) at++;
    if ((depth += change) === 0) return at + 1;
  }
  return -1;
}

function endOfClosing(sql: string, closing: string, from: number): number {
  const at = sql.indexOf(closing, from);
  return at === -1 ? -1 : at + closing.length;
}

/** MySQL reads `a--1` as a subtraction. Before a statement, clients and runners take any `--` for a comment. */
function startsLineComment(sql: string, start: number, syntax: Syntax): boolean {
  if (sql[start] === '#') return syntax.hashComments === true;
  if (!sql.startsWith('--', start)) return false;
  if (!syntax.dashesNeedSpace || !/\S/.test(sql.charAt(start + 2))) return true;
  return /(?:^|[;,\n])\s*$/.test(sql.slice(Math.max(0, start - 80), start));
}

/** The first token at or after `from`, past white space and comments. */
export function nextToken(sql: string, from: number, dialect: Dialect, options: TokenOptions = {}): Token | undefined {
  const syntax = SYNTAX[dialect];
  for (let start = from; (start = endOfMatch(SPACE, sql, start)) < sql.length;) {
    const char = sql[start]!;
    let end: number;
    if (startsLineComment(sql, start, syntax)) {
      start = endOfMatch(REST_OF_LINE, sql, start);
      continue;
    } else if (sql.startsWith('/*', start)) {
      end = endOfBlockComment(sql, start, syntax.nestedComments === true);
      const isRun = options.runComments && syntax.runComments && endOfMatch(RUN_COMMENT, sql, start) > start;
      if (end !== -1 && !isRun) {
        start = end;
        continue;
      }
    } else if (syntax.quotes.includes(char)) {
      end = endOfQuote(sql, start, syntax.backslashQuotes.includes(char));
    } else if (syntax.bracketNames && char === '[') {
      end = endOfClosing(sql, ']', start + 1);
    } else if (syntax.escapeStrings && (char === 'E' || char === 'e') && sql[start + 1] === "'") {
      end = endOfQuote(sql, start + 1, true);
    } else if (syntax.dollarQuotes && char === '$' && (end = endOfMatch(DOLLAR_TAG, sql, start)) > start) {
      end = endOfClosing(sql, sql.slice(start, end), end);
    } else if ((end = endOfMatch(options.singleSigns ? WORD_OR_NUMBER : WORD, sql, start)) > start) {
      return { kind: 'word', start, end };
    } else {
      if (char === ';') return { kind: 'semicolon', start, end: start + 1 };
      end = options.singleSigns ? start : endOfMatch(PLAIN, sql, start);
      return { kind: 'other', start, end: Math.max(end, start + 1) };
    }
    return end === -1 ? { kind: 'unclosed', start, end: sql.length } : { kind: 'quoted', start, end };
  }
  return undefined;
}

export function* listTokens(
  sql: string,
  dialect: Dialect,
  options?: TokenOptions,
): Generator<Token & { text: string }> {
  for (let token = nextToken(sql, 0, dialect, options); token; token = nextToken(sql, token.end, dialect, options)) {
    yield { ...token, text: sql.slice(token.start, token.end) };
  }
}

/** `replace` gives the text that takes the place of each part. */
export function replaceParts<Part extends { start: number; end: number }>(
  sql: string,
  parts: Iterable<Part>,
  replace: (text: string, part: Part) => string,
): string {
  let [edited, copied] = ['', 0];
  for (const part of parts) {
    edited += sql.slice(copied, part.start) + replace(sql.slice(part.start, part.end), part);
    copied = part.end;
  }
  return edited + sql.slice(copied);
}
