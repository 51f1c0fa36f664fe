import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import { changeHistory } from '../history/change.js';
import { type Base, findLateMigrations, readBase } from '../history/git-base.js';
import { warnOfPassedOver } from '../history/passed-over.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { findNamedMigration, listMigrationFiles } from '../history/scan.js';
import { requireExistingTarget, type TargetOptions } from '../history/target.js';
import type { Layout, Migration } from '../runners/runner.js';
import { isInFuture } from '../runners/versions/scheme.js';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { readBytes } from '../support/files/read.js';
import type { FileChanges, Move } from '../support/files/write.js';
import type { Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

export interface RestampRequest extends TargetOptions {
  files: string[];
  base?: string;
  dryRun?: boolean;
}

/** This is also the JSON that `restamp --json` prints. */
export interface Restamped {
  dryRun: boolean;
  renamed: Move[];
  warnings: Warning[];
  project: ProjectInfo;
}

interface FileMove extends Move {
  /** Some runners repeat the version inside the file. This is the file's text with the new version. */
  content?: string;
}

const ROLL_BACK_FIRST: Warning = {
  code: 'ROLL_BACK_FIRST',
  message:
    'If a local database has applied these migrations, roll them back first, under their old names. Otherwise the runner applies them twice.',
};

const CONTENT_CHANGED: Warning = {
  code: 'CONTENT_CHANGED',
  message: 'The version inside each file changes too. Update any file that imports or lists these migrations.',
};

/** The version stands in the file's name, or in that of the folder that is the migration. */
function replaceVersion(path: string, from: string, to: string, { files }: Layout): string {
  const start = files.subfolders === 'migrations' ? 0 : path.lastIndexOf('/') + 1;
  return path.slice(0, start) + path.slice(start).replace(from, to);
}

/** The file's text under the new version, where that differs. */
function rewriteFile(path: string, from: string, to: string, { directory, restamp }: Layout): string | undefined {
  if (!restamp?.rewriteVersion) return undefined;
  const bytes = readBytes(join(directory, path), LIMITS.outputBytes);
  const isText = bytes.length <= LIMITS.outputBytes && isUtf8(bytes);
  const text = isText ? restamp.rewriteVersion(bytes.toString(), from, to, path) : undefined;
  if (text !== undefined) return text === bytes.toString() ? undefined : text;
  throw new MigrationError(
    'CANNOT_RESTAMP',
    `The runner also reads the version inside ${path}, and it is not clear where ${from} stands there. Change both to ${to} by hand.`,
  );
}

function chooseMoving(
  migrations: Migration[],
  files: string[],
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

/**
 * Each migration is a list of moves with its up first. Its other files are copied before the up is renamed, and removed
 * after, so that whenever a run is killed, each up stands under one name only, with its down beside it.
 */
function toChanges(migrations: readonly FileMove[][]): FileChanges {
  // Newest first, so that they stay in order throughout.
  const ups = migrations.flatMap((moves) => moves.slice(0, 1)).toReversed();
  const companions = migrations.flatMap((moves) => moves.slice(1));
  return {
    add: companions.map(({ from, to, content }) => ({ path: to, content: content ?? readBytes(from, Infinity) })),
    replace: ups.flatMap(({ from, content }) => (content === undefined ? [] : { path: from, content })),
    rename: ups,
    remove: companions.map(({ from }) => from),
  };
}

export async function restamp(workspace: Workspace, request: RestampRequest): Promise<Restamped> {
  const target = requireExistingTarget(workspace, request);
  const { layout } = target;
  const { versions, directory } = layout;
  if (layout.restamp?.howToMoveByHand) {
    throw new MigrationError(
      'CANNOT_RESTAMP',
      `For this runner a new name does not move a migration. ${layout.restamp?.howToMoveByHand}`,
    );
  }
  const base = request.base === undefined ? undefined : readBase(request.base, layout, workspace.env);
  const now = workspace.now();

  const planMoves = (migrations: Migration[]): FileMove[][] => {
    const moving = chooseMoving(migrations, request.files, base, layout, workspace.cwd);
    // One that is moved because it is dated in the future comes back to the present.
    const misdated = new Set(moving.filter(({ version }) => isInFuture(version, versions, now)));
    const staying = [...migrations.filter((migration) => !misdated.has(migration)), ...(base?.migrations ?? [])];
    let newest = staying
      .map(({ version }) => version)
      .sort(versions.compare)
      .at(-1);
    return moving.map((migration) => {
      const version = (newest = versions.next(
        newest,
        now,
        staying.map(({ version }) => version),
      ));
      return listMigrationFiles(migration).map((path) => ({
        from: join(directory, path),
        to: join(directory, replaceVersion(path, migration.version, version, layout)),
        content: rewriteFile(path, migration.version, version, layout),
      }));
    });
  };
  const { moves, passedOver } = await changeHistory(layout, request, (contents) => {
    const planned = planMoves(contents.migrations);
    return { ...toChanges(planned), moves: planned.flat(), passedOver: warnOfPassedOver(contents, layout) };
  });
  const isRewritten = moves.some(({ content }) => content !== undefined);
  const warnings = moves.length > 0 ? [ROLL_BACK_FIRST, ...(isRewritten ? [CONTENT_CHANGED] : [])] : [];
  warnings.push(...passedOver);
  return {
    dryRun: request.dryRun ?? false,
    renamed: moves.map(({ from, to }) => ({ from, to })),
    warnings,
    project: describeProject(workspace, target),
  };
}
