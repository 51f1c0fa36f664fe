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

export const runWithKnex: Driver = async ({ file, direction, connection, configFile }, load) => {
  const createKnex = await loadDefault<(config: KnexConfig) => Knex>(load, 'knex');
  // These change the SQL that knex sends. The project's connection and pool are left behind.
  const { wrapIdentifier, postProcessResponse, searchPath, userParams, migrations } = configFile
    ? await loadKnexfile(load, configFile)
    : ({} as KnexConfig);
  const script = await loadFunctions<KnexScript>(load, file);
  if (!script[direction]) return false;

  const knex = createKnex({ client: 'pg', connection, wrapIdentifier, postProcessResponse, searchPath, userParams });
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

/** The settings of the environment that knex would use, unless only another one is for PostgreSQL. */
async function loadKnexfile(load: Load, file: string): Promise<KnexConfig> {
  const exported = await loadDefault<KnexConfig | (() => Promise<KnexConfig>)>(load, file);
  const config = typeof exported === 'function' ? await exported() : exported;
  const usual = (config[process.env.NODE_ENV ?? 'development'] ?? config) as KnexConfig;
  const candidates = [usual, ...Object.values(config)] as (KnexConfig | undefined)[];
  return candidates.find((candidate) => /^(?:pg|postgres)/.test(String(candidate?.client))) ?? usual;
}
