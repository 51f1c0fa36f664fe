import type { SchemaObject } from './schema-object.js';

/** The role that runs the migrations, in a kind's query. What it owns has no owner to speak of. A server may lack it. */
export const MIGRATION_ROLE = `to_regrole('postgres')`;

/** A property of `parent` that is not at its default. `set` also overwrites any other value. */
export function createSetting(parent: SchemaObject, aspect: string, set: string, reset: string): SchemaObject {
  return {
    id: `${parent.id}/${aspect}`,
    key: `${aspect} of ${parent.key}`,
    definition: set,
    parent: parent.id,
    create: set,
    drop: reset,
    alter: () => [{ sql: set }],
    survivesRetype: true,
    followsAnother: parent.followsAnother,
    isOfServer: parent.isOfServer,
  };
}

/** A property that is compared but has no statement to restore it. */
export function createComparedSetting(parent: SchemaObject, aspect: string, definition: string | null): SchemaObject[] {
  if (definition === null) return [];
  return [{ id: `${parent.id}/${aspect}`, key: `${aspect} of ${parent.key}`, definition, parent: parent.id }];
}

/** The `comment` column of a kind's query. */
export function selectComment(catalog: string, oid: string, column = '0'): string {
  return `(SELECT quote_literal(description) FROM pg_description
    WHERE objoid = ${oid} AND classoid = '${catalog}'::regclass AND objsubid = ${column}) AS comment`;
}

export function createComment(parent: SchemaObject, target: string, text: string | null): SchemaObject[] {
  if (text === null) return [];
  return [createSetting(parent, 'comment', `COMMENT ON ${target} IS ${text}`, `COMMENT ON ${target} IS NULL`)];
}

/** The `owner` column of a kind's query: null for the role that runs the migrations. */
export function selectOwner(owner: string): string {
  return `nullif(${owner}, ${MIGRATION_ROLE})::regrole::text AS owner`;
}

export function createOwner(parent: SchemaObject, target: string, role: string | null): SchemaObject[] {
  if (role === null) return [];
  const change = `ALTER ${target} OWNER TO`;
  return [{ ...createSetting(parent, 'owner', `${change} ${role}`, `${change} CURRENT_USER`), grantee: role }];
}

/** A collation's name, in a kind's query. PostgreSQL 12 has no `regcollation`. */
export function formatCollation(oid: string): string {
  return `(SELECT concat(nullif(collnamespace::regnamespace::text, 'pg_catalog') || '.', quote_ident(collname))
    FROM pg_collation WHERE oid = ${oid})`;
}

/** Storage options, given as `name=value`. */
export function createOptions(parent: SchemaObject, alter: string, list: string[] | null): SchemaObject[] {
  return (list ?? []).map((option) => {
    const name = option.slice(0, option.indexOf('='));
    const value = option.slice(name.length + 1).replaceAll("'", "''");
    return createSetting(parent, `option ${name}`, `${alter} SET (${name} = '${value}')`, `${alter} RESET (${name})`);
  });
}
