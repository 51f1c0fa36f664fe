import type { Catalog } from '../catalog/catalog.js';
import { hasSameDefinition } from '../../compare.js';
import { canAlter, type Naming, type SchemaObject } from '../catalog/schema-object.js';
import type { Goal, Route } from './goal.js';

interface Rename {
  object: SchemaObject;
  goal: SchemaObject;
  from: Naming;
  to: Naming;
}

export function getNameSlot({ scope, name }: Pick<Naming, 'scope' | 'name'>): string {
  return `${scope}\0${name}`;
}

/**
 * The next statements that give objects their wanted names, or that clear a name for another object. They do not
 * affect each other, but they do change how other objects are addressed, so the catalog is read again after them.
 */
export function listNextRenames(current: Catalog, route: Route, tried: Set<string>): string[] {
  const slots = new Map(
    current.objects.flatMap((object) => (object.naming ? [[getNameSlot(object.naming), object]] : [])),
  );
  const listUntried = (statements: string[]): string[] => statements.filter((sql) => !tried.has(sql));
  const setAside = ({ naming }: SchemaObject): string => naming!.rename(chooseSpareName(naming!, slots));
  const schemas = new Set(current.objects.filter(({ role }) => role === 'schema').map(({ naming }) => naming!.name));
  const formatRename = ({ from, to }: Rename): string => {
    if (!from.move || from.schema === to.schema) return from.rename(to.name);
    if (!schemas.has(to.schema!)) return `CREATE SCHEMA ${to.schema}`;
    const canRenameHere = from.name !== to.name && !slots.has(getNameSlot({ ...from, name: to.name }));
    return canRenameHere ? from.rename(to.name) : from.move(to.schema!);
  };

  for (const renames of groupByLevel(listPendingRenames(current, route))) {
    const findBlocker = ({ object, to }: Rename): SchemaObject | undefined =>
      slots.get(getNameSlot(to)) === object ? undefined : slots.get(getNameSlot(to));
    const free = listUntried(renames.filter((rename) => !findBlocker(rename)).map(formatRename));
    if (free.length > 0) return [...new Set(free)];
    const clearing = listUntried(renames.flatMap((rename) => findBlocker(rename) ?? []).map(setAside));
    if (clearing.length > 0) return clearing.slice(0, 1);
  }
  const rebuilt = listRebuilds(current, route).filter(([object]) => !tried.has(setAside(object)));
  for (const [{ id }, goal] of rebuilt) route.setAside.set(id, goal);
  return rebuilt.map(([object]) => setAside(object));
}

/** The ids, on each side, of whatever holds rows and still lacks its wanted name. It must not be dropped and made again. */
export function findAwaitingRename(current: Catalog, route: Route): { current: string[]; wanted: string[] } {
  const renames = listPendingRenames(current, route).filter(({ object }) => object.holdsData);
  return { current: renames.map(({ object }) => object.id), wanted: renames.map(({ goal }) => goal.id) };
}

function listPendingRenames(current: Catalog, { catalog: wanted, findCounterpart, setAside }: Route): Rename[] {
  const origins = new Map(wanted.objects.filter(({ origin }) => origin).map((object) => [object.origin, object]));
  return current.objects.flatMap((object) => {
    const goal = findCounterpart?.(object.id) ?? origins.get(object.origin);
    const [from, to] = [object.naming, goal?.naming];
    if (!goal || !from || !to || setAside.has(object.id)) return [];
    return from.name !== to.name || (from.move && from.schema !== to.schema) ? [{ object, goal, from, to }] : [];
  });
}

// A statement names the schema, the types of a routine's arguments and the table of a part, so those are put right first.
function groupByLevel(renames: Rename[]): Rename[][] {
  const getLevel = ({ object: { role, parent } }: Rename): number => {
    if (role === 'schema') return 0;
    if (parent !== undefined) return 3;
    return role === 'routine' || role === 'sequence' ? 2 : 1;
  };
  return [0, 1, 2, 3].map((level) => renames.filter((rename) => getLevel(rename) === level));
}

/**
 * An enum cannot lose a value, nor a table its partitioning. The values move to a new object, and the present one
 * must make room for it. Each pair is a present object and the wanted one that replaces it.
 */
function listRebuilds(current: Catalog, route: Route): [SchemaObject, SchemaObject][] {
  const { catalog: wanted, isSame = hasSameDefinition, unalterable, unbuildable } = route;
  const rebuilds = current.objects.flatMap((object): [SchemaObject, SchemaObject][] => {
    const goal = wanted.byKey.get(object.key) ?? (object.role === 'type' ? findType(route, object) : undefined);
    if (!goal || unbuildable.has(goal.key) || route.setAside.has(object.id)) return [];
    const canRebuild = object.role === 'type' || (object.role === 'table' && object.createWith && goal.createWith);
    const isBeyondAltering = !isSame(object, goal) && !canAlter(object, goal);
    const isOriginal = ![...route.setAside.values()].includes(goal);
    return canRebuild && isOriginal && (isBeyondAltering || unalterable.has(goal.key)) ? [[object, goal]] : [];
  });
  // A partition that the new table has too is made again with it.
  const links = current.objects.filter(({ partition, key }) => partition && wanted.byKey.has(key));
  for (const [{ id }] of rebuilds) {
    for (const link of links.filter(({ needs }) => needs!.includes(id))) {
      const partition = current.byId.get(link.parent!)!;
      if (rebuilds.every(([object]) => object !== partition))
        rebuilds.push([partition, wanted.byKey.get(partition.key)!]);
    }
  }
  return rebuilds;
}

/** The wanted enum or domain that has the name of this one. */
function findType({ catalog }: Goal, { naming }: SchemaObject): SchemaObject | undefined {
  return catalog.objects.find((type) => type.role === 'type' && getNameSlot(type.naming!) === getNameSlot(naming!));
}

// A prefix, because PostgreSQL cuts a long name at its end.
function chooseSpareName({ scope, name }: Pick<Naming, 'scope' | 'name'>, slots: Map<string, SchemaObject>): string {
  const opening = name.indexOf(name.endsWith("'") ? "'" : '"') + 1;
  const spare = { scope, name: `${name.slice(0, opening)}replaced_${name.slice(opening)}` };
  return slots.has(getNameSlot(spare)) ? chooseSpareName(spare, slots) : spare.name;
}
