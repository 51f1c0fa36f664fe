import { isBlank } from '../../support/text/lines.js';
import { error, type FileCheck, warning } from './check.js';

export const emptyFile: FileCheck = ({ path, text }, { layout }) => {
  const report = layout.checks?.allowsEmptyFiles ? warning : error;
  const message = 'This file is empty. If no database has applied the migration, write it or delete it.';
  return isBlank(text) ? [report('EMPTY_FILE', [path], message)] : [];
};
