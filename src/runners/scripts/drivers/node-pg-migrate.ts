import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Direction } from '../../../templates/directions.js';
import type { Task } from '../child/task.js';
import { type Driver, type Load, loadFunctions } from './driver.js';
import { withClient } from './client.js';

type Actions = Partial<Record<Direction, unknown>> & { shorthands?: object };
type MigrationClass = new (...args: unknown[]) => { apply(direction: Direction): Promise<unknown> };

// The runner adds a statement for this table to each migration. The name lets us leave that statement out.
const BOOKKEEPING_TABLE = 'plop_migration_bookkeeping';

const QUIET_LOGGER = { info: String, warn: String, error: String };

export const runWithNodePgMigrate: Driver = async (task, load) => {
  const { Migration } = await load<{ Migration: MigrationClass }>('node-pg-migrate');
  const script = await loadFunctions<Actions>(load, task.file);
  // Without a `down`, the runner reverses the up. `down = false` forbids that.
  if (!script.up || script[task.direction] === false) return false;

  const options = { migrationsTable: BOOKKEEPING_TABLE, decamelize: usesDecamelize(task) };
  const shorthands = await collectShorthands(task, load);
  await withClient(task, (client) => {
    const query = async (sql: string, values?: unknown[]): Promise<{ rows: unknown[] }> =>
      String(sql).includes(BOOKKEEPING_TABLE) ? { rows: [] } : client.query(sql, values);
    const select = async (sql: string, values?: unknown[]): Promise<unknown[]> => (await query(sql, values)).rows;
    return new Migration({ query, select }, task.file, script, options, shorthands, QUIET_LOGGER).apply(task.direction);
  });
  return true;
};

function usesDecamelize({ root, configFile }: Task): boolean {
  const settings = [join(root, 'package.json'), configFile ?? ''].filter((file) => existsSync(file));
  return settings.some((file) =>
    /--decamelize(?![= ]false)|decamelize['"]?\s*:\s*true/.test(readFileSync(file, 'utf8')),
  );
}

/** A script may use the column shorthands of all scripts before it. */
async function collectShorthands({ directory, file }: Task, load: Load): Promise<object> {
  const names = readdirSync(directory).filter((name) => /^\d.*(?<!\.d)\.[cm]?[jt]s$/.test(name));
  const compare = new Intl.Collator('en', { numeric: true }).compare;
  const shorthands = {};
  for (const name of names.filter((one) => compare(one, basename(file)) <= 0).sort(compare)) {
    const path = join(directory, name);
    if (!readFileSync(path, 'utf8').includes('shorthands')) continue;
    Object.assign(shorthands, (await loadFunctions<Actions>(load, path)).shorthands);
  }
  return shorthands;
}
