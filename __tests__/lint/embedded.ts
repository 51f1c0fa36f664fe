import { prove } from '../../src/changes/prove.js';
import { asSchema, deliver } from '../support/scratch.js';

export async function resetSchema({ pg }, schema: string) {
  await pg.exec(`RESET ALL; DROP SCHEMA IF EXISTS other, public CASCADE; CREATE SCHEMA public; ${schema}`);
}

/** Lints migrations named 1.sql, 2.sql and so on. By default each is sent as one query, with no BEGIN. */
export async function lintSql(database, ups: string[], { spansRun = false, ...how } = {}) {
  const migrations = ups.map((text, index) => ({
    up: deliver(`${index + 1}.sql`, text, { opensTransaction: spansRun, sharesTransaction: spansRun, ...how }),
  }));
  const { proofs, hazards } = await prove(await asSchema(database), migrations, { hazards: {} });
  const { file, failure } = proofs.at(-1);
  return { problems: hazards, failure: failure && { ...failure, file } };
}
