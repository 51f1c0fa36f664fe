import type { Problem } from '../../support/findings.js';
import { describeUnfinished, findPassedOver, isEmpty, listLooseFiles, NOT_A_MIGRATION } from '../passed-over.js';
import { listMigrationFiles } from '../scan.js';
import { error, type FolderCheck, warning } from './check.js';

export const fileNames: FolderCheck = (folder) => {
  const { migrations, unfinished, layout } = folder;
  const problems: Problem[] = [...migrations.flatMap(listMigrationFiles), ...listLooseFiles(folder)].flatMap((path) => {
    const fault = layout.checks?.findNameFault?.(path);
    return fault === undefined ? [] : [error('BAD_FILE_NAME', [path], fault)];
  });
  // Those that were passed over for a reason of the runner's own have a finding already.
  const unread = findPassedOver(folder, layout).flatMap(({ path, reason }) => (reason === NOT_A_MIGRATION ? path : []));
  if (unread.length > 0) {
    problems.push(
      isEmpty(folder, layout)
        ? error('NOTHING_READ', unread, NOT_A_MIGRATION)
        : warning('FILES_PASSED_OVER', unread, NOT_A_MIGRATION),
    );
  }
  if (unfinished.length > 0) problems.push(error('UNFINISHED_CHANGE', unfinished, describeUnfinished(unfinished)));
  return problems;
};
