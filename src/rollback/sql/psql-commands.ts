import type { Parser } from '../packages.js';

/** Blanks psql's own lines, such as `\restrict`. The parser finds them, so a backslash in a string is safe. */
export function withoutPsqlCommands(parser: Parser, dump: string): string {
  try {
    parser.parseSync(dump);
    return dump;
  } catch (error) {
    const position = parser.hasSqlDetails(error) ? error.sqlDetails!.cursorPosition : 0;
    const start = Array.from(dump).slice(0, position).join('').length;
    if (dump[start] !== '\\') return dump;
    return withoutPsqlCommands(parser, `${dump.slice(0, start)}--${dump.slice(start)}`);
  }
}
