import { sendToSqlite } from '../child/sqlite-drivers.js';
import type { Task } from '../child/task.js';

export interface Client {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
  end(): Promise<void>;
}

async function connect({ dialect, connection }: Task): Promise<Client> {
  if (dialect === 'sqlite') return { query: async (sql, values) => sendToSqlite(sql, values), end: async () => {} };
  if (dialect === 'mysql') {
    const client = await (await import('mysql2/promise')).createConnection({ ...connection, multipleStatements: true });
    return {
      query: async (sql, values) => ({ rows: (await client.query(sql, values))[0] as unknown[] }),
      end: () => client.end(),
    };
  }
  const client = new (await import('pg')).default.Client(connection);
  await client.connect();
  return client;
}

/** For the runners that are handed a connection, and have no driver of their own. */
export async function withClient(task: Task, work: (client: Client) => Promise<unknown>): Promise<void> {
  const client = await connect(task);
  try {
    await work(client);
  } finally {
    await client.end();
  }
}
