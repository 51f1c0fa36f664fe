import { dirname, join } from 'node:path';
import type { ScriptProject, ScriptRunner } from '../../adapter.js';
import { NeedsCommits, startNewSession } from '../embedded/database.js';
import { findNodes } from '../parser/parse-tree.js';
import type { PostgresScratch } from '../scratch.js';
import type { Failure } from '../../adapter.js';
import { needsCommits } from '../embedded/run-statements.js';
import type { Statement } from '../parser/statements.js';
import { MigrationError } from '../../../support/errors.js';
import { LIMITS } from '../../../support/files/limits.js';
import { readText } from '../../../support/files/read.js';
import type { Direction } from '../../../templates/directions.js';
import { type ScriptProcess, startScriptProcess } from '../../../runners/scripts/child-process.js';
import type { TaskResult } from '../../../runners/scripts/child/task.js';
import { describeRefusal, describeThrow, findStatementLine, type ScriptText } from './describe-failure.js';
import { answerRequest } from './server/answer-request.js';
import { listen, type Server } from './server/listen.js';
import { Session } from './server/session.js';

const DEFAULT_TIME_LIMIT_SECONDS = 60;

/** Runs a project's scripts in a child process, on the embedded database. Nothing starts until the first run. */
export function createScriptRunner({ project, runner, layout, env }: ScriptProject): ScriptRunner {
  const { directory } = layout;
  const { configFile } = layout.settings;
  let server: Server | undefined;
  let child: ScriptProcess | undefined;
  let active: { session: Session; abort(error: unknown): void } | undefined;
  // The requests of all connections take turns.
  let queue: Promise<unknown> = Promise.resolve();

  function startServer(): Promise<Server> {
    return listen((client, request) => {
      if (!active) throw new Error('The script that owns this connection has ended.');
      const { session, abort } = active;
      const reply = queue.then(() => answerRequest(session, client, request));
      queue = reply.catch(abort);
      return reply;
    });
  }

  async function runInChild(session: Session, file: string, direction: Direction): Promise<TaskResult> {
    const { connection } = (server ??= await startServer());
    // The knex command moves to the folder of its config.
    child ??= startScriptProcess(runner === 'knex' && configFile ? dirname(configFile) : project.root, env, connection);
    // With no text, this is the project's setting. The runner itself honours the script's.
    const usesTransaction = layout.transaction?.isOff('', direction, file) === false;
    const task = { runner, file, direction, connection, root: project.root, directory, configFile, usesTransaction };
    const seconds = session.database.pg.options.timeLimitSeconds ?? DEFAULT_TIME_LIMIT_SECONDS;
    let timer: NodeJS.Timeout | undefined;
    const aborted = new Promise<never>((_, abort) => {
      active = { session, abort };
      timer = setTimeout(() => abort(describeTimeout(file, direction, seconds)), seconds * 1000);
    });
    let result: TaskResult | undefined;
    try {
      return (result = await Promise.race([child.run(task), aborted]));
    } finally {
      clearTimeout(timer);
      active = undefined;
      // What a failed script left running must not reach the next one.
      if (!result || result.outcome === 'threw') stopChild();
      await queue;
    }
  }

  function stopChild(): void {
    child?.kill();
    server?.close();
    child = server = undefined;
  }

  return {
    async run(database: PostgresScratch, migration, direction) {
      const file = join(directory, migration.key);
      const script = { file, text: readText(file, LIMITS.outputBytes) };
      const session = new Session(database);
      const result = await runInChild(session, file, direction);
      const failure = findFailure(script, session, result);
      if (session.isNested && failure?.needsCommits) throw new NeedsCommits();
      await session.rollBackAll();
      await startNewSession(database);
      const statements = session.recorded.map((one) => ({ ...one, line: findStatementLine(script.text, one) }));
      return { statements, readTables: listReadTables(statements), ...(failure && { failure }), ...(result.outcome === 'missing' && { isMissing: true }) };
    },
    close: async () => stopChild(),
  };
}

function findFailure(script: ScriptText, session: Session, result: TaskResult): Failure | undefined {
  // Our caller's transaction may have caused this error, so it counts even where the script caught it.
  const caused = session.isNested && session.refusals.find(({ code }) => needsCommits(code));
  if (caused) return describeRefusal(script, caused);
  if (result.outcome === 'threw') return describeThrow(script, result, session.refusals);
  if (!session.hasTransaction()) return undefined;
  return { line: 1, message: 'it began a transaction and never committed it', needsCommits: false };
}

function describeTimeout(file: string, direction: Direction, seconds: number): MigrationError {
  return new MigrationError(
    'SCRIPT_TIMEOUT',
    `The ${direction} of ${file} did not end within ${seconds} seconds. Look for a promise or a callback that never completes. To wait longer, set PLOP_MIGRATION_TIME_LIMIT to a number of seconds; to run no scripts, read the schema with --from-database or --from-schema.`,
  );
}

function listReadTables(statements: readonly Statement[]): string[] {
  const tables = statements
    .filter(({ tree }) => tree && 'SelectStmt' in tree)
    .flatMap(({ tree }) => findNodes(tree, 'RangeVar'))
    .filter(
      ({ schemaname, relname }) =>
        schemaname !== 'information_schema' && !/^(?:pg_|typeorm_metadata$)/.test(String(relname)),
    );
  return [...new Set(tables.map(({ relname }) => relname!))];
}
