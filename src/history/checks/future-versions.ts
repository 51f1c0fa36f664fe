import { listMigrationFiles } from '../scan.js';
import { isInFuture } from '../../runners/versions/scheme.js';
import { type FolderCheck, warning } from './check.js';

export const futureVersions: FolderCheck = ({ migrations, layout, now }) =>
  migrations
    .slice(migrations.findLastIndex(({ version }) => !isInFuture(version, layout.versions, now)) + 1)
    .map((migration) =>
      warning(
        'FUTURE_VERSION',
        listMigrationFiles(migration),
        `Version ${migration.version} is in the future, and every new migration has to follow it. If it is unapplied, move it with: plop-migration restamp <file>`,
      ),
    );
