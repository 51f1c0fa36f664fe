import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { readMigrations, readUnwritten } from '../changes/delivery.js';
import { type Derivation, deriveDown, ownUpToFaults } from '../changes/derive-down.js';
import { prove } from '../changes/prove.js';
import { type Rollback, warnOfGaps } from '../database/down.js';
import { changeHistory, clearUnfinishedChange } from '../history/change.js';
import { findDownSlot } from '../history/down-slots.js';
import { refuseUnreadFolder } from '../history/passed-over.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { findNamedMigration, listMigrationFiles, scanFolder } from '../history/scan.js';
import { requireDialect, requireExistingTarget, type Target, type TargetOptions } from '../history/target.js';
import type { Migration } from '../runners/runner.js';
import { allowsScripts, createMigrationReader, openScriptRunner } from '../schema/migration-reader.js';
import { openProjectSchema } from '../schema/open-schema.js';
import type { SchemaOptions, SchemaState } from '../schema/project-schema.js';
import { readSqlFile } from '../schema/sql-files.js';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { getPathKind, readBytes } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';
import type { Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

export interface FillDownRequest extends TargetOptions, SchemaOptions {
  file: string;
  force?: boolean;
  dryRun?: boolean;
}

/** This is also the JSON that `derive-down --json` prints. */
export interface FilledDown {
  dryRun: boolean;
  files: NewFile[];
  warnings: Warning[];
  rollback: Rollback;
  project: ProjectInfo;
  schema: SchemaState;
}

/** Writes the down of an existing migration, from what its up does to the schema before it. */
export async function fillDown(workspace: Workspace, request: FillDownRequest): Promise<FilledDown> {
  const { force = false, dryRun = false } = request;
  const target = requireExistingTarget(workspace, request);
  const dialect = requireDialect(workspace, target);
  await clearUnfinishedChange(target.layout, request);
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout);
  const { migrations } = contents;
  const migration = findNamedMigration(request.file, migrations, target.layout, workspace.cwd);
  const slot = findDownSlot(target, migration, dialect);
  if (!force && !slot.isPlaceholder) {
    throw new MigrationError('DOWN_EXISTS', `${slot.label} is already written. Pass --force to replace it.`);
  }
  const upFile = join(target.layout.directory, String(migration.up));
  if (!createMigrationReader(target)(migration) && !allowsScripts(workspace, request)) {
    throw new MigrationError(
      'HISTORY_FAILED',
      `${upFile} is a script, and only running it shows what it does. Pass --run-scripts to run it on a scratch database, or write its down by hand.`,
    );
  }
  const runner = openScriptRunner(workspace, target);
  const { up } = readMigrations(target, [migration], { runner, isAllowed: true }, { withDowns: false })[0]!;
  const fill = (sql: string): NewFile[] => slot.fill(sql).map((file) => keepTextForm(file, upFile));

  const earlier = migrations.slice(0, migrations.indexOf(migration));
  // The config's file or database holds the present schema, which only the newest migration can meet.
  const prefersHistory = migration !== migrations.at(-1);
  const schema = openProjectSchema(workspace, target, { ...request, prefersHistory }, earlier);
  try {
    const opened = await schema.open();
    const state = schema.state!;
    const derived = await deriveDown(opened, up);
    const filled = listFilesAfter(target, migration, fill(derived.sql));
    const { down } = readUnwritten(target, filled, { down: derived.sql });
    const { proofs } = await prove(opened, [{ up, down }]);
    const { sql, rollback } = ownUpToFaults(derived, proofs);
    const files = fill(sql);

    await changeHistory(target.layout, request, (now) => {
      refuseIfChanged([...earlier, migration], now.migrations);
      if (!isDeepStrictEqual(findDownSlot(target, migration, dialect).texts, slot.texts)) {
        throw new MigrationError('DOWN_EXISTS', `${files[0]?.path} was edited meanwhile, and is left as it is.`);
      }
      // The down comes after the files with its settings.
      const replace = files.filter(({ path }) => getPathKind(path)).toReversed();
      return { replace, add: files.filter((file) => !replace.includes(file)).toReversed() };
    });
    return {
      dryRun,
      files,
      warnings: [...schema.warnings, ...warnOfGaps(rollback), ...warnOfBlindSpots(derived, state)],
      rollback,
      project: describeProject(workspace, target, migrations.length),
      schema: state,
    };
  } finally {
    await Promise.all([schema.close(), runner.close()]);
  }
}

/** The down was proved on the schema that these migrations build, and is named after the last of them. */
function refuseIfChanged(read: readonly Migration[], now: readonly Migration[]): void {
  if (read.every(({ key }, index) => key === now[index]?.key)) return;
  throw new MigrationError(
    'FOLDER_CHANGED',
    'The migrations folder changed while the down was derived. Nothing was written. Run the command again.',
  );
}

/** All files of the migration, once these are written. */
function listFilesAfter({ layout }: Target, migration: Migration, written: readonly NewFile[]): NewFile[] {
  const kept = listMigrationFiles(migration)
    .map((path) => join(layout.directory, path))
    .filter((path) => !written.some((file) => file.path === path));
  return [...kept.map((path) => ({ path, content: readSqlFile(path).sql })), ...written];
}

function* warnOfBlindSpots({ changesNothing, readTables }: Derivation, { source }: SchemaState): Generator<Warning> {
  // The scratch tables are empty, so code that goes through their rows has not run.
  if (readTables.length > 0) {
    const message = `The up reads rows of ${readTables.join(', ')}. The scratch database does not have your rows, so the down does not undo what the up does with them.`;
    yield { code: 'SCRIPT_READS_ROWS', message };
  }
  if (changesNothing && source !== 'history') {
    const message = `The up changes nothing in the schema of this ${source}, so the down undoes nothing. If the migration has already been applied there, start from the schema before it.`;
    yield { code: 'UP_CHANGES_NOTHING', message };
  }
}

const BOM = '\uFEFF';

const readLines = (path: string): string[] =>
  getPathKind(path) === 'file'
    ? readBytes(path, LIMITS.outputBytes)
        .toString()
        .split(/(?<=\n)/)
    : [];
const getText = (line: string): string => line.replace(/^\uFEFF|\r*\n$/g, '');

/**
 * Gives new content the byte order mark and the line ends of the file that it replaces. Where that has no line end to
 * follow, those of `sibling` count. Lines that stay at the start and the end keep their own, even in a file of mixed ones.
 */
export function keepTextForm(file: NewFile, sibling: string): NewFile {
  const old = readLines(file.path);
  const model = (old[0]?.endsWith('\n') ? old : readLines(sibling)).filter((line) => line.endsWith('\n'));
  const usualEnd = model.filter((line) => line.endsWith('\r\n')).length * 2 > model.length ? '\r\n' : '\n';
  const lines = file.content.split(/(?<=\n)/).map((line, index, all) => {
    const text = getText(line);
    const same = [old[index], old[old.length - all.length + index]].find((each) => each && getText(each) === text);
    return line.endsWith('\n') ? text + (/\r*\n$/.exec(same ?? '')?.[0] ?? usualEnd) : text;
  });
  return { ...file, content: (old[0]?.startsWith(BOM) ? BOM : '') + lines.join('') };
}
