import { findConversions } from '../plan/conversions.js';
import type { Goal } from '../plan/goal.js';
import { planOnRows } from './on-rows.js';
import { MigrationError } from '../../../support/errors.js';
import { createDerivedDown, type DerivedDown } from '../../down.js';
import type { Parser } from '../embedded/packages.js';
import { findTouchedStandIns } from '../embedded/stand-ins.js';
import { createThaw } from '../parser/frozen-clock.js';
import { splitStatements, type Statement } from '../parser/statements.js';
import { findAmbiguousRollback, isConcurrent } from '../parser/transactions.js';
import { joinStatements } from '../plan/join-statements.js';
import { describeGaps, planChange } from '../plan/planner.js';
import type { PostgresSchema, PostgresUp } from '../scratch.js';
import { type AppliedUp, getUpText } from './applied-up.js';
import { findDataGaps } from './data-gaps.js';
import { followSpelling } from './follow-spelling.js';
import { findSuccessions } from './successions.js';

/** The up may be committed or not. The database stays as the up left it. */
export async function deriveDown(
  { database, scripts, isDump }: PostgresSchema,
  applied: PostgresUp,
): Promise<DerivedDown> {
  const { parser } = database;
  const up: AppliedUp = { ...applied, statements: readStatements(parser, applied) };
  const successions = findSuccessions(up);
  const { wishes, conversions } = applied;
  const getOldKey = (key: string): string => {
    const { id } = up.after.byKey.get(key)!;
    return up.before.byId.get(successions.get(id) ?? id)?.key ?? key;
  };
  const converted = conversions ? [...findConversions(up.after, conversions)] : [];
  const goal: Goal = {
    catalog: up.before,
    findCounterpart: (id) => up.before.byId.get(successions.get(id) ?? id),
    conversions: conversions && {
      ...conversions,
      byKey: new Map(converted.map(([key, sql]) => [getOldKey(key), sql])),
    },
    respell: await followSpelling(database, up, isDump ? [] : scripts),
  };
  const plan = wishes?.fillers
    ? await planOnRows(database, up.after, goal, wishes)
    : { ...(await planChange(database, up.after, goal)), omissions: undefined };
  const { statements } = plan;
  const thaw = await createThaw(database, scripts);
  const frozen = statements.filter(({ sql }) => thaw(sql) !== sql);
  const isAlone = statements.length === 1 || wishes?.isAlone;
  const concurrent = isAlone && up.statements.some(isConcurrent) && statements[0]?.concurrently;
  const leftOut = (concurrent ? statements.slice(1) : []).map(
    ({ key, sql }) =>
      `${key} is missing, since nothing can run beside a concurrent build. After the down, run: ${sql};`,
  );
  const convertedBack = converted.map(([key]) => getOldKey(key));
  const derived = createDerivedDown(concurrent ? joinStatements(parser, [concurrent]) : thaw(plan.sql), {
    unrestored: [...describeGaps(plan), ...leftOut],
    unproven: [
      ...(await findTouchedStandIns(database, { ...up, sql: getUpText(up) })),
      ...frozen.map(
        ({ key }) =>
          `${key} holds the time at which it was made, from a constant such as 'now'; after the down it holds the time of the down (--from-schema gives the real one)`,
      ),
    ],
    data: [
      ...statements.flatMap(({ dataGap }) => dataGap ?? []),
      ...findDataGaps(parser, { ...up, convertedBack }, successions),
    ],
  });
  return { ...derived, omissions: plan.omissions };
}

function readStatements(parser: Parser, { file, sql }: PostgresUp): Statement[] {
  const statements = sql.flatMap((text) => splitStatements(parser, text));
  const ambiguous = findAmbiguousRollback(statements);
  if (!ambiguous) return statements;
  const { rollback, exposed } = ambiguous;
  throw new MigrationError(
    'CANNOT_DERIVE',
    `Whether the ROLLBACK at line ${rollback.line} of ${file} takes back the statement at line ${exposed.line} depends on the runner, so no down can be derived. Take the ROLLBACK out, or put that statement between a BEGIN and a COMMIT of its own.`,
  );
}
