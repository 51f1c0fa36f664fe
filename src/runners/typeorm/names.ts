// TypeORM records a migration by the name of its class, and orders by the 13 digits at the end of that name.
import { getFileName } from '../../support/files/paths.js';
import type { Problem } from '../../support/findings.js';
import { matchesGlob } from '../folders.js';
import { getLanguage } from '../names.js';
import type { Migration, MigrationFile, ParsedName } from '../runner.js';
import type { ScriptType } from '../wrapping/script.js';

/** A `name` field takes the place of the class's name. */
function findOrderingDigits(text: string): string[] {
  const field = /^\s*(?:public |readonly )*name(?:: string)? = ['"]\S*(\d{13})['"]/m.exec(text);
  return (field ? [field] : [...text.matchAll(/\bclass\s+[^\s{]*(\d{13})\b/g)]).map(([, digits]) => String(digits));
}

const getDigits = (version: string): string => version.slice(-13).padStart(13, '0');

export function findTemplateFault(text: string, { version }: Pick<Migration, 'version'>): string | undefined {
  if (findOrderingDigits(text).includes(getDigits(version))) return undefined;
  return `TypeORM orders by the end of the class's name, or of its "name", and that is not the file's version. Write {{className}}{{timestamp}} there.`;
}

export function findClassProblems({ text, migration }: MigrationFile): Omit<Problem, 'files'>[] {
  const found = findOrderingDigits(text);
  if (found.includes(getDigits(migration.version))) return [];
  if (found.length === 0) {
    const message = `TypeORM needs a class whose name, or "name" field, ends in 13 digits. End it in ${getDigits(migration.version)}.`;
    return [{ code: 'BAD_CONTENT', severity: 'error', message }];
  }
  const message = `TypeORM runs this migration at ${found[0]}, where its class's name ends, and not at the file's version. Leave the class as it is, since databases record its name. The file can take that version without harm.`;
  return [{ code: 'VERSION_MISMATCH', severity: 'warning', message }];
}

export function renameClass(text: string, from: string, to: string): string | undefined {
  const names = new RegExp(`(\\bclass\\s+\\S*?|\\bname\\b[^=\\n]*=\\s*['"][^'"\\n]*?)${from}\\b`, 'g');
  const [, name] = new RegExp(`\\bclass\\s+([\\w$]*?)${from}\\b`).exec(text) ?? [];
  // The class may also be exported or mentioned by its name.
  const moved = text.replace(names, `$1${to}`).replaceAll(`${name}${from}`, `${name}${to}`);
  return moved === text ? undefined : moved;
}

const EXTENSIONS = { ts: ['.ts', '.mts', '.cts'], js: ['.js', '.cjs', '.mjs'] };
const NAME = /^(?:(\d+)|.*?(\d{13,})).*(?<!\.d|\.spec|\.test)\.[cm]?[jt]s$/;
// What a glob asks for between the name and the extension, as `*.migration.{ts,js}` does.
const INFIX = /\*([-_.][a-z]{4,})[^*]*$/i;

/** The file's name means nothing to TypeORM, so some projects put the version at its end, as in the class. */
export function parseName(path: string): ParsedName | undefined {
  const [, leading, inner] = NAME.exec(getFileName(path)) ?? [];
  const version = leading ?? inner;
  return version === undefined ? undefined : { version, key: path, role: 'up', fileType: getLanguage(path) };
}

/** How the name of a script in this language must end for one of the globs to match it. Undefined if none would. */
export function findEnding(type: ScriptType, globs: readonly string[]): string | undefined {
  if (globs.length === 0) return `.${type}`;
  const endings = globs.map(getFileName).flatMap((glob) => {
    const infix = INFIX.exec(glob)?.[1] ?? '';
    return EXTENSIONS[type]
      .map((extension) => infix + extension)
      .filter((end) => matchesGlob(`1700000000000-Name${end}`, glob));
  });
  return endings[0];
}
