import { getFileName } from '../../support/files/paths.js';
import { adviseRename, getLanguage } from '../names.js';
import type { ParsedName } from '../runner.js';

export function parseName(path: string, patterns: readonly RegExp[]): ParsedName | undefined {
  const isDown = path.endsWith('.down.sql');
  // MSR finds a down through its up.
  const key = isDown ? `${path.slice(0, -'.down.sql'.length)}.up.sql` : path;
  const name = getFileName(key);
  for (const pattern of patterns) {
    const version = pattern.exec(name)?.[1];
    if (version === undefined || !/^\d+$/.test(version)) continue;
    return { version, key, role: isDown ? 'down' : 'up', fileType: getLanguage(name) };
  }
  return undefined;
}

const LOOKS_LIKE_MIGRATION = /^(?:v[_-]?\d+|\d+[_-]|\d{8}).*\.(?:[cm]?[jt]s|sql)$|\.(?:up|down)\.sql$/i;

// The first that fits says why MSR skips the file.
const REASONS: [RegExp, string][] = [
  [/^v/, 'the V must be a capital'],
  [/^(?!V\d)/, 'the name must start with V and the version'],
  [/^V(?!\d{12}(?!\d))/, 'the version must have 12 digits'],
  [/^V\d+(?![\d_])/, 'an underscore must follow the version'],
  [
    /^(?!.*\.(?:up|down)\.sql$).*\.(?:[uU][pP]\.|[dD][oO][wW][nN]\.)[sS][qQ][lL]$|\.\w*[A-Z]\w*$/,
    'the extension must be in lower case',
  ],
  [/(?<!\.up|\.down)\.sql$/, 'a SQL migration must end in .up.sql'],
  [/\.[cm][jt]s$/, 'a script must end in .ts or .js'],
];

export function findNameFault(path: string, patterns: readonly RegExp[]): string | undefined {
  if (path.includes('..'))
    return 'Two dots in a row make MSR abort its whole scan. Take one out: MSR records only the version.';
  const name = getFileName(path);
  if (parseName(path, patterns)) {
    return name.endsWith('.d.ts')
      ? 'MSR would load this declaration file as a migration. Move it out of the folder.'
      : undefined;
  }
  if (!LOOKS_LIKE_MIGRATION.test(name) || name.startsWith('beforeMigrate.')) return undefined;
  const reason =
    REASONS.find(([pattern]) => pattern.test(name))?.[1] ?? "it matches none of the project's filePatterns";
  return `MSR skips it in silence: ${reason}. ${adviseRename('V202612210930_add_users.up.sql')}`;
}
