// A database that the user lends us: it is taken only if empty, by one run at a time, and is left as it was.
import type { Connection } from 'mysql2/promise';
import { sqlString } from '../../../sql/quote.js';
import { hashTexts } from '../../../support/cache.js';
import { MigrationError } from '../../../support/errors.js';
import { listNames } from '../../hazards.js';
import { type Listed, listObjects, writeDrop } from '../state.js';
import { listNamesIn, quote } from '../statements.js';

export type Select = (sql: string) => Promise<string[][]>;

export interface Claim {
  /** Goes before all SQL that may write, so that after a kill the next run knows what we may have made. */
  announce(sql: string): Promise<void>;
  isOurs(object: Listed): boolean;
  release(): Promise<void>;
}

const MARKER = '_plop_migration_scratch';
const LONGEST_NAME = 64;

/** The lock lasts as long as the connection. */
export async function claimDatabase(connection: Connection, waitSeconds: number): Promise<Claim> {
  const select: Select = async (sql) => (await connection.query(sql))[0] as string[][];
  const database = connection.config.database!;
  const lock = sqlString(`plop-migration ${hashTexts([database.toLowerCase()]).slice(0, 40)}`, 'mysql');
  const [[isLocked]] = (await select(`SELECT GET_LOCK(${lock}, ${Math.ceil(waitSeconds)})`)) as [[string]];
  if (isLocked !== '1') {
    const message = `Another run has held the scratch database ${database} for ${waitSeconds} seconds. Wait for it, or give each run a database of its own.`;
    throw new MigrationError('SCRATCH_FAILED', message);
  }

  const names = new Set<string>();
  const isOurs = ({ name }: Listed): boolean => name !== MARKER && names.has(name.toLowerCase());
  async function release(): Promise<void> {
    for (const object of (await listObjects(select)).filter(isOurs)) await select(writeDrop(object));
    // The marker was made with the database's own collation, which a migration may have changed since.
    const [[collation, present]] = (await select(`SELECT t.table_collation, s.default_collation_name
      FROM information_schema.tables t JOIN information_schema.schemata s ON s.schema_name = DATABASE()
      WHERE t.table_schema = DATABASE() AND t.table_name = '${MARKER}'`)) as [string[]];
    if (collation !== present) await select(`ALTER DATABASE COLLATE ${collation}`);
    await select(`DROP TABLE ${MARKER}`);
    names.clear();
  }

  const found = await listObjects(select);
  const wasKilled = found.some(({ name }) => name === MARKER);
  if (wasKilled) for (const [name] of await select(`SELECT name FROM ${MARKER}`)) names.add(name!);
  const written = wasKilled ? await listWrittenSince(select) : [];
  const foreign = found.filter(
    (object) => object.name !== MARKER && (!isOurs(object) || written.includes(object.name)),
  );
  if (foreign.length > 0) {
    const what = listNames(foreign.map(({ kind, name }) => `${kind} ${name}`));
    const message = `The scratch database ${database} is not empty: it has ${what}. Nothing was changed. Name an empty database that nothing else uses.`;
    throw new MigrationError('SCRATCH_NOT_EMPTY', message);
  }
  if (wasKilled) await release();
  await select(`CREATE TABLE ${MARKER} (name varbinary(256) PRIMARY KEY, noted datetime NOT NULL)
    COMMENT 'plop-migration is using this database, or was killed while it did'`);
  return {
    isOurs,
    release,
    async announce(sql) {
      const added = [...new Set(listNamesIn(sql))].filter((name) => name.length <= LONGEST_NAME && !names.has(name));
      const rows = ['', ...added].map((name) => `(${sqlString(name, 'mysql')}, now())`);
      await select(`REPLACE INTO ${MARKER} VALUES ${rows.join()}`);
      for (const name of added) names.add(name);
    },
  };
}

/** The tables with rows that someone may have written after the killed run's last statement. */
async function listWrittenSince(select: Select): Promise<string[]> {
  // A restart makes the server forget when a table was written.
  const [[, uptime]] = (await select(`SHOW GLOBAL STATUS LIKE 'Uptime'`)) as [string[]];
  const late = await select(`SELECT table_name FROM information_schema.tables
    WHERE table_schema = DATABASE() AND table_type <> 'VIEW'
      AND greatest(create_time, coalesce(update_time, now() - INTERVAL ${Number(uptime)} SECOND))
        > (SELECT max(noted) + INTERVAL 1 SECOND FROM ${MARKER})`);
  const rows = await Promise.all(late.map(([name]) => select(`SELECT 1 FROM ${quote(name!)} LIMIT 1`)));
  return late.flatMap(([name], index) => (rows[index]!.length > 0 ? [name!] : []));
}
