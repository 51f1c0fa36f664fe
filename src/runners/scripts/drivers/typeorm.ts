import { readFileSync } from 'node:fs';
import type { Task } from '../child/task.js';
import { type Driver, type Load, loadInstance, type Script } from './driver.js';

interface QueryRunner {
  isTransactionActive: boolean;
  startTransaction(): Promise<void>;
  commitTransaction(): Promise<void>;
  /** On SQLite, it switches foreign keys off. */
  beforeMigration?(): Promise<void>;
}

interface DataSource {
  initialize?(): Promise<unknown>;
  destroy?(): Promise<void>;
  /** The names of those two before TypeORM 0.3. */
  connect(): Promise<unknown>;
  close(): Promise<void>;
  createQueryRunner(): QueryRunner;
}

type DataSourceClass = new (options: object) => DataSource;

export const runWithTypeorm: Driver = async (task, load) => {
  const { file, direction, dialect, connection, usesTransaction } = task;
  const typeorm = await load<{ DataSource?: DataSourceClass; Connection: DataSourceClass }>('typeorm');
  const script = await loadInstance<Script<[QueryRunner]> & { transaction?: boolean }>(load, file);
  if (!script[direction]) return false;

  const namingStrategy = await loadNamingStrategy(task, load);
  const options = {
    ...connection,
    username: connection.user,
    type: dialect === 'sqlite' ? 'better-sqlite3' : dialect,
    namingStrategy,
  };
  const source = new (typeorm.DataSource ?? typeorm.Connection)(options);
  await (source.initialize ?? source.connect).call(source);
  try {
    const queryRunner = source.createQueryRunner();
    if (direction === 'up') await queryRunner.beforeMigration?.();
    if (script.transaction ?? usesTransaction) await queryRunner.startTransaction();
    await script[direction](queryRunner);
    if (queryRunner.isTransactionActive) await queryRunner.commitTransaction();
    return true;
  } finally {
    await (source.destroy ?? source.close).call(source);
  }
};

/** It names the keys and indexes that builder calls make. A data source imports much, so it is loaded only for that. */
async function loadNamingStrategy({ file, configFile }: Task, load: Load): Promise<unknown> {
  const usesBuilder =
    /\.(?:create|add|change|rename|update)(?:Table|Column|Primary|Unique|Check|Exclusion|Foreign|Ind)/;
  if (!configFile || !readFileSync(configFile, 'utf8').includes('namingStrategy')) return undefined;
  if (!usesBuilder.test(readFileSync(file, 'utf8'))) return undefined;
  type Exported = { options?: Exported; namingStrategy?: unknown } | undefined;
  const module = await load<Record<string, Exported>>(configFile);
  const exported = await Promise.all([module.default, ...Object.values(module)]);
  return exported.map((value) => (value?.options ?? value)?.namingStrategy).find(Boolean);
}
