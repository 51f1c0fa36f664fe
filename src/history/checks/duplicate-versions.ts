import { listMigrationFiles } from '../scan.js';
import { findDuplicates } from '../versions.js';
import { error, type FolderCheck, warning } from './check.js';

export const duplicateVersions: FolderCheck = ({ migrations, layout }) =>
  findDuplicates(migrations, layout).map((set) =>
    (layout.checks?.duplicates === 'tolerated' ? warning : error)(
      'DUPLICATE_VERSION',
      set.flatMap(listMigrationFiles),
      `${set.length} migrations have version ${set[0]?.version}. ${layout.versions.isChained ? 'Give each its own.' : 'Move the unapplied ones with: plop-migration restamp <file>'}`,
    ),
  );
