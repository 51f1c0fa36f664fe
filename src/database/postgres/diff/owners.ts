import type { SchemaObject } from '../catalog/schema-object.js';
import type { PostgresSchema } from '../scratch.js';

const OWNED_ROLES = ['schema', 'table', 'view', 'sequence', 'routine', 'type'];

/**
 * A dump names the owner of every object, where migrations leave that to the role that runs them. So the role that owns
 * most of a dump is taken for that one, unless the migrations name it as an owner themselves.
 */
export function findMigrationRoles(current: PostgresSchema, wanted: PostgresSchema): Set<string> {
  const named = current.isDump ? [] : listOwners(current);
  const roles = [current, wanted]
    .filter(({ isDump }) => isDump)
    .flatMap((schema) => findCommonest(listOwners(schema)) ?? [])
    .filter((role) => !named.includes(role));
  return new Set(roles.length > 0 ? [...roles, 'CURRENT_USER'] : []);
}

/** The owner of each of the project's objects. It is undefined where that is the migration role. */
function listOwners({ catalog, providedKeys }: PostgresSchema): (string | undefined)[] {
  return catalog.objects
    .filter(({ role = '', key }) => OWNED_ROLES.includes(role) && key !== 'schema public' && !providedKeys.has(key))
    .map(({ id }) => catalog.byId.get(`${id}/owner`)?.grantee);
}

function findCommonest<Value>(values: Value[]): Value | undefined {
  const count = (value: Value): number => values.filter((other) => other === value).length;
  return [...new Set(values)].sort((a, b) => count(b) - count(a))[0];
}

/** The keys of the default privileges that both schemas give, the one with `FOR ROLE` and the other without. */
export function findSharedDefaultPrivileges(
  current: PostgresSchema,
  wanted: PostgresSchema,
  roles: Set<string>,
): Set<string> {
  const withoutRole = ({ definition }: SchemaObject): string =>
    [...roles].reduce((sql, role) => sql.replaceAll(`PRIVILEGES FOR ROLE ${role} `, 'PRIVILEGES '), definition);
  const list = ({ catalog }: PostgresSchema): SchemaObject[] =>
    catalog.objects.filter(({ definition }) => definition.startsWith('ALTER DEFAULT PRIVILEGES'));
  return new Set(
    list(current).flatMap((present) => {
      const twin = list(wanted).find(
        (other) => other.key !== present.key && withoutRole(other) === withoutRole(present),
      );
      return twin ? [present.key, twin.key] : [];
    }),
  );
}
