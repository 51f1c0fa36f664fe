import type { Dialect } from '../../../sql/dialect.js';
import type { Direction } from '../../../templates/directions.js';
import { type Driver, type Load, loadInstance, type Script } from './driver.js';

interface OrmDriver {
  setMetadata(metadata: object): void;
  connect(): Promise<unknown>;
  close(force: boolean): Promise<void>;
}

interface Core {
  Configuration: new (options: object, validate: boolean) => { getDriver(): OrmDriver };
  MetadataStorage: new () => object;
}

interface Migrations {
  Migration: { prototype: Script<[]> };
  MigrationRunner: new (...args: object[]) => { run(script: object, direction: Direction): Promise<void> };
}

/** Each package with the driver that it exports. A project has one of those for its database. */
const DRIVERS: Record<Dialect, Record<string, string>> = {
  postgres: { postgresql: 'PostgreSqlDriver' },
  mysql: { mysql: 'MySqlDriver', mariadb: 'MariaDbDriver' },
  sqlite: { sqlite: 'SqliteDriver', 'better-sqlite': 'BetterSqliteDriver' },
};

function loadDriver(load: Load, dialect: Dialect): Promise<unknown> {
  const loading = Object.entries(DRIVERS[dialect]).map(
    async ([name, driver]) => (await load<Record<string, unknown>>(`@mikro-orm/${name}`))[driver],
  );
  return Promise.any(loading).catch(() => loading[0]);
}

export const runWithMikroOrm: Driver = async ({ file, direction, dialect, connection, usesTransaction }, load) => {
  const { Configuration, MetadataStorage } = await load<Core>('@mikro-orm/core');
  const { Migration, MigrationRunner } = await load<Migrations>('@mikro-orm/migrations');

  // `MikroORM.init` would let the MIKRO_ORM_* variables of the project's .env replace our connection.
  const { database: dbName, ...server } = connection;
  const config = new Configuration(
    { ...server, dbName, driver: await loadDriver(load, dialect), allowGlobalContext: true },
    false,
  );
  const driver = config.getDriver();
  driver.setMetadata(new MetadataStorage());
  const script = await loadInstance<Script<[]>>(load, file, driver, config);
  // The inherited `down` only throws.
  if (script[direction] === Migration.prototype[direction]) return false;

  await driver.connect();
  try {
    await new MigrationRunner(driver, { transactional: usesTransaction }, config).run(script, direction);
    return true;
  } finally {
    await driver.close(true);
  }
};
