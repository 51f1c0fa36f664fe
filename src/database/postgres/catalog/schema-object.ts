import type { CatalogObject } from '../../compare.js';

/** One way to make a change. The first of a list that PostgreSQL accepts is kept. */
export interface Attempt {
  sql: string;
  /** What the user must know about rows when it stands in a down. */
  dataGap?: string;
  /** What the user must know about rows when it stands in an up. */
  warning?: string;
  /** The statement with the checks that `sql` switches off. */
  checkedSql?: string;
  /** The qualified names of the tables whose every row it must see, whatever their policies say. */
  reads?: string[];
  /** The columns whose values it casts through text, which PostgreSQL accepts whatever the two types are. */
  textCasts?: { column: string; from: string; to: string }[];
}

export interface Naming {
  /** As it stands in SQL, without the schema. */
  name: string;
  /** Two objects of one scope cannot share a name. */
  scope: string;
  rename(to: string): string;
  schema?: string;
  move?(toSchema: string): string;
}

/** Its `id` is an OID, or `OID.column number`, which a rename keeps. One that lacks a statement is still compared. */
export interface SchemaObject extends CatalogObject {
  /** Ids that must exist first, beyond those that PostgreSQL records. */
  needs?: string[];
  naming?: Naming;
  /** Identifies an object whose name PostgreSQL chose, and may choose differently the next time. */
  origin?: string;

  create?: string;
  /** Stands in for `create`. `parts` are the descendants, created with it, that have an `inline` form. */
  createWith?(parts: SchemaObject[]): Attempt[];
  /** Its clause inside the statement that creates its parent. */
  inline?: string;
  /** The id of the object whose statement takes the `inline` form, where that is not its parent. */
  createdWith?: string;
  drop?: string;
  /** Turns the object of the same key into this one in place. `using` converts a column's values. */
  alter?(from: SchemaObject, using?: string): Attempt[];
  /** Whether `alter` can start from that object. By default it can if the two have the same `shape`. */
  isReachableFrom?(from: SchemaObject): boolean;
  shape?: string;
  /** The parts of its definition that are altered one by one: an enum's values, or a sequence's options. */
  clauses?: string[];
  /** The form of `create` and `drop` that does not block writes. */
  concurrently?: { create: string; drop: string };

  role?:
    | 'table'
    | 'column'
    | 'inheritance'
    | 'sequence'
    | 'type'
    | 'view'
    | 'routine'
    | 'schema'
    | 'identity'
    | 'constraint'
    | 'index'
    | 'trigger'
    | 'policy'
    | 'rule'
    | 'value'
    | 'extension';
  /** The role that an owner or a grant is about. */
  grantee?: string;
  /** Set for a column. `castType` has no length, since an explicit cast to `varchar(5)` would cut values in silence. */
  column?: { name: string; castType: string };
  /** Set for the link from a partition to its parent. `condition` holds for its rows; a hash partition has none. */
  partition?: { bound: string; condition: string | null };
  /** Set for a sequence or an identity. `name` is qualified, and `columnId` is the column that owns it. */
  sequence?: { name: string; start: string; increment: string; columnId?: string };
  /** It belongs to the server and not to one database, as a role does. */
  isOfServer?: boolean;
  /** A partitioned table's index or key that some partition lacks. */
  isIncomplete?: boolean;
  /** PostgreSQL carries it through a change of its column's type. */
  survivesRetype?: boolean;
  /** It usually comes and goes with another object, so it is only touched when it has not. */
  followsAnother?: boolean;
  /** It needs its own `drop` even when its parent goes. */
  outlivesParent?: boolean;
  /** What the user must know when it comes back after the up removed it. */
  dataGap?: string;
}

export interface Row {
  oid: string;
}

export interface Kind<KindRow extends Row = Row> {
  /** The system catalog that holds the row with the object's OID. */
  catalog: string;
  /** The values of `relkind`, `typtype` or `tgisinternal` that it reads. Its query is spared for any other. */
  varieties?: string[];
  /** It reads the objects that PostgreSQL and extensions provide, which all other kinds leave alone. */
  isProvided?: boolean;
  /** Runs with an empty search path, so every name in its result is qualified. */
  query: string;
  objects(row: KindRow): SchemaObject[];
}

/** A qualified name as people write it. */
export function shortenName(qualified: string): string {
  return qualified.startsWith('public.') ? qualified.slice('public.'.length) : qualified;
}

/** The object's name as a message gives it, such as `users.nick`. */
export function getLabel({ key }: SchemaObject): string {
  return key.slice(key.indexOf(' ') + 1);
}

/** Takes a name or an enum's value as it stands in SQL to what PostgreSQL stores: without quotes, or else in lower case. */
export function toStoredName(name: string): string {
  const [quote] = /^["']/.exec(name) ?? [];
  return quote ? name.slice(1, -1).replaceAll(quote + quote, quote) : name.toLowerCase();
}

export function getQualifiedName({ naming }: SchemaObject): string {
  return `${naming!.schema}.${naming!.name}`;
}

export function hasCreateStatement({ create, createWith }: SchemaObject): boolean {
  return (create ?? createWith) !== undefined;
}

export function canAlter(from: SchemaObject, to: SchemaObject): boolean {
  return to.alter !== undefined && (to.isReachableFrom?.(from) ?? from.shape === to.shape);
}

/** The naming of an object that stands directly in a schema. `target` is what follows `ALTER`. */
export function createNaming(target: string, { schema, name }: { schema: string; name: string }): Naming {
  return {
    name,
    schema,
    scope: schema,
    rename: (to) => `ALTER ${target} RENAME TO ${to}`,
    move: (to) => `ALTER ${target} SET SCHEMA ${to}`,
  };
}
