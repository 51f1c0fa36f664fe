import { KINDS } from '../kinds/index.js';
import { SHARED_CATALOGS } from '../kinds/other.js';
import { type Catalog, buildCatalog } from './catalog.js';
import { TABLE_PRIVILEGES } from './privileges.js';
import { readEntries, type Select, selectDependencies } from './read-catalog.js';
import { buildKindsQuery } from './stamps.js';

export interface Queryable {
  query(sql: string): Promise<{ rows: unknown[] }>;
}

/** These belong to the server, or only a superuser may read them. */
const UNREAD_CATALOGS = [...SHARED_CATALOGS, 'pg_database', 'pg_user_mapping'];

/** Columns that the kinds' queries use, each with the version that brought it and what stands in for it before that. */
const NEWER_COLUMNS: [column: string, since: number, standIn: string][] = [
  ['stxstattarget', 13, '-1'],
  ['tgparentid', 13, `(SELECT count(*) FROM pg_depend WHERE classid = x.tableoid AND objid = x.oid AND deptype = 'P')`],
  ['attcompression', 14, `''`],
  ['rngmultitypid', 14, 'NULL'],
  ['prqual', 15, 'NULL'],
  ['prattrs', 15, 'NULL'],
  ['collicurules', 16, 'NULL'],
  ['colllocale', 17, 'colliculocale'],
  ['colliculocale', 15, 'NULL'],
];

/**
 * Reads the schema of a database on PostgreSQL 12 or later, without roles and settings of the server. It needs no
 * privileges and writes nothing. The caller begins and ends the transaction.
 */
export async function readServerCatalog(client: Queryable): Promise<Catalog> {
  const selectText = async (query: string): Promise<string> =>
    ((await client.query(`SELECT result::text FROM (${query}) answer`)).rows[0] as { result: string }).result;
  await client.query(`SET LOCAL search_path = ''`);
  const version = Number(await selectText(`SELECT current_setting('server_version_num')::int / 10000 AS result`));
  const select: Select = async (query) =>
    JSON.parse(await selectText(adaptQuery(query, version)), version < 17 ? addMaintainPrivilege : undefined);

  const unread = [...UNREAD_CATALOGS, ...(version < 15 ? ['pg_publication_namespace'] : [])];
  const stamps = await select<Catalog['stamps']>(
    buildKindsQuery(KINDS.filter(({ catalog }) => !unread.includes(catalog))),
  );
  const oids = Object.keys(stamps);
  const dependencies = await selectDependencies(select, oids);
  return buildCatalog({ stamps, dependencies, entries: await readEntries(select, oids, { stamps, dependencies }) });
}

function adaptQuery(query: string, version: number): string {
  return NEWER_COLUMNS.filter(([, since]) => version < since).reduce(
    (adapted, [column, , standIn]) => adapted.replaceAll(column, standIn),
    query,
  );
}

/** `GRANT ALL` includes MAINTAIN from PostgreSQL 17 on, and must compare equal across versions. */
function addMaintainPrivilege(_: string, value: unknown): unknown {
  const isAll = Array.isArray(value) && String(value) === String(TABLE_PRIVILEGES);
  return isAll ? [...TABLE_PRIVILEGES, 'MAINTAIN'].sort() : value;
}
