// The one database that all scratch databases of a server take turns in. MySQL cannot take back DDL, and a lent
// database cannot be copied, so each of them is a state, which is put in place when it is needed.
import type { Connection, ConnectionOptions } from 'mysql2/promise';
import { getErrorMessage, MigrationError } from '../../../support/errors.js';
import { oneLine } from '../../../support/text/lines.js';
import { AS_TEXT, connectToMysql, ignore } from '../connection.js';
import { type Control, moveState, readState, type State } from '../state.js';
import { listNamesIn } from '../statements.js';
import { type Claim, claimDatabase } from './claim.js';
import type { Bounds } from './reach.js';

export interface Place {
  /** Runs of one process that have the same id share a host. */
  id: string;
  /** Only a private server has `stop`. */
  start(): Promise<{ url: URL; stop?(): Promise<void> }>;
}

/** Holds the state of a scratch database while another is in place. */
export interface Tenant {
  state: State;
}

export interface Host {
  database: string;
  bounds: Bounds;
  empty: State;
  /** Runs `work` once the tenant's state is in place. Nothing else runs until it ends. */
  enter<Result>(tenant: Tenant, work: () => Promise<Result>): Promise<Result>;
  read(tenant: Tenant): Promise<State>;
  /** A session for the project's SQL. What it has left open ends with `work`. */
  withSession<Result>(work: (session: Connection) => Promise<Result>, options?: ConnectionOptions): Promise<Result>;
  /** Goes before each statement of a session. */
  announce(sql: string): Promise<void>;
  release(): Promise<void>;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

const shared = new Map<string, { users: number; host: Promise<Host> }>();

export async function acquireHost(place: Place, waitSeconds: number): Promise<Host> {
  const entry = shared.get(place.id) ?? { users: 0, host: openHost(place, waitSeconds) };
  shared.set(place.id, entry);
  entry.users++;
  const leave = (): boolean => --entry.users === 0 && shared.delete(place.id);
  const host = await entry.host.catch((error: unknown) => {
    leave();
    throw error;
  });
  return { ...host, release: async () => (leave() ? host.release() : undefined) };
}

export function refuseServer(error: unknown): MigrationError {
  if (error instanceof MigrationError) return error;
  const reason = getErrorMessage((error as AggregateError).errors?.[0] ?? error).replace(/\.$/, '');
  return new MigrationError('SCRATCH_FAILED', oneLine(`The scratch database cannot be used: ${reason}.`));
}

async function openHost(place: Place, waitSeconds: number): Promise<Host> {
  const { url, stop } = await place.start();
  let connection: Connection | undefined;
  try {
    connection = await connect(url, { ...AS_TEXT, multipleStatements: true });
    await connection.query(`SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO', sql_quote_show_create = 1, foreign_key_checks = 0,
      autocommit = 1, lock_wait_timeout = ${Math.ceil(waitSeconds)}`);
    // Only MySQL keeps such facts for a day.
    await connection.query('SET information_schema_stats_expiry = 0').catch(ignore);
    const claim = stop ? undefined : await claimDatabase(connection, waitSeconds);
    return await createHost(url, connection, claim, stop ?? claim!.release);
  } catch (error) {
    connection?.destroy();
    await stop?.();
    throw refuseServer(error);
  }
}

async function connect(url: URL, options?: ConnectionOptions): Promise<Connection> {
  const connection = await connectToMysql(url, { flags: ['-LOCAL_FILES', '-IGNORE_SPACE'], ...options });
  // The next query reports a connection that was lost while idle.
  return connection.on('error', ignore);
}

async function createHost(
  url: URL,
  connection: Connection,
  claim: Claim | undefined,
  end: () => Promise<void>,
): Promise<Host> {
  let ending: Promise<void> | undefined;
  const sessions = new Set<Connection>();
  let turns: Promise<unknown> = Promise.resolve();
  let resident: Tenant | undefined;
  /** The names in the SQL that was sent since `state` was read. */
  let touched: Set<string> | undefined;

  const control: Control = {
    database: connection.config.database!,
    isOurs: claim?.isOurs ?? (() => true),
    async select(sql) {
      if (ending) throw new Error('it has been closed');
      return (await connection.query(sql))[0] as string[][];
    },
    async write(sql) {
      if (!ending) await claim?.announce(sql);
      await control.select(sql);
    },
  };
  const databases = (await control.select('SHOW DATABASES')).map(([name]) => name!);
  const others = databases.filter((name) => name !== control.database && name !== 'information_schema');
  let state = await readState(control);

  async function readResident(): Promise<void> {
    if (touched) resident!.state = state = await readState(control, state, touched);
    touched = undefined;
  }

  function takeTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = turns.then(work);
    turns = turn.catch(ignore);
    // After Ctrl-C, the run must not go on to write its files while the database is being emptied.
    return turn.catch(async (error: unknown) => {
      await ending;
      throw refuseServer(error);
    });
  }

  async function endSession(session: Connection): Promise<void> {
    if (!sessions.delete(session)) return;
    // Closing alone would leave a statement running, with its locks.
    await connection.query(`KILL ${session.threadId}`).catch(ignore);
    session.destroy();
  }

  function release(signal?: NodeJS.Signals): Promise<void> {
    return (ending ??= (async () => {
      await Promise.all([...sessions].map(endSession));
      // Without the connection, the lock is gone too. The next run clears what is left.
      await end().catch(ignore);
      connection.destroy();
      for (const each of SIGNALS) process.off(each, interrupt);
      if (signal && process.listenerCount(signal) === 0) process.kill(process.pid, signal);
    })());
  }
  const interrupt = (signal: NodeJS.Signals): void => void release(signal);
  if (claim) for (const signal of SIGNALS) process.on(signal, interrupt);

  return {
    database: control.database,
    bounds: { others: new Set(others.map((name) => name.toLowerCase())), isConfined: !claim },
    empty: state,
    release,
    read: (tenant) =>
      takeTurn(async () => {
        if (tenant === resident) await readResident();
        return tenant.state;
      }),
    enter: (tenant, work) =>
      takeTurn(async () => {
        if (tenant !== resident) {
          await readResident();
          // If the move fails, what it leaves is read before the next one.
          [resident, touched] = [{ state }, new Set()];
          await moveState(control, state, tenant.state);
          [resident, touched, state] = [tenant, undefined, tenant.state];
        }
        return work();
      }),
    async withSession(work, options) {
      await control.select('DO 0');
      const session = await connect(url, { ...AS_TEXT, ...options });
      sessions.add(session);
      return work(session).finally(() => endSession(session));
    },
    async announce(sql) {
      if (ending) throw new Error('it has been closed');
      touched ??= new Set();
      for (const name of listNamesIn(sql)) touched.add(name);
      await claim?.announce(sql);
    },
  };
}
