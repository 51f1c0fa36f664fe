import type { Database } from '../../embedded/database.js';
import type { Watcher } from '../../embedded/run-queries.js';
import type { Statement } from '../../parser/statements.js';
import { hasTransactionKind, isTransactionStatement } from '../../parser/transactions.js';
import { describeChange, type Effect, type TableChange } from './effect.js';
import { insertsLiteralRows, listParseTrees } from './row-statements.js';
import { findWhatIsBlocked, isStronger, readTables, type Lock, type Reading, type Table } from './tables.js';

export type Tables = ReadonlyMap<number, Table>;

export async function readAllTables(database: Database): Promise<Tables> {
  // By default the counts of scans stand still for a whole transaction.
  await database.pg.exec('SET stats_fetch_consistency = none');
  return new Map((await readTables(database, 'all')).tables.map((table) => [table.oid, table]));
}

/**
 * Any plan is cheap on an empty table. With these settings a query uses an index wherever a condition lets it, so a
 * sequential scan means that a large table would be read in full too. `max(id)` and `ORDER BY id LIMIT 1` have no
 * condition, and need the plain index scan.
 */
function steerPlanner({ sql }: Statement): string {
  const mayStopEarly = /\b(?:min|max)\s*\(|\blimit\b/i.test(sql);
  return `SET enable_seqscan = off; SET enable_indexonlyscan = off; SET enable_indexscan = ${mayStopEarly};
    SET stats_fetch_consistency = none`;
}

/** Watches the statements of one migration, and records the effect of each on the tables that were there before. */
export class Observer implements Watcher {
  effects: Effect[] = [];
  /** Every table, as the last statement left it. */
  readonly tables: Map<number, Table>;
  /** The locks of the transaction that is open, by their table's oid. */
  readonly locks: Map<number, Lock>;
  private lockModes: Reading['locks'] = {};
  private readonly emptied = new Set<number>();
  private readonly unwatched: Set<Statement>;

  constructor(
    private readonly database: Database,
    private readonly migration: { file: string; statements: readonly Statement[] },
    private readonly existing: Tables,
    /** Those of earlier migrations, where one transaction spans several. */
    private inheritedLocks: ReadonlyMap<number, Lock> = new Map(),
  ) {
    this.tables = new Map(existing);
    this.locks = new Map(inheritedLocks);
    this.unwatched = new Set(migration.statements.filter(needsNoWatching));
  }

  async beforeStatement(statement: Statement): Promise<void> {
    if (!this.unwatched.has(statement)) await this.database.pg.exec(steerPlanner(statement));
  }

  async afterStatement(statement: Statement): Promise<void> {
    if (hasTransactionKind(statement, 'ROLLBACK', 'ROLLBACK_TO')) await this.readTablesAgain();
    if (!this.unwatched.has(statement)) this.effects.push(await this.readEffect(statement));
  }

  afterTransaction(): void {
    this.inheritedLocks = new Map();
    this.lockModes = {};
    this.locks.clear();
  }

  async forget(statements: readonly Statement[]): Promise<void> {
    this.effects = this.effects.filter(({ statement }) => !statements.includes(statement));
    this.afterTransaction();
    await this.readTablesAgain();
  }

  private async readTablesAgain(): Promise<void> {
    this.replaceTables([...(await readAllTables(this.database)).values()], [...this.tables.keys()]);
  }

  private async readEffect(statement: Statement): Promise<Effect> {
    const { pg, parser } = this.database;
    const trees = listParseTrees(parser, statement);
    const isInTransaction = pg.isInTransaction();
    // Renaming a schema renames its tables without locking them.
    const readsAll = !isInTransaction || /\bALTER\s+SCHEMA\b/i.test(statement.sql);
    const { tables, locks, hasTimeout } = await readTables(this.database, readsAll ? 'all' : 'locked');
    const lookedAt = readsAll ? [...this.tables.keys()] : Object.keys(locks).map(Number);
    const earlier = lookedAt.flatMap((oid) => (this.existing.has(oid) ? (this.tables.get(oid) ?? []) : []));
    const mayWrite = (modes: Reading['locks'], oid: number): boolean =>
      modes[oid]?.includes('RowExclusiveLock') ?? false;
    const touched = tables.map((after) => ({
      before: this.tables.get(after.oid),
      after,
      isLockedForWrite: mayWrite(locks, after.oid) && !mayWrite(this.lockModes, after.oid),
    }));
    this.replaceTables(tables, lookedAt);

    const changes = earlier.map((before) =>
      describeChange(before, this.tables.get(before.oid), {
        trees,
        lockModes: isInTransaction ? locks : undefined,
        earlierModes: this.lockModes[before.oid] ?? [],
        wasEmptied: this.emptied.has(before.oid),
      }),
    );
    for (const { before, isEmptied } of changes) if (isEmptied) this.emptied.add(before.oid);
    const newLocks = this.updateLocks(statement, changes, isInTransaction ? locks : inferLocks(statement, changes));
    return { statement, trees, changes, touched, locks: [...this.locks.values()], newLocks, hasTimeout };
  }

  private replaceTables(tables: readonly Table[], oldOids: readonly number[]): void {
    for (const oid of oldOids) this.tables.delete(oid);
    for (const table of tables) this.tables.set(table.oid, table);
  }

  /** Returns the locks that the statement took. */
  private updateLocks({ line }: Statement, changes: readonly TableChange[], modes: Reading['locks']): Lock[] {
    const taken: Lock[] = [];
    for (const { before: table } of changes) {
      const blocks = findWhatIsBlocked(table, modes[table.oid] ?? []);
      const lock = blocks && { table, blocks, file: this.migration.file, line };
      if (lock && isStronger(lock, this.locks.get(table.oid))) {
        this.locks.set(table.oid, lock);
        taken.push(lock);
      }
    }
    // A table may have been renamed or dropped, and rolling back to a savepoint releases the locks taken since.
    for (const [oid, lock] of this.locks) {
      const table = this.tables.get(oid);
      const isHeld = table && (this.inheritedLocks.has(oid) || findWhatIsBlocked(table, modes[oid] ?? []));
      if (isHeld) this.locks.set(oid, { ...lock, table });
      else this.locks.delete(oid);
    }
    this.lockModes = modes;
    return taken;
  }
}

// A query between BEGIN and SET TRANSACTION would make that fail. Seed data may be thousands of INSERTs in a row, and
// the last of them shows what they all did.
function needsNoWatching(statement: Statement, index: number, statements: readonly Statement[]): boolean {
  const next = statements[index + 1];
  if (isTransactionStatement(statement) || 'VariableSetStmt' in (statement.tree ?? {})) return true;
  return next !== undefined && insertsLiteralRows(statement) && insertsLiteralRows(next);
}

/** Outside a transaction the locks are gone before we can look, so these are the least that the changes need. */
function inferLocks({ sql, tree }: Statement, changes: TableChange[]): Reading['locks'] {
  if (!('DoStmt' in (tree ?? {})) && /\bCONCURRENTLY\b/i.test(sql)) return {};
  const locks: Reading['locks'] = {};
  for (const { before, isRewritten, builtIndexes } of changes) {
    if (builtIndexes.length > 0) locks[before.oid] = ['ShareLock'];
    if (isRewritten) locks[before.oid] = ['AccessExclusiveLock'];
  }
  return locks;
}
