import { rmdirSync, unlinkSync } from 'node:fs';
import { upward } from './paths.js';

/** For clean-up, which must not hide the error that caused it. Tells whether the file was there. */
export function removeFile(path: string): boolean {
  try {
    unlinkSync(path);
    return true;
  } catch {
    return false;
  }
}

/** Removes `folder` and those above it, up to and including `topmost`, as far as they are empty. */
export function removeEmptyFolders(folder: string, topmost: string): void {
  try {
    for (const current of upward(folder)) {
      if (current.length < topmost.length) break;
      rmdirSync(current);
    }
  } catch {
    // Not empty: something else lives there.
  }
}
