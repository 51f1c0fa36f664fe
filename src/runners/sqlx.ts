import { join, resolve } from 'node:path';
import { readRunnerConfig } from '../project/config-formats.js';
import { findScriptFlag } from '../project/manifest.js';
import { findProjectPath, type Project } from '../project/project.js';
import type { Dialect } from '../sql/dialect.js';
import { LIMITS } from '../support/files/limits.js';
import { upward } from '../support/files/paths.js';
import { getPathKind, readBytes } from '../support/files/read.js';
import type { Warning } from '../support/findings.js';
import { adviseRename, splitTableName } from './names.js';
import { byVersion } from './runner-tables.js';
import type { Direction, Runner } from './runner.js';
import { sqlFilePair } from './sql-pair.js';
import { numberedScheme } from './versions/numbered.js';
import { convertSqlBodies, getSqlBodies, hasRunnerMarker, withFirstLine } from './wrapping/sql-files.js';
import { fitToTransaction } from './wrapping/transaction.js';

const PROGRAM = /\bsqlx\s+(?:migrate|mig|database|db)\b/;
const NAME = /^\d+_.*\.sql$/;
const NO_TRANSACTION = '-- no-transaction';
const OLD_ON_SQLITE = `On SQLite, sqlx obeys "${NO_TRANSACTION}" only from 0.9, and Cargo.lock or Cargo.toml does not show that version. Upgrade sqlx.`;
const BY_HAND = '-- sqlx never runs this file, as the migrations here are not reversible. Apply it by hand.';

const reversible = sqlFilePair({ up: '*.up.sql', down: '*.down.sql', downFile: 'optional' });
// sqlx does not look into subfolders, and its older releases refuse a folder with both kinds of migration.
const simple = sqlFilePair({ up: '*.sql', down: 'down/*.sql', downFile: 'optional' });

interface MigrateSettings {
  'migrations-dir'?: string;
  'table-name'?: string;
  defaults?: { 'migration-type'?: string; 'migration-versioning'?: string };
}

function readSettings(project: Project): MigrateSettings {
  const file = findProjectPath(project, ['sqlx.toml']);
  return (file && (readRunnerConfig(file, project.root).migrate as MigrateSettings | undefined)) || {};
}

const readCargoFile = (path: string): string =>
  getPathKind(path) === 'file' ? readBytes(path, LIMITS.documentBytes).toString() : '';

/** Its files are plain SQL, so only the crates around them tell. A workspace may name sqlx in its lock file alone. */
function isInSqlxProject(folder: string): boolean {
  const namesSqlx = (path: string): boolean => /\bsqlx\b/.test(readCargoFile(path));
  return [...upward(folder)].some((above) => ['Cargo.toml', 'Cargo.lock'].some((name) => namesSqlx(join(above, name))));
}

/** The version as a number that sorts, such as 8.06 for 0.8.6: the locked one, else the least that Cargo.toml allows. */
function findVersion({ root }: Project): number | undefined {
  const find = (name: string, pattern: RegExp): string | undefined =>
    [...upward(root)].map((folder) => pattern.exec(readCargoFile(join(folder, name)))?.[1]).find(Boolean);
  const locked = find('Cargo.lock', /^name = "sqlx"\s+version = "([\d.]+)/m);
  const asked =
    locked ??
    find('Cargo.toml', /^(?:sqlx\s*=\s*(?:\{[^}]*?\bversion\s*=\s*)?|\[.*\.sqlx\][^]*?\bversion\s*=\s*)"\D*([\d.]+)/m);
  if (asked === undefined) return undefined;
  // Without a lock file, Cargo takes the newest patch.
  const [major = 0, minor = 0, patch = 0] = asked.split('.').map(Number);
  return major * 1000 + minor + (locked ? patch : 99) / 100;
}

/** The release from which sqlx obeys the marker, where the project's is older. MySQL has no transaction around DDL. */
function findNeededRelease(version: number | undefined, dialect: Dialect, direction: Direction): string | undefined {
  if (version === undefined || dialect === 'mysql') return undefined;
  if (dialect === 'sqlite') return version < 9 ? '0.9' : undefined;
  return version < (direction === 'up' ? 8 : 8.03) ? '0.8.3' : undefined;
}

function warnOfIgnoredMarker(text: string, needed: string | undefined): Warning[] {
  if (needed === undefined || !text.startsWith(NO_TRANSACTION)) return [];
  const message = `This version of sqlx ignores "${NO_TRANSACTION}" here, and the SQL cannot run in its transaction. Upgrade to sqlx ${needed} or later.`;
  return [{ code: 'NEEDS_NO_TRANSACTION', message }];
}

function fitSql(original: string, dialect: Dialect): string {
  const { sql, runsOutside } = fitToTransaction(original, dialect);
  return runsOutside ? withFirstLine(NO_TRANSACTION, sql) : sql;
}

function findNameFault(path: string): string | undefined {
  if (path.includes('/') || !path.endsWith('.sql') || NAME.test(path)) return undefined;
  const wayOut = adviseRename('0001_add_users.sql');
  if (path.includes('_')) return `sqlx fails on it, as no number stands before the first underscore. ${wayOut}`;
  return /^\d/.test(path) ? `sqlx skips it in silence. ${wayOut}` : undefined;
}

export const sqlx: Runner = {
  name: 'sqlx',
  signs: {
    configFiles: ['sqlx.toml'],
    packages: ['sqlx'],
    command: PROGRAM,
    ownsFile: ({ folder, name, text }) => NAME.test(name) && isInSqlxProject(folder) && !hasRunnerMarker(text()),
  },
  takes: { fileTypes: ['sql'] },
  records: {
    table: {
      name: '_sqlx_migrations',
      columns: `version bigint PRIMARY KEY, description text NOT NULL, installed_on timestamptz NOT NULL DEFAULT now(),
      success boolean NOT NULL, checksum bytea NOT NULL, execution_time bigint NOT NULL`,
    },
    ...byVersion('version', 'success'),
  },
  readRules(project, { numbering }) {
    const { 'migrations-dir': named, 'table-name': table, defaults = {} } = readSettings(project);
    const versioning = (['timestamp', 'sequential'] as const).find((one) => one === defaults['migration-versioning']);
    const version = findVersion(project);
    // Only 0.9 and later read a sqlx.toml. Any other unknown version is taken to be old, as rows are at stake.
    const isOld = version === undefined ? !findProjectPath(project, ['sqlx.toml']) : version < 9;
    const warnOfMarker = (text: string, dialect: Dialect, direction: Direction): Warning[] =>
      warnOfIgnoredMarker(text, findNeededRelease(version, dialect, direction));
    return {
      settings: {
        findDirectory() {
          const folder = findScriptFlag(project, PROGRAM, '--source') ?? named;
          return folder && resolve(project.root, folder);
        },
        readReplaySettings: () => splitTableName(table),
      },
      files: {
        ...simple.files,
        pairsByVersion: true,
        parseName: (path) => reversible.files.parseName(path) ?? simple.files.parseName(path),
      },
      versions: numberedScheme(numbering ?? versioning),
      sql: {
        downFile: 'optional',
        placeDown: (sql, migration, upText, dialect) =>
          migration.key.endsWith('.up.sql')
            ? reversible.sql.placeDown(fitSql(sql, dialect), migration, upText, dialect)
            : simple.sql.placeDown(sql, migration, upText, dialect),
      },
      transaction: {
        howToSwitchOff: `Make "${NO_TRANSACTION}" the first line.`,
        isOff: (text, _direction, path) => text.startsWith(NO_TRANSACTION) || /[\\/]down[\\/][^\\/]+$/.test(path),
      },
      sqlite: { cannotLeave: isOld ? OLD_ON_SQLITE : undefined },
      checks: {
        allowsEmptyFiles: true,
        findNameFault,
        findFileProblems: ({ path, text, migration }, dialect) =>
          warnOfMarker(text, dialect, path === migration.up ? 'up' : 'down').map((found) => ({
            ...found,
            severity: 'warning',
          })),
      },
      arrange(draft, history) {
        const type = defaults['migration-type'] ?? 'inferred';
        const newest = history.migrations.at(-1);
        const isSimple = type === 'inferred' ? newest?.key.endsWith('.up.sql') === false : type === 'simple';
        const fitted = convertSqlBodies(draft, (sql, _dialect, direction) =>
          isSimple && direction === 'down' ? withFirstLine(BY_HAND, sql) : fitSql(sql, draft.dialect),
        );
        const { up, down = '' } = getSqlBodies(fitted);
        const warnings = [...warnOfMarker(up, draft.dialect, 'up'), ...warnOfMarker(down, draft.dialect, 'down')];
        return { ...(isSimple ? simple : reversible).arrange(fitted, history), warnings: warnings.slice(0, 1) };
      },
    };
  },
};
