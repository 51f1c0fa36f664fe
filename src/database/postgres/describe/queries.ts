// Each query gives the keys of one part of a `SchemaDescription`. The parts of a table name it in `tableOid`.

/** Leaves out PostgreSQL's own objects and those of extensions. */
const isUsers = (alias: string, catalog: string): string =>
  `${alias}.oid >= 16384 AND n.nspname !~ '^pg_' AND NOT EXISTS (
    SELECT FROM pg_depend WHERE classid = '${catalog}'::regclass AND objid = ${alias}.oid AND deptype = 'e')`;

const comment = (catalog: string, oid: string, column = '0'): string =>
  `(SELECT description FROM pg_description
    WHERE objoid = ${oid} AND classoid = '${catalog}'::regclass AND objsubid = ${column}) AS comment`;

const columnNames = (table: string, numbers: string): string =>
  `ARRAY(SELECT attname FROM unnest(${numbers}) WITH ORDINALITY k(number, place)
    JOIN pg_attribute ON attrelid = ${table} AND attnum = k.number ORDER BY k.place)`;

/** Describes the objects whose row `d` of pg_depend meets the condition. A view depends through its rule. */
const dependents = (condition: string): string =>
  `ARRAY(SELECT DISTINCT regexp_replace(pg_describe_object(d.classid, d.objid, d.objsubid),
      '^rule _RETURN on |^default value for ', '')
    FROM pg_depend d WHERE d.classid <> 'pg_constraint'::regclass AND ${condition} ORDER BY 1) AS dependents`;

const GRANTEE = `CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END
  || CASE WHEN g.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END`;

const grants = (list: string, owner: string): string =>
  `ARRAY(SELECT json_build_object('privilege', g.privilege_type, 'grantee', ${GRANTEE})
    FROM aclexplode(${list}) g WHERE g.grantee <> ${owner})`;

/** A name as CREATE takes it: with its schema, unless that is where new objects go. */
const creationName = (alias: string): string =>
  `concat(nullif(${alias}.relnamespace::regnamespace::text, quote_ident(current_schema())) || '.', quote_ident(${alias}.relname))`;

const TRIGGERS = 'FROM pg_trigger t WHERE tgrelid = c.oid AND NOT tgisinternal AND tgparentid = 0';

const TRIGGER_STATEMENTS = `ARRAY(SELECT pg_get_triggerdef(t.oid, true) ${TRIGGERS} ORDER BY tgname)
  || ARRAY(SELECT format('ALTER TABLE %s %s TRIGGER %I', c.oid::regclass,
      CASE tgenabled WHEN 'D' THEN 'DISABLE' WHEN 'A' THEN 'ENABLE ALWAYS' ELSE 'ENABLE REPLICA' END, tgname)
    ${TRIGGERS} AND tgenabled <> 'O' ORDER BY tgname)`;

// The bits of tgtype: 1 is FOR EACH ROW, 2 BEFORE, 4 INSERT and 16 UPDATE.
const WRITE_TRIGGERS = `ARRAY(SELECT json_build_object('name', tgname, 'onUpdate', tgtype & 16 > 0,
    'canChangeRow', tgtype & 3 = 3, 'columns', ${columnNames('tgrelid', 'tgattr')})
  ${TRIGGERS} AND tgenabled IN ('O', 'A') AND (tgtype & 16 > 0 OR tgtype & 7 = 7) ORDER BY tgname)`;

const SETTING_STATEMENTS = `ARRAY(SELECT format('ALTER TABLE %s %s', c.oid::regclass, change) FROM (VALUES
    (c.relrowsecurity, 'ENABLE ROW LEVEL SECURITY'), (c.relforcerowsecurity, 'FORCE ROW LEVEL SECURITY'),
    (c.relreplident = 'f', 'REPLICA IDENTITY FULL'), (c.relreplident = 'n', 'REPLICA IDENTITY NOTHING'),
    (c.relreplident = 'i', (SELECT format('REPLICA IDENTITY USING INDEX %I', relname)
      FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid AND indisreplident)),
    (c.relowner <> 'postgres'::regrole, 'OWNER TO ' || c.relowner::regrole)
  ) v(applies, change) WHERE applies AND change IS NOT NULL)`;

const POLICY_STATEMENTS = `ARRAY(SELECT concat(format('CREATE POLICY %I ON %s', polname, c.oid::regclass),
    CASE WHEN NOT polpermissive THEN ' AS RESTRICTIVE' END,
    ' FOR ' || CASE polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' END,
    ' TO ' || (SELECT string_agg(role::regrole::text, ', ') FROM unnest(polroles) role WHERE role <> 0),
    ' USING (' || pg_get_expr(polqual, c.oid, true) || ')',
    ' WITH CHECK (' || pg_get_expr(polwithcheck, c.oid, true) || ')')
  FROM pg_policy WHERE polrelid = c.oid ORDER BY polname)`;

// MAINTAIN is unknown before PostgreSQL 17. Beside TRIGGER, it is taken to have come with GRANT ALL.
const GRANT_STATEMENTS = `ARRAY(SELECT format('GRANT %s ON %s TO %s',
    CASE WHEN count(*) = (SELECT count(*) FROM aclexplode(acldefault('r', c.relowner))) THEN 'ALL'
      WHEN bool_or(g.privilege_type = 'TRIGGER')
        THEN string_agg(g.privilege_type, ', ') FILTER (WHERE g.privilege_type <> 'MAINTAIN')
      ELSE string_agg(g.privilege_type, ', ') END, c.oid::regclass, ${GRANTEE})
  FROM aclexplode(c.relacl) g WHERE g.grantee <> c.relowner GROUP BY g.grantee, g.is_grantable ORDER BY 1)`;

const LATER_STATEMENTS = [
  TRIGGER_STATEMENTS,
  SETTING_STATEMENTS,
  POLICY_STATEMENTS,
  GRANT_STATEMENTS,
  `ARRAY(SELECT rtrim(pg_get_ruledef(oid, true), ';') FROM pg_rewrite WHERE ev_class = c.oid ORDER BY rulename)`,
  'ARRAY(SELECT pg_get_statisticsobjdef(oid) FROM pg_statistic_ext WHERE stxrelid = c.oid ORDER BY stxname)',
  `ARRAY(SELECT format('ALTER PUBLICATION %I ADD TABLE %s', pubname, c.oid::regclass)
    FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid
    WHERE prrelid = c.oid AND prqual IS NULL AND prattrs IS NULL ORDER BY 1)`,
].join(' || ');

/** The roles to which default privileges open each new table. The table's own privileges may be fewer. */
const DEFAULT_GRANTEES = `ARRAY(SELECT DISTINCT CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END
  FROM pg_default_acl, aclexplode(defaclacl) g
  WHERE defaclobjtype = 'r' AND defaclnamespace IN (0, c.relnamespace) AND g.grantee NOT IN (defaclrole, c.relowner))`;

export const TABLES = `SELECT c.oid AS "tableOid", n.nspname AS schema, c.relname AS name,
    ${creationName('c')} AS "sqlName", c.relpersistence = 'u' AS unlogged, c.reloptions AS options,
    pg_get_partkeydef(c.oid) AS "partitionBy", pg_get_expr(c.relpartbound, c.oid) AS "partitionBound",
    ARRAY(SELECT json_build_object('schema', pn.nspname, 'name', p.relname) FROM pg_inherits
      JOIN pg_class p ON p.oid = inhparent JOIN pg_namespace pn ON pn.oid = p.relnamespace
      WHERE inhrelid = c.oid ORDER BY inhseqno) AS parents,
    (SELECT string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno) FROM pg_inherits
      WHERE inhrelid = c.oid) AS "sqlParents",
    ARRAY(SELECT tgname ${TRIGGERS} ORDER BY 1) AS triggers, ${WRITE_TRIGGERS} AS "writeTriggers",
    c.relrowsecurity AND c.relforcerowsecurity AS "forcedRowSecurity",
    ${LATER_STATEMENTS} AS "laterStatements", ${DEFAULT_GRANTEES} AS "defaultGrantees",
    ${dependents(`d.refclassid = 'pg_class'::regclass AND d.refobjid = c.oid AND d.deptype = 'n'
      AND NOT EXISTS (SELECT FROM pg_attrdef WHERE oid = d.objid AND adrelid = c.oid)
      AND NOT EXISTS (SELECT FROM pg_depend own WHERE own.classid = d.classid AND own.objid = d.objid
        AND own.refobjid = c.oid AND own.deptype IN ('a', 'i'))`)},
    ${comment('pg_class', 'c.oid')}
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p') AND ${isUsers('c', 'pg_class')} ORDER BY n.nspname, c.relname`;

export const COLUMNS = `SELECT a.attrelid AS "tableOid", NOT a.attislocal AS inherited, a.attname AS name,
    format_type(a.atttypid, a.atttypmod) AS type, NOT a.attnotnull AS nullable,
    CASE WHEN a.attgenerated = '' THEN pg_get_expr(f.adbin, f.adrelid, true) END AS default,
    CASE WHEN a.attcollation <> t.typcollation THEN a.attcollation::regcollation::text END AS collation,
    'GENERATED ' || CASE a.attidentity WHEN 'a' THEN 'ALWAYS' WHEN 'd' THEN 'BY DEFAULT' END || ' AS IDENTITY'
      || coalesce(' (' || nullif(trim(s.options || CASE WHEN s.relname = c.relname || '_' || a.attname || '_seq' THEN ''
        ELSE ' SEQUENCE NAME ' || s.name END), '') || ')', '') AS identity,
    'GENERATED ALWAYS AS (' || pg_get_expr(f.adbin, f.adrelid, true) || ') '
      || CASE a.attgenerated WHEN 's' THEN 'STORED' WHEN 'v' THEN 'VIRTUAL' END AS generated,
    CASE WHEN s.deptype = 'a' THEN
      json_build_object('name', s.name, 'options', trim('AS ' || s.type || ' ' || s.options), 'grants', s.grants) END AS sequence,
    ${grants('a.attacl', 'c.relowner')} AS grants,
    ${dependents(`d.refclassid = 'pg_class'::regclass AND d.refobjid = a.attrelid AND d.refobjsubid = a.attnum
      AND d.classid <> 'pg_class'::regclass AND d.objid IS DISTINCT FROM f.oid`)},
    ${comment('pg_class', 'a.attrelid', 'a.attnum')}
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  JOIN pg_class c ON c.oid = a.attrelid AND c.relkind IN ('r', 'p')
  LEFT JOIN pg_attrdef f ON f.adrelid = a.attrelid AND f.adnum = a.attnum
  LEFT JOIN (SELECT refobjid, refobjsubid, deptype, ${creationName('pg_class')} AS name, seqtypid::regtype::text AS type,
      relname, ${grants('relacl', 'relowner')} AS grants,
      concat_ws(' ', 'INCREMENT BY ' || nullif(seqincrement, 1), 'MINVALUE ' || nullif(seqmin, 1),
        CASE WHEN seqmax NOT IN (32767, 2147483647, 9223372036854775807) THEN 'MAXVALUE ' || seqmax END,
        'START WITH ' || nullif(seqstart, 1), 'CACHE ' || nullif(seqcache, 1),
        CASE WHEN seqcycle THEN 'CYCLE' END) AS options
    FROM pg_sequence JOIN pg_class ON pg_class.oid = seqrelid
    JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = seqrelid AND refobjsubid > 0
  ) s ON s.refobjid = a.attrelid AND s.refobjsubid = a.attnum
  WHERE a.attrelid >= 16384 AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attrelid, a.attnum`;

export const INDEXES = `SELECT i.indrelid AS "tableOid", c.relname AS name,
    ARRAY(SELECT coalesce(attname::text, pg_get_indexdef(c.oid, place, true)) FROM generate_series(1, i.indnkeyatts) place
      LEFT JOIN pg_attribute ON attrelid = i.indrelid AND attnum = i.indkey[place - 1] ORDER BY place) AS columns,
    i.indisunique AS unique, pg_get_indexdef(c.oid, 0, true) AS definition,
    ${columnNames(
      'i.indrelid',
      `ARRAY(SELECT refobjsubid FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND refobjid = i.indrelid
        UNION SELECT unnest(i.indkey) EXCEPT SELECT unnest(i.indkey[0:i.indnkeyatts - 1]) ORDER BY 1)`,
    )} AS "otherColumns",
    i.indpred IS NOT NULL AS partial, c.relispartition AS inherited,
    EXISTS (SELECT FROM pg_constraint WHERE conrelid = i.indrelid AND conindid = c.oid AND contype <> 'f') AS constraint,
    ${comment('pg_class', 'c.oid')}
  FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid WHERE i.indrelid >= 16384 ORDER BY c.relname`;

export const CONSTRAINTS = `SELECT conrelid AS "tableOid", NOT conislocal AS inherited, conname AS name,
    CASE contype WHEN 'p' THEN 'primary key' WHEN 'u' THEN 'unique' WHEN 'c' THEN 'check' ELSE 'exclusion' END AS type,
    ${columnNames('conrelid', 'conkey')} AS columns, pg_get_constraintdef(c.oid, true) AS definition,
    ${comment('pg_constraint', 'c.oid')}
  FROM pg_constraint c WHERE conrelid >= 16384 AND contype IN ('p', 'u', 'c', 'x') ORDER BY conname`;

// A key to a partitioned table has a hidden copy for each partition, on the same table.
export const FOREIGN_KEYS = `SELECT conrelid AS "tableOid", NOT conislocal AS inherited, conname AS name,
    ${columnNames('conrelid', 'conkey')} AS columns,
    json_build_object('schema', n.nspname, 'table', p.relname, 'columns', ${columnNames('confrelid', 'confkey')}) AS references,
    pg_get_constraintdef(c.oid, true) AS definition, ${comment('pg_constraint', 'c.oid')}
  FROM pg_constraint c JOIN pg_class p ON p.oid = confrelid JOIN pg_namespace n ON n.oid = p.relnamespace
  WHERE contype = 'f' AND NOT EXISTS (SELECT FROM pg_constraint WHERE oid = c.conparentid AND conrelid = c.conrelid)
  ORDER BY conname`;

export const ENUMS = `SELECT n.nspname AS schema, t.typname AS name,
    ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) AS values,
    ${comment('pg_type', 't.oid')},
    ${dependents(`d.refclassid = 'pg_type'::regclass AND d.refobjid IN (t.oid, t.typarray) AND d.deptype = 'n'
      AND d.classid <> 'pg_attrdef'::regclass
      AND NOT EXISTS (SELECT FROM pg_class WHERE oid = d.objid AND relkind IN ('r', 'p', 'i', 'I', 'v', 'm'))`)}
  FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace
  WHERE t.typtype = 'e' AND ${isUsers('t', 'pg_type')} ORDER BY 1, 2`;

export const OTHER_OBJECTS = `SELECT n.nspname AS schema, c.relname AS name,
    CASE c.relkind WHEN 'S' THEN 'sequence' WHEN 'i' THEN 'index' WHEN 'c' THEN 'type' ELSE 'view' END AS kind
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE ${isUsers('c', 'pg_class')} AND (c.relkind IN ('v', 'm', 'f', 'S', 'c')
    OR c.oid IN (SELECT indexrelid FROM pg_index JOIN pg_class v ON v.oid = indrelid WHERE v.relkind = 'm'))
  UNION SELECT n.nspname, t.typname, 'type' FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace
  WHERE t.typtype IN ('d', 'r', 'm') AND ${isUsers('t', 'pg_type')}
  UNION SELECT n.nspname, p.proname, 'function' FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
  WHERE ${isUsers('p', 'pg_proc')} ORDER BY 1, 2, 3`;
