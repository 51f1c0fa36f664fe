import { loadLibrary } from '../support/load-library.js';

// By default V8 spends more time optimising PostgreSQL's code than a short run gains from it. With this budget it
// optimises only what a long run keeps busy.
const FLAGS = ['--wasm-tiering-budget=1000000000', '--wasm-lazy-validation'];

let pendingFlags: readonly string[] = [];

/** V8's flags hold for the whole process, so only our own command may allow them, and no program that imports us. */
export function allowV8Flags(): void {
  pendingFlags = FLAGS;
}

/** Called only before a database starts, since Node loads its own modules more slowly once a flag has changed. */
export function tuneV8(): void {
  for (const flag of pendingFlags) loadLibrary<typeof import('node:v8')>('node:v8').setFlagsFromString(flag);
  pendingFlags = [];
}
