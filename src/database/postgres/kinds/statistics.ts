import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { selectComment, selectOwner, createSetting } from '../catalog/settings.js';
import { type StandaloneRow, addAccess } from '../catalog/standalone.js';

interface StatisticsRow extends StandaloneRow {
  statement: string;
  size: number | null;
}

export const statistics: Kind<StatisticsRow> = {
  catalog: 'pg_statistic_ext',
  query: `SELECT oid, stxnamespace::regnamespace::text AS schema, quote_ident(stxname) AS name, nullif(stxstattarget, -1) AS size,
      pg_get_statisticsobjdef(oid) AS statement, ${selectComment('pg_statistic_ext', 'x.oid')}, ${selectOwner('stxowner')}
    FROM pg_statistic_ext x`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const target = `STATISTICS ${name}`;
    const object: SchemaObject = {
      id: row.oid,
      key: `statistics ${shortenName(name)}`,
      definition: row.statement,
      naming: { ...createNaming(target, row), scope: `statistics of ${row.schema}` },
      create: row.statement,
      drop: `DROP ${target}`,
    };
    const resize = `ALTER ${target} SET STATISTICS`;
    const size = row.size === null ? [] : [createSetting(object, 'target', `${resize} ${row.size}`, `${resize} -1`)];
    return [...addAccess(object, row, target), ...size];
  },
};
