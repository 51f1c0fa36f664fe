import { resolve } from 'node:path';
import { MigrationError } from '../support/errors.js';
import { getFileName, pathInside } from '../support/files/paths.js';
import { listMigrationFiles } from './scan.js';
import type { Layout, Migration } from '../runners/runner.js';
import { didYouMean } from '../support/text/suggest.js';

/** The migration that a user means by one of its files: a path from where they stand, or from the migrations folder. */
export function findNamedMigration(
  file: string,
  migrations: readonly Migration[],
  { directory }: Layout,
  cwd: string,
): Migration {
  const paths = [cwd, directory].map((folder) => pathInside(directory, resolve(folder, file)));
  const migration = migrations.find((candidate) => listMigrationFiles(candidate).some((path) => paths.includes(path)));
  if (migration?.up) return migration;
  const hint = migration ? ' It has no up.' : didYouMean(getFileName(file), migrations.flatMap(listMigrationFiles));
  throw new MigrationError('MIGRATION_NOT_FOUND', `${file} is not a migration in ${directory}.${hint}`);
}
