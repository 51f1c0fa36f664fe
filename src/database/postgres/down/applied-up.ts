import { MigrationError } from '../../../support/errors.js';
import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import type { Database } from '../embedded/database.js';
import { applyScript } from '../embedded/run-script.js';
import { splitStatements, type Statement } from '../parser/statements.js';
import { findAmbiguousRollback } from '../parser/transactions.js';
import type { SqlFile } from '../../adapter.js';

export interface AppliedUp {
  statements: Statement[];
  before: Catalog;
  after: Catalog;
}

/** `before` describes the database as it is now. */
export async function applyUp(database: Database, { file, sql }: SqlFile, before: Catalog): Promise<AppliedUp> {
  const statements = splitStatements(database.parser, sql);
  const ambiguous = findAmbiguousRollback(statements);
  if (ambiguous) {
    const { rollback, exposed } = ambiguous;
    throw new MigrationError(
      'CANNOT_DERIVE',
      `Whether the ROLLBACK at line ${rollback.line} of ${file} takes back the statement at line ${exposed.line} depends on the runner, so no down can be derived. Take the ROLLBACK out, or put that statement between a BEGIN and a COMMIT of its own.`,
    );
  }
  const failure = await applyScript(database, statements);
  if (failure)
    throw new MigrationError('UP_FAILED', `The up fails at line ${failure.line} of ${file}: ${failure.message}`);
  return { statements, before, after: await readCatalog(database, before) };
}

export function getUpText({ statements }: AppliedUp): string {
  return statements.map(({ sql }) => sql).join(';\n');
}
