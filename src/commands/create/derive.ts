// The parts of a migration whose SQL is worked out from the schema: a derived down, a wanted schema, safe steps.
import { deriveDown } from '../../changes/derive-down.js';
import { planMigration } from '../../changes/diff.js';
import { withBothSchemas } from '../../schema/open-schema.js';
import type { WantedSchemaOptions } from '../../schema/project-schema.js';
import { listFileComments } from '../../sql/allow.js';
import { MigrationError } from '../../support/errors.js';
import { isBlank } from '../../support/text/lines.js';
import { declaresVariable, DIRECTIONS, DOWN_SQL, UP_SQL } from '../../templates/directions.js';
import { describeTemplate, type Template } from '../../templates/template.js';
import { formatFlag } from '../../templates/variables/flags.js';
import { resolveVariables } from '../../templates/variables/resolve.js';
import type { Variables } from '../../templates/variables/variables.js';
import type { Job } from './job.js';
import type { Plan } from './plan.js';

/** Gives the template's values with this SQL in them. */
type Fill = (up: string, down: string) => Variables;

export async function deriveParts(job: Job, template: Template, variables: Variables): Promise<Plan> {
  const { source, policy, workspace } = job;
  const fill: Fill = (up, down) =>
    resolveVariables(
      template.variables,
      { ...variables, [UP_SQL]: up.trimEnd(), [DOWN_SQL]: down.trimEnd() },
      workspace.fallbacks,
    );
  if (source.kind === 'wanted') {
    const option = source.wanted.toSchema === undefined ? '--to-database' : '--to-schema';
    requireRoomForSql(option, template, variables, [UP_SQL, DOWN_SQL]);
    return reachWantedSchema(job, source.wanted, fill);
  }
  if (policy.safe) requireRoomForSql('--safe', template, variables, [DOWN_SQL]);
  else requireRoomForDown(template, variables);
  // The down is derived later, so a template that requires one must not miss it yet.
  const others = Object.fromEntries(Object.entries(template.variables).filter(([name]) => name !== DOWN_SQL));
  const values = resolveVariables(others, variables, workspace.fallbacks);
  return policy.safe ? splitIntoSafeParts(job, values[UP_SQL], fill) : addDerivedDown(job, values);
}

/** Refuses unless `option` is free to fill the variables that it `replaces`. */
function requireRoomForSql(
  option: string,
  template: Template,
  variables: Variables,
  replaces: readonly string[],
): void {
  const refuse = (why: string): MigrationError => new MigrationError('USAGE', `${option} ${why}`);
  if (!declaresVariable(template, UP_SQL)) {
    throw refuse(`needs a template that takes "${UP_SQL}". ${describeTemplate(template)} does not.`);
  }
  if ('steps' in template && template.steps.length > 1) {
    throw refuse(`needs a template that writes one migration. ${describeTemplate(template)} writes several.`);
  }
  const given = [...replaces, DIRECTIONS.up.codeVariable, DIRECTIONS.down.codeVariable].find(
    (name) => !isBlank(variables[name]),
  );
  if (given) throw refuse(`works out the SQL itself, so it cannot be used with ${formatFlag(given)}.`);
}

const refuseDown = (why: string): MigrationError => new MigrationError('CANNOT_DERIVE', `--derive-down ${why}`);

function requireRoomForDown(template: Template, variables: Variables): void {
  if (!declaresVariable(template, UP_SQL) || !declaresVariable(template, DOWN_SQL)) {
    throw refuseDown(
      `needs a template that takes "${UP_SQL}" and "${DOWN_SQL}". ${describeTemplate(template)} does not.`,
    );
  }
  if ('steps' in template && template.steps.length > 1) {
    throw refuseDown('proves one migration, and this template writes several.');
  }
  if (!isBlank(variables[DOWN_SQL])) {
    throw refuseDown('would replace the --rollback-content that was given. Pass only one of them.');
  }
}

async function addDerivedDown({ schema }: Job, values: Variables): Promise<Plan> {
  if (isBlank(values[UP_SQL])) throw refuseDown('needs the up SQL. Pass --content.');
  if (!isBlank(values[DIRECTIONS.up.codeVariable])) {
    throw refuseDown('cannot undo "code", only SQL. Put the code in a migration of its own.');
  }
  const opened = await schema.open();
  const { sql, rollback } = await deriveDown(opened, { file: UP_SQL, sql: String(values[UP_SQL]) });
  opened.handBack();
  return { parts: [{ values: { ...values, [DOWN_SQL]: sql }, rollback }], warnings: [] };
}

async function reachWantedSchema(job: Job, wanted: WantedSchemaOptions, fill: Fill): Promise<Plan> {
  const { workspace, target, schema, dialect, ui } = job;
  const options = { ...wanted, ...ui, dialect };
  const { change, warnings, models } = await withBothSchemas(
    workspace,
    target,
    schema,
    options,
    async (current, goal) => {
      const change = await planMigration(current, goal, options);
      return { change, models: goal.models, warnings: [...goal.warnings, ...(change?.warnings ?? [])] };
    },
  );
  if (!change) return { parts: [], warnings, models };
  if (!job.policy.safe)
    return { parts: [{ values: fill(change.up, change.down), rollback: change.rollback }], warnings, models };
  const safe = await splitIntoSafeParts(job, change.up, fill);
  return { parts: safe.parts, warnings: [...warnings, ...safe.warnings], models };
}

async function splitIntoSafeParts({ source, schema }: Job, sql: string, fill: Fill): Promise<Plan> {
  if (isBlank(sql)) throw new MigrationError('USAGE', '--safe needs the SQL to split. Pass --content.');
  const opened = await schema.open();
  const { steps, warnings } = await opened.database.engine
    .makeSafe(opened, sql, { hasLockTimeout: declaresVariable(source.template, 'lockTimeout') })
    .finally(opened.close);
  if (steps.length === 0) {
    throw new MigrationError('EMPTY_MIGRATION', '--safe needs SQL that changes something, and the content has none.');
  }
  // What is allowed for the whole SQL is allowed in each step.
  const allowed = listFileComments(String(sql).split('\n'));
  const parts = steps.map(({ content, rollbackContent, ...step }) => ({
    ...step,
    values: fill([...allowed.filter((line) => !content.includes(line.trim())), content].join('\n'), rollbackContent),
  }));
  return { parts, warnings };
}
