import type { RenameOptions } from '../../adapter.js';
import type { Catalog } from '../catalog/catalog.js';
import { type SchemaObject, toStoredName } from '../catalog/schema-object.js';
import type { Database } from '../embedded/database.js';
import { renameObjects } from '../plan/take-steps.js';
import { parseRenames, refuseRename, type RenameRequest } from '../../renames.js';
import { oneLine } from '../../../support/text/lines.js';
import { findLookalikes, findOwningColumn } from './lookalikes.js';

export interface Renames {
  /** From the id of a present object to the wanted object that it becomes. */
  counterparts: Map<string, SchemaObject>;
  /** The present schema under its new names. */
  renamed: Catalog;
  /** The `OLD=NEW` of each thing that looks renamed, where nobody could be asked. */
  unasked: string[];
}

interface Schemas {
  database: Database;
  current: Catalog;
  wanted: Catalog;
  narrow(catalog: Catalog): Catalog;
}

/** Schemas, then what stands in them, then its parts: each is looked up under the new names of those before it. */
const LEVELS: ((object: SchemaObject) => boolean)[] = [
  ({ role }) => role === 'schema',
  ({ role, parent }) => role !== 'schema' && role !== 'extension' && parent === undefined,
  ({ role, parent }) => role !== 'identity' && parent !== undefined,
];

/** Finds out which objects that hold data are renamed, from the options or by asking, and renames them in the database. */
export async function settleRenames(
  { database, current, wanted, narrow }: Schemas,
  { renames, confirm }: RenameOptions,
): Promise<Renames> {
  const requests = new Set(parseRenames(renames));
  const counterparts = new Map<string, SchemaObject>();
  const unasked: string[] = [];
  let renamed = current;
  for (const isOfLevel of LEVELS) {
    const present = narrow(renamed);
    const sources = listRenamable(present).filter(isOfLevel);
    const targets = listRenamable(wanted).filter(isOfLevel);
    const listTargets = (source: SchemaObject): SchemaObject[] =>
      targets.filter(
        (target) =>
          source.role === target.role &&
          present.byId.get(source.parent!)?.key === wanted.byId.get(target.parent!)?.key &&
          ![...counterparts.values()].includes(target),
      );
    const isUnsettled = ({ id }: SchemaObject): boolean => !counterparts.has(id);

    for (const request of requests) {
      const [from, to] = request;
      const source = sources
        .filter(isUnsettled)
        .find(({ id }) => [...listPaths(id, current), ...listPaths(id, present)].includes(from));
      const target = source && findNamedTarget(to, source, listTargets(source), wanted);
      if (!target) continue;
      counterparts.set(source.id, target);
      requests.delete(request);
    }

    const gone = sources.filter(
      (source) => isUnsettled(source) && !wanted.byKey.has(source.key) && !isMovedOutOf(source, requests),
    );
    for (const source of gone) {
      const added = listTargets(source).filter(({ key }) => !present.byKey.has(key));
      for (const target of findLookalikes(source, added, { present, wanted })) {
        if (!confirm) unasked.push(formatRename(source, target, present));
        else if (await confirm(oneLine(`Is ${source.key} renamed to ${formatNewName(source, target)}?`))) {
          counterparts.set(source.id, target);
          break;
        }
      }
    }
    renamed = await renameObjects(database, renamed, counterparts);
  }

  const [unmatched] = requests;
  if (unmatched) throw refuseRename(unmatched);
  return { counterparts, renamed, unasked };
}

/** A new name without a schema means the schema of the old one, where there is a choice. */
function findNamedTarget(
  name: string,
  source: SchemaObject,
  targets: SchemaObject[],
  wanted: Catalog,
): SchemaObject | undefined {
  return (
    targets.find(({ naming }) => toStoredName(naming!.name) === name && naming!.schema === source.naming!.schema) ??
    targets.find(({ id }) => listPaths(id, wanted).includes(name))
  );
}

/** A schema out of which something is moved by name is not renamed as a whole. */
function isMovedOutOf({ role, naming }: SchemaObject, requests: Set<RenameRequest>): boolean {
  const prefix = `${toStoredName(naming!.name)}.`;
  return role === 'schema' && [...requests].some(([from, to]) => from.startsWith(prefix) && to.includes('.'));
}

/** Anything else is dropped and made again without loss, or follows its column. */
function listRenamable(catalog: Catalog): SchemaObject[] {
  return catalog.objects.filter(
    (object) => object.naming && (object.holdsData || object.role === 'value') && !findOwningColumn(object, catalog),
  );
}

/** The ways to name an object: `users.nick` and `public.users.nick`. */
function listPaths(id: string, catalog: Catalog): string[] {
  const { naming, parent } = catalog.byId.get(id)!;
  const name = toStoredName(naming!.name);
  if (parent !== undefined) return listPaths(parent, catalog).map((path) => `${path}.${name}`);
  return naming!.schema === undefined ? [name] : [name, `${toStoredName(naming!.schema)}.${name}`];
}

function formatNewName({ naming }: SchemaObject, target: SchemaObject): string {
  const { name, schema } = target.naming!;
  return schema === naming!.schema ? name : `${schema}.${name}`;
}

/** As `--rename` takes it. */
function formatRename(source: SchemaObject, target: SchemaObject, present: Catalog): string {
  const from = listPaths(source.id, present).at(-1)!;
  const { name, schema } = target.naming!;
  const to = (schema === source.naming!.schema ? [name] : [schema!, name]).map(toStoredName).join('.');
  return `${from.replace(/^public\./, '')}=${to}`;
}
