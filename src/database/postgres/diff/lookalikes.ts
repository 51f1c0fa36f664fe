import type { Catalog } from '../catalog/catalog.js';
import type { SchemaObject } from '../catalog/schema-object.js';

/** Nobody wants to be asked about every new column of a table. */
const MOST_LOOKALIKES = 3;

/** Those of the new objects that may be `gone` under another name, the likeliest first. */
export function findLookalikes(
  gone: SchemaObject,
  added: SchemaObject[],
  { present, wanted }: { present: Catalog; wanted: Catalog },
): SchemaObject[] {
  const measure = (other: SchemaObject): number => {
    // All partitions of a table have the same columns, so there it is the bounds that tell.
    if (gone.role === 'table' && getBounds(gone, present) !== getBounds(other, wanted)) return 0;
    if (gone.role === 'table' || gone.role === 'schema')
      return measureOverlap(listContents(gone, present), listContents(other, wanted));
    if (gone.definition === other.definition) return 1;
    // A column that is renamed and gets another length or precision at once.
    return gone.column && gone.column.castType === other.column!.castType ? 0.5 : 0;
  };
  return added
    .map((other) => ({ other, likeness: measure(other) }))
    .filter(({ likeness }) => likeness >= 0.5)
    .sort((a, b) => b.likeness - a.likeness)
    .slice(0, MOST_LOOKALIKES)
    .map(({ other }) => other);
}

/** The column that a sequence belongs to. */
export function findOwningColumn({ id, role, parent }: SchemaObject, { byId }: Catalog): SchemaObject | undefined {
  return byId.get((role === 'identity' ? parent : byId.get(`${id}/owning column`)?.needs![0]) ?? '');
}

function getBounds({ id }: SchemaObject, { objects }: Catalog): string | undefined {
  return objects.find(({ parent, partition }) => partition && parent === id)?.partition!.bound;
}

/** The names of a table's columns, or of a schema's tables. */
function listContents({ id, role, naming }: SchemaObject, { objects }: Catalog): string[] {
  return role === 'table'
    ? objects.flatMap(({ parent, column }) => (parent === id && column ? [column.name] : []))
    : objects.flatMap((table) =>
        table.role === 'table' && table.naming!.schema === naming!.name ? [table.naming!.name] : [],
      );
}

function measureOverlap(some: string[], others: string[]): number {
  return some.filter((name) => others.includes(name)).length / Math.max(some.length, others.length, 1);
}
