import type { Catalog } from '../catalog/catalog.js';
import type { IsSame } from '../../compare.js';
import type { SchemaObject } from '../catalog/schema-object.js';

/** The schema that a plan must lead to. Objects are matched by name, unless `findCounterpart` says otherwise. */
export interface Goal {
  /** It may have been read from another database. */
  catalog: Catalog;
  /** Takes the id of a present object, and gives the wanted object whose name it must get. */
  findCounterpart?(id: string): SchemaObject | undefined;
  /** Cuts a catalog down to the objects that the plan may touch. */
  narrow?(catalog: Catalog): Catalog;
  /** By default, two objects are the same if their definitions are. */
  isSame?: IsSame;
  /** With them, a cast that no value survives is refused, and the refusal names their flag. */
  conversions?: { flag: string; byKey: ReadonlyMap<string, string> };
  /** Rewrites each statement before it is tried. */
  respell?(sql: string): string;
}

/** The goal, with what the planner has decided or learnt on its way there. */
export interface Route extends Goal {
  /** The ids of objects that gave up their name to be rebuilt, each with the object that replaces it. */
  setAside: Map<string, SchemaObject>;
  /** The ids of tables whose rows could not be copied out. They are never dropped. */
  uncopied: Set<string>;
  /** For each column that gets another sequence, by its key, the setting that holds the last value of its old one. */
  savedValues: Map<string, string>;
  /** The keys of objects that PostgreSQL would not alter in place. */
  unalterable: ReadonlySet<string>;
  /** The keys of objects that PostgreSQL would not let be rebuilt, each with its reason. */
  unbuildable: ReadonlyMap<string, string>;
}

export function startRoute(goal: Goal): Route {
  return {
    ...goal,
    setAside: new Map(),
    uncopied: new Set(),
    savedValues: new Map(),
    unalterable: new Set(),
    unbuildable: new Map(),
  };
}
