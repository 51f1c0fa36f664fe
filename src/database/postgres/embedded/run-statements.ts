import { getErrorMessage, MigrationError } from '../../../support/errors.js';
import { explainCommand, findClientCommands } from '../../../sql/client-commands.js';
import { countLineBreaks, type Statement } from '../parser/statements.js';
import type { Failure } from '../../adapter.js';
import type { Database } from './database.js';
import { prepareStatement } from './stand-ins.js';

// Not allowed in a transaction, a new enum value not yet committed, COMMIT in a procedure, pending trigger events.
const NEEDS_COMMITS = ['25001', '55P04', '2D000', '55006'];
// A schema, table, column, function or other object does not exist.
const LACKS_OBJECT = ['3F000', '42P01', '42703', '42883', '42704'];

/** Whether a statement that failed with this SQLSTATE might work outside a transaction. */
export function needsCommits(code: string): boolean {
  return NEEDS_COMMITS.includes(code);
}

/** Stops at the first statement that fails. */
export async function runStatements(database: Database, statements: Statement[]): Promise<Failure | undefined> {
  for (const statement of statements) {
    const { sql, line, tree } = statement;
    const [found] = !tree || 'CopyStmt' in tree ? findClientCommands(sql, 'postgres') : [];
    if (found) {
      const message = explainCommand(found.command, 'postgres');
      return { line: line + countLineBreaks(sql.slice(0, found.start)), message, needsCommits: false };
    }
    try {
      await database.pg.exec(await prepareStatement(database, statement));
    } catch (error) {
      // The database has ended, which says nothing about the statement's SQL.
      if (error instanceof MigrationError) throw error;
      return describeFailure(error, statement);
    }
  }
  return undefined;
}

function describeFailure(error: unknown, { sql, line }: Statement): Failure {
  const { code = '', position = '0', detail } = error as { code?: string; position?: string; detail?: string };
  return {
    line: line + countLineBreaks(Array.from(sql).slice(0, Number(position)).join('')),
    message: detail ? `${getErrorMessage(error)} (${detail.replaceAll('\n', '; ')})` : getErrorMessage(error),
    code,
    needsCommits: needsCommits(code),
    lacksObject: LACKS_OBJECT.includes(code),
  };
}
