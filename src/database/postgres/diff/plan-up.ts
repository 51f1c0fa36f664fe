import { findConversions } from '../plan/conversions.js';
import { oneLine } from '../../../support/text/lines.js';
import type { Conversions, PlannedUp, RenameOptions } from '../../adapter.js';
import { describeDifference, refuseDiff, type IsSame } from '../../compare.js';
import type { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read-catalog.js';
import { type SchemaObject, toStoredName } from '../catalog/schema-object.js';
import { withRollback } from '../embedded/database.js';
import { createThaw, type Thaw } from '../parser/frozen-clock.js';
import { omitSchema, readDefaultSchema } from '../parser/omit-schema.js';
import type { Goal } from '../plan/goal.js';
import { joinStatements } from '../plan/join-statements.js';
import { describeGaps, planChange } from '../plan/planner.js';
import { runScript } from '../plan/take-steps.js';
import type { PostgresSchema } from '../scratch.js';
import { addAllowance, findLosses } from './data-loss.js';
import { reconcileNames } from './made-up-names.js';
import { settleRenames } from './renames.js';
import { defineScope } from './scope.js';
import { listWarnings } from './warnings.js';

export async function planUp(
  current: PostgresSchema,
  wanted: PostgresSchema,
  options: RenameOptions & { conversions?: Conversions },
): Promise<PlannedUp | undefined> {
  const { database, catalog: before } = current;
  const { goal, renamed, possibleRenames } = await defineGoal(current, wanted, options);
  const plan = await planChange(database, before, goal);
  if (plan.differences.length > 0) {
    const gaps = describeGaps(plan, (difference) => describeDifference(difference, 'should have'));
    throw refuseDiff('The wanted schema cannot be reached. After the best attempt:', gaps);
  }
  if (plan.statements.length === 0) return undefined;

  return withRollback(database, async () => {
    // In a savepoint, PostgreSQL treats a new enum as it would treat one that was committed long ago.
    await runScript(database, `SAVEPOINT up;\n${plan.sql}SET CONSTRAINTS ALL IMMEDIATE`);
    const after = await readCatalog(database, before);
    const lost = findLosses(renamed, after, plan.rebuilt);
    const remade = lost.filter(({ key }) => after.byKey.get(key)?.holdsData);
    const isGone = ({ id, key, role }: SchemaObject): boolean =>
      role === 'table' && current.providedKeys.has(key) && !after.byId.has(id);
    const excluded = before.objects.filter((object) => isGone(object) && !lost.some(({ id }) => id === object.id));
    if (excluded.length > 0) {
      throw refuseDiff(
        'The wanted schema cannot be reached without touching what is left out:',
        excluded.map(({ key }) => `${key} would be dropped`),
      );
    }
    if (remade.length > 0) {
      throw refuseDiff(
        'The wanted schema cannot be reached without losing data:',
        remade.map(({ key }) => `${key} would be dropped and made again`),
      );
    }
    return {
      sql: plan.sql.trimEnd(),
      allowedSql: joinStatements(
        database.parser,
        plan.statements.map((statement) => addAllowance(statement, lost)),
      ).trimEnd(),
      warnings: await listWarnings(database, plan, renamed, after),
      losses: lost.map(({ id }) => oneLine(before.byId.get(id)!.key)),
      possibleRenames,
    };
  });
}

/** We read every file with LF, while a runner sends the CRLF of a function's body or a comment to the database. */
function ignoreLineEnds(isSame: IsSame): IsSame {
  const withLf = (object: SchemaObject): SchemaObject => ({
    ...object,
    definition: object.definition.replace(/\r\r?\n/g, '\n'),
  });
  return (actual, expected) => isSame(actual, expected) || isSame(withLf(actual), withLf(expected));
}

/** A column keeps the collation or the expression that a migration has given it, where models do not state one. */
function ignoreUnmodelled(isSame: IsSame, { models }: PostgresSchema): IsSame {
  return (actual: SchemaObject, expected) => {
    const { role, definition, naming, shape } = actual;
    const hasMore =
      role === 'column' &&
      definition.startsWith(expected.definition) &&
      /^ (?:COLLATE|GENERATED) /.test(definition.slice(expected.definition.length));
    return (
      isSame(actual, expected) ||
      (hasMore && models?.leavesAlone(shape ? 'generated column' : 'other', toStoredName(naming!.name)) === true)
    );
  };
}

async function defineGoal(
  current: PostgresSchema,
  wanted: PostgresSchema,
  options: RenameOptions & { conversions?: Conversions },
): Promise<{ goal: Goal; renamed: Catalog; possibleRenames: string[] }> {
  const { database } = current;
  const narrow = defineScope(current, wanted);
  const { counterparts, renamed, unasked } = await withRollback(database, () =>
    settleRenames({ database, current: current.catalog, wanted: narrow(wanted.catalog), narrow }, options),
  );
  const names = await withRollback(wanted.database, () =>
    reconcileNames({ ...current, catalog: renamed }, wanted, narrow),
  );
  const { isSame, thaw } = await allowForFrozenTimes(current, wanted);
  const schema = await readDefaultSchema(database);
  const goal: Goal = {
    catalog: narrow(names.wanted),
    findCounterpart: (id) => counterparts.get(id) ?? names.counterparts.get(id),
    conversions: options.conversions && {
      ...options.conversions,
      byKey: findConversions(wanted.catalog, options.conversions),
    },
    narrow,
    isSame: ignoreUnmodelled(current.isDump || wanted.isDump ? ignoreLineEnds(isSame) : isSame, wanted),
    respell: (sql) => thaw(schema === undefined ? sql : omitSchema(database.parser, sql, schema)),
  };
  return { goal, renamed, possibleRenames: unasked };
}

const TIME_CONSTANT = /'(?:now|\d{4}-\d\d-\d\d[^']*)'(?=::(?:timestamp|date))/g;

/**
 * A constant such as `'now'::timestamp` holds the time at which its view or default was made, which no two databases
 * share. `isSame` looks past it, and `thaw` writes it as the wanted SQL did.
 */
async function allowForFrozenTimes(
  current: PostgresSchema,
  wanted: PostgresSchema,
): Promise<{ isSame: IsSame; thaw: Thaw }> {
  const wantedScripts = wanted.isDump ? [] : wanted.scripts;
  const thawPresent = await createThaw(current.database, [...current.scripts, ...wantedScripts]);
  const thaw = await createThaw(wanted.database, wantedScripts);
  const blank = (definition: string): string => definition.replace(TIME_CONSTANT, '');
  const isSame: IsSame = ({ definition: is }, { definition: wants }) => {
    if (is === wants) return true;
    if (blank(is) !== blank(wants)) return false;
    const [isFrozen, wantsFrozen] = [thawPresent(is) !== is, thaw(wants) !== wants];
    return (isFrozen && (wanted.isDump || wantsFrozen)) || (current.isDump && wantsFrozen);
  };
  return { isSame, thaw };
}
