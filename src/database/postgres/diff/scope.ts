import type { ModelKind } from '../../../runners/runner.js';
import { type Catalog, filterCatalog, omitObjects } from '../catalog/catalog.js';
import { type SchemaObject, toStoredName } from '../catalog/schema-object.js';
import type { PostgresSchema } from '../scratch.js';
import { findOwningColumn } from './lookalikes.js';
import { findMigrationRoles, findSharedDefaultPrivileges } from './owners.js';

/** Every database has these, and they differ with the version of PostgreSQL that made it. */
const PUBLIC_SCHEMA_DEFAULTS =
  /^(?:owner of|comment of|grant to (?:PUBLIC|CURRENT_USER|pg_database_owner) on) schema public$/;

/** Returns the function that cuts a catalog down to what a migration between the two schemas is responsible for. */
export function defineScope(current: PostgresSchema, wanted: PostgresSchema): (catalog: Catalog) => Catalog {
  const provided = findProvidedKeys(current, wanted);
  const migrationRoles = findMigrationRoles(current, wanted);
  const sharedDefaults = findSharedDefaultPrivileges(current, wanted, migrationRoles);
  const hasDump = current.isDump || wanted.isDump;

  const isOutside = ({ key, role, isOfServer, grantee }: SchemaObject): boolean => {
    // Other databases share roles and the like, so they are at most added.
    if (isOfServer) return current.catalog.byKey.has(key);
    // A schema written by hand often leaves out the extensions that it takes for granted.
    if (role === 'extension') return !wanted.isDump && !wanted.catalog.byKey.has(key);
    return migrationRoles.has(grantee!) || sharedDefaults.has(key) || (hasDump && PUBLIC_SCHEMA_DEFAULTS.test(key));
  };
  return (whole) => {
    const isOwnedByProvided = ({ sequence }: SchemaObject): boolean =>
      provided.has(whole.byId.get(sequence?.columnId ?? '')?.key ?? '');
    // A partition gets columns and indexes from its parent.
    const children = new Set(whole.objects.flatMap(({ role, parent }) => (role === 'inheritance' ? parent : [])));
    const isProvidedChild = ({ id, key }: SchemaObject): boolean => children.has(id) && provided.has(key);
    const catalog = omitObjects(
      whole,
      (object) =>
        isOutside(object) ||
        isOwnedByProvided(object) ||
        isProvidedChild(object) ||
        isBeyondModels(object, whole, wanted),
    );
    const isOfExtension = ({ parent }: SchemaObject): boolean => whole.byId.get(parent!)?.role === 'extension';
    return filterCatalog(catalog, (object) => !provided.has(object.key) && !isOfExtension(object));
  };
}

/** Nothing for what all models state: a column with its default, NOT NULL and sequence, a primary key, an enum's value. */
function getModelKind(object: SchemaObject, catalog: Catalog): ModelKind | undefined {
  const { role, key, definition } = object;
  switch (role) {
    case 'column':
    case 'identity':
    case 'value':
      return undefined;
    case 'sequence':
      return findOwningColumn(object, catalog) ? undefined : role;
    case 'constraint':
      if (definition.startsWith('PRIMARY KEY')) return undefined;
      return /^(?:UNIQUE|FOREIGN KEY)/.test(definition) ? 'key' : definition.startsWith('CHECK') ? 'check' : 'other';
    case 'index':
      return /\(.*\(|\) WHERE /s.test(definition) ? 'special index' : role;
    case 'type':
      return catalog.objects.some((one) => one.role === 'value' && one.parent === object.id) ? role : 'other';
    case 'schema':
    case 'table':
    case 'view':
    case 'policy':
      return role;
    default:
      return /^(?:DEFAULT|NOT NULL) of /.test(key) ? undefined : key.startsWith('row security ') ? 'policy' : 'other';
  }
}

function isBeyondModels(object: SchemaObject, whole: Catalog, { models, catalog }: PostgresSchema): boolean {
  const kind = models && !catalog.byKey.has(object.key) && getModelKind(object, whole);
  const naming = object.naming ?? whole.byId.get(object.parent!)?.naming;
  return kind ? models.leavesAlone(kind, toStoredName(naming?.name ?? '')) : false;
}

/** The keys of the runner's table and of the prelude's objects. */
function findProvidedKeys(current: PostgresSchema, wanted: PostgresSchema): Set<string> {
  const keys = new Set([...current.providedKeys, ...wanted.providedKeys]);
  // A dump has these objects as they really are, with parts that our copies lack. A project adds only its own code to them.
  for (const [{ catalog, isDump }, other] of [
    [current, wanted],
    [wanted, current],
  ] as const) {
    if (!isDump) continue;
    const others = omitObjects(catalog, ({ key }) => keys.has(key) && !key.startsWith('schema ')).byId;
    for (const { id, key, role } of catalog.objects) {
      const isProjects = role === 'trigger' || role === 'policy' || other.catalog.byKey.has(key);
      if (!others.has(id) && !isProjects) keys.add(key);
    }
  }
  return keys;
}
