import { existsSync } from 'node:fs';
import { type Folders, getJournalPath, recoverFolder } from '../support/files/journal.js';
import { withFolderLock } from '../support/files/lock.js';
import { type FileChanges, writeAll } from '../support/files/write.js';
import type { Layout } from '../runners/runner.js';
import { type FolderContents, refuseFileAsFolder, scanFolder } from './scan.js';

const listFolders = ({ directory, settings }: Layout): Folders => [directory, ...(settings.locations ?? [])];

/**
 * The one way to change a history. `plan` says from the folder's contents what to add, replace, rename and remove, and
 * all or none of that is done, while no other run can interfere. A dry run only plans, and touches nothing.
 */
export async function changeHistory<Plan extends FileChanges>(
  layout: Layout,
  { dryRun }: { dryRun?: boolean },
  plan: (contents: FolderContents) => Plan | Promise<Plan>,
): Promise<Plan> {
  if (dryRun) return plan(scanFolder(layout));
  refuseFileAsFolder(layout.directory);
  return withFolderLock(layout.directory, async (confirmLock) => {
    recoverFolder(listFolders(layout));
    const planned = await plan(scanFolder(layout));
    confirmLock();
    writeAll(listFolders(layout), planned);
    return planned;
  });
}

/** For a run that reads the history before it takes the lock, so that it reads what it will find there. */
export async function clearUnfinishedChange(layout: Layout, { dryRun }: { dryRun?: boolean }): Promise<void> {
  if (dryRun || !existsSync(getJournalPath(layout.directory))) return;
  await withFolderLock(layout.directory, () => recoverFolder(listFolders(layout)));
}
