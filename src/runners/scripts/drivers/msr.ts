import { basename } from 'node:path';
import { type Driver, loadInstance, type Script } from './driver.js';
import { withClient } from './client.js';

/** MSR leaves `db` to the project. This one has what its `ISqlDB` promises, and `query` gives the rows. */
export const runWithMsr: Driver = async (task, load) => {
  const { file, direction, usesTransaction } = task;
  const script = await loadInstance<Script<[db: object, info: object, handler: object]>>(load, file);
  if (!script[direction]) return false;

  await withClient(task, async (client) => {
    const db = {
      checkConnection: async () => true,
      query: async (sql: string, values?: unknown[]) => (await client.query(sql, values)).rows,
    };
    const name = basename(file);
    if (usesTransaction) await client.query('BEGIN');
    await script[direction]!(db, { name, timestamp: Number(/\d+/.exec(name)) }, { db });
    if (usesTransaction) await client.query('COMMIT');
  });
  return true;
};
