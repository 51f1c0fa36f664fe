import type { Catalog } from '../catalog/catalog.js';
import type { SchemaObject } from '../catalog/schema-object.js';
import { NAME_PATTERN } from '../parser/tokens.js';
import type { PlannedStatement } from '../plan/take-steps.js';
import { findOwningColumn } from './lookalikes.js';

const NAME = `(?:${NAME_PATTERN})`;
const RELATION = `ALTER (?:(?:FOREIGN )?TABLE|(?:MATERIALIZED )?VIEW|SCHEMA) ${NAME}(?:\\.${NAME})?`;
const DROP = new RegExp(`^(?:DROP TABLE|${RELATION} DROP COLUMN) `, 'u');
// An object that is set aside for a rebuild has its name back at the end.
const RENAME = new RegExp(`^${RELATION} (?:RENAME (?:COLUMN ${NAME} )?TO (?!"?replaced_)|SET SCHEMA )`, 'u');

/** A statement of the planner, below an `allow` comment if it drops or renames what the user agreed to. */
export function addAllowance({ sql, key }: PlannedStatement, lost: SchemaObject[]): string {
  const allow = (text: string): string => `-- plop-migration: allow ${text}\n${sql}`;
  if (RENAME.test(sql))
    return allow('BREAKS_RUNNING_CODE this is deployed together with the code that uses the new name');
  if (!DROP.test(sql)) return sql;
  if (lost.some((object) => object.key === key)) return allow('DATA_LOSS the wanted schema no longer has it');
  return sql.startsWith('DROP') ? allow('DATA_LOSS the rows were copied to the new table') : sql;
}

/**
 * The objects whose data a migration destroys, judged by what it really left. `before` has the names that the migration
 * gives, and `rebuilt` are the ids of the tables and types whose values it copies into new ones.
 */
export function findLosses(before: Catalog, after: Catalog, rebuilt: ReadonlySet<string>): SchemaObject[] {
  const parents = new Map(
    before.objects.flatMap(({ partition, parent, needs }) => (partition ? [[parent!, needs![0]!]] : [])),
  );
  const isCopied = (id: string | undefined): boolean =>
    id !== undefined && (rebuilt.has(id) || isCopied(parents.get(id)));

  return before.objects.filter((object) => {
    const { id, key, role, parent, naming } = object;
    if (!object.holdsData || after.byId.has(id) || isCopied(id)) return false;
    if (parent === undefined) {
      return role === 'table' || role === 'extension' || (role === 'sequence' && !findOwningColumn(object, before));
    }
    const hasNamesake = Boolean(after.byKey.get(key)?.holdsData);
    if (role === 'identity' || (!naming && !hasNamesake)) return false;
    return isCopied(parent) ? !hasNamesake : after.byId.has(parent);
  });
}
