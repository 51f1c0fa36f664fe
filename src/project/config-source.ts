// Reads settings from the text of a JavaScript, TypeScript or JSON config. Running one is slow, may need a loader or
// secrets, and may connect to a database.
import { dirname, join, resolve } from 'node:path';
import { readText } from '../files/read.js';

const STRING = /'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\[^]|[^`\\])*`/;

/** The file's text without its comments. Nothing, where there is no file. */
export function sourceOf(path: string | undefined): string {
  if (path === undefined) return '';
  const stringOrComment = new RegExp(`${STRING.source}|//.*|/\\*[^]*?\\*/`, 'g');
  return readText(path).replace(stringOrComment, (part) => (part.startsWith('/') ? ' ' : part));
}

/** The comma-separated expressions at the start of `source`, up to the bracket that closes them. */
export function* expressionsIn(source: string): Generator<string> {
  let [start, depth] = [0, 0];
  for (const { 0: token, index } of `${source})`.matchAll(new RegExp(`${STRING.source}|[()[\\]{},;]`, 'g'))) {
    if ('([{'.includes(token)) depth++;
    else if (depth > 0) depth -= Number(')]}'.includes(token));
    else if (token.length === 1) {
      const expression = source.slice(start, index).trim();
      if (expression !== '') yield expression;
      if (token !== ',') return;
      start = index + 1;
    }
  }
}

/** What stands after each `key:`. For the shorthand `{ key }`, the key itself. */
export function valuesOf(source: string, key: string): string[] {
  return [...source.matchAll(new RegExp(`[{,]\\s*['"]?${key}['"]?\\s*(?:(:)|(?=[,}]))`, 'g'))].map((match) => {
    const [value = key] = match[1] ? expressionsIn(source.slice(match.index + match[0].length)) : [];
    return value;
  });
}

/** The strings that are written out in the values of `key`. */
export function stringsOf(source: string, key: string): string[] {
  return valuesOf(source, key).flatMap((value) =>
    (value.match(new RegExp(STRING, 'g')) ?? []).map((literal) => literal.slice(1, -1)),
  );
}

/** The path that an expression of strings, `__dirname`, `join` and `resolve` gives. Undefined for any other. */
export function pathFrom(expression: string, file: string, root: string): string | undefined {
  const known = new Map([
    ['__dirname', dirname(file)],
    ['import.meta.dirname', dirname(file)],
    ['process.cwd()', root],
  ]);
  const call = /^(?:path\.|require\(['"](?:node:)?path['"]\)\.)?(join|resolve)\(([^]*)\)$/.exec(expression);
  if (call) {
    const parts = [...expressionsIn(String(call[2]))].map((part) => pathFrom(part, file, root));
    if (!parts.every((part) => part !== undefined)) return undefined;
    return call[1] === 'join' ? join(...parts) : resolve(root, ...parts);
  }
  const terms = expression.split(/\s*\+\s*/).flatMap((term) => {
    if (STRING.exec(term)?.[0] !== term) return [known.get(term)];
    const pieces = term.startsWith('`') ? term.slice(1, -1).split(/\$\{(.*?)\}/) : [term.slice(1, -1)];
    return pieces.map((piece, index) => (index % 2 === 0 ? piece.replaceAll('\\\\', '/') : known.get(piece)));
  });
  return terms.includes(undefined) ? undefined : terms.join('');
}
