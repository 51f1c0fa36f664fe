import type { Numbering } from '../../project/config.js';
import { MigrationError } from '../../support/errors.js';
import { calendarScheme, shortYearScheme } from './calendar.js';
import { endsInCounter, epochScheme, followDate, isDated, keepDigits } from './dates.js';
import { compareAsIntegers, compareAsText, increment, type VersionScheme } from './scheme.js';

// Eight digits may be a date.
const COUNTER = /^\d{1,7}$/;

export const isCounter = (version: string): boolean => COUNTER.test(version);

const MONTH_AND_DAY = /(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])/.source;
const SHORT_YEAR = new RegExp(`^\\d\\d${MONTH_AND_DAY}\\d{6}$`);
// As milliseconds since 1970, these would be in 2033 or later.
const DATE_AND_COUNTER = new RegExp(`^20[12]\\d${MONTH_AND_DAY}\\d{5}$`);

/** Some times of 2019 and 2020 can be read in both ways, and are then taken to have a full year. */
function hasShortYear(version: string): boolean {
  return SHORT_YEAR.test(version) && !(/^(?:19|20)/.test(version) && calendarScheme(12).getTime(version));
}

/** The clock that gives versions like this one. */
function findClockScheme(version: string): VersionScheme | undefined {
  const { length } = version;
  if (!/^\d+$/.test(version) || DATE_AND_COUNTER.test(version)) return undefined;
  if (hasShortYear(version)) return shortYearScheme();
  if (length === 12 || length === 14 || length === 17) return calendarScheme(length);
  return length === 13 || (length === 10 && version.startsWith('1')) ? epochScheme(length) : undefined;
}

/** Where existing versions are times in another form, such as those of `Date.now()`, goes by that form. */
export function followOtherClocks(own: VersionScheme): VersionScheme {
  const pick = (version = ''): VersionScheme => findClockScheme(version) ?? own;
  return {
    ...own,
    next: (newest, now) => pick(newest).next(newest, now),
    getTime: (version) => pick(version).getTime(version),
    isAfter: (version, time) => pick(version).isAfter(version, time),
  };
}

/** The order of a runner that sorts whole names as text, where `separator` follows the version. */
export function textOrder(separator: string): VersionScheme['compare'] {
  return (left, right) => compareAsText(left + separator, right + separator);
}

/** For a runner that takes one width only: counts within that width if the project asks for it. */
export function fixedWidthScheme(clock: VersionScheme, width: number, numbering?: Numbering): VersionScheme {
  if (numbering !== 'sequential') return clock;
  return { ...clock, next: (newest = '0') => increment(newest.padStart(width, '0')) };
}

interface NumberedOptions {
  /** The runner's own form of a timestamp. Default: 14 digits in UTC. */
  clock?: VersionScheme;
  /** Default: as numbers. */
  compare?: VersionScheme['compare'];
  /** Where the project counts, and the folder is empty. */
  first?: string;
}

/** Goes on as the newest migration does, with a count of its width or a time in its form, unless `numbering` says. */
export function numberedScheme(
  numbering: Numbering | undefined,
  { clock = calendarScheme(14), compare = compareAsIntegers, first = '0001' }: NumberedOptions = {},
): VersionScheme {
  function* candidatesAfter(newest: string, now: Date): Generator<string> {
    const isNumber = /^\d+$/.test(newest);
    if (numbering === 'timestamp' || (numbering === undefined && !isCounter(newest))) {
      const time = (findClockScheme(newest) ?? clock).next(isNumber ? newest : undefined, now);
      // After a longer number, whatever the team adds in its own form would sort too early, and might never run.
      const outgrowsForm = isNumber && time.length > newest.length && compare(time, '9'.repeat(newest.length)) > 0;
      if (numbering === 'timestamp' || !outgrowsForm) yield time;
      else if (isDated(newest)) yield followDate(newest, now);
    }
    if (isNumber && !(numbering === 'timestamp' && isCounter(newest))) yield increment(newest);
  }

  return {
    form: `${clock.form}, or a sequence number of up to 7 digits`,
    accepts: (version) => clock.accepts(version) || isCounter(version),
    compare,
    next(newest, now) {
      if (newest === undefined) return numbering === 'sequential' ? first : clock.next(undefined, now);
      for (const candidate of candidatesAfter(newest, now)) if (compare(candidate, newest) > 0) return candidate;
      throw new MigrationError(
        'NO_NEXT_VERSION',
        `The runner sorts names as text, so the next version would run before "${newest}" on a new database. ` +
          'Give all versions one width with room to grow, in the names and in the table of applied migrations, or choose one with --timestamp.',
      );
    },
    getTime: (version) => findClockScheme(version)?.getTime(version),
    isAfter: (version, time) => findClockScheme(version)?.isAfter(version, time) ?? false,
  };
}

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
