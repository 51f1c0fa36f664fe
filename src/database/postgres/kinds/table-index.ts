import { type Kind, type Row, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { createComment, selectComment } from '../catalog/settings.js';
import { INDEX_STATE, createIndexSettings, type IndexState } from './index-settings.js';

interface IndexRow extends Row {
  schema: string;
  name: string;
  tableId: string;
  table: string;
  unique: boolean;
  partitioned: boolean;
  /** It has taken over the index of a partition's own key, which PostgreSQL drops only with CASCADE. */
  holdsKeys: boolean;
  statement: string;
  state: IndexState;
  comment: string | null;
}

export const tableIndex: Kind<IndexRow> = {
  catalog: 'pg_class',
  varieties: ['i', 'I'],
  query: `SELECT x.oid, relnamespace::regnamespace::text AS schema, quote_ident(relname) AS name, indrelid AS "tableId",
      indrelid::regclass::text AS table, indisunique AS unique, relkind = 'I' AS partitioned,
      relkind = 'I' AND EXISTS (SELECT FROM pg_partition_tree(x.oid) JOIN pg_constraint ON conindid = relid
        WHERE contype IN ('p', 'u')) AS "holdsKeys",
      pg_get_indexdef(x.oid) AS statement, ${INDEX_STATE} AS state, ${selectComment('pg_class', 'x.oid')}
    FROM pg_class x JOIN pg_index ON indexrelid = x.oid
    WHERE relpersistence <> 't' AND relnamespace <> 'pg_toast'::regnamespace
      AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = x.oid AND deptype = 'i')`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const verb = row.unique ? 'CREATE UNIQUE INDEX' : 'CREATE INDEX';
    // PostgreSQL prints ON ONLY for a partitioned table, which would leave the partitions without the index.
    const printedHead = `${verb} ${row.name} ON ${row.partitioned ? 'ONLY ' : ''}`;
    const method = row.statement.slice(`${printedHead}${row.table}`.length).replace(/^ USING btree/, '');
    const rest = `${row.name} ON ${row.table}${method}`;
    const compared: SchemaObject = {
      id: row.oid,
      key: `index ${shortenName(name)}`,
      definition: `${verb} ${rest}`,
      parent: row.tableId,
      role: 'index',
      isIncomplete: row.state.incomplete,
      survivesRetype: true,
      naming: { name: row.name, scope: row.schema, rename: (to) => `ALTER INDEX ${name} RENAME TO ${to}` },
    };
    const concurrently = { create: `${verb} CONCURRENTLY ${rest}`, drop: `DROP INDEX CONCURRENTLY ${name}` };
    const create = row.state.incomplete ? `${printedHead}${row.table}${method}` : compared.definition;
    const object: SchemaObject = row.state.parent
      ? {
          ...compared,
          origin: `${row.state.parent} on ${row.table}`,
          create: row.state.ofIncomplete ? create : undefined,
        }
      : {
          ...compared,
          create,
          drop: `DROP INDEX ${name}${row.holdsKeys ? ' CASCADE' : ''}`,
          concurrently: row.partitioned ? undefined : concurrently,
          dataGap: row.unique
            ? `the down fails if rows of ${shortenName(row.table)} break unique index ${row.name}`
            : undefined,
        };
    return [
      object,
      ...createIndexSettings(object, row.table, row, row.state),
      ...createComment(object, `INDEX ${name}`, row.comment),
    ];
  },
};
