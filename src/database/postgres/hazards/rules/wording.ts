import { createCommand } from '../../../../templates/variables/flags.js';
import type { Lock, Table } from '../observe/tables.js';

const LISTED_NAMES = 3;

export const USE_SAFE = 'Pass the SQL to "plop-migration create --safe"';

/** "a", "a and b", or "a, b, c and 4 more". */
export function listNames(names: readonly string[]): string {
  const shown = [...new Set(names)];
  if (shown.length > LISTED_NAMES + 1) shown.push(`${shown.splice(LISTED_NAMES).length} more`);
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}

/** "reads and writes of users, and writes to teams". */
export function describeBlocked(locks: readonly Lock[]): string {
  const list = (blocks: Lock['blocks'], words: string): string[] => {
    const names = locks.filter((lock) => lock.blocks === blocks).map(({ table }) => table.name);
    return names.length > 0 ? [`${words} ${listNames(names)}`] : [];
  };
  return [...list('reads and writes', 'reads and writes of'), ...list('writes', 'writes to')].join(', and ');
}

/** `app."My table"` as a recipe's flag or a parse tree has it: `app.My table`. */
export function removeQuotes(name: string): string {
  return name.replace(/"((?:[^"]|"")*)"/g, (_, inner: string) => inner.replaceAll('""', '"'));
}

/** The command line of a recipe for this table. */
export function formatRecipe(template: string, table: Table, variables: Record<string, unknown>): string {
  const description = `${table.bareName} ${template.replaceAll('-', ' ')}`;
  return createCommand(description, { template }, { table: removeQuotes(table.name), ...variables });
}
