import { extname, join } from 'node:path';
import { findString, listStrings } from '../../project/config-source.js';
import type { Numbering } from '../../project/config.js';
import { FolderChoice, unknownFolder } from '../../project/configured-folder.js';
import { findNamedDialect } from '../../project/dialect.js';
import { findProjectPath, type Project } from '../../project/project.js';
import { MigrationError } from '../../support/errors.js';
import type { Warning } from '../../support/findings.js';
import { joinBuilds } from '../builds.js';
import { getChosenDirectory, matchesGlob } from '../folders.js';
import { byVersion } from '../runner-tables.js';
import type { Draft, Runner, Settings } from '../runner.js';
import { epochScheme } from '../versions/dates.js';
import { fixedWidthScheme } from '../versions/numbered.js';
import type { VersionScheme } from '../versions/scheme.js';
import { type ScriptBodies, buildScriptBodies } from '../wrapping/script-bodies.js';
import { renderScript, type ScriptType, chooseScriptType } from '../wrapping/script.js';
import { readDataSource, type Setup } from './data-source.js';
import { findClassProblems, findEnding, findTemplateFault, parseName, renameClass } from './names.js';

// Where TypeORM's own `init` and its manual put an empty folder.
const USUAL_FOLDERS = ['src/migrations', 'src/migration', 'src/database/migrations', 'src/db/migrations'];

/** TypeORM orders by the last 13 characters of a class's name, however long the version is. */
function chooseVersionScheme(numbering: Numbering | undefined): VersionScheme {
  const scheme = fixedWidthScheme(epochScheme(13), 13, numbering);
  return {
    ...scheme,
    compare: (left, right) => scheme.compare(left.slice(-13), right.slice(-13)),
    next: (newest, now) => scheme.next(newest?.slice(-13), now),
    isAfter: (version, time) => scheme.isAfter(version.slice(-13), time),
  };
}

function describeSettings(project: Project, file: string | undefined, setups: readonly Setup[]): Settings {
  const [first] = setups.filter(({ folders }) => folders.length > 0);
  return {
    configFile: file,
    locations: first?.folders,
    wildcardMatches: first?.wildcardMatches,
    findDirectory() {
      const choices = new Set(setups.flatMap(({ folders }) => folders.slice(0, 1)));
      if (choices.size > 1) throw new FolderChoice(String(file), [...choices]);
      if (first) return first.folders[0];
      const usual = findProjectPath(project, USUAL_FOLDERS, 'folder');
      if (usual || !setups.some(({ isUnclear }) => isUnclear)) return usual;
      throw unknownFolder(String(file), 'its "migrations" option does not show it');
    },
    findDialect: () => findNamedDialect(setups.flatMap(({ options }) => listStrings(options, 'type'))),
    readReplaySettings: () => ({
      table: findString(setups[0]?.options, 'migrationsTableName'),
      tableSchema: findString(setups[0]?.options, 'schema'),
    }),
  };
}

function askToRegister({ className, version }: Draft, file = 'your DataSource'): Warning {
  const message = `TypeORM runs only what the "migrations" option of ${file} holds. Add ${className}${version} to it, unless a glob there covers this file.`;
  return { code: 'REGISTER_MIGRATION', message };
}

function* collectWarnings({ up, down }: ScriptBodies, transactionMode: string): Generator<Warning> {
  if ((up.runsOutside || down.runsOutside) && transactionMode === 'all') {
    const message = `This migration switches its transaction off, which TypeORM refuses in its default mode. Run migration:run with "-t each", or set migrationsTransactionMode: 'each'.`;
    yield { code: 'NEEDS_NO_TRANSACTION', message };
  }
  if (down.runsOutside) {
    const message = 'TypeORM ignores "transaction = false" on the way down. Run migration:revert with "-t none".';
    yield { code: 'NEEDS_NO_TRANSACTION', message };
  }
}

export const typeorm: Runner = {
  name: 'typeorm',
  signs: {
    configFiles: ['ormconfig.json', 'ormconfig.js', 'ormconfig.ts'],
    packages: ['typeorm'],
    command: /\btypeorm.*\smigration:/,
    ownsFile: ({ name, text }) =>
      /\d{13}.*[jt]s$/.test(name) && /\bclass\s+\S+\d{13}\b(?!\s+extends Migration\b)/.test(text()),
  },
  takes: { fileTypes: ['sql', 'ts', 'js'], skeletons: ['basic', 'class'] },
  records: {
    table: { name: 'migrations', columns: 'id serial PRIMARY KEY, timestamp bigint NOT NULL, name varchar NOT NULL' },
    companion: () => ({
      name: 'typeorm_metadata',
      columns: 'type varchar NOT NULL, database varchar, schema varchar, "table" varchar, name varchar, value text',
    }),
    ...byVersion('timestamp'),
  },
  scripts: {
    parameter: 'queryRunner',
    forms: ['await $db.query($sql)'],
    // TypeORM ignores a script's switch on the way down.
    downIsAlwaysInTransaction: true,
  },
  // TypeORM installs these when it connects, if an entity needs them. Its migrations never do.
  extensions: {
    'uuid-ossp': /\buuid_generate_v\d/,
    citext: /" citext\b/,
    hstore: /" hstore\b/,
    ltree: /" ltree\b/,
    cube: /" cube\b/,
    vector: /" (?:vector|halfvec)\b/,
    postgis: /" geo(?:metry|graphy)\b/,
  },
  readRules(project, config) {
    const chosen = getChosenDirectory(project, config);
    const { file, setups, globs, transactionMode } = readDataSource(project, chosen);
    const loads = (type: ScriptType): boolean => findEnding(type, globs) !== undefined;
    const hasTypedConfig = loads('ts') && (file?.endsWith('.ts') || !loads('js'));
    const usual = hasTypedConfig || (loads('ts') && !/js$/.test(file ?? '')) ? 'ts' : 'js';
    const hasNone = transactionMode === 'none';
    return {
      settings: describeSettings(project, file, setups),
      files: {
        parseName: joinBuilds(parseName, chosen),
        subfolders: globs.some((glob) => /\*\*[\\/][^\\/]*$/.test(glob)) ? 'searched' : undefined,
        defaultType: usual,
      },
      versions: chooseVersionScheme(config.numbering),
      transaction: {
        spansRun: true,
        howToSwitchOff: 'Give the class the field "transaction = false", and run with "-t each".',
        isOff: (text) => hasNone || /\btransaction\b[^=\n]*=\s*false/.test(text),
      },
      // On the way down TypeORM does so only inside its transaction, and has no switch for that.
      sqlite: { switchesKeysOff: hasNone ? [] : ['up'], isOff: () => hasNone },
      checks: { duplicates: 'tolerated', findFileProblems: findClassProblems },
      restamp: { rewriteVersion: renameClass },
      arrange(draft, { directory, migrations }) {
        const type = chooseScriptType(draft, migrations.at(-1), { usual, hasTypedConfig });
        const ending = findEnding(type, globs);
        if (ending === undefined) {
          const message = `TypeORM would never run a .${type} file with its usual name: ${file} loads ${globs.join(', ')}. Choose another --type, or widen the glob.`;
          throw new MigrationError('NAME_NOT_LOADED', message);
        }
        const path = `${draft.version}-${draft.className}${ending}`;
        const scriptBodies = buildScriptBodies(draft, {
          switchesWholeFile: draft.dialect !== 'sqlite',
          hasKeysOffForUp: !hasNone,
          hasNone,
        });
        if (draft.dialect === 'sqlite' && scriptBodies.down.runsOutside) {
          scriptBodies.down = { ...scriptBodies.down, runsOutside: false, stepsOut: true };
        }
        const plan = {
          wrapper: 'typeorm',
          extension: extname(path),
          scriptBodies,
          findContentFault: findTemplateFault,
        };
        const isCovered = globs.some((glob) => matchesGlob(join(directory, path), glob));
        return {
          files: [{ path, content: renderScript(draft, plan) }],
          warnings: [
            ...(isCovered ? [] : [askToRegister(draft, file)]),
            ...collectWarnings(scriptBodies, transactionMode),
          ],
        };
      },
    };
  },
};
