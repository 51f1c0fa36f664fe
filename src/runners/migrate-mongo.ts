import { resolve } from 'node:path';
import { findString, parseOrRunConfig } from '../project/config-source.js';
import { readConfiguredPaths } from '../project/configured-folder.js';
import { findScriptFlag } from '../project/manifest.js';
import { findProjectPath } from '../project/project.js';
import { MigrationError } from '../support/errors.js';
import { compilesMigrations, joinBuilds } from './builds.js';
import { getChosenDirectory } from './folders.js';
import {
  findUnnumberedScripts,
  getLanguage,
  hasUpFunction,
  describeNumberedFiles,
  nameLikeNewest,
  warnOfUnnumberedScripts,
} from './names.js';
import type { Runner } from './runner.js';
import { datedScheme, textOrder } from './versions/numbered.js';
import { renderMongoScript } from './wrapping/script-bodies.js';
import { createClassCheck } from './wrapping/script.js';

const NAME = 'migrate-mongo';
const PROGRAM = /\bmigrate-mongo\s/;
const CONFIG_FILES = ['js', 'cjs', 'mjs', 'ts'].map((extension) => `migrate-mongo-config.${extension}`);

export const migrateMongo: Runner = {
  name: NAME,
  signs: {
    configFiles: CONFIG_FILES,
    packages: [NAME],
    command: PROGRAM,
    ownsFile: (sample) =>
      /^\d{14}-/.test(sample.name) &&
      (hasUpFunction(sample, /db(?:: Db)?, _?client\b/) ||
        (hasUpFunction(sample, /db(?:: Db)?\)/) && sample.text().includes('.collection('))),
  },
  takes: { fileTypes: ['js', 'ts'], skeletons: ['basic', 'mongodb'] },
  readRules(project, ours) {
    const file = findProjectPath(project, [findScriptFlag(project, PROGRAM, '-f', '--file'), ...CONFIG_FILES]);
    const folder = getChosenDirectory(project, ours);
    const loaded = findString(parseOrRunConfig(file, project), 'migrationFileExtension') ?? '.js';
    const extension = compilesMigrations(project, folder) ? '.ts' : loaded;
    const type = getLanguage(extension) === 'ts' ? 'ts' : 'js';
    const names = { runner: NAME, extensions: [...new Set([extension, loaded])], takesWrittenDates: true };
    const { parseName, findNameFault } = describeNumberedFiles(names);
    const sample = `sample-migration${extension}`;
    const isNoSample = (path: string): boolean => path !== sample;
    return {
      settings: {
        configFile: file,
        findDirectory() {
          const named = findScriptFlag(project, PROGRAM, '-md', '--migrations-dir');
          if (named || !file) return named && resolve(project.root, named);
          return (
            readConfiguredPaths({ file, keys: ['migrationsDir'] }, project)[0] ?? resolve(project.root, 'migrations')
          );
        },
      },
      files: { parseName: joinBuilds(parseName, folder), defaultType: type },
      versions: datedScheme(ours.numbering, { compare: textOrder('-') }),
      checks: {
        duplicates: 'tolerated',
        findNameFault,
        findContentFault: createClassCheck(NAME),
        findFolderProblems: (_, directory, others) =>
          findUnnumberedScripts(names, directory, others.filter(isNoSample)),
      },
      arrange(draft, { migrations, directory }) {
        if (draft.fileType !== type) {
          const message = `${NAME} would never run a .${draft.fileType} file: its migrationFileExtension is ${extension}. Pass --type ${type}, or change that setting.`;
          throw new MigrationError('NAME_NOT_LOADED', message);
        }
        const content = renderMongoScript(draft, NAME, extension);
        const path = nameLikeNewest(draft, migrations.at(-1), { separator: '-', words: '_' }) + extension;
        return {
          files: [{ path, content }],
          warnings: warnOfUnnumberedScripts(names, directory, sample),
        };
      },
    };
  },
};
