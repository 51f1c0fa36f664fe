import { getErrorMessage } from '../../support/errors.js';
import { isRecord, parseJson } from '../../support/text/json.js';
import { quoteValue } from '../../support/text/lines.js';
import { didYouMean } from '../../support/text/suggest.js';
import { ValueProblem, type VariableDefinition, type VariableType } from './definition.js';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

function refuse(expected: string, value: unknown, hint = ''): never {
  throw new ValueProblem(`must be ${expected}, but is ${quoteValue(value)}.${hint}`);
}

function toText(value: unknown): string {
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value) ? String(value) : refuse('text', value);
}

function toNumber(value: unknown): number {
  const number = typeof value === 'string' && DECIMAL.test(value.trim()) ? Number(value) : value;
  if (typeof number !== 'number' || !Number.isFinite(number)) return refuse('a number', value);
  // A larger one would be rounded in silence.
  return Math.abs(number) > Number.MAX_SAFE_INTEGER ? refuse('a number of at most 15 digits', value) : number;
}

function toBoolean(value: unknown): boolean {
  const word = typeof value === 'object' ? '' : String(value).trim();
  if (/^(?:true|t|yes|y|1)$/i.test(word)) return true;
  return /^(?:false|f|no|n|0)$/i.test(word) ? false : refuse('true or false', value);
}

function toOption(value: unknown, { options = [] }: VariableDefinition): unknown {
  const text = toText(value);
  const option = options.find((candidate) => String(candidate) === text);
  return option ?? refuse(`one of ${options.join(', ')}`, value, didYouMean(text, options.map(String)));
}

function fromJson(text: string): unknown {
  try {
    return parseJson(text, quoteValue(text));
  } catch (error) {
    throw new ValueProblem(`cannot be read: ${getErrorMessage(error)}`);
  }
}

/** Splits at commas and line breaks, but not within `decimal(10,2)` or `default='a,b'`. */
function splitList(text: string): string[] {
  const items: string[] = [];
  let [start, depth] = [0, 0];
  for (let at = 0; at <= text.length; at++) {
    const char = text[at];
    if ((char === "'" || char === '"') && (depth > 0 || text[at - 1] === '=')) {
      do at = Math.max(at, text.indexOf(char, at + 1));
      while (text[at + 1] === char && ++at);
    } else if (char === '(') depth++;
    else if (char === ')' && depth > 0) depth--;
    else if (char === undefined || (depth === 0 && (char === ',' || char === '\n'))) {
      items.push(text.slice(start, at).trim());
      start = at + 1;
    }
  }
  if (depth > 0) refuse('a list in which each "(" is closed, or a JSON array', text);
  return items.filter(Boolean);
}

export function toArray(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  const text = typeof value === 'object' ? refuse('a list', value) : String(value).trim();
  // A JSON file may open with a comment.
  if (!/^(?:[[{]|\/\/ |\/\*)/.test(text)) return splitList(text);
  const parsed = fromJson(text);
  return Array.isArray(parsed) ? parsed : refuse('a list', value);
}

function toObject(value: unknown): unknown {
  const parsed = typeof value === 'string' ? fromJson(value) : value;
  return isRecord(parsed) ? parsed : refuse('a JSON object', value);
}

export const CONVERTERS: Record<VariableType, (value: unknown, definition: VariableDefinition) => unknown> = {
  string: toText,
  text: toText,
  number: toNumber,
  boolean: toBoolean,
  enum: toOption,
  array: toArray,
  object: toObject,
};
