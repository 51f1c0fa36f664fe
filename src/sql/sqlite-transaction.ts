// What SQLite does only outside a transaction. Inside one it ignores PRAGMA foreign_keys, with no error.
import { beginsTransaction, endsTransaction, scanStatements, type Statement } from './statements.js';
import { listTokens } from './tokens.js';

const KEYS_OFF = /^PRAGMA(?:\w+\.)?FOREIGN_KEYS[=(](?!ON|TRUE|YES|0*[1-9])/;
const FAILS_INSIDE = /^(?:VACUUM|PRAGMA(?:\w+\.)?JOURNAL_MODE[=(])/;
// With foreign keys on, each of these can set off ON DELETE or ON UPDATE in other tables.
const CASCADES = /^(?:DROP TABLE|DELETE|UPDATE|REPLACE|INSERT OR REPLACE|WITH)\b/;

export const IGNORED_PRAGMA =
  'PRAGMA foreign_keys=OFF stands in a transaction, where SQLite ignores it. If foreign keys are on, dropping a table then deletes or changes the rows that refer to it.';
export const MOVE_PRAGMA = 'Put the PRAGMA before BEGIN.';

/** In capitals, without comments, spaces and quotes. */
function compact(sql: string, { start, end }: Statement): string {
  const tokens = [...listTokens(sql.slice(start, end), 'sqlite')];
  return tokens.map(({ text }) => text.replace(/[\s'"`[\];]/g, '').toUpperCase()).join('');
}

export function switchesKeysOff(sql: string, statement: Statement): boolean {
  return statement.opening.startsWith('PRAGMA') && KEYS_OFF.test(compact(sql, statement));
}

export function failsInTransaction(sql: string, statement: Statement): boolean {
  return /^(?:PRAGMA|VACUUM)/.test(statement.opening) && FAILS_INSIDE.test(compact(sql, statement));
}

export interface IgnoredPragma {
  start: number;
  /** The transaction is one that the SQL itself has begun. */
  isInOwn: boolean;
}

/** A `PRAGMA foreign_keys=OFF` that stands in a transaction, before a statement that needs it to keep rows. */
export function findIgnoredPragma(sql: string, startsInTransaction: boolean): IgnoredPragma | undefined {
  if (!/foreign_keys/i.test(sql)) return undefined;
  let [isInside, isInOwn, areKeysOff] = [startsInTransaction, false, false];
  let ignored: IgnoredPragma | undefined;
  for (const statement of scanStatements(sql, 'sqlite')) {
    if (beginsTransaction(statement) || statement.opening.startsWith('SAVEPOINT')) isInside = isInOwn = true;
    else if (endsTransaction(statement)) isInside = isInOwn = false;
    else if (switchesKeysOff(sql, statement)) {
      areKeysOff ||= !isInside;
      ignored = areKeysOff ? undefined : { start: statement.start, isInOwn };
    } else if (statement.opening.startsWith('PRAGMA FOREIGN_KEYS')) areKeysOff &&= isInside;
    else if (ignored && CASCADES.test(statement.opening)) return ignored;
  }
  return undefined;
}

/** Whether the SQL drops a table and renames another to its name, and has not switched foreign keys off. */
export function rebuildsWithKeysOn(sql: string): boolean {
  const dropped = new Set<string>();
  for (const statement of scanStatements(sql, 'sqlite')) {
    if (switchesKeysOff(sql, statement)) return false;
    if (!/^(?:DROP|ALTER) TABLE/.test(statement.opening)) continue;
    const [, name, newName] = /^DROPTABLE(?:IFEXISTS)?(?:MAIN\.)?(.*)|RENAMETO(.*)/.exec(compact(sql, statement)) ?? [];
    if (name) dropped.add(name);
    if (newName && dropped.has(newName)) return true;
  }
  return false;
}
