const MIB = 1024 * 1024;

export const LIMITS = {
  /** A template, a partial or a config. */
  documentBytes: MIB,
  valueBytes: 64 * MIB,
  outputBytes: 128 * MIB,
  /** Of partials, and of `extends`. */
  depth: 32,
  partialCalls: 100_000,
  patternMilliseconds: 1000,
} as const;

export function inMebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}

/** Counts bytes only for text that is long enough to be in doubt. */
export function exceeds(text: string, bytes: number): boolean {
  return text.length * 3 > bytes && Buffer.byteLength(text) > bytes;
}
