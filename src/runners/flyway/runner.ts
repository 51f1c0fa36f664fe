import { findNamedDialect } from '../../project/dialect.js';
import { findProjectPath, type Project } from '../../project/project.js';
import type { Dialect } from '../../sql/dialect.js';
import { COPY_ROWS, scanStatements } from '../../sql/statements.js';
import { getFileName, pathInside } from '../../support/files/paths.js';
import type { Warning } from '../../support/findings.js';
import { getChosenDirectory } from '../folders.js';
import { adviseRename } from '../names.js';
import { isTrue } from '../runner-tables.js';
import type { Draft, LaidOutFile, Runner, Settings, TransactionRules } from '../runner.js';
import { getSqlBodies, renderWrapper } from '../wrapping/sql-files.js';
import { fitToTransaction } from '../wrapping/transaction.js';
import { findCodeFolders, findLocations } from './locations.js';
import { parseName, readNaming, readOrder, replacePrefix } from './names.js';
import { getScriptSetting, readReplaySettings } from './replay.js';
import { type FlywayConfig, readFlywayConfig } from './settings.js';
import { flywayVersions } from './versions.js';

/** The SQL file and, where Flyway must treat it differently, the settings file beside it. */
function layOutFiles(path: string, original: string, dialect: Dialect): LaidOutFile[] {
  const { sql, runsOutside } = fitToTransaction(original, dialect);
  const hasPlaceholder = sql.includes('${');
  const files = [{ path, content: sql }];
  if (!runsOutside && !hasPlaceholder) return files;
  return [...files, { path: `${path}.conf`, content: renderWrapper('flyway-conf', { runsOutside, hasPlaceholder }) }];
}

function* collectWarnings(draft: Draft): Generator<Warning> {
  const { up, down } = getSqlBodies(draft);
  if (down !== undefined) {
    const message = 'Only the paid editions of Flyway run the undo file. With any other, apply it by hand.';
    yield { code: 'UNDO_IS_PAID', message };
  }
  if (draft.needsNoTransaction) {
    const message = `CONCURRENTLY can wait for ever on Flyway's own lock. Set flyway.postgresql.transactional.lock=false.`;
    yield { code: 'NEEDS_NO_TRANSACTION', message };
  }
  if (`${up}${down}`.includes('${')) {
    const message = `The SQL holds "\${", so a .conf file switches Flyway's placeholders off for it. If you mean a placeholder, remove that setting.`;
    yield { code: 'PLACEHOLDERS_OFF', message };
  }
}

const isClassFile = (path: string): boolean => /\.(?:java|kt)$/.test(path);

function describeSettings(project: Project, config: FlywayConfig, chosen: string | undefined): Settings {
  const url = config.get('url') ?? config.get('applicationUrl');
  const { folders: named, wildcardMatches, failure } = findLocations(project, config, url?.match(/^jdbc:(\w+)/)?.[1]);
  const isElsewhere = chosen !== undefined && named.every((folder) => pathInside(folder, chosen) === undefined);
  const folders = isElsewhere ? [chosen] : named;
  return {
    locations: [...folders, ...findCodeFolders(project.root, folders)],
    wildcardMatches,
    findDirectory() {
      if (failure && !isElsewhere) throw failure;
      return folders[0];
    },
    findDialect: () => findNamedDialect([url]),
    readReplaySettings: () => readReplaySettings(project, config, folders),
  };
}

function describeTransaction(project: Project, config: FlywayConfig): TransactionRules {
  return {
    spansRun: config.get('group') === 'true',
    howToSwitchOff: 'Put executeInTransaction=false in a file beside it, with .conf added to its name.',
    isOff(text, _, path) {
      if (isClassFile(path)) return text.includes('canExecuteInTransaction');
      // Flyway sees for itself that a statement cannot run in a transaction, but by default refuses a mixed file.
      const alone = [...scanStatements(text)].map(({ standalone }) => standalone);
      if (alone.includes(true) && (!alone.includes(false) || config.get('mixed') === 'true')) return true;
      return getScriptSetting(project, config, path, 'executeInTransaction') === 'false';
    },
  };
}

export const flyway: Runner = {
  name: 'flyway',
  signs: {
    configFiles: ['flyway.toml', 'flyway.conf'],
    packages: ['org.flywaydb', 'spring-boot-starter-flyway', 'quarkus-flyway', 'micronaut-flyway'],
    command: /\bflyway\b.*\smigrate\b/,
    ownsFile: ({ name }) => /^V\d[\d._]*__.*(?<!\.up|\.down)\.(?:sql|SQL|java|kt)$/.test(name),
    findOther: (project) => ['conf/flyway.conf', 'conf/flyway.toml'].find((name) => findProjectPath(project, [name])),
  },
  defaultDirectory: 'sql',
  takes: { fileTypes: ['sql'] },
  records: {
    table: {
      name: 'flyway_schema_history',
      columns: `installed_rank int PRIMARY KEY, version varchar(50), description varchar(200) NOT NULL,
      type varchar(20) NOT NULL, script varchar(1000) NOT NULL, checksum int, installed_by varchar(100) NOT NULL,
      installed_on timestamp NOT NULL DEFAULT now(), execution_time int NOT NULL, success boolean NOT NULL`,
    },
    reads: ['installed_rank', 'version', 'type', 'success'],
    readApplied(rows, { versions }) {
      const done = rows.filter(({ version, success }) => version !== null && isTrue(success));
      done.sort((a, b) => Number(a.installed_rank) - Number(b.installed_rank));
      return ({ version }) => {
        const last = done.findLast((row) => {
          const order = versions.compare(version, String(row.version));
          return order === 0 || (order < 0 && String(row.type).includes('BASELINE'));
        });
        return last !== undefined && !/UNDO|DELETE/.test(String(last.type));
      };
    },
  },
  readRules(project, ours) {
    const config = readFlywayConfig(project);
    const naming = readNaming(config);
    const { prefix, undoPrefix, separator, suffixes } = naming;
    const getUndoPath = (path: string): string => replacePrefix(path, prefix, undoPrefix);
    const formatName = (version: string, slug: string): string => prefix + version + separator + slug + suffixes[0];
    return {
      settings: describeSettings(project, config, getChosenDirectory(project, ours)),
      files: {
        pairsByVersion: true,
        subfolders: 'searched',
        defaultType: 'sql',
        parseName: (path) => parseName(path, naming),
        readOrder,
      },
      versions: flywayVersions(ours.numbering),
      sql: {
        downFile: 'optional',
        splitsStatements: true,
        clientCommands: ['DELIMITER', COPY_ROWS],
        placeDown: (sql, { key }, _, dialect) => layOutFiles(getUndoPath(key), sql, dialect),
      },
      transaction: describeTransaction(project, config),
      // With mixed statements allowed, Flyway sees for itself that the PRAGMA needs no transaction.
      sqlite: config.get('mixed') === 'true' ? { isOff: (_text, _direction, path) => !isClassFile(path) } : {},
      checks: {
        byteOrderMark: 'removed',
        allowsEmptyFiles: true,
        findNameFault: (path) =>
          /^[vu]?_?\d.*\.sql$/i.test(getFileName(path)) && !parseName(path, naming)
            ? `Flyway skips it in silence. ${adviseRename(formatName('1', 'add_users'))}`
            : undefined,
      },
      // A class has its version in its name, and other code may mention it.
      restamp: { rewriteVersion: (text, _from, _to, path) => (isClassFile(path) ? undefined : text) },
      arrange(draft) {
        const { up, down } = getSqlBodies(draft);
        const path = formatName(draft.version, draft.slug);
        const undo = down === undefined ? [] : layOutFiles(getUndoPath(path), down, draft.dialect);
        return { files: [...layOutFiles(path, up, draft.dialect), ...undo], warnings: [...collectWarnings(draft)] };
      },
    };
  },
};
