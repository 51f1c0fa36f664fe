import { Worker } from 'node:worker_threads';
import type { PGliteOptions, Results } from '@electric-sql/pglite';
import { MigrationError } from '../../../support/errors.js';
import { quoteValue } from '../../../support/text/lines.js';

/** A file of PostgreSQL's own installation, such as the script of an extension. */
export interface InstalledFile {
  path: string;
  content: string | Uint8Array;
}

export interface PostgresOptions {
  /** How long one statement may run. */
  timeLimitSeconds?: number;
  /** Ends the database, along with whatever it is doing. */
  signal?: AbortSignal;
}

interface Reply {
  result?: unknown;
  error?: { message: string };
  isInTransaction: boolean;
}

interface PendingCall {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const DEFAULT_TIME_LIMIT_SECONDS = 60;
// Node fires a longer timer at once.
const MAX_TIMER_SECONDS = 2_000_000;

/**
 * PGlite in a thread of its own. PGlite blocks its thread until a statement ends, and cannot be interrupted. This way
 * prompts and progress stay alive meanwhile, and a statement that never ends can be stopped.
 */
export class Postgres {
  private readonly worker: Worker;
  /** The worker answers in the order of the calls. */
  private readonly pending: PendingCall[] = [];
  private inTransaction = false;
  private endReason?: MigrationError;
  private readonly abort = (): void => void this.close();

  constructor(
    pglitePath: string,
    readonly options: PostgresOptions,
  ) {
    // The flags of this process, such as a loader for TypeScript, are of no use to the worker.
    this.worker = new Worker(new URL('./postgres-worker.cjs', import.meta.url), {
      workerData: { pglitePath },
      execArgv: [],
      // With less, a deep expression overflows V8's stack before PostgreSQL refuses it, which leaves PostgreSQL broken.
      resourceLimits: { stackSizeMb: 64 },
    });
    this.worker.on('message', (reply: Reply) => this.receive(reply));
    this.worker.on('error', ({ message }) => this.stop(message));
    // After an error or `close`, the reason is known already.
    this.worker.on('exit', (code) => this.stop(`its thread ended with the code ${code}`));
    options.signal?.addEventListener('abort', this.abort);
    if (options.signal?.aborted) this.abort();
  }

  start(options: PGliteOptions, startParams: string[]): Promise<void> {
    return this.call('start', options, startParams);
  }

  /** Runs one statement or several, and gives the result of each. */
  exec(sql: string): Promise<Results[]> {
    return this.limitTime(this.call('exec', sql), sql);
  }

  query<Row>(sql: string, parameters: unknown[] = []): Promise<Results<Row>> {
    return this.limitTime(this.call('query', sql, parameters), sql);
  }

  /** Passes on a message of PostgreSQL's wire protocol, for a client that is connected through a socket. */
  execProtocolRaw(message: Uint8Array): Promise<Uint8Array> {
    return this.limitTime(this.call('execProtocolRaw', message));
  }

  isInTransaction(): boolean {
    return this.inTransaction;
  }

  addFiles(files: InstalledFile[]): Promise<void> {
    return this.call('addFiles', files);
  }

  /** The data folder as a tar file, from which another database can be started. */
  async archive(): Promise<Uint8Array> {
    return new Uint8Array(await this.call<ArrayBuffer>('archive'));
  }

  /** The data is in memory and is thrown away, so there is nothing to shut down in order. */
  close(): Promise<void> {
    return this.end(new MigrationError('DATABASE_STOPPED', 'The embedded PostgreSQL has been closed.'));
  }

  private call<Result>(method: string, ...args: unknown[]): Promise<Result> {
    if (this.endReason) return Promise.reject(this.endReason);
    this.worker.ref();
    this.worker.postMessage({ method, args });
    return new Promise((resolve, reject) => this.pending.push({ resolve, reject }));
  }

  private receive({ result, error, isInTransaction }: Reply): void {
    this.inTransaction = isInTransaction;
    const call = this.pending.shift();
    // An idle database does not keep the process alive.
    if (call && this.pending.length === 0) this.worker.unref();
    if (error) call?.reject(Object.assign(new Error(error.message), error));
    else call?.resolve(result);
  }

  private async limitTime<Result>(call: Promise<Result>, sql?: string): Promise<Result> {
    const seconds = Math.min(this.options.timeLimitSeconds ?? DEFAULT_TIME_LIMIT_SECONDS, MAX_TIMER_SECONDS);
    const timer = setTimeout(() => {
      const message =
        `${sql ? `The statement ${quoteValue(sql)}` : 'A statement'} did not end within ${seconds} s on the embedded ` +
        'PostgreSQL. If it needs longer, set PLOP_MIGRATION_TIME_LIMIT to a number of seconds.';
      void this.end(new MigrationError('TIME_LIMIT', message));
    }, seconds * 1000);
    return call.finally(() => clearTimeout(timer));
  }

  private stop(why: string): void {
    void this.end(new MigrationError('DATABASE_STOPPED', `The embedded PostgreSQL stopped: ${why}`));
  }

  private async end(reason: MigrationError): Promise<void> {
    this.endReason ??= reason;
    this.options.signal?.removeEventListener('abort', this.abort);
    for (const call of this.pending.splice(0)) call.reject(this.endReason);
    await this.worker.terminate();
  }
}
