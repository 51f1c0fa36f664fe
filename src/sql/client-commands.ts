// A file that was written for psql, mysql or sqlite3 may hold commands that those programs carry out themselves.
import { MigrationError } from '../support/errors.js';
import { getLineNumber } from '../support/text/lines.js';
import type { Dialect } from './dialect.js';
import { COPY_ROWS, scanStatements, type Statement } from './statements.js';
import { listTokens, replaceParts } from './tokens.js';

const CLIENTS: Record<Dialect, string> = { postgres: 'psql', mysql: 'the mysql client', sqlite: 'the sqlite3 shell' };

/** SQL that matches none of these needs no pass of the lexer. */
const SIGNS: Record<Dialect, RegExp> = {
  postgres: /\\|\bstdin\b/i,
  mysql: /\\|\b(?:DELIMITER|SOURCE)[ \t]/i,
  sqlite: /^\s*\.[a-z]/m,
};

export type ClientCommand = Statement & { command: string };

export function findClientCommands(sql: string, dialect: Dialect): ClientCommand[] {
  if (!SIGNS[dialect].test(sql)) return [];
  return [...scanStatements(sql, dialect)].filter((each): each is ClientCommand => each.command !== undefined);
}

/** Why a runner fails on a command, and what to do. */
export function explainCommand(command: string, dialect: Dialect): string {
  if (command === COPY_ROWS)
    return `${command} needs a client that sends the rows; use INSERT, as "pg_dump --inserts" does`;
  const wayOut =
    command === 'DELIMITER'
      ? 'Remove those lines, and end each statement with a semicolon'
      : 'Remove it, or put the SQL that it stands for in its place';
  return `${command} is a command of ${CLIENTS[dialect]} and not SQL, so the runner fails on it. ${wayOut}`;
}

/** pg_dump puts these two around its output. They guard psql, and mean nothing to the database. */
export function removeDumpFences(sql: string): string {
  const fences = findClientCommands(sql, 'postgres').filter(({ command }) => /^\\(?:un)?restrict$/.test(command));
  return replaceParts(sql, fences, () => '');
}

/** Only what psql sends to the server, less the rows of a COPY. Every statement stays on its line. */
export function removePsqlCommands(sql: string): string {
  return replaceParts(sql, findClientCommands(sql, 'postgres'), (text, { command }) =>
    /^\\[g;]$/.test(command) ? ';' : keepLineBreaks(text),
  );
}

/** Only the line breaks of a text, so that what follows keeps its line. */
export function keepLineBreaks(text: string): string {
  return '\n'.repeat(getLineNumber(text, text.length) - 1);
}

/** Files that were joined bring their byte order marks along. One in quotes is data, and stays. */
export function removeByteOrderMarks(sql: string, dialect: Dialect): string {
  if (!sql.includes('\uFEFF')) return sql;
  let [edited, copied] = ['', 0];
  for (const { start, end, text } of listTokens(sql, dialect)) {
    edited += sql.slice(copied, start).replaceAll('\uFEFF', '') + text;
    copied = end;
  }
  return edited + sql.slice(copied).replaceAll('\uFEFF', '');
}

/** The same statements, ended by semicolons. The server finds the end of a routine by itself. */
export function removeDelimiters(sql: string): string {
  if (!findClientCommands(sql, 'mysql').some(({ command }) => command === 'DELIMITER')) return sql;
  const parts = [...scanStatements(sql, 'mysql')].map((statement) => {
    const lineBreak = statement.command === 'DELIMITER' && /^[ \t]*\r?\n/.exec(sql.slice(statement.end));
    return lineBreak ? { ...statement, end: statement.end + lineBreak[0].length } : statement;
  });
  return replaceParts(sql, parts, (text, { command, delimiter, ending, start }) => {
    if (command === 'DELIMITER') return '';
    if (delimiter === undefined || ending === 'unclosed') return text;
    const body = ending === 'semicolon' ? text.slice(0, -delimiter.length) : text;
    const inner = [...scanStatements(body, 'mysql')];
    if (inner.some(({ opening }) => /^(?:END|ELSE|ELSEIF|UNTIL)\b/.test(opening))) {
      throw new MigrationError(
        'INVALID_SQL',
        `Line ${getLineNumber(sql, start)} of the SQL: the runner does not know DELIMITER, and without it the end of this statement cannot be found. Use CREATE, and put the whole body between BEGIN and END.`,
      );
    }
    const last = inner.at(-1);
    if (last?.ending !== 'missing') return body;
    return `${body.slice(0, last.end)};${body.slice(last.end).trimEnd()}`;
  });
}

/** Whether the SQL is the output of `pg_dump`. Some tools remove its comments. */
export function isDumpText(sql: string): boolean {
  return /^-- (?:PostgreSQL database|MySQL|MariaDB) dump|^SELECT pg_catalog\.set_config\('search_path', '', false\)/m.test(
    sql,
  );
}
