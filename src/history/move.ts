// The changes of files that give migrations other versions.
import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import type { Layout, Migration, Rewrites } from '../runners/runner.js';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { getPathKind, readBytes } from '../support/files/read.js';
import type { FileChanges, Move } from '../support/files/write.js';
import { listMigrationFiles } from './scan.js';

export interface FileMove extends Move {
  /** Some runners repeat the version inside the file. This is the file's text with the new version. */
  content?: string;
}

/** The version stands in the file's name, or in that of the folder that is the migration. */
function replaceVersion(path: string, from: string, to: string, { files }: Layout): string {
  const start = files.subfolders === 'migrations' ? 0 : path.lastIndexOf('/') + 1;
  return path.slice(0, start) + path.slice(start).replace(from, to);
}

/** The file's text under the new version, where that differs. */
function rewriteFile(path: string, from: string, to: string, { directory, restamp }: Layout): string | undefined {
  if (!restamp?.rewriteVersion) return undefined;
  const bytes = readBytes(join(directory, path), LIMITS.outputBytes);
  const isText = bytes.length <= LIMITS.outputBytes && isUtf8(bytes);
  const text = isText ? restamp.rewriteVersion(bytes.toString(), from, to, path) : undefined;
  if (text !== undefined) return text === bytes.toString() ? undefined : text;
  throw new MigrationError(
    'CANNOT_RESTAMP',
    `The runner also reads the version inside ${path}, and it is not clear where ${from} stands there. Change both to ${to} by hand.`,
  );
}

/** With the up first. */
export function listMoves(migration: Migration, version: string, layout: Layout): FileMove[] {
  return listMigrationFiles(migration).map((path) => ({
    from: join(layout.directory, path),
    to: join(layout.directory, replaceVersion(path, migration.version, version, layout)),
    content: rewriteFile(path, migration.version, version, layout),
  }));
}

/**
 * Each migration is a list of moves with its up first. Its other files are copied before the up is renamed, and removed
 * after, so that whenever a run is killed, each up stands under one name only, with its down beside it.
 */
export function toChanges(
  migrations: readonly FileMove[][],
  rewrites: Rewrites,
  { directory }: Layout,
): Required<FileChanges> {
  // Newest first, so that they stay in order throughout.
  const ups = migrations.flatMap((moves) => moves.slice(0, 1)).toReversed();
  const companions = migrations.flatMap((moves) => moves.slice(1));
  const files = [...rewrites].map(([name, content]) => ({ path: join(directory, name), content }));
  const written = files.flatMap(({ path, content }) => (content === undefined ? [] : { path, content }));
  return {
    add: [
      ...companions.map(({ from, to, content }) => ({ path: to, content: content ?? readBytes(from, Infinity) })),
      ...written.filter(({ path }) => !getPathKind(path)),
    ],
    replace: [
      ...ups.flatMap(({ from, content }) => (content === undefined ? [] : { path: from, content })),
      ...written.filter(({ path, content }) => getPathKind(path) && readBytes(path, Infinity).toString() !== content),
    ],
    rename: ups,
    remove: [
      ...companions.map(({ from }) => from),
      ...files.filter(({ path, content }) => content === undefined && getPathKind(path)).map(({ path }) => path),
    ],
  };
}
