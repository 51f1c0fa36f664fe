import { chmodSync, copyFileSync, existsSync, linkSync, mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { asMigrationError, getSystemCode, MigrationError } from '../errors.js';
import {
  closeJournal,
  type Folders,
  getBackupPath,
  getJournalPath,
  getStagedPath,
  type JournalEntry,
  takeFingerprint,
  undoSteps,
} from './journal.js';
import { removeFile } from './remove.js';

export interface NewFile {
  path: string;
  content: string;
  /** It takes the place of a file that exists, such as a runner's list of its migrations. */
  replaces?: boolean;
}

export interface Move {
  from: string;
  to: string;
}

interface FileContent {
  path: string;
  content: string | Buffer;
}

/** Done in this order, and each list in its own, so that a file is there before another refers to it. Paths are absolute. */
export interface FileChanges {
  /** These never overwrite a file. */
  add?: readonly FileContent[];
  replace?: readonly FileContent[];
  /** A file that is replaced too is named there by its old path. */
  rename?: readonly Move[];
  remove?: readonly string[];
}

/** A step whose files are staged, so that it takes one call of the file system. */
interface Step extends JournalEntry {
  take(): void;
}

function refuseExisting(path: string): void {
  if (existsSync(path)) throw new MigrationError('FILE_EXISTS', `${path} already exists, and is never overwritten.`);
}

function publishNewFile(staged: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  try {
    // Unlike a rename, a link never replaces a file.
    linkSync(staged, path);
  } catch (error) {
    refuseExisting(path);
    if (getSystemCode(error) === 'EEXIST') throw error;
    // Some network and Windows drives have no hard links.
    renameSync(staged, path);
  }
}

function moveFile({ from, to }: Move): void {
  mkdirSync(dirname(to), { recursive: true });
  refuseExisting(to);
  renameSync(from, to);
}

function stageSteps(folder: string, { add = [], replace = [], rename = [], remove = [] }: FileChanges): Step[] {
  const steps: Step[] = [];
  const name = (path: string): string => relative(folder, path).replaceAll(sep, '/');
  for (const [index, { path, content }] of [...add, ...replace].entries()) {
    const staged = getStagedPath(folder, index);
    writeFileSync(staged, content, { flag: 'wx' });
    const entry = { path: name(path), fingerprint: takeFingerprint(staged) };
    if (index < add.length) steps.push({ ...entry, action: 'add', take: () => publishNewFile(staged, path) });
    else {
      copyFileSync(path, getBackupPath(folder, index));
      chmodSync(staged, statSync(path).mode);
      steps.push({ ...entry, action: 'replace', take: () => renameSync(staged, path) });
    }
  }
  for (const move of rename) {
    const from = name(move.from);
    const fingerprint = steps.find(({ path }) => path === from)?.fingerprint ?? takeFingerprint(move.from);
    steps.push({ action: 'rename', path: name(move.to), from, fingerprint, take: () => moveFile(move) });
  }
  for (const path of remove) {
    const backup = getBackupPath(folder, steps.length);
    steps.push({ action: 'remove', path: name(path), take: () => renameSync(path, backup) });
  }
  return steps;
}

/** Changes files, all or none, and each appears whole. The caller holds the folder's lock. */
export function writeAll(folders: Folders, changes: FileChanges): void {
  const [folder] = folders;
  let steps: Step[] = [];
  try {
    steps = stageSteps(folder, changes);
    writeFileSync(getJournalPath(folder), JSON.stringify(steps));
    for (const step of steps) step.take();
  } catch (error) {
    undoSteps(folders, steps);
    throw asMigrationError(error, 'WRITE_FAILED', `Cannot write to ${folder}`);
  } finally {
    closeJournal(folders, steps);
  }
}

/** Writes one file so that a reader sees its old content or its new, never a part. */
export function replaceFile(path: string, content: string): void {
  const temporary = join(dirname(path), `.plop-migration-replace-${process.pid}.tmp`);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(temporary, content);
    renameSync(temporary, path);
  } catch (error) {
    removeFile(temporary);
    throw asMigrationError(error, 'WRITE_FAILED', `Cannot write ${path}`);
  }
}
