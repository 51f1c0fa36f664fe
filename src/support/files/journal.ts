import { existsSync, lstatSync, readFileSync, readdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathInside } from './paths.js';
import { removeEmptyFolders, removeFile } from './remove.js';

/** One step of a change. Paths are relative to the folder that holds the journal. */
export interface JournalEntry {
  action: 'add' | 'replace' | 'rename' | 'remove';
  path: string;
  /** Where a renamed file was. */
  from?: string;
  /** Of the file that the step puts at `path`. It tells that from one that somebody else has made or edited. */
  fingerprint?: string;
}

/** The folder that holds the journal, and the others that a change may touch. */
export type Folders = readonly [string, ...string[]];

// Dot-files that end in .tmp: no runner loads them.
const TEMPORARY_NAME = /^\.plop-migration-\d+(?:-old)?\.tmp$/;
export const getJournalPath = (folder: string): string => join(folder, '.plop-migration-journal.tmp');
export const getStagedPath = (folder: string, index: number): string => join(folder, `.plop-migration-${index}.tmp`);
export const getBackupPath = (folder: string, index: number): string =>
  join(folder, `.plop-migration-${index}-old.tmp`);

export function takeFingerprint(path: string): string | undefined {
  const stats = existsSync(path) ? lstatSync(path) : undefined;
  return stats && [stats.ino, stats.size, stats.mtimeMs].join();
}

/** Earlier releases wrote each entry as a list. */
function toEntry(stored: JournalEntry | [string, string, boolean?]): JournalEntry {
  if (!Array.isArray(stored)) return stored;
  const [path, fingerprint, replaces] = stored;
  return { action: replaces ? 'replace' : 'add', path, fingerprint };
}

function readJournal(folder: string): JournalEntry[] {
  const path = getJournalPath(folder);
  if (!existsSync(path)) return [];
  try {
    const journal = (JSON.parse(readFileSync(path, 'utf8')) as JournalEntry[]).map(toEntry);
    return journal.every((entry) => typeof entry.path === 'string') ? journal : [];
  } catch {
    // There is only a part of a journal, so nothing had been changed.
    return [];
  }
}

function isDone(folder: string, { action, path }: JournalEntry, index: number): boolean {
  if (action === 'replace') return !existsSync(getStagedPath(folder, index));
  return existsSync(join(folder, path)) !== (action === 'remove');
}

/** Holds also for a removed file, which has no fingerprint. */
function isAsWritten(folder: string, { path, fingerprint }: JournalEntry): boolean {
  return takeFingerprint(join(folder, path)) === fingerprint;
}

function mustUndo(folder: string, journal: readonly JournalEntry[]): boolean {
  const done = journal.filter((entry, index) => isDone(folder, entry, index));
  // A renamed up that somebody has edited since stays where it is, and so must its down.
  return done.length < journal.length && done.every((entry) => entry.action !== 'rename' || isAsWritten(folder, entry));
}

/** A journal may have been committed, and so come from anybody: it reaches nothing outside the folders. */
function findOwner(folders: Folders, path: string): string | undefined {
  return folders.find((folder) => pathInside(folder, join(folders[0], path)));
}

/** Takes the steps back, last first, except where somebody has edited a file since. */
export function undoSteps(folders: Folders, journal: readonly JournalEntry[]): void {
  const [folder] = folders;
  for (const [index, entry] of [...journal.entries()].toReversed()) {
    const { action, path, from = path } = entry;
    if (!findOwner(folders, path) || !findOwner(folders, from) || !isAsWritten(folder, entry)) continue;
    const backup = getBackupPath(folder, index);
    if (action === 'add') removeFile(join(folder, path));
    else if (action !== 'rename' && existsSync(backup)) renameSync(backup, join(folder, path));
    else if (action === 'rename' && !existsSync(join(folder, from))) renameSync(join(folder, path), join(folder, from));
  }
}

/** Removes the journal, the temporary files, and the folders left empty, which some runners take for migrations. */
export function closeJournal(folders: Folders, journal: readonly JournalEntry[]): void {
  const [folder] = folders;
  for (const path of journal.flatMap(({ path, from }) => [path, from ?? path])) {
    const owner = findOwner(folders, path);
    if (owner) removeEmptyFolders(dirname(join(folder, path)), join(owner, '_'));
  }
  removeFile(getJournalPath(folder));
  for (const name of readdirSync(folder)) if (TEMPORARY_NAME.test(name)) removeFile(join(folder, name));
}

/** Takes back what a killed run had done of an incomplete change. The caller holds the folder's lock. */
export function recoverFolder(folders: Folders): void {
  const journal = readJournal(folders[0]);
  if (mustUndo(folders[0], journal)) undoSteps(folders, journal);
  closeJournal(folders, journal);
}

/** What `recoverFolder` would take back. The run that did it may have been killed, or still be at work. */
export function listUnfinishedSteps(folder: string): JournalEntry[] {
  const journal = readJournal(folder);
  return mustUndo(folder, journal) ? journal.filter((entry) => isAsWritten(folder, entry)) : [];
}
