import { opendirSync } from 'node:fs';
import { join } from 'node:path';
import { readForeignText } from '../../project/project.js';
import type { Sample } from '../../runners/runner.js';

const NAMES_LISTED = 200;
const OLDEST_SAMPLES = 2;
const NEWEST_SAMPLES = 8;
const BYTES_READ = 64 * 1024;

const VERSIONED = /^(?:[VUBvm]_?|Migration|Version)?\d|\d{13}\.[jt]s$/;
const SOURCE_FILE =
  /\.(?:(?:pg?|my)?sql|cql|[cm]?[jt]s|coffee|py|rb|php|go|rs|java|kt|scala|cs|exs|swift|fizz|edgeql|surql|xml|ya?ml)$/i;
const SUPPORT_FILE = /^(?:[._]|index\.)|\.(?:d|test|spec)\.\w+$|_test\.go$/;

/** Whether the name has a version, in any runner's style. */
export function isVersioned(name: string): boolean {
  return VERSIONED.test(name);
}

/** Whether the name is that of a file that could be a migration, or of a folder that could be one. */
export function mayBeMigration(name: string): boolean {
  return SOURCE_FILE.test(name) ? !SUPPORT_FILE.test(name) : isVersioned(name) && !/\.[a-z]\w*$/i.test(name);
}

/** Only some, since a folder may hold thousands. A folder that cannot be read is left for the scan to report. */
export function listSomeNames(folder: string): string[] {
  const names: string[] = [];
  try {
    const listing = opendirSync(folder);
    for (let entry; names.length < NAMES_LISTED && (entry = listing.readSync());) names.push(entry.name);
    listing.closeSync();
  } catch {
    // No names.
  }
  return names;
}

/** The few entries of a folder that show whose migrations it holds. Each is read when its text is first needed. */
export function pickSamples(folder: string, names: readonly string[]): Sample[] {
  const all = names.filter(mayBeMigration).sort();
  const versioned = all.filter(isVersioned);
  const pool = versioned.length > 0 ? versioned : all;
  return [...new Set([...pool.slice(0, OLDEST_SAMPLES), ...pool.slice(-NEWEST_SAMPLES)])].map((name) => {
    let text: string | undefined;
    return { folder, name, text: () => (text ??= readForeignText(join(folder, name), BYTES_READ)) };
  });
}
