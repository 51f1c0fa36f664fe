import { describe, test } from '@jest/globals';

/** `describe` for tests that need a program which a machine may lack. They are listed as skipped; in CI they fail. */
export function describeWith(program: string, available: boolean, title: string, body: () => void) {
  if (available) return describe(title, body);
  if (process.env.CI) {
    return test(title, () => {
      throw new Error(`${program} is not installed, and CI may not skip tests.`);
    });
  }
  process.stderr.write(`SKIPPED, ${program} is not installed: ${title}\n`);
  return describe.skip(title, body);
}
