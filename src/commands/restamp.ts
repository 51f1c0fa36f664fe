import { changeHistory } from '../history/change.js';
import { type Base, findDefaultBranch, findLateMigrations, readBase } from '../history/git-base.js';
import { type FileMove, listMoves, toChanges } from '../history/move.js';
import { warnOfPassedOver } from '../history/passed-over.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { findNamedMigration } from '../history/scan.js';
import { requireExistingTarget, type TargetOptions } from '../history/target.js';
import type { Layout, Migration, Relinked } from '../runners/runner.js';
import { isInFuture } from '../runners/versions/scheme.js';
import { MigrationError } from '../support/errors.js';
import type { Move } from '../support/files/write.js';
import type { Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

export interface RestampRequest extends TargetOptions {
  /** Any file of each migration to move. */
  files?: readonly string[];
  /** A git ref. Without `files`, this branch's migrations move if any is out of order. */
  base?: string;
  dryRun?: boolean;
}

/** This is also the JSON that `restamp --json` prints. */
export interface Restamped {
  dryRun: boolean;
  renamed: Move[];
  /** The other files that are written or removed, such as a journal or a revision with a new parent. */
  updated: string[];
  warnings: Warning[];
  project: ProjectInfo;
}

const ROLL_BACK_FIRST: Warning = {
  code: 'ROLL_BACK_FIRST',
  message:
    'If a local database has applied these migrations, roll them back first, under their old names. Otherwise the runner applies them twice.',
};

const SKIPS_THE_BASE: Warning = {
  code: 'ROLL_BACK_FIRST',
  message:
    'If a local database has applied these migrations in their old place, recreate it. Otherwise the runner may skip those that now come before them.',
};

const CONTENT_CHANGED: Warning = {
  code: 'CONTENT_CHANGED',
  message: 'The version inside each file changes too. Update any file that imports or lists these migrations.',
};

function chooseMoving(
  migrations: Migration[],
  files: readonly string[],
  base: Base | undefined,
  layout: Layout,
  cwd: string,
): Migration[] {
  if (base && files.length === 0) {
    // The branch's later migrations move too: they may build on the late ones.
    const isLate = findLateMigrations(migrations, base, layout).length > 0;
    return isLate ? migrations.filter((migration) => migration.up && !base.has(migration)) : [];
  }
  const named = new Set(files.map((file) => findNamedMigration(file, migrations, layout, cwd)));
  const shared = [...named].find((migration) => base?.has(migration));
  if (shared) {
    throw new MigrationError(
      'ON_BASE',
      `${shared.key} is on ${base?.ref}, so databases may have applied it. Move this branch's migrations instead.`,
    );
  }
  return migrations.filter((migration) => named.has(migration));
}

export async function restamp(workspace: Workspace, request: RestampRequest): Promise<Restamped> {
  const { files = [] } = request;
  if (files.length === 0 && request.base === undefined) {
    throw new MigrationError('USAGE', 'Name the migrations to move, or pass --base <git ref>.');
  }
  const target = requireExistingTarget(workspace, request);
  const { layout } = target;
  const { versions, directory } = layout;
  const relink = layout.restamp?.relink;
  const ref = request.base ?? (layout.restamp?.needsBase ? findDefaultBranch(layout, workspace.env) : undefined);
  const base = ref === undefined ? undefined : readBase(ref, layout, workspace.env);
  const now = workspace.now();

  const plan = async (migrations: Migration[]): Promise<Relinked> => {
    if (relink) {
      const own = base && files.length === 0 ? migrations.filter((one) => one.up && !base.has(one)) : undefined;
      const moving = own ?? chooseMoving(migrations, files, base, layout, workspace.cwd);
      return relink({ directory, migrations, moving, base, nextVersion: (newest) => versions.next(newest, now) });
    }
    const moving = chooseMoving(migrations, files, base, layout, workspace.cwd);
    // One that is moved because it is dated in the future comes back to the present.
    const misdated = new Set(moving.filter(({ version }) => isInFuture(version, versions, now)));
    const staying = [...migrations.filter((migration) => !misdated.has(migration)), ...(base?.migrations ?? [])];
    const taken = staying.map(({ version }) => version);
    let newest = taken.toSorted(versions.compare).at(-1);
    const moved = moving.map((migration) => [migration, (newest = versions.next(newest, now, taken))] as const);
    return { versions: new Map(moved), rewrites: new Map() };
  };
  // After a merge the journal may hold conflict markers, or lack this branch's migrations.
  const byNames = layout.restamp?.needsBase
    ? { ...layout, checks: undefined, files: { ...layout.files, readOrder: undefined } }
    : layout;
  const { moves, updated, passedOver } = await changeHistory(byNames, request, async (contents) => {
    const { versions: moved, rewrites } = await plan(contents.migrations);
    const planned: FileMove[][] = [...moved].map(([migration, version]) => listMoves(migration, version, layout));
    const { add, replace, remove } = toChanges([], rewrites, layout);
    return {
      ...toChanges(planned, rewrites, layout),
      moves: planned.flat(),
      updated: [...[...add, ...replace].map(({ path }) => path), ...remove],
      passedOver: warnOfPassedOver(contents, byNames),
    };
  });
  const isRewritten = moves.some(({ content }) => content !== undefined);
  const warnings = [
    ...(moves.length + updated.length > 0 ? [relink ? SKIPS_THE_BASE : ROLL_BACK_FIRST] : []),
    ...(isRewritten ? [CONTENT_CHANGED] : []),
    ...passedOver,
  ];
  return {
    dryRun: request.dryRun ?? false,
    renamed: moves.map(({ from, to }) => ({ from, to })),
    updated,
    warnings,
    project: describeProject(workspace, { ...target, layout: byNames }),
  };
}
