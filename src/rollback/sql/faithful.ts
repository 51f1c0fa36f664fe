import type { ScanToken } from 'libpg-query';
import type { Parser } from '../packages.js';
import { editTokens } from './tokens.js';

/** PostgreSQL prints some expressions in a form that it reads back as another. This respells them. */
export function faithful(parser: Parser, sql: string): string {
  return sql.includes(')::text[]') ? withoutListCasts(parser, sql) : sql;
}

// `varchar_column IN (…)` is printed as `= ANY ((ARRAY[…])::text[])`. Read back, the cast moves onto each element.
function withoutListCasts(parser: Parser, sql: string): string {
  const cast = new Set<number>();
  return editTokens(parser, sql, ({ text }, index, tokens) => {
    if ((text === 'ANY' || text === 'ALL') && spells(tokens, index + 1, '( ( ARRAY')) {
      const start = closingOf(tokens, index + 2) + 1;
      if (spells(tokens, start, ':: text [ ] )')) [0, 1, 2, 3].forEach((offset) => cast.add(start + offset));
    }
    return cast.has(index) ? '' : undefined;
  });
}

function spells(tokens: ScanToken[], start: number, words: string): boolean {
  return words.split(' ').every((word, offset) => tokens[start + offset]?.text === word);
}

function closingOf(tokens: ScanToken[], opening: number): number {
  let index = opening + 1;
  while (tokens[index]!.text !== ')') index = (tokens[index]!.text === '(' ? closingOf(tokens, index) : index) + 1;
  return index;
}
