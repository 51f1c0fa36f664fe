import { filesOf } from '../folder/scan.js';
import { duplicatesAmong } from '../folder/versions.js';
import { error, type FolderCheck, warning } from './check.js';

export const duplicateVersions: FolderCheck = ({ migrations, layout }) =>
  duplicatesAmong(migrations, layout).map((set) =>
    (layout.duplicates === 'tolerated' ? warning : error)(
      'DUPLICATE_VERSION',
      set.flatMap(filesOf),
      `${set.length} migrations have version ${set[0]?.version}. ${layout.howToMove ? 'Give each its own.' : 'Move the unapplied ones with: plop-migration restamp <file>'}`,
    ),
  );
