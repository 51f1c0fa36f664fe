import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import { type Database, startNewSession, withRollback } from '../embedded/database.js';
import { type Failure, runStatements } from '../embedded/run-script.js';
import type { Statement } from '../parser/statements.js';
import type { Effect } from '../hazards/observe/effect.js';
import { Observer, readAllTables } from '../hazards/observe/observer.js';
import type { ObservedMigration } from '../hazards/rules/rule.js';

export type Rehearsal =
  { failure: Failure } | { observed: ObservedMigration; /** The schema after each group. */ catalogs: Catalog[] };

// A rollback does not take back the numbers that sequences have given, and seed rows may count on them.
const RESET_SEQUENCES = `
  SELECT coalesce(string_agg(format('SELECT setval(%s, %s, %L);', seqrelid, coalesce(last, seqstart), last IS NOT NULL), ''), '') AS sql
  FROM pg_sequence, pg_sequence_last_value(seqrelid) last`;

/** Runs each group of statements as a connection of its own would, watches them, and takes it all back. */
export async function rehearse(
  database: Database,
  current: Catalog,
  groups: readonly Statement[][],
): Promise<Rehearsal> {
  const { rows } = await database.pg.query<{ sql: string }>(RESET_SEQUENCES);
  const rehearsal = await withRollback(database, () => watch(database, current, groups));
  await database.pg.exec(rows[0]!.sql);
  return rehearsal;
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
