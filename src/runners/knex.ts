import { dirname, join, resolve } from 'node:path';
import {
  findString,
  findValue,
  listStrings,
  listValues,
  parseOrRunConfig,
  selectEnvironment,
} from '../project/config-source.js';
import { readConfiguredPaths, toPaths } from '../project/configured-folder.js';
import { findNamedDialect } from '../project/dialect.js';
import { findScriptFlag } from '../project/manifest.js';
import { findProjectPath, type Project } from '../project/project.js';
import { MigrationError } from '../support/errors.js';
import { compilesMigrations, findLoadedBuilds, getSourceName, joinBuilds } from './builds.js';
import { getChosenDirectory } from './folders.js';
import {
  findUnnumberedScripts,
  getLanguage,
  hasUpFunction,
  describeNumberedFiles,
  nameLikeNewest,
  warnOfUnnumberedScripts,
} from './names.js';
import { BY_NAME } from './runner-tables.js';
import type { Runner, Settings } from './runner.js';
import { datedScheme, textOrder } from './versions/numbered.js';
import { buildScriptBodies } from './wrapping/script-bodies.js';
import { createClassCheck, renderScript, type ScriptType, chooseScriptType } from './wrapping/script.js';

const PROGRAM = /\bknex\b/;
const CONFIG_FILES = ['knexfile.js', 'knexfile.ts', 'knexfile.mjs', 'knexfile.cjs'];
const DIRECTORY = ['migrations', 'directory'];

// On PostgreSQL knex turns each bare ? into a parameter, and swallows every backslash before one.
const HELPERS = {
  escapeBindings: (sql: string) => sql.replaceAll('?', '\\?'),
  losesBackslash: (sql: string) => sql.includes('\\?'),
};

function findKnexfile(project: Project, directory: string | undefined): string | undefined {
  const cwd = findScriptFlag(project, PROGRAM, '--cwd') ?? '';
  const named = findScriptFlag(project, PROGRAM, '--knexfile');
  const beside = directory === undefined ? [] : CONFIG_FILES.map((name) => join(dirname(directory), name));
  const inCwd = [...(named ? [named] : []), ...CONFIG_FILES].map((name) => resolve(project.root, cwd, name));
  return findProjectPath(project, [...inCwd, ...CONFIG_FILES, ...beside]);
}

/** The knexfile's part for the environment that knex would use, and what that says about the project. */
function readKnexfile(project: Project, file: string | undefined): { config: unknown; settings: Settings } {
  // knex moves to the folder of its knexfile.
  const cwd = file ? dirname(file) : project.root;
  const select = (whole: unknown): unknown => selectEnvironment(whole, project, ['client', 'migrations']);
  const config = select(parseOrRunConfig(file, { ...project, root: cwd }));
  // Folders that are sorted one by one run in the order of the list, so only the last can take a new migration.
  const putMainFirst = (folders: string[] = []): string[] =>
    findValue(config, 'migrations', 'sortDirsSeparately') === true ? folders.toReversed() : folders;
  const settings: Settings = {
    configFile: file,
    locations: putMainFirst(toPaths(findValue(config, ...DIRECTORY), cwd)),
    findDirectory() {
      const named = findScriptFlag(project, PROGRAM, '--migrations-directory');
      if (named || !file) return named && resolve(cwd, named);
      return (
        putMainFirst(readConfiguredPaths({ file, keys: DIRECTORY, cwd, select }, project))[0] ?? join(cwd, 'migrations')
      );
    },
    findDialect: () => findNamedDialect([...listStrings(config, 'client'), ...listStrings(config, 'dialect')]),
    readReplaySettings: () => ({
      table: findString(config, 'migrations', 'tableName'),
      tableSchema: findString(config, 'migrations', 'schemaName'),
    }),
  };
  return { config, settings };
}

function chooseExtension(type: ScriptType, loaded: readonly string[]): string {
  const extension = [`.${type}`, ...loaded].find((one) => loaded.includes(one) && getLanguage(one) === type);
  if (extension) return extension;
  const message = `knex would never run a .${type} file: its loadExtensions are ${loaded.join(', ')}. Choose another --type.`;
  throw new MigrationError('NAME_NOT_LOADED', message);
}

/** How SQL with question marks gets through the knex instance that the expression `knex` gives. */
export function chooseKnexCall(sql: string, knex: string): { sql: string; form?: string } {
  if (!HELPERS.losesBackslash(sql)) return { sql: HELPERS.escapeBindings(sql) };
  return { sql, form: `await ${knex}.raw('-- replaced by options.text').options({ text: $sql })` };
}

export const knex: Runner = {
  name: 'knex',
  signs: {
    configFiles: CONFIG_FILES,
    packages: ['knex'],
    command: /\bknex\b.*\smigrate:/,
    ownsFile: (sample) => hasUpFunction(sample, /knex\b|[\w$]+\s*:\s*Knex\b/),
  },
  takes: { fileTypes: ['sql', 'ts', 'js'], skeletons: ['basic'] },
  records: {
    table: {
      name: 'knex_migrations',
      columns: 'id serial PRIMARY KEY, name varchar(255), batch int, migration_time timestamptz',
    },
    companion: (main) => ({ name: `${main}_lock`, columns: 'index serial PRIMARY KEY, is_locked int' }),
    ...BY_NAME,
  },
  scripts: {
    parameter: 'knex',
    forms: ['await $db.raw($sql)', 'await $db.schema.raw($sql)', 'await $db.raw($sql).options({ text: $sql })'],
    switchHoldsForDown: true,
    runsBesideConfig: true,
    // A second literal is that of `options({ text })`, which reaches the driver as it is.
    readLiteral: (text, count) => (count > 1 ? text : /(?<!\\)\?/.test(text) ? undefined : text.replace(/\\+\?/g, '?')),
    chooseCall: (sql) => chooseKnexCall(sql, '$db'),
  },
  readRules(project, ours) {
    const directory = getChosenDirectory(project, ours);
    const file = findKnexfile(project, directory);
    const { config, settings } = readKnexfile(project, file);
    const listed = listStrings(config, 'migrations', 'loadExtensions');
    const extensions = listed.length > 0 ? listed : ['.js', '.cjs', '.ts'];
    const loadsSources = extensions.includes('.ts');
    const loadsBoth = loadsSources && extensions.includes('.js');
    const asksForSources = findString(config, 'migrations', 'extension') === 'ts';
    const isCompiled =
      !loadsSources && compilesMigrations(project, directory, file && asksForSources ? getSourceName(file) : file);
    if (isCompiled) extensions.push('.ts');
    const loads = (type: ScriptType): boolean => extensions.some((extension) => getLanguage(extension) === type);
    const isTyped = file?.endsWith('.ts') || asksForSources || isCompiled;
    const hasTypedConfig = loads('ts') && (isTyped || !loads('js'));
    const usual = hasTypedConfig ? 'ts' : 'js';
    const hasNone = listValues(config, 'migrations', 'disableTransactions').includes(true);
    const findContentFault = createClassCheck('knex');
    const names = { runner: 'knex', extensions, loadsDeclarations: loadsSources, takesWrittenDates: true };
    const { parseName, findNameFault } = describeNumberedFiles(names);
    return {
      settings,
      files: { parseName: joinBuilds(parseName, directory), defaultType: usual },
      versions: datedScheme(ours.numbering, { compare: textOrder('_') }),
      transaction: {
        spansRun: true,
        howToSwitchOff: 'Export "config = { transaction: false }" from this file.',
        isOff: (text) => hasNone || /\btransaction['"]?\s*:\s*false/.test(text),
      },
      checks: {
        duplicates: 'tolerated',
        findNameFault,
        findContentFault,
        findFolderProblems: (migrations, folder, others) => [
          ...findUnnumberedScripts(names, folder, others),
          ...(loadsBoth ? findLoadedBuilds('knex', migrations, "Set migrations.loadExtensions to ['.js'].") : []),
        ],
      },
      arrange(draft, { migrations, directory: folder }) {
        const type = chooseScriptType(draft, migrations.at(-1), { usual, hasTypedConfig });
        const extension = chooseExtension(type, extensions);
        const scriptBodies = buildScriptBodies(draft, { switchesWholeFile: true, usesPool: true, hasNone });
        const content = renderScript(draft, {
          wrapper: 'knex',
          extension,
          scriptBodies,
          findContentFault,
          helpers: HELPERS,
        });
        return {
          files: [{ path: nameLikeNewest(draft, migrations.at(-1)) + extension, content }],
          warnings: warnOfUnnumberedScripts(names, folder),
        };
      },
    };
  },
};
