import type { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { createJiti } from 'jiti';
import { getErrorMessage } from '../../../support/errors.js';
import { DRIVERS } from '../drivers/index.js';
import type { Task, TaskResult } from './task.js';

type ChildProcess = EventEmitter & { send?(result: TaskResult): unknown; exit(): unknown; env: NodeJS.ProcessEnv };

/** The child's whole life: it runs each task that its parent sends, and ends with its parent. */
export function serveTasks(child: ChildProcess, socketPrototype: Pick<Socket, 'connect'> = Socket.prototype): void {
  refuseOtherConnections(socketPrototype, child.env);
  child.on('message', async (task: Task) => child.send?.(await runTask(task)));
  // An error in a callback, or in a promise that the script forgot to await, would end the real runner too.
  child.on('uncaughtException', (error) => child.send?.(describeError(error)));
  child.on('disconnect', () => child.exit());
}

async function runTask(task: Task): Promise<TaskResult> {
  try {
    const jiti = createJiti(task.file, { tsconfigPaths: join(task.directory, '.') });
    const hasRun = await DRIVERS[task.runner]!(task, (name) => jiti.import(name));
    return { outcome: hasRun ? 'done' : 'missing' };
  } catch (error) {
    return describeError(error);
  }
}

function describeError(error: unknown): TaskResult {
  // Sequelize has messages of its own, such as "Unknown constraint error", and keeps the database's in `original`.
  const { stack, original } = Object(error) as { stack?: string; original?: unknown };
  return { outcome: 'threw', message: getErrorMessage(original ?? error), stack };
}

/** A script may import the application, whose own settings name the real database. */
function refuseOtherConnections(prototype: Pick<Socket, 'connect'>, env: NodeJS.ProcessEnv): void {
  const { connect } = prototype;
  const { PGHOST: host, PGPORT: port, MYSQL_UNIX_PORT: socketPath } = env;
  prototype.connect = function (this: Socket, ...args: unknown[]): Socket {
    // Node passes its own calls on as one array. The target is an options object, a port and a host, or a path.
    const [first, second] = args.flat();
    const target = (
      typeof first === 'object' ? first : Number(first) >= 0 ? { port: first, host: second } : { path: first }
    ) as Record<string, unknown>;
    if (target.path ? target.path === socketPath : target.host === host && String(target.port) === port) {
      return Reflect.apply(connect, this, args) as Socket;
    }
    const place =
      target.path ?? [target.host, target.port].filter((part) => /string|number/.test(typeof part)).join(':');
    const message = `it connects to ${String(place)}, and a replayed script may reach only the scratch database`;
    process.nextTick(() => this.destroy(new Error(message)));
    // Until then, writes must wait as they do for any connection.
    return Object.assign(this, { connecting: true });
  };
}
