import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import type { Rollback } from '../../database/postgres/down/index.js';
import type { SchemaDescription } from '../../sql/schema-description.js';
import { declaresVariable, DIRECTIONS, DOWN_SQL, UP_SQL } from '../../templates/directions.js';
import { checkPicks } from '../../templates/picks.js';
import { describeTemplate } from '../../templates/template.js';
import { isBlank } from '../../support/text/lines.js';
import { formatFlag } from '../../templates/variables/flags.js';
import { requireWhatSchemaTells, resolveVariables } from '../../templates/variables/resolve.js';
import type { Variables } from '../../templates/variables/variables.js';
import { hasWantedSchema, type Job } from './job.js';
import type { DerivedPart } from './prove-pair.js';
import { respellDescribedTable } from './select.js';
import type { Workspace } from '../workspace.js';

/** One pass through the template. Only `--safe` makes several. */
export interface Part {
  values: Variables;
  /** Added to the file's name. */
  suffix?: string;
  /** The part before it must have been committed. */
  afterCommit?: boolean;
}

/** What the template is filled with. */
export interface Contents {
  /** Empty if the project already has the wanted schema. */
  parts: Part[];
  warnings: Warning[];
  rollback?: Rollback;
  /** Set if the template uses the schema, and that is known. */
  schema?: SchemaDescription;
}

/** Refuses unless `option` is free to fill the variables that it `replaces`. */
function requireRoomForSql(option: string, { template, request }: Job, replaces: readonly string[]): void {
  const refuse = (why: string): MigrationError => new MigrationError('USAGE', `${option} ${why}`);
  if (!declaresVariable(template, UP_SQL)) {
    throw refuse(`needs a template that takes "${UP_SQL}". ${describeTemplate(template)} does not.`);
  }
  if ('steps' in template && template.steps.length > 1) {
    throw refuse(`needs a template that writes one migration. ${describeTemplate(template)} writes several.`);
  }
  const given = [...replaces, DIRECTIONS.up.codeVariable, DIRECTIONS.down.codeVariable].find(
    (name) => !isBlank(request.variables?.[name]),
  );
  if (given) throw refuse(`works out the SQL itself, so it cannot be used with ${formatFlag(given)}.`);
}

function resolveWithSql({ fallbacks }: Workspace, { template, request }: Job, up: string, down: string): Variables {
  const sql = { [UP_SQL]: up.trimEnd(), [DOWN_SQL]: down.trimEnd() };
  return resolveVariables(template.variables, { ...request.variables, ...sql }, fallbacks);
}

/** Holds the derived downs against the template's own statements, and adds their gaps to the warnings. */
async function proveParts(
  workspace: Workspace,
  job: Job,
  parts: DerivedPart[],
  warnings: Warning[],
): Promise<Contents> {
  const { warnOfGaps } = await import('./derive.js');
  const rollback = await (await import('./prove-pair.js')).provePairs(workspace, job, parts);
  return { parts, rollback, warnings: [...warnings, ...warnOfGaps(rollback)] };
}

async function splitIntoSafeParts(workspace: Workspace, job: Job, sql: string): Promise<Contents> {
  const { steps, warnings } = await (await import('./safe.js')).planSafeSteps(job, sql);
  const parts = steps.map(({ content, rollbackContent, ...step }) => ({
    ...step,
    values: resolveWithSql(workspace, job, content, rollbackContent),
  }));
  return proveParts(workspace, job, parts, warnings);
}

async function reachWantedSchema(workspace: Workspace, job: Job): Promise<Contents> {
  requireRoomForSql(job.request.toSchema === undefined ? '--to-database' : '--to-schema', job, [UP_SQL, DOWN_SQL]);
  const { change, warnings } = await (await import('../diff.js')).planSchemaChange(workspace, job);
  if (!change) return { parts: [], warnings };
  if (job.request.safe) {
    const safe = await splitIntoSafeParts(workspace, job, change.up);
    return { ...safe, warnings: [...warnings, ...safe.warnings] };
  }
  const values = resolveWithSql(workspace, job, change.up, change.down);
  return proveParts(workspace, job, [{ values, rollback: change.rollback }], warnings);
}

async function resolveParts(workspace: Workspace, job: Job): Promise<Contents> {
  const { request, template } = job;
  if (hasWantedSchema(request)) return reachWantedSchema(workspace, job);
  if (request.safe) {
    requireRoomForSql('--safe', job, [DOWN_SQL]);
    // The down is derived later, so a template that requires one must not miss it yet.
    const others = Object.fromEntries(Object.entries(template.variables).filter(([name]) => name !== DOWN_SQL));
    const sql = resolveVariables(others, request.variables ?? {}, workspace.fallbacks)[UP_SQL];
    if (isBlank(sql)) throw new MigrationError('USAGE', '--safe needs the SQL to split. Pass --content.');
    return splitIntoSafeParts(workspace, job, sql);
  }
  if (request.deriveDown) {
    return proveParts(workspace, job, [await (await import('./derive.js')).deriveForNew(workspace, job)], []);
  }
  const values = resolveVariables(template.variables, request.variables ?? {}, workspace.fallbacks);
  return { parts: [{ values }], warnings: [] };
}

/** Checks the variables, works out the SQL that the options ask for, and holds picked names against the schema. */
export async function resolveContents(workspace: Workspace, job: Job): Promise<Contents> {
  const { request, template, dialect } = job;
  const described = job.templateUsesSchema ? (await job.schema.describe()).description : undefined;
  const schema = described?.dialect === dialect ? described : undefined;
  const variables = respellDescribedTable(request, schema);
  const definitions = schema ? template.variables : requireWhatSchemaTells(template.variables);
  const contents = await resolveParts(workspace, {
    ...job,
    request: { ...request, variables },
    template: { ...template, variables: definitions },
  });
  const [first] = contents.parts;
  const unknownNames = schema && first ? checkPicks(schema, template.variables, first.values) : [];
  return { ...contents, schema, warnings: [...unknownNames, ...contents.warnings] };
}
