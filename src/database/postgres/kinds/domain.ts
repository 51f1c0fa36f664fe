import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { formatCollation, createSetting } from '../catalog/settings.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';

interface DomainRow extends StandaloneRow {
  base: string;
  default: string | null;
  notNull: boolean;
}

export const domain: Kind<DomainRow> = {
  catalog: 'pg_type',
  varieties: ['d'],
  query: `SELECT ${selectStandaloneColumns('pg_type', 'T')}, format_type(x.typbasetype, x.typtypmod)
        || coalesce(' COLLATE ' || ${formatCollation('nullif(x.typcollation, base.typcollation)')}, '') AS base,
      pg_get_expr(x.typdefaultbin, 0) AS default, x.typnotnull AS "notNull"
    FROM pg_type x JOIN pg_type base ON base.oid = x.typbasetype WHERE x.typtype = 'd'`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const target = `DOMAIN ${name}`;
    const object: SchemaObject = {
      id: row.oid,
      key: `domain ${shortenName(name)}`,
      definition: row.base,
      role: 'type',
      holdsData: true,
      naming: createNaming(target, row),
      createWith: (parts) => [
        { sql: [`CREATE ${target} AS ${row.base}`, ...parts.map((part) => part.inline)].join(' ') },
      ],
      drop: `DROP ${target}`,
    };
    const clause = (aspect: string, inline: string): SchemaObject => ({
      ...createSetting(object, aspect, `ALTER ${target} SET ${inline}`, `ALTER ${target} DROP ${aspect}`),
      inline,
    });
    return [
      ...addAccess(object, row, target),
      ...(row.default === null ? [] : [clause('DEFAULT', `DEFAULT ${row.default}`)]),
      ...(row.notNull ? [clause('NOT NULL', 'NOT NULL')] : []),
    ];
  },
};
