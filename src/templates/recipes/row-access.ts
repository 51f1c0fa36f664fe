import type { TriggerDescription } from '../../sql/schema-description.js';
import type { RecipeContext } from './context.js';
import { listDescendants } from './table-parts.js';

/** What stands between an UPDATE of ours and the rows of a PostgreSQL table. */
export interface RowAccess {
  /** Policies apply to the table's owner too. */
  isForced: boolean;
  /** The names of the triggers that an UPDATE fires. */
  updateTriggers: string[];
}

/** The triggers of the table and of its partitions, but for those that keep a pair of columns in step. */
export function listOtherTriggers({ schema, existing }: RecipeContext): TriggerDescription[] {
  const tables = existing ? [existing, ...listDescendants(schema!, existing)] : [];
  return tables.flatMap(({ writeTriggers = [] }) => writeTriggers).filter(({ name }) => !/^zz_.*_sync$/.test(name));
}

export function describeRowAccess(context: RecipeContext): RowAccess {
  return {
    isForced: context.existing?.forcedRowSecurity ?? false,
    updateTriggers: listOtherTriggers(context).flatMap(({ name, onUpdate }) => (onUpdate ? name : [])),
  };
}
