import { promisify } from 'node:util';
import { type Driver, loadDefault, loadFunctions, type Script } from './driver.js';

type Callback<Value = void> = (error: Error | null | undefined, value: Value) => void;

interface Db {
  startMigration(): Promise<unknown>;
  endMigration(): Promise<unknown>;
  close(): unknown;
}

interface Drivers {
  connect(config: object, internals: object, done: Callback<Db>): void;
}

type DbMigrateScript = Script<[Db, Callback]> & { setup?(options: object): void };

const DRIVER_NAMES = { postgres: 'pg', mysql: 'mysql', sqlite: 'sqlite3' };

export const runWithDbMigrate: Driver = async ({ file, direction, dialect, connection, usesTransaction }, load) => {
  const dbmigrate = await loadDefault<{ dataType: object }>(load, 'db-migrate');
  const drivers = await loadDefault<Drivers>(load, 'db-migrate/lib/driver/index.js');
  const driver = DRIVER_NAMES[dialect];
  await load(`db-migrate-${driver}`);
  const script = await loadFunctions<DbMigrateScript>(load, file);
  if (!script[direction]) return false;

  const config = { ...connection, driver, ...(dialect === 'sqlite' && { filename: ':memory:' }) };
  const db = await promisify(drivers.connect)(config, { notransactions: !usesTransaction });
  try {
    await db.startMigration();
    script.setup?.({ dbmigrate, Promise });
    // A script says that it is done by its callback, by a promise, or by returning null.
    await new Promise<unknown>((resolve, reject) => {
      const result = script[direction]!(db, (error) => (error ? reject(error) : resolve(undefined)));
      if (result === null || (result as PromiseLike<unknown> | undefined)?.then) resolve(result);
    });
    await db.endMigration();
    return true;
  } finally {
    db.close();
  }
};
