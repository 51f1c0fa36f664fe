import { type Grant, selectGrants, createGrants } from './privileges.js';
import type { Row, SchemaObject } from './schema-object.js';
import { createComment, selectComment, createOwner, selectOwner } from './settings.js';

/** An object that stands directly in a schema and has an owner. */
export interface StandaloneRow extends Row {
  schema: string;
  name: string;
  comment: string | null;
  owner: string | null;
  grants: Grant[] | null;
}

const PREFIXES = { pg_class: 'rel', pg_type: 'typ', pg_proc: 'pro' };

/** The columns of a `StandaloneRow`, from a catalog that the query calls `x`. */
export function selectStandaloneColumns(catalog: keyof typeof PREFIXES, aclType: string): string {
  const column = `x.${PREFIXES[catalog]}`;
  return `x.oid, ${column}namespace::regnamespace::text AS schema, quote_ident(${column}name) AS name,
    ${selectComment(catalog, 'x.oid')}, ${selectOwner(`${column}owner`)},
    ${selectGrants(`${column}acl`, `acldefault('${aclType}', ${column}owner)`)}`;
}

/** The object with its comment, owner and privileges. */
export function addAccess(
  object: SchemaObject,
  row: StandaloneRow,
  target: string,
  grantTarget = target,
): SchemaObject[] {
  return [
    object,
    ...createComment(object, target, row.comment),
    ...createOwner(object, target, row.owner),
    ...createGrants(object, grantTarget, row.grants),
  ];
}
