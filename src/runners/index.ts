import { MigrationError } from '../support/errors.js';
import { didYouMean } from '../support/text/suggest.js';
import { alembic } from './alembic/runner.js';
import { dbMigrate } from './db-migrate.js';
import { dbmate } from './dbmate.js';
import { diesel } from './diesel.js';
import { drizzle } from './drizzle/runner.js';
import { flyway } from './flyway/runner.js';
import { golangMigrate } from './golang-migrate.js';
import { goose } from './goose/runner.js';
import { knex } from './knex.js';
import { kysely } from './kysely.js';
import { migrateMongo } from './migrate-mongo.js';
import { mikroOrm } from './mikro-orm/runner.js';
import { mongoScripts } from './mongo-scripts.js';
import { msr } from './msr/runner.js';
import { nodePgMigrate } from './node-pg-migrate.js';
import { prisma } from './prisma/runner.js';
import type { Runner } from './runner.js';
import { sequelize } from './sequelize.js';
import { sqlx } from './sqlx.js';
import { supabase } from './supabase.js';
import { typeorm } from './typeorm/runner.js';

export const RUNNERS: readonly Runner[] = [
  msr,
  knex,
  sequelize,
  typeorm,
  nodePgMigrate,
  dbmate,
  prisma,
  golangMigrate,
  flyway,
  alembic,
  migrateMongo,
  mongoScripts,
  drizzle,
  supabase,
  kysely,
  mikroOrm,
  dbMigrate,
  goose,
  sqlx,
  diesel,
];

export function getRunner(name: string): Runner {
  const runner = RUNNERS.find((candidate) => candidate.name === name);
  if (runner) return runner;
  const names = RUNNERS.map((candidate) => candidate.name);
  throw new MigrationError(
    'UNKNOWN_RUNNER',
    `There is no runner "${name}".${didYouMean(name, names)} Available: ${names.join(', ')}.`,
  );
}
