import { fileURLToPath } from 'node:url';
import { Cache, findCacheDirectory, hashTexts } from '../../../support/cache.js';
import { readExtensionFiles } from './extensions.js';
import { findPglite, loadParser, type Parser, readPackageVersion } from './packages.js';
import { Postgres, type PostgresOptions } from './postgres.js';
import { tuneV8 } from '../../v8-flags.js';

export interface Database {
  pg: Postgres;
  parser: Parser;
}

// The data lives in memory and is thrown away, so the log and the buffers are kept small.
const SETTINGS = [
  'allow_system_table_mods=off',
  'timezone=UTC',
  // PostgreSQL's default, which PGlite changes. A function with `SET search_path FROM CURRENT` stores it.
  'search_path="$user", public',
  'shared_buffers=32MB',
  'wal_level=minimal',
  'max_wal_senders=0',
  'full_page_writes=off',
  'wal_recycle=off',
  'min_wal_size=2MB',
];

const INITDB_FLAGS = ['--wal-segsize=1', '--no-sync', '--set=wal_recycle=off'];

/** The build puts an empty database here, which serves as long as the same version of PGlite is installed. */
const SHIPPED = new Cache(fileURLToPath(new URL('empty-database', import.meta.url)));

export interface DatabaseOptions extends PostgresOptions {
  /** The data to start from, as `pg.archive()` gave it. Without it, the database is empty. */
  archive?: Uint8Array;
  /** Where an empty database is kept, since making one takes longer than all the rest of a start. */
  cache?: Cache;
}

/** Starts an embedded PostgreSQL. The caller closes it with `pg.close()`. */
export async function openDatabase({
  archive,
  cache = new Cache(findCacheDirectory(process.env)),
  ...options
}: DatabaseOptions = {}): Promise<Database> {
  tuneV8();
  if (archive) return startPostgres(options, archive);
  const key = getEmptyDatabaseKey();
  const empty = (await SHIPPED.peek(key)) ?? (await cache.read(key));
  if (empty) return startPostgres(options, empty);

  const database = await startPostgres(options);
  // The templates would make up half of every archive.
  for (const template of ['template0', 'template1']) {
    await database.pg.exec(`ALTER DATABASE ${template} IS_TEMPLATE false`);
    await database.pg.exec(`DROP DATABASE ${template}`);
  }
  await cache.write(key, await database.pg.archive());
  return database;
}

function getEmptyDatabaseKey(): string {
  return hashTexts([readPackageVersion(findPglite()), ...INITDB_FLAGS, ...SETTINGS]);
}

async function startPostgres(options: PostgresOptions, archive?: Uint8Array): Promise<Database> {
  const pg = new Postgres(findPglite(), options);
  try {
    const [parser, extensionFiles] = await Promise.all([
      loadParser(),
      readExtensionFiles(),
      pg.start(
        { loadDataDir: archive && new Blob([archive]), initDbStartParams: INITDB_FLAGS },
        SETTINGS.flatMap((setting) => ['-c', setting]),
      ),
    ]);
    await pg.addFiles(extensionFiles);
    await startNewSession({ pg, parser });
    return { pg, parser };
  } catch (error) {
    await pg.close();
    throw error;
  }
}

/** A second database with the same content. The first must have no transaction open. */
export async function copyDatabase({ pg }: Database): Promise<Database> {
  return openDatabase({ ...pg.options, archive: await pg.archive() });
}

// Each file starts as on a new connection, or a resumed replay would differ from a full one.
const NEW_SESSION = `DISCARD TEMP; DEALLOCATE ALL; SET SESSION AUTHORIZATION postgres; RESET ROLE; RESET ALL;
  SELECT set_config('search_path', substr(setting, length('search_path=') + 1), false)
  FROM pg_db_role_setting, unnest(setconfig) setting
  WHERE setrole IN (0, 'postgres'::regrole) AND starts_with(setting, 'search_path=')`;

export async function startNewSession({ pg }: Database): Promise<void> {
  await pg.exec(NEW_SESSION);
}

/** Runs `work` and takes back all that it did to the database. Calls may nest. */
export async function withRollback<Result>({ pg }: Database, work: () => Promise<Result>): Promise<Result> {
  const nested = pg.isInTransaction();
  await pg.exec(nested ? 'SAVEPOINT trial' : 'BEGIN');
  try {
    return await work();
  } finally {
    await pg.exec(nested ? 'ROLLBACK TO trial; RELEASE trial' : 'ROLLBACK');
  }
}

const SEQUENCE_STATES = `SELECT format('SELECT setval(%s, %s, %L);', seqrelid, coalesce(last, seqstart), last IS NOT NULL) AS sql
  FROM pg_sequence, pg_sequence_last_value(seqrelid) last`;

/** The same, with the numbers that sequences have given. A rollback leaves those, and seed rows may count on them. */
export async function takeBack<Result>(database: Database, work: () => Promise<Result>): Promise<Result> {
  const readStates = async (): Promise<string[]> =>
    (await database.pg.query<{ sql: string }>(SEQUENCE_STATES)).rows.map(({ sql }) => sql);
  const before = await readStates();
  try {
    return await withRollback(database, work);
  } finally {
    const after = new Set(await readStates());
    await database.pg.exec(before.filter((sql) => !after.has(sql)).join(''));
  }
}

/** Ends work inside a transaction of ours, since its SQL has to commit. */
export class NeedsCommits extends Error {}
