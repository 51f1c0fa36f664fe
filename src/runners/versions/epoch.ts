import { compareAsIntegers, increment, type VersionScheme } from './scheme.js';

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
