import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { MigrationError } from '../support/errors.js';
import { findUpward, pathInside } from '../support/files/paths.js';
import { getPathKind } from '../support/files/read.js';
import type { BaseBranch, FolderState, Layout, Migration } from '../runners/runner.js';
import type { Environment } from '../templates/variables/variables.js';
import { parseMigrationPaths } from './scan.js';

/** The migrations folder as another branch has it. Paths are relative to the folder. */
export interface Base extends BaseBranch {
  /** Where this branch forked from it. */
  atFork: Migration[];
  /** Files whose content here is neither that of the tip nor that of the fork. */
  edited: Set<string>;
  /** Whether the base has, or had, this migration. */
  has(migration: Migration): boolean;
}

interface Git {
  /** The migrations folder, from where git runs. */
  folder: string;
  run(...args: string[]): SpawnSyncReturns<string>;
  /** The output. Nothing if it fails. */
  ask(...args: string[]): string | undefined;
}

function openGit({ directory }: Layout, environment: Environment): Git {
  // The branch may have deleted the folder itself.
  const cwd = String(findUpward(directory, (path) => getPathKind(path) === 'folder'));
  // A git hook sets these for the top of the work tree, and we run below it.
  const env = {
    ...environment,
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
    GIT_INDEX_FILE: undefined,
    GIT_OPTIONAL_LOCKS: '0',
  };
  const options = { cwd, env, encoding: 'utf8', maxBuffer: Infinity } as const;
  const run: Git['run'] = (...args) =>
    spawnSync('git', ['--literal-pathspecs', '-c', 'core.fileMode=false', ...args], options);
  const ask = (...args: string[]): string | undefined => {
    const { status, stdout } = run(...args);
    return status === 0 ? stdout : undefined;
  };
  return { folder: pathInside(cwd, directory) || '.', run, ask };
}

const USUAL_BRANCHES = ['origin/HEAD', 'origin/main', 'origin/master', 'main', 'master'];

/** Nothing outside a repository, or where none of the usual names is a branch. */
export function findDefaultBranch(layout: Layout, environment: Environment): string | undefined {
  const { ask } = openGit(layout, environment);
  for (const name of USUAL_BRANCHES) {
    const found = ask('rev-parse', '--verify', '--quiet', '--abbrev-ref', name)?.trim();
    if (found) return found;
  }
  return undefined;
}

export function readBase(ref: string, layout: Layout, environment: Environment): Base {
  const { folder, run, ask } = openGit(layout, environment);

  function git(args: string[], failure?: MigrationError): string {
    const { status, stdout, stderr, error } = run(...args);
    if (status === 0) return stdout;
    throw (
      failure ??
      new MigrationError('GIT_FAILED', `--base needs git and a repository: ${error?.message ?? stderr.trim()}`)
    );
  }
  const paths = (...args: string[]): string[] =>
    git([...args, '--', folder])
      .split('\0')
      .filter(Boolean)
      .map((path) => (folder === '.' ? path : path.slice(folder.length + 1)));

  if (git(['rev-parse', '--is-shallow-repository']).trim() === 'true') {
    const wayOut = 'Run "git fetch --unshallow", or check out with "fetch-depth: 0" in GitHub Actions.';
    throw new MigrationError(
      'SHALLOW_CLONE',
      `This is a shallow clone, which hides where the branch left "${ref}". ${wayOut}`,
    );
  }
  const unknown = new MigrationError(
    'UNKNOWN_REF',
    `git knows no commit "${ref}". Check the name, or fetch it, as in "git fetch origin main".`,
  );
  const tip = git(['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`], unknown).trim();
  const unrelated = new MigrationError(
    'UNKNOWN_REF',
    `This branch and "${ref}" share no commit. Name the branch that it merges into.`,
  );
  const fork = git(['merge-base', tip, 'HEAD'], unrelated).trim();

  const listCommitFiles = (commit: string): string[] => paths('ls-tree', '-r', '-z', '--name-only', commit);
  const changedSince = (commit: string): string[] =>
    paths('diff', '-z', '--name-only', '--relative', '--no-renames', '--diff-filter=MT', commit);
  const forkFiles = new Set(listCommitFiles(fork));
  const changedHere = new Set(changedSince(fork));
  const migrations = parseMigrationPaths(listCommitFiles(tip), layout);
  const atFork = parseMigrationPaths([...forkFiles], layout);
  const keys = new Set([...migrations, ...atFork].filter(({ up }) => up !== undefined).map(({ key }) => key));
  const openCommit = (commit: string): FolderState => ({
    list: () => listCommitFiles(commit),
    read: (path) => ask('show', `${commit}:./${folder}/${path}`),
  });
  return {
    tip: openCommit(tip),
    listOwnStates() {
      const heads = ['HEAD', 'MERGE_HEAD', 'REBASE_HEAD', 'ORIG_HEAD'];
      const commits = git(['rev-list', '--ignore-missing', '--full-history', ...heads, `^${tip}`, '--', folder]);
      return commits.split('\n').filter(Boolean).map(openCommit);
    },
    ref,
    migrations,
    atFork,
    edited: new Set(changedSince(tip).filter((path) => changedHere.has(path) || !forkFiles.has(path))),
    // The runner's other folders are not compared.
    has: ({ key }) => keys.has(key) || key.startsWith('../'),
  };
}

/** This branch's new migrations that sort at or below the base's newest. */
export function findLateMigrations(migrations: readonly Migration[], base: Base, { versions }: Layout): Migration[] {
  const newest = base.migrations.at(-1);
  if (!newest) return [];
  if (versions.isChained) {
    // Once the base has gained a link that this branch lacks, merging them gives two heads.
    const known = new Set([...migrations, ...base.atFork].map(({ key }) => key));
    return base.migrations.every(({ key }) => known.has(key)) ? [] : migrations.filter((one) => !base.has(one));
  }
  return migrations.filter(
    (migration) => migration.up && !base.has(migration) && versions.compare(migration.version, newest.version) <= 0,
  );
}
