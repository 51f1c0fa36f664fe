import { join, relative } from 'node:path';
import { UNKNOWN } from '../../project/config-source.js';
import { dependsOn } from '../../project/manifest.js';
import { changesModel } from '../../sql/statements.js';
import { MigrationError } from '../../support/errors.js';
import { findUpward } from '../../support/files/paths.js';
import { getPathKind, readJson } from '../../support/files/read.js';
import type { Warning } from '../../support/findings.js';
import { getBuildName, joinBuilds } from '../builds.js';
import { getChosenDirectory, listFileNames, matchesGlob } from '../folders.js';
import { chooseKnexCall } from '../knex.js';
import { getLanguage } from '../names.js';
import { BY_NAME } from '../runner-tables.js';
import type { CheckRules, Draft, History, ParsedName, Runner } from '../runner.js';
import { numberedScheme, textOrder } from '../versions/numbered.js';
import { compareAsText } from '../versions/scheme.js';
import { buildScriptBodies, type ScriptBodies } from '../wrapping/script-bodies.js';
import { chooseScriptType, renderScript } from '../wrapping/script.js';
import { CONFIG_FILES, findConfigFile, type MikroOrmSettings, PROGRAM, readMikroOrmSettings } from './settings.js';

// What stands before the version is the project's choice: MikroORM's own is "Migration".
const NAME = /^(\D*(?=\d{10})|migration[-_]?|)(\d+).*(?<!\.d|\.spec|\.test)\.(?:c?js|ts)$/i;

const HOLDS_CONNECTION =
  "MikroORM holds SQLite's one connection in a transaction for all pending migrations. Set migrations.allOrNothing to false.";

function parseName(path: string): ParsedName | undefined {
  const version = NAME.exec(path)?.[2];
  return version === undefined ? undefined : { version, key: path, role: 'up', fileType: getLanguage(path) };
}

const findContentFault: NonNullable<CheckRules['findContentFault']> = (text) =>
  /\bextends\b|\bexport\s*[{*]/.test(text)
    ? undefined
    : 'MikroORM needs a class that extends Migration from "@mikro-orm/migrations". Export one.';

function refuseUnloadedName(name: string, glob: unknown): void {
  if (typeof glob !== 'string' || matchesGlob(name, glob) || matchesGlob(getBuildName(name), glob)) return;
  throw new MigrationError(
    'NAME_NOT_LOADED',
    `MikroORM would never run ${name}: its migrations.glob is ${glob}. Choose another --type, or widen the glob.`,
  );
}

function* collectWarnings(
  { dialect }: Draft,
  { directory }: History,
  { up, down }: ScriptBodies,
  { findOption }: MikroOrmSettings,
): Generator<Warning> {
  const list = findOption('migrationsList');
  // A config that we cannot read at all says nothing of a list.
  if (list !== undefined && (list !== UNKNOWN || findOption('glob') !== UNKNOWN)) {
    const message = 'MikroORM runs only what "migrationsList" in its config holds. Add this class to it.';
    yield { code: 'REGISTER_MIGRATION', message };
  }
  const snapshot = listFileNames(directory).find(
    (name) => /^\.snapshot.*\.json$/.test(name) || name === `${String(findOption('snapshotName'))}.json`,
  );
  const changesSchema = up.code !== '' || up.parts.some((part) => 'sql' in part && changesModel(part.sql, dialect));
  if (snapshot && changesSchema && findOption('snapshot') !== false) {
    const message = `${snapshot} does not have this change, so "mikro-orm migration:create" would write it again once your entities have it. Apply this migration first. If that leaves the snapshot as it is, delete it: MikroORM then compares with the database.`;
    yield { code: 'SNAPSHOT_STALE', message };
  }
  const hasOuterTransaction = findOption('allOrNothing') !== false && findOption('transactional') !== false;
  if ((up.runsOutside || down.runsOutside) && hasOuterTransaction) {
    const message =
      'This migration runs beside the transaction in which MikroORM holds the other pending ones: it cannot see their changes, and may wait for their locks for ever. Set migrations.allOrNothing to false, or apply it alone.';
    yield { code: 'NEEDS_NO_TRANSACTION', message };
  }
}

function usesKnex(directory: string): boolean {
  const manifest = join('node_modules', '@mikro-orm', 'core', 'package.json');
  const folder = findUpward(directory, (candidate) => getPathKind(join(candidate, manifest)) === 'file');
  return !folder || parseInt((readJson(join(folder, manifest)) as { version: string }).version) < 7;
}

export const mikroOrm: Runner = {
  name: 'mikro-orm',
  signs: {
    configFiles: CONFIG_FILES,
    packages: ['@mikro-orm/migrations'],
    command: new RegExp(`${PROGRAM.source}(?:.*\\s)?migration:`),
    ownsFile: ({ name, text }) => NAME.test(name) && /['"]@mikro-orm\/migrations/.test(text()),
    findOther(project) {
      const file = findConfigFile(project);
      return file && relative(project.root, file);
    },
  },
  takes: { fileTypes: ['sql', 'ts', 'js'], skeletons: ['basic', 'class'] },
  records: {
    table: {
      name: 'mikro_orm_migrations',
      columns: 'id serial PRIMARY KEY, name varchar(255), executed_at timestamptz DEFAULT current_timestamp',
    },
    ...BY_NAME,
  },
  scripts: {
    forms: ['this.addSql($sql)', 'await this.execute($sql)'],
    switchHoldsForDown: true,
    // Up to version 6 the SQL goes through knex, which takes this for an escaped question mark.
    readLiteral: (text) => (text.includes('\\?') ? undefined : text),
    chooseCall: (sql, directory) =>
      usesKnex(directory) ? chooseKnexCall(sql, '(this.ctx ?? this.getKnex())') : { sql },
  },
  readRules(project, ours) {
    const read = readMikroOrmSettings(project);
    const { settings, findOption } = read;
    const emit = findOption('emit');
    const usual = emit === 'js' || emit === 'cjs' ? 'js' : 'ts';
    const hasNone = findOption('transactional') === false;
    return {
      settings,
      files: {
        parseName: joinBuilds(parseName, getChosenDirectory(project, ours)),
        defaultType: usual,
        readOrder: (migrations) => migrations.sort((left, right) => compareAsText(left.key, right.key)),
      },
      versions: numberedScheme(ours.numbering, { compare: textOrder('_') }),
      transaction: {
        spansRun: findOption('allOrNothing') !== false,
        howToSwitchOff: 'Give the class a method "isTransactional()" that returns false.',
        isOff: (text) => hasNone || /\bisTransactional\b/.test(text),
      },
      sqlite: { cannotLeave: hasNone || findOption('allOrNothing') === false ? undefined : HOLDS_CONNECTION },
      checks: { duplicates: 'tolerated', findContentFault },
      restamp: {
        rewriteVersion: (text, from, to) => text.replace(new RegExp(`(\\bMigration ?)${from}(?!\\d)`, 'g'), `$1${to}`),
      },
      arrange(draft, history) {
        if (dependsOn(project, '@mikro-orm/migrations-mongodb')) {
          const message =
            'We do not write MikroORM\'s migrations for MongoDB. Use "mikro-orm migration:create --blank".';
          throw new MigrationError('UNSUPPORTED_RUNNER', message);
        }
        const newest = history.migrations.at(-1);
        const type = chooseScriptType(draft, newest, { usual });
        const extension = type === 'js' && (emit === 'cjs' || newest?.key.endsWith('.cjs')) ? '.cjs' : `.${type}`;
        const path = `${NAME.exec(newest?.key ?? '')?.[1] ?? 'Migration'}${draft.version}_${draft.slug}${extension}`;
        refuseUnloadedName(path, findOption('glob'));
        const scriptBodies = buildScriptBodies(draft, { switchesWholeFile: true, usesPool: true, hasNone });
        const values = {
          migrationClass: `Migration${draft.version}_${draft.slug}`.replace(/\P{ID_Continue}/gu, ''),
        };
        const plan = { wrapper: 'mikro-orm', extension, scriptBodies, findContentFault, values };
        return {
          files: [{ path, content: renderScript(draft, plan) }],
          warnings: [...collectWarnings(draft, history, scriptBodies, read)],
        };
      },
    };
  },
};
