import type { Catalog } from '../catalog/catalog.js';
import { compare, describeDifference, type Difference } from '../../compare.js';
import { readCatalog } from '../catalog/read-catalog.js';
import { withoutConcurrently } from '../parser/concurrently.js';
import { createThaw, type Thaw } from '../parser/frozen-clock.js';
import { splitStatements } from '../parser/statements.js';
import { hasTransactionKind } from '../parser/transactions.js';
import { copyDatabase, type Database, startNewSession, withRollback } from '../embedded/database.js';
import { applyScript, type Failure, runStatements } from '../embedded/run-script.js';
import type { OpenSchema } from '../../../schema/project-schema.js';
import { oneLine } from '../../../support/text/lines.js';

export type Outcome = { failure: Failure } | { catalog: Catalog };

/** Runs a down and reads the schema that it leaves. The database stays as it was, which `current` describes. */
export async function tryDown(database: Database, sql: string, current: Catalog): Promise<Outcome> {
  const statements = splitStatements(database.parser, sql);
  if (!statements.some((statement) => hasTransactionKind(statement, 'ROLLBACK', 'PREPARE'))) {
    const outcome = await withRollback(database, async (): Promise<Outcome> => {
      const failure = await runStatements(database, [
        ...statements
          .filter((statement) => !hasTransactionKind(statement, 'BEGIN', 'START', 'COMMIT'))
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
  const copy = await copyDatabase(database);
  try {
    const failure = await applyScript(copy, statements);
    return failure ? { failure } : { catalog: await readCatalog(copy, current) };
  } finally {
    await copy.pg.close();
  }
}

/**
 * Commits each up in turn and tries its down. For each pair, one sentence for each way in which the two do not lead back
 * to the schema that the up met. The list ends with an up that fails.
 */
export async function findPairFaults(
  { database, catalog, scripts }: OpenSchema,
  pairs: readonly { up: string; down: string }[],
): Promise<string[][]> {
  const describeFailure = (file: string, { line, message }: Failure): string[] => [
    oneLine(`the ${file} fails at line ${line}: ${message}`),
  ];
  const thaw = await createThaw(database, [...scripts, ...pairs.flatMap(({ up, down }) => [up, down])]);
  const faults: string[][] = [];
  let before = catalog;
  for (const { up, down } of pairs) {
    const failure = await applyScript(database, splitStatements(database.parser, up));
    if (failure) return [...faults, describeFailure('up', failure)];
    const after = await readCatalog(database, before);
    const outcome = await tryDown(database, down, after);
    faults.push(
      'failure' in outcome
        ? describeFailure('down', outcome.failure)
        : findDownDifferences(outcome.catalog, before, thaw),
    );
    before = after;
  }
  return faults;
}

/** One sentence for each difference between the schema after a down and the schema before its up. */
export function findDownDifferences(actual: Catalog, before: Catalog, thaw: Thaw): string[] {
  return compare(actual, before)
    .filter((difference) => !isUnavoidable(difference, thaw))
    .map((difference) => oneLine(describeDifference(difference)));
}

/** Differences that even a down which repeats the original statements leaves. */
function isUnavoidable({ actual, expected }: Difference, thaw: Thaw): boolean {
  if (!actual || !expected) return false;
  const [is, was] = [thaw(actual.definition), thaw(expected.definition)];
  // A column that is added again stands last in its table, and so also in a view that is made again with `*`.
  return is === was || (actual.role === 'view' && actual.shape !== expected.shape && sortLines(is) === sortLines(was));
}

function sortLines(query: string): string {
  return query
    .replaceAll('SELECT ', 'SELECT\n')
    .split('\n')
    .map((line) => (line.endsWith(',') ? line.slice(0, -1) : line).trim())
    .sort()
    .join('\n');
}
