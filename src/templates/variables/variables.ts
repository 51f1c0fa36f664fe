/** Values by variable name. Templates declare the types; callers may add values of their own. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Variables = Record<string, any>;

export type Environment = Readonly<Record<string, string | undefined>>;
