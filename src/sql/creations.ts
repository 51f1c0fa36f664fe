const NAME = String.raw`(?:"[^"]+"|[\w$]+)`;
const CREATION = new RegExp(
  String.raw`\bCREATE\s+(OR\s+REPLACE\s+)?(?:UNLOGGED\s+)?(TABLE|SCHEMA|TYPE|FUNCTION|VIEW|EXTENSION)\s+(IF\s+NOT\s+EXISTS\s+)?(${NAME}(?:\.${NAME})?)`,
  'gi',
);

const COMMENT = /--.*|\/\*\s[^]*?\*\//g;

export interface Creation {
  /** Such as `table auth.users`. The schema `public` is left out. */
  object: string;
  /** It fails if the object is there already. */
  mustBeNew: boolean;
}

/** What SQL creates, as far as its text shows. The parser is not used, since the cache must answer without it. */
export function findCreations(sql: string): Creation[] {
  return [...sql.replace(COMMENT, '').matchAll(CREATION)].map(([, orReplace, kind, ifNotExists, name]) => ({
    object: `${kind} ${name!.replaceAll('"', '').replace(/^public\./, '')}`.toLowerCase(),
    mustBeNew: !orReplace && !ifNotExists,
  }));
}

/** Whether one of `others` would fail once `sql` has run. */
export function clashesWith(sql: string, others: readonly Creation[]): boolean {
  const objects = new Set(findCreations(sql).map(({ object }) => object));
  return others.some(({ object, mustBeNew }) => mustBeNew && objects.has(object));
}
