import type { RangeVar } from 'libpg-query';
import type { Catalog } from '../catalog/catalog.js';
import type { SchemaObject } from '../catalog/schema-object.js';
import type { Statement } from '../parser/statements.js';

export interface AppliedUp {
  statements: Statement[];
  before: Catalog;
  after: Catalog;
  /** The keys in `before` of the columns that the down converts back with the user's SQL. */
  convertedBack?: readonly string[];
}

export function getUpText({ statements }: AppliedUp): string {
  return statements.map(({ sql }) => sql).join(';\n');
}

/** Whether a name as it stands in SQL is the one that a parse tree holds. */
export function isNamed(quoted: string | undefined, name: string): boolean {
  return quoted === name || quoted === `"${name.replaceAll('"', '""')}"`;
}

/** A name without a schema is looked for in `public` first, then anywhere, since the up may set the search path. */
export function findRelation({ objects }: Catalog, { schemaname, relname }: RangeVar): SchemaObject | undefined {
  const named = objects.filter(
    ({ role, naming }) =>
      (role === 'table' || role === 'view' || role === 'sequence') && isNamed(naming!.name, relname!),
  );
  const inSchema = named.find(({ naming }) => isNamed(naming!.schema, schemaname ?? 'public'));
  return schemaname === undefined ? (inSchema ?? named[0]) : inSchema;
}

export function findColumn({ objects }: Catalog, table: SchemaObject, name: string): SchemaObject | undefined {
  const endsWithName = (key: string): boolean =>
    key.endsWith(`.${name}`) || key.endsWith(`."${name.replaceAll('"', '""')}"`);
  return objects.find(({ role, parent, key }) => role === 'column' && parent === table.id && endsWithName(key));
}
