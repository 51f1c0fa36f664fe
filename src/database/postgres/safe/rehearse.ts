import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import { type Database, startNewSession, takeBack } from '../embedded/database.js';
import type { Failure } from '../../adapter.js';
import { runStatements } from '../embedded/run-statements.js';
import type { Statement } from '../parser/statements.js';
import type { Effect } from '../hazards/observe/effect.js';
import { Observer, readAllTables } from '../hazards/observe/observer.js';
import type { ObservedMigration } from '../hazards/rules/rule.js';

export type Rehearsal =
  { failure: Failure } | { observed: ObservedMigration; /** The schema after each group. */ catalogs: Catalog[] };

/** Runs each group of statements as a connection of its own would, watches them, and takes it all back. */
export function rehearse(database: Database, current: Catalog, groups: readonly Statement[][]): Promise<Rehearsal> {
  return takeBack(database, () => watch(database, current, groups));
}

async function watch(database: Database, current: Catalog, groups: readonly Statement[][]): Promise<Rehearsal> {
  const before = await readAllTables(database);
  const observer = new Observer(database, { file: '', statements: groups.flat() }, before);
  const catalogs: Catalog[] = [];
  for (const statements of groups) {
    for (const statement of statements) {
      await observer.beforeStatement(statement);
      const failure = await runStatements(database, [statement]);
      if (failure) return { failure };
      await observer.afterStatement(statement);
    }
    await startNewSession(database);
    catalogs.push(await readCatalog(database, catalogs.at(-1) ?? current));
  }
  const { effects, tables: after } = observer;
  const observed = { file: '', effects, before, after, final: after };
  return { observed, catalogs };
}

/** Whether the statement takes longer the more rows a table has. */
export const isSlow = (effect?: Effect): boolean =>
  effect?.changes.some(({ isScanned, builtIndexes }) => isScanned || builtIndexes.length > 0) ?? false;

export const findEffect = ({ effects }: ObservedMigration, statement: Statement): Effect | undefined =>
  effects.find((effect) => effect.statement === statement);
