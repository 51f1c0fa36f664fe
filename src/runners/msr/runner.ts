import { readEnvironment } from '../../project/config-formats.js';
import type { Numbering } from '../../project/config.js';
import { dependsOn } from '../../project/manifest.js';
import { MigrationError } from '../../support/errors.js';
import { byVersion } from '../runner-tables.js';
import type { Draft, LaidOutFile, Runner } from '../runner.js';
import { calendarScheme } from '../versions/calendar.js';
import { epochScheme } from '../versions/dates.js';
import { fixedWidthScheme, followOtherClocks } from '../versions/numbered.js';
import type { VersionScheme } from '../versions/scheme.js';
import { collectWarnings, findFileNotes, findFolderProblems } from './findings.js';
import { findNameFault, parseName } from './names.js';
import { DEFAULT_ENV_FILES, MSR_CONFIG_FILES, readMsrSettings } from './settings.js';

const OWN_VARIABLES = /^MSR_(?:CONFIG_FILE|FOLDER|FILE_PATTERNS|TABLE_NAME|TRANSACTION(?:_MODE)?)$/;
const NO_SWITCH = 'MSR cannot switch its transaction off for one migration. Set its transaction.mode to NONE.';
const FIREBASE_ADAPTER = '@migration-script-runner/firebase';

/** MSR's own form of a name, and then those that a project's filePatterns may ask for. */
function listNames(version: string, slug: string, extension: string): string[] {
  return [`V${version}_`, `${version}_`, `${version}-`].map((start) => start + slug + extension);
}

function chooseVersionScheme(patterns: readonly RegExp[], numbering: Numbering | undefined): VersionScheme {
  const isLoaded = (version: string): boolean =>
    ['.ts', '.js', '.up.sql']
      .flatMap((extension) => listNames(version, 'name', extension))
      .some((name) => parseName(name, patterns)?.version === version);
  const width = ([12, 14, 13] as const).find((digits) => isLoaded('1'.repeat(digits))) ?? 12;
  const clock = width === 13 ? epochScheme(width) : calendarScheme(width);
  return fixedWidthScheme(followOtherClocks(clock), width, numbering);
}

function layOutFiles({ version, slug, bodies }: Draft, patterns: readonly RegExp[]): LaidOutFile[] {
  return [...bodies].map(([extension, content]) => {
    const names = listNames(version, slug, extension);
    const path = names.find((name) => parseName(name, patterns)?.version === version);
    if (path) return { path, content };
    const problem = `MSR would never run ${names[0]}: no pattern in its filePatterns (${patterns.join(', ')}) finds the version in it.`;
    throw new MigrationError('NAME_NOT_LOADED', `${problem} Choose another --type, or add a pattern.`);
  });
}

export const msr: Runner = {
  name: 'msr',
  signs: {
    configFiles: MSR_CONFIG_FILES,
    packages: ['@migration-script-runner/core', FIREBASE_ADAPTER],
    ownsFile: ({ name }) => /^V\d{12}_.*\.(?:[jt]s|up\.sql|down\.sql)$/.test(name),
    findOther: ({ root, env }) =>
      Object.keys(readEnvironment(root, DEFAULT_ENV_FILES, env, 'MSR_')).find((name) => OWN_VARIABLES.test(name)),
  },
  records: {
    table: {
      name: 'schema_version',
      columns: `timestamp bigint PRIMARY KEY, name text, username text, started_at bigint, finished_at bigint, result text,
      checksum text`,
      isOptional: true,
    },
    ...byVersion('timestamp'),
  },
  scripts: {
    parameter: 'db',
    forms: ['await $db.query($sql)'],
    silentForms: ['await $sql'],
    ending: "return 'Rolled back'",
  },
  readRules(project, { numbering }, live) {
    const settings = readMsrSettings(project, live);
    return {
      settings: {
        findDirectory: () => settings.folder,
        defaultScript: dependsOn(project, FIREBASE_ADAPTER) ? 'firebase' : undefined,
        readReplaySettings: () => ({ table: settings.tableName }),
      },
      files: {
        subfolders: settings.recursive ? 'searched' : undefined,
        defaultType: 'ts',
        parseName: (path) => parseName(path, settings.filePatterns),
      },
      versions: chooseVersionScheme(settings.filePatterns, numbering),
      sql: {
        downFile: 'expected',
        placeDown: (content, { key }) => [{ path: key.replace(/\.up\.sql$/, '.down.sql'), content }],
      },
      transaction: {
        spansRun: settings.transactionMode === 'PER_BATCH',
        howToSwitchOff: 'Switch it off; for MSR, set transaction.mode to NONE.',
        isOff: () => settings.transactionMode === 'NONE',
      },
      sqlite: settings.transactionMode === 'NONE' ? {} : { cannotLeave: NO_SWITCH, keepsBegin: true },
      checks: {
        byteOrderMark: 'removed',
        duplicates: settings.duplicateTimestampMode === 'error' ? 'error' : undefined,
        findNameFault: (path) => findNameFault(path, settings.filePatterns),
        findFileProblems: (file, dialect) => findFileNotes(file, dialect, settings),
        findFolderProblems: (migrations) => [...findFolderProblems(migrations, settings)],
      },
      arrange: (draft, history) => ({
        files: layOutFiles(draft, settings.filePatterns),
        warnings: [...collectWarnings(draft, history, settings)],
      }),
    };
  },
};
