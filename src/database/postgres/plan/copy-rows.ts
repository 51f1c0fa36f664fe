import { type Attempt, getLabel, getQualifiedName, type SchemaObject } from '../catalog/schema-object.js';
import { createDataStep, type Side, type Step } from './step-graph.js';

/** The steps that save the rows of tables which are about to be dropped. */
export function listCopySteps(from: Side, to: Side, setAside: ReadonlyMap<string, SchemaObject>): Step[] {
  const isDropped = (object: SchemaObject): boolean => from.steps.get(object)?.action === 'drop';
  return from.catalog.objects
    .filter((table) => table.role === 'table' && isDropped(table))
    .flatMap((table) => {
      const [link] = from.links.listParentLinks(table);
      const parent = link && from.catalog.byId.get(link.needs![0]!)!;
      // The rows of a partition are copied with those of the table that it belongs to.
      if (parent && setAside.has(parent.id)) return [];
      const successor = setAside.get(table.id);
      if (successor) return to.steps.has(successor) ? [copyIntoSuccessor(table, successor, from, to)] : [];
      if (!parent) return [];

      const staysAsParent = !isDropped(parent) && to.catalog.byKey.get(parent.key);
      const move =
        staysAsParent && link.partition ? moveIntoOtherPartitions(table, staysAsParent, from, to) : undefined;
      const siblings = from.links.listChildLinks(parent).map((other) => from.links.parentOf(other)!);
      if (!move && (staysAsParent || !siblings.every(isDropped))) {
        from.steps.get(table)!.dataGap =
          `the down drops ${getLabel(table)}, and destroys the rows of ${getLabel(parent)} that it holds`;
      }
      return move ?? [];
    });
}

/**
 * No statement changes how a table is partitioned, so its rows are copied into a new table: once that has its columns
 * and partitions, before its keys and triggers, and before the old one is taken apart.
 */
function copyIntoSuccessor(table: SchemaObject, successor: SchemaObject, from: Side, to: Side): Step {
  const below = listStepsBelow(table, from);
  // A partition or a child that stays as a table keeps its rows. Copied as well, they would be there twice.
  const leaving = below
    .map(([object]) => object)
    .filter((link) => link.role === 'inheritance' && !from.steps.has(from.links.parentOf(link)!));
  const apart = leaving
    .map((link) => to.catalog.byKey.get(from.links.parentOf(link)!.key))
    .flatMap((child) => (child && !listObjectsBelow(successor, to).has(child) ? getLabel(child) : []));
  const note =
    apart.length > 0
      ? `the rows of ${apart.join(', ')} stay there, and are no longer in ${getLabel(successor)}`
      : undefined;
  const copy = createCopyStep(table, successor, from, to, note ? { warning: note, dataGap: note } : {});
  for (const [object, step] of below) {
    if (leaving.includes(object)) copy.after.add(step);
    else if (isStructure(object) && !from.links.listParentLinks(table).includes(object)) step.after.add(copy);
  }
  for (const [object, step] of listStepsBelow(successor, to)) {
    step.keepsRows = true;
    if (isStructure(object)) copy.after.add(step);
    else if (!object.inline || object.role === 'constraint') step.after.add(copy);
  }
  return copy;
}

/** Detaches a partition and inserts its rows through its parent, if another partition can take any of them. */
function moveIntoOtherPartitions(table: SchemaObject, parent: SchemaObject, from: Side, to: Side): Step | undefined {
  const partitions = to.links.listChildLinks(parent);
  const added = partitions.filter((link) => to.steps.has(link));
  const takesAll = partitions.some(({ partition }) => partition!.bound === 'DEFAULT');
  if (!takesAll && added.length === 0) return undefined;

  const conditions = added.map(({ partition }) => partition!.condition);
  const filter = takesAll || conditions.includes(null) ? undefined : conditions.join(' OR ');
  const firesTriggers = [...listObjectsBelow(parent, to)].some(
    ({ role, definition }) => (role === 'trigger' || role === 'rule') && /\bINSERT\b/.test(definition),
  );
  const moved = `the rows of ${getLabel(table)} are inserted into ${getLabel(parent)} again`;
  const effects = [
    ...(filter ? ['those that no other partition takes are destroyed'] : []),
    ...(firesTriggers ? ['its triggers fire for them'] : []),
  ];
  const warning = [moved, ...effects].join('; ');
  const copy = createCopyStep(table, parent, from, to, { filter, warning, dataGap: effects[0] && warning });

  const [link] = from.links.listParentLinks(table);
  const detach = from.steps.get(link!)!;
  for (const [object, step] of listStepsBelow(table, from)) {
    if (step !== detach && (object.role === 'table' || object.role === 'inheritance')) step.after.add(copy);
  }
  for (const other of added) to.steps.get(other)!.after.add(detach);
  // The rows must meet the parent as it will be, or a column that it is about to lose would refuse them.
  const presentParts = from.links.dependants(from.catalog.byKey.get(parent.key)!);
  const earlier = [
    ...presentParts.filter((part) => part.role !== 'inheritance').map((part) => from.steps.get(part)),
    ...listStepsBelow(parent, to).flatMap(([object, step]) => (isStructure(object) ? [step] : [])),
  ];
  for (const step of [detach, ...earlier]) if (step) copy.after.add(step);
  return copy;
}

function createCopyStep(
  source: SchemaObject,
  target: SchemaObject,
  from: Side,
  to: Side,
  { filter, ...notes }: Omit<Attempt, 'sql'> & { filter?: string } = {},
): Step {
  const present = new Map(listColumns(source, from).map((column) => [column.column!.name, column]));
  const columns = listColumns(target, to).filter(({ column, holdsData }) => holdsData && present.has(column!.name));
  const names = columns.map(({ column }) => column!.name);
  const getOld = ({ column }: SchemaObject): SchemaObject => present.get(column!.name)!;
  const retyped = columns.filter((each) => getOld(each).definition !== each.definition && !to.using?.has(each.key));
  const plain = columns.map(({ key, column }) => to.using?.get(key) ?? column!.name);
  const casts = columns.map(
    (each, index) => plain[index] + (retyped.includes(each) ? `::text::${each.column!.castType}` : ''),
  );
  const textCasts = retyped.map((each) => ({
    column: getLabel(each),
    from: getOld(each).column!.castType,
    to: each.column!.castType,
  }));
  const hasIdentity = columns.some((column) => to.links.dependants(column).some(({ role }) => role === 'identity'));
  const insert = `INSERT INTO ${getQualifiedName(target)} (${names.join(', ')})${hasIdentity ? ' OVERRIDING SYSTEM VALUE' : ''}`;
  // The source is about to go. Its policies are lifted even where the schema shows none, since the server may have more.
  const lift = source.createWith ? `ALTER TABLE ${getQualifiedName(source)} NO FORCE ROW LEVEL SECURITY;\n` : '';
  const attempts = [plain, casts].map((values) => ({
    sql: `${lift}${insert}\nSELECT ${values.join(', ')} FROM ${getQualifiedName(source)}${filter ? `\nWHERE ${filter}` : ''}`,
    reads: [getQualifiedName(target)],
    textCasts: values === casts ? textCasts : [],
    ...notes,
  }));
  return { ...createDataStep(source, attempts), copiesFrom: source };
}

function listColumns(table: SchemaObject, { links }: Side): SchemaObject[] {
  return links.dependants(table).filter(({ role, parent }) => role === 'column' && parent === table.id);
}

function isStructure({ role }: SchemaObject): boolean {
  return role === 'table' || role === 'column' || role === 'inheritance';
}

/** A table, its partitions, and all that depends on them or on their columns. */
function listObjectsBelow(table: SchemaObject, { links }: Side): Set<SchemaObject> {
  const below = new Set([table]);
  for (const object of below) {
    if (isStructure(object)) links.dependants(object).forEach((dependant) => below.add(dependant));
  }
  return below;
}

function listStepsBelow(table: SchemaObject, side: Side): [SchemaObject, Step][] {
  const below = listObjectsBelow(table, side);
  return [...side.steps].filter(([object]) => below.has(object));
}
