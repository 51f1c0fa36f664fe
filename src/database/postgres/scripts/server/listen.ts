import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Connection } from '../../../../runners/scripts/child/task.js';
import {
  decodeMessages,
  decodeStrings,
  encodeError,
  encodeInteger,
  encodeMessages,
  encodeStrings,
  IDLE,
  type Message,
} from './messages.js';

/** One connection of a script. */
export interface Client {
  /** The SQL of its prepared statements, by name. */
  prepared: Map<string, string>;
}

export interface Server {
  connection: Connection;
  close(): void;
}

/** Answers a request: a query, or the messages of the extended protocol up to a Sync or a Flush. */
export type Answer = (client: Client, request: Message[]) => Promise<Message[]>;

const ENDS_REQUEST = ['Q', 'S', 'H'];
const SSL_REQUEST_LENGTH = 8;
const ASK_PASSWORD: Message = { type: 'R', body: encodeInteger(3) };
const WELCOME: Message[] = [
  { type: 'R', body: encodeInteger(0) },
  { type: 'S', body: encodeStrings('client_encoding', 'UTF8') },
  { type: 'S', body: encodeStrings('standard_conforming_strings', 'on') },
  IDLE,
];

/** Takes PostgreSQL connections on a free loopback port. A random password keeps the machine's other users out. */
export async function listen(answer: Answer): Promise<Server> {
  const password = randomBytes(16).toString('hex');
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    // A connection that breaks is the script's to report.
    serve(socket, password, answer).catch(() => socket.destroy());
    socket.once('close', () => sockets.delete(socket));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { address: host, port } = server.address() as AddressInfo;
  return {
    connection: { host, port, user: 'postgres', password, database: 'postgres' },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

async function serve(socket: Socket, password: string, answer: Answer): Promise<void> {
  const client: Client = { prepared: new Map() };
  let request: Message[] = [];
  let isLoggedIn = false;
  for await (const message of readMessages(socket)) {
    if (isLoggedIn) {
      request.push(message);
      if (!ENDS_REQUEST.includes(message.type)) continue;
      socket.write(encodeMessages(await answer(client, request)));
      request = [];
    } else if (decodeStrings(message.body)[0] === password) {
      isLoggedIn = true;
      socket.write(encodeMessages(WELCOME));
    } else {
      socket.end(encodeMessages([encodeError('28P01', 'password authentication failed')]));
    }
  }
}

/** Yields what follows the startup message, which has no type and tells nothing that we need. */
async function* readMessages(socket: Socket): AsyncGenerator<Message> {
  let unread: Buffer = Buffer.alloc(0);
  let hasStarted = false;
  for await (const chunk of socket) {
    unread = Buffer.concat([unread, chunk as Buffer]);
    if (hasStarted) {
      const { messages, rest } = decodeMessages(unread);
      unread = rest;
      yield* messages;
    } else if (unread.length >= SSL_REQUEST_LENGTH && unread.length >= unread.readUInt32BE()) {
      hasStarted = unread.length > SSL_REQUEST_LENGTH;
      socket.write(hasStarted ? encodeMessages([ASK_PASSWORD]) : 'N');
      unread = Buffer.alloc(0);
    }
  }
}
