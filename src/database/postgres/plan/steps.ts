import type { Catalog } from '../catalog/catalog.js';
import { hasCreateStatement, type SchemaObject } from '../catalog/schema-object.js';
import { findChanges } from './changes.js';
import { listSequenceSteps } from './continue-sequences.js';
import { listCopySteps } from './copy-rows.js';
import type { Route } from './goal.js';
import { buildLinks } from './links.js';
import { getNameSlot } from './renames.js';
import { merge, type Step } from './step-graph.js';

/** The steps from `current` to `wanted`, each knowing what it waits for. */
export function listSteps(current: Catalog, wanted: Catalog, route: Route): Step[] {
  const [currentLinks, wantedLinks] = [buildLinks(current), buildLinks(wanted)];
  const { dropped, altered, created } = findChanges(current, wanted, currentLinks, route);

  // Keyed by the object that goes, and by the object that comes. An `alter` is in both.
  const leaving = new Map<SchemaObject, Step>();
  const arriving = new Map<SchemaObject, Step>();
  for (const object of dropped) leaving.set(object, { action: 'drop', object, after: new Set(), isGuarded: true });
  for (const object of created) arriving.set(object, { action: 'create', object, after: new Set() });
  for (const [from, object] of altered) {
    const step: Step = { action: 'alter', object, from, after: new Set() };
    leaving.set(from, step);
    arriving.set(object, step);
  }

  for (const [object, step] of leaving) {
    for (const needed of currentLinks.needs(object)) {
      const later = leaving.get(needed);
      // Nothing stands in the way of a new enum value or of a sequence's new options.
      const needsRoom = later?.action === 'drop' || (step.action === 'drop' && !needed.clauses);
      if (needsRoom) later?.after.add(step);
    }
  }
  const vacated = new Map(
    [...dropped].flatMap((object) => listPlaces(object).map((place) => [place, object] as const)),
  );
  for (const [object, step] of arriving) {
    const earlier = [
      ...wantedLinks.needs(object).map((needed) => arriving.get(needed)),
      ...listPlaces(object).map((place) => leaving.get(vacated.get(place)!)),
    ];
    for (const other of earlier) if (other) step.after.add(other);
  }

  const from = { catalog: current, links: currentLinks, steps: leaving };
  const to = { catalog: wanted, links: wantedLinks, steps: arriving, using: route.conversions?.byKey };
  const copies = listCopySteps(from, to, route.setAside);
  const sequenceSteps = listSequenceSteps(from, to, route, copies);
  const drops = current.objects.filter((object) => dropped.has(object));
  mergeAll(drops, leaving, (object) => (object.outlivesParent ? [] : currentLinks.goesWith(object)));
  mergeAll(created, arriving, (object) =>
    object.inline || !hasCreateStatement(object) ? [wanted.byId.get(object.createdWith ?? object.parent!)] : [],
  );
  return [
    ...drops.reverse().map((object) => leaving.get(object)!),
    ...wanted.objects.flatMap((object) => [arriving.get(object) ?? [], sequenceSteps.get(object) ?? []].flat()),
    ...copies,
  ];
}

/** What no two objects can have at once. */
function listPlaces(object: SchemaObject): string[] {
  return object.naming ? [object.key, getNameSlot(object.naming)] : [object.key];
}

/** Lets the statement of another object create or drop each of these too, where their order allows. */
function mergeAll(
  objects: SchemaObject[],
  steps: Map<SchemaObject, Step>,
  listHosts: (object: SchemaObject) => (SchemaObject | undefined)[],
): void {
  // One merge can clear the way for another.
  let merged;
  do {
    merged = false;
    for (const object of objects) {
      const step = steps.get(object)!;
      const hosts = listHosts(object).map((host) => steps.get(host!));
      if (!step.mergedInto && hosts.some((host) => host?.action === step.action && merge(step, host))) merged = true;
    }
  } while (merged);
}
