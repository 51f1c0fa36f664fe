import { basename, dirname, join, relative, resolve } from 'node:path';
import { findString, findValue, listStrings, parseConfig } from '../project/config-source.js';
import { readConfiguredPaths } from '../project/configured-folder.js';
import { findNamedDialect } from '../project/dialect.js';
import { findScriptFlag, hasVersion } from '../project/manifest.js';
import { findProjectPath, type Project, readProjectText } from '../project/project.js';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { getPathKind, readText } from '../support/files/read.js';
import type { Warning } from '../support/findings.js';
import { mentions } from '../templates/render/escape.js';
import { joinBuilds } from './builds.js';
import { getChosenDirectory, listFileNames, listFolderTree } from './folders.js';
import { getLanguage, listNamesAfterVersions, nameLikeNewest } from './names.js';
import { BY_NAME } from './runner-tables.js';
import type { History, ParsedName, Runner } from './runner.js';
import { calendarScheme } from './versions/calendar.js';
import { epochScheme } from './versions/dates.js';
import { datedScheme, textOrder } from './versions/numbered.js';
import { buildScriptBodies } from './wrapping/script-bodies.js';
import { chooseScriptType, createClassCheck, renderScript } from './wrapping/script.js';

const PROGRAM = /\bkysely\s(?:.*\s)?migrate\b/;
const ENDINGS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];
const CONFIG_FILES = ENDINGS.map((ending) => `kysely.config.${ending}`);
const HIDDEN_CONFIG_FILES = ENDINGS.flatMap((ending) => [
  `.config/kysely.config.${ending}`,
  `.config/kysely.${ending}`,
]);
const SCRIPT = /(?<!\.d)\.[cm]?[jt]s$/;
const DATE = /(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d/.source;
const TIME = /[-_.T]?\d\d(?:[-_.]?\d\d){1,2}(?:[-_.]?\d{3}Z|\d{3}|Z)?/.source;
// A date that a time or a counter may follow, or else a number.
const VERSION = new RegExp(`^${DATE}(?:${TIME}|[-_.]?\\d{1,3})?(?![\\dA-Za-z])|^\\d+`);
const EXPORTS_UP = /\b(?:function|const|exports\.)\s*up\b|\bup\s*[(:]/;
const SOURCE_FOLDERS = ['src', 'lib', 'app', 'server', 'db', 'database'];
const DATABASE_PATH = /migrat|\b(?:db|database)\b/i;

const LEAVES_TRANSACTION: Warning = {
  code: 'NEEDS_NO_TRANSACTION',
  message:
    "Kysely cannot switch its transaction off for one migration, so this one commits it and begins another. That keeps the migrations before it even if it fails, and may release Kysely's lock: run one migrator at a time.",
};

const findContentFault = createClassCheck('Kysely');

const findConfigFile = (project: Project): string | undefined =>
  findProjectPath(project, [
    findScriptFlag(project, PROGRAM, '-c', '--config'),
    ...CONFIG_FILES,
    ...HIDDEN_CONFIG_FILES,
  ]);

const setsOwnLoader = (config: unknown): boolean =>
  ['provider', 'migrator'].some((key) => findValue(config, 'migrations', key) !== undefined);

function parseName(path: string): ParsedName | undefined {
  const version = SCRIPT.test(path) && !/\.(?:test|spec)\./.test(path) ? VERSION.exec(path)?.[0] : undefined;
  return version === undefined ? undefined : { version, key: path, role: 'up', fileType: getLanguage(path) };
}

/** Kysely sorts by name, and refuses to run once a new migration sorts before an applied one. */
function refuseUnnumberedMigrations({ directory }: History): void {
  const isMigration = (name: string): boolean => {
    const text = readText(join(directory, name), LIMITS.outputBytes);
    // The script that runs the migrations may lie among them, and speaks of `up` too.
    return EXPORTS_UP.test(text) && !/\bnew Migrator\b|\bgetMigrations\b/.test(text);
  };
  const later = listNamesAfterVersions(directory).find(
    (name) => SCRIPT.test(name) && !name.startsWith('index.') && isMigration(name),
  );
  if (later === undefined) return;
  throw new MigrationError(
    'NO_NEXT_VERSION',
    `Kysely sorts by name, and no name that starts with a version comes after ${later}. If that is no migration, move it out of ${directory}. Otherwise take the text from --dry-run --dir <an empty folder>, and name the file yourself.`,
  );
}

/** A provider may define its migrations in its own file. A file in a new folder would then never run. */
function refuseInlineMigrations(project: Project, directory: string): void {
  if (listFileNames(directory).some(parseName)) return;
  const file = findConfigFile(project);
  if (file !== undefined && !setsOwnLoader(parseConfig(file, project))) return;
  const definesMigrations = (text: string): boolean => /\bgetMigrations\b/.test(text) && EXPORTS_UP.test(text);
  const provider = SOURCE_FOLDERS.flatMap((name) => listFolderTree(join(project.root, name)))
    .flatMap((folder) => listFileNames(folder).map((name) => relative(project.root, join(folder, name))))
    .find((path) => DATABASE_PATH.test(path) && SCRIPT.test(path) && definesMigrations(readProjectText(project, path)));
  if (provider === undefined) return;
  throw new MigrationError(
    'UNKNOWN_DIRECTORY',
    `Kysely's migrations are defined in ${provider}, and not in a folder. Add the migration there, or pass --dir with a folder that your provider loads.`,
  );
}

/** Without kysely-ctl, the project's own code decides what is loaded. */
function warnOfOwnProvider(path: string, { directory, migrations }: History, usesCommand: boolean): Warning[] {
  const index = ['index.ts', 'index.js'].find((name) => getPathKind(join(directory, name)));
  if (index === undefined && (usesCommand || migrations.length > 0)) return [];
  const message = index
    ? `If ${index} lists the migrations for your provider, add ${path} to it. Otherwise Kysely never runs it.`
    : `Kysely has no default folder, and runs this only if your migration provider reads ${directory}. If it reads another folder, pass --dir.`;
  return [{ code: 'REGISTER_MIGRATION', message }];
}

export const kysely: Runner = {
  name: 'kysely',
  signs: {
    configFiles: CONFIG_FILES,
    packages: ['kysely-ctl', 'kysely'],
    command: PROGRAM,
    ownsFile: ({ name, text }) =>
      SCRIPT.test(name) && /['"]kysely['"]|\bKysely</.test(text()) && EXPORTS_UP.test(text()),
    findOther: (project) => HIDDEN_CONFIG_FILES.find((path) => findProjectPath(project, [path])),
  },
  takes: { fileTypes: ['sql', 'ts', 'js'], skeletons: ['basic'] },
  records: {
    table: { name: 'kysely_migration', columns: 'name varchar(255) PRIMARY KEY, timestamp varchar(255) NOT NULL' },
    companion: (_, { lockTable = 'kysely_migration_lock' }) => ({
      name: lockTable,
      columns: 'id varchar(255) PRIMARY KEY, is_locked int NOT NULL DEFAULT 0',
    }),
    ...BY_NAME,
  },
  scripts: {
    parameter: 'db',
    forms: [
      'await sql.raw($sql).execute($db)',
      'await sql$sql.execute($db)',
      'if ($db.isTransaction) await sql$sql.execute($db)',
    ],
    stepOut: { before: 'await sql`COMMIT`.execute($db)', after: 'await sql`BEGIN`.execute($db)' },
    needsImport: { name: 'sql', from: 'kysely' },
  },
  checkFoundFolder: refuseInlineMigrations,
  readRules(project, ours) {
    const file = findConfigFile(project);
    const config = parseConfig(file, project);
    const findSetting = (key: string): unknown => findValue(config, 'migrations', key);
    const hasOwnLoader = setsOwnLoader(config);
    const isSwitchedOff = findSetting('disableTransactions') === true;
    // kysely-ctl counts milliseconds, unless it is given a function for the prefix.
    const clock = file && findSetting('getMigrationPrefix') === undefined ? epochScheme(13) : calendarScheme(14);
    return {
      settings: {
        configFile: file,
        findDirectory() {
          if (file === undefined || hasOwnLoader) return undefined;
          // Before 0.16, kysely-ctl started from the folder that it ran in.
          const isOld = hasVersion(project, 'kysely-ctl', 0) && !hasVersion(project, 'kysely-ctl', 0, 16);
          const base = isOld ? project.root : dirname(file);
          const [named] = readConfiguredPaths({ file, keys: ['migrations', 'migrationFolder'], base }, project);
          return named ?? resolve(base, basename(base) === '.config' ? '..' : '.', 'migrations');
        },
        findDialect: () => findNamedDialect(listStrings(config, 'dialect')),
        readReplaySettings: () => ({
          table: findString(config, 'migrations', 'migrationTableName'),
          lockTable: findString(config, 'migrations', 'migrationLockTableName'),
          tableSchema: findString(config, 'migrations', 'migrationTableSchema'),
        }),
      },
      files: { parseName: joinBuilds(parseName, getChosenDirectory(project, ours)), defaultType: 'ts' },
      versions: datedScheme(ours.numbering, { clock, compare: textOrder('_') }),
      transaction: {
        spansRun: true,
        howToSwitchOff: 'Kysely has no switch for one migration: send COMMIT before the statement and BEGIN after it.',
        isOff: (text) => isSwitchedOff || /\bCOMMIT\b/i.test(text),
      },
      sqlite: { isOff: () => true },
      checks: { duplicates: 'tolerated', findContentFault },
      arrange(draft, history) {
        const usesCommand = file !== undefined && !hasOwnLoader;
        refuseUnnumberedMigrations(history);
        const newest = history.migrations.at(-1);
        const type = chooseScriptType(draft, newest, { usual: 'ts' });
        if (type === 'js' && file && !hasOwnLoader && !findSetting('allowJS')) {
          const message = `kysely-ctl would never run a .js file, as ${file} does not set migrations.allowJS. Pass --type ts.`;
          throw new MigrationError('NAME_NOT_LOADED', message);
        }
        const extension = newest?.fileType === type ? String(SCRIPT.exec(newest.key)?.[0]) : `.${type}`;
        // Kysely opens a transaction only on PostgreSQL, of our three databases.
        const hasTransaction = draft.dialect === 'postgres' && !isSwitchedOff;
        const scriptBodies = buildScriptBodies(draft, { hasNone: !hasTransaction });
        const bodies = Object.values(scriptBodies);
        const usesSql = bodies.some(({ hasSql, code }) => hasSql || mentions(code, 'sql'));
        const values = { hasTransaction, usesSql };
        const content = renderScript(draft, { wrapper: 'kysely', extension, scriptBodies, findContentFault, values });
        const path = nameLikeNewest(draft, newest) + extension;
        const warnings = warnOfOwnProvider(path, history, usesCommand);
        if (hasTransaction && bodies.some(({ runsOutside }) => runsOutside)) warnings.push(LEAVES_TRANSACTION);
        return { files: [{ path, content }], warnings };
      },
    };
  },
};
