import { isBlank } from '../text/lines.js';
import { error, type FileCheck, type FolderCheck } from './check.js';

export const runnerFolderRules: FolderCheck = ({ migrations, layout }) => layout.folderProblems?.(migrations) ?? [];

export const runnerFileRules: FileCheck = ({ path, text, migration }, { layout }) => {
  const fault = isBlank(text) ? undefined : layout.contentFault?.(text, migration);
  return fault === undefined ? [] : [error('BAD_CONTENT', [path], fault)];
};
