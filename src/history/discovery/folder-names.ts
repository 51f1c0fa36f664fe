// What the names of a folder and its files suggest, before any tool is asked about them.
import { basename, join } from 'node:path';
import { OTHER_TOOLS } from './other-tools.js';
import { isVersioned, listSomeNames, mayBeMigration, pickSamples } from './samples.js';
import type { Listing } from './search.js';

const MIGRATIONS_FOLDER = /migrat|evolutions|changelog|alembic|liquibase|flyway/i;
const DATABASE_FOLDER =
  /^(?:db|database|sql|schemas?|ddl|versions|changes|deltas?|patches|upgrades?|updates|drizzle)$/i;
const MIGRATIONS_IN_CODE = /^migrations\.(?:go|rs)$/;
const FOLDER_MARKERS = OTHER_TOOLS.map(({ folderMarker }) => folderMarker);
const TELLING_SQL_NAME = /^V\d.*\.(?:sql|SQL)$|\.(?:up|do)\.\w*sql$/;
const COUNTED_FILE = /^\d+[_-].*\.(?:[cm]?[jt]s|sql)$/;
const TIMESTAMPED = /^\D*(?:\d{12}|\d{4}[-_]\d\d[-_]\d\d[-_T]\d\d)/;

/** The last two parts of a path, so that `migrations/postgres` counts as a migrations folder. */
function isNamedLike(pattern: RegExp, path: string): boolean {
  return path
    .split('/')
    .slice(-2)
    .some((part) => pattern.test(part));
}

export function hasTimestamp(name: string): boolean {
  return TIMESTAMPED.test(name);
}

/** Whether a config that names this path likely means a compiled copy of the migrations. */
export function isBuildOutput(path: string): boolean {
  return /(?:^|\/)(?:\.?build|\.next|\.output|dist|out|target)\//.test(path);
}

/** Whether the path is one that migrations might have, unlike `scripts` or `db/queries`. */
export function isNamedLikeHistory(path: string): boolean {
  return isNamedLike(MIGRATIONS_FOLDER, path) || DATABASE_FOLDER.test(basename(path));
}

/** Whether the folder is worth reading. `path` is the folder as seen from the project's root. */
export function mayHoldMigrations(path: string, { folder, names }: Listing): boolean {
  if (isNamedLike(MIGRATIONS_FOLDER, path) || path.endsWith('versions')) return true;
  if (names.some((name) => FOLDER_MARKERS.includes(name) || MIGRATIONS_IN_CODE.test(name))) return true;
  const versioned = names.filter((name) => isVersioned(name) && mayBeMigration(name));
  // Drizzle keeps its journal in meta/.
  if (versioned.length > 0 && (isNamedLike(DATABASE_FOLDER, path) || names.includes('meta'))) return true;
  if (versioned.some((name) => TELLING_SQL_NAME.test(name) || hasTimestamp(name))) return true;
  // Lessons and queries are numbered too, so one file must show an `up` before more are read.
  const [first] = pickSamples(
    folder,
    versioned.filter((name) => COUNTED_FILE.test(name)),
  );
  return first !== undefined && /\bup\b/i.test(first.text());
}

/**
 * Whether a folder that no tool claims holds a database's history. Numbered SQL in a migrations folder surely does.
 * Scripts there may as well upgrade settings, and numbered SQL elsewhere may only fill a container's database.
 */
export function rateUnclaimedFolder(path: string, { folder, names }: Listing): 'sure' | 'possible' | undefined {
  const files = names.filter((name) => name.includes('.') && mayBeMigration(name));
  const sqlFiles = files.filter((name) => isVersioned(name) && /\.[sc]ql$/.test(name));
  if (!isNamedLike(MIGRATIONS_FOLDER, path)) {
    if (files.some((name) => MIGRATIONS_IN_CODE.test(name))) return 'possible';
    return sqlFiles.length > 1 && isNamedLike(DATABASE_FOLDER, path) ? 'possible' : undefined;
  }
  const holdsSql = (name: string): boolean => listSomeNames(join(folder, name)).some((inner) => inner.endsWith('.sql'));
  if (sqlFiles.length > 0 || names.filter(isVersioned).some(holdsSql)) return 'sure';
  // MSR's folder may hold helper scripts before it holds a migration.
  const isEvidence = (name: string): boolean =>
    !/\.(?:xml|ya?ml)$/.test(name) && (isVersioned(name) || !/\.[cm]?[jt]s$/.test(name));
  const hasUp = pickSamples(folder, files).some(({ text }) => /\bup\s*[(=:]/.test(text()));
  return (hasUp || files.some(isEvidence)) && /migrat/i.test(path) ? 'possible' : undefined;
}
