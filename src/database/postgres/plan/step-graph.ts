import type { Catalog } from '../catalog/catalog.js';
import type { Attempt, SchemaObject } from '../catalog/schema-object.js';
import type { Links } from './links.js';

export interface Step {
  action: 'drop' | 'alter' | 'create';
  object: SchemaObject;
  /** What an `alter` starts from. */
  from?: SchemaObject;
  /** Steps that must come first. */
  after: Set<Step>;
  /** It is left out when an earlier step was refused, since going on could lose rows. */
  isGuarded?: boolean;
  /** The table or sequence that it creates takes over the data of the one it replaces. */
  keepsRows?: boolean;
  /** The table whose rows it copies. */
  copiesFrom?: SchemaObject;
  /** What the user must know when a down takes this step. */
  dataGap?: string;
  /** The step whose statement does this one's work too. */
  mergedInto?: Step;
}

/** The current or the wanted schema, with the steps that change its objects. */
export interface Side {
  catalog: Catalog;
  links: Links;
  steps: Map<SchemaObject, Step>;
  /** The SQL that converts the values of a column, by its key. */
  using?: ReadonlyMap<string, string>;
}

/** A step that moves the data of an object, and changes no schema. */
export function createDataStep({ id, key }: SchemaObject, attempts: Attempt[], after: Step[] = []): Step {
  const object = { id: `${id}/data`, key, definition: '', createWith: () => attempts };
  return { action: 'create', object, after: new Set(after), isGuarded: true };
}

export function findLeader(step: Step): Step {
  return step.mergedInto ? findLeader(step.mergedInto) : step;
}

/** Lets one statement do both steps, unless a third step has to come between them. */
export function merge(step: Step, into: Step): boolean {
  const [part, whole] = [findLeader(step), findLeader(into)];
  if (part === whole || hasStepBetween(part, whole) || hasStepBetween(whole, part)) return false;
  part.mergedInto = whole;
  for (const earlier of part.after) whole.after.add(earlier);
  return true;
}

function hasStepBetween(first: Step, last: Step): boolean {
  const earlier = new Set(listPredecessors(last).filter((step) => step !== first));
  for (const step of earlier) {
    for (const predecessor of listPredecessors(step)) {
      if (predecessor === first) return true;
      if (predecessor !== last) earlier.add(predecessor);
    }
  }
  return false;
}

export function listPredecessors(step: Step): Step[] {
  return [...step.after].map(findLeader).filter((earlier) => earlier !== step);
}

/** The steps that have a statement of their own: in the given order, but each after those that it waits for. */
export function sortSteps(steps: Step[]): Step[] {
  const position = new Map(steps.map((step, index) => [step, index]));
  const visited = new Set<Step>();
  const ordered: Step[] = [];
  const visit = (step: Step): void => {
    if (visited.has(step)) return;
    visited.add(step);
    listPredecessors(step)
      .sort((a, b) => position.get(a)! - position.get(b)!)
      .forEach(visit);
    ordered.push(step);
  };
  steps.filter((step) => !step.mergedInto).forEach(visit);
  return ordered;
}
