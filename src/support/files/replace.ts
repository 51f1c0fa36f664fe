import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { asMigrationError } from '../errors.js';
import { removeFile } from './remove.js';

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
