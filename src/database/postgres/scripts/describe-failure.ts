import { basename } from 'node:path';
import type { Failure } from '../../adapter.js';
import { needsCommits } from '../embedded/run-statements.js';
import type { Statement } from '../parser/statements.js';
import { MigrationError } from '../../../support/errors.js';
import { getLineNumber, oneLine } from '../../../support/text/lines.js';
import type { Refusal } from './server/session.js';

const SHOWN_SQL_LENGTH = 160;
// As Node says it of a name that is no path, and as Sequelize and TypeORM say it of their driver.
const MISSING_PACKAGE = /Cannot find (?:module|package) '(@?[\w-][^':]*)'|install (pg)\b/;

export interface ScriptText {
  file: string;
  text: string;
}

/** Where the script holds the start of this SQL. A builder's SQL is not in the text, so its first names are tried. */
export function findStatementLine(text: string, { sql }: Statement): number {
  const start = sql.trim().split('\n')[0]!.slice(0, 60).trim();
  const names = [...sql.matchAll(/"([^"]+)"/g)].slice(0, 3).flatMap(([quoted, name]) => [`'${name}'`, quoted]);
  const offsets = [start, ...names].map((part) => text.indexOf(part));
  return getLineNumber(text, offsets.find((offset) => offset !== -1) ?? 0);
}

export function describeRefusal({ text }: ScriptText, { statement, code, message }: Refusal): Failure {
  const sql = statement.sql.trim().replace(/\s+/g, ' ');
  const shown = sql.length > SHOWN_SQL_LENGTH ? `${sql.slice(0, SHOWN_SQL_LENGTH)}…` : sql;
  return {
    line: findStatementLine(text, statement),
    message: oneLine(`${message} (in: ${shown})`),
    needsCommits: needsCommits(code),
  };
}

/** A missing package is no fault of the migration, so it is thrown. */
export function describeThrow(
  script: ScriptText,
  { message, stack = '' }: { message: string; stack?: string },
  refusals: readonly Refusal[],
): Failure {
  const missing = MISSING_PACKAGE.exec(message)?.slice(1).find(Boolean);
  if (missing) {
    throw new MigrationError(
      'SCRIPT_NEEDS_PACKAGE',
      `Running ${script.file} needs the package "${missing}", which is not installed. Install the project's dependencies, or read the schema with --from-database or --from-schema.`,
    );
  }
  // After a first error, a transaction refuses every statement with this code.
  const refusal = refusals.findLast(({ code }) => code !== '25P02');
  const isFromDatabase = refusal && refusals.some((one) => message.includes(one.message));
  const failure = isFromDatabase
    ? describeRefusal(script, refusal)
    : { line: 1, message: oneLine(message.split('\nRequire stack')[0]!), needsCommits: false };
  const [, frame] = stack.split(`${basename(script.file)}:`);
  return { ...failure, line: failure.line > 1 ? failure.line : parseInt(frame ?? '') || 1 };
}
