import type { Catalog } from '../catalog/catalog.js';
import { hasSameDefinition } from '../../compare.js';
import { canAlter, hasCreateStatement, type SchemaObject } from '../catalog/schema-object.js';
import type { Route } from './goal.js';
import type { Links } from './links.js';
import { findAwaitingRename } from './renames.js';

export interface Changes {
  /** Objects of the current catalog. */
  dropped: Set<SchemaObject>;
  /** From an object of the current catalog to what it becomes. */
  altered: Map<SchemaObject, SchemaObject>;
  /** Objects of the wanted catalog. */
  created: SchemaObject[];
}

/** What must go, change and come to turn `current` into `wanted`. Objects are matched by name. */
export function findChanges(current: Catalog, wanted: Catalog, links: Links, route: Route): Changes {
  const { isSame = hasSameDefinition } = route;
  const waiting = findAwaitingRename(current, route);
  const dropped = new Set<SchemaObject>();
  const altered = new Map<SchemaObject, SchemaObject>();

  // A generated column that becomes a plain one holds data from then on.
  const keepsData = (object: SchemaObject): boolean =>
    Boolean(object.holdsData || (object.role === 'column' && wanted.byKey.get(object.key)?.holdsData));
  const drop = (object: SchemaObject): void => {
    if (dropped.has(object)) return;
    dropped.add(object);
    altered.delete(object);
    for (const dependant of links.dependants(object)) {
      if (!keepsData(dependant) || dependant.parent === object.id) drop(dependant);
    }
  };

  for (const object of listOtherObjects(current, [...waiting.current, ...route.uncopied])) {
    const goal = wanted.byKey.get(object.key);
    if (!goal || differsInPartitions(object, goal)) drop(object);
    // No statement takes a partition's index out of the parent's again.
    else if (object.origin && !goal.origin && links.needs(object).some(({ isIncomplete }) => isIncomplete))
      links
        .needs(object)
        .filter(({ isIncomplete }) => isIncomplete)
        .forEach(drop);
    else if (isSame(object, goal) || dropped.has(object)) continue;
    else if (canAlter(object, goal)) altered.set(object, goal);
    else if (hasCreateStatement(goal) && !(object.holdsData && goal.holdsData)) drop(object);
  }

  // PostgreSQL refuses to change the type of a column that a view, trigger, policy or the like uses.
  for (const column of [...altered.keys()].filter(({ role }) => role === 'column')) {
    for (const dependant of links.dependants(column)) {
      if (!keepsData(dependant) && (!dependant.survivesRetype || altered.has(dependant))) drop(dependant);
      // It makes an index anew, which it cannot while a foreign key or a view relies on that.
      else if (dependant.role === 'index' || dependant.role === 'constraint')
        links.dependants(dependant).filter(reliesOnIndex).forEach(drop);
    }
  }

  const kept = new Set(current.objects.filter((object) => !dropped.has(object)).map(({ key }) => key));
  return { dropped, altered, created: listOtherObjects(wanted, waiting.wanted).filter(({ key }) => !kept.has(key)) };
}

/** What the definitions do not show, and only making the object anew changes. */
function differsInPartitions(object: SchemaObject, goal: SchemaObject): boolean {
  // A parent's trigger, unlike its index, does not take over the one that a partition has.
  if (goal.role === 'trigger') return Boolean(goal.followsAnother && !object.followsAnother);
  return Boolean(object.isIncomplete) !== Boolean(goal.isIncomplete);
}

function reliesOnIndex(object: SchemaObject): boolean {
  return !object.survivesRetype && hasCreateStatement(object);
}

/** The objects that neither have one of the ids nor are a part of one that has. */
function listOtherObjects({ objects }: Catalog, ids: string[]): SchemaObject[] {
  const excluded = new Set<string | undefined>(ids);
  return objects.filter(({ id, parent }) => !excluded.has(id) && !excluded.has(parent));
}
