import type { Layout, Migration } from '../runners/runner.js';
import { isInFuture } from '../runners/versions/scheme.js';
import { MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import { quoteValue } from '../support/text/lines.js';
import { listMigrationFiles } from './scan.js';

const getMigrationName = (migration: Migration): string => String(listMigrationFiles(migration)[0]);

/** The sets of migrations that share a version. `migrations` is in order. */
export function findDuplicates(migrations: readonly Migration[], { versions }: Layout): Migration[][] {
  const sets: Migration[][] = [];
  let previous: Migration | undefined;
  for (const migration of migrations) {
    if (migration.up === undefined) continue;
    if (previous && versions.compare(previous.version, migration.version) === 0) {
      if (sets.at(-1)?.at(-1) !== previous) sets.push([previous]);
      sets.at(-1)?.push(migration);
    }
    previous = migration;
  }
  return sets;
}

/** Reports the duplicates that are already there, or refuses to go on where the runner would. */
export function reportDuplicates(migrations: readonly Migration[], layout: Layout): Warning[] {
  const warnings = findDuplicates(migrations, layout).map((set): Warning => ({
    code: 'DUPLICATE_VERSION',
    message: `${set.map(getMigrationName).join(' and ')} have a duplicate version. ${layout.versions.isChained ? 'Give one of them another.' : 'Move the unapplied one with: plop-migration restamp <file>'}`,
  }));
  if (layout.checks?.duplicates !== 'error' || warnings.length === 0) return warnings;
  throw new MigrationError('DUPLICATE_VERSION', warnings.map(({ message }) => message).join('\n'));
}

/** The same, for a new migration. Duplicates that the runner tolerates do it no harm, and `check` reports them. */
export function checkDuplicates(migrations: readonly Migration[], layout: Layout): Warning[] {
  return layout.checks?.duplicates === 'tolerated' ? [] : reportDuplicates(migrations, layout);
}

export function checkVersionForm(given: unknown, { versions }: Layout): string {
  const version = String(given);
  if (versions.accepts(version)) return version;
  throw new MigrationError('INVALID_TIMESTAMP', `The timestamp ${quoteValue(given)} must be ${versions.form}.`);
}

export function refuseTaken(version: string, migrations: readonly Migration[], { versions }: Layout): void {
  const owner = migrations.find((migration) => versions.compare(migration.version, version) === 0);
  if (owner) {
    throw new MigrationError(
      'VERSION_TAKEN',
      `Version ${version} is already taken by ${getMigrationName(owner)}. Choose another timestamp, or give none.`,
    );
  }
}

export interface VersionRequest {
  /** This one or an error. */
  pinned?: string;
  /** This one, as long as it still sorts last. */
  preferred?: string;
}

/** `count` consecutive versions for new migrations, and what the user should know about them. */
export function chooseVersions(
  count: number,
  migrations: readonly Migration[],
  layout: Layout,
  now: Date,
  { pinned, preferred }: VersionRequest = {},
): { versions: string[]; warnings: Warning[] } {
  const scheme = layout.versions;
  const newest = migrations.at(-1);
  const existing = migrations.map(({ version }) => version);
  // In a chain every new version comes last, but the one after the newest may be taken by an earlier link.
  const isTaken = (version: string): boolean =>
    scheme.isChained === true && migrations.some((migration) => migration.version === version);
  const sortsLast = (version: string): boolean =>
    scheme.isChained ? !isTaken(version) : !newest || scheme.compare(version, newest.version) > 0;
  const after = (previous: string | undefined, time: Date): string => {
    let version = scheme.next(previous, time, existing);
    while (isTaken(version)) version = scheme.next(version, time);
    return version;
  };
  const first = pinned ?? (preferred && sortsLast(preferred) ? preferred : after(newest?.version, now));
  const versions = [first];
  while (versions.length < count) {
    const previous = String(versions.at(-1));
    versions.push(after(previous, scheme.getTime(previous) ?? (scheme.isChained ? now : new Date(0))));
  }

  const warnings: Warning[] = [];
  if (pinned !== undefined) for (const version of versions) refuseTaken(version, migrations, layout);
  if (newest && !sortsLast(first)) {
    const message = `Version ${first} sorts before ${getMigrationName(newest)}. Where that one is already applied, the runner may never apply this one.`;
    warnings.push({ code: 'OUT_OF_ORDER', message });
  }
  if (newest && isInFuture(newest.version, scheme, now)) {
    const message = `${getMigrationName(newest)} is dated in the future, so new versions follow it and not the clock. If it is unapplied, move it with: plop-migration restamp <file>`;
    warnings.push({ code: 'FUTURE_VERSION', message });
  }
  if (preferred && preferred !== first) {
    const message = `Version ${preferred} no longer sorts last, so this migration is ${first}. Earlier actions saw ${preferred}.`;
    warnings.push({ code: 'VERSION_MOVED', message });
  }
  return { versions, warnings };
}
