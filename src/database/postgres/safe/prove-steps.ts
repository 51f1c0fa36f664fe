import type { Catalog } from '../catalog/catalog.js';
import { compare } from '../../compare.js';
import type { Database } from '../embedded/database.js';
import { splitStatements } from '../parser/statements.js';
import { editTokens } from '../parser/tokens.js';
import type { PlannedStep } from './arrange.js';
import { findEffect, isSlow, rehearse } from './rehearse.js';

/**
 * Whether the steps end in the wanted schema. They must also leave quick what was quick: SET NOT NULL is quick after a
 * valid check, and slow before it.
 */
export async function proveSteps(
  { database, catalog }: { database: Database; catalog: Catalog },
  steps: PlannedStep[],
  wanted: Catalog,
): Promise<boolean> {
  const { parser } = database;
  const removeConcurrently = (sql: string): string =>
    editTokens(parser, sql, ({ text }) => (/^concurrently$/i.test(text) ? '' : undefined));
  const groups = steps.map(({ kind, statements }) =>
    statements.map(({ sql, isSlow: mayBeSlow }) => ({
      ...splitStatements(parser, kind === 'alone' ? removeConcurrently(sql) : sql)[0]!,
      mayBeSlow,
    })),
  );
  const outcome = await rehearse(database, catalog, groups);
  if ('failure' in outcome) return false;
  const slowsDown = groups
    .flat()
    .some((statement) => !statement.mayBeSlow && isSlow(findEffect(outcome.observed, statement)));
  if (slowsDown || outcome.catalogs.some((between) => showsPassingState(catalog, between, wanted))) return false;
  return compare(outcome.catalogs.at(-1)!, wanted).length === 0;
}

/**
 * A transaction may drop or disable a trigger or a view, and put it back before anybody sees. A commit in between would
 * let writes slip past. Indexes and constraints do not count, since the steps are there to build those in stages.
 */
function showsPassingState(start: Catalog, between: Catalog, end: Catalog): boolean {
  return [...start.objects, ...between.objects].some(({ key }) => {
    if (/^(?:index|the index of|constraint) /.test(key)) return false;
    const [first, passing, last] = [start, between, end].map(({ byKey }) => byKey.get(key)?.definition);
    return passing !== first && passing !== last && (passing === undefined || first === last);
  });
}
