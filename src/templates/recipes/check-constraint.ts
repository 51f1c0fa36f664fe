import { slugify } from '../../support/text/names.js';
import { formatTable, type RecipeContext } from './context.js';
import { checkFragment } from './fragment.js';
import { identifier, parseName } from '../../sql/identifiers.js';
import { nameNewObject } from './object-name.js';

/** Each text is SQL, ready to print. */
export interface Constraint {
  table: string;
  name: string;
  definition: string;
}

export function describeCheck(context: RecipeContext, given: unknown, { name }: { name?: unknown }): Constraint {
  const { dialect } = context;
  const condition = checkFragment(given, 'The check', dialect);
  const chosen =
    name == null ? nameNewObject(context, [slugify(condition)], 'check', [condition]) : parseName(name, dialect);
  return { table: formatTable(context), name: identifier(chosen, dialect), definition: `CHECK (${condition})` };
}
