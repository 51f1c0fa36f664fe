import { basename, dirname, join, resolve } from 'node:path';
import { findScriptFlag, hasVersion } from '../project/manifest.js';
import { findProjectPath } from '../project/project.js';
import { beginsTransaction, endsTransaction, scanStatements, type Statement } from '../sql/statements.js';
import { getPathKind } from '../support/files/read.js';
import type { Warning } from '../support/findings.js';
import { JOURNAL } from './drizzle/journal.js';
import { adviseRename } from './names.js';
import { byVersion } from './runner-tables.js';
import type { Runner } from './runner.js';
import { sqlFilePair } from './sql-pair.js';
import { numberedScheme, textOrder } from './versions/numbered.js';
import { convertSqlBodies, hasRunnerMarker, withFirstLine } from './wrapping/sql-files.js';
import { encloseIf, fightsTransaction } from './wrapping/transaction.js';

const PROGRAM = /\bsupabase\s/;
const NAME = /^\d+_.*\.sql$/;
const CONFIG_FILES = ['supabase/config.toml', 'supabase/config.json'];
const NO_TRANSACTION = '-- pg-delta: transaction=false';
const BY_HAND =
  '-- Supabase never runs this file. Apply it by hand, then run: supabase migration repair --status reverted <version>';

// Supabase would apply a down that lay beside the ups, but it does not look into subfolders.
const pair = sqlFilePair({ up: '*.sql', down: 'down/*.sql', downFile: 'optional' });

function findNameFault(path: string): string | undefined {
  if (path.includes('/') || !path.endsWith('.sql')) return undefined;
  if (!NAME.test(path)) return `Supabase skips it. ${adviseRename('20260131093000_add_users.sql')}`;
  return path.endsWith('.down.sql') ? 'Supabase applies it as one more migration. Move it to down/.' : undefined;
}

/** Supabase sends a file as one batch. That commits as a whole, but PostgreSQL does not count it as a transaction block. */
const needsBlock = ({ opening }: Statement): boolean => /^(?:LOCK|SAVEPOINT|DECLARE(?!.* WITH HOLD))\b/.test(opening);

function warnOfMissingBlock(sql: string): Warning[] {
  let isInBlock = false;
  for (const statement of /\b(?:LOCK|SAVEPOINT|DECLARE)\b/i.test(sql) ? scanStatements(sql) : []) {
    isInBlock = beginsTransaction(statement) || (isInBlock && !endsTransaction(statement));
    if (isInBlock || !needsBlock(statement)) continue;
    const message = `Supabase opens no transaction block, so ${statement.opening.split(' ')[0]} fails. Put BEGIN and COMMIT around it and the statements that count on it.`;
    return [{ code: 'NEEDS_TRANSACTION', message }];
  }
  return [];
}

function fitUp(sql: string): string {
  const runsOutside = [...scanStatements(sql)].some(({ standalone }) => standalone);
  return runsOutside ? withFirstLine(NO_TRANSACTION, sql) : encloseIf(sql, needsBlock);
}

export const supabase: Runner = {
  name: 'supabase',
  signs: {
    packages: ['supabase'],
    command: /\bsupabase\s(?:.*\s)?(?:migrations?|db\s+(?:push|reset|diff))\b/,
    ownsFile: ({ folder, name, text }) =>
      NAME.test(name) &&
      basename(dirname(folder)) === 'supabase' &&
      !getPathKind(join(folder, JOURNAL)) &&
      !hasRunnerMarker(text()),
    findOther: (project) => CONFIG_FILES.find((path) => findProjectPath(project, [path])),
  },
  defaultDirectory: 'supabase/migrations',
  takes: { fileTypes: ['sql'] },
  records: {
    table: {
      schema: 'supabase_migrations',
      name: 'schema_migrations',
      columns: 'version text PRIMARY KEY, statements text[], name text',
    },
    companion: () => ({ name: 'seed_files', columns: 'path text PRIMARY KEY, hash text NOT NULL' }),
    ...byVersion('version'),
  },
  readRules: (project, { numbering }) => ({
    ...pair,
    settings: {
      findDirectory() {
        const workdir = findScriptFlag(project, PROGRAM, '--workdir') ?? project.env.SUPABASE_WORKDIR;
        const isNamed = workdir !== undefined || findProjectPath(project, CONFIG_FILES) !== undefined;
        return isNamed ? resolve(project.root, workdir ?? '.', 'supabase/migrations') : undefined;
      },
      findDialect: () => 'postgres',
    },
    versions: numberedScheme(numbering, { compare: textOrder('_') }),
    sql: { ...pair.sql, splitsStatements: true },
    transaction: {
      howToSwitchOff: `Make "${NO_TRANSACTION}" the first line.`,
      // Supabase itself steps aside for CONCURRENTLY, and for a file with its own BEGIN and COMMIT.
      isOff: (text) => text.startsWith(NO_TRANSACTION) || fightsTransaction(text, 'postgres'),
    },
    checks: {
      allowsEmptyFiles: true,
      byteOrderMark:
        hasVersion(project, 'supabase', 0) && !hasVersion(project, 'supabase', 2, 115) ? 'sent' : 'removed',
      findNameFault,
      findFileProblems: ({ path, text, migration }) =>
        path === migration.up ? warnOfMissingBlock(text).map((found) => ({ ...found, severity: 'warning' })) : [],
    },
    arrange(draft, history) {
      const fitted = convertSqlBodies(draft, (sql, _dialect, direction) =>
        direction === 'down' ? withFirstLine(BY_HAND, sql) : fitUp(sql),
      );
      const { files } = pair.arrange(fitted, history);
      return { files, warnings: warnOfMissingBlock(files[0]!.content) };
    },
  }),
};
