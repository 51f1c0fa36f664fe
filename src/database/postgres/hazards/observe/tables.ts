import type { Database } from '../../embedded/database.js';

export interface Column {
  /** Stays the same when the column is renamed. */
  number: number;
  name: string;
  type: string;
  isNotNull: boolean;
  hasDefault: boolean;
  /** Rows that are older than the column read a stored default in it. */
  hasValueInOldRows: boolean;
  isGenerated: boolean;
  typeOid: number;
  /** The type that its domain rests on, or else `type`. */
  baseType: string;
  /** The values of its enum. */
  labels: string[] | null;
  /** Each is an expression of VALUE. */
  domainChecks: string[];
  /** Its default, or what computes it. */
  default: string | null;
}

export interface Index {
  oid: number;
  name: string;
  /** Changes when the index is built again. A partitioned index has none. */
  file: number | null;
  /** Column numbers, with 0 for an expression. */
  columns: number[];
  /** The WHERE of a partial index. */
  predicate: string | null;
  isValid: boolean;
  /** Each column or expression of a unique index. */
  uniqueKeys: string[] | null;
  /** Its CREATE INDEX statement. */
  definition: string;
}

export interface ForeignKey {
  oid: number;
  name: string;
  columns: number[];
  referencedOid: number;
  referencedName: string;
  referencedColumns: number[];
  /** It has MATCH FULL. */
  isFull: boolean;
  isValidated: boolean;
}

/** A table or a view at one moment. Names are quoted as SQL needs them, and a table's has its schema unless `public`. */
export interface Table {
  oid: number;
  name: string;
  /** Without the schema and quotes, as a parse tree has it. */
  bareName: string;
  kind: 'table' | 'partitioned table' | 'view' | 'materialized view';
  quotedName: string;
  isPartition: boolean;
  parentOid: number | null;
  hasChildren: boolean;
  /** The condition that its rows meet as a partition, or that those of all its partitions do. */
  bound: string | null;
  /** It has a trigger or a rule of the user's. */
  hasTriggers: boolean;
  /** The tables whose rows change when one of its rows is deleted. */
  cascadesTo: number[];
  /** Those that are valid. An exclusion constraint has no `sql`. */
  checks: { oid: number; name: string; sql: string | null }[];
  /** Changes when the table is rewritten or truncated. Views and partitioned tables have none. */
  file: number | null;
  /** How often it has been read from end to end. */
  scans: number;
  indexScans: number;
  columns: Column[];
  indexes: Index[];
  foreignKeys: ForeignKey[];
  /** The names of its checks and keys, oldest first. */
  constraints: string[];
}

export interface Reading {
  tables: Table[];
  /** The lock modes that this transaction holds, by oid. The relation may have been dropped since. */
  locks: Record<number, string[]>;
  /** A wait for a lock would end by itself. */
  hasTimeout: boolean;
}

const FIRST_USER_OID = 16_384;

// PostgreSQL moves counts from the transaction to the totals when it sees fit, so only their sum is steady.
const countScans = (oid: string): string => `pg_stat_get_numscans(${oid}) + pg_stat_get_xact_numscans(${oid})`;

const formatName = (relation: string): string =>
  `concat(nullif(${relation}.relnamespace::regnamespace::text, 'public') || '.', quote_ident(${relation}.relname))`;

const COLUMNS = `
  SELECT attnum AS number, quote_ident(attname) AS name, format_type(atttypid, atttypmod) AS type,
    attnotnull OR typnotnull AS "isNotNull",
    atthasdef OR attidentity <> '' OR typdefaultbin IS NOT NULL AS "hasDefault",
    atthasmissing AS "hasValueInOldRows", attgenerated <> '' AS "isGenerated", atttypid::int8 AS "typeOid",
    CASE typtype WHEN 'd' THEN format_type(typbasetype, typtypmod) ELSE format_type(atttypid, atttypmod) END AS "baseType",
    CASE WHEN atttypid >= ${FIRST_USER_OID} THEN (SELECT array_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum
      WHERE enumtypid IN (atttypid, typelem, typbasetype)) END AS labels,
    CASE typtype WHEN 'd' THEN ARRAY(SELECT pg_get_expr(conbin, 0) FROM pg_constraint
      WHERE contypid = atttypid AND contype = 'c' AND convalidated) ELSE '{}' END AS "domainChecks",
    CASE WHEN atthasdef THEN (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = attrelid AND adnum = attnum)
      ELSE pg_get_expr(typdefaultbin, 0) END AS default
  FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
  WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const INDEXES = `
  SELECT indexrelid::int8 AS oid, quote_ident(i.relname) AS name, nullif(i.relfilenode, 0)::int8 AS file,
    (indkey::int2[])[:indnkeyatts - 1] AS columns, pg_get_expr(indpred, indrelid) AS predicate, indisvalid AS "isValid",
    pg_get_indexdef(indexrelid) AS definition,
    CASE WHEN indisunique THEN ARRAY(SELECT pg_get_indexdef(indexrelid, place, true) FROM generate_series(1, indnkeyatts) place) END AS "uniqueKeys"
  FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid ORDER BY indexrelid`;

// A key to a partitioned table has a copy for each partition, on the same table as the key itself.
const FOREIGN_KEYS = `
  SELECT k.oid::int8, quote_ident(k.conname) AS name, k.conkey AS columns, k.confrelid::int8 AS "referencedOid",
    ${formatName('r')} AS "referencedName", k.convalidated AS "isValidated",
    k.confkey AS "referencedColumns", k.confmatchtype = 'f' AS "isFull"
  FROM pg_constraint k JOIN pg_class r ON r.oid = k.confrelid
  WHERE k.conrelid = c.oid AND k.contype = 'f'
    AND NOT EXISTS (SELECT FROM pg_constraint parent WHERE parent.oid = k.conparentid AND parent.conrelid = c.oid)
  ORDER BY k.oid`;

const CHECKS = `
  SELECT oid::int8, quote_ident(conname) AS name, pg_get_expr(conbin, conrelid) AS sql FROM pg_constraint
  WHERE conrelid = c.oid AND contype IN ('c', 'x') AND convalidated ORDER BY oid`;

// The bound of a hash partition names its parent by an OID, which another database does not share.
const BOUND = `CASE WHEN c.relispartition THEN regexp_replace(pg_get_partition_constraintdef(c.oid), '''\\d+''::oid',
    quote_literal((SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid)) || '::regclass')
  WHEN c.relkind = 'p' THEN (SELECT CASE WHEN bool_and(bound !~ 'satisfies_hash') THEN string_agg(bound, ' OR ') END
    FROM pg_partition_tree(c.oid), pg_get_partition_constraintdef(relid) bound WHERE isleaf) END`;

const asJsonArray = (query: string): string => `(SELECT coalesce(json_agg(item), '[]') FROM (${query}) item)`;

const selectTables = (condition: string): string => `
  SELECT c.oid::int8, ${formatName('c')} AS name, c.relname AS "bareName", c.relispartition AS "isPartition",
    CASE c.relkind WHEN 'r' THEN 'table' WHEN 'p' THEN 'partitioned table' WHEN 'v' THEN 'view'
      ELSE 'materialized view' END AS kind,
    quote_ident(c.relname) AS "quotedName", c.relhassubclass AS "hasChildren", ${BOUND} AS bound,
    (SELECT min(inhparent)::int8 FROM pg_inherits WHERE inhrelid = c.oid) AS "parentOid",
    c.relhasrules OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal) AS "hasTriggers",
    ARRAY(SELECT tgconstrrelid::int8 FROM pg_trigger
      WHERE tgrelid = c.oid AND tgisinternal AND tgfoid::regproc::text ~ '_(cascade|setnull|setdefault)_del') AS "cascadesTo",
    ${asJsonArray(CHECKS)} AS checks,
    nullif(c.relfilenode, 0)::int8 AS file, ${countScans('c.oid')} AS scans,
    (SELECT coalesce(sum(${countScans('indexrelid')}), 0) FROM pg_index WHERE indrelid = c.oid) AS "indexScans",
    ${asJsonArray(COLUMNS)} AS columns, ${asJsonArray(INDEXES)} AS indexes, ${asJsonArray(FOREIGN_KEYS)} AS "foreignKeys",
    ARRAY(SELECT quote_ident(conname) FROM pg_constraint WHERE conrelid = c.oid AND contype <> 'n' ORDER BY oid) AS constraints
  FROM pg_class c
  WHERE ${condition} AND c.relkind IN ('r', 'p', 'v', 'm') AND c.relpersistence <> 't' ORDER BY c.oid`;

// A limit that is set for the role or the database holds for the runner's connection too.
const HAS_TIMEOUT = `
  current_setting('lock_timeout') <> '0' OR current_setting('statement_timeout') <> '0' OR EXISTS (
    SELECT FROM pg_db_role_setting, unnest(setconfig) setting
    WHERE setrole IN (0, 'postgres'::regrole) AND setting ~ '^lock_timeout=[1-9]')`;

/** Inside a transaction, a table that is not locked cannot have changed, so `locked` is enough and far quicker. */
export async function readTables({ pg }: Database, which: 'all' | 'locked'): Promise<Reading> {
  const condition = which === 'all' ? `c.oid >= ${FIRST_USER_OID}` : 'c.oid = ANY (ARRAY(SELECT relation FROM locks))';
  const { rows } = await pg.query<Reading>(`
    WITH locks AS MATERIALIZED (
      SELECT relation, json_agg(mode) AS modes FROM pg_locks WHERE relation >= ${FIRST_USER_OID} GROUP BY relation)
    SELECT (SELECT coalesce(json_object_agg(relation, modes), '{}') FROM locks) AS locks,
      ${asJsonArray(selectTables(condition))} AS tables, ${HAS_TIMEOUT} AS "hasTimeout"`);
  return rows[0]!;
}

export type Blocked = 'writes' | 'reads and writes';

/** A lock that makes other connections wait. */
export interface Lock {
  table: Table;
  blocks: Blocked;
  /** The statement that took it. */
  file: string;
  line: number;
}

const BLOCK_WRITES = ['ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock'];

/** What these lock modes keep other connections from doing. */
export function findWhatIsBlocked({ kind }: Table, modes: readonly string[]): Blocked | undefined {
  if (modes.includes('AccessExclusiveLock')) return 'reads and writes';
  const takesWrites = kind !== 'materialized view';
  return takesWrites && modes.some((mode) => BLOCK_WRITES.includes(mode)) ? 'writes' : undefined;
}

export function isStronger(lock: Lock, other: Lock | undefined): boolean {
  return other === undefined || (other.blocks === 'writes' && lock.blocks === 'reads and writes');
}
