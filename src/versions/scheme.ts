/** How a runner numbers its migrations. Versions are text: some are too long for a number, some have leading zeros. */
export interface VersionScheme {
  /** Says what a version looks like, to follow "must be". */
  form: string;
  accepts(version: string): boolean;
  next(newest: string | undefined, now: Date): string;
  compare(left: string, right: string): number;
  /** The moment that a version stands for, if any. */
  timeOf(version: string): Date | undefined;
}

const DAY_MS = 24 * 60 * 60 * 1000;

export function compareAsIntegers(left: string, right: string): number {
  const width = Math.max(left.length, right.length);
  const [a, b] = [left.padStart(width, '0'), right.padStart(width, '0')];
  return a < b ? -1 : Number(a > b);
}

/** More than a day ahead. Less than that is normal: parallel runs and local-time clocks step ahead. */
export function isInFuture(version: string, scheme: VersionScheme, now: Date): boolean {
  return scheme.compare(version, scheme.next(undefined, new Date(now.getTime() + DAY_MS))) > 0;
}
