import { getFileName } from '../../support/files/paths.js';
import { matchesGlob } from '../folders.js';
import { getLanguage } from '../names.js';
import type { ParsedName } from '../runner.js';
import type { ScriptType } from '../wrapping/script.js';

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
