import { type Context, createContext, runInContext } from 'node:vm';
import { exceeds, inMebibytes, LIMITS } from '../../support/files/limits.js';
import { LINE_BREAK, quoteValue } from '../../support/text/lines.js';
import { slugify } from '../../support/text/names.js';
import { CONVERTERS } from './convert.js';
import { ValueProblem, type Transform, type ValidationRule, type VariableDefinition } from './definition.js';

export const TRANSFORMS: Record<Transform, (text: string) => string> = {
  lowercase: (text) => text.toLowerCase(),
  uppercase: (text) => text.toUpperCase(),
  trim: (text) => text.trim(),
  slug: slugify,
};

/** The one path of every value, wherever it came from: convert, transform, validate. Throws a `ValueProblem`. */
export function acceptValue(raw: unknown, definition: VariableDefinition): unknown {
  if (typeof raw === 'string' && exceeds(raw, LIMITS.valueBytes)) {
    throw new ValueProblem(`is larger than the limit of ${inMebibytes(LIMITS.valueBytes)}.`);
  }
  const convert = CONVERTERS[definition.type];
  // An enum converts by looking its value up, which a transform is there to help.
  const value =
    definition.type === 'enum'
      ? convert(transform(raw, definition), definition)
      : transform(convert(raw, definition), definition);
  const [problem] = findProblems(value, definition);
  if (problem) throw new ValueProblem(problem);
  return value;
}

function transform(value: unknown, definition: VariableDefinition): unknown {
  if (!definition.transform) return value;
  if (Array.isArray(value)) return value.map((item) => transform(item, definition));
  if (typeof value !== 'string') return value;
  return [definition.transform].flat().reduce((text, name) => TRANSFORMS[name](text), value);
}

function listTexts(value: unknown): string[] {
  return (Array.isArray(value) ? value : [value]).filter((item) => typeof item !== 'object').map(String);
}

function getLength(value: unknown): number {
  return Array.isArray(value) ? value.length : String(value).length;
}

function* findProblems(value: unknown, definition: VariableDefinition): Generator<string> {
  const { type, multiline, pattern, options, min, max } = definition;
  for (const text of listTexts(value)) {
    if (type !== 'text' && !multiline && LINE_BREAK.test(text)) yield 'must not hold a line break.';
    if (pattern !== undefined && !matches(pattern, text)) yield `must match ${pattern}, but is ${quoteValue(text)}.`;
    if (type === 'array' && options) CONVERTERS.enum(text, definition);
  }
  if (min !== undefined || max !== undefined) {
    const size = typeof value === 'number' ? value : getLength(value);
    const unit = typeof value === 'number' ? '' : Array.isArray(value) ? ' items long' : ' characters long';
    if (size < (min ?? size)) yield `must be at least ${min}${unit}, but is ${size}.`;
    if (size > (max ?? size)) yield `must be at most ${max}${unit}, but is ${size}.`;
  }
  for (const rule of definition.validate ?? []) if (!passes(value, rule)) yield `is not valid: ${rule.message}`;
}

function passes(value: unknown, rule: ValidationRule): boolean {
  const { pattern, notPattern, minLength = 0, maxLength = Infinity } = rule;
  if (pattern !== undefined && !listTexts(value).every((text) => matches(pattern, text))) return false;
  if (notPattern !== undefined && listTexts(value).some((text) => matches(notPattern, text))) return false;
  return getLength(value) >= minLength && getLength(value) <= maxLength && (!rule.test || Boolean(rule.test(value)));
}

// Only code that runs in a context can be given a time limit. Making one is slow, so all matches share it.
let context: Context | undefined;

/** Tests a user's pattern, and gives up on one that backtracks without end. */
export function matches(pattern: string | RegExp, text: string): boolean {
  const expression = new RegExp(pattern);
  context = Object.assign(context ?? createContext(), { expression, text });
  try {
    return runInContext('expression.test(text)', context, { timeout: LIMITS.patternMilliseconds }) as boolean;
  } catch {
    throw new ValueProblem(
      `could not be matched with ${expression} within the limit of one second. Simplify the pattern.`,
    );
  }
}
