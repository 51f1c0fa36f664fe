import { join } from 'node:path';
import type { Numbering } from '../../project/config.js';
import { hasVersion } from '../../project/manifest.js';
import type { Project } from '../../project/project.js';
import { changesModel } from '../../sql/statements.js';
import { MigrationError } from '../../support/errors.js';
import { getPathKind } from '../../support/files/read.js';
import type { Warning } from '../../support/findings.js';
import { findMatchingFolders, getChosenDirectory } from '../folders.js';
import type {
  Arrangement,
  CheckRules,
  Draft,
  History,
  ModelChange,
  Rules,
  Runner,
  SqliteRules,
  SqlRules,
} from '../runner.js';
import { sqlFilePair } from '../sql-pair.js';
import { epochScheme } from '../versions/dates.js';
import { numberedScheme } from '../versions/numbered.js';
import type { VersionScheme } from '../versions/scheme.js';
import { convertSqlBodies, getSqlBodies, withFirstLine } from '../wrapping/sql-files.js';
import { fightsTransaction } from '../wrapping/transaction.js';
import { findFailingCommit, findMissingBreakpoints, renderUp, unwrapFile } from './breakpoints.js';
import {
  addToJournal,
  BUNDLE,
  findJournalProblems,
  JOURNAL,
  orderByJournal,
  readJournal,
  relistJournal,
} from './journal.js';
import { CONFIG_FILES, readDrizzleSettings } from './settings.js';

const BY_HAND = '-- Drizzle never runs this file. Apply it by hand, then delete the row in __drizzle_migrations.';

// The downs lie in a subfolder, since other tools, such as Wrangler, apply every SQL file in Drizzle's folder.
const JOURNAL_LAYOUT = sqlFilePair({ up: '*.sql', down: 'down/*.sql', downFile: 'optional', version: /^(\d+|.+)/ });
// Drizzle 1.0 has no journal, and a folder for each migration. It passes over a folder's missing snapshot.
const FOLDER_LAYOUT = sqlFilePair({ up: '*/migration.sql', down: '*/down.sql', downFile: 'optional' });

const BREAKPOINT_RULES: SqlRules = { splitsStatements: true, unwrap: (text) => unwrapFile(text).sql };

const describeChecks = (sqlite: SqliteRules): CheckRules => ({
  duplicates: 'tolerated',
  allowsEmptyFiles: true,
  findFileProblems: (file, dialect) => [
    ...findMissingBreakpoints(file, dialect),
    ...findFailingCommit(file, dialect, sqlite),
  ],
});

const hasFile = (...path: string[]): boolean => getPathKind(join(...path)) === 'file';

function usesFolderLayout(project: Project, directory: string | undefined): boolean {
  if (directory !== undefined) {
    if (hasFile(directory, JOURNAL)) return false;
    if (findMatchingFolders(directory, '*').some((folder) => hasFile(folder, 'migration.sql'))) return true;
  }
  return hasVersion(project, 'drizzle-kit', 1);
}

function chooseVersionScheme(prefix: string | undefined, numbering: Numbering | undefined): VersionScheme {
  const isClock = ['timestamp', 'supabase', 'unix'].includes(prefix ?? '');
  const clock = prefix === 'unix' ? epochScheme(10) : undefined;
  const scheme = numberedScheme(numbering ?? (isClock ? 'timestamp' : undefined), { clock, first: '0000' });
  const startsCounting = !isClock && numbering === undefined;
  return {
    ...scheme,
    next: (newest, now) => (newest === undefined && startsCounting ? '0000' : scheme.next(newest, now)),
  };
}

function warnOfSnapshot({ sql, dialect, lines }: ModelChange): Warning[] {
  if (!lines && !changesModel(sql, dialect)) return [];
  const message = `Drizzle's snapshot lacks this change, so "drizzle-kit generate" would write it again once the models have it. Put it in the models, and then mend the snapshot with: plop-migration create "sync" --to-schema <drizzle config>`;
  return [{ code: 'SNAPSHOT_STALE', message: lines ? `${message}\n${lines}` : message }];
}

function* collectWarnings(text: string): Generator<Warning> {
  if (unwrapFile(text).runsOutside) {
    const message =
      'Drizzle cannot switch its transaction off, so this migration commits it and begins another. If it fails, the migrations before it stay applied.';
    yield { code: 'NEEDS_NO_TRANSACTION', message };
  }
}

function arrange(layout: Pick<Rules, 'arrange'>, draft: Draft, history: History, sqlite: SqliteRules): Arrangement {
  const { up, down = '' } = getSqlBodies(draft);
  const text = renderUp(up, draft.dialect, draft.needsNoTransaction && !fightsTransaction(down, draft.dialect), sqlite);
  const edited = convertSqlBodies(draft, (sql, _dialect, direction) =>
    direction === 'up' ? text : withFirstLine(BY_HAND, sql),
  );
  return { files: layout.arrange(edited, history).files, warnings: [...collectWarnings(text)] };
}

function readJournalRules(
  prefix: string | undefined,
  numbering: Numbering | undefined,
  sqlite: SqliteRules,
): Omit<Rules, 'settings'> {
  return {
    files: { ...JOURNAL_LAYOUT.files, readOrder: orderByJournal },
    versions: chooseVersionScheme(prefix, numbering),
    sql: { ...JOURNAL_LAYOUT.sql, ...BREAKPOINT_RULES },
    checks: {
      ...describeChecks(sqlite),
      findFolderProblems: (_migrations, directory) => [...findJournalProblems(directory)],
    },
    restamp: { needsBase: true, relink: async (merged) => (await import('./merge.js')).relinkJournal(merged) },
    arrange: (draft, history) => arrange(JOURNAL_LAYOUT, draft, history, sqlite),
    register: addToJournal,
    relist: relistJournal,
  };
}

const readFolderRules = (sqlite: SqliteRules): Omit<Rules, 'settings'> => ({
  files: FOLDER_LAYOUT.files,
  versions: numberedScheme('timestamp'),
  sql: { ...FOLDER_LAYOUT.sql, ...BREAKPOINT_RULES },
  checks: describeChecks(sqlite),
  arrange(draft, history) {
    if (hasFile(history.directory, BUNDLE)) {
      throw new MigrationError(
        'UNSUPPORTED_RUNNER',
        `Drizzle 1.0 lists in ${BUNDLE} only the migrations that it has a snapshot of, so it would never run this one. Make it with "drizzle-kit generate --custom" instead.`,
      );
    }
    return arrange(FOLDER_LAYOUT, draft, history, sqlite);
  },
});

export const drizzle: Runner = {
  name: 'drizzle',
  signs: {
    configFiles: CONFIG_FILES,
    packages: ['drizzle-kit'],
    command: /\bdrizzle-kit\s+(?:generate|migrate)\b/,
    ownsFile: ({ folder, name }) =>
      name.endsWith('.sql')
        ? hasFile(folder, JOURNAL)
        : /^\d{14}_/.test(name) && hasFile(folder, name, 'snapshot.json') && hasFile(folder, name, 'migration.sql'),
  },
  defaultDirectory: 'drizzle',
  takes: { fileTypes: ['sql'] },
  models: {
    files: /\.(?:[cm]?[jt]s|config\.json)$/,
    read: async (request) => (await import('./models.js')).readModels(request),
    listLines: async (before, after) => (await import('./model-lines.js')).listLines(before, after),
    warn: warnOfSnapshot,
  },
  records: {
    table: {
      schema: 'drizzle',
      name: '__drizzle_migrations',
      columns: 'id serial PRIMARY KEY, hash text NOT NULL, created_at bigint',
    },
    reads: ['created_at'],
    readApplied(rows, { directory, versions }) {
      const newest = Math.max(0, ...rows.map((row) => Number(row.created_at)));
      const times = new Map(readJournal(directory)?.entries.map(({ tag, when }) => [`${tag}.sql`, when]));
      return ({ key, version }) => Number(times.get(key) ?? versions.getTime(version)) <= newest;
    },
  },
  readRules(project, config) {
    const directory = getChosenDirectory(project, config);
    const { settings, sqlite, prefix } = readDrizzleSettings(project, directory);
    return {
      settings,
      sqlite,
      ...(usesFolderLayout(project, directory)
        ? readFolderRules(sqlite)
        : readJournalRules(prefix, config.numbering, sqlite)),
      transaction: {
        spansRun: true,
        howToSwitchOff: 'Drizzle has no switch: put COMMIT before the statement and BEGIN after it, with breakpoints.',
        isOff: (text, _direction, path) =>
          unwrapFile(text).runsOutside || /[\\/]down(?:\.sql|[\\/][^\\/]+)$/.test(path),
      },
    };
  },
};
