import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { formatCollation } from '../catalog/settings.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';

interface RangeRow extends StandaloneRow {
  parameters: string;
}

export const range: Kind<RangeRow> = {
  catalog: 'pg_type',
  varieties: ['r'],
  query: `SELECT ${selectStandaloneColumns('pg_type', 'T')}, concat_ws(', ', 'SUBTYPE = ' || rngsubtype::regtype,
      'MULTIRANGE_TYPE_NAME = ' || rngmultitypid::regtype,
      (SELECT format('SUBTYPE_OPCLASS = %s.%I', opcnamespace::regnamespace, opcname)
        FROM pg_opclass WHERE oid = rngsubopc AND NOT opcdefault),
      'COLLATION = ' || ${formatCollation('rngcollation')}, 'CANONICAL = ' || nullif(rngcanonical::oid, 0)::regproc,
      'SUBTYPE_DIFF = ' || nullif(rngsubdiff::oid, 0)::regproc) AS parameters
    FROM pg_type x JOIN pg_range ON rngtypid = x.oid`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const target = `TYPE ${name}`;
    const definition = `RANGE (${row.parameters})`;
    const object: SchemaObject = {
      id: row.oid,
      key: `type ${shortenName(name)}`,
      definition,
      holdsData: true,
      naming: createNaming(target, row),
      create: `CREATE ${target} AS ${definition}`,
      drop: `DROP ${target}`,
    };
    return addAccess(object, row, target);
  },
};
