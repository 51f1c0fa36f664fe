import { getErrorMessage, MigrationError } from '../../../support/errors.js';
import { explainCommand, findClientCommands } from '../../../sql/client-commands.js';
import { countLineBreaks, type Statement } from '../parser/statements.js';
import { BEGIN, isTransactionStatement } from '../parser/transactions.js';
import { type Database, startNewSession } from './database.js';
import { isDumpText, relaxGrant } from './dumps.js';
import { createMissingRoles } from './stand-in-roles.js';
import { prepareStatement } from './stand-ins.js';

export interface Failure {
  line: number;
  message: string;
  /** PostgreSQL's SQLSTATE, where the failure is PostgreSQL's. */
  code?: string;
  /** The statements might work if each were committed by itself. */
  needsCommits: boolean;
}

// Not allowed in a transaction, a new enum value not yet committed, COMMIT in a procedure, pending trigger events.
const NEEDS_COMMITS = ['25001', '55P04', '2D000', '55006'];

/** Whether a statement that failed with this SQLSTATE might work outside a transaction. */
export function needsCommits(code: string): boolean {
  return NEEDS_COMMITS.includes(code);
}

/** Applies a file for good: in one transaction as most runners do, or else statement by statement. */
export async function applyScript(database: Database, given: Statement[]): Promise<Failure | undefined> {
  // A history often starts with a dump.
  const statements = given.some(({ sql }) => isDumpText(sql)) ? given.map(relaxGrant) : given;
  if (statements.some(isTransactionStatement)) return runAndCommit(database, statements);
  const failure = await runInTransaction(database, statements);
  return failure?.needsCommits ? runAndCommit(database, statements) : failure;
}

/** The parser does not look into a DO block, so a role that is named there shows only in the error. */
async function runInTransaction(
  database: Database,
  statements: Statement[],
  lastRole?: string,
): Promise<Failure | undefined> {
  const failure = await runAndCommit(database, [BEGIN, ...statements]);
  const role = /^role "(.+)" does not exist$/.exec(failure?.message ?? '')?.[1];
  if (role === undefined || role === lastRole || statements.some(dropsRole)) return failure;
  await createMissingRoles(database, [role]);
  return runInTransaction(database, statements, role);
}

async function runAndCommit(database: Database, statements: Statement[]): Promise<Failure | undefined> {
  const failure = await runStatements(database, [...statements, { sql: 'COMMIT', line: statements.at(-1)!.line }]);
  if (failure) await database.pg.exec('ROLLBACK');
  await startNewSession(database);
  return failure;
}

function dropsRole({ sql }: Statement): boolean {
  return /\bDROP\s+(?:ROLE|USER)\b/i.test(sql);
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
  };
}
