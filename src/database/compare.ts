import type { Catalog } from './postgres/catalog/catalog.js';
import type { SchemaObject } from './postgres/catalog/schema-object.js';

/** An object that one side lacks, or that the two sides define differently. */
export interface Difference {
  key: string;
  actual?: SchemaObject;
  expected?: SchemaObject;
}

export type IsSame = (actual: SchemaObject, expected: SchemaObject) => boolean;

export const hasSameDefinition: IsSame = (actual, expected) => actual.definition === expected.definition;

/** The parts of a missing or surplus object are not listed beside it. */
export function compare(actualCatalog: Catalog, expectedCatalog: Catalog, isSame = hasSameDefinition): Difference[] {
  const actuals = actualCatalog.byKey;
  const expecteds = expectedCatalog.byKey;
  const listOutermost = (objects: SchemaObject[]): SchemaObject[] => {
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
