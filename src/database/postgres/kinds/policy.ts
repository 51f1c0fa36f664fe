import type { Kind } from '../catalog/schema-object.js';
import { selectMemberColumns, type MemberRow, createTableMember } from '../catalog/table-member.js';

export const policy: Kind<MemberRow> = {
  catalog: 'pg_policy',
  query: `SELECT ${selectMemberColumns('pg_policy', 'polname', 'polrelid')}, concat_ws(' ',
      format('CREATE POLICY %I ON %s', polname, polrelid::regclass), CASE WHEN NOT polpermissive THEN 'AS RESTRICTIVE' END,
      'FOR ' || CASE polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' END,
      (SELECT 'TO ' || string_agg(role::regrole::text, ', ' ORDER BY role::regrole::text) FROM unnest(polroles) role WHERE role <> 0),
      'USING (' || pg_get_expr(polqual, polrelid) || ')', 'WITH CHECK (' || pg_get_expr(polwithcheck, polrelid) || ')') AS statement
    FROM pg_policy x`,
  objects: (row) => createTableMember('POLICY', row),
};
