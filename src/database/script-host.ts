// What is the same for every database about running a project's scripts: the child process, and what its failures mean.
import { basename, dirname, join } from 'node:path';
import { getRunner } from '../runners/index.js';
import type { Migration } from '../runners/runner.js';
import { type ScriptProcess, startScriptProcess } from '../runners/scripts/child-process.js';
import type { Connection, TaskResult } from '../runners/scripts/child/task.js';
import type { Dialect } from '../sql/dialect.js';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { readText } from '../support/files/read.js';
import { getLineNumber, oneLine } from '../support/text/lines.js';
import type { Direction } from '../templates/directions.js';
import type { Failure, ScriptProject } from './adapter.js';

const DEFAULT_TIME_LIMIT_SECONDS = 60;
const SHOWN_SQL_LENGTH = 160;
// As Node says it of a name that is no path, and as Sequelize and TypeORM say it of their driver.
const MISSING_PACKAGE = /Cannot find (?:module|package) '(@?[\w-][^':]*)'|install (pg|mysql2?)\b/;

export interface ScriptText {
  file: string;
  text: string;
}

/** A statement of a script that the database did not take. */
export interface RefusedSql {
  sql: string;
  message: string;
  needsCommits?: boolean;
}

export interface HostedRun {
  /** It must be the same until the host is stopped. */
  connection: Connection;
  timeLimitSeconds?: number;
  /** Is given a function that ends the run with an error. */
  onStart?(abort: (error: unknown) => void, child: ScriptProcess): void;
}

export interface ScriptHost {
  run(migration: Migration, direction: Direction, how: HostedRun): Promise<{ script: ScriptText; result: TaskResult }>;
  stop(): void;
}

/** One child process serves all runs, until a script fails in it. `onStop` is called whenever it is ended. */
export function createScriptHost(
  { project, runner, layout, env }: ScriptProject,
  dialect: Dialect,
  onStop?: () => void,
): ScriptHost {
  const { directory } = layout;
  const { configFile } = layout.settings;
  let child: ScriptProcess | undefined;

  function stop(): void {
    child?.kill();
    child = undefined;
    onStop?.();
  }

  return {
    stop,
    async run(migration, direction, { connection, timeLimitSeconds: seconds = DEFAULT_TIME_LIMIT_SECONDS, onStart }) {
      const file = join(directory, migration.key);
      const script = { file, text: readText(file, LIMITS.outputBytes) };
      child ??= startScriptProcess(
        getRunner(runner).scripts?.runsBesideConfig && configFile ? dirname(configFile) : project.root,
        env,
        dialect,
        connection,
      );
      // With no text, this is the project's setting. The runner itself honours the script's.
      const usesTransaction = layout.transaction?.isOff('', direction, file) === false;
      const task = {
        runner,
        file,
        direction,
        dialect,
        connection,
        root: project.root,
        directory,
        configFile,
        usesTransaction,
      };
      let timer: NodeJS.Timeout | undefined;
      const aborted = new Promise<never>((_, abort) => {
        onStart?.(abort, child!);
        timer = setTimeout(() => abort(describeTimeout(file, direction, seconds)), seconds * 1000);
      });
      let result: TaskResult | undefined;
      try {
        result = await Promise.race([child.run(task), aborted]);
        return { script, result };
      } finally {
        clearTimeout(timer);
        // What a failed script left running must not reach the next one.
        if (!result || result.outcome === 'threw') stop();
      }
    },
  };
}

function describeTimeout(file: string, direction: Direction, seconds: number): MigrationError {
  return new MigrationError(
    'SCRIPT_TIMEOUT',
    `The ${direction} of ${file} did not end within ${seconds} seconds. Look for a promise or a callback that never completes. To wait longer, set PLOP_MIGRATION_TIME_LIMIT to a number of seconds; to run no scripts, read the schema with --from-database or --from-schema.`,
  );
}

export const NEVER_COMMITTED: Failure = {
  line: 1,
  message: 'it began a transaction and never committed it',
  needsCommits: false,
};

/** Where the script holds the start of this SQL. A builder's SQL is not in the text, so its first names are tried. */
export function findStatementLine(text: string, sql: string): number {
  const start = sql.trim().split('\n')[0]!.slice(0, 60).trim();
  const names = [...sql.matchAll(/["`]([^"`]+)["`]/g)].slice(0, 3).flatMap(([quoted, name]) => [`'${name}'`, quoted]);
  const offsets = [start, ...names].map((part) => text.indexOf(part));
  return getLineNumber(text, offsets.find((offset) => offset !== -1) ?? 0);
}

export function describeRefusal(
  { text }: ScriptText,
  { sql: sent, message, needsCommits = false }: RefusedSql,
): Failure {
  const sql = sent.trim().replace(/\s+/g, ' ');
  const shown = sql.length > SHOWN_SQL_LENGTH ? `${sql.slice(0, SHOWN_SQL_LENGTH)}…` : sql;
  return {
    line: findStatementLine(text, sent),
    message: oneLine(`${message} (in: ${shown})`),
    needsCommits,
  };
}

/** A missing package is no fault of the migration, so it is thrown. */
export function describeThrow(
  script: ScriptText,
  { message, stack = '' }: { message: string; stack?: string },
  refusals: readonly RefusedSql[],
): Failure {
  const missing = MISSING_PACKAGE.exec(message)?.slice(1).find(Boolean);
  if (missing) {
    throw new MigrationError(
      'SCRIPT_NEEDS_PACKAGE',
      `Running ${script.file} needs the package "${missing}", which is not installed. Install the project's dependencies, or read the schema with --from-database or --from-schema.`,
    );
  }
  const refusal = refusals.at(-1);
  const isFromDatabase = refusal && refusals.some((one) => message.includes(one.message));
  const failure = isFromDatabase
    ? describeRefusal(script, refusal)
    : { line: 1, message: oneLine(message.split('\nRequire stack')[0]!), needsCommits: false };
  const [, frame] = stack.split(`${basename(script.file)}:`);
  return { ...failure, line: failure.line > 1 ? failure.line : parseInt(frame ?? '') || 1 };
}
