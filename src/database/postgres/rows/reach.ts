import type { Database } from '../embedded/database.js';

interface Node {
  oid: number;
  name: string;
  /** The table itself, or the one at the top of its partitions. */
  root: number;
  /** The bodies of its triggers and rules. */
  code: string | null;
  keys: { parent: number; isRequired: boolean; hasAction: boolean }[] | null;
}

const GRAPH = `SELECT
  (SELECT coalesce(json_agg(x), '[]') FROM (
    SELECT c.oid::int8, lower(relname) AS name, coalesce(pg_partition_root(c.oid), c.oid)::oid::int8 AS root,
      CASE WHEN relhastriggers OR relhasrules THEN concat(
        (SELECT string_agg(prosrc, ' ') FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid WHERE tgrelid = c.oid AND NOT tgisinternal),
        (SELECT string_agg(pg_get_ruledef(oid), ' ') FROM pg_rewrite WHERE ev_class = c.oid)) END AS code,
      (SELECT json_agg(json_build_object('parent', confrelid::int8, 'hasAction', confdeltype > 'a' OR confupdtype > 'a',
          'isRequired', EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (conkey) AND attnotnull)))
        FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f') AS keys
    FROM pg_class c WHERE c.oid >= 16384 AND relkind IN ('r', 'p') AND relpersistence <> 't'
      AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')) x) AS tables,
  (SELECT coalesce(json_object_agg(name, body), '{}') FROM (
    SELECT lower(proname) AS name, string_agg(prosrc, ' ') AS body FROM pg_proc WHERE oid >= 16384 GROUP BY 1) f) AS routines`;

const WRITES_ROWS =
  /(?<!\b(?:ON|BEFORE|AFTER|OR|FOR)\s+)\b(?:INSERT|UPDATE|DELETE|TRUNCATE|MERGE|CALL|PERFORM|SELECT)\b/i;

const listWords = (sql: string): string[] =>
  [...sql.toLowerCase().matchAll(/"((?:[^"\n]|"")+)"|[\p{L}\p{N}_$]+/gu)].flatMap(([word, quoted]) =>
    quoted ? [quoted.replaceAll('""', '"'), ...listWords(quoted)] : word,
  );

/**
 * The OIDs of the tables that SQL can reach: those that it names, those that its writes reach through routines,
 * triggers and keys, and the parents that their rows need.
 */
export async function findReach({ pg }: Database, sql: string): Promise<number[]> {
  const { rows } = await pg.query<{ tables: Node[]; routines: Record<string, string> }>(GRAPH);
  const { tables, routines } = rows[0]!;
  const byOid = new Map(tables.map((table) => [table.oid, table]));
  const writes = WRITES_ROWS.test(sql);
  const words = new Set(listWords(sql.replace(/^\s*--.*/gm, '')));
  // SQL that is put together as it runs may name any table.
  const namesAny = /\bEXECUTE\s+(?!FUNCTION|PROCEDURE|ON\b)/i.test(sql);
  const roots = new Set<number>();
  for (let known = -1; known < roots.size + words.size;) {
    known = roots.size + words.size;
    for (const { name, root, code, keys } of tables) {
      const cascades = writes && keys?.some(({ parent, hasAction }) => hasAction && roots.has(parent));
      if (namesAny || words.has(name) || cascades) roots.add(root);
      if (writes && code && roots.has(root)) listWords(code).forEach((word) => words.add(word));
    }
    for (const word of writes ? [...words] : []) {
      if (Object.hasOwn(routines, word)) listWords(routines[word]!).forEach((inner) => words.add(inner));
    }
  }
  const direct = new Set(roots);
  for (const root of roots) {
    for (const { parent, isRequired } of byOid.get(root)?.keys ?? []) {
      if (byOid.has(parent) && (isRequired || direct.has(root))) roots.add(byOid.get(parent)!.root);
    }
  }
  return tables.filter(({ root }) => roots.has(root)).map(({ oid }) => oid);
}
