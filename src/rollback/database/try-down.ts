import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import type { Packages } from '../packages.js';
import { withoutConcurrently } from '../sql/concurrently.js';
import { nodesOf } from '../sql/parse-tree.js';
import { splitStatements, type Statement } from '../sql/statements.js';
import { archiveOf, type Database, onTrial, openDatabase } from './database.js';
import { applyScript, type Failure, runStatements, startNewSession } from './run-script.js';

export type Outcome = { failure: Failure } | { catalog: Catalog };

/** Runs a down and reads the schema that it leaves. The database stays as it was, which `current` describes. */
export async function tryDown(packages: Packages, database: Database, sql: string, current: Catalog): Promise<Outcome> {
  const statements = splitStatements(database.parser, sql);
  if (!statements.some((statement) => isTransaction(statement, 'ROLLBACK', 'PREPARE'))) {
    const outcome = await onTrial(database, async (): Promise<Outcome> => {
      const failure = await runStatements(database, [
        ...statements
          .filter((statement) => !isTransaction(statement, 'BEGIN', 'START', 'COMMIT'))
          .map((statement) => withoutConcurrently(database.parser, statement)),
        // What a commit would check.
        { sql: 'SET CONSTRAINTS ALL IMMEDIATE', line: statements.at(-1)?.line ?? 1 },
      ]);
      return failure ? { failure } : { catalog: await readCatalog(database, current) };
    });
    await startNewSession(database);
    if (!('failure' in outcome && outcome.failure.needsCommits)) return outcome;
  }

  // A down that must commit cannot be taken back, so it gets a copy, at the cost of a second or two.
  const copy = await openDatabase(packages, await archiveOf(database));
  try {
    await startNewSession(copy);
    const failure = await applyScript(copy, statements);
    return failure ? { failure } : { catalog: await readCatalog(copy, current) };
  } finally {
    await copy.pg.close();
  }
}

function isTransaction({ tree }: Statement, ...kinds: string[]): boolean {
  return nodesOf(tree, 'TransactionStmt').some(({ kind }) => kinds.some((wanted) => kind === `TRANS_STMT_${wanted}`));
}
