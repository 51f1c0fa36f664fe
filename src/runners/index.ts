import { MigrationError } from '../errors.js';
import { didYouMean } from '../text/suggest.js';
import { msr } from './msr/runner.js';
import type { Runner } from './runner.js';

export const RUNNERS: readonly Runner[] = [msr];

export function runnerNamed(name: string = msr.name): Runner {
  const runner = RUNNERS.find((candidate) => candidate.name === name);
  if (runner) return runner;
  const names = RUNNERS.map((candidate) => candidate.name);
  throw new MigrationError(
    'UNKNOWN_RUNNER',
    `There is no runner "${name}".${didYouMean(name, names)} Available: ${names.join(', ')}.`,
  );
}
