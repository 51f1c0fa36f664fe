import { BetterSqlite } from '../child/sqlite-drivers.js';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Task } from '../child/task.js';
import { type Driver, type Load, loadDefault, loadFunctions, type Script } from './driver.js';

interface Kysely {
  transaction(): { execute(work: (transaction: Kysely) => Promise<unknown>): Promise<unknown> };
  destroy(): Promise<void>;
}

interface KyselyPackage {
  Kysely: new (config: object) => Kysely;
  PostgresDialect: new (config: object) => object;
  MysqlDialect: new (config: object) => object;
  SqliteDialect: new (config: object) => object;
  CamelCasePlugin: new () => object;
}

export const runWithKysely: Driver = async (task, load) => {
  const kysely = await load<KyselyPackage>('kysely');
  const { Kysely, CamelCasePlugin } = kysely;
  const script = await loadFunctions<Script<[Kysely]>>(load, task.file);
  if (!script[task.direction]) return false;

  const dialect = await createDialect(kysely, task, load);
  const db = new Kysely({ dialect, plugins: usesCamelCase(task) ? [new CamelCasePlugin()] : [] });
  const migrate = async (handle: Kysely): Promise<unknown> => script[task.direction]!(handle);
  try {
    await (task.usesTransaction && task.dialect === 'postgres' ? db.transaction().execute(migrate) : migrate(db));
    return true;
  } finally {
    await db.destroy();
  }
};

async function createDialect(kysely: KyselyPackage, { dialect, connection }: Task, load: Load): Promise<object> {
  if (dialect === 'sqlite') return new kysely.SqliteDialect({ database: new BetterSqlite() });
  if (dialect === 'postgres')
    return new kysely.PostgresDialect({ pool: new (await import('pg')).default.Pool(connection) });
  const mysql = await loadDefault<{ createPool(options: object): object }>(load, 'mysql2');
  return new kysely.MysqlDialect({ pool: mysql.createPool(connection) });
}

/** The plugin changes every name. Projects set it up in kysely-ctl's config, or in a file beside the migrations folder. */
function usesCamelCase({ directory, configFile }: Task): boolean {
  const parent = dirname(directory);
  const neighbours = readdirSync(parent, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.[cm]?[jt]s$/.test(entry.name))
    .map(({ name }) => join(parent, name));
  const texts = [...(configFile ? [configFile] : []), ...neighbours].map((file) => readFileSync(file, 'utf8'));
  // A migrator with a Kysely of its own need not have the application's plugins.
  const migrators = texts.filter((text) => text.includes('new Kysely') && text.includes('new Migrator'));
  return (migrators.length > 0 ? migrators : texts).some((text) => text.includes('new CamelCasePlugin('));
}
