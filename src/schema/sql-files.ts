import type { Dialect } from '../sql/dialect.js';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { SqlFile } from '../database/adapter.js';
import type { Warning } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import { inMebibytes, LIMITS } from '../support/files/limits.js';
import { decodeText, getPathKind, readBytes, readText } from '../support/files/read.js';
import { listNames } from '../history/scan.js';
import { removeByteOrderMarks } from '../sql/client-commands.js';
import { followPsqlCommands } from '../database/postgres/psql-script.js';

const SQL_NAME = /\.(?:sql|pgsql|psql|plpgsql|ddl)$/i;
const RESTORE = 'an archive of pg_dump, and not SQL. Convert it with "pg_restore --schema-only --file schema.sql"';
const unpack = (program: string): string => `compressed, as by pg_dump -Z. Unpack it with ${program} first`;
/** What a file is, by the bytes at a place in it. */
const PACKED_FORMS: [offset: number, bytes: string, what: string][] = [
  [0, 'PGDMP', RESTORE],
  [0, 'SQLite format 3\0', 'a SQLite database, and not SQL. Name it with --from-database or --to-database'],
  [257, 'ustar\0', RESTORE],
  [0, '\x1f\x8b', unpack('gunzip')],
  [0, '\x28\xb5\x2f\xfd', unpack('unzstd')],
  [0, '\x04\x22\x4d\x18', unpack('unlz4')],
];

export function readSqlFile(path: string): SqlFile {
  return { file: path, sql: readText(path, LIMITS.outputBytes) };
}

function readSchemaFile(path: string, dialect: Dialect): SqlFile {
  const bytes = readBytes(path, LIMITS.outputBytes);
  const form = PACKED_FORMS.find(([offset, mark]) => bytes.toString('latin1', offset, offset + mark.length) === mark);
  if (form) throw new MigrationError('INVALID_ENCODING', `${path} is ${form[2]}.`);
  if (bytes.length > LIMITS.outputBytes) {
    const message = `${path} is larger than the limit of ${inMebibytes(LIMITS.outputBytes)}. Leave the rows out, with "pg_dump --schema-only".`;
    throw new MigrationError('LIMIT_EXCEEDED', message);
  }
  return { file: path, sql: removeByteOrderMarks(decodeText(bytes, path), dialect) };
}

/**
 * One file, or the SQL files of a folder and its sub-folders in the order of their paths, with the files that they
 * include. psql's `\i` starts from `folder`.
 */
export function readSqlFiles(path: string, folder = '.', dialect: Dialect = 'postgres'): SqlFile[] {
  const paths = getPathKind(path) === 'folder' ? listSqlFiles(path, new Set()) : [path];
  if (paths.length === 0) {
    const isArchive = getPathKind(join(path, 'toc.dat')) === 'file';
    if (isArchive) throw new MigrationError('INVALID_ENCODING', `${path} is ${RESTORE}.`);
    throw new MigrationError('FILE_NOT_FOUND', `The folder ${path} holds no .sql file.`);
  }
  const read = (file: string): SqlFile => readSchemaFile(file, dialect);
  if (dialect !== 'postgres') return paths.map(read);
  const groups = paths.map((each) => followPsqlCommands(read(each), folder, read));
  const included = new Set(
    groups.flatMap((group) => group.map(({ file }) => file).filter((file) => file !== group[0]!.file)),
  );
  return groups
    .filter(([first]) => !included.has(first!.file))
    .flatMap((group) => group.map((part, index) => (index === 0 ? part : { ...part, continues: true })));
}

export function warnOfEmptySchema(path: string, files: readonly SqlFile[]): Warning[] {
  if (files.some(({ sql }) => sql.trim() !== '')) return [];
  const message = `${path} is empty, as a dump that failed would be, so the schema has no objects. If that is meant, say so in a comment there.`;
  return [{ code: 'EMPTY_SCHEMA', message }];
}

function listSqlFiles(folder: string, visited: Set<string>): string[] {
  // A link may lead back to a folder that has been listed.
  const real = realpathSync(folder);
  if (visited.has(real)) return [];
  visited.add(real);
  const names = listNames(folder).filter((name) => !name.startsWith('.') && name !== 'node_modules');
  return names.sort().flatMap((name) => {
    const path = join(folder, name);
    if (getPathKind(path) === 'folder') return listSqlFiles(path, visited);
    return SQL_NAME.test(name) ? [path] : [];
  });
}
