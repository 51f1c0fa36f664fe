import type { Problem } from '../../support/findings.js';
import { getFileName } from '../../support/files/paths.js';
import { listMigrationFiles } from '../scan.js';
import type { Migration } from '../../runners/runner.js';
import { error, type FolderCheck } from './check.js';

const withoutVersion = ({ key, version }: Migration): string => getFileName(key.replace(version, ''));

/** A database may already have applied what the base has, so this branch must leave it alone. */
export const baseChanges: FolderCheck = ({ migrations, base }) => {
  if (!base) return [];
  const here = new Set(migrations.flatMap(listMigrationFiles));
  const atFork = new Set(base.atFork.flatMap(listMigrationFiles));
  const added = migrations.filter((migration) => !base.has(migration));
  const addedByTrait = new Map(
    added.flatMap((migration) => [
      [migration.version, migration],
      [withoutVersion(migration), migration],
    ]),
  );
  const restore = `Restore it with "git checkout ${base.ref} -- <file>", and put the change in a new migration.`;

  return base.migrations.flatMap((migration) => {
    const problems: Problem[] = [];
    const edited = listMigrationFiles(migration).filter((path) => base.edited.has(path));
    // What the base gained after the fork was never here to be deleted.
    const gone = listMigrationFiles(migration).filter((path) => atFork.has(path) && !here.has(path));
    const successor = addedByTrait.get(migration.version) ?? addedByTrait.get(withoutVersion(migration));
    if (edited.length > 0)
      problems.push(error('BASE_EDITED', edited, `This branch edited a migration that ${base.ref} has. ${restore}`));
    if (gone.length > 0 && successor) {
      problems.push(
        error(
          'BASE_RENAMED',
          [...gone, ...listMigrationFiles(successor)],
          `This branch renamed a migration that ${base.ref} has. Give it its name back.`,
        ),
      );
    } else if (gone.length > 0) {
      problems.push(error('BASE_DELETED', gone, `This branch deleted a migration that ${base.ref} has. ${restore}`));
    }
    return problems;
  });
};
