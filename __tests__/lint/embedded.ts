import type { Database } from '../../src/database/postgres/embedded/database.js';
import { splitStatements } from '../../src/database/postgres/parser/statements.js';
import { findHazards } from '../../src/database/postgres/hazards/find-hazards.js';
import { type Delivery, groupIntoQueries } from '../../src/database/postgres/embedded/run-queries.js';

export async function resetSchema({ pg }: Database, schema: string) {
  await pg.exec(`RESET ALL; DROP SCHEMA IF EXISTS other, public CASCADE; CREATE SCHEMA public; ${schema}`);
}

/** Lints migrations named 1.sql, 2.sql and so on. By default each is sent as one query, with no BEGIN. */
export function lintSql(database: Database, ups: string[], how: Partial<Delivery> & { spansRun?: boolean } = {}) {
  const { spansRun = false, opensTransaction = spansRun, splitsStatements = false } = how;
  const migrations = ups.map((text, index) => ({
    file: `${index + 1}.sql`,
    text,
    queries: groupIntoQueries(splitStatements(database.parser, text), { opensTransaction, splitsStatements }),
    sharesTransaction: spansRun,
  }));
  return findHazards(database, migrations);
}
