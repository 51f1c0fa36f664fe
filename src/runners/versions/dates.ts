import { compareAsIntegers, increment, type VersionScheme } from './scheme.js';

const DATED = /^(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d[\w.-]*$/;

/** Whether the version starts with a year, a month and a day, with or without separators. */
export const isDated = (version: string): boolean => DATED.test(version);

export const keepDigits = (version: string): string => version.replace(/\D/g, '');

const NUMBER_AFTER_DATE = /\d{4}[-_.]?\d\d[-_.]?\d\d[-_.](\d{4}|\d{6})$/;

/**
 * Whether the number that ends `2026.05.29.0002` counts, though it is as wide as a time. Times are not all just after
 * midnight, and none is 0099.
 */
export function endsInCounter(newest: string, existing: readonly string[]): boolean {
  const findNumber = (version: string): number => Number(NUMBER_AFTER_DATE.exec(version)?.[1]);
  const numbers = [newest, ...existing].map(findNumber);
  return findNumber(newest) > 0 && (numbers.includes(99) || !numbers.some((number) => number > 99));
}

/** The time in `count` digits. What follows a bare date, or the seconds, is a counter and starts at zero. */
function formatTime(time: Date, count: number): string {
  const known = [12, 14, 17].includes(count) ? count : count > 14 ? 14 : 8;
  return keepDigits(time.toISOString()).slice(0, known).padEnd(count, '0');
}

/** The present in as many digits as `previous` has, or one more than it where that is not later. */
export function followDate(previous: string, now: Date): string {
  const current = formatTime(now, previous.length);
  return current > previous ? current : increment(previous);
}

/** Seconds (10 digits) or milliseconds (13) since 1970. */
export function epochScheme(digits: 10 | 13): VersionScheme {
  const unit = digits === 10 ? 1000 : 1;
  const format = (time: Date): string => String(Math.floor(time.getTime() / unit)).padStart(digits, '0');
  const accepts = (version: string): boolean => version.length === digits && /^\d+$/.test(version);
  return {
    form: `${digits} digits, the ${digits === 10 ? 'seconds' : 'milliseconds'} since 1970`,
    accepts,
    compare: compareAsIntegers,
    next: (newest, now) =>
      newest === undefined || compareAsIntegers(newest, format(now)) < 0 ? format(now) : increment(newest),
    getTime: (version) => (accepts(version) ? new Date(Number(version) * unit) : undefined),
    isAfter: (version, time) => compareAsIntegers(version, format(time)) > 0,
  };
}
