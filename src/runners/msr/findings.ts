// What MSR's settings mean for a migration. `create` and `check` tell of the same things.
import type { Problem, Warning } from '../../support/findings.js';
import { getFileName } from '../../support/files/paths.js';
import type { Dialect } from '../../sql/dialect.js';
import { endsTransaction, findLastStatement, scanStatements } from '../../sql/statements.js';
import { getDirectionSql } from '../../templates/directions.js';
import type { Draft, History, Migration, MigrationFile } from '../runner.js';
import type { MsrSettings } from './settings.js';

const describeModeNone = ({ transactionMode }: MsrSettings): string =>
  `with transaction mode NONE (MSR_TRANSACTION_MODE=NONE); it is ${transactionMode}.`;

function* warnOfUnreadableConfig({ unreadableFile }: MsrSettings): Generator<Warning> {
  if (unreadableFile === undefined) return;
  const message = `MSR cannot read ${unreadableFile}, as it takes only plain JSON. It then uses its defaults, and looks in ./migrations. Remove the file's comments and trailing commas.`;
  yield { code: 'RUNNER_LOOKS_ELSEWHERE', message };
}

function* warnOfDryRun(up: string, dialect: Dialect, { transactionMode }: MsrSettings): Generator<Warning> {
  if (transactionMode === 'NONE' || ![...scanStatements(up, dialect)].some(endsTransaction)) return;
  const message = `This SQL has a COMMIT of its own. MSR's dry run is a transaction that it rolls back, so a dry run would apply this migration for good. Leave it out of dry runs, or leave BEGIN and COMMIT to MSR.`;
  yield { code: 'DRY_RUN_COMMITS', message };
}

export function* collectWarnings(draft: Draft, history: History, settings: MsrSettings): Generator<Warning> {
  const { fileType, dialect } = draft;
  yield* warnOfUnreadableConfig(settings);
  yield* warnOfDryRun(getDirectionSql(draft, 'up'), dialect, settings);
  if (fileType === 'js' && draft.moduleSystem === 'esm') {
    const message = 'This migration is an ES module, which MSR loads only when it runs under tsx.';
    yield { code: 'ESM_NEEDS_TSX', message };
  }
  const { rollbackStrategy } = settings;
  if (/^(?:down|both)$/.test(rollbackStrategy) && findLastStatement(getDirectionSql(draft, 'down'), dialect)) {
    const message = `With rollbackStrategy "${rollbackStrategy}", MSR also runs the down of an up that failed. If this up fails because its table or column is already there, the down drops that, with its rows. Check that before you apply it, or use the strategy "backup" or "none".`;
    yield { code: 'DOWN_AFTER_FAILURE', message };
  }
  if (settings.transactionMode === 'NONE') return;
  if (draft.needsNoTransaction) {
    const message = `This SQL must stay out of MSR's transaction, as CONCURRENTLY must. Run MSR ${describeModeNone(settings)}`;
    yield { code: 'NEEDS_NO_TRANSACTION', message };
  }
  const newest = history.migrations.at(-1);
  if (newest && (newest.fileType === 'sql') !== (fileType === 'sql')) {
    const message = `MSR refuses pending SQL and script migrations together. Apply ${getFileName(newest.key)} first, or run MSR ${describeModeNone(settings)}`;
    yield { code: 'MIXED_FILE_TYPES', message };
  }
}

export function findFileNotes(file: MigrationFile, dialect: Dialect, settings: MsrSettings): Omit<Problem, 'files'>[] {
  const { path, text, migration } = file;
  if (migration.fileType !== 'sql' || path !== migration.up) return [];
  return [...warnOfDryRun(text, dialect, settings)].map((finding) => ({ ...finding, severity: 'note' }));
}

export function* findFolderProblems(migrations: readonly Migration[], settings: MsrSettings): Generator<Problem> {
  for (const finding of warnOfUnreadableConfig(settings))
    yield { ...finding, severity: 'warning', files: [String(settings.unreadableFile)] };
  const sql = migrations.findLast(({ up, fileType }) => up && fileType === 'sql');
  const script = migrations.findLast(({ fileType }) => fileType !== 'sql');
  if (sql && script && settings.transactionMode !== 'NONE') {
    const message = `The history has SQL and script migrations, and MSR refuses to run both kinds at once, as a new database needs. Set one up ${describeModeNone(settings)}`;
    yield { code: 'MIXED_FILE_TYPES', severity: 'note', files: [sql.key, script.key], message };
  }
}
