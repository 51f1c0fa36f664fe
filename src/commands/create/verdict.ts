// What the prover's findings mean for new migrations: the trial's status, and whether a derived down is exact.
import { basename } from 'node:path';
import { readUnwritten } from '../../changes/delivery.js';
import { addSchemaGaps, listFaults } from '../../changes/derive-down.js';
import { type Proof, prove } from '../../changes/prove.js';
import type { Delivery } from '../../database/adapter.js';
import { refuseFailedUp } from '../../database/down.js';
import { MigrationError } from '../../support/errors.js';
import { pathInside } from '../../support/files/paths.js';
import type { Problem, Warning } from '../../support/findings.js';
import { PLACEHOLDER } from '../../support/text/placeholder.js';
import { DOWN_SQL } from '../../templates/directions.js';
import type { Job } from './job.js';
import type { Part, Plan } from './plan.js';
import type { RenderedMigration } from './render.js';
import type { Trial } from './request.js';

export interface Verdict {
  /** Missing where none was wanted. */
  trial?: Trial;
  /** What the trial found, and what `lint` would. */
  findings: Warning[];
  /** The plan that was given, or another whose derived downs name what the prover found them to miss. */
  plan: Plan;
  /** The SQL ran on a database, so the verdict holds only for the history that it met. */
  hasRun: boolean;
}

/** A trial that cannot run is skipped. Derived SQL is never written without its proof. */
export async function reachVerdict(job: Job, plan: Plan, migrations: readonly RenderedMigration[]): Promise<Verdict> {
  const isDerived = job.source.kind !== 'template';
  let result;
  try {
    result = await proveFiles(job, migrations);
  } catch (error) {
    if (isDerived || !(error instanceof MigrationError)) throw error;
    return { trial: { status: 'skipped', reason: error.message }, findings: [], plan, hasRun: false };
  }
  const { proofs, hazards } = result;
  const revised = isDerived ? ownUpToFaults(job, plan, migrations, proofs) : plan;
  if (job.policy.trial === 'none') return { findings: [], plan: revised, hasRun: true };
  const fault = findFault(job, proofs, isDerived);
  const [blindSpot] = proofs.flatMap(({ blindSpots }) => blindSpots);
  const findings = hazards.map((hazard) => toWarning(job, hazard));
  const verdict = { findings, plan: revised, hasRun: true };
  if (blindSpot) return { ...verdict, trial: { status: 'skipped', reason: `It cannot be judged here: ${blindSpot}.` } };
  if (!fault) return { ...verdict, trial: { status: 'passed' } };
  return { ...verdict, trial: { status: 'failed', reason: fault.message }, findings: [fault, ...findings] };
}

async function proveFiles(
  { target, schema, policy }: Job,
  migrations: readonly RenderedMigration[],
): ReturnType<typeof prove> {
  if (migrations.some(({ up }) => up === undefined)) {
    throw new MigrationError('TRIAL_SKIPPED', 'Only SQL can be tried, and this migration has code or no SQL.');
  }
  const deliveries = migrations.map((migration) => {
    const { up, down } = readUnwritten(target, migration.files, migration);
    // A down that is still to be written has a warning of its own.
    return {
      up: up as Delivery,
      down: migration.down === undefined || PLACEHOLDER.test(migration.down) ? undefined : down,
    };
  });
  const opened = await schema.open();
  try {
    const isTrial = policy.trial !== 'none';
    const result = await prove(opened, deliveries, { hazards: isTrial ? { isSafe: policy.safe } : undefined });
    if (isTrial && !result.proofs.at(-1)!.failure) await opened.saveWith(deliveries.map(({ up }) => up.sql));
    return result;
  } finally {
    await opened.close();
  }
}

/** A down is derived from `content` alone, so a template's own statements can keep it from being exact. */
function ownUpToFaults(job: Job, plan: Plan, migrations: readonly RenderedMigration[], proofs: readonly Proof[]): Plan {
  const { file, failure } = proofs.at(-1)!;
  // The statements ran when the down was derived. It is the runner's way of sending them that fails.
  if (failure?.needsCommits) throw refuseFailedUp(formatPath(job, file), failure);
  const parts = plan.parts.map((part): Part => {
    const own = proofs.filter((_, index) => migrations[index]!.part === part);
    const gaps = own.flatMap(listFaults).map((fault) => `with the template's own statements, ${fault}`);
    if (gaps.length === 0) return part;
    const { sql, rollback } = addSchemaGaps({ sql: part.values[DOWN_SQL], rollback: part.rollback! }, gaps);
    return { ...part, values: { ...part.values, [DOWN_SQL]: sql }, rollback };
  });
  return parts.every((part, index) => part === plan.parts[index]) ? plan : { ...plan, parts };
}

/** What a derived down leaves different is named in it by now. */
function findFault(job: Job, proofs: readonly Proof[], isDerived: boolean): Warning | undefined {
  const { file, failure } =
    [proofs.at(-1)!, ...proofs.map(({ down }) => down).toReversed()].find((each) => each?.failure) ?? {};
  if (failure) {
    const direction = proofs.at(-1)!.failure ? 'up' : 'down';
    const message = `The ${direction} fails at ${formatPath(job, file!)}, line ${failure.line}: ${failure.message}`;
    return { code: 'TRIAL_FAILED', message, line: failure.line };
  }
  const down = proofs.findLast((proof) => proof.down?.unnamed.length)?.down;
  if (!down || isDerived) return undefined;
  const message = `The down in ${formatPath(job, down.file)} does not restore the schema: ${down.unnamed.join('; ')}`;
  return { code: 'DOWN_DIFFERS', message };
}

function toWarning(job: Job, { code, files, line, message }: Problem): Warning {
  return { code, message: `${formatPath(job, files[0]!)}, line ${line}: ${message}`, line };
}

function formatPath({ target, workspace }: Job, file: string): string {
  return pathInside(target.layout.directory, file) ?? pathInside(workspace.cwd, file) ?? basename(file);
}
