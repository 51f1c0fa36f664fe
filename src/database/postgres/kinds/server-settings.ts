import type { Kind, Row } from '../catalog/schema-object.js';

interface SettingRow extends Row {
  key: string;
  definition: string;
}

/** Every row of these catalogs counts as a detail of the one database. */
export const SERVER_CATALOGS = ['pg_db_role_setting', 'pg_shdescription', 'pg_database'];
export const DATABASE_OID = '5';

/** Compared only: the database has another name where the down will run. */
export const serverSettings: Kind<SettingRow> = {
  catalog: 'pg_database',
  isProvided: true,
  query: `SELECT ${DATABASE_OID}::oid, * FROM (
      SELECT concat('setting ', split_part(setting, '=', 1), ' of role ' || nullif(setrole, 0)::regrole,
          CASE WHEN setdatabase <> 0 THEN ' in the database' END) AS key, setting AS definition
        FROM pg_db_role_setting, unnest(setconfig) setting
      UNION ALL SELECT 'database ' || datname, concat_ws(' ', 'owner', datdba::regrole, 'connection limit', datconnlimit,
          'privileges', (SELECT array_agg(item::text ORDER BY item::text) FROM unnest(coalesce(datacl, acldefault('d', datdba))) item))
        FROM pg_database
      UNION ALL SELECT 'comment of ' || pg_describe_object(classoid, objoid, 0), description FROM pg_shdescription
    ) state`,
  objects: ({ key, definition }) => [{ id: key, key, definition, isOfServer: true }],
};
