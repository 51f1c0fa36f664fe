// The project's runner sends its queries from the child process, through stand-ins for its drivers, and they run here.
import { createInterface } from 'node:readline';
import { deserialize, serialize } from 'node:v8';
import type { ScriptProcess } from '../../runners/scripts/child-process.js';
import type { SqliteAnswer, SqliteQuery } from '../../runners/scripts/child/sqlite-drivers.js';
import { sqlString } from '../../sql/quote.js';
import { listTokens, replaceParts } from '../../sql/tokens.js';
import { isRecord } from '../../support/text/json.js';
import type { ScriptProject, ScriptRunner } from '../adapter.js';
import { findKeyword } from '../create-statement.js';
import { TermReader } from '../lineage.js';
import {
  createScriptHost,
  describeThrow,
  findStatementLine,
  NEVER_COMMITTED,
  type RefusedSql,
} from '../script-host.js';
import { type Connection, SqlError } from './connection.js';
import type { SqliteScratch } from './scratch.js';
import { splitStatements } from './session.js';

const NO_SERVER = { host: 'scratch.invalid', port: 0, user: '', password: '', database: ':memory:' };

function toLiteral(value: unknown): string {
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex')}'`;
  if (value == null) return 'NULL';
  if (typeof value === 'string' || (isRecord(value) && !(value instanceof Date)))
    return sqlString(String(value), 'sqlite');
  return `(${typeof value === 'bigint' ? value : Number(value)})`;
}

/** Writes the values in, so that the statement can be read and run again. */
function bind({ sql, values }: SqliteQuery): string {
  if (values.length === 0) return sql;
  const named = (isRecord(values[0]) ? values[0] : {}) as Record<string, unknown>;
  const places = [...listTokens(sql, 'sqlite', { singleSigns: true })].flatMap(({ kind, text, start }) =>
    kind !== 'quoted' && /^[?$:@]/.test(text)
      ? { start, end: start + /^.\w*/.exec(sql.slice(start, start + 200))![0].length }
      : [],
  );
  let next = 0;
  return replaceParts(sql, places, (place) =>
    toLiteral(
      place === '?' ? values[next++] : (named[place] ?? named[place.slice(1)] ?? values[Number(place.slice(1)) - 1]),
    ),
  );
}

function answer(connection: Connection, query: SqliteQuery, sent: string[], refusals: RefusedSql[]): SqliteAnswer {
  let rows: SqliteAnswer['rows'] = [];
  let error: string | undefined;
  for (const { sql } of splitStatements(bind(query))) {
    try {
      rows = connection.send(sql);
      sent.push(sql);
    } catch (thrown) {
      if (!(thrown instanceof SqlError)) throw thrown;
      refusals.push({ sql, message: (error = thrown.message) });
      break;
    }
  }
  const [counts] = connection.select<SqliteAnswer>(
    'SELECT changes() AS changes, last_insert_rowid() AS lastInsertRowid',
  );
  return { ...counts!, rows, error };
}

function listReadTables(sent: readonly string[]): string[] {
  const names = sent.flatMap((sql) => {
    const reader = TermReader.of(sql, 'sqlite');
    const from = reader.take('SELECT') ? findKeyword(reader.terms, 'FROM') : -1;
    return from === -1 ? [] : new TermReader(reader.terms.slice(from + 1)).takeName();
  });
  return [...new Set(names.filter((name) => !/^(?:sqlite_|pragma_|typeorm_metadata$|\()/i.test(name)))];
}

export function createScriptRunner(project: ScriptProject): ScriptRunner {
  const host = createScriptHost(project, 'sqlite');
  return {
    async run({ connection }: SqliteScratch, migration, direction) {
      const [sent, refusals] = [[] as string[], [] as RefusedSql[]];
      let lines: ReturnType<typeof createInterface> | undefined;
      const onStart = (abort: (error: unknown) => void, { queries }: ScriptProcess): void => {
        lines = createInterface({ input: queries }).on('error', String);
        lines.on('line', (line) => {
          try {
            const reply = answer(connection, deserialize(Buffer.from(line, 'base64')) as SqliteQuery, sent, refusals);
            queries.write(`${serialize(reply).toString('base64')}\n`);
          } catch (error) {
            abort(error);
          }
        });
      };
      connection.isLenient = true;
      connection.send('PRAGMA foreign_keys = ON');
      const { timeLimitSeconds } = connection.options;
      const { script, result } = await host
        .run(migration, direction, { connection: NO_SERVER, timeLimitSeconds, onStart })
        .finally(() => lines?.close());
      const failure =
        result.outcome === 'threw'
          ? describeThrow(script, result, refusals)
          : connection.isInTransaction
            ? NEVER_COMMITTED
            : undefined;
      connection.startNewSession();
      return {
        statements: sent.map((sql) => ({ sql, line: findStatementLine(script.text, sql) })),
        readTables: listReadTables(sent),
        ...(failure && { failure }),
        ...(result.outcome === 'missing' && { isMissing: true }),
      };
    },
    close: async () => host.stop(),
  };
}
