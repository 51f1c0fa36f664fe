import { createCommand } from '../../../../templates/variables/flags.js';
import { listNames } from '../../../hazards.js';
import type { Lock, Table } from '../observe/tables.js';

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
