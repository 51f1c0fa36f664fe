import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';

interface EnumRow extends StandaloneRow {
  labels: { id: string; label: string }[] | null;
}

export const enumType: Kind<EnumRow> = {
  catalog: 'pg_type',
  varieties: ['e'],
  query: `SELECT ${selectStandaloneColumns('pg_type', 'T')},
      (SELECT json_agg(json_build_object('id', oid, 'label', quote_literal(enumlabel)) ORDER BY enumsortorder)
        FROM pg_enum WHERE enumtypid = x.oid) AS labels
    FROM pg_type x WHERE typtype = 'e'`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const target = `TYPE ${name}`;
    const labels = row.labels ?? [];
    const clauses = labels.map(({ label }) => label);
    const definition = `ENUM (${clauses.join(', ')})`;
    const object: SchemaObject = {
      id: row.oid,
      key: `type ${shortenName(name)}`,
      definition,
      role: 'type',
      holdsData: true,
      naming: createNaming(target, row),
      create: `CREATE ${target} AS ${definition}`,
      drop: `DROP ${target}`,
      clauses,
      // Values can be added, but not removed or put in another order.
      isReachableFrom: ({ clauses: present }) =>
        present?.join() === clauses.filter((label) => present?.includes(label)).join(),
      alter: (from) => [{ sql: addValues(target, clauses, from.clauses!) }],
    };
    // Values are objects only so that a renamed one is recognised.
    const values = labels.map(({ id, label }): SchemaObject => ({
      id,
      key: `value ${label} of ${object.key}`,
      definition: '',
      parent: row.oid,
      role: 'value',
      naming: { name: label, scope: object.key, rename: (to) => `ALTER ${target} RENAME VALUE ${label} TO ${to}` },
    }));
    return [...addAccess(object, row, target), ...values];
  },
};

function addValues(target: string, wanted: string[], present: string[]): string {
  return wanted
    .flatMap((label, index) => {
      if (present.includes(label)) return [];
      const next = wanted.slice(index).find((later) => present.includes(later));
      return [`ALTER ${target} ADD VALUE ${label}${next ? ` BEFORE ${next}` : ''}`];
    })
    .join(';\n');
}
