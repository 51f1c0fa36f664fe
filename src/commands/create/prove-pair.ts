import { scanFolder } from '../../history/scan.js';
import { chooseVersions } from '../../history/versions.js';
import { comment } from '../../templates/render/escape.js';
import { findPairFaults, type Rollback } from '../../database/postgres/down/index.js';
import { type Direction, DOWN_SQL, getDirectionSql, UP_SQL } from '../../templates/directions.js';
import { addStepSuffix, renderStep, runCodeTemplate } from '../../templates/render-template.js';
import type { Part } from './contents.js';
import { isolateStep, isOnlyWrapping } from './isolate-step.js';
import type { Job } from './job.js';
import type { Workspace } from '../workspace.js';

/** A migration whose down was derived from its `content`. */
export interface DerivedPart extends Part {
  rollback: Rollback;
}

/**
 * A down is proved against `content`, but a template may add statements of its own. Then the migrations are run in turn,
 * as they will be written. What a down leaves unrestored is added as comments to the down in its `values`. Returns the
 * rollback of them all.
 */
export async function provePairs(workspace: Workspace, job: Job, parts: readonly DerivedPart[]): Promise<Rollback> {
  const rollbacks = parts.map(({ rollback }) => rollback);
  if (job.template.fileType !== 'sql' || rollbacks.every(({ status }) => status !== 'exact'))
    return mergeRollbacks(rollbacks);
  const pairs = await renderPairs(workspace, job, parts);
  const addsNothing = (sql: string, variable: unknown): boolean => {
    const given = String(variable).trim();
    return sql.includes(given) && isOnlyWrapping(sql.replace(given, ''));
  };
  const isPlain = parts.every(
    ({ values }, index) =>
      addsNothing(pairs[index]!.up, values[UP_SQL]) && addsNothing(pairs[index]!.down, values[DOWN_SQL]),
  );
  if (isPlain) return mergeRollbacks(rollbacks);

  const schema = await job.schema.open();
  const faults = await findPairFaults(schema, pairs).finally(() => schema.close());
  const proved = parts.map(({ values, rollback }, index): Rollback => {
    const schemaGaps = (faults[index] ?? []).map((fault) => `with the template's own statements, ${fault}`);
    if (rollback.status !== 'exact' || schemaGaps.length === 0) return rollback;
    values[DOWN_SQL] = schemaGaps.map((gap) => `${comment(`Schema gap: ${gap}`, '--')}\n`).join('') + values[DOWN_SQL];
    return { ...rollback, status: 'partial', schemaGaps };
  });
  return mergeRollbacks(proved);
}

function mergeRollbacks(rollbacks: readonly Rollback[]): Rollback {
  const statuses = new Set(rollbacks.map(({ status }) => status));
  return {
    status: statuses.size === 1 ? rollbacks[0]!.status : 'partial',
    schemaGaps: rollbacks.flatMap(({ schemaGaps }) => schemaGaps),
    dataGaps: rollbacks.flatMap(({ dataGaps }) => dataGaps),
  };
}

/** A template may write its version or name into a table, so each migration gets those that its files would get. */
function renderPairs(workspace: Workspace, job: Job, parts: readonly Part[]): Promise<Record<Direction, string>[]> {
  const { library, template, name, pinned, request } = job;
  const { layout } = job.target;
  const date = workspace.now();
  const { versions } = chooseVersions(parts.length, scanFolder(layout).migrations, layout, date, { pinned });
  // The template's warnings come again when the files are rendered.
  const shared = { ...name, date, dialect: 'postgres', moduleSystem: 'esm', warn: String } as const;
  return Promise.all(
    parts.map(async ({ values, suffix = '' }, index) => {
      const context = { ...shared, slug: addStepSuffix(name.slug, { suffix }), version: versions[index]! };
      const rendered =
        'code' in template
          ? await runCodeTemplate(template, context, values)
          : renderStep(template, template.steps[0]!, context, values, library);
      const draft = { template, values, bodies: request.safe ? isolateStep(rendered, values, context.warn) : rendered };
      return { up: getDirectionSql(draft, 'up'), down: getDirectionSql(draft, 'down') };
    }),
  );
}
