import { type SchemaObject, toStoredName } from '../catalog/schema-object.js';
import { NAME_PATTERN } from '../parser/tokens.js';
import { type AppliedUp, getUpText } from './applied-up.js';

// The text is searched and not parsed, so that statements inside DO blocks count too.
const LAST_NAME = String.raw`(?:(?:${NAME_PATTERN})\.)?(${NAME_PATTERN})`;
const CONDITIONAL_CREATE = new RegExp(String.raw`\bIF\s+NOT\s+EXISTS\s+${LAST_NAME}`, 'giu');
const CONDITIONAL_DROP = new RegExp(String.raw`\bDROP\s+(TABLE|COLUMN)\s+IF\s+EXISTS\s+${LAST_NAME}`, 'giu');

/** `IF NOT EXISTS` and `IF EXISTS` say that some database may differ from the schema that we know. */
export function findConditionalGaps(up: AppliedUp): string[] {
  const { before, after } = up;
  const text = getUpText(up);
  const getName = ({ naming }: SchemaObject): string => toStoredName(naming?.name ?? '');

  const names = new Set([...text.matchAll(CONDITIONAL_CREATE)].map(([, name]) => toStoredName(name!)));
  const created = after.objects.filter(
    (object) =>
      object.holdsData &&
      names.has(getName(object)) &&
      !before.byKey.has(object.key) &&
      !before.byId.has(object.id) &&
      (object.parent === undefined || before.byId.has(object.parent)),
  );
  const unknown = [...text.matchAll(CONDITIONAL_DROP)]
    .map(([, type, name]) => ({ type: type!.toLowerCase(), name: name! }))
    .filter(
      ({ type, name }) =>
        !before.objects.some((object) => object.role === type && getName(object) === toStoredName(name)),
    );
  return [
    ...created.map(
      ({ key }) => `the up creates ${key} only if it is missing; where it was there before, the down drops it too`,
    ),
    ...unknown.map(
      ({ type, name }) => `the up drops ${type} ${name} where it exists, and the down does not bring it back`,
    ),
  ];
}
