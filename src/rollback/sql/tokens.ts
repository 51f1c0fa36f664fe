import type { ScanToken } from 'libpg-query';
import type { Parser } from '../packages.js';

/** Replaces the tokens for which `edit` returns a text, and keeps every other byte. */
export function editTokens(
  parser: Parser,
  sql: string,
  edit: (token: ScanToken, index: number, tokens: ScanToken[]) => string | undefined,
): string {
  const bytes = Buffer.from(sql);
  let edited = '';
  let copied = 0;
  parser.scanSync(sql).tokens.forEach((token, index, tokens) => {
    const replacement = edit(token, index, tokens);
    if (replacement === undefined) return;
    const gap = bytes.toString('utf8', copied, token.start);
    edited += replacement === '' && gap === ' ' ? '' : gap + replacement;
    copied = token.end;
  });
  return edited + bytes.toString('utf8', copied);
}
