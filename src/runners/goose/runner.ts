import { resolve } from 'node:path';
import { readEnvironment } from '../../project/config-formats.js';
import { findNamedDialect } from '../../project/dialect.js';
import { findScriptFlag } from '../../project/manifest.js';
import type { Project } from '../../project/project.js';
import type { Dialect } from '../../sql/dialect.js';
import { numberedScheme } from '../versions/numbered.js';
import { splitTableName } from '../names.js';
import type { ParsedName, Runner } from '../runner.js';
import { splitAtMarkers, replaceDownSection } from '../wrapping/sections.js';
import { getSqlBodies } from '../wrapping/sql-files.js';
import { fitToTransaction } from '../wrapping/transaction.js';
import {
  findAnnotationFault,
  findCuttingFault,
  MARKERS,
  markStatements,
  NO_TRANSACTION,
  STATEMENT_END,
} from './annotations.js';

const PROGRAM = /\bgoose\s/;
const NAME = /^(\d+)_.*\.(sql|go)$/;
const SWITCH_OFF = '-- +goose NO TRANSACTION';

function readVariable({ root, env }: Project, name: string): string | undefined {
  return readEnvironment(root, ['.env'], env, name)[name];
}

function parseName(path: string): ParsedName | undefined {
  const [, version, extension] = NAME.exec(path) ?? [];
  if (version === undefined || path.endsWith('_test.go')) return undefined;
  return { version, key: path, role: 'up', fileType: extension === 'go' ? 'go' : 'sql' };
}

function findNameFault(path: string): string | undefined {
  if (!path.endsWith('.sql') || /^0*[1-9]\d*_/.test(path)) return undefined;
  return 'goose wants a number above zero and an underscore at the start of every SQL file here. Name it so, or move it out of the folder.';
}

function renderSection(marker: 'Up' | 'Down', sql: string, dialect: Dialect, runsOutside: boolean): string {
  const sent = runsOutside ? sql : fitToTransaction(sql, dialect).sql;
  return `-- +goose ${marker}\n${markStatements(sent, dialect, runsOutside)}\n`;
}

/** One switch serves both directions. */
function needsSwitch(sql: string, dialect: Dialect): boolean {
  return NO_TRANSACTION.test(sql) || fitToTransaction(sql, dialect).runsOutside;
}

function addSwitch(text: string, runsOutside: boolean): string {
  return runsOutside && !NO_TRANSACTION.test(text) ? `${SWITCH_OFF}\n${text}` : text;
}

export const goose: Runner = {
  name: 'goose',
  signs: {
    packages: ['github.com/pressly/goose'],
    command: /\bgoose\s(?:.*\s)?(?:up|down|status|create)\b/,
    ownsFile: ({ name, text }) =>
      NAME.test(name) && (MARKERS.up.test(text()) || /\bgoose\.Add\w*Migration/.test(text())),
    findOther: (project) => readVariable(project, 'GOOSE_MIGRATION_DIR') && 'GOOSE_MIGRATION_DIR',
  },
  takes: { fileTypes: ['sql'] },
  readRules: (project, { numbering }) => ({
    settings: {
      findDirectory() {
        const folder = findScriptFlag(project, PROGRAM, '--?dir') ?? readVariable(project, 'GOOSE_MIGRATION_DIR');
        return folder && resolve(project.root, folder);
      },
      findDialect: () => findNamedDialect([readVariable(project, 'GOOSE_DRIVER')]),
      readReplaySettings: () =>
        splitTableName(findScriptFlag(project, PROGRAM, '--?table') ?? readVariable(project, 'GOOSE_TABLE')),
    },
    files: { parseName, defaultType: 'sql' },
    versions: numberedScheme(numbering, { first: '00001' }),
    sql: {
      splitsStatements: true,
      // A marked statement needs no semicolon of its own.
      unwrap: (text) => text.replace(STATEMENT_END, ';'),
      splitSections: (text) => splitAtMarkers(text, MARKERS),
      placeDown(sql, { key }, text, dialect) {
        const runsOutside = NO_TRANSACTION.test(text) || needsSwitch(sql, dialect);
        const content = replaceDownSection(text, renderSection('Down', sql, dialect, runsOutside), MARKERS);
        return [{ path: key, content: addSwitch(content, runsOutside) }];
      },
    },
    transaction: {
      howToSwitchOff: `Add the line "${SWITCH_OFF}", or in Go use AddMigrationNoTxContext.`,
      isOff: (text) => NO_TRANSACTION.test(text) || /\bAdd\w*MigrationNoTx|\bRunDB\b/.test(text),
    },
    checks: {
      byteOrderMark: 'refused',
      findNameFault,
      findContentFault: (text, { fileType }) => (fileType === 'sql' ? findAnnotationFault(text) : undefined),
      findFileProblems({ text, migration }) {
        const message = migration.fileType === 'sql' ? findCuttingFault(text, 'down') : undefined;
        return message === undefined ? [] : [{ code: 'BAD_CONTENT', severity: 'warning', message }];
      },
    },
    arrange(draft) {
      const { dialect } = draft;
      const { up, down = '-- TODO: write the rollback' } = getSqlBodies(draft);
      const runsOutside = needsSwitch(up, dialect) || needsSwitch(down, dialect);
      const text = `${renderSection('Up', up, dialect, runsOutside)}\n${renderSection('Down', down, dialect, runsOutside)}`;
      const path = `${draft.version}_${draft.slug}.sql`;
      return { files: [{ path, content: addSwitch(text, runsOutside) }], warnings: [] };
    },
  }),
};
