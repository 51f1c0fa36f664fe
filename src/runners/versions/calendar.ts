import { compareAsIntegers, type VersionScheme } from './scheme.js';

function format(time: Date, digits: number): string {
  return time.toISOString().replace(/\D/g, '').slice(0, digits);
}

/** Year, month, day, hour, minute and, where it has them, second and millisecond. */
function splitFields(version: string): number[] {
  return [version.slice(0, 4), ...(version.slice(4).match(/...$|../g) ?? [])].map(Number);
}

function toTime([year = 0, month = 1, day = 1, hour = 0, minute = 0, second = 0, milli = 0]: number[]): Date {
  return new Date(Date.UTC(year, month - 1, day, hour, minute, second, milli));
}

/** The first real time after `version`, which need not be one: 12:75 is followed by 13:00. */
function findTimeAfter(version: string): Date {
  const fields = splitFields(version);
  const [year = 0, month = 1] = fields;
  const highest = [9999, 12, new Date(Date.UTC(year, month, 0)).getUTCDate(), 23, 59, 59, 999];
  const isTooLow = (value: number, index: number): boolean => value === 0 && (index === 1 || index === 2);
  const wrong = fields.findIndex((value, index) => isTooLow(value, index) || value > Number(highest[index]));
  const kept = wrong === -1 ? fields : fields.slice(0, wrong);
  return toTime(isTooLow(Number(fields[wrong]), wrong) ? kept : kept.with(-1, Number(kept.at(-1)) + 1));
}

/** UTC times as `YYYYMMDDHHmm`, with seconds, or with milliseconds too. */
export function calendarScheme(digits: 12 | 14 | 17): VersionScheme {
  const accepts = (version: string): boolean => version.length === digits && /^\d+$/.test(version);
  return {
    form: `${digits} digits, ${'YYYYMMDDHHmmssSSS'.slice(0, digits)} in UTC`,
    accepts,
    compare: compareAsIntegers,
    next(newest, now) {
      const current = format(now, digits);
      if (newest === undefined || compareAsIntegers(newest, current) < 0) return current;
      const time = accepts(newest) ? findTimeAfter(newest) : undefined;
      return time && time.getUTCFullYear() <= 9999 ? format(time, digits) : String(BigInt(newest) + 1n);
    },
    getTime(version) {
      const time = accepts(version) ? toTime(splitFields(version)) : undefined;
      return time && format(time, digits) === version ? time : undefined;
    },
    isAfter: (version, time) => compareAsIntegers(version, format(time, digits)) > 0,
  };
}

/** UTC times of this century as `YYMMDDHHmmss`. */
export function shortYearScheme(): VersionScheme {
  const full = calendarScheme(14);
  return {
    ...full,
    next: (newest, now) => full.next(newest && `20${newest}`, now).replace(/^20/, ''),
    getTime: (version) => full.getTime(`20${version}`),
    isAfter: (version, time) => full.isAfter(`20${version}`, time),
  };
}
