import { runWithDbMigrate } from './db-migrate.js';
import type { Driver } from './driver.js';
import { runWithKnex } from './knex.js';
import { runWithKysely } from './kysely.js';
import { runWithMikroOrm } from './mikro-orm.js';
import { runWithMsr } from './msr.js';
import { runWithNodePgMigrate } from './node-pg-migrate.js';
import { runWithSequelize } from './sequelize.js';
import { runWithTypeorm } from './typeorm.js';

/** One for each runner that has `scripts`. Only the child process loads them, and it loads no runner. */
export const DRIVERS: Record<string, Driver> = {
  'db-migrate': runWithDbMigrate,
  knex: runWithKnex,
  kysely: runWithKysely,
  'mikro-orm': runWithMikroOrm,
  msr: runWithMsr,
  'node-pg-migrate': runWithNodePgMigrate,
  sequelize: runWithSequelize,
  typeorm: runWithTypeorm,
};
