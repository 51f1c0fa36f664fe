import { type Context, createContext, runInContext } from 'node:vm';
import { LIMITS } from '../../support/files/limits.js';
import { ValueProblem } from './definition.js';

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
