import { join, sep } from 'node:path';
import type { Ignore } from 'ignore';
import { MigrationError } from '../../support/errors.js';
import { pathInside, upward } from '../../support/files/paths.js';
import { loadLibrary } from '../../support/load-library.js';
import { findRepository, readForeignText } from '../../project/project.js';
import { listEntries } from '../../runners/folders.js';

const MAX_FOLDERS = 50_000;

function matchWholeName(patterns: Record<string, RegExp>): RegExp {
  return new RegExp(
    `^(?:${Object.values(patterns)
      .map(({ source }) => source)
      .join('|')})$`,
    'i',
  );
}

const FOREIGN_FOLDER = matchWholeName({
  dependencies: /node_modules|bower_components|vendor|third[-_]?party|site-packages|venv|deps|Pods/,
  buildOutput: /_?build|dist|out|target|obj|coverage|__pycache__|tmp/,
});
const SIDE_FOLDER = matchWholeName({
  tests:
    /(?:.*[-_.])?(?:tests?|e2e|fixtures?)_*|tests?[-_].*|test(?:data|ing|Fixtures)|specs?|cypress|_*(?:mocks|snapshots)_*/,
  examples:
    /(?:.*[-_])?(?:examples?|samples?)|examples?[-_].*|demos?|docs?|templates?|playgrounds?|bench(?:marks?|es)?/,
  seeds: /(?:.*[-_])?seed(?:s|ers?)?|.*init-?db.*|(?:db|sql|postgres|mysql)?[-_]?init(?:[-_](?:scripts|sql))?/,
  retired: /(?:.*[-_.])?(?:old|archived?|bak)|(?:old|legacy)[-_]migrations?|migrations?[-_](?:legacy|backup)/,
});
// Below this the folders are Java packages, and com/example/demo is no example.
const JAVA_SOURCES = /[\\/]src[\\/]main[\\/](?:java|kotlin)\b/;

export interface Listing {
  folder: string;
  names: string[];
}

interface IgnoreFile {
  folder: string;
  rules: Ignore;
}

function readIgnoreFile(folder: string, name = '.gitignore'): IgnoreFile[] {
  const path = join(folder, name);
  const text = readForeignText(path);
  if (text === '') return [];
  const createRules = loadLibrary<typeof import('ignore')>('ignore');
  const rules = createRules({ ignorecase: false }).add(text);
  return [{ folder, rules }];
}

/** The ignore files that apply to `root` from outside it, nearest first. */
function readOuterIgnoreFiles(root: string): IgnoreFile[] {
  const repository = findRepository(root);
  if (repository === undefined) return [];
  const parents = [...upward(root)].slice(1).filter((folder) => pathInside(repository, folder) !== undefined);
  const files = [
    ...parents.flatMap((folder) => readIgnoreFile(folder)),
    ...readIgnoreFile(repository, '.git/info/exclude'),
  ];
  // A project that the repository around it ignores is no part of that repository.
  return root !== repository && isIgnored(root, files) ? [] : files;
}

/** As in git, the nearest file that has a rule for the folder decides. */
function isIgnored(path: string, ignoreFiles: readonly IgnoreFile[]): boolean {
  for (const { folder, rules } of ignoreFiles) {
    const inside = path.slice(folder.length).replaceAll(sep, '/').replace(/^\//, '');
    const { ignored, unignored } = rules.test(`${inside}/`);
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** Whether a folder of this name holds tests, examples, seeds or something retired, and so not the live history. */
export function isSideFolderName(name: string): boolean {
  return SIDE_FOLDER.test(name);
}

function isSkipped({ folder, names }: Listing, name: string): boolean {
  // Go projects keep their packaging in build/, and often their migrations with it.
  if (name === 'build' && names.includes('go.mod')) return false;
  return name.startsWith('.') || ((FOREIGN_FOLDER.test(name) || isSideFolderName(name)) && !JAVA_SOURCES.test(folder));
}

export interface SearchOptions {
  /** Keeps the search to this folder, those below it and those on the way to it. */
  within?: string;
  limit?: number;
}

/** Lists `root` and the project's own folders below it, parents first. It follows no link. */
export function searchFolders(root: string, { within, limit = MAX_FOLDERS }: SearchOptions = {}): Listing[] {
  const isInScope = (path: string): boolean =>
    !within || (pathInside(within, path) ?? pathInside(path, within)) !== undefined;
  const listings: Listing[] = [];
  const queue = [{ folder: root, outerIgnoreFiles: readOuterIgnoreFiles(root) }];
  for (const { folder, outerIgnoreFiles } of queue) {
    if (listings.length === limit) {
      const problem = `The search for migrations stopped at its limit of ${limit} folders below ${root}.`;
      throw new MigrationError('UNKNOWN_DIRECTORY', `${problem} Pass --dir and --runner, or start nearer to them.`);
    }
    const entries = listEntries(folder);
    const names = entries.map(({ name }) => name);
    if (names.includes('pyvenv.cfg')) continue;
    listings.push({ folder, names });
    const ignoreFiles = names.includes('.gitignore')
      ? [...readIgnoreFile(folder), ...outerIgnoreFiles]
      : outerIgnoreFiles;
    for (const entry of entries) {
      if (!entry.isDirectory() || isSkipped({ folder, names }, entry.name)) continue;
      const path = join(folder, entry.name);
      if (isInScope(path) && !isIgnored(path, ignoreFiles)) queue.push({ folder: path, outerIgnoreFiles: ignoreFiles });
    }
  }
  return listings;
}
