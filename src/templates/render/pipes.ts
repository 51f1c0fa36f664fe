import { getLineNumber } from '../../support/text/lines.js';

// Within a tag: a string, a [literal segment], block parameters, the tag's end, or any one character.
const TAG_PART = /"(?:\\"|[^"])*"|'(?:\\'|[^'])*'|\[[^\]]*\]|\bas\s+\|[^|}]*\||~?\}\}|[^]/y;
const TAG_OPENING = /\{\{~?(?:\s*else\s+[^\s}]+|(?:#[>*]?|[>^])\s*[^\s}(]*|[{&])?/y;
const COMMENT_OPENING = /\{\{~?!(--)?/y;

function matchSticky(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** The stages of one pipeline, each a list of parts. */
type Stages = string[][];

function formatCall([head = [], ...filters]: Stages): string {
  let call = head.join('');
  if (filters.length === 0) return call;
  if (call.trim() === '') throw new Error('a pipe needs a value before the "|"');
  let isCall = head.filter((part, at) => /^\S/.test(part) && /^\s*$/.test(head[at - 1] ?? '')).length > 1;
  for (const filter of filters) {
    const text = filter.map((part) => (part === ',' ? ' ' : part)).join('');
    const [, name, args] = /^\s*([A-Za-z_][\w-]*)\s*:?([^]*)$/.exec(text) ?? [];
    if (!name) throw new Error('a pipe needs a helper after the "|"');
    call = `${name} ${isCall ? `(${call})` : call} ${args}`;
    isCall = true;
  }
  return call;
}

/** Rewrites the tag whose arguments start at `start`. Returns the new text, and where the old one ends. */
function rewriteTag(source: string, start: number, isArgument: boolean): [string, number] {
  const outer: Stages[] = [];
  let stages: Stages = [[]];
  let at = start;
  for (
    let part;
    (part = matchSticky(TAG_PART, source, at)?.[0]) && !/^(?:~?\}\}$|as\s+\|)/.test(part);
    at += part.length
  ) {
    if (part === '|') stages.push([]);
    else if (part === '(') {
      outer.push(stages);
      stages = [[]];
    } else if (part === ')' && outer.length > 0) {
      const inner = `(${formatCall(stages)})`;
      stages = outer.pop() as Stages;
      stages.at(-1)?.push(inner);
    } else stages.at(-1)?.push(part);
  }
  // Handlebars reports the open parenthesis.
  if (outer.length > 0) return [source.slice(start, at), at];
  const call = formatCall(stages);
  return [isArgument && stages.length > 1 ? ` (${call}) ` : call, at];
}

function endOfComment(source: string, start: number, isLong: boolean): number {
  const closing = isLong ? /--~?\}\}/g : /\}\}/g;
  return matchSticky(closing, source, start) ? closing.lastIndex : source.length;
}

/** Turns `{{a | f: 1 | g}}` into `{{g (f a 1)}}`. Text, comments and line numbers stay as they are. */
export function expandPipes(source: string): string {
  if (!source.includes('|')) return source;
  let result = '';
  let copied = 0;
  for (let at = source.indexOf('{{'); at !== -1; at = source.indexOf('{{', at)) {
    const comment = matchSticky(COMMENT_OPENING, source, at);
    if (source[at - 1] === '\\' && source[at - 2] !== '\\') at += 2;
    else if (comment) at = endOfComment(source, at, comment[1] !== undefined);
    else {
      const opening = matchSticky(TAG_OPENING, source, at)?.[0] ?? '{{';
      const start = at + opening.length;
      try {
        const [text, end] = rewriteTag(source, start, /[^{~&]/.test(opening));
        result += source.slice(copied, start) + text;
        copied = at = end;
      } catch (error) {
        throw new Error(`Parse error on line ${getLineNumber(source, at)}: ${(error as Error).message}.`, {
          cause: error,
        });
      }
    }
  }
  return result + source.slice(copied);
}
