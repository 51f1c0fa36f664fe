import { setTimeout } from 'node:timers/promises';
import { type Driver, loadDefault, loadFunctions, type Script } from './driver.js';

interface Sequelize {
  getQueryInterface(): object;
  connectionManager: { pool: { using?: number; waiting?: number } };
  authenticate(): Promise<void>;
  close(): Promise<void>;
}

type SequelizeClass = new (options: object) => Sequelize;

/** A script for Umzug takes `{ context }`, which projects set to the query interface or to the Sequelize instance. */
export function takesSequelize(functionText: string): boolean {
  return /getQueryInterface|context:\s*sequelize/.test(functionText);
}

export const runWithSequelize: Driver = async ({ file, direction, dialect, connection }, load) => {
  const Sequelize = await loadDefault<SequelizeClass>(load, 'sequelize');
  const script = await loadFunctions<Script<[object, SequelizeClass]>>(load, file);
  if (!script[direction]) return false;

  // The session is in UTC already, which is what Sequelize would set.
  const options = {
    dialect,
    logging: false,
    keepDefaultTimezone: true,
    storage: ':memory:',
    dialectOptions: { socketPath: connection.socketPath },
  };
  const sequelize = new Sequelize({ ...connection, ...options, username: connection.user });
  try {
    await sequelize.authenticate();
    const queryInterface = sequelize.getQueryInterface();
    // One argument serves the scripts for sequelize-cli and those for Umzug.
    const context = takesSequelize(String(script[direction])) ? sequelize : queryInterface;
    await script[direction](Object.assign(queryInterface, { context }), Sequelize);
    await waitUntilIdle(sequelize);
    return true;
  } finally {
    // Closing waits for a transaction that the script left open, which would be for ever.
    void sequelize.close();
  }
};

/** Under sequelize-cli, the queries that a script forgot to await still run. */
async function waitUntilIdle({ connectionManager: { pool } }: Sequelize): Promise<void> {
  do await setTimeout(1);
  while (pool.using || pool.waiting);
}
