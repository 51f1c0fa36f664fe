import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { formatCollation, createComparedSetting, createOptions } from '../catalog/settings.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';
import { RELATION_OPTIONS, RELATION_STORAGE } from './table.js';

interface ViewRow extends StandaloneRow {
  materialized: boolean;
  /** With `*` spelled out as it was when the view was made. */
  query: string;
  columns: string | null;
  options: string[] | null;
  storage: string | null;
}

export const view: Kind<ViewRow> = {
  catalog: 'pg_class',
  varieties: ['v', 'm'],
  query: `SELECT ${selectStandaloneColumns('pg_class', 'r')}, ${RELATION_OPTIONS}, ${RELATION_STORAGE},
      relkind = 'm' AS materialized,
      rtrim(pg_get_viewdef(x.oid), ';') AS query,
      (SELECT string_agg(concat_ws(' ', quote_ident(attname), format_type(atttypid, atttypmod), ${formatCollation('attcollation')}), E'\\n' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = x.oid AND attnum > 0) AS columns
    FROM pg_class x WHERE relkind IN ('v', 'm') AND relpersistence <> 't'`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const type = row.materialized ? 'MATERIALIZED VIEW' : 'VIEW';
    const target = `${type} ${name}`;
    // CREATE OR REPLACE clears the options that it does not repeat.
    const body = `${target}${row.options && !row.materialized ? ` WITH (${row.options.join(', ')})` : ''} AS\n${row.query}`;
    const object: SchemaObject = {
      id: row.oid,
      key: `${type.toLowerCase()} ${shortenName(name)}`,
      definition: row.query,
      role: 'view',
      naming: createNaming(target, row),
      createWith: () => [
        { sql: `CREATE ${body}` },
        ...(row.materialized
          ? [{ sql: `CREATE ${body}\nWITH NO DATA`, dataGap: `${shortenName(name)} needs a refresh` }]
          : []),
      ],
      drop: `DROP ${target}`,
      alter: row.materialized ? undefined : () => [{ sql: `CREATE OR REPLACE ${body}` }],
      shape: row.columns ?? '',
      // CREATE OR REPLACE can add columns at the end, but change none.
      isReachableFrom: ({ shape }) => `${row.columns ?? ''}\n`.startsWith(`${shape}\n`),
    };
    return [
      ...addAccess(object, row, target, `TABLE ${name}`),
      ...createComparedSetting(object, 'storage', row.storage),
      ...createOptions({ ...object, followsAnother: !row.materialized }, `ALTER ${target}`, row.options),
    ];
  },
};
