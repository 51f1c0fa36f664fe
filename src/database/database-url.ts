import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getErrorMessage, MigrationError } from '../support/errors.js';
import { oneLine } from '../support/text/lines.js';
import { hidePassword } from '../support/passwords.js';

export type DatabaseAddress = { dialect: 'postgres' | 'mysql'; url: URL } | { dialect: 'sqlite'; path: string };

const NO_HOST = '-';
const DEFAULT_CONNECT_SECONDS = 10;
/** For each query, once connected. */
export const QUERY_TIME_LIMIT_MS = 60_000;

// JDBC puts a prefix before the scheme, and SQLAlchemy a driver after it. One letter is a Windows drive.
const SCHEME = /^(?:jdbc:)?([a-z]\w+)(?:\+\w+)?:/i;
const SERVER_DIALECTS = new Map<string, 'postgres' | 'mysql'>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
]);
const EXAMPLES =
  'Give a URL such as postgres://user:password@host/name or mysql://user:password@host/name, or the path of a SQLite file.';

/** Those of a URL by their names in psql, with its host, port, user, password and dbname. */
export type Parameters = Partial<Record<string, string>>;

function refuseUrl(message: string): MigrationError {
  return new MigrationError('INVALID_DATABASE_URL', message);
}

export function parseDatabaseUrl(given: string, cwd: string): DatabaseAddress {
  // A variable's value often brings white space or its quotes along.
  const text = given.trim().replace(/^(['"])(.*)\1$/, '$2');
  const [prefix = '', scheme = 'file'] = SCHEME.exec(text) ?? [];
  const rest = text.slice(prefix.length);
  const unreadable = `The database URL cannot be read. ${EXAMPLES}`;
  if (/^(?:file|sqlite3?)$/i.test(scheme)) {
    const path = resolve(cwd, prefix === '' ? text : parseFilePath(scheme, rest));
    if (prefix === '' && /.:(?![\\/])|..:|@/.test(text) && !existsSync(path)) throw refuseUrl(unreadable);
    return { dialect: 'sqlite', path };
  }

  const dialect = SERVER_DIALECTS.get(scheme.toLowerCase());
  if (!dialect) throw refuseUrl(`A database URL cannot start with "${scheme}:". ${EXAMPLES}`);
  // Only Java reads a plus as a space.
  const url = parseServerUrl(dialect, /^jdbc:/i.test(prefix) ? rest : rest.replaceAll('+', '%2B'));
  if (!url) throw refuseUrl(`${unreadable} In a password, write "/" as %2F, "?" as %3F and "#" as %23.`);
  return { dialect, url };
}

/** A mistyped URL can parse with a part of its password as the user, host or database, which errors would then show. */
const MISTYPED = /^\/\/(?:[^/?#@]*:[^/?#@]*[/?#][^=]*@|[^?]*\/[^?]*@|[^/?#:]*[@;\s][^/?#:]*@)/;

function parseServerUrl(dialect: string, rest: string): URL | undefined {
  const parts = /^\/\/([^/?#]*@)?(\[[^\]]*\]|[^:/?#]*)([^]*)/.exec(rest);
  if (!parts || MISTYPED.test(rest)) return undefined;
  const [, user = '', host, after] = parts;
  if (/^[^/?]*,/.test(`${host}${after}`)) throw refuseUrl('The database URL names several hosts. Give one.');
  // A URL object takes no user and no port without a host.
  const text = `${dialect}://${user}${host || NO_HOST}${after}`.replace(/%(?![\da-f]{2})/gi, '%25');
  if (!URL.canParse(text)) return undefined;
  const url = new URL(text);
  const { dbname, database = dbname } = Object.fromEntries(url.searchParams);
  if (database) url.pathname = `/${encodeURIComponent(database)}`;
  return url;
}

/** A parameter wins over the part of the URL that says the same, and the last of one name over the others. */
export function readParameters({ hostname, port, username, password, pathname, searchParams }: URL): Parameters {
  const host = hostname === NO_HOST ? '' : hostname.replace(/^\[|\]$/g, '');
  const parts = Object.entries({ host, port, user: username, password, dbname: pathname.slice(1) });
  const entries = [...parts.map(([name, value]) => [name, decodeURIComponent(value)]), ...searchParams];
  return Object.fromEntries(entries.filter(([, value]) => value)) as Parameters;
}

/** Whether a text that may be no URL at all names the same server and database. */
export function isSameDatabase(text: string, url: URL): boolean {
  const locate = (each: URL): string => {
    const {
      host = 'localhost',
      port = each.protocol === 'mysql:' ? '3306' : '5432',
      dbname,
      socket,
    } = readParameters(each);
    return JSON.stringify([
      each.protocol,
      socket ?? [host.replace(/^(?:127\.0\.0\.1|::1)$/, 'localhost'), port],
      dbname,
    ]);
  };
  try {
    const address = parseDatabaseUrl(text, '.');
    return 'url' in address && locate(address.url) === locate(url);
  } catch {
    return false;
  }
}

/** To pass over one of these would read another database, or check less than the user has asked for. */
export function refuseParameters(parameters: Parameters, names: readonly string[]): void {
  const name = names.find((each) => parameters[each] !== undefined);
  if (name) throw refuseUrl(`The database URL has the parameter "${name}", which is not supported. Leave it out.`);
}

function parseFilePath(scheme: string, rest: string): string {
  const path = rest.replace(/\?.*/, '');
  if (!path.startsWith('///')) return path.replace(/^\/\//, '');
  if (scheme === 'file') return fileURLToPath(`file:${path}`);
  // After three slashes, sqlx has an absolute path and SQLAlchemy a relative one.
  return existsSync(path.slice(2)) ? path.slice(2) : path.slice(3);
}

/** The URL's `connect_timeout` is in seconds, as it is for psql. */
export function getConnectTimeLimitMs(url: URL): number {
  return (Number(url.searchParams.get('connect_timeout')) || DEFAULT_CONNECT_SECONDS) * 1000;
}

/** A driver's error may hold the URL, so it is not kept as the cause. */
export function describeUnreadable(text: string, error: unknown): MigrationError {
  // Where a name has several addresses, each has an error of its own.
  const reason = getErrorMessage((error as AggregateError).errors?.[0] ?? error).replace(/\.$/, '');
  return new MigrationError(
    'DATABASE_UNREADABLE',
    oneLine(
      `The schema of ${hidePassword(text)} cannot be read: ${reason}. Check the URL, and that the database can be reached from here.`,
    ),
  );
}
