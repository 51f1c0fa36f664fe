import { formatFlag } from '../variables/flags.js';

/** One word for a POSIX shell. */
function quoteForShell(text: string): string {
  return /^[\w.,:/@+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function formatFlagAndValue(flag: string, value: unknown): string[] {
  if (value === undefined || value === null || value === false) return [];
  if (value === true) return [flag.includes(' ') ? `${flag}=true` : flag];
  const text = String(value);
  return [`${flag}${flag.includes(' ') || text.startsWith('-') ? '=' : ' '}${quoteForShell(text)}`];
}

/** A `create` command that can be pasted into a shell. Values that are missing or false are left out. */
export function createCommand(
  description: string,
  options: Record<string, unknown>,
  variables: Record<string, unknown>,
): string {
  return [
    'npx plop-migration create',
    quoteForShell(description),
    ...Object.entries(options).flatMap(([name, value]) => formatFlagAndValue(`--${name}`, value)),
    ...Object.entries(variables).flatMap(([name, value]) => formatFlagAndValue(formatFlag(name), value)),
  ].join(' ');
}
