// The one way by which the project's SQL reaches a server.
import type { Connection } from 'mysql2/promise';
import { MigrationError } from '../../support/errors.js';
import { oneLine } from '../../support/text/lines.js';
import type { Failure } from '../adapter.js';
import type { Host } from './server/host.js';
import { findBuiltSql, findOverreach } from './server/reach.js';
import { omitDefiner } from './statements.js';

/** Why a statement did not take effect. */
export interface Refusal {
  errno?: number;
  message: string;
  /** It says nothing about the statement: the scratch database cannot judge it. */
  isBeyond?: boolean;
}

export interface Session {
  send(sql: string): Promise<Refusal | undefined>;
  /** For a query of our own. Nothing where it fails. */
  select(sql: string): Promise<string[][] | undefined>;
  /** Decides whether a statement may be sent, and in what form. Nothing where it is to be left out. */
  admit(sql: string): Promise<string | Refusal | undefined>;
  /** The SQL that the last PREPARE was given. */
  prepared?: string;
}

// What a user may not do, a database that is not there, and routines that the binary log does not allow.
const BEYOND = new Set([1044, 1045, 1049, 1142, 1143, 1227, 1370, 1418, 1419]);
// A shutdown, a lock that someone else holds, and a statement or connection that was killed.
const INTERRUPTED = new Set([1053, 1205, 1317, 1927]);
const MISSING = new Set([1051, 1054, 1091, 1146, 1305, 1824]);

export function toFailure({ errno, message }: Refusal, line: number): Failure {
  return { line, message, code: errno?.toString(), needsCommits: false, lacksObject: MISSING.has(errno!) };
}

export function createSession(host: Host, connection: Connection, seconds: number): Session {
  async function query(sql: string): Promise<{ rows: unknown } | Refusal> {
    try {
      return { rows: (await connection.query({ sql, timeout: seconds * 1000 }))[0] };
    } catch (error) {
      const { code, errno, message, sqlState } = error as Error & { code?: string; errno: number; sqlState?: string };
      if (code === 'PROTOCOL_SEQUENCE_TIMEOUT') {
        const reason = `A statement did not end within ${seconds} seconds: ${sql.slice(0, 80)}. To wait longer, set PLOP_MIGRATION_TIME_LIMIT to a number of seconds.`;
        throw new MigrationError('TIME_LIMIT', oneLine(reason));
      }
      if (!sqlState || INTERRUPTED.has(errno)) throw error;
      return { errno, message: hideDatabase(message, connection.config.database!), isBeyond: BEYOND.has(errno) };
    }
  }

  const session: Session = {
    select: async (sql) => ((await query(sql)) as { rows?: string[][] }).rows,
    async send(given) {
      const sql = await session.admit(given);
      const result = typeof sql === 'string' ? await query(sql) : sql;
      return result && 'rows' in result ? undefined : result;
    },
    async admit(given) {
      let sql = omitDefiner(given);
      let overreach = findOverreach(sql, host.bounds);
      const source = overreach ? undefined : findBuiltSql(sql);
      if (source) {
        // The text is fixed first, so that what runs is what was looked at.
        const built = await query(`SELECT @plop_migration_sql := (${source})`);
        if (!('rows' in built)) return built;
        session.prepared = String((built.rows as unknown[][])[0]![0]);
        overreach = findOverreach(session.prepared, host.bounds);
        sql = sql.replace(source, overreach?.canSkip ? "'DO 0' " : '@plop_migration_sql ');
        if (overreach?.canSkip) overreach = undefined;
        await host.announce(session.prepared);
      }
      if (overreach?.canSkip) return undefined;
      if (overreach)
        return { message: `The statement is not sent to a scratch database, since ${overreach.why}`, isBeyond: true };
      await host.announce(sql);
      return sql;
    },
  };
  return session;
}

/** Messages read the same whichever scratch database gave them. */
export const hideDatabase = (message: string, database: string): string =>
  message.replaceAll(`\`${database}\`.`, '').replaceAll(`'${database}.`, "'");
