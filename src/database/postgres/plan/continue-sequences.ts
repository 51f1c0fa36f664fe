import { sqlString } from '../../../sql/quote.js';
import { type Attempt, getLabel, getQualifiedName, type SchemaObject } from '../catalog/schema-object.js';
import type { Route } from './goal.js';
import { createDataStep, type Side, type Step } from './step-graph.js';

/** A sequence that takes over a column goes on after its values, and after all that the column's old sequence gave. */
export function listSequenceSteps(from: Side, to: Side, route: Route, copies: Step[]): Map<SchemaObject, Step[]> {
  const feeders = new Map(
    listSequences(from).flatMap((sequence) => listFedColumns(sequence, from).map((column) => [column, sequence])),
  );
  const steps = new Map<SchemaObject, Step[]>();
  for (const successor of listSequences(to)) {
    const create = to.steps.get(successor);
    const isNew = create?.action === 'create';
    const moves = listFedColumns(successor, to).flatMap((column) => {
      const present = findPresentColumn(column, from, to, route);
      const predecessor = present && feeders.get(present);
      const takesOver = isNew || (predecessor && predecessor.key !== successor.key);
      if (!present || !takesOver || column.followsAnother) return [];
      const saves = predecessor ? [saveLastValue(predecessor, column, from, route)] : [];
      const attempts = listAttempts(successor, column, to, route.savedValues.get(column.key));
      const earlier = [create ?? [], to.steps.get(column) ?? [], copies, saves].flat();
      return [...saves, createDataStep(successor, attempts, earlier)];
    });
    if (isNew && moves.length > 0) create.keepsRows = true;
    steps.set(successor, moves);
  }
  return steps;
}

function listSequences({ catalog }: Side): SchemaObject[] {
  return catalog.objects.filter(({ sequence }) => sequence);
}

/** The column that owns the sequence, and those whose default uses it. */
function listFedColumns(sequence: SchemaObject, { catalog, links }: Side): SchemaObject[] {
  const ids = [sequence.sequence!.columnId, ...links.dependants(sequence).map(({ parent }) => parent)];
  return [...new Set(ids)].flatMap((id) => catalog.byId.get(id!) ?? []).filter(({ role }) => role === 'column');
}

/** The column that holds the values now: the same one, or that of the table which is being rebuilt. */
function findPresentColumn(column: SchemaObject, from: Side, to: Side, route: Route): SchemaObject | undefined {
  const table = to.links.parentOf(column)!;
  const rebuiltId = [...route.setAside].find(([, goal]) => goal.key === table.key)?.[0];
  const isOriginal = ({ parent, column: own }: SchemaObject): boolean =>
    parent === rebuiltId && own?.name === column.column!.name;
  return from.catalog.byKey.get(column.key) ?? from.catalog.objects.find(isOriginal);
}

/** The old sequence may have to go before the new one can have its name, so a setting of the session keeps its value. */
function saveLastValue(predecessor: SchemaObject, column: SchemaObject, from: Side, { savedValues }: Route): Step {
  const setting = savedValues.get(column.key) ?? `'plop_migration.last_value_${savedValues.size + 1}'`;
  savedValues.set(column.key, setting);
  const { name, increment } = predecessor.sequence!;
  const last = `last_value - CASE WHEN is_called THEN 0 ELSE ${increment} END`;
  const sql = `SELECT set_config(${setting}, (${last})::text, false) FROM ${name}`;
  const save = createDataStep(predecessor, [{ sql }]);
  from.steps.get(predecessor)?.after.add(save);
  return save;
}

/** The last attempt is for a column that holds no numbers. */
function listAttempts(successor: SchemaObject, column: SchemaObject, to: Side, setting?: string): Attempt[] {
  const { name, increment } = successor.sequence!;
  const table = getQualifiedName(to.links.parentOf(column)!);
  const [furthest, aggregate, reaches] = increment.startsWith('-') ? ['least', 'min', '<='] : ['greatest', 'max', '>='];
  const inRows = `${aggregate}(${column.column!.name})`;
  const saved = setting && `current_setting(${setting})::bigint`;
  const moveTo = (query: string): string =>
    `SELECT setval(${sqlString(name, 'postgres')}, used) FROM ${name},\n  (SELECT ${query}) AS ids (used) WHERE used ${reaches} last_value`;
  const reused = `the sequence of ${getLabel(column)} goes on after the rows, so it may give the number of a deleted row again`;
  return saved
    ? [{ sql: moveTo(`${furthest}(${inRows}, ${saved}) FROM ${table}`), reads: [table] }, { sql: moveTo(saved) }]
    : [
        { sql: moveTo(`${inRows} FROM ${table}`), reads: [table], dataGap: reused },
        { sql: moveTo('NULL::bigint'), dataGap: successor.dataGap },
      ];
}
