import type { Warning } from '../../support/findings.js';
import { MigrationError } from '../../support/errors.js';
import { applyAndDeriveDown, type Rollback } from '../../database/postgres/down/index.js';
import { declaresVariable, DIRECTIONS, DOWN_SQL, UP_SQL } from '../../templates/directions.js';
import { describeTemplate } from '../../templates/template.js';
import { isBlank } from '../../support/text/lines.js';
import { resolveVariables } from '../../templates/variables/resolve.js';
import type { Variables } from '../../templates/variables/variables.js';
import type { Job } from './job.js';
import { refuseOtherDialects } from '../../schema/migration-reader.js';
import type { DerivedPart } from './prove-pair.js';
import type { Workspace } from '../workspace.js';

export function warnOfGaps({ schemaGaps, dataGaps }: Rollback): Warning[] {
  return [
    ...schemaGaps.map((gap) => ({ code: 'SCHEMA_GAP', message: `The down does not restore the schema: ${gap}` })),
    ...dataGaps.map((gap) => ({ code: 'DATA_GAP', message: `The down cannot restore the data: ${gap}` })),
  ];
}

/** The template's values, with a `rollbackContent` that is derived from `content`. */
export async function deriveForNew(workspace: Workspace, job: Job): Promise<DerivedPart> {
  const values = resolveUpVariables(workspace, job);
  refuseOtherDialects(job.dialect);
  const schema = await job.schema.open();
  const derived = await applyAndDeriveDown(schema, { file: UP_SQL, sql: String(values[UP_SQL]) }).finally(() =>
    schema.close(),
  );
  return { values: { ...values, [DOWN_SQL]: derived.sql }, rollback: derived.rollback };
}

/** The values of all variables but the down. Refuses a template or values that leave no room for a derived down. */
function resolveUpVariables({ fallbacks }: Workspace, { request: { variables = {} }, template }: Job): Variables {
  const refuse = (why: string): MigrationError => new MigrationError('CANNOT_DERIVE', `--derive-down ${why}`);
  if (!declaresVariable(template, UP_SQL) || !declaresVariable(template, DOWN_SQL)) {
    throw refuse(`needs a template that takes "${UP_SQL}" and "${DOWN_SQL}". ${describeTemplate(template)} does not.`);
  }
  if ('steps' in template && template.steps.length > 1) {
    throw refuse('proves one migration, and this template writes several.');
  }
  const others = Object.entries(template.variables).filter(([name]) => name !== DOWN_SQL);
  const values = resolveVariables(Object.fromEntries(others), variables, fallbacks);
  if (isBlank(values[UP_SQL])) throw refuse('needs the up SQL. Pass --content.');
  if (!isBlank(variables[DOWN_SQL])) {
    throw refuse('would replace the --rollback-content that was given. Pass only one of them.');
  }
  if (!isBlank(values[DIRECTIONS.up.codeVariable])) {
    throw refuse('cannot undo "code", only SQL. Put the code in a migration of its own.');
  }
  return values;
}
