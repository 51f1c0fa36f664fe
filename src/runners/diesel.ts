import { statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { readEnvironment, readRunnerConfig } from '../project/config-formats.js';
import type { Numbering } from '../project/config.js';
import { findScriptFlag } from '../project/manifest.js';
import { findProjectPath, type Project } from '../project/project.js';
import { getPathKind } from '../support/files/read.js';
import type { Problem } from '../support/findings.js';
import { isRecord } from '../support/text/json.js';
import { byVersion } from './runner-tables.js';
import type { LaidOutFile, Migration, Runner } from './runner.js';
import { sqlFilePair } from './sql-pair.js';
import { datedScheme } from './versions/numbered.js';
import { compareAsText, type VersionScheme } from './versions/scheme.js';
import { convertSqlBodies } from './wrapping/sql-files.js';
import { fitToTransaction } from './wrapping/transaction.js';

const PROGRAM = /\bdiesel\s(?:.*\s)?(?:migration|setup|database)\b/;
const NO_TRANSACTION = 'run_in_transaction = false';

const pair = sqlFilePair({ up: '*/up.sql', down: '*/down.sql', downFile: 'expected', version: /^([^_]+)/ });

function findDirectory(project: Project): string | undefined {
  const { root, env } = project;
  const file = findProjectPath(project, ['diesel.toml']);
  const section = file && readRunnerConfig(file, root).migrations_directory;
  const folder =
    findScriptFlag(project, PROGRAM, '--migration-dir') ??
    readEnvironment(root, ['.env'], env, 'MIGRATION_DIRECTORY').MIGRATION_DIRECTORY ??
    (isRecord(section) && typeof section.dir === 'string' ? section.dir : undefined);
  return folder && resolve(root, folder);
}

/** Diesel drops the hyphens of a version, and sorts the rest as text. */
function chooseVersionScheme(numbering: Numbering | undefined): VersionScheme {
  const compare = (left: string, right: string): number =>
    compareAsText(left.replaceAll('-', ''), right.replaceAll('-', ''));
  const scheme = datedScheme(numbering, { compare });
  // `diesel setup` writes version 00000000000000, which says nothing of how the project numbers.
  const isFirst = (newest = '0'.repeat(14)): boolean => /^0{14}$/.test(newest) && numbering !== 'sequential';
  return { ...scheme, next: (newest, now) => scheme.next(isFirst(newest) ? '1970-01-01-000000' : newest, now) };
}

function isTransactionOff(path: string): boolean {
  const file = join(dirname(path), 'metadata.toml');
  // In a metadata.toml that leaves the key out, Diesel takes it as false.
  return getPathKind(file) === 'file' && readRunnerConfig(file, dirname(file)).run_in_transaction !== true;
}

function findEmptyUps(migrations: readonly Migration[], directory: string): Problem[] {
  const message = 'Diesel fails on an empty up.sql. Write it, or delete the migration.';
  return migrations
    .filter(({ up }) => up !== undefined && statSync(join(directory, up), { throwIfNoEntry: false })?.size === 0)
    .map(({ key }) => ({ code: 'BAD_CONTENT', severity: 'error', files: [key], message }));
}

/** One switch serves both directions. */
function switchTransactionOff(upPath: string): LaidOutFile {
  return { path: `${dirname(upPath)}/metadata.toml`, content: `${NO_TRANSACTION}\n` };
}

export const diesel: Runner = {
  name: 'diesel',
  signs: {
    configFiles: ['diesel.toml'],
    packages: ['diesel', 'diesel_migrations', 'diesel-async'],
    command: PROGRAM,
    ownsFile: ({ folder, name }) => /^\d/.test(name) && getPathKind(join(folder, name, 'up.sql')) === 'file',
  },
  takes: { fileTypes: ['sql'] },
  records: {
    table: {
      name: '__diesel_schema_migrations',
      columns: 'version varchar(50) PRIMARY KEY, run_on timestamp NOT NULL DEFAULT current_timestamp',
    },
    ...byVersion('version'),
  },
  readRules: (project, { numbering }) => ({
    settings: { findDirectory: () => findDirectory(project) },
    files: pair.files,
    versions: chooseVersionScheme(numbering),
    sql: {
      ...pair.sql,
      placeDown(original, migration, upText, dialect) {
        const { sql, runsOutside } = fitToTransaction(original, dialect);
        const metadata = switchTransactionOff(migration.key);
        const needsSwitch = runsOutside && !migration.companions?.includes(metadata.path);
        return [...pair.sql.placeDown(sql, migration, upText, dialect), ...(needsSwitch ? [metadata] : [])];
      },
    },
    transaction: {
      howToSwitchOff: `Put "${NO_TRANSACTION}" in a metadata.toml beside it.`,
      isOff: (_text, _direction, path) => isTransactionOff(path),
    },
    checks: {
      // Many projects leave a down empty. Diesel fails on that only if somebody reverts it.
      allowsEmptyFiles: true,
      findFolderProblems: findEmptyUps,
      findNameFault: (path) =>
        /^\d[^/]*\.sql$/.test(path)
          ? 'Diesel ignores a file outside a folder of its own. Move it to <version>_<name>/up.sql.'
          : undefined,
    },
    arrange(draft, history) {
      const runsOutside = [...draft.bodies.values()].some((sql) => fitToTransaction(sql, draft.dialect).runsOutside);
      if (!runsOutside) {
        const fitted = convertSqlBodies(draft, (sql, dialect) => fitToTransaction(sql, dialect).sql);
        return pair.arrange(fitted, history);
      }
      const { files, warnings } = pair.arrange(draft, history);
      return { files: [...files, switchTransactionOff(String(files[0]?.path))], warnings };
    },
  }),
};
