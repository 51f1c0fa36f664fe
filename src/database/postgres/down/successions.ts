import type { SchemaObject } from '../catalog/schema-object.js';
import { findCopies } from '../parser/copies.js';
import { findColumn, findRelation, type AppliedUp } from './applied-up.js';

/** From the id of a new table or column to the id of the dropped one whose values it took over. */
export type Successions = ReadonlyMap<string, string>;

/** An up that copies into something new and drops the old has renamed it in effect, and is undone as a rename. */
export function findSuccessions({ statements, before, after }: AppliedUp): Successions {
  const [earlier, later, laterKeys] = [before.byId, after.byId, after.byKey];
  const successions = new Map<string, string>();
  const succeed = (heir?: SchemaObject, gone?: SchemaObject): boolean => {
    if (!heir?.holdsData || !gone?.holdsData || earlier.has(heir.id) || later.has(gone.id)) return false;
    // Whatever now has the old name is the heir, not a copy beside it.
    const namesake = laterKeys.get(gone.key);
    if (namesake && namesake !== heir && !earlier.has(namesake.id)) return false;
    if (successions.has(heir.id) || [...successions.values()].includes(gone.id)) return false;
    successions.set(heir.id, gone.id);
    return true;
  };
  for (const { source, target, reads, writes } of findCopies(statements)) {
    const [from, to] = [findRelation(before, source), findRelation(after, target)];
    if (!from || !to) continue;
    const sources = reads
      ? reads.map((name) => (name === undefined ? undefined : findColumn(before, from, name)))
      : before.objects.filter(({ role, parent }) => role === 'column' && parent === from.id);
    // A table from which only counts or other results are kept has no successor.
    if (from.id !== to.id && !(sources.some(Boolean) && succeed(to, from))) continue;
    sources.forEach((column, index) =>
      succeed(writes ? findColumn(after, to, writes[index]!) : later.get(`${to.id}.${index + 1}`), column),
    );
  }
  return successions;
}
