import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import type { Connection, ConnectionOptions } from 'mysql2/promise';
import { loadOptional } from '../../support/load-library.js';
import { getConnectTimeLimitMs, type Parameters, readParameters, refuseParameters } from '../database-url.js';

const NO_TLS_ERRORS = ['HANDSHAKE_NO_SSL_SUPPORT', 'HANDSHAKE_SSL_ERROR'];

/** For an error that changes nothing, or that the next query reports. */
export const ignore = (): undefined => undefined;

/** Every value as text, or as bytes where it is no text. */
export const AS_TEXT: Pick<ConnectionOptions, 'rowsAsArray' | 'typeCast'> = {
  rowsAsArray: true,
  typeCast(field) {
    const bytes = field.buffer();
    return bytes && (isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : bytes);
  },
};

/** A mode that is not known here gets the certificate checked. */
function chooseTls(mode: string, { sslca, sslrootcert, sslcert, sslkey }: Parameters): ConnectionOptions['ssl'] {
  if (/^(?:disabled?|false)$/i.test(mode)) return undefined;
  const read = (path?: string): string | undefined => path && readFileSync(path, 'utf8');
  return {
    // Prisma names the authority in `sslcert`, and gives no key.
    ca: read(sslca ?? sslrootcert ?? (sslkey ? undefined : sslcert)),
    cert: read(sslkey && sslcert),
    key: read(sslkey),
    rejectUnauthorized: !/^(?:prefer(?:red)?|required?|skip-verify|trust|accept_invalid_certs)$/i.test(mode),
    verifyIdentity: /^(?:verify[-_](?:identity|full)|strict)$/i.test(mode),
  };
}

/** Like the mysql client, it encrypts where it can: MySQL 8 takes no first password over a plain connection. */
export async function connectToMysql(url: URL, more: ConnectionOptions = {}): Promise<Connection> {
  // Each client spells them in its own way: ssl-mode, ssl_mode, sslMode.
  const entries = Object.entries(readParameters(url)).map(([name, value]) => [
    name.replace(/[-_]/g, '').toLowerCase(),
    value,
  ]);
  const parameters = Object.fromEntries(entries) as Parameters;
  refuseParameters(parameters, ['sslcapath', 'sslcrl', 'sslcrlpath', 'sslidentity']);
  const { host, port, user, password, socket, socketpath, unixsocket, sslmode, sslaccept, ssl, tls } = parameters;
  const socketPath = (socket ?? socketpath ?? unixsocket)?.replace(/^\((.*)\)$/, '$1');
  const usualMode = socketPath ? 'disabled' : 'preferred';
  const mode =
    sslmode ??
    sslaccept ??
    ssl ??
    tls ??
    ((parameters.sslca ?? parameters.sslrootcert) ? 'verify_ca' : undefined) ??
    parameters.usessl?.replace(/^true$/i, 'required') ??
    usualMode;
  // mysql2 would print a warning for each parameter that it does not know, so it does not get the URL itself.
  const options: ConnectionOptions = {
    host,
    port: Number(port) || undefined,
    socketPath,
    user,
    password,
    database: parameters.dbname,
    allowPublicKeyRetrieval: parameters.allowpublickeyretrieval === 'true',
    connectTimeout: getConnectTimeLimitMs(url),
    ...more,
  };
  const { createConnection } = loadOptional<typeof import('mysql2/promise')>('mysql2/promise');
  try {
    return await createConnection({ ...options, ssl: chooseTls(mode, parameters) });
  } catch (error) {
    if (!/^prefer/i.test(mode) || !NO_TLS_ERRORS.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    return createConnection(options);
  }
}
