import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import type { SqlFile } from '../../adapter.js';
import { findTouchedStandIns } from '../embedded/stand-ins.js';
import { isConcurrent } from '../parser/concurrently.js';
import { createThaw } from '../parser/frozen-clock.js';
import { splitStatements } from '../parser/statements.js';
import { joinStatements } from '../plan/join-statements.js';
import { describeGaps, planChange } from '../plan/planner.js';
import type { OpenSchema } from '../../../schema/project-schema.js';
import { oneLine } from '../../../support/text/lines.js';
import { type AppliedUp, applyUp, getUpText } from './applied-up.js';
import { findDataGaps } from './data-gaps.js';
import { formatDown } from './down-text.js';
import { followSpelling } from './follow-spelling.js';
import { findSuccessions } from './successions.js';
import type { Rollback } from './types.js';

export interface DerivedDown {
  /** The gaps as comments, then the statements. */
  sql: string;
  rollback: Rollback;
  /** Those of the schema gaps that a comparison after the down showed. */
  unrestored: string[];
  /** The schema as the up left it. */
  after: Catalog;
}

type StartingSchema = Pick<OpenSchema, 'database' | 'catalog'> & Partial<Pick<OpenSchema, 'scripts' | 'isDump'>>;

/**
 * Commits `up`, writes its down and proves it. The database stays as the up left it, so the next up can follow, with
 * this result's `after` as its `before`.
 */
export async function applyAndDeriveDown(
  schema: StartingSchema,
  up: SqlFile,
  before = schema.catalog,
): Promise<DerivedDown> {
  return deriveAppliedDown(schema, await applyUp(schema.database, up, before));
}

/** The same for statements that have already run on the database, as those of a script have. */
export async function deriveRecordedDown(
  schema: StartingSchema,
  recorded: readonly string[],
  before = schema.catalog,
): Promise<DerivedDown> {
  const { database } = schema;
  const statements = recorded.flatMap((sql) => splitStatements(database.parser, sql));
  return deriveAppliedDown(schema, { statements, before, after: await readCatalog(database, before) });
}

/** The up may be committed or not. The database stays as the up left it. */
export async function deriveAppliedDown(
  { database, scripts = [], isDump }: StartingSchema,
  up: AppliedUp,
): Promise<DerivedDown> {
  const { parser } = database;
  const successions = findSuccessions(up);
  const plan = await planChange(database, up.after, {
    catalog: up.before,
    findCounterpart: (id) => up.before.byId.get(successions.get(id) ?? id),
    respell: await followSpelling(database, up, isDump ? [] : scripts),
  });
  const { statements } = plan;
  const thaw = await createThaw(database, scripts);
  const frozen = statements.filter(({ sql }) => thaw(sql) !== sql);
  const unrestored = describeGaps(plan);
  const schemaGaps = [
    ...unrestored,
    ...(await findTouchedStandIns(database, { ...up, sql: getUpText(up) })),
    ...frozen.map(
      ({ key }) =>
        `${key} holds the time at which it was made, from a constant such as 'now'; after the down it holds the time of the down (--from-schema gives the real one)`,
    ),
  ];
  const dataGaps = [...statements.flatMap(({ dataGap }) => dataGap ?? []), ...findDataGaps(parser, up, successions)];
  const inexact = statements.length > 0 ? 'partial' : 'none';
  const rollback: Rollback = {
    status: schemaGaps.length === 0 ? 'exact' : inexact,
    schemaGaps: schemaGaps.map(oneLine),
    dataGaps: [...new Set(dataGaps.map(oneLine))],
  };

  const concurrent = statements.length === 1 && up.statements.some(isConcurrent) && statements[0]!.concurrently;
  const sql = formatDown(rollback, concurrent ? joinStatements(parser, [concurrent]) : thaw(plan.sql));
  return { sql, rollback, unrestored, after: up.after };
}
