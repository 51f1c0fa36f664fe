export const FILE_TYPES = ['ts', 'js', 'sql'] as const;
export type FileType = (typeof FILE_TYPES)[number];

export const DIALECTS = ['postgres', 'mysql', 'sqlite'] as const;
export type Dialect = (typeof DIALECTS)[number];

/** Values by variable name. Templates declare the types; callers may add values of their own. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Variables = Record<string, any>;

export type Environment = Readonly<Record<string, string | undefined>>;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
