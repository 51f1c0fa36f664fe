import { getRunner } from '../../../runners/index.js';
import type { TaskResult } from '../../../runners/scripts/child/task.js';
import type { Failure, ScriptProject, ScriptRunner } from '../../adapter.js';
import {
  createScriptHost,
  describeRefusal,
  describeThrow,
  findStatementLine,
  NEVER_COMMITTED,
  type ScriptText,
} from '../../script-host.js';
import { NeedsCommits, startNewSession } from '../embedded/database.js';
import { needsCommits } from '../embedded/run-statements.js';
import { findNodes } from '../parser/parse-tree.js';
import type { Statement } from '../parser/statements.js';
import type { PostgresScratch } from '../scratch.js';
import { answerRequest } from './server/answer-request.js';
import { listen, type Server } from './server/listen.js';
import { Session } from './server/session.js';

/** Runs a project's scripts in a child process, on the embedded database. Nothing starts until the first run. */
export function createScriptRunner(project: ScriptProject): ScriptRunner {
  const { records } = getRunner(project.runner);
  const companion = records?.companion?.(records.table.name, {}).name;
  let server: Server | undefined;
  let active: { session: Session; abort(error: unknown): void } | undefined;
  // The requests of all connections take turns.
  let queue: Promise<unknown> = Promise.resolve();
  const host = createScriptHost(project, 'postgres', () => {
    server?.close();
    server = undefined;
  });

  function startServer(): Promise<Server> {
    return listen((client, request) => {
      if (!active) throw new Error('The script that owns this connection has ended.');
      const { session, abort } = active;
      const reply = queue.then(() => answerRequest(session, client, request));
      queue = reply.catch(abort);
      return reply;
    });
  }

  return {
    async run(database: PostgresScratch, migration, direction) {
      const session = new Session(database);
      const { connection } = (server ??= await startServer());
      const { timeLimitSeconds } = database.pg.options;
      const { script, result } = await host
        .run(migration, direction, { connection, timeLimitSeconds, onStart: (abort) => (active = { session, abort }) })
        .finally(() => {
          active = undefined;
          return queue;
        });
      const failure = findFailure(script, session, result);
      if (session.isNested && failure?.needsCommits) throw new NeedsCommits();
      await session.rollBackAll();
      await startNewSession(database);
      const statements = session.recorded.map((one) => ({ ...one, line: findStatementLine(script.text, one.sql) }));
      return {
        statements,
        readTables: listReadTables(statements, companion),
        ...(failure && { failure }),
        ...(result.outcome === 'missing' && { isMissing: true }),
      };
    },
    close: async () => host.stop(),
  };
}

function findFailure(script: ScriptText, session: Session, result: TaskResult): Failure | undefined {
  const refusals = session.refusals
    // After a first error, a transaction refuses every statement with this code.
    .filter(({ code }) => code !== '25P02')
    .map(({ statement: { sql }, code, message }) => ({ sql, message, needsCommits: needsCommits(code) }));
  // Our caller's transaction may have caused this error, so it counts even where the script caught it.
  const caused = session.isNested && refusals.find((refusal) => refusal.needsCommits);
  if (caused) return describeRefusal(script, caused);
  if (result.outcome === 'threw') return describeThrow(script, result, refusals);
  return session.hasTransaction() ? NEVER_COMMITTED : undefined;
}

/** `companion` is a table that the runner reads for itself. */
function listReadTables(statements: readonly Statement[], companion: string | undefined): string[] {
  const tables = statements
    .filter(({ tree }) => tree && 'SelectStmt' in tree)
    .flatMap(({ tree }) => findNodes(tree, 'RangeVar'))
    .filter(
      ({ schemaname, relname }) =>
        schemaname !== 'information_schema' && !relname?.startsWith('pg_') && relname !== companion,
    );
  return [...new Set(tables.map(({ relname }) => relname!))];
}
