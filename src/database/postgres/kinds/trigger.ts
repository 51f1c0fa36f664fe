import type { Kind } from '../catalog/schema-object.js';
import { selectMemberColumns, type MemberRow, createTableMember } from '../catalog/table-member.js';

export const trigger: Kind<MemberRow> = {
  catalog: 'pg_trigger',
  varieties: ['false'],
  query: `SELECT ${selectMemberColumns('pg_trigger', 'tgname', 'tgrelid')}, pg_get_triggerdef(x.oid) AS statement,
      tgenabled AS firing, tgparentid <> 0 AS inherited
    FROM pg_trigger x WHERE NOT tgisinternal`,
  objects: (row) => createTableMember('TRIGGER', row),
};
