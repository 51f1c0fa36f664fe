import { MigrationError } from '../support/errors.js';

/** The smallest thing that a migration can add, change or remove, such as a table, a column or its default. */
export interface CatalogObject {
  /** Tells it from the others in one reading. */
  id: string;
  /** What it is and what it is called, in words. Two schemas are compared key by key. */
  key: string;
  definition: string;
  /** The id of the object that it is a part of. */
  parent?: string;
  /** Rows would go with it, so it is never dropped in order to be made again. */
  holdsData?: boolean;
}

/** A schema at one moment. */
export interface Catalog<Item extends CatalogObject = CatalogObject> {
  objects: Item[];
  byId: ReadonlyMap<string, Item>;
  byKey: ReadonlyMap<string, Item>;
}

/** An object that one side lacks, or that the two sides define differently. */
export interface Difference<Item = CatalogObject> {
  key: string;
  actual?: Item;
  expected?: Item;
}

export type IsSame = (actual: CatalogObject, expected: CatalogObject) => boolean;

export function indexObjects<Item extends CatalogObject>(objects: Item[]): Catalog<Item> {
  const [byId, byKey] = [new Map<string, Item>(), new Map<string, Item>()];
  for (const object of objects) {
    byId.set(object.id, object);
    byKey.set(object.key, object);
  }
  return { objects, byId, byKey };
}

export const hasSameDefinition: IsSame = (actual, expected) => actual.definition === expected.definition;

/** The parts of a missing or surplus object are not listed beside it. */
export function compare<Item extends CatalogObject>(
  actualCatalog: Catalog<Item>,
  expectedCatalog: Catalog<Item>,
  isSame = hasSameDefinition,
): Difference<Item>[] {
  const actuals = actualCatalog.byKey;
  const expecteds = expectedCatalog.byKey;
  const listOutermost = (objects: Item[]): Item[] => {
    const ids = new Set(objects.map(({ id }) => id));
    return objects.filter(({ parent }) => parent === undefined || !ids.has(parent));
  };
  const missing = listOutermost(expectedCatalog.objects.filter(({ key }) => !actuals.has(key)));
  const surplus = listOutermost(actualCatalog.objects.filter(({ key }) => !expecteds.has(key)));
  const changed = expectedCatalog.objects.filter(
    (expected) => actuals.has(expected.key) && !isSame(actuals.get(expected.key)!, expected),
  );
  return [
    ...missing.map((expected) => ({ key: expected.key, expected })),
    ...surplus.map((actual) => ({ key: actual.key, actual })),
    ...changed.map((expected) => ({ key: expected.key, expected, actual: actuals.get(expected.key) })),
  ];
}

/** `expectedVerb` introduces the expected definition. */
export function describeDifference({ key, actual, expected }: Difference, expectedVerb = 'had'): string {
  if (!actual) return `${key} is missing`;
  if (!expected) return `${key} is left behind`;
  const [is, was] = [actual.definition, expected.definition];
  let same = 0;
  while (is[same] === was[same]) same++;
  return `${key} differs: it has ${quoteExcerpt(is, same)} where it ${expectedVerb} ${quoteExcerpt(was, same)}`;
}

function quoteExcerpt(text: string, around: number): string {
  const start = text.length > 100 ? Math.max(0, around - 30) : 0;
  const shown = JSON.stringify(text.slice(start, start + 100).toWellFormed());
  return `${start > 0 ? '…' : ''}${shown}${text.length > start + 100 ? '…' : ''}`;
}

const LISTED_GAPS = 20;

export function refuseDiff(heading: string, gaps: string[]): MigrationError {
  const more = gaps.length > LISTED_GAPS ? [`and ${gaps.length - LISTED_GAPS} more`] : [];
  const list = [heading, ...gaps.slice(0, LISTED_GAPS), ...more].join('\n  - ');
  return new MigrationError(
    'CANNOT_DIFF',
    `${list}\nMake these changes in a migration that you write by hand, and then try again.`,
  );
}
