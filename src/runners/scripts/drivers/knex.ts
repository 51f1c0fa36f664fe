import type { Dialect } from '../../../sql/dialect.js';
import { type Driver, type Load, loadDefault, loadFunctions, type Script } from './driver.js';

interface Knex {
  transaction(work: (transaction: Knex) => Promise<unknown>): Promise<unknown>;
  destroy(): Promise<void>;
}

interface KnexConfig {
  client?: unknown;
  migrations?: { disableTransactions?: boolean };
  [key: string]: unknown;
}

type KnexScript = Script<[Knex, PromiseConstructor]> & { config?: { transaction?: boolean } };

/** The names that a config may give its client. The first serves where it gives none of them. */
const CLIENTS: Record<Dialect, unknown[]> = {
  postgres: ['pg', 'postgres', 'postgresql'],
  mysql: ['mysql2', 'mysql'],
  sqlite: ['sqlite3', 'sqlite', 'better-sqlite3'],
};

export const runWithKnex: Driver = async ({ file, direction, dialect, connection, configFile }, load) => {
  const createKnex = await loadDefault<(config: KnexConfig) => Knex>(load, 'knex');
  // These change the SQL that knex sends. The project's connection and pool are left behind.
  const { client, wrapIdentifier, postProcessResponse, searchPath, userParams, migrations } = configFile
    ? await loadKnexfile(load, configFile, dialect)
    : ({} as KnexConfig);
  const script = await loadFunctions<KnexScript>(load, file);
  if (!script[direction]) return false;

  const knex = createKnex({
    client: CLIENTS[dialect].includes(client) ? client : CLIENTS[dialect][0],
    ...(dialect === 'sqlite' ? { connection: { filename: ':memory:' }, useNullAsDefault: true } : { connection }),
    wrapIdentifier,
    postProcessResponse,
    searchPath,
    userParams,
  });
  // Scripts for knex before 0.18 take a promise library too.
  const migrate = async (handle: Knex): Promise<unknown> => script[direction]!(handle, Promise);
  try {
    await ((script.config?.transaction ?? !migrations?.disableTransactions)
      ? knex.transaction(migrate)
      : migrate(knex));
    return true;
  } finally {
    await knex.destroy();
  }
};

/** The settings of the environment that knex would use, unless only another one is for this database. */
async function loadKnexfile(load: Load, file: string, dialect: Dialect): Promise<KnexConfig> {
  const exported = await loadDefault<KnexConfig | (() => Promise<KnexConfig>)>(load, file);
  const config = typeof exported === 'function' ? await exported() : exported;
  const usual = (config[process.env.NODE_ENV ?? 'development'] ?? config) as KnexConfig;
  const candidates = [usual, ...Object.values(config)] as (KnexConfig | undefined)[];
  return candidates.find((candidate) => CLIENTS[dialect].includes(candidate?.client)) ?? usual;
}
