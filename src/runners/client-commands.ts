import type { Warning } from '../support/findings.js';
import {
  explainCommand,
  findClientCommands,
  removeByteOrderMarks,
  removeDelimiters,
  removeDumpFences,
} from '../sql/client-commands.js';
import type { Dialect } from '../sql/dialect.js';
import { DIRECTIONS, getDirectionSql } from '../templates/directions.js';
import { getLineNumber } from '../support/text/lines.js';
import type { Draft } from './runner.js';

/** SQL that was written for the database's own client, without what the runner fails on and can do without. */
function fitClientSql(given: string, dialect: Dialect, known: readonly string[]): string {
  const sql = removeByteOrderMarks(given, dialect);
  if (dialect === 'postgres') return removeDumpFences(sql);
  return dialect === 'mysql' && !known.includes('DELIMITER') ? removeDelimiters(sql) : sql;
}

/** Names the first place at which the runner fails on SQL that was written for the database's own client. */
export function warnOfClientSql(
  sql: string,
  place: string,
  dialect: Dialect,
  known: readonly string[] = [],
): Warning[] {
  const found = findClientCommands(sql, dialect).find(({ command }) => !known.includes(command));
  if (found) {
    const message = `${place}, line ${getLineNumber(sql, found.start)}: ${explainCommand(found.command, dialect)}.`;
    return [{ code: 'CLIENT_COMMAND', message }];
  }
  // SQLite takes a byte order mark for white space.
  const plain = dialect === 'sqlite' ? sql : removeByteOrderMarks(sql, dialect);
  if (plain === sql) return [];
  let at = 0;
  while (plain[at] === sql[at]) at++;
  const message = `${place}, line ${getLineNumber(sql, at)}: the runner fails on the byte order mark there, which joining two files leaves behind. Remove it.`;
  return [{ code: 'INVALID_ENCODING', message }];
}

/** The draft with SQL that a driver can send, or else with a warning. The runner carries out the `known` commands. */
export function fitClientCommands(given: Draft, known: readonly string[] = []): Draft {
  const draft = { ...given, bodies: new Map(given.bodies), values: { ...given.values } };
  for (const direction of ['up', 'down'] as const) {
    const written = getDirectionSql(given, direction);
    const sql = fitClientSql(written, given.dialect, known);
    warnOfClientSql(sql, `The ${direction} SQL`, given.dialect, known).forEach(given.warn);
    if (sql === written) continue;
    const { extension, sqlVariable } = DIRECTIONS[direction];
    if (given.fileType === 'sql') draft.bodies.set(extension, sql);
    else draft.values[sqlVariable] = sql;
  }
  return draft;
}
