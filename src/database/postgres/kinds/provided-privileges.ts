import { type Grant, selectGrants, createGrants } from '../catalog/privileges.js';
import type { Kind, Row } from '../catalog/schema-object.js';

interface ProvidedRow extends Row {
  identity: string;
  grants: Grant[] | null;
}

const SOURCES = [
  { catalog: 'pg_proc', prefix: 'pro', type: 'f', word: 'ROUTINE' },
  { catalog: 'pg_class', prefix: 'rel', type: 'r', word: 'TABLE' },
  { catalog: 'pg_type', prefix: 'typ', type: 'T', word: 'TYPE' },
];

/** Privileges on what PostgreSQL or an extension provides; `GRANT … ON ALL FUNCTIONS` reaches those too. */
export const providedPrivileges = SOURCES.map(({ catalog, prefix, type, word }): Kind<ProvidedRow> => {
  const initial = `coalesce((SELECT initprivs FROM pg_init_privs WHERE objoid = x.oid AND classoid = x.tableoid AND objsubid = 0),
    acldefault('${type}', ${prefix}owner))`;
  return {
    catalog,
    isProvided: true,
    query: `SELECT x.oid, (pg_identify_object(x.tableoid, x.oid, 0)).identity, ${selectGrants(`${prefix}acl`, initial)}
      FROM ${catalog} x WHERE ${prefix}acl <> ${initial} AND ${prefix}namespace <> 'information_schema'::regnamespace`,
    objects: ({ oid, identity, grants }) =>
      createGrants({ id: oid, key: identity, definition: '' }, `${word} ${identity}`, grants),
  };
});
