// What the prover's findings mean for new migrations: the trial's status, and whether a derived down is exact.
import { reportLosses } from '../../changes/lost-rows.js';
import { basename } from 'node:path';
import { readUnwritten } from '../../changes/delivery.js';
import { ownUpToFaults } from '../../changes/derive-down.js';
import { type Findings, listUnfilled, type Proof, prove } from '../../changes/prove.js';
import type { Delivery } from '../../database/adapter.js';
import { refuseFailedUp } from '../../database/down.js';
import { refusesScratch } from '../../schema/open-schema.js';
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
  /** The latter as `lint` has them. Set where the SQL was tried. */
  hazards?: Problem[];
  /** What an ORM's models must gain and lose. Set where the SQL ran. */
  modelLines?: string;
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
    result = await proveFiles(job, plan, migrations);
  } catch (error) {
    if (isDerived || !(error instanceof MigrationError) || refusesScratch(error)) throw error;
    return { trial: { status: 'skipped', reason: error.message }, findings: [], plan, hasRun: false };
  }
  const { proofs, hazards, checks, engine, modelLines } = result;
  const losses = proofs
    .flatMap(({ file, down, rows }) => [
      ...reportLosses(file, rows?.lostByUp ?? [], 'warning'),
      ...(down && !isDerived ? reportLosses(down.file, rows?.lostByDown ?? [], 'warning') : []),
    ])
    .map((loss) => toWarning(job, loss));
  const verdict = {
    findings: losses,
    plan: isDerived ? reviseDowns(job, plan, migrations, proofs) : plan,
    hasRun: true,
    modelLines,
  };
  if (job.policy.trial === 'none') return verdict;

  const [blindSpot] = proofs.flatMap(({ blindSpots }) => blindSpots);
  const faults = [(!blindSpot && findFault(job, proofs, isDerived)) || [], losses].flat();
  const unfilled = new Map(proofs.flatMap((proof) => listUnfilled(proof, checks)).map((each) => [each.table, each]));
  const outcome: Trial = faults[0]
    ? { status: 'failed', reason: faults[0].message }
    : blindSpot
      ? { status: 'skipped', reason: `It cannot be judged here: ${blindSpot}.` }
      : { status: 'passed' };
  const findings = [...faults, ...hazards.map((hazard) => toWarning(job, hazard))];
  return { ...verdict, findings, hazards, trial: { ...outcome, engine, unfilled: [...unfilled.values()], checks } };
}

async function proveFiles(
  { target, schema, policy, replacesAfter }: Job,
  plan: Plan,
  migrations: readonly RenderedMigration[],
): Promise<Findings & { engine?: string; modelLines?: string }> {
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
    const models = plan.models || replacesAfter ? undefined : target.choice.runner.models;
    const before = models && (await opened.database.describe());
    const result = await prove(opened, deliveries, { hazards: isTrial ? { isSafe: policy.safe } : undefined });
    if (isTrial && !result.proofs.at(-1)!.failure) await opened.saveWith(deliveries.map(({ up }) => up.sql));
    const isApplied = before && !result.proofs.at(-1)!.failure;
    const modelLines = isApplied
      ? await models.listLines(before, await opened.database.describe(), target.project)
      : undefined;
    return { ...result, modelLines, engine: await opened.database.readVersion() };
  } finally {
    await opened.close();
  }
}

/** A down is derived from `content` alone, so a template's own statements can keep it from being exact. */
function reviseDowns(job: Job, plan: Plan, migrations: readonly RenderedMigration[], proofs: readonly Proof[]): Plan {
  const { file, failure } = proofs.at(-1)!;
  // The statements ran when the down was derived. It is the runner's way of sending them that fails.
  if (failure?.needsCommits) throw refuseFailedUp(formatPath(job, file), failure);
  const parts = plan.parts.map((part): Part => {
    const own = proofs.filter((_, index) => migrations[index]!.part === part);
    const derived = { sql: part.values[DOWN_SQL], rollback: part.rollback! };
    const { sql, rollback } = ownUpToFaults(derived, own, "with the template's own statements, ");
    return sql === derived.sql ? part : { ...part, values: { ...part.values, [DOWN_SQL]: sql }, rollback };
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
