import { resolve } from 'node:path';
import { findString, listStrings, parseConfig, selectEnvironment } from '../project/config-source.js';
import { readConfiguredPaths } from '../project/configured-folder.js';
import { findNamedDialect } from '../project/dialect.js';
import { findScriptFlag } from '../project/manifest.js';
import { findProjectPath, type Project } from '../project/project.js';
import { findLoadedBuilds, joinBuilds } from './builds.js';
import { getSkeleton } from './fit.js';
import { getChosenDirectory } from './folders.js';
import {
  findUnnumberedScripts,
  hasUpFunction,
  nameLikeNewest,
  describeNumberedFiles,
  warnOfUnnumberedScripts,
} from './names.js';
import { BY_NAME } from './runner-tables.js';
import type { Draft, Runner, Settings } from './runner.js';
import { takesSequelize } from './scripts/drivers/sequelize.js';
import { datedScheme, textOrder } from './versions/numbered.js';
import { buildScriptBodies } from './wrapping/script-bodies.js';
import { createClassCheck, renderScript, chooseScriptType } from './wrapping/script.js';

const PROGRAM = /\bsequelize\b/;
const NAMES = { runner: 'sequelize-cli', extensions: ['.js', '.cjs', '.ts', '.cts'], takesWrittenDates: true };

/** sequelize-cli `require`s its migrations, so they are CommonJS, unless a team's template says otherwise. */
function chooseJavaScriptExtension({ moduleSystem, template, bodies }: Draft): string {
  const isModule = getSkeleton(template) === undefined && /^export\s/m.test(bodies.get('.js') ?? '');
  return moduleSystem === 'esm' && !isModule ? '.cjs' : '.js';
}

function readSettings(project: Project): Settings {
  const file = findProjectPath(project, [findScriptFlag(project, PROGRAM, '--options-path'), '.sequelizerc']);
  const readConnection = (): unknown => {
    const named = findScriptFlag(project, PROGRAM, '--config') ?? findString(parseConfig(file, project), 'config');
    const path = findProjectPath(project, [named, 'config/config.js', 'config/config.json']);
    return selectEnvironment(parseConfig(path, project), project, ['dialect', 'url']);
  };
  return {
    configFile: file,
    findDirectory() {
      const named = findScriptFlag(project, PROGRAM, '--migrations-path');
      if (named || !file) return named && resolve(project.root, named);
      const read = (key: string): string | undefined => readConfiguredPaths({ file, keys: [key] }, project)[0];
      return read('migrations-path') ?? read('migrationsPath') ?? resolve(project.root, 'migrations');
    },
    findDialect() {
      const connection = readConnection();
      return findNamedDialect([...listStrings(connection, 'dialect'), ...listStrings(connection, 'url')]);
    },
    readReplaySettings() {
      const connection = readConnection();
      return {
        table: findString(connection, 'migrationStorageTableName'),
        tableSchema: findString(connection, 'migrationStorageTableSchema'),
      };
    },
  };
}

export const sequelize: Runner = {
  name: 'sequelize',
  signs: {
    configFiles: ['.sequelizerc'],
    packages: ['sequelize-cli'],
    command: /\bsequelize\b.*\sdb:migrate/,
    ownsFile: (sample) => hasUpFunction(sample, /queryInterface\b|[\w$]+\s*(?::\s*QueryInterface|,\s*Sequelize)\b/),
  },
  takes: { fileTypes: ['sql', 'ts', 'js'], skeletons: ['basic'] },
  records: {
    table: { name: 'SequelizeMeta', columns: 'name varchar(255) PRIMARY KEY' },
    ...BY_NAME,
  },
  scripts: {
    parameter: 'queryInterface',
    forms: ['await $db.sequelize.query($sql)', 'await $db.sequelize.query($sql, { transaction: transaction })'],
    transactionForm: 'await $db.sequelize.transaction($function)',
    readContext: (up) => (takesSequelize(up) ? { name: 'sequelize', standsFor: '$db.sequelize' } : undefined),
  },
  readRules(project, ours) {
    const findContentFault = createClassCheck(NAMES.runner);
    const { parseName, findNameFault } = describeNumberedFiles(NAMES);
    return {
      settings: readSettings(project),
      files: { parseName: joinBuilds(parseName, getChosenDirectory(project, ours)), defaultType: 'js' },
      versions: datedScheme(ours.numbering, { compare: textOrder('-') }),
      checks: {
        duplicates: 'tolerated',
        findNameFault,
        findContentFault,
        findFolderProblems: (migrations, directory, others) => [
          ...findUnnumberedScripts(NAMES, directory, others),
          ...findLoadedBuilds(NAMES.runner, migrations, 'Compile into another folder, or deploy only the builds.'),
        ],
      },
      arrange(draft, { migrations, directory }) {
        const type = chooseScriptType(draft, migrations.at(-1), { usual: 'js' });
        const extension = type === 'ts' ? '.ts' : chooseJavaScriptExtension(draft);
        const scriptBodies = buildScriptBodies(draft, { usesPool: true });
        const content = renderScript(draft, { wrapper: 'sequelize', extension, scriptBodies, findContentFault });
        return {
          files: [{ path: nameLikeNewest(draft, migrations.at(-1), { separator: '-' }) + extension, content }],
          warnings: warnOfUnnumberedScripts(NAMES, directory),
        };
      },
    };
  },
};
