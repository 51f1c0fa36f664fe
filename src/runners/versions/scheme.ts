/** How a runner numbers its migrations. Versions are text: some are too long for a number, some have leading zeros. */
export interface VersionScheme {
  /** Says what a version looks like, to follow "must be". */
  form: string;
  /** Versions only name the migrations, and each migration says which one it follows. */
  isChained?: boolean;
  accepts(version: string): boolean;
  /** `existing` are the history's versions, for where the newest alone does not show how the project numbers. */
  next(newest: string | undefined, now: Date, existing?: readonly string[]): string;
  compare(left: string, right: string): number;
  /** The moment that a version stands for, if any. */
  getTime(version: string): Date | undefined;
  /** Whether the version lies beyond what the clock gives at `time`. Never, for one that only counts. */
  isAfter(version: string, time: Date): boolean;
}

const DAY_MS = 24 * 60 * 60 * 1000;

export function compareAsText(left: string, right: string): number {
  return left < right ? -1 : Number(left > right);
}

export function compareAsIntegers(left: string, right: string): number {
  const width = Math.max(left.length, right.length);
  return compareAsText(left.padStart(width, '0'), right.padStart(width, '0'));
}

/** One more, and at least as wide: 030 is followed by 031. */
export function increment(digits: string): string {
  return String(BigInt(digits) + 1n).padStart(digits.length, '0');
}

/** More than a day ahead. Less than that is normal: parallel runs and local-time clocks step ahead. */
export function isInFuture(version: string, scheme: VersionScheme, now: Date): boolean {
  return scheme.isAfter(version, new Date(now.getTime() + DAY_MS));
}
