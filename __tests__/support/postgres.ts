import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { findFreePort } from './servers.js';

export interface Postgres {
  /** The folder of `psql`, `pg_dump` and the other programs. */
  bin: string;
  /** Creates an empty database and returns its URL. */
  createDatabase(): Promise<string>;
  /**
   * Creates an empty database that belongs to a role who is no superuser, as on a hosted server. `url` connects as that
   * role, to whom forced row security applies, and `adminUrl` as the superuser, who sees every row.
   */
  createOwnedDatabase(): Promise<{ url: string; adminUrl: string }>;
  /** `pg_dump --schema-only`, without the lines that differ between two dumps of one schema. */
  dumpSchema(url: string): string;
  stop(): void;
}

const DEBIAN_ROOT = '/usr/lib/postgresql';

// The oldest installed version, since that is the one most likely to refuse our SQL.
const debianBin = (existsSync(DEBIAN_ROOT) ? readdirSync(DEBIAN_ROOT) : [])
  .sort((a, b) => Number(a) - Number(b))
  .map((version) => join(DEBIAN_ROOT, version, 'bin'))
  .find((folder) => existsSync(join(folder, 'initdb')));
// TEST_POSTGRES names the folder with the programs of another version.
const bin = process.env.TEST_POSTGRES ?? debianBin;

export const hasPostgres = bin !== undefined;

/** The rows of one statement, on a connection of its own. */
export async function query(url: string, text: string) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

/** Starts a throwaway server on loopback. */
export async function startPostgres(): Promise<Postgres> {
  if (bin === undefined) throw new Error(`No PostgreSQL server is installed in ${DEBIAN_ROOT}.`);
  const folder = mkdtempSync(join(tmpdir(), 'plop-migration-postgres-'));
  const isRoot = process.getuid?.() === 0;
  if (isRoot) execFileSync('chown', ['postgres', folder]);

  // PostgreSQL refuses to run as root.
  const run = (program: string, ...args: string[]) => {
    const path = join(bin, program);
    const options = { cwd: folder, stdio: 'pipe' } as const;
    if (isRoot) execFileSync('runuser', ['-u', 'postgres', '--', path, ...args], options);
    else execFileSync(path, args, options);
  };

  const port = await findFreePort();
  const settings = `-h 127.0.0.1 -p ${port} -k '' -c fsync=off -c synchronous_commit=off -c full_page_writes=off`;
  run('initdb', '-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  run('pg_ctl', '-D', 'data', '-l', 'log', '-w', '-o', settings, 'start');

  const urlOf = (database: string, role = 'postgres') =>
    `postgres://${role}@127.0.0.1:${port}/${database}?sslmode=disable`;
  let databases = 0;
  return {
    bin,
    async createDatabase() {
      const name = `test_${++databases}`;
      await query(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    async createOwnedDatabase() {
      const name = `test_${++databases}`;
      const owner = `${name}_owner`;
      await query(urlOf('postgres'), `CREATE ROLE ${owner} LOGIN`);
      await query(urlOf('postgres'), `CREATE DATABASE ${name} OWNER ${owner}`);
      // Before PostgreSQL 15, this schema belongs to the superuser.
      await query(urlOf(name), 'ALTER SCHEMA public OWNER TO pg_database_owner');
      return { url: urlOf(name, owner), adminUrl: urlOf(name) };
    },
    dumpSchema(url) {
      const dump = execFileSync(join(bin, 'pg_dump'), ['--schema-only', url], { encoding: 'utf8', maxBuffer: 2 ** 28 });
      // Each dump is fenced with a random key.
      const isFence = (line: string) => line.startsWith('\\restrict ') || line.startsWith('\\unrestrict ');
      // PostgreSQL 18 names each NOT NULL constraint, and those names are no difference.
      return dump
        .replace(/ CONSTRAINT \S+(?= NOT NULL)/g, '')
        .split('\n')
        .filter((line) => !isFence(line))
        .join('\n');
    },
    stop() {
      run('pg_ctl', '-D', 'data', '-m', 'immediate', 'stop');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
