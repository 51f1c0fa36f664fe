import { MigrationError } from '../support/errors.js';
import { getFileName } from '../support/files/paths.js';
import { compilesMigrations, findLoadedBuilds, getBuildName, joinBuilds } from './builds.js';
import { getChosenDirectory } from './folders.js';
import { hasUpFunction, hyphenate, describeNumberedFiles } from './names.js';
import { PROGRAM, readOptions } from './node-pg-migrate-options.js';
import { BY_NAME } from './runner-tables.js';
import type { Draft, Runner } from './runner.js';
import { calendarScheme } from './versions/calendar.js';
import { epochScheme } from './versions/dates.js';
import { numberedScheme } from './versions/numbered.js';
import { compareAsIntegers } from './versions/scheme.js';
import { buildScriptBodies } from './wrapping/script-bodies.js';
import { createClassCheck, renderScript, chooseScriptType } from './wrapping/script.js';
import { splitAtMarkers, replaceDownSection } from './wrapping/sections.js';
import { getSqlBodies, renderWrapper } from './wrapping/sql-files.js';
import { fitToTransaction } from './wrapping/transaction.js';

const NAME = 'node-pg-migrate';
const EXTENSIONS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts', '.sql'];
const MARKERS = { up: /^[ \t]*--[\s-]*up\s+migration.*/im, down: /^[ \t]*--[\s-]*down\s+migration.*/im };
const NEEDS_SCRIPT = `${NAME} can neither switch off the transaction of a .sql file, nor tell a line like its markers from them`;

/** The SQL as a section of a `.sql` file. Undefined if only a script can hold it. */
function renderSection(original: string): string | undefined {
  const { sql, runsOutside } = fitToTransaction(original, 'postgres');
  return runsOutside || MARKERS.up.test(sql) || MARKERS.down.test(sql) ? undefined : sql;
}

function renderSqlFile(draft: Draft): string | undefined {
  if (draft.needsNoTransaction) return undefined;
  const { up, down } = getSqlBodies(draft);
  const sections = { up: renderSection(up), down: down === undefined ? '' : renderSection(down) };
  return Object.values(sections).includes(undefined) ? undefined : renderWrapper(`${NAME}-sql`, sections);
}

/** The runner reads 17 digits as a time in UTC, and any other prefix as a number. */
function getSortKey(version: string): string {
  return version.length === 17 ? String(calendarScheme(17).getTime(version)?.getTime() ?? version) : version;
}

export const nodePgMigrate: Runner = {
  name: NAME,
  signs: {
    packages: [NAME],
    command: PROGRAM,
    ownsFile: (sample) =>
      /^\d.*(?<!\.up)\.sql$/.test(sample.name)
        ? MARKERS.up.test(sample.text())
        : hasUpFunction(sample, /pgm\b|[\w$]+\s*:\s*MigrationBuilder\b/),
  },
  takes: { fileTypes: ['sql', 'ts', 'js'], skeletons: ['basic'] },
  records: {
    table: {
      name: 'pgmigrations',
      columns: 'id serial PRIMARY KEY, name varchar(255) NOT NULL, run_on timestamp NOT NULL',
    },
    ...BY_NAME,
  },
  scripts: {
    parameter: 'pgm',
    forms: ['$db.sql($sql)', 'await $db.sql($sql)'],
    silentForms: ['$db.noTransaction()'],
    stepOut: { before: '$db.noTransaction()' },
  },
  readRules(project, ours) {
    const { get, isLoaded, settings } = readOptions(project);
    const directory = getChosenDirectory(project, ours);
    const isCompiled = !isLoaded('1_a.ts') && compilesMigrations(project, directory);
    const isRun = (name: string): boolean => isLoaded(isCompiled ? getBuildName(name) : name);
    const language = get('migration-file-language', '-j')?.replace(/^[cm]/, '');
    const format = get('migration-filename-format');
    const usual = language === 'ts' ? 'ts' : 'js';
    const findContentFault = createClassCheck(NAME);
    const names = describeNumberedFiles({ runner: NAME, extensions: EXTENSIONS, loadsDeclarations: true });
    return {
      settings,
      files: {
        parseName: joinBuilds((path) => (isRun(getFileName(path)) ? names.parseName(path) : undefined), directory),
        defaultType: language === 'sql' ? language : usual,
      },
      versions: numberedScheme(ours.numbering ?? (format === 'index' ? 'sequential' : undefined), {
        clock: format === 'utc' ? calendarScheme(17) : epochScheme(13),
        compare: (left, right) => compareAsIntegers(getSortKey(left), getSortKey(right)),
      }),
      sql: {
        splitSections: (text) => splitAtMarkers(text, MARKERS),
        placeDown(sql, { key }, text) {
          const down = renderSection(sql);
          if (down === undefined) {
            throw new MigrationError('CANNOT_WRAP', `${NEEDS_SCRIPT}, and the down needs that. Make ${key} a script.`);
          }
          // Without an up marker the runner takes the whole file as the up, the down included.
          const marked = MARKERS.up.test(text) ? text : renderWrapper(`${NAME}-sql`, { up: text, down: '' });
          return [{ path: key, content: replaceDownSection(marked, renderWrapper(`${NAME}-down`, { down }), MARKERS) }];
        },
      },
      transaction: {
        spansRun: true,
        howToSwitchOff: 'Call pgm.noTransaction(), which takes a script: a .sql file has no switch.',
        isOff: (text) => text.includes('.noTransaction()'),
      },
      checks: {
        findNameFault(path) {
          const name = getFileName(path);
          if (!isLoaded(name)) return undefined;
          const fault = `It has no version, which makes ${NAME} abort. Move it out of the folder, or set --ignore-pattern.`;
          return /^\D.*\.\w+$/.test(name) ? fault : names.findNameFault(path);
        },
        duplicates: 'tolerated',
        findContentFault,
        findFolderProblems: (migrations) =>
          isCompiled
            ? []
            : findLoadedBuilds(
                NAME,
                migrations.filter(({ companions }) => companions?.some(isLoaded)),
                'Leave the sources out with --ignore-pattern.',
              ),
      },
      arrange(draft, { migrations }) {
        const newest = migrations.at(-1);
        const stem = `${draft.version}_${hyphenate(draft.slug)}`;
        const keepsSql = newest ? migrations.some(({ fileType }) => fileType === 'sql') : language !== 'ts';
        const prefersSql = draft.fileType === 'sql' && (keepsSql || language === 'sql') && isLoaded(`${stem}.sql`);
        const sql = prefersSql ? renderSqlFile(draft) : undefined;
        if (sql !== undefined) return { files: [{ path: `${stem}.sql`, content: sql }], warnings: [] };

        const hasTypedConfig = language === 'ts' || !isLoaded(`${stem}.js`);
        const extension = `.${chooseScriptType(draft, newest, { usual, hasTypedConfig })}`;
        if (!isRun(stem + extension)) {
          const message = `${NAME} would never run ${stem}${extension}, by its glob or --ignore-pattern. Choose another --type, or change that option.`;
          throw new MigrationError('NAME_NOT_LOADED', message);
        }
        const content = renderScript(draft, {
          wrapper: NAME,
          extension,
          scriptBodies: buildScriptBodies(draft),
          findContentFault,
        });
        const message = `${NEEDS_SCRIPT}, so this is a script.`;
        return {
          files: [{ path: stem + extension, content }],
          warnings: prefersSql ? [{ code: 'WRAPPED_IN_SCRIPT', message }] : [],
        };
      },
    };
  },
};
