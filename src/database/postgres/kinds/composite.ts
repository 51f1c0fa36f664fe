import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { createComment, selectComment, createComparedSetting } from '../catalog/settings.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';
import { COLUMN_TYPE } from './column.js';

interface CompositeRow extends StandaloneRow {
  attributes: { id: string; name: string; type: string; comment: string | null }[] | null;
}

export const composite: Kind<CompositeRow> = {
  catalog: 'pg_type',
  varieties: ['c'],
  query: `SELECT ${selectStandaloneColumns('pg_type', 'T')}, (SELECT json_agg(attribute) FROM (
        SELECT attrelid || '.' || attnum AS id, quote_ident(attname) AS name, ${COLUMN_TYPE} AS type,
          ${selectComment('pg_class', 'attrelid', 'attnum')}
        FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
        WHERE attrelid = x.typrelid AND NOT attisdropped ORDER BY attnum) attribute) AS attributes
    FROM pg_type x JOIN pg_class c ON c.oid = typrelid WHERE relkind = 'c'`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const target = `TYPE ${name}`;
    const object: SchemaObject = {
      id: row.oid,
      key: `composite type ${shortenName(name)}`,
      definition: '',
      holdsData: true,
      naming: createNaming(target, row),
      createWith: (parts) => [{ sql: `CREATE ${target} AS (${parts.map((part) => part.inline).join(', ')})` }],
      drop: `DROP ${target}`,
    };
    const attributes = (row.attributes ?? []).flatMap(({ id, name: own, type, comment: text }) => {
      const attribute: SchemaObject = {
        id,
        key: `attribute ${shortenName(name)}.${own}`,
        definition: type,
        parent: row.oid,
        holdsData: true,
        naming: {
          name: own,
          scope: object.key,
          rename: (to) => `ALTER ${target} RENAME ATTRIBUTE ${own} TO ${to} CASCADE`,
        },
        inline: `${own} ${type}`,
        create: `ALTER ${target} ADD ATTRIBUTE ${own} ${type} CASCADE`,
        drop: `ALTER ${target} DROP ATTRIBUTE ${own}`,
        alter: () => [{ sql: `ALTER ${target} ALTER ATTRIBUTE ${own} TYPE ${type} CASCADE` }],
        dataGap: `${shortenName(name)}.${own} comes back empty in every stored value`,
      };
      return [attribute, ...createComment(attribute, `COLUMN ${name}.${own}`, text)];
    });
    // Unlike that of a table's columns, this order is a part of every ROW(…) that builds the type.
    const order = createComparedSetting(
      object,
      'attribute order',
      (row.attributes ?? []).map((attribute) => attribute.name).join(', '),
    );
    return [...addAccess(object, row, target), ...attributes, ...order];
  },
};
