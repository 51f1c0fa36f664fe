import type { SchemaDescription } from '../../sql/schema-description.js';
import { cutToBytes } from '../../support/text/names.js';
import type { RecipeContext } from './context.js';
import { NAME_BYTES } from '../../sql/identifiers.js';

/**
 * The name of an index, constraint or trigger, such as `users_email_idx`. It gets a hash where it would be too long, or
 * where other parts could spell the same: table `a_b` with column `c`, and table `a` with column `b_c`.
 */
export function objectName(table: string, parts: string[], suffix: string, alsoDiffersBy: string[] = []): string {
  const stem = [table, ...parts].join('_');
  const isPlain = !table.includes('_') && parts.length === 1 && alsoDiffersBy.length === 0;
  if (isPlain && Buffer.byteLength(`${stem}_${suffix}`) <= NAME_BYTES) return `${stem}_${suffix}`;
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
  const digest = hash.update(JSON.stringify([table, parts, alsoDiffersBy])).digest('hex');
  const ending = `_${digest.slice(0, 8)}_${suffix}`;
  return cutToBytes(stem, NAME_BYTES - ending.length) + ending;
}

/** The name of a column, index or constraint that will take the place of another. */
export function nameSuccessor(name: string): string {
  return Buffer.byteLength(name) <= NAME_BYTES - 4 ? `${name}_new` : objectName(name, [], 'new');
}

/** `users_email_idx1` for the number 1, as PostgreSQL does it. */
export function numberName(name: string, number: number): string {
  return number === 0 ? name : cutToBytes(name, NAME_BYTES - String(number).length) + number;
}

export function findFreeName(name: string, isTaken: (candidate: string) => boolean): string {
  let number = 0;
  while (isTaken(numberName(name, number))) number++;
  return numberName(name, number);
}

function listNames({ tables, enums, otherObjects = [] }: SchemaDescription, place?: string): string[] {
  const isThere = (item: { schema: string }): boolean => item.schema === place;
  const parts = tables
    .filter(isThere)
    .flatMap(({ indexes, foreignKeys, constraints = [] }) => [...indexes, ...foreignKeys, ...constraints]);
  return [...[...tables, ...enums, ...otherObjects].filter(isThere), ...parts].map(({ name }) => name);
}

/** Numbers a generated name if something in the table's schema has it already. */
export function avoidTakenNames({ schema, table, existing, dialect }: RecipeContext, name: string): string {
  if (!schema) return name;
  const fold = (text: string): string => (dialect === 'postgres' ? text : text.toLowerCase());
  const taken = new Set(listNames(schema, existing?.schema ?? table.schema ?? schema.searchPath[0]).map(fold));
  return findFreeName(name, (candidate) => taken.has(fold(candidate)));
}

/** The name of something new on the table. */
export function nameNewObject(
  context: RecipeContext,
  parts: string[],
  suffix: string,
  alsoDiffersBy?: string[],
): string {
  return avoidTakenNames(context, objectName(context.table.name, parts, suffix, alsoDiffersBy));
}
