import type { Kind, Row, SchemaObject } from '../catalog/schema-object.js';
import { createComment, selectComment, createOwner, selectOwner } from '../catalog/settings.js';
import { STAND_IN_MARK } from '../embedded/stand-in-roles.js';

interface OtherRow extends Row {
  type: string;
  identity: string;
  definition: string;
  create: string | null;
  drop: string | null;
  comment: string | null;
  owner: string | null;
}

interface Source {
  catalog: string;
  where?: string;
  /** SQL expressions over the catalog's row `x` and its `type` and `identity`. */
  create?: string;
  drop?: string;
}

/** Catalogs that all databases of a server share. */
export const SHARED_CATALOGS = ['pg_authid', 'pg_auth_members', 'pg_parameter_acl', 'pg_subscription'];

// PostgreSQL marks an operator family as an extension's, but not the members of that family.
const isOutsideExtensions = (family: string): string =>
  `NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_opfamily'::regclass AND objid = ${family} AND deptype = 'e')`;

const SOURCES: Source[] = [
  { catalog: 'pg_authid', where: `rolconnlimit <> ${STAND_IN_MARK}` },
  {
    catalog: 'pg_auth_members',
    create: `format('GRANT %s TO %s%s', roleid::regrole, member::regrole, CASE WHEN admin_option THEN ' WITH ADMIN OPTION' END)`,
    drop: `format('REVOKE %s FROM %s', roleid::regrole, member::regrole)`,
  },
  { catalog: 'pg_parameter_acl', drop: 'NULL' },
  { catalog: 'pg_language' },
  { catalog: 'pg_am' },
  {
    catalog: 'pg_collation',
    // Before PostgreSQL 15, ICU's locale is in `collcollate`.
    create: `format('CREATE COLLATION %s (%s)', identity, concat_ws(', ',
      'PROVIDER = ' || CASE collprovider WHEN 'i' THEN 'icu' WHEN 'b' THEN 'builtin' END,
      CASE collprovider WHEN 'c' THEN format('LC_COLLATE = %L, LC_CTYPE = %L', collcollate, collctype)
        ELSE 'LOCALE = ' || quote_literal(coalesce(colllocale, collcollate)) END, 'RULES = ' || quote_literal(collicurules),
      CASE WHEN NOT collisdeterministic THEN 'DETERMINISTIC = false' END))`,
  },
  { catalog: 'pg_conversion' },
  { catalog: 'pg_type', where: `typtype IN ('b', 'p') AND typelem = 0` },
  {
    catalog: 'pg_cast',
    where: `NOT EXISTS (SELECT FROM pg_depend WHERE classid = x.tableoid AND objid = x.oid AND deptype = 'i')`,
    create: `concat('CREATE CAST ', identity,
      CASE castmethod WHEN 'f' THEN ' WITH FUNCTION ' || castfunc::regprocedure WHEN 'i' THEN ' WITH INOUT' ELSE ' WITHOUT FUNCTION' END,
      CASE castcontext WHEN 'a' THEN ' AS ASSIGNMENT' WHEN 'i' THEN ' AS IMPLICIT' END)`,
  },
  { catalog: 'pg_transform' },
  {
    catalog: 'pg_operator',
    drop: `format('DROP OPERATOR %s.%s (%s, %s)', oprnamespace::regnamespace, oprname,
      coalesce(nullif(oprleft, 0)::regtype::text, 'NONE'), oprright::regtype)`,
    create: `format('CREATE OPERATOR %s.%s (%s)', oprnamespace::regnamespace, oprname, concat_ws(', ',
      'FUNCTION = ' || oprcode, 'LEFTARG = ' || nullif(oprleft, 0)::regtype, 'RIGHTARG = ' || oprright::regtype,
      'COMMUTATOR = OPERATOR(' || nullif(oprcom, 0)::regoper || ')', 'NEGATOR = OPERATOR(' || nullif(oprnegate, 0)::regoper || ')',
      'RESTRICT = ' || nullif(oprrest::oid, 0)::regproc, 'JOIN = ' || nullif(oprjoin::oid, 0)::regproc,
      CASE WHEN oprcanhash THEN 'HASHES' END, CASE WHEN oprcanmerge THEN 'MERGES' END))`,
  },
  { catalog: 'pg_opfamily' },
  { catalog: 'pg_opclass' },
  { catalog: 'pg_amop', where: isOutsideExtensions('amopfamily'), drop: 'NULL' },
  { catalog: 'pg_amproc', where: isOutsideExtensions('amprocfamily'), drop: 'NULL' },
  { catalog: 'pg_ts_parser' },
  { catalog: 'pg_ts_template' },
  {
    catalog: 'pg_ts_dict',
    create: `(SELECT format('CREATE TEXT SEARCH DICTIONARY %s (TEMPLATE = %s.%I%s)', identity, tmplnamespace::regnamespace, tmplname,
      ', ' || dictinitoption) FROM pg_ts_template WHERE oid = dicttemplate)`,
  },
  {
    catalog: 'pg_ts_config',
    create: `concat_ws(E';\\n',
      (SELECT format('CREATE TEXT SEARCH CONFIGURATION %s (PARSER = %s.%I)', identity, prsnamespace::regnamespace, prsname)
        FROM pg_ts_parser WHERE oid = cfgparser),
      (SELECT string_agg(format('ALTER TEXT SEARCH CONFIGURATION %s ADD MAPPING FOR %s WITH %s', identity, tokens, dictionaries),
          E';\\n' ORDER BY tokens COLLATE "C")
        FROM (SELECT string_agg(quote_ident(alias), ', ' ORDER BY tokid) AS tokens, dictionaries FROM ts_token_type(cfgparser),
          LATERAL (SELECT string_agg(mapdict::regdictionary::text, ', ' ORDER BY mapseqno) AS dictionaries
            FROM pg_ts_config_map WHERE mapcfg = x.oid AND maptokentype = tokid) mapping
          WHERE dictionaries IS NOT NULL GROUP BY dictionaries) mappings))`,
  },
  { catalog: 'pg_foreign_data_wrapper', drop: `'DROP FOREIGN DATA WRAPPER ' || identity` },
  { catalog: 'pg_foreign_server' },
  { catalog: 'pg_user_mapping', drop: `'DROP USER MAPPING FOR ' || replace(identity, ' on server ', ' SERVER ')` },
  {
    catalog: 'pg_event_trigger',
    create: `concat('CREATE EVENT TRIGGER ', identity, ' ON ', evtevent,
      (SELECT ' WHEN TAG IN (' || string_agg(quote_literal(tag), ', ') || ')' FROM unnest(evttags) tag),
      ' EXECUTE FUNCTION ', evtfoid::regprocedure)`,
  },
  {
    catalog: 'pg_publication',
    create: `concat('CREATE PUBLICATION ', identity, CASE WHEN puballtables THEN ' FOR ALL TABLES' END,
      CASE WHEN NOT (pubinsert AND pubupdate AND pubdelete AND pubtruncate) THEN format(' WITH (publish = %L)', concat_ws(', ',
        CASE WHEN pubinsert THEN 'insert' END, CASE WHEN pubupdate THEN 'update' END,
        CASE WHEN pubdelete THEN 'delete' END, CASE WHEN pubtruncate THEN 'truncate' END)) END)`,
  },
  {
    catalog: 'pg_publication_rel',
    create: `(SELECT format('ALTER PUBLICATION %I ADD TABLE ONLY %s', pubname, prrelid::regclass) FROM pg_publication
      WHERE oid = prpubid AND prqual IS NULL AND prattrs IS NULL)`,
    drop: `(SELECT format('ALTER PUBLICATION %I DROP TABLE ONLY %s', pubname, prrelid::regclass) FROM pg_publication WHERE oid = prpubid)`,
  },
  { catalog: 'pg_publication_namespace', drop: 'NULL' },
  { catalog: 'pg_subscription', drop: 'NULL' },
];

const OWNER = `(SELECT value::oid FROM jsonb_each_text(to_jsonb(x)) WHERE key LIKE '%owner')`;

// The whole catalog row, with names in place of the OIDs that differ between databases. The columns that are left out hold
// OIDs that `pg_depend` does not explain, and which the identity or the CREATE statement names.
const ROW_WITH_NAMES = `(SELECT jsonb_object_agg(key, coalesce((SELECT (pg_identify_object(refclassid, refobjid, 0)).identity
    FROM pg_depend WHERE classid = x.tableoid AND objid = x.oid AND refobjid::text = value LIMIT 1), value))
  FROM jsonb_each_text(to_jsonb(x) - '{oid,rolpassword,oprcom,oprnegate,amopfamily,amprocfamily}'::text[]) WHERE key NOT LIKE '%owner')`;

/** Rare objects. All are compared, most can be dropped, and few can be made again. */
export const others = SOURCES.map(({ catalog, where = 'true', create = 'NULL', drop }): Kind<OtherRow> => ({
  catalog,
  query: `SELECT x.oid, type, identity, concat(${ROW_WITH_NAMES}, ${create}) AS definition, ${create} AS create,
        ${drop ?? `format('DROP %s %s', upper(type), identity)`} AS drop, ${selectComment(catalog, 'x.oid')}, ${selectOwner(OWNER)}
      FROM ${catalog} x, pg_identify_object(x.tableoid, x.oid, 0) WHERE ${where}`,
  objects(row) {
    const object: SchemaObject = {
      id: row.oid,
      key: `${row.type} ${row.identity}`,
      definition: row.definition,
      isOfServer: SHARED_CATALOGS.includes(catalog),
      create: row.create ?? undefined,
      drop: row.drop ?? undefined,
    };
    const target = `${row.type.toUpperCase().replace('-', ' ')} ${row.identity}`;
    return [object, ...createComment(object, target, row.comment), ...createOwner(object, target, row.owner)];
  },
}));
