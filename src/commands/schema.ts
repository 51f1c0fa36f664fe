import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { resolveTarget, type TargetOptions } from '../history/target.js';
import { openProjectSchema } from '../schema/open-schema.js';
import type { ProjectSchema, SchemaOptions, SchemaState } from '../schema/project-schema.js';
import type { EnumDescription, TableDescription } from '../sql/schema-description.js';
import type { Warning } from '../support/findings.js';
import type { Workspace } from './workspace.js';

export interface ShowSchemaOptions extends TargetOptions, SchemaOptions {}

/** An unknown schema has a `reason`, and neither `tables` nor `enums`. */
export type SchemaInfo = SchemaState & { tables?: Omit<TableDescription, 'definition'>[]; enums?: EnumDescription[] };

/** This is also the JSON that `schema --json` prints. */
export interface ShownSchema {
  project: ProjectInfo;
  schema: SchemaInfo;
  warnings: Warning[];
}

/** The schema that the next migration meets, as data. */
export function showSchema(workspace: Workspace, options: ShowSchemaOptions = {}): Promise<ShownSchema> {
  return withSchema(workspace, options, async (_, shown) => shown);
}

/** The same, with the statements that create it. An unknown schema has none. */
export function showSchemaSql(
  workspace: Workspace,
  options: ShowSchemaOptions,
): Promise<ShownSchema & { sql?: string }> {
  return withSchema(workspace, options, async (schema, shown) => {
    if (shown.schema.source === 'none') return shown;
    const { sql, gaps } = await schema.writeSql();
    const missing = gaps.map((gap): Warning => ({
      code: 'SCHEMA_GAP',
      message: `The SQL is not the whole schema: ${gap}`,
    }));
    return { ...shown, sql, warnings: [...shown.warnings, ...missing] };
  });
}

async function withSchema<Result>(
  workspace: Workspace,
  options: ShowSchemaOptions,
  work: (schema: ProjectSchema, shown: ShownSchema) => Promise<Result>,
): Promise<Result> {
  const target = resolveTarget(workspace, options);
  const schema = openProjectSchema(workspace, target, options);
  try {
    const { state, description } = await schema.describe();
    const content = description && { enums: description.enums, tables: description.tables.map(omitDefinition) };
    const project = describeProject(workspace, target);
    return await work(schema, { project, schema: { ...state, ...content }, warnings: [...schema.warnings] });
  } finally {
    await schema.close();
  }
}

function omitDefinition(table: TableDescription): Omit<TableDescription, 'definition'> {
  const shown: Omit<TableDescription, 'definition'> & { definition?: string } = { ...table };
  delete shown.definition;
  return shown;
}
