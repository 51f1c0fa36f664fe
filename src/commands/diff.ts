import { planDiff } from '../changes/diff.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { requireDialect, requireExistingTarget, resolveTarget, type TargetOptions } from '../history/target.js';
import { listExcluded, openProjectSchema, withBothSchemas } from '../schema/open-schema.js';
import type { SchemaOptions, SchemaState, WantedSchemaOptions } from '../schema/project-schema.js';
import type { Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

export type DiffOptions = TargetOptions & SchemaOptions & Omit<WantedSchemaOptions, 'allowDataLoss' | 'reverseUsing'>;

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

const SNAPSHOT_BEHIND: Warning = {
  code: 'SNAPSHOT_STALE',
  message: 'The history matches the models, but its last snapshot does not. "create --to-schema" mends it.',
};

/** The SQL that leads to the wanted schema. It asks nothing and writes nothing. */
export async function diffSchema(workspace: Workspace, request: DiffOptions): Promise<SchemaDiff> {
  // A project may have no migrations yet, but a folder that was named must be there.
  const target = (request.directory === undefined ? resolveTarget : requireExistingTarget)(workspace, request);
  const dialect = requireDialect(workspace, target);
  const schema = openProjectSchema(workspace, target, request);
  try {
    return await withBothSchemas(workspace, target, schema, { ...request, dialect }, async (current, wanted) => {
      const diff = await planDiff(current, wanted, { ...request, exclude: listExcluded(workspace.config, request) });
      const { snapshot } = wanted.models ?? {};
      const isBehind = !diff && snapshot && target.layout.register?.([], target.layout.directory, snapshot).length;
      return {
        ok: diff === undefined,
        sql: diff?.sql ?? '',
        warnings: [
          ...schema.warnings,
          ...wanted.warnings,
          ...(diff?.warnings ?? []),
          ...(isBehind ? [SNAPSHOT_BEHIND] : []),
        ],
        project: describeProject(workspace, target),
        schema: schema.state,
      };
    });
  } finally {
    await schema.close();
  }
}
