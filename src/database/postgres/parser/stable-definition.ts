import type { ScanToken } from 'libpg-query';
import type { Parser } from '../embedded/packages.js';
import { editTokens } from './tokens.js';

/** PostgreSQL prints some expressions in a form that it reads back as another. This respells them. */
export function stabilizeDefinition(parser: Parser, sql: string): string {
  const plain = sql.includes(')::text[]') ? removeListCasts(parser, sql) : sql;
  return plain.includes(')) AND ') || plain.includes(')) OR ') ? restoreBetween(parser, plain) : plain;
}

// `varchar_column IN (…)` is printed as `= ANY ((ARRAY[…])::text[])`. Read back, the cast moves onto each element.
function removeListCasts(parser: Parser, sql: string): string {
  const cast = new Set<number>();
  return editTokens(parser, sql, ({ text }, index, tokens) => {
    if ((text === 'ANY' || text === 'ALL') && hasTokens(tokens, index + 1, '( ( ARRAY')) {
      const start = findClosingToken(tokens, index + 2) + 1;
      if (hasTokens(tokens, start, ':: text [ ] )')) [0, 1, 2, 3].forEach((offset) => cast.add(start + offset));
    }
    return cast.has(index) ? '' : undefined;
  });
}

// `x BETWEEN a AND b AND …` is printed as `(((x >= a) AND (x <= b)) AND …)`. Read back, the inner AND joins the outer.
function restoreBetween(parser: Parser, sql: string): string {
  const edits = new Map<number, string>();
  const bytes = Buffer.from(sql);
  return editTokens(parser, sql, (_, index, tokens) => {
    const range = hasTokens(tokens, index - 1, '( ( (') ? findRange(tokens, index) : undefined;
    if (range) {
      const [value, low, high] = range.operands.map((part) => bytes.toString('utf8', part[0]!.start, part.at(-1)!.end));
      for (let inner = index + 1; inner < range.end; inner++) edits.set(inner, '');
      edits.set(index + 1, `${value} ${range.keyword} ${low} AND ${high}`);
    }
    return edits.get(index);
  });
}

const RANGES = [
  { keyword: 'BETWEEN', joint: 'AND', low: '>=', high: '<=' },
  { keyword: 'NOT BETWEEN', joint: 'OR', low: '<', high: '>' },
];

function findRange(
  tokens: ScanToken[],
  opening: number,
): { keyword: string; operands: ScanToken[][]; end: number } | undefined {
  const [middle, end] = [findClosingToken(tokens, opening + 1), findClosingToken(tokens, opening)];
  const range = RANGES.find(
    ({ joint }) => hasTokens(tokens, middle, `) ${joint} (`) && hasTokens(tokens, end, `) ${joint}`),
  );
  if (!range || findClosingToken(tokens, middle + 2) !== end - 1) return undefined;
  const [left, right] = [tokens.slice(opening + 2, middle), tokens.slice(middle + 3, end - 1)];
  const length = left.findIndex(({ text }) => text === range.low);
  const start = [...left.slice(0, length).map(({ text }) => text), range.high];
  if (length < 1 || start.some((text, offset) => right[offset]?.text !== text)) return undefined;
  return {
    keyword: range.keyword,
    operands: [left.slice(0, length), left.slice(length + 1), right.slice(length + 1)],
    end,
  };
}

function hasTokens(tokens: ScanToken[], start: number, words: string): boolean {
  return words.split(' ').every((word, offset) => tokens[start + offset]?.text === word);
}

function findClosingToken(tokens: ScanToken[], opening: number): number {
  let index = opening + 1;
  while (tokens[index]!.text !== ')')
    index = (tokens[index]!.text === '(' ? findClosingToken(tokens, index) : index) + 1;
  return index;
}
