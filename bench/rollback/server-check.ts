import pg from 'pg';
import { startPostgres } from '../../__tests__/support/postgres.js';
import { getErrorMessage } from '../../src/support/errors.js';
import { dumpBlocks } from './dump-blocks.js';

/** A database on a real server, on which SQL is judged by `pg_dump` and by none of our own code. */
export interface Judge {
  /** Throws if the server refuses the SQL. */
  apply(sql: string): Promise<void>;
  dump(): string;
  /** Runs the scripts on a copy, and gives the dump after each. The list ends with the error of one that fails. */
  runOnCopy(scripts: string[]): Promise<string[]>;
  stop(): void;
}

const FAILED = 'fails: ';

export async function startJudge(): Promise<Judge> {
  const server = await startPostgres();
  const url = await server.createDatabase();
  const withPath = (pathname: string): string => Object.assign(new URL(url), { pathname }).href;
  const [admin, copy] = [withPath('/postgres'), withPath('/copy')];
  return {
    apply: (sql) => run(url, sql),
    dump: () => server.dumpSchema(url),
    async runOnCopy(scripts) {
      await run(admin, 'DROP DATABASE IF EXISTS copy');
      await run(admin, `CREATE DATABASE copy TEMPLATE ${new URL(url).pathname.slice(1)} STRATEGY FILE_COPY`);
      const dumps: string[] = [];
      try {
        for (const sql of scripts) dumps.push(await run(copy, sql).then(() => server.dumpSchema(copy)));
      } catch (error) {
        dumps.push(FAILED + getErrorMessage(error));
      }
      return dumps;
    },
    stop: () => server.stop(),
  };
}

/** `restored` if two dumps hold the same objects, or else what went wrong. */
export function judgeDump(actualDump: string, expectedDump: string): string {
  if (actualDump.startsWith(FAILED)) return actualDump;
  const [actual, expected] = [dumpBlocks(actualDump), dumpBlocks(expectedDump)];
  const unmatched = [
    ...actual.filter((block) => !expected.includes(block)).map((block) => `+ ${block}`),
    ...expected.filter((block) => !actual.includes(block)).map((block) => `- ${block}`),
  ];
  return unmatched.length === 0 ? 'restored' : `differs:\n${unmatched.join('\n\n')}`;
}

async function run(url: string, sql: string): Promise<void> {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}
