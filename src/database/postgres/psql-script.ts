// A schema file is written for psql, whose commands can change what is read.
import { realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { SqlFile } from '../adapter.js';
import { MigrationError } from '../../support/errors.js';
import { getPathKind } from '../../support/files/read.js';
import { type ClientCommand, findClientCommands, keepLineBreaks } from '../../sql/client-commands.js';
import { COPY_ROWS, scanStatements, type Statement } from '../../sql/statements.js';
import { listTokens, nextToken, replaceParts } from '../../sql/tokens.js';
import { getLineNumber } from '../../support/text/lines.js';

/** These print, set how psql prints or fails, or move rows. */
const HARMLESS =
  /^\\(?:(?:un)?restrict|(?:un)?set|q?echo|warn|timing|pset|encoding|conninfo|copy|d\w*|[aCfHlotxzg;]|c|connect)$/;
const INCLUDE = /^\\(?:ir?|include|include_relative)$/;
const CONNECT = /^\\c(?:onnect)?$/;
const QUIT = /^\\q(?:uit)?$/;
const OWN_OBJECT = /^CREATE (?!DATABASE|ROLE|USER(?! MAPPING)|TABLESPACE)/;

function refuse({ file, sql }: SqlFile, offset: number, why: string): MigrationError {
  return new MigrationError('CLIENT_COMMAND', `${file}, line ${getLineNumber(sql, offset)}: ${why}`);
}

function readArgument(sql: string, { start, end, command = '' }: Statement): string {
  const text = sql.slice(start + command.length, end).replace(/^\s+-reuse-previous=\w+/, '');
  const [, , quoted, bare] = /^\s*(?:(['"])(.*?)\1(?!\1)|([^\s\\;]*))/.exec(text)!;
  return quoted ?? bare!;
}

/** The SQL of the one database in which the file creates anything. `pg_dumpall` writes all of a server's. */
function pickDatabase(source: SqlFile, commands: ClientCommand[]): string {
  const { sql } = source;
  const switches = commands.filter(({ command }) => CONNECT.test(command));
  if (switches.length === 0) return sql;
  const parts = [undefined, ...switches].map((opening, index) => ({
    name: opening ? readArgument(sql, opening) : 'the first',
    start: opening?.start ?? 0,
    end: switches[index]?.start ?? sql.length,
  }));
  const filled = parts.filter(({ start, end }) =>
    [...scanStatements(sql.slice(start, end))].some(({ opening }) => OWN_OBJECT.test(opening)),
  );
  const names = [...new Set(filled.map(({ name }) => name))];
  if (names.length > 1) {
    const why = `\\connect leads through several databases that hold objects: ${names.join(', ')}. Dump one of them with "pg_dump --schema-only".`;
    throw refuse(source, switches[0]!.start, why);
  }
  if (!sql.includes('-- PostgreSQL database cluster dump')) return sql;
  return replaceParts(sql, parts, (text, { name }) => (name === names[0] ? text : keepLineBreaks(text)));
}

/** Left alone, a variable would be a syntax error that does not name its cause. */
function refuseVariables(source: SqlFile, commands: ClientCommand[]): void {
  const { sql } = source;
  const names = commands.filter(({ command }) => command === '\\set').map((command) => readArgument(sql, command));
  if (names.length === 0) return;
  const plain = replaceParts(sql, commands, (text) => ' '.repeat(text.length));
  for (const { start, text } of listTokens(plain, 'postgres')) {
    const name = text.replace(/^['"]|['"]$/g, '');
    if (sql[start - 1] === ':' && sql[start - 2] !== ':' && names.includes(name)) {
      throw refuse(source, start, `psql's variable :${name}, from \\set, is not filled in. Write its value there.`);
    }
  }
}

/**
 * The file as psql reads it: cut into parts, with the files that it includes between them. Each part keeps its lines.
 * `\i` starts from `folder`, and `open` are the files that include this one.
 */
export function followPsqlCommands(
  given: SqlFile,
  folder: string,
  read: (path: string) => SqlFile,
  open: readonly string[] = [],
): SqlFile[] {
  const { file } = given;
  const source = { file, sql: pickDatabase(given, findClientCommands(given.sql, 'postgres')) };
  const { sql } = source;
  const commands = findClientCommands(sql, 'postgres');
  refuseVariables(source, commands);
  const parts: SqlFile[] = [];
  let from = 0;
  const cutAt = (end: number): SqlFile => ({ file, sql: keepLineBreaks(sql.slice(0, from)) + sql.slice(from, end) });

  for (const found of commands) {
    const { command, start, end } = found;
    if (QUIT.test(command)) return [...parts, cutAt(start)];
    if (command === COPY_ROWS && !sql.endsWith('\\.', end) && nextToken(sql, end, 'postgres')) {
      throw refuse(source, start, `the rows of ${COPY_ROWS} never end. Put a line "\\." after them.`);
    }
    if (command === COPY_ROWS || HARMLESS.test(command)) continue;
    if (!INCLUDE.test(command)) {
      const why = `psql's ${command} can change what is read, and is not followed. Write out the SQL that it leads to, or load the file with psql and read that database.`;
      throw refuse(source, start, why);
    }
    const path = resolve(
      /^\\(?:ir|include_relative)$/.test(command) ? dirname(file) : folder,
      readArgument(sql, found),
    );
    if (getPathKind(path) !== 'file') throw refuse(source, start, `${command} reads ${path}, which is no file.`);
    if (open.includes(realpathSync(path))) throw refuse(source, start, `${command} makes ${path} include itself.`);
    parts.push(cutAt(end), ...followPsqlCommands(read(path), folder, read, [...open, realpathSync(path)]));
    from = end;
  }
  return [...parts, cutAt(sql.length)];
}
