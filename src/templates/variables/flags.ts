/**
 * The options of `create` that win over a variable of the same name, and whether each takes a value. The list must
 * not grow: a stored template may have a variable of any other name, and that variable keeps its flag.
 */
export const RESERVED_OPTIONS = {
  description: 'value',
  type: 'value',
  template: 'value',
  dir: 'value',
  runner: 'value',
  cwd: 'value',
  dialect: 'value',
  var: 'value',
  vars: 'value',
  timestamp: 'value',
  'from-schema': 'value',
  'derive-down': 'switch',
  'dry-run': 'switch',
  input: 'switch',
  json: 'switch',
  help: 'switch',
} as const;

export function toKebabCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1-$2')
    .replaceAll('_', '-')
    .toLowerCase();
}

/** How to set a variable on the command line, up to its value. */
export function formatFlag(name: string): string {
  return Object.hasOwn(RESERVED_OPTIONS, toKebabCase(name)) ? `--var ${name}` : `--${toKebabCase(name)}`;
}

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
