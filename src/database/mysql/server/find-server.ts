// The scratch database is the one that the user names, or else one on a private server of the project's flavour.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MigrationError } from '../../../support/errors.js';
import { getPathKind } from '../../../support/files/read.js';
import type { EngineOptions } from '../../adapter.js';
import { connectToMysql } from '../connection.js';
import { type Place, refuseServer } from './host.js';
import { type Flavour, listPrograms, startPrivateServer } from './private-server.js';

interface Server {
  place: Place;
  name: string;
  /** Such as "MariaDB 10.11.19". */
  version: string;
  /** The settings by which the same SQL gives another schema. */
  facts: string[];
}

const PROGRAMS: Record<Flavour, string> = { MariaDB: 'mariadbd', MySQL: 'mysqld' };

export async function findServer({
  scratch,
  cache,
  env = process.env,
  root,
  dumps = [],
}: EngineOptions): Promise<Server> {
  if (scratch) return describeLent(scratch).catch((error: unknown) => Promise.reject(refuseServer(error)));
  const [flavour, evidence] = findFlavour(root, dumps) ?? [];
  for (const program of listPrograms(env)) {
    if (flavour && program.flavour !== flavour) continue;
    const version = `${program.flavour} ${program.version}`;
    const place = { id: program.path, start: () => startPrivateServer(program, cache) };
    return { place, name: `a private ${version}`, version, facts: [] };
  }
  const programs = flavour
    ? `${flavour}'s ${PROGRAMS[flavour]} on the PATH (${evidence} shows ${flavour})`
    : 'mysqld or mariadbd on the PATH';
  throw new MigrationError(
    'SCHEMA_UNKNOWN',
    `MySQL needs a scratch database to run SQL on: pass --scratch-database with the URL of an empty one, or put ${programs}. A recipe can also read the schema with --from-database URL.`,
  );
}

async function describeLent(url: URL): Promise<Server> {
  if (url.pathname.length <= 1) throw new Error('its URL names no database');
  const connection = await connectToMysql(url, { rowsAsArray: true });
  const query = `SELECT version(), @@sql_mode, @@collation_database, @@default_storage_engine, @@lower_case_table_names,
    @@explicit_defaults_for_timestamp`;
  const [rows] = await connection.query(query).finally(() => connection.destroy());
  const facts = (rows as unknown[][])[0]!.map(String);
  const version = `${facts[0]!.includes('MariaDB') ? 'MariaDB' : 'MySQL'} ${/^[\d.]*/.exec(facts[0]!)![0]}`;
  return { place: { id: url.href, start: async () => ({ url }) }, name: `the scratch ${version}`, version, facts };
}

/** From the server that a dump was made of, or from the images that the project runs. Nothing where it has both. */
function findFlavour(root: string | undefined, dumps: readonly string[]): [Flavour, evidence: string] | undefined {
  const [version] = dumps.flatMap((sql) => /^-- Server version\s+(.*)/m.exec(sql.slice(0, 1000))?.[1] ?? []);
  if (version) return [version.includes('MariaDB') ? 'MariaDB' : 'MySQL', "the schema's source"];
  const list = (folder: string, pattern: RegExp): string[] =>
    root && getPathKind(join(root, folder)) === 'folder'
      ? readdirSync(join(root, folder)).flatMap((name) =>
          pattern.test(name) && getPathKind(join(root, folder, name)) === 'file' ? join(folder, name) : [],
        )
      : [];
  const found = new Map<Flavour, string>();
  for (const file of [...list('.github/workflows', /\.ya?ml$/), ...list('', /^(?:docker-)?compose\b.*\.ya?ml$/)]) {
    for (const [, image] of readFileSync(join(root!, file), 'utf8').matchAll(
      /^\s*image:\s*['"]?(?:\S*\/)?(mysql|mariadb)(?:-server)?(?![\w-])/gm,
    )) {
      found.set(image === 'mysql' ? 'MySQL' : 'MariaDB', file);
    }
  }
  return found.size === 1 ? [...found][0] : undefined;
}
