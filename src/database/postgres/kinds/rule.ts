import type { Kind } from '../catalog/schema-object.js';
import { selectMemberColumns, type MemberRow, createTableMember } from '../catalog/table-member.js';

export const rule: Kind<MemberRow> = {
  catalog: 'pg_rewrite',
  query: `SELECT ${selectMemberColumns('pg_rewrite', 'rulename', 'ev_class')}, rtrim(pg_get_ruledef(x.oid), ';') AS statement,
      ev_enabled AS firing
    FROM pg_rewrite x WHERE rulename <> '_RETURN'`,
  objects: (row) => createTableMember('RULE', row),
};
