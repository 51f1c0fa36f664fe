import { loadLibrary } from '../load-library.js';

/** ` Did you mean "x"?` for the nearest candidate, or nothing when none is near. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const { distance } = loadLibrary<typeof import('fastest-levenshtein')>('fastest-levenshtein');
  const wanted = typed.slice(0, 100).toLowerCase();
  let nearest: string | undefined;
  let shortest = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    const steps = distance(wanted, candidate.toLowerCase());
    if (steps < shortest) [nearest, shortest] = [candidate, steps];
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}
