import { join, relative } from 'node:path';
import { findString, parseConfig } from '../../project/config-source.js';
import { hasVersion } from '../../project/manifest.js';
import { findProjectPath, type Project } from '../../project/project.js';
import type { Dialect } from '../../sql/dialect.js';
import { scanStatements, type Statement } from '../../sql/statements.js';
import { MigrationError } from '../../support/errors.js';
import { getPathKind } from '../../support/files/read.js';
import type { Problem, Warning } from '../../support/findings.js';
import { getChosenDirectory } from '../folders.js';
import { CONFIG_FILES, DEFAULT_SCHEMAS, findConfigFile, readPrismaSettings } from './settings.js';
import type { Migration, ModelChange, Runner } from '../runner.js';
import { sqlFilePair } from '../sql-pair.js';
import { numberedScheme, textOrder } from '../versions/numbered.js';
import { convertSqlBodies } from '../wrapping/sql-files.js';
import { encloseLocalSettings, hasInnerSemicolon } from '../wrapping/transaction.js';

// Every folder is a migration, whatever its name.
const PAIR = sqlFilePair({ up: '*/migration.sql', down: '*/down.sql', downFile: 'optional', version: /^(\d+|.+)/ });

const MODELLED = /^(?:CREATE|ALTER|DROP)(?: UNIQUE)? (?:TABLE|INDEX|TYPE)\b/;
const BEYOND_MODELS =
  /^ALTER TABLE \S+ (?:ADD (?:CONSTRAINT \S+ )?CHECK|VALIDATE|\w+ (?:TRIGGER|ROW LEVEL))\b|^CREATE .*\bWHERE\b/is;

function warnOfHandwork({ sql, dialect, hasDown, lines }: ModelChange): Warning[] {
  const isModelled = ({ opening, start, end }: Statement): boolean =>
    MODELLED.test(opening) && !BEYOND_MODELS.test(sql.slice(start, end).replace(/\s+/g, ' '));
  if (lines === undefined ? ![...scanStatements(sql, dialect)].some(isModelled) : lines === '') return [];
  const manual = hasDown ? ' It never runs down.sql either: apply that by hand with "prisma db execute --file".' : '';
  const message = `Prisma does not read this SQL into its schema.${manual} Make the same change in schema.prisma, or its next migration undoes it`;
  return [{ code: 'PRISMA_BY_HAND', message: lines ? `${message}:\n${lines}` : `${message}.` }];
}

/** Prisma 6 can migrate through a driver adapter, and those for PostgreSQL cut a file at every semicolon. */
function usesAdapter(project: Project): boolean {
  return (
    !hasVersion(project, 'prisma', 7) && findString(parseConfig(findConfigFile(project), project), 'engine') === 'js'
  );
}

function warnOfCutting(sql: string, dialect: Dialect, project: Project): Warning[] {
  if (dialect !== 'postgres' || !hasInnerSemicolon(sql) || !usesAdapter(project)) return [];
  const message = `With engine: 'js', Prisma's adapter cuts the file at every semicolon, also inside a DO block, a function, a string or a comment. The deploy then fails and stays failed. Apply this migration with engine: 'classic'.`;
  return [{ code: 'CUT_AT_SEMICOLON', message }];
}

/** Git leaves one behind when a branch that added a migration is switched away from. */
function findEmptyFolders(migrations: readonly Migration[], directory: string, others: readonly string[]): Problem[] {
  const keys = new Set(migrations.map(({ key }) => key));
  const message = 'Prisma fails on a folder without a migration.sql. Restore that file, or delete the folder.';
  return others
    .filter((name) => !keys.has(`${name}/migration.sql`) && getPathKind(join(directory, name)) === 'folder')
    .map((name) => ({ code: 'UP_MISSING', severity: 'error', files: [name], message }));
}

export const prisma: Runner = {
  name: 'prisma',
  signs: {
    configFiles: CONFIG_FILES,
    packages: ['prisma'],
    command: /\bprisma\s+migrate\b/,
    findOther(project) {
      const others = [...DEFAULT_SCHEMAS, 'prisma/schema/schema.prisma', 'prisma/migrations/migration_lock.toml'];
      const path = findConfigFile(project) ?? findProjectPath(project, others);
      return path && relative(project.root, path);
    },
    ownsFile: ({ folder, name }) => !name.includes('.') && getPathKind(join(folder, name, 'migration.sql')) === 'file',
  },
  defaultDirectory: 'prisma/migrations',
  resetCommand: 'prisma migrate reset',
  takes: { fileTypes: ['sql'] },
  models: {
    files: /\.prisma$/,
    read: async (request) => (await import('./models.js')).readModels(request),
    listLines: async (before, after, project) => (await import('./model-lines.js')).listLines(before, after, project),
    warn: warnOfHandwork,
  },
  records: {
    table: {
      name: '_prisma_migrations',
      columns: `id varchar(36) PRIMARY KEY, checksum varchar(64) NOT NULL, finished_at timestamptz,
      migration_name varchar(255) NOT NULL, logs text, rolled_back_at timestamptz,
      started_at timestamptz NOT NULL DEFAULT now(), applied_steps_count int NOT NULL DEFAULT 0`,
    },
    reads: ['migration_name', 'finished_at', 'rolled_back_at'],
    readApplied(rows) {
      const done = rows.filter((row) => row.finished_at !== null && row.rolled_back_at === null);
      const applied = new Set(done.map((row) => `${String(row.migration_name)}/migration.sql`));
      return ({ key }) => applied.has(key);
    },
  },
  readRules(project, config) {
    const versions = numberedScheme(config.numbering, { compare: textOrder('_') });
    const settings = readPrismaSettings(project, getChosenDirectory(project, config));
    return {
      settings,
      files: PAIR.files,
      // 0_init is how Prisma's manual names a baseline, and no sign that the project counts.
      versions: { ...versions, next: (newest, now) => versions.next(newest === '0' ? undefined : newest, now) },
      // Earlier versions send the file as one query. An unknown version is taken to do so, as that holds locks longer.
      sql: { ...PAIR.sql, splitsStatements: hasVersion(project, 'prisma', 7, 4) },
      checks: {
        duplicates: 'tolerated',
        allowsEmptyFiles: true,
        findNameFault: (path) =>
          path.endsWith('.sql') && !path.includes('/')
            ? 'Prisma ignores a file outside a folder of its own. If Prisma is to apply it, move it to <version>_<name>/migration.sql.'
            : undefined,
        findFolderProblems: findEmptyFolders,
        findFileProblems: ({ path, text, migration }, dialect) =>
          path === migration.up
            ? warnOfCutting(text, dialect, project).map((found) => ({ ...found, severity: 'warning' }))
            : [],
      },
      arrange(draft, history) {
        if (settings.findDialect() === 'mongodb') {
          const message =
            'Prisma Migrate does not work with MongoDB, so it would never run this file. Use "prisma db push", or pass --runner migrate-mongo and --dir.';
          throw new MigrationError('UNSUPPORTED_DIALECT', message);
        }
        const { files } = PAIR.arrange(convertSqlBodies(draft, encloseLocalSettings), history);
        return { files, warnings: warnOfCutting(files[0]!.content, draft.dialect, project) };
      },
    };
  },
};
