import { basename, join, resolve } from 'node:path';
import { findNamedDialect } from '../project/dialect.js';
import { dependsOn, findScriptFlag } from '../project/manifest.js';
import { findProjectPath, type Project, readForeignText, readProjectText } from '../project/project.js';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { getPathKind, readText } from '../support/files/read.js';
import { isRecord } from '../support/text/json.js';
import { getChosenDirectory, listFileNames } from './folders.js';
import { getLanguage, hyphenate } from './names.js';
import { BY_NAME } from './runner-tables.js';
import type { Direction, Draft, History, Migration, ParsedName, Runner } from './runner.js';
import { calendarScheme } from './versions/calendar.js';
import { fixedWidthScheme } from './versions/numbered.js';
import { buildScriptBodies, type ScriptBodies } from './wrapping/script-bodies.js';
import { chooseScriptType, createClassCheck, renderScript } from './wrapping/script.js';
import { getSqlBodies } from './wrapping/sql-files.js';
import { fitToTransaction } from './wrapping/transaction.js';

const PROGRAM = /\bdb-migrate\b/;
const SCRIPT = /^(\d{14})-[^/]+\.[jt]s$/;
const SQL_FILE = /^sqls\/((\d{14})-[^/]+)-(?:up|down)\.sql$/;
// A script repeats its version in the paths of its SQL files, and in the error of a missing down.
const AFTER_VERSION = /(?=-[^\s/]*-(?:up|down)\.sql| has no rollback)/;

const findContentFault = createClassCheck('db-migrate');
const getSqlPath = (script: string, direction: Direction): string => `sqls/${script.slice(0, -3)}-${direction}.sql`;

/** A file that db-migrate reads as JSON. If it is something else, the migrations tell what it would have. */
function readJsonSettings(project: Project, name: string): Record<string, unknown> {
  try {
    const data: unknown = JSON.parse(readProjectText(project, name));
    return isRecord(data) ? data : {};
  } catch {
    return {};
  }
}

function findDrivers(project: Project): string[] {
  const environments = readJsonSettings(project, findScriptFlag(project, PROGRAM, '--config') ?? 'database.json');
  const named = Object.values(environments).map((one) => (isRecord(one) ? one.driver : one));
  const installed = ['pg', 'mysql', 'sqlite3'].filter((driver) => dependsOn(project, `db-migrate-${driver}`));
  return installed.length === 1 ? installed : named.filter((driver) => typeof driver === 'string');
}

/** A script names its SQL files itself, so they need not have been renamed with it. */
function findRenamedScript(directory: string, stem: string): string | undefined {
  return listFileNames(directory).find(
    (name) => SCRIPT.exec(name)?.[1] === stem.slice(0, 14) && readForeignText(join(directory, name)).includes(stem),
  );
}

/** The SQL files of a script that only reads each and sends it, as those of `db-migrate create --sql-file` do. */
function findScriptFiles(
  { up, companions = [] }: Migration,
  directory: string,
): { up: string; down?: string } | undefined {
  if (up === undefined || !companions.includes(getSqlPath(up, 'up'))) return undefined;
  const text = readText(join(directory, up), LIMITS.outputBytes);
  const calls = text.match(/\bdb\.\w+\(.*/g) ?? [];
  const isLoader = calls.length <= 2 && calls.every((call) => /^db\.runSql\(\w+[,)]/.test(call));
  const findFile = (direction: Direction): string | undefined =>
    companions.find((path) => path === getSqlPath(up, direction) && text.includes(basename(path)));
  const upFile = findFile('up');
  return isLoader && upFile ? { up: upFile, down: findFile('down') } : undefined;
}

/** A file goes to the driver as one query, inside db-migrate's transaction. Only PostgreSQL's takes several statements. */
function fitsInFiles({ fileType, dialect }: Draft, { up, down }: ScriptBodies): boolean {
  const isOneCall = ({ parts }: ScriptBodies['up']): boolean => parts.filter((part) => 'sql' in part).length <= 1;
  const isPlain = (body: ScriptBodies['up']): boolean =>
    !body.runsOutside && (dialect === 'postgres' || (body.hasSql && isOneCall(body)));
  return fileType === 'sql' && isPlain(up) && isPlain(down);
}

/** SQL goes into `sqls/` unless the project's newest migration does without. */
function prefersFiles({ migrations }: History, isAskedFor: boolean): boolean {
  const newest = migrations.at(-1);
  return isAskedFor || newest === undefined || newest.companions !== undefined;
}

export const dbMigrate: Runner = {
  name: 'db-migrate',
  signs: {
    configFiles: ['.db-migraterc'],
    packages: ['db-migrate'],
    command: /(?<![\w:.-])(?<!run |yarn |pnpm |make |rake )db-migrate\s/,
    ownsFile: ({ name, text }) =>
      SCRIPT.test(name) &&
      /\bexports\._meta\b|\bdbmigrate\b|\bdb\.(?:runSql|createTable|addColumn|addIndex)\b/.test(text()),
  },
  takes: { fileTypes: ['sql', 'js', 'ts'], skeletons: ['basic'] },
  records: {
    table: {
      name: 'migrations',
      columns: 'id serial PRIMARY KEY, name varchar(255) NOT NULL, run_on timestamp NOT NULL',
    },
    ...BY_NAME,
  },
  scripts: {
    parameter: 'db',
    forms: ['await $db.runSql($sql)', '$db.runSql($sql, $next)', 'await $db.runSql($sql, $next)'],
    silentForms: ['await null', '$next()', 'await $next()'],
    stepOut: { before: "await $db.runSql('COMMIT')" },
  },
  readRules(project, config) {
    const named = getChosenDirectory(project, config);
    const rc = readJsonSettings(project, '.db-migraterc');
    const loadsTypeScript = dependsOn(project, 'db-migrate-plugin-typescript');
    const findScript = (stem: string): string => {
      if (loadsTypeScript && named && getPathKind(join(named, `${stem}.ts`))) return `${stem}.ts`;
      const isMissing = named && !getPathKind(join(named, `${stem}.js`));
      return (isMissing && findRenamedScript(named, stem)) || `${stem}.js`;
    };
    return {
      settings: {
        findDirectory() {
          const folder = rc['migrations-dir'] ?? findScriptFlag(project, PROGRAM, '-m', '--migrations-dir');
          return typeof folder === 'string' ? resolve(project.root, folder) : undefined;
        },
        findDialect: () => findNamedDialect(findDrivers(project)),
        configFile: findProjectPath(project, ['database.json']),
        readReplaySettings() {
          const named = rc['migration-table'] ?? rc.table;
          return { table: findScriptFlag(project, PROGRAM, '-t', '--table', '--migration-table') ?? named?.toString() };
        },
      },
      files: {
        defaultType: 'sql',
        companionFolders: ['sqls'],
        parseName(path): ParsedName | undefined {
          const [, stem, sqlVersion] = SQL_FILE.exec(path) ?? [];
          const key = stem === undefined ? path : findScript(stem);
          const version = sqlVersion ?? SCRIPT.exec(path)?.[1];
          if (version === undefined || path.endsWith('.d.ts')) return undefined;
          return { version, key, role: stem === undefined ? 'up' : 'companion', fileType: getLanguage(key) };
        },
      },
      versions: fixedWidthScheme(calendarScheme(14), 14, config.numbering),
      sql: {
        findScriptFiles,
        placeDown: (sql, { key }, _upText, dialect) => [
          { path: getSqlPath(key, 'down'), content: fitToTransaction(sql, dialect).sql },
        ],
      },
      transaction: {
        howToSwitchOff: "db-migrate has no switch for one migration: start with await db.runSql('COMMIT').",
        isOff: (text) => rc['non-transactional'] === true || /\bCOMMIT\b|\bendMigration\b/i.test(text),
      },
      sqlite: { isOff: () => rc['non-transactional'] === true },
      checks: {
        duplicates: 'tolerated',
        findContentFault,
        findNameFault: (path) =>
          /^[^/]*\.js$/.test(path) && !/\d{14}-[^.]/.test(path)
            ? 'db-migrate fails on a script whose name is not <14 digits>-<name>.js. Move it out of the folder.'
            : undefined,
      },
      restamp: {
        rewriteVersion: (text, from, to) => text.replace(new RegExp(from + AFTER_VERSION.source, 'g'), to),
      },
      arrange(draft, history) {
        const newest = history.migrations.at(-1);
        const type = chooseScriptType(draft, newest, { usual: 'js' });
        if (type === 'ts' && !loadsTypeScript && newest?.fileType !== 'ts') {
          const message = 'db-migrate would never run a .ts file without db-migrate-plugin-typescript. Pass --type js.';
          throw new MigrationError('NAME_NOT_LOADED', message);
        }
        const path = `${draft.version}-${hyphenate(draft.slug)}.${type}`;
        const scriptBodies = buildScriptBodies(draft, { hasNone: rc['non-transactional'] === true });
        const usesFiles = prefersFiles(history, rc['sql-file'] === true) && fitsInFiles(draft, scriptBodies);
        const bodies = usesFiles ? Object.entries(getSqlBodies(draft)).filter(([, sql]) => sql !== undefined) : [];
        const sqlFiles = bodies.map(([direction, sql]) => ({
          path: getSqlPath(path, direction as Direction),
          content: rc['non-transactional'] === true ? sql : fitToTransaction(sql, draft.dialect).sql,
        }));
        const values = { upFile: sqlFiles[0]?.path ?? '', downFile: sqlFiles[1]?.path ?? '' };
        const plan = { wrapper: 'db-migrate', extension: `.${type}`, scriptBodies, findContentFault, values };
        return { files: [{ path, content: renderScript(draft, plan) }, ...sqlFiles], warnings: [] };
      },
    };
  },
};
