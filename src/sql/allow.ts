export interface Allowance {
  code: string;
  hasReason: boolean;
}

// Comments in the style of a script count too, for SQL that starts on the line of its call.
const COMMENT_OR_BLANK = /^\s*(?:--|\/\/|\/\*(?:(?!\*\/).)*\*\/\s*$|$)/;
const ALLOW = /^[\s/*-]*plop-migration\s*:?\s*allow(-file)?[\s:]+([\w-]+(?:\s*,\s*[a-z]+_[a-z_]+)*)(.*)/i;

/** The index of the first of the comment lines that `lines` ends with. */
function findFirstComment(lines: readonly string[]): number {
  const last = lines.findLastIndex((text) => !COMMENT_OR_BLANK.test(text));
  if (!/^(?:(?!\/\*).)*\*\/\s*$/.test(lines[last] ?? '')) return last + 1;
  const opening = lines.findLastIndex((text, index) => index < last && text.includes('/*'));
  return /^\s*\/\*/.test(lines[opening] ?? '') ? findFirstComment(lines.slice(0, opening)) : last + 1;
}

function parseAllowances(comment: string): Allowance[] {
  const [, , codes, reason = ''] = ALLOW.exec(comment) ?? [];
  const hasReason = /[\p{L}\p{N}]/u.test(reason);
  return codes?.split(',').map((code) => ({ code: code.trim().toUpperCase().replaceAll('-', '_'), hasReason })) ?? [];
}

const fileComments = new WeakMap<readonly string[], string[]>();

/** The `-- plop-migration: allow-file CODE reason` comments, which hold for every statement. */
export function listFileComments(lines: readonly string[]): string[] {
  const found = fileComments.get(lines) ?? lines.filter((line) => COMMENT_OR_BLANK.test(line) && ALLOW.exec(line)?.[1]);
  fileComments.set(lines, found);
  return found;
}

/** Those, and the `-- plop-migration: allow CODE reason` comments directly above a line, which counts from 1. */
export function readAllowances(lines: readonly string[], line: number): Allowance[] {
  const above = lines.slice(0, line - 1);
  return [...above.slice(findFirstComment(above)), ...listFileComments(lines)].flatMap(parseAllowances);
}

/** Why the `allow` comments at a statement do not accept its finding. Empty if there is none that was meant to. */
export function explainIgnoredAllowance(
  lines: readonly string[],
  { line, sql }: { line: number; sql: string },
  code: string,
  knownCodes: readonly string[],
): string {
  const allowances = readAllowances(lines, line);
  if (allowances.some((each) => each.code === code)) return 'The "allow" comment needs a reason after the code. ';
  const unknown = allowances.find((each) => !knownCodes.includes(each.code));
  if (unknown) return `The "allow" comment names ${unknown.code}, which is no code of lint. This one is ${code}. `;
  const own = lines.slice(line - 1, line - 1 + sql.split('\n').length);
  const isMisplaced = own.some((text) => /plop-migration\s*:?\s*allow\b/i.test(text));
  return isMisplaced ? 'An "allow" comment counts only on a line of its own, directly above the statement. ' : '';
}

/** For a finding that is about a whole file, whose comment may stand anywhere in it. */
export function allowsAnywhere(text: string, code: string): boolean {
  const allowances = text.split('\n').flatMap((line) => readAllowances([line], 2));
  return allowances.some((allowance) => allowance.code === code && allowance.hasReason);
}
