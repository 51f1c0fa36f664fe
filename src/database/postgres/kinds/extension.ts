import { type Kind, createNaming, type Row, type SchemaObject } from '../catalog/schema-object.js';
import { createComment, selectComment, createComparedSetting } from '../catalog/settings.js';

interface ExtensionRow extends Row {
  name: string;
  schema: string;
  version: string;
  members: string;
  comment: string | null;
}

export const extension: Kind<ExtensionRow> = {
  catalog: 'pg_extension',
  query: `SELECT oid, quote_ident(extname) AS name, extnamespace::regnamespace::text AS schema, extversion AS version,
      (SELECT count(*)::text FROM pg_depend WHERE refclassid = x.tableoid AND refobjid = x.oid AND deptype = 'e') AS members,
      ${selectComment('pg_extension', 'x.oid')}
    FROM pg_extension x`,
  objects(row) {
    const target = `EXTENSION ${row.name}`;
    const object: SchemaObject = {
      id: row.oid,
      key: `extension ${row.name}`,
      definition: `in schema ${row.schema}`,
      role: 'extension',
      holdsData: true,
      naming: { ...createNaming(target, row), scope: 'extensions' },
      // No version: the server may have another than PGlite.
      create: `CREATE ${target} WITH SCHEMA ${row.schema}`,
      drop: `DROP ${target}`,
    };
    return [
      object,
      ...createComparedSetting(object, 'version', `${row.version} with ${row.members} objects`),
      ...createComment({ ...object, followsAnother: true }, target, row.comment),
    ];
  },
};
