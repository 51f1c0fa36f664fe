import { readSync, writeFileSync } from 'node:fs';
import Module from 'node:module';
import { deserialize, serialize } from 'node:v8';
import { replaceSqliteDrivers, type SqliteAnswer, type SqliteQuery } from './child/sqlite-drivers.js';
import { Worker } from 'node:worker_threads';
import { serveTasks } from './child/serve-tasks.js';

// A script that loops keeps this thread from seeing that the parent is gone, so another thread watches its pipe.
const WATCH_PARENT = `new (require('node:net').Socket)({ fd: 4 })
  .on('close', () => process.kill(process.pid, 'SIGKILL'))
  .resume()`;

const QUERIES = 5;

/** One line goes each way. It blocks, as the calls of better-sqlite3 do. */
function askParent(query: SqliteQuery): SqliteAnswer {
  writeFileSync(QUERIES, `${serialize(query).toString('base64')}\n`);
  const chunk = Buffer.allocUnsafe(65536);
  let line = '';
  while (!line.endsWith('\n')) line += chunk.toString('latin1', 0, readSync(QUERIES, chunk));
  return deserialize(Buffer.from(line, 'base64')) as SqliteAnswer;
}

if (process.env.DATABASE_URL?.startsWith('sqlite:')) replaceSqliteDrivers(Module as never, askParent);
new Worker(WATCH_PARENT, { eval: true }).on('error', String);
serveTasks(process);
