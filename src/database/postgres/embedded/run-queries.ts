import { type Database, startNewSession } from './database.js';
import { type Failure, runStatements } from './run-script.js';
import type { Statement } from '../parser/statements.js';
import { BEGIN, hasTransactionKind, isTransactionStatement } from '../parser/transactions.js';

/** What a runner sends in one message. Outside BEGIN and COMMIT, PostgreSQL makes each query a transaction. */
export type Query = Statement[];

/** How a runner sends the SQL of a migration. */
export interface Delivery {
  /** It sends BEGIN first. */
  opensTransaction: boolean;
  /** It sends each statement as a query of its own, and not the whole file as one. */
  splitsStatements: boolean;
}

export interface Watcher {
  beforeStatement(statement: Statement): Promise<void>;
  /** Called before the statement's transaction ends, unless the statement can only run outside one. */
  afterStatement(statement: Statement): Promise<void>;
  /** Not called for the commit that ends the migration. */
  afterTransaction(): void;
}

export function groupIntoQueries(statements: Statement[], { opensTransaction, splitsStatements }: Delivery): Query[] {
  const queries = splitsStatements ? statements.map((statement) => [statement]) : [statements];
  return opensTransaction ? [[BEGIN], ...queries] : queries;
}

/**
 * Runs queries in the transactions that PostgreSQL would give them, and commits. Each statement is sent by itself,
 * with the implicit transactions spelt out, so that the watcher can look at the locks before they are released.
 */
export async function runQueries(
  database: Database,
  queries: readonly Query[],
  watcher?: Watcher,
): Promise<Failure | undefined> {
  const { pg } = database;
  let hasBegun = false;

  async function run(statement: Statement, mayRunOutside: boolean): Promise<Failure | undefined> {
    if (!pg.isInTransaction()) await pg.exec('BEGIN');
    await watcher?.beforeStatement(statement);
    const failure = await runStatements(database, [statement]);
    if (!failure?.needsCommits || !mayRunOutside) return failure;
    await pg.exec('ROLLBACK');
    return runStatements(database, [statement]);
  }

  async function runQuery(query: Query): Promise<Failure | undefined> {
    for (const statement of query) {
      const failure = await run(statement, query.length === 1 && !hasBegun && !isTransactionStatement(statement));
      if (failure) return failure;
      await watcher?.afterStatement(statement);
      if (hasTransactionKind(statement, 'COMMIT', 'ROLLBACK')) watcher?.afterTransaction();
      hasBegun = pg.isInTransaction() && (hasBegun || hasTransactionKind(statement, 'BEGIN', 'START'));
    }
    if (hasBegun) return undefined;
    watcher?.afterTransaction();
    return commit(query);
  }

  // A deferred constraint fails here.
  function commit(statements: Statement[]): Promise<Failure | undefined> {
    return runStatements(database, [{ sql: 'COMMIT', line: statements.at(-1)?.line ?? 1 }]);
  }

  let failure: Failure | undefined;
  for (const query of queries) failure ??= await runQuery(query);
  failure ??= await commit(queries.flat());
  if (failure) await pg.exec('ROLLBACK');
  await startNewSession(database);
  return failure;
}
