import { endsInCounter, followDate, isDated, keepDigits } from './versions/dates.js';
import { type Numbering, numberedScheme } from './versions/numbered.js';
import { increment, type VersionScheme } from './versions/scheme.js';

/**
 * For runners that sort names as text, and whose projects punctuate dates as they like: `2024-01-31-093015` or
 * `20240131T093015`. A new version is punctuated as the newest is. Counters and plain timestamps go on as usual.
 */
export function datedScheme(
  numbering: Numbering | undefined,
  options?: Parameters<typeof numberedScheme>[1],
): VersionScheme {
  const plain = numberedScheme(numbering, options);
  const toPlain = (version: string): string => (isDated(version) ? keepDigits(version).slice(0, 14) : version);
  return {
    ...plain,
    accepts: (version) => plain.accepts(version) || isDated(version),
    next(newest, now, existing = []) {
      if (newest === undefined || !isDated(newest)) return plain.next(newest, now);
      if (endsInCounter(newest, existing)) return newest.replace(/\d+$/, increment);
      const previous = keepDigits(newest);
      const isClock = plain.getTime(previous) !== undefined;
      const digits = [...(isClock ? plain.next(previous, now) : followDate(previous, now))];
      return newest.replace(/\d/g, () => String(digits.shift()));
    },
    getTime: (version) => plain.getTime(toPlain(version)),
    isAfter: (version, time) => plain.isAfter(toPlain(version), time),
  };
}
