import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Client, ClientConfig } from 'pg';
import { loadOptional } from '../../../support/load-library.js';
import type { Environment } from '../../../templates/variables/variables.js';
import {
  getConnectTimeLimitMs,
  type Parameters,
  QUERY_TIME_LIMIT_MS,
  readParameters,
  refuseParameters,
} from '../../database-url.js';

/** Whether each attempt to connect is encrypted, by `sslmode`. */
const ATTEMPTS = new Map([
  ['disable', [false]],
  ['allow', [false, true]],
  ['prefer', [true, false]],
  ...['require', 'no-verify', 'verify-ca', 'verify-full'].map((mode): [string, boolean[]] => [mode, [true]]),
]);
/** psql would reach another server by these, or check more than the driver can. */
const UNSUPPORTED = ['service', 'requirepeer', 'require_auth', 'sslcrl', 'sslcrldir'];
const FROM_ENVIRONMENT = ['host', 'hostaddr', 'port', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey'];
const SOCKET_FOLDERS = ['/var/run/postgresql', '/tmp'];

function chooseMode({ sslmode, ssl, sslrootcert, sslnegotiation }: Parameters): string {
  if (sslmode) return sslmode;
  if (sslrootcert === 'system') return 'verify-full';
  if (ssl) return /^(?:false|0)$/.test(ssl) ? 'disable' : 'require';
  return sslnegotiation === 'direct' ? 'require' : 'prefer';
}

/** As for psql, a root certificate is checked in every mode. Without one, `verify-full` trusts the public authorities. */
function chooseTls(mode: string, parameters: Parameters): ClientConfig['ssl'] {
  const read = (given: string | undefined, usual: string): string | undefined => {
    const path = join(homedir(), '.postgresql', usual);
    return given || existsSync(path) ? readFileSync(given || path, 'utf8') : undefined;
  };
  const isPublic = parameters.sslrootcert === 'system' || mode === 'no-verify';
  const ca = isPublic ? undefined : read(parameters.sslrootcert, 'root.crt');
  if (mode === 'verify-ca' && !ca) throw new Error('sslmode=verify-ca needs a file in sslrootcert');
  return {
    ca,
    cert: read(parameters.sslcert, 'postgresql.crt'),
    key: read(parameters.sslkey, 'postgresql.key'),
    servername: parameters.hostaddr && parameters.host,
    passphrase: parameters.sslpassword,
    rejectUnauthorized: ca !== undefined || mode === 'verify-full',
    ...(mode !== 'verify-full' && { checkServerIdentity: () => undefined }),
  };
}

/** The driver's settings for each attempt that psql would make. The driver's own reading of a URL differs from psql's. */
export function listAttempts(url: URL, env: Environment = process.env): ClientConfig[] {
  const given = readParameters(url);
  refuseParameters(given, [...UNSUPPORTED, ...(given.gssencmode === 'require' ? ['gssencmode'] : [])]);
  if (!given.password) refuseParameters(given, ['passfile']);
  const inherited = FROM_ENVIRONMENT.map((name): [string, string?] => [name, env[`PG${name.toUpperCase()}`]]);
  const parameters: Parameters = { ...Object.fromEntries(inherited), ...(given.ssl && { sslmode: '' }), ...given };

  const port = Number(parameters.port || 5432);
  const hasSocket = (folder: string): boolean => existsSync(join(folder, `.s.PGSQL.${port}`));
  const host = parameters.hostaddr || parameters.host || SOCKET_FOLDERS.find(hasSocket) || 'localhost';
  const mode = chooseMode(parameters);
  const attempts = ATTEMPTS.get(mode);
  if (!attempts) throw new Error(`sslmode must be one of ${[...ATTEMPTS.keys()].join(', ')}`);
  return (host.startsWith('/') ? [false] : attempts).map((isEncrypted) => ({
    host,
    port,
    user: parameters.user,
    password: parameters.password,
    database: parameters.dbname,
    options: parameters.options,
    application_name: parameters.application_name,
    ssl: isEncrypted && chooseTls(mode, parameters),
    ...(isEncrypted && parameters.sslnegotiation === 'direct' && { sslnegotiation: 'direct' as const }),
    enableChannelBinding: parameters.channel_binding !== 'disable',
    connectionTimeoutMillis: getConnectTimeLimitMs(url),
  }));
}

export async function connectToPostgres(url: URL, queryTimeLimitMs = QUERY_TIME_LIMIT_MS): Promise<Client> {
  const { Client, DatabaseError } = loadOptional<typeof import('pg')>('pg');
  const deadline = Date.now() + getConnectTimeLimitMs(url) * 0.9;
  const errors: unknown[] = [];
  for (const settings of listAttempts(url)) {
    // A lost connection also fails the query, which reports it. Without a listener it would end the process.
    const client = new Client({ ...settings, query_timeout: queryTimeLimitMs }).on('error', String);
    try {
      await client.connect();
      return client;
    } catch (error) {
      errors.push(error);
      await client.end();
      if (Date.now() >= deadline) break;
    }
  }
  // The server's own answer says more than that it has no TLS.
  throw errors.find((error) => error instanceof DatabaseError) ?? errors.at(-1);
}
