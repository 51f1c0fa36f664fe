import type { ScanToken } from 'libpg-query';
import type { Parser } from '../embedded/packages.js';

/** Matches a name as it stands in SQL, in a regular expression with the `u` flag. */
export const NAME_PATTERN = String.raw`"(?:[^"]|"")+"|[\p{L}_][\p{L}\p{N}_$]*`;

export function scanTokens(parser: Parser, sql: string): ScanToken[] {
  // The scanner cannot return most control characters, so it sees spaces, and the texts come from the original.
  const bytes = Buffer.from(sql);
  const masked = Buffer.from(
    bytes.map((byte) => (byte < 0x20 && byte !== 0x0a && byte !== 0x0d ? 0x20 : byte)),
  ).toString();
  return parser
    .scanSync(masked)
    .tokens.map((token) => ({ ...token, text: bytes.toString('utf8', token.start, token.end) }));
}

/** Replaces the tokens for which `edit` returns a text, and keeps every other byte. */
export function editTokens(
  parser: Parser,
  sql: string,
  edit: (token: ScanToken, index: number, tokens: ScanToken[]) => string | undefined,
): string {
  const bytes = Buffer.from(sql);
  let edited = '';
  let copied = 0;
  scanTokens(parser, sql).forEach((token, index, tokens) => {
    const replacement = edit(token, index, tokens);
    if (replacement === undefined) return;
    const gap = bytes.toString('utf8', copied, token.start);
    edited += replacement === '' && gap === ' ' ? '' : gap + replacement;
    copied = token.end;
  });
  return edited + bytes.toString('utf8', copied);
}
