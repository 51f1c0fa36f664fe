import { type Grant, selectGrants, createGrants } from '../catalog/privileges.js';
import type { Kind, Row } from '../catalog/schema-object.js';
import { MIGRATION_ROLE } from '../catalog/settings.js';

interface DefaultPrivilegesRow extends Row {
  scope: string;
  type: string;
  schemaId: string;
  grants: Grant[];
}

export const defaultPrivileges: Kind<DefaultPrivilegesRow> = {
  catalog: 'pg_default_acl',
  // Those of a schema are added to the global ones, which replace PostgreSQL's own.
  query: `SELECT oid, defaclnamespace AS "schemaId",
      concat(' FOR ROLE ' || nullif(defaclrole, ${MIGRATION_ROLE})::regrole, ' IN SCHEMA ' || nullif(defaclnamespace, 0)::regnamespace) AS scope,
      CASE defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'FUNCTIONS' WHEN 'T' THEN 'TYPES'
        WHEN 'n' THEN 'SCHEMAS' ELSE 'LARGE OBJECTS' END AS type,
      ${selectGrants('defaclacl', `CASE defaclnamespace WHEN 0 THEN acldefault(replace(defaclobjtype, 'S', 's')::"char", defaclrole) END`)}
    FROM pg_default_acl`,
  objects({ oid, scope, type, schemaId, grants }) {
    const future = { id: oid, key: `future ${type.toLowerCase()}${scope}`, definition: '' };
    const prefix = `ALTER DEFAULT PRIVILEGES${scope} `;
    return createGrants(future, type, grants, { prefix }).map((grant) => ({ ...grant, needs: [schemaId] }));
  },
};
