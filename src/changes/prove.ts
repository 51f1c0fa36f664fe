// The one prover. The trial, derived downs, `verify` and `lint` all get their verdict here.
import type { RowCheck, Unfilled } from '../database/rows.js';
import { type Runnable, type RowsProof, tryOnRows } from './lost-rows.js';
import type { Delivery, Failure, HazardWatcher, LoadedSchema, Scratch, ScriptRun } from '../database/adapter.js';
import { type Catalog, compare, describeDifference, type IsSame } from '../database/compare.js';
import { namesSchemaGap } from '../database/down.js';
import { nameFileOnTimeout } from '../schema/build-schema.js';
import type { Problem } from '../support/findings.js';
import { oneLine } from '../support/text/lines.js';

/** A direction that only its runner can send. */
export interface Script extends Pick<Delivery, 'file' | 'text' | 'sharesTransaction'> {
  run(database: Scratch): Promise<ScriptRun>;
}

export interface Provable {
  up: Delivery | Script;
  down?: Delivery | Script;
}

export interface DownProof {
  file: string;
  failure?: Failure;
  /** One sentence for each way in which the schema is not the one that the up met. */
  differences: string[];
  /** Those of them that no "Schema gap" comment of the down owns up to. */
  unnamed: string[];
}

export interface Proof {
  file: string;
  failure?: Failure;
  /** Missing where the up fails, or there is no down. */
  down?: DownProof;
  /** Why a real server may treat the migration differently. */
  blindSpots: string[];
  /** Missing where it reaches no table. */
  rows?: RowsProof;
}

export interface Findings {
  proofs: Proof[];
  /** These three are empty unless `hazards` were asked for. */
  hazards: Problem[];
  checks: RowCheck[];
  lockedTables: string[];
}

export interface ProveOptions {
  /** Also looks at what the ups would block or lose on a live database. */
  hazards?: { isSafe?: boolean };
  /** `false` tries no sample rows. */
  rows?: boolean;
  onStart?(index: number): void;
}

const getSql = (direction?: Delivery | Script): string =>
  direction && 'sql' in direction ? direction.sql : (direction?.text ?? '');

/**
 * Applies each up for good, as its runner would. After each, it runs the down, compares the schema with the one that
 * the up met, and takes the down back. Before that, both run on sample rows, which are taken back too.
 * The proofs end with the first up that fails.
 */
export async function prove(
  { database, catalog, scripts }: LoadedSchema,
  migrations: readonly Provable[],
  { hazards, rows: triesRows = true, onStart }: ProveOptions = {},
): Promise<Findings> {
  const isSame = await database.createComparer([
    ...scripts,
    ...migrations.flatMap(({ up, down }) => [up, down].map(getSql)),
  ]);
  const watcher = hazards && database.watchHazards(hazards);
  const proofs: Proof[] = [];
  let before = catalog;
  for (const [index, { up, down }] of migrations.entries()) {
    onStart?.(index);
    const rows = triesRows
      ? await nameFileOnTimeout(up.file, () => tryOnRows(database, toRunnable(up), down && toRunnable(down)))
      : undefined;
    const failure = await nameFileOnTimeout(up.file, () => applyUp(database, up, watcher));
    const after = await database.readCatalog(before);
    const blindSpots = await database.findBlindSpots({ before, after, sql: `${getSql(up)}\n${getSql(down)}` });
    const proof: Proof = { file: up.file, failure, blindSpots, rows: failure ? undefined : rows };
    proofs.push(proof);
    if (failure) break;
    const undone = down && (await nameFileOnTimeout(down.file, () => tryDown(database, down, after)));
    proof.down = undone && judgeDown(down, undone, before, isSame);
    before = after;
  }
  return {
    proofs,
    hazards: watcher?.listProblems() ?? [],
    checks: watcher?.listChecks() ?? [],
    lockedTables: watcher?.listLockedTables() ?? [],
  };
}

/** The tables whose rows were not tried. That the up fails on them is no news where a check says what rows must meet. */
export function listUnfilled({ file, rows }: Proof, checks: readonly RowCheck[]): Unfilled[] {
  const isExplained = checks.some(
    (check) => check.file === file || rows?.refusal?.some(({ table }) => table === check.table),
  );
  return [...(rows?.unfilled ?? []), ...((!isExplained && rows?.refusal) || [])];
}

function toRunnable(direction: Delivery | Script): Runnable {
  const run: Runnable['run'] = async (database) =>
    'sql' in direction ? database.run(direction) : (await direction.run(database)).failure;
  return { text: direction.text, sql: getSql(direction), run };
}

/** A script's statements cannot be watched as it sends them, so they are recorded first. */
async function applyUp(
  database: Scratch,
  up: Delivery | Script,
  watcher?: HazardWatcher,
): Promise<Failure | undefined> {
  if ('sql' in up) return (watcher ?? database).run(up);
  if (!watcher) return (await up.run(database)).failure;
  const { statements: recorded, failure } = await database.withUndo(up.run);
  return failure ?? watcher.run({ ...up, sql: '', recorded, opensTransaction: false, splitsStatements: true });
}

type Undone = { failure: Failure } | { catalog: Catalog };

/** Nothing where a script turns out to have no down. */
function tryDown(database: Scratch, down: Delivery | Script, current: Catalog): Promise<Undone | undefined> {
  return database.withUndo(async (scratch) => {
    const { failure, isMissing } =
      'sql' in down ? { failure: await scratch.run(down), isMissing: false } : await down.run(scratch);
    if (isMissing) return undefined;
    return failure ? { failure } : { catalog: await scratch.readCatalog(current) };
  });
}

function judgeDown({ file, text }: Delivery | Script, undone: Undone, before: Catalog, isSame: IsSame): DownProof {
  if ('failure' in undone) return { file, ...undone, differences: [], unnamed: [] };
  const differences = compare(undone.catalog, before, isSame);
  const describe = (listed: typeof differences): string[] => listed.map((each) => oneLine(describeDifference(each)));
  return {
    file,
    differences: describe(differences),
    unnamed: describe(differences.filter(({ key }) => !namesSchemaGap(text, key))),
  };
}
