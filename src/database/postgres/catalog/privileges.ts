import type { SchemaObject } from './schema-object.js';
import { MIGRATION_ROLE, createSetting } from './settings.js';

/** What one role may do with an object, beside what it could do if nothing had been granted or revoked. */
export interface Grant {
  role: string;
  held: string[] | null;
  grantable: string[] | null;
  initial: string[] | null;
}

export const TABLE_PRIVILEGES = ['DELETE', 'INSERT', 'REFERENCES', 'SELECT', 'TRIGGER', 'TRUNCATE', 'UPDATE'];

/** The `grants` column of a kind's query. `initial` is what a null `acl` stands for. */
export function selectGrants(acl: string, initial: string): string {
  const names = (filter: string): string => `array_agg(DISTINCT privilege_type) FILTER (WHERE ${filter})`;
  return `CASE WHEN ${acl} IS NOT NULL THEN (SELECT json_agg(per_role) FROM (
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' WHEN ${MIGRATION_ROLE} THEN 'CURRENT_USER' ELSE grantee::regrole::text END AS role,
      ${names('held')} AS held, ${names('held AND is_grantable')} AS grantable, ${names('NOT held')} AS initial
    FROM (SELECT *, true AS held FROM aclexplode(nullif(${acl}, '{}'))
      UNION ALL SELECT *, false FROM aclexplode(nullif(${initial}, '{}'))) entry
    GROUP BY 1) per_role) END AS grants`;
}

export function createGrants(
  parent: SchemaObject,
  target: string,
  grants: Grant[] | null,
  { column = '', prefix = '' } = {},
): SchemaObject[] {
  const list = (names: string[]): string => names.map((name) => (column ? `${name} (${column})` : name)).join(', ');
  const grant = (role: string, names: string[] | null, suffix = ''): string[] => {
    if (names === null) return [];
    if (!names.includes('MAINTAIN')) return [`GRANT ${list(names)} ON ${target} TO ${role}${suffix}`];
    // PostgreSQL 15 has no MAINTAIN, so it is reached through ALL.
    const others = TABLE_PRIVILEGES.filter((name) => !names.includes(name));
    const trim = others.length > 0 ? [`REVOKE ${list(others)} ON ${target} FROM ${role}`] : [];
    return [`GRANT ALL ON ${target} TO ${role}${suffix}`, ...trim];
  };
  const script = (statements: string[]): string => statements.map((sql) => prefix + sql).join(';\n');
  return (grants ?? [])
    .filter(({ held, grantable, initial }) => grantable !== null || String(held) !== String(initial))
    .map(({ role, held, grantable, initial }) => {
      const revoke = `REVOKE ${list(['ALL'])} ON ${target} FROM ${role}`;
      const give = [...grant(role, held), ...grant(role, grantable, ' WITH GRANT OPTION')];
      const set = script([...(initial ? [revoke] : []), ...give]);
      const reset = script([revoke, ...grant(role, initial)]);
      return {
        ...createSetting(parent, `privileges of ${role}`, set, reset),
        key: `grant to ${role} on ${parent.key}`,
        grantee: role,
        alter: undefined,
      };
    });
}
