import type { Catalog } from '../catalog/catalog.js';
import type { SchemaObject } from '../catalog/schema-object.js';

/** How the objects of one catalog hang together. */
export interface Links {
  needs(object: SchemaObject): SchemaObject[];
  dependants(object: SchemaObject): SchemaObject[];
  /** The objects whose removal takes this one along, its parent first. */
  goesWith(object: SchemaObject): SchemaObject[];
  parentOf(object: SchemaObject): SchemaObject | undefined;
  /** The objects that make a table a partition or a child of another. */
  listParentLinks(table: SchemaObject): SchemaObject[];
  /** The objects that make other tables its partitions or children. */
  listChildLinks(table: SchemaObject): SchemaObject[];
}

export function buildLinks(catalog: Catalog): Links {
  const objects = catalog.byId;
  // Row types, array types, the rule behind a view and the members of an extension stand for what owns them.
  const owners = new Map(
    catalog.dependencies.filter(({ type }) => type === 'i' || type === 'e').map(({ from, to }) => [from, to]),
  );
  const resolve = (id: string | undefined): SchemaObject | undefined =>
    id === undefined ? undefined : (objects.get(id) ?? resolve(owners.get(id)));

  const [needs, dependants, goesWith] = [createRelation(), createRelation(), createRelation()];
  const need = (object: SchemaObject, needed: SchemaObject | undefined): void => {
    if (!needed || needed === object || needed.parent === object.id) return;
    needs.add(object, needed);
    dependants.add(needed, object);
  };
  for (const object of catalog.objects) {
    const parent = resolve(object.parent);
    if (parent) goesWith.add(object, parent);
    for (const id of [object.parent, ...(object.needs ?? [])]) need(object, resolve(id));
  }
  for (const { from, to, type } of catalog.dependencies) {
    const [object, other] = [resolve(from), resolve(to)];
    if (!object || !other) continue;
    if (type === 'a' && objects.has(from)) goesWith.add(object, other);
    // A serial column needs its sequence, not the other way round.
    if (type !== 'a' || object.role !== 'sequence') need(object, other);
  }
  const listInheritance = (table: SchemaObject): SchemaObject[] =>
    dependants.list(table).filter(({ role }) => role === 'inheritance');
  return {
    needs: needs.list,
    dependants: dependants.list,
    goesWith: goesWith.list,
    parentOf: ({ parent }) => resolve(parent),
    listParentLinks: (table) => listInheritance(table).filter(({ parent }) => parent === table.id),
    listChildLinks: (table) => listInheritance(table).filter(({ parent }) => parent !== table.id),
  };
}

function createRelation(): {
  add(from: SchemaObject, to: SchemaObject): void;
  list(from: SchemaObject): SchemaObject[];
} {
  const targets = new Map<SchemaObject, Set<SchemaObject>>();
  return {
    add: (from, to) => void targets.set(from, (targets.get(from) ?? new Set<SchemaObject>()).add(to)),
    list: (from) => [...(targets.get(from) ?? [])],
  };
}
