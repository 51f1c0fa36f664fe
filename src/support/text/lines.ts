/** Whatever ends a line comment in SQL, JavaScript or Python, or a line in an editor. */
export const LINE_BREAK = /\r\n|[\n\r\v\f\u0085\u2028\u2029]/;

export function getLineNumber(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

export function withFinalNewline(text: string): string {
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

export function isBlank(value: unknown): boolean {
  return typeof value !== 'string' || !/\S/.test(value);
}

/** A value as a message shows it: on one line, and short. */
export function quoteValue(value: unknown): string {
  const shown =
    typeof value === 'string'
      ? JSON.stringify(value.slice(0, 80))
      : typeof value === 'object'
        ? JSON.stringify(value)
        : String(value);
  return shown.length > 72 ? `${shown.slice(0, 70)}…` : shown;
}

/** One problem as it is; several as a list. */
export function formatList(problems: readonly string[], heading: string): string {
  return problems.length === 1 ? problems.join('') : [heading, ...problems].join('\n  - ');
}

/** A quoted name may hold any character, and must not end a comment or drive a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');
}
