import { MigrationError } from '../errors.js';
import { compare, describeDifference } from './catalog/compare.js';
import { type Catalog, readCatalog } from './catalog/read-catalog.js';
import { type Database, onTrial } from './database/database.js';
import { replay } from './database/replay.js';
import { applyScript } from './database/run-script.js';
import { downText, joinStatements, oneLine } from './down-text.js';
import { loadPackages } from './packages.js';
import { type AppliedUp, dataGapsOfUp } from './plan/data-gaps.js';
import { planRestore } from './plan/restore.js';
import { isConcurrent } from './sql/concurrently.js';
import { withoutPsqlCommands } from './sql/psql-commands.js';
import { splitStatements } from './sql/statements.js';
import type { Rollback, SqlFile } from './types.js';

/** Writes the down of `up` and proves it on an embedded PostgreSQL. */
export async function deriveDown(input: {
  up: SqlFile;
  /** The earlier ups, oldest first. */
  history: SqlFile[];
  /** The output of `pg_dump --schema-only`, which replaces the history. */
  schemaDump?: SqlFile;
  cacheDirectory?: string;
}): Promise<Rollback & { sql: string }> {
  const { up, schemaDump } = input;
  const packages = await loadPackages([up, ...(schemaDump ? [schemaDump] : input.history)].map(({ sql }) => sql));
  const history = schemaDump
    ? [{ ...schemaDump, sql: withoutPsqlCommands(packages.parser, schemaDump.sql) }]
    : input.history;
  const { database, failure } = await replay(packages, history, input.cacheDirectory);
  try {
    if (failure) {
      const wayOut = schemaDump
        ? 'Remove that statement from the file that --from-schema names, with whatever depends on it.'
        : 'To start from the present schema instead, pass a "pg_dump --schema-only" file with --from-schema.';
      const place = `${failure.file}, line ${failure.line}`;
      throw new MigrationError(
        'HISTORY_FAILED',
        `${place}, cannot be replayed on the embedded PostgreSQL: ${failure.message}. ${wayOut}`,
      );
    }
    return await deriveFrom(database, await applyUp(database, up, await readCatalog(database)));
  } finally {
    await database.pg.close();
  }
}

export async function applyUp(database: Database, { file, sql }: SqlFile, before: Catalog): Promise<AppliedUp> {
  const statements = splitStatements(database.parser, sql);
  const failure = await applyScript(database, statements);
  if (failure)
    throw new MigrationError('UP_FAILED', `The up fails at line ${failure.line} of ${file}: ${failure.message}`);
  return { statements, before, after: await readCatalog(database, before) };
}

/** Leaves the database as the up left it. */
export async function deriveFrom(database: Database, up: AppliedUp): Promise<Rollback & { sql: string }> {
  const { parser } = database;
  const successions = new Map<string, string>();
  const { statements, refusals } = await planRestore(database, up.after, up.before, new Map(successions));
  const body = joinStatements(
    parser,
    statements.map(({ sql }) => sql),
  );

  // The proof: the final text runs as one query, and the result is compared with the schema before the up.
  const differences = await onTrial(database, async () => {
    await database.pg.exec(body);
    return compare(await readCatalog(database, up.after), up.before);
  });
  const schemaGaps = differences.map((difference) => {
    const refusal = refusals.get(difference.key);
    return oneLine(describeDifference(difference) + (refusal ? ` (${refusal})` : ''));
  });
  const dataGaps = [...statements.flatMap(({ dataGap }) => dataGap ?? []), ...dataGapsOfUp(parser, up, successions)];
  const inexact = statements.length > 0 ? 'partial' : 'none';
  const rollback: Rollback = {
    status: schemaGaps.length === 0 ? 'exact' : inexact,
    schemaGaps,
    dataGaps: [...new Set(dataGaps.map(oneLine))],
  };

  const concurrent = statements.length === 1 && up.statements.some(isConcurrent) && statements[0]!.concurrently;
  return { ...rollback, sql: downText(rollback, concurrent ? joinStatements(parser, [concurrent]) : body) };
}
