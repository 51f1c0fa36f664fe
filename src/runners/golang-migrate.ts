import { join, resolve } from 'node:path';
import { findNamedDialect } from '../project/dialect.js';
import { findScriptFlag } from '../project/manifest.js';
import { type Project, readProjectText } from '../project/project.js';
import { listCommands } from '../project/scripts.js';
import type { Dialect } from '../sql/dialect.js';
import { getPathKind } from '../support/files/read.js';
import type { Warning } from '../support/findings.js';
import { adviseRename } from './names.js';
import { isTrue } from './runner-tables.js';
import type { ParsedName, ReplaySettings, Runner, Sample } from './runner.js';
import { sqlFilePair } from './sql-pair.js';
import { numberedScheme } from './versions/numbered.js';
import { convertSqlBodies } from './wrapping/sql-files.js';
import {
  encloseLocalSettings,
  fightsTransaction,
  fitToTransaction,
  hasInnerSemicolon,
} from './wrapping/transaction.js';

const PROGRAM = /(?<![\w:-])migrate\s/;
const PAIR = sqlFilePair({ up: '*.up.sql', down: '*.down.sql', downFile: 'expected' });
const WRAPS_SQLITE = `On SQLite golang-migrate opens a transaction itself, which this SQL must stay out of. Add x-no-tx-wrap=true to the database's URL, in DATABASE_URL, .env or the project's scripts.`;
const FILES_WITH_URL = ['.env', '.envrc', 'docker-compose.yml', 'compose.yaml'];

/** An up with its down, or with the six digits that golang-migrate's own command counts in. */
function ownsFile({ folder, name }: Sample): boolean {
  const digits = /^(\d+)_.*\.up\.\w*sql$/.exec(name)?.[1];
  if (digits === undefined) return false;
  return digits.length === 6 || getPathKind(join(folder, name.replace(/up(?=\.\w+$)/, 'down'))) === 'file';
}

/**
 * golang-migrate takes any extension, such as `.up.pgsql`. Some projects extend it to run Go files in the same order,
 * and their versions are taken too.
 */
function parseName(path: string): ParsedName | undefined {
  const parsed = PAIR.files.parseName(path.replace(/(?<=\.(?:up|down))\.\w+$/, '.sql'));
  if (!parsed || !path.endsWith('.go')) return parsed;
  return { ...parsed, role: parsed.role === 'up' ? 'up' : 'companion', fileType: 'go' };
}

/** The options in the database's URL that change how a file is run, and where that is recorded. */
interface UrlOptions {
  cutsAtSemicolons: boolean;
  /** The SQLite driver opens a transaction around each file, unless it is told not to. */
  wrapsSqlite: boolean;
  replay: ReplaySettings;
}

function readUrlOptions(project: Project): UrlOptions {
  const text = [
    project.env.DATABASE_URL,
    ...listCommands(project).map(({ line }) => line),
    ...FILES_WITH_URL.map((name) => readProjectText(project, name)),
  ].join('\n');
  const read = (option: string): string =>
    new RegExp(`^[^#\\n]*?\\b${option}=([^\\s&',]+)`, 'm').exec(text)?.[1]?.replace(/%22|["\\\]]/g, '') ?? '';
  const isOn = (option: string): boolean => /^(?:true|True|TRUE|[tT1])\b/.test(read(option));
  // A name with a variable in it is unknown.
  const [name] = /^[\w.-]+$/.exec(read('x-migrations-table')) ?? [];
  const [table, tableSchema] = name && isOn('x-migrations-table-quoted') ? name.split('.').reverse() : [name];
  return {
    cutsAtSemicolons: isOn('x-multi-statement'),
    wrapsSqlite: !isOn('x-no-tx-wrap'),
    replay: { table, tableSchema },
  };
}

function fitSql(sql: string, dialect: Dialect, { cutsAtSemicolons, wrapsSqlite }: UrlOptions): string {
  if (dialect === 'sqlite' && wrapsSqlite) return fitToTransaction(sql, dialect).sql;
  return cutsAtSemicolons ? encloseLocalSettings(sql, dialect) : sql;
}

function* findSqlFaults(sql: string, dialect: Dialect, options: UrlOptions): Generator<Warning> {
  if (dialect === 'sqlite' && options.wrapsSqlite && fightsTransaction(sql, dialect)) {
    yield { code: 'NEEDS_NO_TRANSACTION', message: WRAPS_SQLITE };
  }
  if (dialect === 'postgres' && options.cutsAtSemicolons && hasInnerSemicolon(sql)) {
    const message = `With x-multi-statement=true, golang-migrate cuts the file at every semicolon, also inside a DO block, a function, a string or a comment. Apply this migration without that option.`;
    yield { code: 'CUT_AT_SEMICOLON', message };
  }
}

export const golangMigrate: Runner = {
  name: 'golang-migrate',
  signs: {
    packages: ['github.com/golang-migrate/migrate'],
    command: /(?<![\w:-]|artisan )migrate\s(?:.*\s)?--?(?:path|source)[ =]/,
    ownsFile,
  },
  takes: { fileTypes: ['sql'] },
  records: {
    table: { name: 'schema_migrations', columns: 'version bigint PRIMARY KEY, dirty boolean NOT NULL' },
    reads: ['version', 'dirty'],
    readApplied:
      ([row], { versions }) =>
      ({ version }) =>
        row !== undefined && versions.compare(version, String(row.version)) < (isTrue(row.dirty) ? 0 : 1),
  },
  readRules(project, { numbering }) {
    const options = readUrlOptions(project);
    return {
      settings: {
        findDirectory() {
          const folder = findScriptFlag(project, PROGRAM, '--?path', '--?dir', '--?source')?.replace(/^file:\/\//, '');
          // An absolute path is that of a container, and a URL is not on this machine.
          return folder && !/^\/|:\/\//.test(folder) ? resolve(project.root, folder) : undefined;
        },
        findDialect: () => findNamedDialect([findScriptFlag(project, PROGRAM, '--?database')]),
        readReplaySettings: () => options.replay,
      },
      files: { ...PAIR.files, parseName, pairsByVersion: true },
      versions: numberedScheme(numbering, { first: '000001' }),
      sql: { ...PAIR.sql, splitsStatements: options.cutsAtSemicolons },
      sqlite: { cannotLeave: options.wrapsSqlite ? WRAPS_SQLITE : undefined },
      checks: {
        allowsEmptyFiles: true,
        findNameFault: (path) =>
          /^v?\d.*\.sql$|\.(?:up|down)\.sql$/i.test(path) && !PAIR.files.parseName(path)
            ? `golang-migrate skips it in silence. ${adviseRename('000001_add_users.up.sql')}`
            : undefined,
        findFileProblems: ({ text }, dialect) =>
          [...findSqlFaults(text, dialect, options)].map((fault) => ({ ...fault, severity: 'warning' })),
      },
      arrange(draft, history) {
        const fitted = convertSqlBodies(draft, (sql, dialect) => fitSql(sql, dialect, options));
        const { files } = PAIR.arrange(fitted, history);
        return { files, warnings: files.flatMap(({ content }) => [...findSqlFaults(content, draft.dialect, options)]) };
      },
    };
  },
};
