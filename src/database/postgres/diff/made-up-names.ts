import type { Catalog } from '../catalog/catalog.js';
import { type SchemaObject, toStoredName } from '../catalog/schema-object.js';
import { getNameSlot } from '../plan/renames.js';
import { renameObjects } from '../plan/take-steps.js';
import type { PostgresSchema } from '../scratch.js';
import { findOwningColumn } from './lookalikes.js';

const MADE_UP_ENDING = /_(?:pkey|key|fkey|check|excl|idx|seq|not_null)\d*$/;
/** PostgreSQL shortens the table's name to make room for the rest, but not to less than this. */
const KEPT_OF_TABLE_NAME = 12;

type Pair = [present: SchemaObject, wanted: SchemaObject];

/**
 * Finds the constraints, indexes and sequences that differ only in their names. Where PostgreSQL made the wanted name up,
 * the wanted database takes over the present one, so that no difference is left. The others are to be renamed.
 */
export async function reconcileNames(
  current: PostgresSchema,
  wanted: PostgresSchema,
  narrow: (catalog: Catalog) => Catalog,
): Promise<{ wanted: Catalog; counterparts: Map<string, SchemaObject> }> {
  const pairs = pairByDefinition(narrow(current.catalog), narrow(wanted.catalog));
  const [isMadeUpNow, isMadeUp] = [detectMadeUpNames(current), detectMadeUpNames(wanted)];
  // A dump spells out every name, so there it takes both sides to tell.
  const mayKeepName = ([present, goal]: Pair): boolean => isMadeUp(goal) && (!wanted.isDump || isMadeUpNow(present));

  const slots = new Map(
    wanted.catalog.objects.flatMap((object) => (object.naming ? [[getNameSlot(object.naming), object]] : [])),
  );
  const takenOver = new Map<string, SchemaObject>();
  const counterparts = new Map<string, SchemaObject>();
  for (const [present, goal] of pairs) {
    const holder = slots.get(getNameSlot(present.naming!));
    if (!mayKeepName([present, goal]) || (holder && !isMadeUp(holder))) {
      counterparts.set(present.id, goal);
      continue;
    }
    takenOver.set(goal.id, present);
    if (holder && !takenOver.has(holder.id)) takenOver.set(holder.id, renumber(holder, [slots, current.catalog]));
  }
  const catalog = await renameObjects(wanted.database, wanted.catalog, takenOver);
  for (const [id, goal] of counterparts) counterparts.set(id, catalog.byId.get(goal.id)!);
  return { wanted: catalog, counterparts };
}

function pairByDefinition(present: Catalog, wanted: Catalog): Pair[] {
  const listUnmatched = (catalog: Catalog, other: Catalog): [string, SchemaObject][] =>
    catalog.objects.flatMap((object): [string, SchemaObject][] => {
      const signature = getSignature(object, catalog);
      const namesake = other.byKey.get(object.key);
      const isMatched =
        namesake?.naming?.name === object.naming?.name && namesake && getSignature(namesake, other) === signature;
      return signature === undefined || isMatched ? [] : [[signature, object]];
    });
  const candidates = listUnmatched(wanted, present);
  return listUnmatched(present, wanted).flatMap(([signature, object]): Pair[] => {
    const index = candidates.findIndex(([other]) => other === signature);
    return index < 0 ? [] : [[object, candidates.splice(index, 1)[0]![1]]];
  });
}

/** What identifies a constraint, an index or a column's sequence apart from its name. */
function getSignature(object: SchemaObject, catalog: Catalog): string | undefined {
  const { role, parent, definition, naming } = object;
  const column = findOwningColumn(object, catalog);
  if (column) return `${role} of ${column.key}`;
  if (role !== 'constraint' && role !== 'index') return undefined;
  return `${catalog.byId.get(parent!)?.key} ${definition.replace(`INDEX ${naming!.name} ON `, 'INDEX ON ')}`;
}

function detectMadeUpNames({ catalog, scripts, isDump }: PostgresSchema): (object: SchemaObject) => boolean {
  // A name that a routine uses, as in `ON CONFLICT ON CONSTRAINT`, matters whoever chose it.
  const texts = isDump
    ? catalog.objects.flatMap(({ role, definition }) => (role === 'routine' ? [definition] : []))
    : scripts;
  return (object) => {
    const name = toStoredName(object.naming!.name);
    const table = catalog.byId.get((findOwningColumn(object, catalog) ?? object).parent!);
    if (!table || !MADE_UP_ENDING.test(name)) return false;
    const word = new RegExp(`(?<![\\w$])${name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}(?![\\w$])`, 'i');
    const start = toStoredName(table.naming!.name).slice(0, KEPT_OF_TABLE_NAME);
    return !texts.some((text) => word.test(text)) && (!isDump || name.startsWith(start));
  };
}

/** The object under the next name that PostgreSQL would try. That name is taken from then on. */
function renumber(object: SchemaObject, [slots, present]: [Map<string, SchemaObject>, Catalog]): SchemaObject {
  for (let number = 1; ; number++) {
    const naming = { ...object.naming!, name: object.naming!.name.replace(/\d*("?)$/, `${number}$1`) };
    const slot = getNameSlot(naming);
    if (slots.has(slot) || present.objects.some((other) => other.naming && getNameSlot(other.naming) === slot))
      continue;
    slots.set(slot, object);
    return { ...object, naming };
  }
}
