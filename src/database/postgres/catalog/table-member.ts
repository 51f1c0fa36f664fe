import { type Row, type SchemaObject, shortenName } from './schema-object.js';
import { createComment, selectComment, createSetting } from './settings.js';

/** A trigger, rule or policy: named within its table, and addressed as `name ON table`. */
export interface MemberRow extends Row {
  name: string;
  tableId: string;
  table: string;
  statement: string;
  comment: string | null;
  /** When it fires, as a letter of `tgenabled`. */
  firing?: 'O' | 'D' | 'R' | 'A';
  inherited?: boolean;
}

const ROLES = { TRIGGER: 'trigger', RULE: 'rule', POLICY: 'policy' } as const;
const FIRING = { D: 'DISABLE', R: 'ENABLE REPLICA', A: 'ENABLE ALWAYS' };

export function selectMemberColumns(catalog: string, name: string, table: string): string {
  return `x.oid, quote_ident(${name}) AS name, ${table} AS "tableId", ${table}::regclass::text AS table,
    ${selectComment(catalog, 'x.oid')}`;
}

export function createTableMember(type: 'TRIGGER' | 'RULE' | 'POLICY', row: MemberRow): SchemaObject[] {
  const target = `${type} ${row.name} ON ${row.table}`;
  const compared: SchemaObject = {
    id: row.oid,
    key: `${type.toLowerCase()} ${row.name} on ${shortenName(row.table)}`,
    definition: row.statement,
    parent: row.tableId,
    role: ROLES[type],
  };
  const naming = {
    name: row.name,
    scope: `${type} ${row.table}`,
    rename: (to: string) => `ALTER ${target} RENAME TO ${to}`,
  };
  const object = row.inherited
    ? { ...compared, followsAnother: true }
    : { ...compared, naming, create: row.statement, drop: `DROP ${target}` };
  const fire = (when: string): string => `ALTER TABLE ${row.table} ${when} ${type} ${row.name}`;
  const { firing = 'O' } = row;
  return [
    object,
    ...(firing === 'O' ? [] : [createSetting(object, 'firing', fire(FIRING[firing]), fire('ENABLE'))]),
    ...createComment(object, target, row.comment),
  ];
}
