import type { Layout, MigrationFile } from '../../runners/runner.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Code } from '../../support/codes.js';
import type { Problem } from '../../support/findings.js';
import type { Base } from '../git-base.js';
import type { FolderContents } from '../scan.js';

export interface CheckedFolder extends FolderContents {
  layout: Layout;
  now: Date;
  dialect: Dialect;
  base?: Base;
}

/** Checks report paths relative to the migrations folder. */
export type FolderCheck = (folder: CheckedFolder) => Problem[];
export type FileCheck = (file: MigrationFile, folder: CheckedFolder) => Problem[];

export const error = (code: Code, files: string[], message: string): Problem => ({
  code,
  severity: 'error',
  files,
  message,
});
export const warning = (code: Code, files: string[], message: string): Problem => ({
  code,
  severity: 'warning',
  files,
  message,
});
