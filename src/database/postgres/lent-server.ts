// A database that the user lends us. All that a proof runs on the embedded PostgreSQL runs there too, on the user's
// version and extensions, in a transaction that is never committed. So not even a kill leaves anything behind.
import type { Client, DatabaseError } from 'pg';
import { getErrorMessage, MigrationError } from '../../support/errors.js';
import { oneLine } from '../../support/text/lines.js';
import type { Delivery, Engine, EngineOptions, Failure, Scratch } from '../adapter.js';
import { needsCommits } from './embedded/run-statements.js';
import { connectToPostgres } from './live/connection.js';
import { splitStatements } from './parser/statements.js';
import { isTransactionStatement, withoutConcurrently } from './parser/transactions.js';
import type { PostgresScratch } from './scratch.js';

const DEFAULT_TIME_LIMIT_SECONDS = 60;
/** Roles, privileges, databases, settings and files belong to the server. They are proven on the embedded one alone. */
const NOT_SENT =
  /^(?:\w*Role\w*|Grant\w*|AlterDefaultPrivileges|AlterOwner|\w*Owned|Createdb|Dropdb|AlterDatabase\w*|AlterSystem|\w*TableSpace\w*|\w*Subscription|Copy|Load|CheckPoint|Vacuum)Stmt$/;
// A privilege that is lacking, a statement that was cancelled, a file that is missing, and a lost connection.
const SAYS_NOTHING = /^(?:42501|57|58P01|08)/;
const VERSION = `SELECT 'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1) AS name`;
const CONTENTS = `SELECT pg_describe_object(classid, objid, 0) AS name FROM pg_depend d JOIN pg_namespace n ON n.oid = refobjid
  WHERE refclassid = 'pg_namespace'::regclass AND nspname !~ '^pg_|^information_schema$' AND classid <> 'pg_extension'::regclass
    AND NOT EXISTS (SELECT FROM pg_depend e WHERE (e.classid, e.objid, e.deptype) = (d.classid, d.objid, 'e')) LIMIT 1`;

const refuse = (why: string): MigrationError =>
  new MigrationError('SCRATCH_FAILED', oneLine(`The scratch database cannot be used: ${why.replace(/\.$/, '')}.`));

async function claim(url: URL, milliseconds: number): Promise<Client> {
  const client = await connectToPostgres(url, milliseconds + 5000);
  try {
    await client.query(
      `BEGIN; SET LOCAL statement_timeout = ${milliseconds}; SELECT pg_advisory_xact_lock(hashtext('plop-migration'))`,
    );
    const [found] = (await client.query<{ name: string }>(CONTENTS)).rows;
    if (!found) return client;
    const message = `The scratch database is not empty: it has ${found.name}. Nothing was changed. Name an empty database that nothing else uses.`;
    throw new MigrationError('SCRATCH_NOT_EMPTY', message);
  } catch (error) {
    await client.end();
    throw error;
  }
}

export function addLentServer(
  embedded: Engine,
  url: URL,
  { timeLimitSeconds = DEFAULT_TIME_LIMIT_SECONDS }: EngineOptions,
): Engine {
  const milliseconds = Math.ceil(timeLimitSeconds * 1000);
  let claimed: Promise<Client> | undefined;
  /** What the server has run, each after a savepoint with its number. */
  const applied: string[] = [];
  let searchPath = '';
  const connect = (): Promise<Client> =>
    (claimed ??= claim(url, milliseconds).catch((error: unknown) => {
      throw error instanceof MigrationError ? error : refuse(getErrorMessage(error));
    }));

  async function send({ parser }: PostgresScratch, text: string): Promise<Failure | undefined> {
    const client = await connect();
    await client.query(
      `SAVEPOINT step${applied.length}; RESET ALL; SET statement_timeout = ${milliseconds}; ${searchPath}`,
    );
    for (const statement of splitStatements(parser, text)) {
      const [, path] = /^ALTER DATABASE postgres (SET search_path = .*)/s.exec(statement.sql) ?? [];
      searchPath = path ?? searchPath;
      if (!statement.tree || isTransactionStatement(statement) || NOT_SENT.test(Object.keys(statement.tree)[0]!))
        continue;
      try {
        await client.query(withoutConcurrently(parser, statement).sql);
      } catch (error) {
        const { code = '08', message } = error as DatabaseError;
        if (needsCommits(code)) throw refuse(`nothing is committed there, and this needs a commit: ${message}`);
        if (SAYS_NOTHING.test(code)) throw refuse(message);
        await client.query(`ROLLBACK TO step${applied.length}`);
        return { line: statement.line, message, code, needsCommits: false };
      }
    }
    applied.push(text);
    return undefined;
  }

  /** `log` is all that has built the database. The server catches up with it only when a proof needs that. */
  function follow(inner: PostgresScratch, log: string[]): PostgresScratch {
    async function runOnBoth(delivery: Delivery, run: Scratch['run']): Promise<Failure | undefined> {
      const client = await connect();
      const shared = applied.findIndex((text, index) => text !== log[index]);
      if (shared !== -1) await client.query(`ROLLBACK TO step${(applied.length = shared)}`);
      for (const text of log.slice(applied.length)) {
        const failure = await send(inner, text);
        if (failure) throw refuse(`the schema cannot be built there: ${failure.message}`);
      }
      const text = delivery.recorded?.map(({ sql }) => sql).join('\n;') ?? delivery.sql;
      return note(text, (await run(delivery)) ?? (await send(inner, text)));
    }
    const note = <Result>(text: string, failure: Result): Result => {
      if (!failure) log.push(text);
      return failure;
    };
    const scratch: PostgresScratch & { note: typeof note } = {
      ...inner,
      engine,
      note,
      run: (delivery) => runOnBoth(delivery, inner.run),
      replay: async (sql) => note(sql, await inner.replay(sql)),
      load: async (files) => note(files.map(({ sql }) => sql).join('\n;'), await inner.load(files)),
      withUndo: (work) => inner.withUndo((copy) => work(follow(copy as PostgresScratch, [...log]))),
      watchHazards(options) {
        const watcher = inner.watchHazards(options);
        return { ...watcher, run: (up) => runOnBoth(up, watcher.run) };
      },
      readVersion: async () => (await (await connect()).query<{ name: string }>(VERSION)).rows[0]!.name,
    };
    return scratch;
  }

  const engine: Engine = {
    ...embedded,
    open: async () => follow((await embedded.open()) as PostgresScratch, []),
    // A saved database does not tell what built it.
    restore: async () => undefined,
    close: async () => (await claimed?.catch(() => undefined))?.end(),
    async createScriptRunner(project) {
      const runner = await embedded.createScriptRunner(project);
      return {
        close: runner.close,
        async run(database: PostgresScratch & { note(text: string, failure?: Failure): unknown }, ...script) {
          const result = await runner.run(database, ...script);
          database.note(result.statements.map(({ sql }) => sql).join('\n;'), result.failure);
          return result;
        },
      };
    },
  };
  return engine;
}
