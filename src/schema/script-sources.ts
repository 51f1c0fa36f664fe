import { dirname, join, resolve } from 'node:path';
import { hashTexts } from '../support/cache.js';
import { LIMITS } from '../support/files/limits.js';
import { getPathKind, readBytes } from '../support/files/read.js';
import type { Environment } from '../templates/variables/variables.js';

const SCRIPT = /\.[cm]?[jt]sx?$/;
const PATH_LITERAL = /['"`]([\w@~#.-]*[./][\w@./-]*[\w/.])['"`]/g;
const VARIABLE = /(?<=\benv(?:\.|\[['"]))\w+/g;
const SUFFIXES = ['', '.ts', '.js', '.mjs', '.cjs', '.json', '/index.ts', '/index.js'];

/**
 * Gives a function that returns a script's text, followed by a hash of the files and environment variables that it may use. It is
 * called for the scripts in order, and each file counts only for the first one, since a later key holds the earlier.
 * Any string that names a file counts, which covers imports and SQL files alike.
 */
export function createSourceReader(
  root: string,
  env: Environment,
): (script: string, alsoUsed: readonly string[]) => string {
  const seen = new Set<string>();
  const read = (path: string): string => readBytes(path, LIMITS.outputBytes).toString();

  function findNamedFiles(path: string, text: string): string[] {
    return [...text.matchAll(PATH_LITERAL)].flatMap(([, name]) => {
      // An alias such as `@/db` or `@server/db` usually stands for the root, for `src`, or for a folder of that name.
      const bare = name!.replace(/^[@~#]\/?/, '');
      const stems = [resolve(dirname(path), name!), join(root, bare), join(root, 'src', bare)];
      const candidates = stems.flatMap((stem) => [
        ...SUFFIXES.map((suffix) => stem + suffix),
        stem.replace(/js$/, 'ts'),
      ]);
      return candidates.find((candidate) => getPathKind(candidate) === 'file') ?? [];
    });
  }

  return (script, alsoUsed) => {
    const text = read(script);
    const texts: string[] = [];
    const used = new Set([join(root, 'package.json'), ...alsoUsed, ...findNamedFiles(script, text)]);
    for (const path of used) {
      if (seen.has(path) || getPathKind(path) !== 'file') continue;
      seen.add(path);
      texts.push(read(path));
      if (SCRIPT.test(path)) findNamedFiles(path, texts.at(-1)!).forEach((named) => used.add(named));
    }
    const variables = ['NODE_ENV', ...[text, ...texts].flatMap((each) => each.match(VARIABLE) ?? [])];
    return `${text}\n${hashTexts([...texts, ...variables.map((name) => String(env[name]))])}`;
  };
}
