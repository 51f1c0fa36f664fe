import { join } from 'node:path';
import { getErrorMessage } from '../../support/errors.js';
import type { Problem } from '../../support/findings.js';
import { decodeText, readBytes, tooLarge } from '../../support/files/read.js';
import { LIMITS } from '../../support/files/limits.js';
import type { Migration } from '../../runners/runner.js';
import { baseChanges } from './base-changes.js';
import { baseOrder } from './base-order.js';
import { type CheckedFolder, error, type FileCheck, type FolderCheck } from './check.js';
import { conflictMarkers } from './conflict-markers.js';
import { duplicateVersions } from './duplicate-versions.js';
import { emptyFile } from './empty-file.js';
import { fileNames } from './file-names.js';
import { futureVersions } from './future-versions.js';
import { hiddenRows } from './hidden-rows.js';
import { pairs } from './pairs.js';
import { placeholders } from './placeholders.js';
import { runnerFileRules, runnerFolderRules } from './runner-rules.js';
import { sqlHazards } from './sql-hazards.js';

const FOLDER_CHECKS: FolderCheck[] = [
  duplicateVersions,
  pairs,
  fileNames,
  futureVersions,
  runnerFolderRules,
  baseOrder,
  baseChanges,
];
const FILE_CHECKS: FileCheck[] = [emptyFile, conflictMarkers, placeholders, runnerFileRules, sqlHazards, hiddenRows];

function checkFile(path: string, migration: Migration, folder: CheckedFolder): Problem[] {
  let text: string;
  try {
    const bytes = readBytes(join(folder.layout.directory, path), LIMITS.outputBytes);
    if (bytes.length > LIMITS.outputBytes) throw tooLarge('This file', LIMITS.outputBytes);
    text = decodeText(bytes, 'This file');
    if (text !== '' && bytes.includes(0))
      throw new Error('This file is UTF-16, and runners read UTF-8. Save it as UTF-8.');
  } catch (cause) {
    return [error('UNREADABLE_FILE', [path], getErrorMessage(cause))];
  }
  const problems = FILE_CHECKS.flatMap((check) => check({ path, text, migration }, folder));
  // Nobody may edit what the base has, so its warnings would fail every branch with no way out.
  return folder.base?.has(migration) ? problems.filter(({ severity }) => severity === 'error') : problems;
}

/** Reads one file at a time, and changes nothing. */
export function checkFolder(folder: CheckedFolder): Problem[] {
  return [
    ...FOLDER_CHECKS.flatMap((check) => check(folder)),
    ...folder.migrations.flatMap((migration) =>
      [migration.up, migration.down].flatMap((path) => (path === undefined ? [] : checkFile(path, migration, folder))),
    ),
  ];
}
