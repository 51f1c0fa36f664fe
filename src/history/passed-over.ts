import { join } from 'node:path';
import type { Warning } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import { getFileName } from '../support/files/paths.js';
import { getPathKind } from '../support/files/read.js';
import type { Layout } from '../runners/runner.js';
import { oneLine } from '../support/text/lines.js';
import { type FolderContents, listMigrationFiles } from './scan.js';

interface PassedOver {
  path: string;
  /** What the runner does with it, and the fix. */
  reason: string;
}

const LISTED_FILES = 10;
export const NOT_A_MIGRATION =
  'The runner does not take it for a migration. If another tool applies it, pass --runner.';

const findNumber = (path: string): string | undefined => /^V?(\d+)/i.exec(getFileName(path))?.[1];

/** The files that no migration has or reads. A script may read its SQL from files that are numbered as it is. */
export function listLooseFiles({ migrations, others }: Pick<FolderContents, 'migrations' | 'others'>): string[] {
  const scripts = new Set(migrations.flatMap(({ key, fileType }) => (fileType !== 'sql' && findNumber(key)) || []));
  return others.filter((path) => !(path.endsWith('.sql') && scripts.has(findNumber(path) ?? '')));
}

/** Whether the runner would apply nothing at all. */
export function isEmpty({ migrations }: FolderContents, { settings }: Layout): boolean {
  if (migrations.some(({ up }) => up !== undefined)) return false;
  const { baseline, repeatables = [] } = settings.readReplaySettings?.() ?? {};
  return !baseline && repeatables.length === 0;
}

/** The files that look like migrations, and are no part of the history. */
export function findPassedOver(contents: FolderContents, layout: Layout): PassedOver[] {
  const { migrations, others } = contents;
  const { checks, directory } = layout;
  const reasons = new Map<string, string>();
  const own = new Set(migrations.flatMap(listMigrationFiles));
  for (const { code, files, message } of checks?.findFolderProblems?.(migrations, directory, others) ?? []) {
    if (code !== 'BAD_FILE_NAME' && code !== 'NOT_IN_JOURNAL') continue;
    for (const path of files) if (!own.has(path) && !contents.unfinished.includes(path)) reasons.set(path, message);
  }
  // Beside a history, a numbered folder belongs to a migration or is an archive. Alone, it is another runner's.
  const countsFolders = isEmpty(contents, layout);
  const looksLikeMigration = (path: string): boolean =>
    findNumber(path) !== undefined &&
    (getPathKind(join(directory, path)) === 'folder'
      ? countsFolders
      : /\.(?:p?g?sql|[cm]?[jt]s)$/i.test(path) && (countsFolders || /^[^/]*sql$/i.test(path)));
  for (const path of listLooseFiles(contents)) {
    const reason = checks?.findNameFault?.(path) ?? reasons.get(path);
    if (reason ?? looksLikeMigration(path)) reasons.set(path, reason ?? NOT_A_MIGRATION);
  }
  return [...reasons].map(([path, reason]) => ({ path, reason })).sort((a, b) => (a.path < b.path ? -1 : 1));
}

function listPaths(paths: readonly string[]): string {
  const more = paths.length > LISTED_FILES ? ` and ${paths.length - LISTED_FILES} more` : '';
  return oneLine(paths.slice(0, LISTED_FILES).join(', ')) + more;
}

function describePassedOver(files: readonly PassedOver[]): string {
  const first = files.length > 1 ? `As for the first: ${files[0]!.reason}` : files[0]!.reason;
  return `${listPaths(files.map(({ path }) => path))}. ${first}`;
}

export function describeUnfinished(paths: readonly string[]): string {
  return `A run was stopped while it wrote ${listPaths(paths)}. That is no whole change, but the runner would apply it. The next create, derive-down or restamp takes it back.`;
}

/** Names what the folder holds beside the history that was read, unless a `known` warning does. */
export function warnOfPassedOver(contents: FolderContents, layout: Layout, known: readonly Warning[] = []): Warning[] {
  const files = findPassedOver(contents, layout).filter(
    ({ path }) => !known.some(({ message }) => message.includes(path)),
  );
  const warnings: Warning[] = [];
  if (files.length > 0) {
    warnings.push({
      code: 'FILES_PASSED_OVER',
      message: `Not read in ${layout.directory}: ${describePassedOver(files)}`,
    });
  }
  if (contents.unfinished.length > 0) {
    warnings.push({ code: 'UNFINISHED_CHANGE', message: describeUnfinished(contents.unfinished) });
  }
  return warnings.filter(({ code }) => !known.some((warning) => warning.code === code));
}

/**
 * An empty folder is a history that has not begun. One whose files were all passed over is not, and no verdict on it
 * holds. A command that only judges migrations sets `anySql`: a first migration may well be written beside a seed file.
 */
export function refuseUnreadFolder(contents: FolderContents, layout: Layout, { anySql = false } = {}): void {
  if (!isEmpty(contents, layout)) return;
  const files = findPassedOver(contents, layout);
  if (anySql && files.length === 0) {
    const paths = [...contents.migrations.flatMap(listMigrationFiles), ...contents.others];
    files.push(...paths.filter((path) => /\.sql$/i.test(path)).map((path) => ({ path, reason: NOT_A_MIGRATION })));
  }
  if (files.length === 0) return;
  throw new MigrationError(
    'NOTHING_READ',
    `No migration was read in ${layout.directory}, which holds ${describePassedOver(files)}`,
  );
}
