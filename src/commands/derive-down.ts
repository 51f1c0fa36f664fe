import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { compare } from '../database/compare.js';
import { findNodes } from '../database/postgres/parser/parse-tree.js';
import type { Statement } from '../database/postgres/parser/statements.js';
import type { Warning } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import { getPathKind } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';
import { changeHistory, clearUnfinishedChange } from '../history/change.js';
import { refuseUnreadFolder } from '../history/passed-over.js';
import { keepTextForm } from '../history/text-form.js';
import { scanFolder } from '../history/scan.js';
import { applyAndDeriveDown, type DerivedDown, deriveRecordedDown } from '../database/postgres/down/derive-down.js';
import type { Rollback } from '../database/postgres/down/index.js';
import type { Migration } from '../runners/runner.js';
import type { OpenSchema, SchemaOptions, SchemaState } from '../schema/project-schema.js';
import { warnOfGaps } from './create/derive.js';
import { findDownSlot } from '../history/down-slots.js';
import {
  allowsScripts,
  createMigrationReader,
  openScriptRunner,
  refuseOtherDialects,
} from '../schema/migration-reader.js';
import { findNamedMigration } from '../history/named-migration.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { openProjectSchema } from '../schema/open-schema.js';
import { requireExistingTarget, requireDialect, type Target, type TargetOptions } from '../history/target.js';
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

type Derive = (schema: OpenSchema) => Promise<DerivedDown & { warnings?: Warning[] }>;

/** Writes the down of an existing migration, from what its up does to the schema before it. */
export async function fillDown(workspace: Workspace, request: FillDownRequest): Promise<FilledDown> {
  const { force = false, dryRun = false } = request;
  const target = requireExistingTarget(workspace, request);
  refuseOtherDialects(requireDialect(workspace, target));
  await clearUnfinishedChange(target.layout, request);
  const contents = scanFolder(target.layout);
  refuseUnreadFolder(contents, target.layout);
  const { migrations } = contents;
  const migration = findNamedMigration(request.file, migrations, target.layout, workspace.cwd);
  const slot = findDownSlot(target, migration);
  if (!force && !slot.isPlaceholder) {
    throw new MigrationError('DOWN_EXISTS', `${slot.label} is already written. Pass --force to replace it.`);
  }
  const derive = chooseDerivation(workspace, target, migration, request);

  const earlier = migrations.slice(0, migrations.indexOf(migration));
  // The config's file or database holds the present schema, which only the newest migration can meet.
  const prefersHistory = migration !== migrations.at(-1);
  const schema = openProjectSchema(workspace, target, { ...request, prefersHistory }, earlier);
  try {
    const opened = await schema.open();
    const state = schema.state!;
    const { sql, rollback, after, warnings = [] } = await derive(opened);
    if (state.source !== 'history' && compare(after, opened.catalog).length === 0) warnings.push(warnOfNoChange(state));

    const upFile = join(target.layout.directory, String(migration.up));
    const { files } = await changeHistory(target.layout, request, (now) => {
      refuseIfChanged([...earlier, migration], now.migrations);
      if (!isDeepStrictEqual(findDownSlot(target, migration).texts, slot.texts)) {
        throw new MigrationError(
          'DOWN_EXISTS',
          `${slot.fill(sql)[0]?.path} was edited meanwhile, and is left as it is.`,
        );
      }
      const files = slot.fill(sql).map((file) => keepTextForm(file, upFile));
      // The down comes after the files with its settings.
      const replace = files.filter(({ path }) => getPathKind(path)).toReversed();
      return { files, replace, add: files.filter((file) => !replace.includes(file)).toReversed() };
    });
    return {
      dryRun,
      files,
      warnings: [...schema.warnings, ...warnOfGaps(rollback), ...warnings],
      rollback,
      project: describeProject(workspace, target, migrations.length),
      schema: state,
    };
  } finally {
    await schema.close();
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

/** An up that cannot be read as SQL must be run, which needs the user's consent. */
function chooseDerivation(workspace: Workspace, target: Target, migration: Migration, options: SchemaOptions): Derive {
  const up = createMigrationReader(target)(migration)?.up;
  if (up) return (schema) => applyAndDeriveDown(schema, up);

  const file = join(target.layout.directory, String(migration.up));
  if (!allowsScripts(workspace, options)) {
    throw new MigrationError(
      'HISTORY_FAILED',
      `${file} is a script, and only running it shows what it does. Pass --run-scripts to run it on an embedded PostgreSQL, or write its down by hand.`,
    );
  }
  return async (schema) => {
    const scripts = openScriptRunner(workspace, target);
    const { statements, failure, isMissing } = await scripts
      .run(schema.database, migration, 'up')
      .finally(scripts.close);
    if (isMissing) throw new MigrationError('UP_FAILED', `${file} exports no "up".`);
    if (failure)
      throw new MigrationError('UP_FAILED', `The up fails at line ${failure.line} of ${file}: ${failure.message}`);
    const derived = await deriveRecordedDown(
      schema,
      statements.map(({ sql }) => sql),
    );
    return { ...derived, warnings: warnOfReadRows(statements) };
  };
}

function warnOfNoChange({ source }: SchemaState): Warning {
  return {
    code: 'UP_CHANGES_NOTHING',
    message: `The up changes nothing in the schema of this ${source}, so the down undoes nothing. If the migration has already been applied there, start from the schema before it.`,
  };
}

/** The embedded tables are empty, so code that goes through their rows has not run. */
function warnOfReadRows(statements: readonly Statement[]): Warning[] {
  const tables = statements
    .filter(({ tree }) => tree && 'SelectStmt' in tree)
    .flatMap(({ tree }) => findNodes(tree, 'RangeVar'))
    .filter(
      ({ schemaname, relname }) =>
        schemaname !== 'information_schema' && !/^(?:pg_|typeorm_metadata$)/.test(String(relname)),
    )
    .map(({ relname }) => relname);
  if (tables.length === 0) return [];
  const message = `The up reads rows of ${[...new Set(tables)].join(', ')}. The embedded database does not have your rows, so the down does not undo what the up does with them.`;
  return [{ code: 'SCRIPT_READS_ROWS', message }];
}
