import { findLateMigrations } from '../git-base.js';
import { listMigrationFiles } from '../scan.js';
import { error, type FolderCheck } from './check.js';

export const baseOrder: FolderCheck = ({ migrations, base, layout }) => {
  if (!base) return [];
  return findLateMigrations(migrations, base, layout).map((migration) =>
    error(
      'OUT_OF_ORDER',
      listMigrationFiles(migration),
      layout.restamp?.relink
        ? `${base.ref} has gained migrations that this new one does not follow. Merge ${base.ref}, and then run: plop-migration restamp --base ${base.ref}`
        : `This new migration does not sort after ${base.migrations.at(-1)?.key} of ${base.ref}, so the runner would not apply it in order, or at all. Run: plop-migration restamp --base ${base.ref}`,
    ),
  );
};
