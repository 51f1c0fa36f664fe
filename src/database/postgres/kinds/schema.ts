import { selectGrants } from '../catalog/privileges.js';
import type { Kind, SchemaObject } from '../catalog/schema-object.js';
import { selectComment, selectOwner } from '../catalog/settings.js';
import { type StandaloneRow, addAccess } from '../catalog/standalone.js';

export const schema: Kind<StandaloneRow> = {
  catalog: 'pg_namespace',
  query: `SELECT oid, quote_ident(nspname) AS name, ${selectComment('pg_namespace', 'x.oid')},
      ${selectOwner('nspowner')}, ${selectGrants('nspacl', `acldefault('n', nspowner)`)}
    FROM pg_namespace x WHERE NOT starts_with(nspname, 'pg_')`,
  objects(row) {
    const target = `SCHEMA ${row.name}`;
    const object: SchemaObject = {
      id: row.oid,
      key: `schema ${row.name}`,
      definition: '',
      role: 'schema',
      holdsData: true,
      naming: { name: row.name, scope: 'schemas', rename: (to) => `ALTER ${target} RENAME TO ${to}` },
      create: `CREATE ${target}`,
      drop: `DROP ${target}`,
    };
    return addAccess(object, row, target);
  },
};
