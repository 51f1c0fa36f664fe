// Runs a project's scripts on a scratch database. Their driver connects to us, and each statement passes the guard.
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Connection, ConnectionOptions } from 'mysql2/promise';
import { sqlString } from '../../sql/quote.js';
import { MigrationError } from '../../support/errors.js';
import type { ScriptProject, ScriptRunner } from '../adapter.js';
import { createScriptHost, describeThrow, findStatementLine, type RefusedSql } from '../script-host.js';
import { listTables } from './catalog.js';
import type { MysqlScratch } from './scratch.js';
import { createSession, hideDatabase } from './session.js';
import { listNamesIn, splitStatements } from './statements.js';
import { ignore } from './connection.js';

/** One direction of one script. */
interface Run {
  database: MysqlScratch;
  sent: string[];
  refusals: (RefusedSql & { isBeyond?: boolean })[];
  sockets: Set<Socket>;
  sessions: Promise<unknown>[];
}

const [QUIT, QUERY, PREPARE] = [0x01, 0x03, 0x16];
/** Ping, and what executes, feeds, closes or resets a prepared statement. */
const HARMLESS = [0x0e, 0x17, 0x18, 0x19, 0x1a];
/** Our connection asks for nothing that a script's driver may not know, since the answers are passed on as they are. */
const FLAGS = ['-LOCAL_FILES', '-SESSION_TRACK', '-CLIENT_QUERY_ATTRIBUTES'];
/** The 4.1 protocol, with a database, transactions, several statements and the usual password check. */
const CAPABILITIES = 0x000ba20f;
const OK = Buffer.from([0, 0, 0, 2, 0, 0, 0]);

/** No flag turns down MariaDB's extra facts about columns, so our connection is kept from seeing the offer. */
function connectPlainly({ config: { socketPath, host, port } }: { config: ConnectionOptions }): Socket {
  const socket = socketPath ? connect(socketPath) : connect(port!, host).setNoDelay();
  return socket.once('data', (greeting: Buffer) => {
    const offer = greeting.indexOf(0, 5) + 28;
    if (greeting[4] === 10) greeting.fill(0, offer, offer + 4);
  });
}

const sha1 = (...parts: (Buffer | string)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash('sha1')).digest();

function toPacket(sequence: number, ...parts: (Buffer | string)[]): Buffer {
  const packet = Buffer.concat([Buffer.alloc(4), ...parts.map((part) => Buffer.from(part))]);
  packet.writeUIntLE(packet.length - 4, 0, 3);
  packet[3] = sequence;
  return packet;
}

const toError = (sequence: number, message: string): Buffer =>
  toPacket(sequence, Buffer.from([0xff, 0x51, 0x04]), `#HY000${message}`);

async function* readPackets(socket: Socket): AsyncGenerator<Buffer> {
  let pending = Buffer.alloc(0);
  for await (const chunk of socket) {
    pending = Buffer.concat([pending, chunk as Buffer]);
    for (
      let end;
      pending.length >= 4 && pending.length >= (end = pending.readUIntLE(0, 3) + 4);
      pending = pending.subarray(end)
    ) {
      yield pending.subarray(4, end);
    }
  }
}

/** Any program on this machine can reach the port, so it must know the password. */
async function greet(
  socket: Socket,
  packets: AsyncGenerator<Buffer>,
  version: string,
  password: string,
): Promise<boolean> {
  const salt = randomBytes(10).toString('hex');
  const settings = Buffer.alloc(18);
  settings.writeUInt16LE(CAPABILITIES & 0xffff, 0);
  settings.set([45, 2, 0], 2);
  settings.writeUInt16LE(CAPABILITIES >>> 16, 5);
  settings[7] = 21;
  socket.write(
    toPacket(0, `\n${version}\0\x01\0\0\0${salt.slice(0, 8)}\0`, settings, `${salt.slice(8)}\0mysql_native_password\0`),
  );
  const mask = sha1(salt, sha1(sha1(password)));
  const proof = Buffer.from(sha1(password).map((byte, index) => byte ^ mask[index]!));
  const isKnown = ((await packets.next()).value as Buffer | undefined)?.includes(proof) === true;
  socket.write(isKnown ? toPacket(2, OK) : toError(2, 'Access denied'));
  return isKnown;
}

async function relay(
  socket: Socket,
  packets: AsyncGenerator<Buffer>,
  connection: Connection,
  { database, sent, refusals }: Run,
): Promise<void> {
  const session = createSession(database.host, connection, database.timeLimitSeconds);
  const { stream } = (connection as unknown as { connection: { stream: Duplex } }).connection;
  const ownReaders = stream.listeners('data') as ((chunk: Buffer) => void)[];
  let isOurs = true;
  let awaited: string[] = [];
  stream.removeAllListeners('data').on('close', () => socket.destroy());
  stream.on('data', (chunk: Buffer) => {
    if (isOurs) return ownReaders.forEach((read) => read(chunk));
    if (awaited.length > 0 && chunk[4] === 0xff)
      refusals.push({ sql: awaited.join('; '), message: chunk.toString('utf8', 13) });
    else sent.push(...awaited);
    awaited = [];
    socket.write(chunk);
  });

  for await (const packet of packets) {
    const [command] = packet;
    if (command === QUIT) return;
    if (command !== QUERY && command !== PREPARE) {
      // Any other would choose another database or user, or reach the server as a whole.
      if (!HARMLESS.includes(command!)) return;
      stream.write(toPacket(0, packet));
      isOurs = false;
      continue;
    }
    isOurs = true;
    const statements = splitStatements(packet.toString('utf8', 1)).map(({ sql }) => sql);
    const admitted = [];
    for (const sql of statements) admitted.push((await session.admit(sql)) ?? 'DO 0');
    const refusal = admitted.find((each) => typeof each !== 'string');
    isOurs = false;
    if (refusal) {
      refusals.push({ ...refusal, sql: statements.join('; ') });
      socket.write(toError(1, refusal.message));
      continue;
    }
    // The values of its parameters come apart from it, so it is recorded as prepared and not as run.
    awaited =
      command === QUERY ? statements : statements.map((sql) => `PREPARE script FROM ${sqlString(sql, 'mysql')}`);
    stream.write(toPacket(0, packet.subarray(0, 1), (admitted as string[]).join(';\n')));
  }
}

export function createScriptRunner(project: ScriptProject): ScriptRunner {
  const password = randomBytes(16).toString('hex');
  let server: Server | undefined;
  let active: Run | undefined;
  const host = createScriptHost(project, 'mysql', () => {
    server?.close();
    server = undefined;
  });

  async function serve(socket: Socket, run: Run): Promise<void> {
    const packets = readPackets(socket);
    const [flavour, number] = run.database.version.split(' ');
    if (!(await greet(socket, packets, flavour === 'MySQL' ? number! : `${number}-MariaDB`, password))) return;
    await run.database.host.withSession((connection) => relay(socket, packets, connection, run), {
      flags: FLAGS,
      stream: connectPlainly,
      multipleStatements: true,
    });
  }

  function accept(socket: Socket): void {
    socket.on('error', ignore).setNoDelay();
    if (!active) return void socket.destroy();
    active.sockets.add(socket);
    active.sessions.push(
      serve(socket, active)
        .catch(ignore)
        .finally(() => socket.end()),
    );
  }

  return {
    close: async () => host.stop(),
    async run(database: MysqlScratch, migration, direction) {
      if (!server) await once((server = createServer(accept).listen(0, '127.0.0.1').unref()), 'listening');
      const { port } = server.address() as AddressInfo;
      const connection = { host: '127.0.0.1', port, user: 'script', password, database: database.host.database };
      const run: Run = { database, sent: [], refusals: [], sockets: new Set(), sessions: [] };
      const tables = listTables((await database.readCatalog()).state).map(({ name }) => name);
      const { script, result } = await database.host.enter(database.tenant, async () => {
        active = run;
        try {
          return await host.run(migration, direction, { connection, timeLimitSeconds: database.timeLimitSeconds });
        } finally {
          active = undefined;
          for (const socket of run.sockets) socket.destroy();
          await Promise.all(run.sessions);
        }
      });
      const beyond = run.refusals.find(({ isBeyond }) => isBeyond);
      if (beyond)
        throw new MigrationError(
          'SCRATCH_FAILED',
          `${script.file}, line ${findStatementLine(script.text, beyond.sql)}: ${beyond.message}.`,
        );
      const failure = result.outcome === 'threw' ? describeThrow(script, result, run.refusals) : undefined;
      const read = run.sent
        .filter((sql) => /^SELECT\b/i.test(sql) && !/information_schema/i.test(sql))
        .flatMap(listNamesIn);
      return {
        statements: run.sent.map((sql) => ({ sql, line: findStatementLine(script.text, sql) })),
        readTables: tables.filter((name) => read.includes(name.toLowerCase())),
        ...(failure && { failure: { ...failure, message: hideDatabase(failure.message, connection.database) } }),
        ...(result.outcome === 'missing' && { isMissing: true }),
      };
    },
  };
}
