import { LINE_BREAK, withFinalNewline } from '../../support/text/lines.js';

// A template literal would turn CR into LF, and editors and git would damage the others.
// eslint-disable-next-line no-control-regex
const INVISIBLE = /[\0-\x08\x0b-\x1f\x7f\u0085\u2028\u2029\ufeff\ud800-\udfff]/gu;

const escapeUnit = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A JavaScript literal that evaluates to `text`. Several lines stay several lines. */
export function jsString(text: string): string {
  const quote = text.includes('\n') ? '`' : text.includes("'") ? '"' : "'";
  const special = quote === '`' ? /[\\`]|\$\{/g : quote === '"' ? /[\\"]/g : /\\/g;
  return quote + text.replace(special, '\\$&').replace(INVISIBLE, escapeUnit) + quote;
}

/** Each line of `text` as a line comment. */
export function comment(text: string, marker: string): string {
  if (text === '') return '';
  return text
    .split(LINE_BREAK)
    .map((line) => (line === '' ? marker : `${marker} ${line}`))
    .join('\n');
}

/** Gives line comments the marker of the file that they land in, so that one header serves SQL and scripts. */
export function fitComments(text: string, marker: string): string {
  return withFinalNewline(text.replace(/^([ \t]*)(?:--|\/\/)/gm, `$1${marker}`));
}

/** Whether JavaScript `code` reads the variable `name`, outside its comments, strings and property names. */
export function mentions(code: string, name: string): boolean {
  const bare = code.replace(
    /\/\/.*|\/\*[^]*?\*\/|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\[^]|[^`\\])*`/g,
    (part) => (part.startsWith('`') ? (part.match(/\$\{[^}]*/g)?.join(' ') ?? '') : ' '),
  );
  return [...bare.matchAll(/([{,]\s*)?(?<![\w$]|[^.]\.)([A-Za-z_$][\w$]*)(\s*:)?/g)].some(
    ([, opensKey, word, closesKey]) => word === name && !(opensKey && closesKey),
  );
}
