import { join } from 'node:path';
import type { Parser } from '../database/postgres/embedded/packages.js';
import { runQueries } from '../database/postgres/embedded/run-queries.js';
import { planDelivery, planRecordedDelivery } from '../changes/delivery.js';
import type { Hazards, LintedMigration } from '../database/postgres/hazards/find-hazards.js';
import type { Migration } from '../runners/runner.js';
import type { ProjectSchema, SchemaOptions } from '../schema/project-schema.js';
import { readSqlFile } from '../schema/sql-files.js';
import {
  allowsScripts,
  createMigrationReader,
  openScriptRunner,
  refuseScriptUnlessAllowed,
} from '../schema/migration-reader.js';
import type { Target } from '../history/target.js';
import type { Workspace } from './workspace.js';

export interface SentQueries {
  deliveries: LintedMigration[];
  /** Of the migration after the last of them. */
  failure?: Hazards['failure'];
}

/** What the runner would send for each migration. That of a script is learnt by running it on a database of its own. */
export async function readSentQueries(
  workspace: Workspace,
  target: Target,
  source: { schema: ProjectSchema; parser: Parser; options: SchemaOptions },
  migrations: readonly Migration[],
): Promise<SentQueries> {
  const { layout } = target;
  const read = createMigrationReader(target);
  const known = migrations.map((migration) => {
    const entry = read(migration);
    if (!entry) return void refuseScriptUnlessAllowed(target, migration, allowsScripts(workspace, source.options));
    const { up, hasSeveralCalls } = entry;
    return planDelivery(source.parser, layout, {
      ...up,
      direction: 'up',
      text: readSqlFile(up.file).sql,
      hasSeveralCalls,
    });
  });
  if (known.every((delivery) => delivery !== undefined)) return { deliveries: known };

  const sent: SentQueries = { deliveries: [] };
  const { database, close } = await source.schema.open();
  const scripts = openScriptRunner(workspace, target);
  try {
    for (const [index, migration] of migrations.entries()) {
      const { file, sql: text } = readSqlFile(join(layout.directory, migration.up!));
      const delivery = known[index];
      const { statements = [], failure } = delivery
        ? { failure: await runQueries(database, delivery.queries) }
        : await scripts.run(database, migration, 'up');
      sent.failure = failure && { ...failure, file };
      if (failure) break;
      sent.deliveries.push(delivery ?? planRecordedDelivery(source.parser, layout, { file, text, statements }));
    }
    return sent;
  } finally {
    await Promise.all([scripts.close(), close()]);
  }
}
