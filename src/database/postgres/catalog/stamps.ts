import { KINDS } from '../kinds/index.js';
import { DATABASE_OID, SERVER_CATALOGS } from '../kinds/server-settings.js';
import type { Kind } from './schema-object.js';

/** Objects that come with PostgreSQL have lower OIDs. */
const FIRST_USER_OID = 16384;
const PUBLIC_SCHEMA_OID = 2200;

/** Catalogs that hold details of an object, each with the column that names the object. */
const DETAILS = {
  pg_aggregate: 'aggfnoid',
  pg_attrdef: 'adrelid',
  pg_attribute: 'attrelid',
  pg_depend: 'objid',
  pg_description: 'objoid',
  pg_enum: 'enumtypid',
  pg_foreign_table: 'ftrelid',
  pg_index: 'indexrelid',
  pg_inherits: 'inhrelid',
  pg_sequence: 'seqrelid',
  pg_ts_config_map: 'mapcfg',
};

/** Rows of built-in objects that a migration may change. */
const BUILT_IN: Record<string, string> = {
  pg_class: 'relacl IS NOT NULL',
  pg_description: `objoid = ${PUBLIC_SCHEMA_OID}`,
  pg_namespace: `oid = ${PUBLIC_SCHEMA_OID}`,
  pg_proc: 'proacl IS NOT NULL',
  pg_type: 'typacl IS NOT NULL',
};

const VARIETY: Record<string, string> = {
  pg_class: 'relkind::text',
  pg_type: 'typtype::text',
  pg_trigger: 'tgisinternal::text',
};

function buildRowsQuery(catalog: string, oid: string, home: string): string {
  const select = `SELECT ${oid}::oid AS oid, ${home} AS home, ctid, xmin FROM ${catalog}`;
  if (SERVER_CATALOGS.includes(catalog)) return select;
  const withoutSystemColumns = catalog === 'pg_attribute' ? ' AND attnum > 0' : '';
  return `${select} WHERE ${oid} >= ${FIRST_USER_OID}${withoutSystemColumns} OR ${BUILT_IN[catalog] ?? 'false'}`;
}

/** A query for each catalog that holds the objects' own rows. */
function listHomeQueries(kinds: Kind[]): string[] {
  return [...new Set(kinds.map(({ catalog }) => catalog)), 'pg_attrdef']
    .filter((catalog) => !SERVER_CATALOGS.includes(catalog))
    .map((catalog) => buildRowsQuery(catalog, 'oid', `'${catalog} ' || ${VARIETY[catalog] ?? "''"}`));
}

const SOURCES = [
  ...listHomeQueries(KINDS),
  ...Object.entries(DETAILS).map(([catalog, oid]) => buildRowsQuery(catalog, oid, 'NULL')),
  ...SERVER_CATALOGS.map((catalog) => buildRowsQuery(catalog, DATABASE_OID, `'pg_database '`)),
];

export function isOfKind(stamp: string | undefined, { catalog, varieties = [''] }: Kind): boolean {
  return varieties.some((variety) => stamp?.startsWith(`${catalog} ${variety}`));
}

export function isBuiltIn(oid: string): boolean {
  return Number(oid) < FIRST_USER_OID && Number(oid) !== PUBLIC_SCHEMA_OID;
}

/**
 * Maps each OID to `catalog variety stamp`. PostgreSQL writes a new version of a catalog row for every change, so the stamp,
 * a hash of the rows' places and transactions, changes whenever the object does.
 */
export const STAMPS_QUERY = `SELECT json_object_agg(oid, stamp) AS result FROM (
  SELECT oid, concat(max(home), ' ', bit_xor(hashtidextended(ctid, hashxid(xmin)))) AS stamp
  FROM (${SOURCES.join(' UNION ALL ')}) source GROUP BY oid) stamps`;

/** Maps each OID to `catalog variety`, which is enough for a database that is read only once. */
export function buildKindsQuery(kinds: Kind[]): string {
  return `SELECT json_object_agg(oid, home) AS result FROM (${listHomeQueries(kinds).join(' UNION ALL ')}) source`;
}
