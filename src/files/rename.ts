import { constants, copyFileSync, renameSync } from 'node:fs';
import { asMigrationError } from '../errors.js';
import { removeFile } from './remove.js';
import { refuseExisting } from './write.js';

export interface Move {
  from: string;
  to: string;
}

/**
 * Renames migrations, each a list of moves with its up first: all, or none. Whenever a run is killed, each up stands
 * under one name only, with its down beside it. The caller holds the folder's lock.
 */
export function renameAll(migrations: readonly (readonly Move[])[]): void {
  const undo: (() => void)[] = [];
  const companions = migrations.flatMap((moves) => moves.slice(1));
  try {
    for (const { from, to } of companions) {
      copyFileSync(from, to, constants.COPYFILE_EXCL);
      undo.push(() => removeFile(to));
    }
    // Newest first, so that they stay in order throughout.
    for (const { from, to } of migrations.flatMap((moves) => moves.slice(0, 1)).toReversed()) {
      refuseExisting(to);
      renameSync(from, to);
      undo.push(() => renameSync(to, from));
    }
  } catch (error) {
    for (const step of undo.toReversed()) step();
    throw asMigrationError(error, 'WRITE_FAILED', 'Nothing was renamed');
  }
  for (const { from } of companions) removeFile(from);
}
