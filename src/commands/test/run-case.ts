// One case of a template: it goes through the pipeline of `create`, and its SQL through the one prover.
import { reportLosses } from '../../changes/lost-rows.js';
import { basename } from 'node:path';
import { readUnwritten } from '../../changes/delivery.js';
import { type Proof, prove } from '../../changes/prove.js';
import type { Delivery, Failure } from '../../database/adapter.js';
import { MigrationError } from '../../support/errors.js';
import { loadLibrary } from '../../support/load-library.js';
import { PLACEHOLDER } from '../../support/text/placeholder.js';
import type { TemplateCase } from '../../templates/template.js';
import type { Job } from '../create/job.js';
import { planParts } from '../create/plan.js';
import { render, type RenderedMigration } from '../create/render.js';

export interface Outcome {
  status: 'passed' | 'failed' | 'unproven';
  reason?: string;
  /** The line of the output that is at fault. */
  culprit?: string;
  /** What the template wrote, as its snapshot holds it. */
  output?: string;
}

const fail = (reason: string, culprit?: string): Outcome => ({ status: 'failed', reason, culprit });

/** The outcome of a case whose template has thrown. */
export function judgeError({ refuses }: TemplateCase, error: unknown): Outcome {
  if (!(error instanceof MigrationError)) throw error;
  if (error.code === refuses) return { status: 'passed' };
  return fail(`${refuses ? `It should refuse with ${refuses}, but gives ` : ''}${error.code}: ${error.message}`);
}

export async function runCase(job: Job, testCase: TemplateCase): Promise<Outcome> {
  const { refuses, contains = [] } = testCase;
  let migrations;
  try {
    ({ migrations } = await render(job, await planParts(job), []));
  } catch (error) {
    if (error instanceof MigrationError && error.code === 'TIME_LIMIT') throw error;
    return judgeError(testCase, error);
  }
  if (refuses) return fail(`It should refuse with ${refuses}, but it writes a migration.`);
  const output = formatOutput(migrations);
  const missing = contains.find(
    (text) => !migrations.some(({ bodies }) => [...bodies.values()].some((body) => body.includes(text))),
  );
  if (missing !== undefined) return fail(`The output lacks ${JSON.stringify(missing)}. It is:\n${output.trimEnd()}`);
  return { ...(findSyntaxError(migrations) ?? (await proveMigrations(job, migrations))), output };
}

/** The template's own text, without the runner's names and wrapping. */
function formatOutput(migrations: readonly RenderedMigration[]): string {
  const sections = migrations.flatMap(({ bodies }, index) =>
    [...bodies].map(([extension, body]) => `==> ${index + 1}${extension}\n${body}`),
  );
  return sections.join('\n');
}

function failAt(
  what: string,
  file: string,
  text: string,
  { line, message }: Pick<Failure, 'line' | 'message'>,
): Outcome {
  const culprit = text.split('\n')[line - 1]?.trim();
  return fail(`${what} at line ${line} of ${basename(file)}: ${message}${culprit ? `\n  ${culprit}` : ''}`, culprit);
}

function findSyntaxError(migrations: readonly RenderedMigration[]): Outcome | undefined {
  for (const { path, content } of migrations.flatMap(({ files }) => files)) {
    const [, language] = /\.[cm]?([jt]s)$/.exec(path) ?? [];
    if (!language) continue;
    try {
      const { parse } = loadLibrary<typeof import('@babel/parser')>('@babel/parser');
      parse(content, {
        sourceType: 'unambiguous',
        plugins: language === 'ts' ? ['typescript', 'decorators-legacy'] : [],
      });
    } catch (error) {
      const { message, loc } = error as SyntaxError & { loc: { line: number } };
      return failAt('The script does not parse', path, content, { line: loc.line, message });
    }
  }
  return undefined;
}

async function proveMigrations({ target, schema }: Job, migrations: readonly RenderedMigration[]): Promise<Outcome> {
  const unproven = (reason: string): Outcome => ({ status: 'unproven', reason });
  if (migrations.some(({ up }) => up === undefined))
    return unproven('The script parses. Only SQL is run on a database.');
  let opened;
  try {
    opened = await schema.open();
  } catch (error) {
    return unproven((error as MigrationError).message);
  }
  const deliveries = migrations.map((migration) => {
    const { up, down } = readUnwritten(target, migration.files, migration);
    return { up: up as Delivery, down: migration.down === undefined ? undefined : down };
  });
  const { proofs } = await prove(opened, deliveries);
  const [blindSpot] = proofs.flatMap(({ blindSpots }) => blindSpots);
  if (blindSpot) return unproven(`It cannot be judged here: ${blindSpot}.`);
  const { failure } = proofs.at(-1)!;
  if (failure?.lacksObject && (await schema.describe()).state.source === 'none')
    return unproven(`The project has no schema to run it on, and ${failure.message}. Give the case a "schema".`);
  const faults = proofs.map((proof, index) => findFault(proof, deliveries[index]!));
  if (faults.some(Boolean)) return faults.findLast(Boolean)!;
  const isUnwritten = migrations.some(({ down }) => PLACEHOLDER.test(down ?? ''));
  return isUnwritten ? unproven('The up runs, but the down is still to be written.') : { status: 'passed' };
}

function findFault(
  { failure, down: undone, rows }: Proof,
  { up, down }: { up: Delivery; down?: Delivery },
): Outcome | undefined {
  if (failure) return failAt('The up fails', up.file, up.text, failure);
  const [loss] = reportLosses(up.file, rows?.lostByUp ?? [], 'error');
  if (loss) return fail(`${loss.code}: ${loss.message}`);
  if (!undone || PLACEHOLDER.test(down!.sql)) return undefined;
  if (undone.failure) return failAt('The down fails', down!.file, down!.text, undone.failure);
  const [lostByDown] = reportLosses(down!.file, rows?.lostByDown ?? [], 'error');
  if (lostByDown) return fail(`In the down, ${lostByDown.code}: ${lostByDown.message}`);
  return undone.unnamed.length > 0
    ? fail(`The down does not restore the schema: ${undone.unnamed.join('; ')}`)
    : undefined;
}
