import { type PlannedMigration, planDiff, planMigration } from '../database/postgres/diff/index.js';
import type { Warning } from '../support/findings.js';
import { MigrationError } from '../support/errors.js';
import type { OpenSchema, ProjectSchema, SchemaOptions, SchemaState } from '../schema/project-schema.js';
import { ReplayError } from '../schema/replay-error.js';
import type { Dialect } from '../sql/dialect.js';
import type { Job } from './create/job.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { openProjectSchema, openWantedSchema } from '../schema/open-schema.js';
import type { WantedSchemaOptions } from './create/request.js';
import {
  requireExistingTarget,
  requireDialect,
  resolveTarget,
  type Target,
  type TargetOptions,
} from '../history/target.js';
import type { Workspace } from './workspace.js';

export type DiffOptions = TargetOptions & SchemaOptions & Omit<WantedSchemaOptions, 'allowDataLoss'>;

/** This is also the JSON that `diff --json` prints. */
export interface SchemaDiff {
  /** False if there is any SQL. */
  ok: boolean;
  /** Takes the project's schema to the wanted one. Empty if they do not differ. */
  sql: string;
  warnings: Warning[];
  project: ProjectInfo;
  schema?: SchemaState;
}

interface Comparison {
  target: Target;
  dialect: Dialect;
  schema: ProjectSchema;
  request: WantedSchemaOptions & SchemaOptions;
}

/** The migration that leads to the wanted schema. There is none if the project has it, but there may still be warnings. */
export function planSchemaChange(
  workspace: Workspace,
  job: Job,
): Promise<{ change?: PlannedMigration; warnings: Warning[] }> {
  return withBothSchemas(workspace, job, async (current, wanted) => {
    const change = await planMigration(current, wanted, job.request);
    return { change, warnings: [...(wanted.warnings ?? []), ...(change?.warnings ?? [])] };
  });
}

/** The SQL that leads to the wanted schema. It asks nothing and writes nothing. */
export async function diffSchema(workspace: Workspace, request: DiffOptions): Promise<SchemaDiff> {
  // A project may have no migrations yet, but a folder that was named must be there.
  const target = (request.directory === undefined ? resolveTarget : requireExistingTarget)(workspace, request);
  const dialect = requireDialect(workspace, target);
  const schema = openProjectSchema(workspace, target, request);
  try {
    return await withBothSchemas(workspace, { target, dialect, schema, request }, async (current, wanted) => {
      const diff = await planDiff(current, wanted, { renames: request.renames });
      return {
        ok: diff === undefined,
        sql: diff?.sql ?? '',
        warnings: [...schema.warnings, ...(wanted.warnings ?? []), ...(diff?.warnings ?? [])],
        project: describeProject(workspace, target),
        schema: schema.state,
      };
    });
  } finally {
    await schema.close();
  }
}

async function withBothSchemas<Result>(
  workspace: Workspace,
  { target, dialect, schema, request }: Comparison,
  compare: (current: OpenSchema, wanted: OpenSchema) => Promise<Result>,
): Promise<Result> {
  const { toSchema, toDatabase, onProgress } = request;
  if ([toSchema, toDatabase].filter((source) => source !== undefined).length !== 1 || !(toSchema || toDatabase)) {
    throw new MigrationError('USAGE', 'Name the wanted schema with either --to-schema PATH or --to-database URL.');
  }
  if (dialect !== 'postgres') {
    throw new MigrationError('CANNOT_DIFF', `Schemas are compared on PostgreSQL only, and the dialect is ${dialect}.`);
  }
  // Each database has a thread of its own, so the two load side by side.
  const opened = await Promise.allSettled([
    schema.open(),
    openWantedSchema(workspace, target, request).catch(blameWantedSchema),
  ]);
  try {
    const [current, wanted] = opened.map((result) => {
      if (result.status === 'rejected') throw result.reason;
      return result.value;
    });
    onProgress?.('');
    return await compare(current!, wanted!);
  } finally {
    await Promise.all(opened.map((result) => result.status === 'fulfilled' && result.value.close()));
  }
}

/** The wanted schema is loaded as a history is, but an error must not send the user to the history. */
function blameWantedSchema(error: unknown): never {
  if (!(error instanceof ReplayError)) throw error;
  const { file, line, message } = error.failure;
  throw new MigrationError(
    'CANNOT_DIFF',
    `The wanted schema fails in ${file}, line ${line}: ${message}. ${error.wayOut}`,
  );
}
