import type { Database } from '../embedded/database.js';

export interface ColumnShape {
  /** As SQL. */
  name: string;
  bareName: string;
  isNullable: boolean;
  /** The indexes of the `PATTERNS` whose values its type takes. */
  patterns: number[];
  /** Its type is an array, and the patterns are those of an element. */
  isArray: boolean;
  labels: string[] | null;
  /** The checks of its domain. */
  domain: string | null;
}

export interface KeyShape {
  columns: string[];
  parentOid: number;
  parent: string;
  parentColumns: string[];
}

export interface TableShape {
  oid: number;
  root: number;
  name: string;
  isPartitioned: boolean;
  columns: ColumnShape[];
  /** Its checks and unique indexes by name, and its partition's bounds under the empty name, each as SQL. */
  rules: Record<string, string>;
  keys: KeyShape[];
}

const pad = (n: number, width: number): string => String(n).padStart(width, '0');
const toDay = (n: number): string => new Date(Date.UTC(2020, 0, n)).toISOString().slice(0, 10);

/** Ways to write the value of a number. A column takes the first that its type accepts, and the others on a retry. */
export const PATTERNS: ((n: number) => string)[] = [
  (n) => String(n),
  (n) => `${toDay(n)} 12:00:00`,
  (n) => `00000000-0000-4000-8000-${pad(n, 12)}`,
  (n) => String(n % 10),
  (n) => String(n % 2),
  (n) => `0.${(n % 9) + 1}`,
  (n) => `a${n}`,
  (n) => `a${n}@example.com`,
  (n) => `https://example.com/${n}`,
  (n) => `{"a": ${n}}`,
  (n) => `[${n}, ${n + 1}]`,
  (n) => `[${toDay(n * 2)},${toDay(n * 2 + 1)})`,
  (n) => `10.0.${(n >> 8) % 256}.${n % 256}`,
  (n) => `02:00:00:00:00:${pad(n % 100, 2)}`,
  (n) => `(${n},${n})`,
  (n) => `((0,0),(0,${n}),(${n},0))`,
  (n) => `a=>${n}`,
  (n) => `-${n}`,
  (n) => 'AB'[n % 2]!.repeat(2),
  (n) => 'ABC'[n % 3]!.repeat(3),
  (n) => pad(n, 40),
  () => '{}',
  () => '[]',
];

// A domain is judged by its base type, and its checks as those of the table are.
const SHAPES = `WITH RECURSIVE bases (type, base, modifier, element, checks, required, given) AS (
    SELECT DISTINCT atttypid, atttypid, atttypmod, false, ''::text COLLATE "default", false, atttypmod
    FROM pg_attribute WHERE attrelid = ANY ($1) AND attnum > 0
    UNION ALL
    SELECT type, CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END, CASE typtype WHEN 'd' THEN typtypmod ELSE modifier END,
      element OR typtype <> 'd',
      concat(checks, (SELECT string_agg(pg_get_constraintdef(oid), ' ') FROM pg_constraint WHERE contypid = base)),
      required OR (typnotnull AND NOT element), given
    FROM bases JOIN pg_type t ON t.oid = base WHERE typtype = 'd' OR (typcategory = 'A' AND typelem <> 0)),
  types AS MATERIALIZED (
    SELECT type, given, element, checks, required,
      ARRAY(SELECT place - 1 FROM unnest($2::text[]) WITH ORDINALITY sample (value, place)
        WHERE CASE WHEN typtype IN ('b', 'r', 'm', 'c') AND t.oid < 16384 OR typtype = 'b' AND typname IN ('citext', 'ltree', 'hstore')
          THEN pg_input_is_valid(value, format_type(base, modifier)) ELSE typtype <> 'e' END) AS patterns,
      CASE WHEN typtype = 'c' THEN ARRAY[(SELECT '(' || repeat(',', relnatts - 1) || ')' FROM pg_class WHERE oid = typrelid)]
        WHEN typname ~ '^(half)?vec(tor)?$' THEN ARRAY['[' || repeat('0,', greatest(modifier, 1) - 1) || '1]']
        WHEN typname = 'bit' THEN ARRAY[repeat('0', modifier), repeat('1', modifier)]
        ELSE (SELECT array_agg(enumlabel::text ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = base) END AS labels
    FROM bases JOIN pg_type t ON t.oid = base WHERE typtype <> 'd' AND NOT (typcategory = 'A' AND typelem <> 0))
  SELECT c.oid::int4, coalesce(pg_partition_root(c.oid), c.oid)::oid::int4 AS root, c.oid::regclass::text AS name,
    relkind = 'p' AS "isPartitioned",
    (SELECT coalesce(json_agg(json_build_object('name', quote_ident(attname), 'bareName', attname,
        'isNullable', NOT (attnotnull OR required), 'patterns', patterns, 'isArray', element, 'labels', labels,
        'domain', nullif(checks, '')) ORDER BY attnum), '[]')
      FROM pg_attribute JOIN types ON type = atttypid AND given = atttypmod
      WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '') AS columns,
    (SELECT coalesce(json_object_agg(name, rule), '{}') FROM (
      SELECT conname::text, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = c.oid AND contype IN ('c', 'x')
      UNION ALL SELECT i.relname, substring(pg_get_indexdef(i.oid) FROM ' USING .*')
        FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid AND indisunique
      UNION ALL SELECT '', pg_get_partition_constraintdef(c.oid) WHERE relispartition) r (name, rule)
      WHERE rule IS NOT NULL) AS rules,
    (SELECT coalesce(json_agg(json_build_object('columns', ${listNames('conrelid', 'conkey')}, 'parentOid', confrelid::int8,
        'parent', confrelid::regclass, 'parentColumns', ${listNames('confrelid', 'confkey')}) ORDER BY conname), '[]')
      FROM pg_constraint k WHERE conrelid = c.oid AND contype = 'f'
        AND NOT EXISTS (SELECT FROM pg_constraint WHERE oid = k.conparentid AND conrelid = c.oid)) AS keys
  FROM pg_class c WHERE c.oid = ANY ($1) ORDER BY c.oid::regclass::text`;

export function listNames(table: string, numbers: string): string {
  return `ARRAY(SELECT quote_ident(attname) FROM unnest(${numbers}) WITH ORDINALITY n (number, place)
    JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;
}

/** What a row of each table must satisfy. */
export async function readShapes({ pg }: Database, oids: number[]): Promise<TableShape[]> {
  return (await pg.query<TableShape>(SHAPES, [oids, PATTERNS.map((write) => write(999))])).rows;
}
