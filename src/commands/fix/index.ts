// `lint --fix`: replaces migrations with their safe steps, in one change of the history.
import { join } from 'node:path';
import { parseRenames, refuseRename } from '../../database/renames.js';
import { changeHistory, clearUnfinishedChange } from '../../history/change.js';
import { findDefaultBranch, readBase } from '../../history/git-base.js';
import { type FileMove, listMoves, toChanges } from '../../history/move.js';
import { listMigrationFiles, stampHistory } from '../../history/scan.js';
import { requireExistingTarget } from '../../history/target.js';
import type { Migration, PlacedMigration, Rewrites } from '../../runners/runner.js';
import { MigrationError } from '../../support/errors.js';
import { pathInside } from '../../support/files/paths.js';
import type { NewFile } from '../../support/files/write.js';
import type { Problem } from '../../support/findings.js';
import { type Choice, readChoice } from '../chosen-migrations.js';
import { judge, lintChoice, type LintOptions, type LintResult } from '../lint.js';
import type { Workspace } from '../workspace.js';
import { listOpenRenames } from './rename.js';
import { listReplacedFiles, planReplacement, readFixable } from './steps.js';

/** Gives the function that refuses a migration of the base branch. */
function guardBase({ env }: Workspace, { target }: Choice, options: LintOptions): (migration: Migration) => void {
  const ref = options.base ?? findDefaultBranch(target.layout, env);
  if (ref === undefined && !options.files?.length) {
    throw new MigrationError(
      'USAGE',
      'There is no default branch in git to tell which migrations are merged. Name the file to fix, or pass --base <git ref>.',
    );
  }
  const base = ref === undefined ? undefined : readBase(ref, target.layout, env);
  return (migration) => {
    if (!base?.has(migration)) return;
    throw new MigrationError(
      'ALREADY_MERGED',
      `${migration.key} is on ${ref}, so databases may have applied it, and it must stay as it is. If the branch that is deployed is another, pass it as --base.`,
    );
  };
}

export async function fixMigrations(workspace: Workspace, options: LintOptions): Promise<LintResult> {
  const requests = parseRenames(options.renames);
  const { layout } = requireExistingTarget(workspace, options);
  await clearUnfinishedChange(layout, options);
  const stamp = stampHistory(layout);
  const choice = readChoice(workspace, options);
  const { target, history, chosen } = choice;
  const refuseMerged = guardBase(workspace, choice, options);
  chosen.forEach(refuseMerged);
  const ups = chosen.map((migration) => readFixable(target, migration).up.sql);
  const linted = await lintChoice(workspace, choice, options);
  let { problems } = linted;
  const failure = problems.find(({ code }) => code === 'UP_FAILED');
  const toRelative = (path: string): string => pathInside(layout.directory, path)!;

  const tail: PlacedMigration[] = [];
  const moves: FileMove[][] = [];
  const rewrites: Rewrites = new Map();
  const unmet = new Set(listOpenRenames(requests, ups.join(';\n')));
  const earlier: Migration[] = [];
  for (const migration of failure ? [] : history) {
    const previous = tail.at(-1)?.version;
    const mustMove = previous !== undefined && layout.versions.compare(migration.version, previous) <= 0;
    if (mustMove) refuseMerged(migration);
    const version = mustMove
      ? layout.versions.next(previous, layout.versions.getTime(previous) ?? new Date(0))
      : migration.version;
    const isOwn = ({ files }: Problem): boolean => listMigrationFiles(migration).includes(toRelative(files[0] ?? ''));
    const candidate = { migration, version, earlier, problems: linted.problems.filter(isOwn), renames: [...unmet] };
    const fixed = chosen.includes(migration) ? await planReplacement(workspace, choice, candidate, options) : undefined;
    const own = mustMove ? listMoves(migration, version, layout) : [];
    if (fixed) {
      const replaced = listReplacedFiles(migration);
      for (const path of replaced) rewrites.set(path, undefined);
      // What stays in a migration's folder moves with it.
      moves.push(...own.filter(({ from }) => !replaced.includes(toRelative(from))).map((move) => [move]));
      for (const [index, { version, files }] of fixed.steps.entries()) {
        for (const { path, content } of files.toReversed()) rewrites.set(toRelative(path), content);
        tail.push({ version, path: toRelative(files[0]!.path), was: index === 0 ? migration : undefined });
      }
      problems = [...problems.filter((problem) => !isOwn(problem)), ...fixed.problems];
      for (const request of fixed.renames) unmet.delete(request);
    } else if (tail.length > 0) {
      if (mustMove) moves.push(own);
      tail.push({ version, path: own[0] ? toRelative(own[0].to) : migration.up!, was: migration });
    } else earlier.push(migration);
  }
  // Without a drop, a rename that is left over has been made by an earlier run.
  const [stray] = unmet;
  if (stray && problems.some(({ code }) => code === 'DATA_LOSS')) throw refuseRename(stray);
  if (tail.length === 0) return { ...linted, files: [], removed: [], renamed: [] };

  for (const [path, content] of layout.relist?.(tail, layout.directory) ?? []) rewrites.set(path, content);
  const changes = await changeHistory(layout, options, () => {
    if (stampHistory(layout) === stamp) return toChanges(moves, rewrites, layout);
    throw new MigrationError(
      'FOLDER_CHANGED',
      'The migrations changed during the proof. Nothing was written. Run the command again.',
    );
  });
  const moved = moves.flat();
  const files: NewFile[] = [...rewrites].flatMap(([name, content]) => {
    const path = join(layout.directory, name);
    const isAmong = (written: readonly { path: string }[]): boolean => written.some((file) => file.path === path);
    return isAmong([...changes.add, ...changes.replace])
      ? { path, content: content!, replaces: isAmong(changes.replace) }
      : [];
  });
  const follow = (file: string): string => moved.find(({ from }) => from === file)?.to ?? file;
  const left = [...problems.map((problem) => ({ ...problem, files: problem.files.map(follow) })), noteOldFile(choice)];
  return {
    ...linted,
    ...judge(left, options),
    files,
    removed: changes.remove.filter((path) => follow(path) === path),
    renamed: moved.map(({ from, to }) => ({ from, to })),
  };
}

function noteOldFile({ target }: Choice): Problem {
  const { resetCommand } = target.choice.runner;
  const message = `A development database that has applied the old file has the change already, and would fail on the new steps. Build it again from the history${resetCommand ? `, with "${resetCommand}"` : ''}.`;
  return { code: 'ROLL_BACK_FIRST', severity: 'note', files: [], message };
}
