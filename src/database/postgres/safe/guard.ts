import { sqlString } from '../../../sql/quote.js';
import { withRollback } from '../embedded/database.js';
import { runStatements } from '../embedded/run-statements.js';
import { withoutConcurrently } from '../parser/transactions.js';
import { listChecks } from '../rows/checks.js';
import type { PostgresSchema } from '../scratch.js';
import { rehearse } from './rehearse.js';
import type { Segment } from './segments.js';

const HEADING = '-- Fails before any lock if rows would stop a later step. The failed cast says which, and how many.';

/** Statements that fail if the rows would stop the SQL. Empty where there is nothing to count. */
export async function writeGuard({ database, catalog }: PostgresSchema, segments: readonly Segment[]): Promise<string> {
  const groups = segments.map((segment) => segment.map((statement) => withoutConcurrently(database.parser, statement)));
  const rehearsal = await rehearse(database, catalog, groups);
  const checks = 'observed' in rehearsal ? listChecks(database.parser, [rehearsal.observed]) : [];
  const guards = new Set<string>();
  for (const { table, condition, sql: count } of checks.filter(({ sql }) => sql?.startsWith('SELECT'))) {
    // A plain query and no DO block, which some runners cut at its semicolons.
    const message = sqlString(` rows of ${table} ${condition}`, 'postgres');
    const sql = `SELECT (count || ${message})::int\n  FROM (${count}) AS failing WHERE count > 0;`;
    // A check may need a type or an extension that only the steps create.
    if (!(await withRollback(database, () => runStatements(database, [{ sql, line: 1 }])))) guards.add(sql);
  }
  return guards.size > 0 ? [HEADING, ...guards].join('\n') : '';
}
