import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { createComparedSetting, createOptions, createSetting } from '../catalog/settings.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';
import { formatColumn } from './column.js';

interface TableRow extends StandaloneRow {
  partitionKey: string | null;
  bound: string | null;
  condition: string | null;
  parents: { id: string; name: string }[] | null;
  foreign: string | null;
  unlogged: boolean;
  rowSecurity: boolean;
  forcedRowSecurity: boolean;
  replicaIdentity: 'FULL' | 'NOTHING' | null;
  options: string[] | null;
  storage: string | null;
}

/** The `options` column of a query on `pg_class x`. Those of the TOAST table are kept on that table. */
export const RELATION_OPTIONS = `x.reloptions || (SELECT array_agg('toast.' || option)
  FROM pg_class toast, unnest(toast.reloptions) option WHERE toast.oid = x.reltoastrelid) AS options`;

/** The `storage` column of such a query: rare properties that are only compared. */
export const RELATION_STORAGE = `nullif(concat_ws(' ', 'OF ' || nullif(reloftype, 0)::regtype,
  (SELECT 'USING ' || amname FROM pg_am WHERE oid = relam AND amname <> 'heap'),
  (SELECT 'TABLESPACE ' || spcname FROM pg_tablespace WHERE oid = reltablespace)), '') AS storage`;

export const table: Kind<TableRow> = {
  catalog: 'pg_class',
  varieties: ['r', 'p', 'f'],
  query: `SELECT ${selectStandaloneColumns('pg_class', 'r')}, ${RELATION_OPTIONS},
      CASE relkind WHEN 'p' THEN pg_get_partkeydef(x.oid) END AS "partitionKey", pg_get_expr(relpartbound, x.oid) AS bound,
      CASE WHEN relispartition THEN pg_get_partition_constraintdef(x.oid) END AS condition,
      (SELECT json_agg(json_build_object('id', inhparent, 'name', inhparent::regclass) ORDER BY inhseqno)
        FROM pg_inherits WHERE inhrelid = x.oid) AS parents,
      (SELECT concat('SERVER ', quote_ident(srvname), ' ', ftoptions)
        FROM pg_foreign_table JOIN pg_foreign_server s ON s.oid = ftserver WHERE ftrelid = x.oid) AS foreign,
      relpersistence = 'u' AS unlogged, relrowsecurity AS "rowSecurity", relforcerowsecurity AS "forcedRowSecurity",
      CASE relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' END AS "replicaIdentity",
      ${RELATION_STORAGE}
    FROM pg_class x WHERE relkind IN ('r', 'p', 'f') AND relpersistence <> 't'`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const target = `${row.foreign === null ? '' : 'FOREIGN '}TABLE ${name}`;
    const alter = `ALTER ${target}`;
    const object: SchemaObject = {
      id: row.oid,
      key: `table ${shortenName(name)}`,
      definition: row.foreign ?? (row.partitionKey === null ? '' : `PARTITION BY ${row.partitionKey}`),
      role: 'table',
      holdsData: true,
      naming: createNaming(target, row),
      createWith: row.foreign === null ? (parts) => [{ sql: createTable(row, parts) }] : undefined,
      drop: `DROP ${target}`,
      dataGap: `${shortenName(name)} comes back empty`,
    };
    const flag = (isSet: boolean, aspect: string, set: string, reset: string): SchemaObject[] =>
      isSet ? [createSetting(object, aspect, `${alter} ${set}`, `${alter} ${reset}`)] : [];
    return [
      ...addAccess(object, row, target, `TABLE ${name}`),
      ...listParentLinks(object, row),
      ...createOptions(object, alter, row.options),
      ...createComparedSetting(object, 'storage', row.storage),
      ...flag(row.unlogged, 'persistence', 'SET UNLOGGED', 'SET LOGGED'),
      ...flag(row.rowSecurity, 'row security', 'ENABLE ROW LEVEL SECURITY', 'DISABLE ROW LEVEL SECURITY'),
      ...flag(row.forcedRowSecurity, 'forced row security', 'FORCE ROW LEVEL SECURITY', 'NO FORCE ROW LEVEL SECURITY'),
      ...flag(
        row.replicaIdentity !== null,
        'replica identity',
        `REPLICA IDENTITY ${row.replicaIdentity}`,
        'REPLICA IDENTITY DEFAULT',
      ),
    ];
  },
};

function listParentLinks(
  child: SchemaObject,
  { schema, name: own, parents, bound, condition }: TableRow,
): SchemaObject[] {
  const name = `${schema}.${own}`;
  // The condition of a hash partition holds an OID, which means nothing in another database.
  const isPortable = !condition?.includes('satisfies_hash_partition(');
  const partition = bound === null ? undefined : { bound, condition: isPortable ? condition : null };
  return (parents ?? []).map((parent) => {
    const [set, reset] =
      bound === null
        ? [`ALTER TABLE ${name} INHERIT ${parent.name}`, `ALTER TABLE ${name} NO INHERIT ${parent.name}`]
        : [
            `ALTER TABLE ${parent.name} ATTACH PARTITION ${name} ${bound}`,
            `ALTER TABLE ${parent.name} DETACH PARTITION ${name}`,
          ];
    const link = createSetting(child, `parent ${shortenName(parent.name)}`, set, reset);
    return { ...link, role: 'inheritance', needs: [parent.id], inline: parent.name, partition, alter: undefined };
  });
}

/** Columns come first, and then the constraints in the order in which people write them. */
function rankPart({ role, definition }: SchemaObject): number {
  const order = ['PRIMARY KEY', 'UNIQUE', 'FOREIGN KEY', 'EXCLUDE', 'CHECK'];
  return role === 'column' ? -1 : order.findIndex((type) => definition.startsWith(type));
}

function createTable(row: TableRow, parts: SchemaObject[]): string {
  const own = parts.filter((part) => part.parent === row.oid);
  const parents = own.filter((part) => part.role === 'inheritance').map((part) => part.inline);
  const lines = own
    .filter((part) => part.role !== 'inheritance')
    .sort((a, b) => rankPart(a) - rankPart(b))
    .map((part) => (part.role === 'column' ? formatColumn(part, parts) : part.inline));
  const body = lines.length > 0 ? [`(\n  ${lines.join(',\n  ')}\n)`] : [];
  const clauses = [`CREATE TABLE ${row.schema}.${row.name}`];
  if (row.bound !== null) clauses.push(`PARTITION OF ${parents.join()}`, ...body, row.bound);
  else clauses.push(body[0] ?? '()', ...(parents.length > 0 ? [`INHERITS (${parents.join(', ')})`] : []));
  if (row.partitionKey !== null) clauses.push(`PARTITION BY ${row.partitionKey}`);
  return clauses.join(' ');
}
