import { resolve } from 'node:path';
import { readEnvironment } from '../project/config-formats.js';
import { findNamedDialect } from '../project/dialect.js';
import { findScriptFlag, listScriptFlags } from '../project/manifest.js';
import { type Project, readProjectText } from '../project/project.js';
import type { Dialect } from '../sql/dialect.js';
import { nextToken } from '../sql/tokens.js';
import { describeNumberedFiles, splitTableName } from './names.js';
import { byVersion } from './runner-tables.js';
import type { Direction, Runner, Settings } from './runner.js';
import { numberedScheme, textOrder } from './versions/numbered.js';
import { splitAtMarkers, replaceDownSection, indentMarkerLines } from './wrapping/sections.js';
import { getSqlBodies, renderWrapper } from './wrapping/sql-files.js';
import { fightsTransaction } from './wrapping/transaction.js';

const PROGRAM = /\bdbmate\b/;
const MARKERS = { up: /^--\s*migrate:up\b.*/m, down: /^--\s*migrate:down\b.*/m };
const ANY_MARKER = /^--\s*migrate:(?:up|down)/m;

function readVariable(project: Project, name: string): string | undefined {
  const file = findScriptFlag(project, PROGRAM, '--env-file') ?? '.env';
  return readEnvironment(project.root, [file], project.env, name)[name];
}

function readSettings(project: Project): Settings {
  const read = (variable: string, ...flags: string[]): string | undefined =>
    findScriptFlag(project, PROGRAM, ...flags) ?? readVariable(project, variable);
  const named = listScriptFlags(project, PROGRAM, '-d', '--migrations-dir');
  const folders = (named.join() || readVariable(project, 'DBMATE_MIGRATIONS_DIR'))?.split(',');
  const locations = folders?.map((folder) => resolve(project.root, folder.trim()));
  return {
    locations,
    findDirectory: () => locations?.[0],
    findDialect: () =>
      findNamedDialect([read(findScriptFlag(project, PROGRAM, '-e', '--env') ?? 'DATABASE_URL', '-u', '--url')]),
    readReplaySettings: () => splitTableName(read('DBMATE_MIGRATIONS_TABLE', '--migrations-table')),
  };
}

function renderSection(direction: Direction, sql: string | undefined, dialect: Dialect): string {
  return renderWrapper('dbmate', {
    direction,
    sql: sql && indentMarkerLines(sql, ANY_MARKER, 'dbmate', dialect),
    runsOutside: fightsTransaction(sql ?? '', dialect),
  });
}

function findContentFault(text: string): string | undefined {
  const [up, down] = [text.search(MARKERS.up), text.search(MARKERS.down)];
  if (up === -1 || down < up) return 'dbmate needs a "-- migrate:up" line and then a "-- migrate:down" line. Add them.';
  if (text.match(new RegExp(MARKERS.up, 'gm'))!.length > 1) {
    return 'It has more than one "-- migrate:up" line, and dbmate fails half way, when it records the version twice. Give each up a file of its own.';
  }
  if (nextToken(text.slice(0, up), 0, 'postgres')) return 'dbmate refuses SQL before "-- migrate:up". Move it below.';
  return undefined;
}

export const dbmate: Runner = {
  name: 'dbmate',
  signs: {
    packages: ['dbmate'],
    command: PROGRAM,
    ownsFile: ({ name, text }) => /^\d.*\.sql$/.test(name) && MARKERS.up.test(text()),
    findOther(project) {
      if (readVariable(project, 'DBMATE_MIGRATIONS_DIR')) return 'DBMATE_MIGRATIONS_DIR';
      return /^-- Dbmate schema migrations/m.test(readProjectText(project, 'db/schema.sql'))
        ? 'db/schema.sql'
        : undefined;
    },
  },
  defaultDirectory: 'db/migrations',
  takes: { fileTypes: ['sql'] },
  records: {
    table: { name: 'schema_migrations', columns: 'version varchar PRIMARY KEY' },
    ...byVersion('version'),
  },
  readRules(project, { numbering }) {
    const { parseName, findNameFault } = describeNumberedFiles({
      runner: 'dbmate',
      extensions: ['.sql'],
      unnumbered: 'skips it in silence',
    });
    return {
      settings: readSettings(project),
      files: { parseName, defaultType: 'sql' },
      versions: numberedScheme(numbering, { compare: textOrder('_') }),
      sql: {
        splitSections: (text) => splitAtMarkers(text, MARKERS),
        placeDown: (sql, { key }, text, dialect) => [
          { path: key, content: replaceDownSection(text, renderSection('down', sql, dialect), MARKERS) },
        ],
      },
      transaction: {
        howToSwitchOff: 'Add "transaction:false" to the marker above it.',
        isOff: (text, direction) => /\stransaction:false\b/.test(MARKERS[direction].exec(text)?.[0] ?? ''),
      },
      checks: { byteOrderMark: 'refused', findNameFault, findContentFault },
      arrange(draft) {
        const { up, down } = getSqlBodies(draft);
        const content = [renderSection('up', up, draft.dialect), renderSection('down', down, draft.dialect)].join('\n');
        return { files: [{ path: `${draft.version}_${draft.slug}.sql`, content }], warnings: [] };
      },
    };
  },
};
