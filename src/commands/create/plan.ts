import type { Rollback } from '../../database/down.js';
import type { Models } from '../../runners/runner.js';
import type { StepPlanner } from '../../sql/planner.js';
import type { SchemaDescription } from '../../sql/schema-description.js';
import type { Warning } from '../../support/findings.js';
import { checkPicks } from '../../templates/picks.js';
import {
  listMisplacedDefinitions,
  requireWhatSchemaTells,
  resolveVariables,
} from '../../templates/variables/resolve.js';
import type { Variables } from '../../templates/variables/variables.js';
import type { Job } from './job.js';
import { respellDescribedTable } from './select.js';

/** One pass through the template. Only `--safe` makes several. */
export interface Part {
  values: Variables;
  /** Added to the file's name. */
  suffix?: string;
  /** The part before it must have been committed. */
  afterCommit?: boolean;
  /** Set where its down was derived. */
  rollback?: Rollback;
}

/** What the template is filled with. */
export interface Plan {
  /** Empty if the project already has the wanted schema. */
  parts: Part[];
  warnings: Warning[];
  /** Set if the template uses the schema, and that is known. */
  schema?: SchemaDescription;
  /** Set where the SQL leads to an ORM's models. */
  models?: Models;
  /** Set where steps have SQL from the planner. */
  getPlanner?(step: number): StepPlanner;
  /** The time of the render that such SQL was planned from. */
  date?: Date;
}

/** Checks the variables, works out the SQL that the source asks for, and holds picked names against the schema. */
export async function planParts(job: Job): Promise<Plan> {
  const { template } = job.source;
  const described = job.templateUsesSchema ? (await job.schema.describe()).description : undefined;
  const schema = described?.dialect === job.dialect ? described : undefined;
  const definitions = schema ? template.variables : requireWhatSchemaTells(template.variables);
  const variables = respellDescribedTable(job.source, schema);
  const { parts, warnings, models }: Plan =
    job.source.kind === 'template'
      ? {
          parts: [
            {
              values: await fitToModels(job, resolveVariables(definitions, variables, job.workspace.fallbacks), schema),
            },
          ],
          warnings: [],
        }
      : await (await import('./derive.js')).deriveParts(job, { ...template, variables: definitions }, variables);
  const unknownNames = schema && parts[0] ? checkPicks(schema, template.variables, parts[0].values) : [];
  const plan = { parts, schema, models, warnings: [...warnOfTemplate(job), ...unknownNames, ...warnings] };
  return schema && parts[0] ? (await import('./plan-steps.js')).planStepSql(job, plan) : plan;
}

/** Where an ORM has made the tables, a new table or column is named and typed as it would have done. */
async function fitToModels({ target, source }: Job, values: Variables, schema?: SchemaDescription): Promise<Variables> {
  const { id, isBuiltIn } = source.template;
  if (!schema || !target.choice.runner.models || !isBuiltIn || !['create-table', 'add-columns'].includes(id))
    return values;
  const { followHabits } = await import('../../templates/recipes/habits.js');
  return followHabits(schema, values, id === 'create-table' ? { isDescribed: source.isTableDescribed } : undefined);
}

function warnOfTemplate({ source: { template }, workspace }: Job): Warning[] {
  const { id, deprecated, variables } = template;
  const misplaced = listMisplacedDefinitions(variables, workspace.fallbacks);
  return [
    ...(deprecated
      ? [{ code: 'TEMPLATE_DEPRECATED' as const, message: `Template "${id}" is deprecated. ${deprecated}` }]
      : []),
    ...misplaced.map((message): Warning => ({ code: 'MISPLACED_DEFINITION', message })),
  ];
}
