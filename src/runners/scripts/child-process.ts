import type { Duplex } from 'node:stream';
import type { Dialect } from '../../sql/dialect.js';
import { type ChildProcess, fork, type StdioOptions } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { resolveOptional } from '../../support/load-library.js';
import type { Environment } from '../../templates/variables/variables.js';
import type { Connection, Task, TaskResult } from './child/task.js';

export interface ScriptProcess {
  run(task: Task): Promise<TaskResult>;
  /** Carries the queries of the SQLite drivers, and their answers. */
  queries: Duplex;
  kill(): void;
}

/** Starts the process in which the project's code runs. Its output is dropped, since ours may be JSON. */
export function startScriptProcess(
  cwd: string,
  env: Environment,
  dialect: Dialect,
  connection: Connection,
): ScriptProcess {
  // The child could not tell us that this one is missing.
  if (dialect === 'postgres') resolveOptional('pg');
  const jiti = join(dirname(resolveOptional('jiti/package.json')), 'lib', 'jiti-cli.mjs');
  // jiti finds the entry with either extension, so this serves the build and the source.
  const entry = join(dirname(fileURLToPath(import.meta.url)), 'script-process');
  // The first pipe carries nothing. It closes when we end, however that happens.
  const stdio: StdioOptions = ['ignore', 'ignore', 'ignore', 'ipc', 'pipe', 'pipe'];
  const child = fork(jiti, [entry], { cwd, env: pointAt(dialect, connection, env), execArgv: [], stdio });
  const ended = new Promise<TaskResult>((resolve) => {
    const report = (cause: unknown): void => resolve({ outcome: 'threw', message: `it ended its process (${cause})` });
    child.on('error', report).on('exit', (code, signal) => report(signal ?? `exit code ${code}`));
  });
  return {
    run: (task) => Promise.race([ended, ask(child, task)]),
    queries: (child.stdio as unknown[])[5] as Duplex,
    kill: () => void child.kill('SIGKILL'),
  };
}

function ask(child: ChildProcess, task: Task): Promise<TaskResult> {
  return new Promise((resolve) => child.once('message', (result) => resolve(result as TaskResult)).send(task));
}

/** The environment, with every usual way to name a database server leading to ours. */
function pointAt(dialect: Dialect, connection: Connection, env: Environment): Environment {
  const { host, port, user, password, database, socketPath } = connection;
  const url = `${dialect}://${user}:${encodeURIComponent(password)}@${host}:${port}/${database}`;
  const kept = Object.entries(env)
    .filter(([name]) => !name.startsWith('PG'))
    .map(([name, value]) => [name, /^(?:postgres(?:ql)?|mysql|mariadb):\/\//.test(value ?? '') ? url : value]);
  return {
    ...(Object.fromEntries(kept) as Environment),
    DATABASE_URL: url,
    PGHOST: host,
    PGPORT: String(port),
    PGUSER: user,
    PGPASSWORD: password,
    PGDATABASE: database,
    PGSSLMODE: 'disable',
    MYSQL_UNIX_PORT: socketPath,
  };
}
