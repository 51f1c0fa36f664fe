import pg from 'pg';
import type { Connection } from '../../../database/postgres/scripts/server/listen.js';

/** For the runners that are handed a connection, and have no driver of their own. */
export async function withClient(connection: Connection, work: (client: pg.Client) => Promise<unknown>): Promise<void> {
  const client = new pg.Client(connection);
  await client.connect();
  try {
    await work(client);
  } finally {
    await client.end();
  }
}
