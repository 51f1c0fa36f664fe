import { type Grant, selectGrants, createGrants } from '../catalog/privileges.js';
import { type Attempt, type Kind, type Row, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import {
  createComment,
  selectComment,
  formatCollation,
  createComparedSetting,
  createOptions,
  createSetting,
} from '../catalog/settings.js';

interface ColumnRow extends Row {
  number: number;
  table: string;
  name: string;
  type: string;
  castType: string;
  /** A value of the type, for a NOT NULL column that must be added to rows. */
  filler: string | null;
  generated: string | null;
  default: { id: string; expression: string } | null;
  notNull: boolean;
  isEnum: boolean;
  ofView: boolean;
  /** The ids of the columns that it is inherited from. */
  sources: string[] | null;
  local: boolean;
  settings: [aspect: string, value: string | null, initial: string][];
  unusual: string | null;
  options: string[] | null;
  comment: string | null;
  grants: Grant[] | null;
}

/** The type and collation of a row of `pg_attribute`, joined to `pg_type t`. */
export const COLUMN_TYPE = `format_type(atttypid, atttypmod)
  || coalesce(' COLLATE ' || ${formatCollation('nullif(attcollation, t.typcollation)')}, '')`;

const storage = (letter: string): string =>
  `CASE ${letter} WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED' END`;

export const column: Kind<ColumnRow> = {
  catalog: 'pg_class',
  varieties: ['r', 'p', 'f', 'v', 'm'],
  query: `SELECT c.oid, attnum AS number, c.oid::regclass::text AS table, quote_ident(attname) AS name,
      ${COLUMN_TYPE} AS type, format_type(atttypid, -1) AS "castType", attnotnull AS "notNull",
      'e' IN (t.typtype, (SELECT typtype FROM pg_type WHERE oid = t.typelem)) AS "isEnum",
      CASE WHEN typcategory IN ('N', 'B', 'T') THEN '''0''' WHEN typcategory = 'S' THEN ''''''
        WHEN typcategory = 'D' THEN 'now()' WHEN typcategory = 'A' OR typname IN ('json', 'jsonb') THEN '''{}'''
        WHEN typname = 'uuid' THEN 'gen_random_uuid()' WHEN typname = 'bytea' THEN ''''''
        WHEN typcategory = 'E' THEN (SELECT quote_literal(enumlabel) FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder LIMIT 1)
        END AS filler,
      CASE WHEN attgenerated <> '' THEN format('GENERATED ALWAYS AS (%s) %s', pg_get_expr(adbin, adrelid),
        CASE attgenerated WHEN 's' THEN 'STORED' ELSE 'VIRTUAL' END) END AS generated,
      CASE WHEN atthasdef AND attgenerated = '' THEN json_build_object('id', d.oid, 'expression', pg_get_expr(adbin, adrelid)) END AS default,
      relkind IN ('v', 'm') AS "ofView", attislocal AS local,
      CASE WHEN attinhcount > 0 THEN (SELECT array_agg(source.attrelid || '.' || source.attnum) FROM pg_inherits
        JOIN pg_attribute source ON source.attrelid = inhparent AND source.attname = a.attname WHERE inhrelid = c.oid) END AS sources,
      json_build_array(
        json_build_array('STATISTICS', nullif(attstattarget, -1)::text, '-1'),
        json_build_array('STORAGE', ${storage('nullif(attstorage, typstorage)')}, ${storage('typstorage')}),
        json_build_array('COMPRESSION', CASE attcompression WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END, 'default')) AS settings,
      nullif(concat(attfdwoptions, CASE WHEN attislocal AND attinhcount > 0 THEN 'declared locally and inherited' END), '') AS unusual,
      attoptions AS options, ${selectComment('pg_class', 'c.oid', 'attnum')}, ${selectGrants('attacl', `'{}'::aclitem[]`)}
    FROM pg_class c JOIN pg_attribute a ON attrelid = c.oid JOIN pg_type t ON t.oid = atttypid
      LEFT JOIN pg_attrdef d ON adrelid = attrelid AND adnum = attnum
    WHERE relkind IN ('r', 'p', 'f', 'v', 'm') AND relpersistence <> 't' AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum`,
  objects(row) {
    const object = createColumnObject(row);
    const alter = `ALTER TABLE ${row.table} ALTER COLUMN ${row.name}`;
    const clause = (aspect: string, inline: string): SchemaObject => ({
      ...createSetting(object, aspect, `${alter} SET ${inline}`, `${alter} DROP ${aspect}`),
      inline: object.inline && inline,
    });
    const dataGap = `the down fails if ${formatColumnLabel(row)} holds a NULL`;
    // PGlite keeps a counter of its own among the options.
    const userOptions = (row.options ?? []).filter((option) => !option.startsWith('pg_attver='));
    return [
      object,
      ...(row.default ? [{ ...clause('DEFAULT', `DEFAULT ${row.default.expression}`), id: row.default.id }] : []),
      ...(row.notNull ? [{ ...clause('NOT NULL', 'NOT NULL'), dataGap }] : []),
      ...row.settings
        .filter(([, value]) => value !== null)
        .map(([aspect, value, initial]) =>
          createSetting(object, aspect, `${alter} SET ${aspect} ${value}`, `${alter} SET ${aspect} ${initial}`),
        ),
      ...createOptions(object, alter, userOptions),
      ...createComparedSetting(object, 'declaration', row.unusual),
      ...createComment(object, `COLUMN ${row.table}.${row.name}`, row.comment),
      ...createGrants(object, `TABLE ${row.table}`, row.grants, { column: row.name }),
    ];
  },
};

function formatColumnLabel({ table, name }: ColumnRow): string {
  return `${shortenName(table)}.${name}`;
}

function createColumnObject(row: ColumnRow): SchemaObject {
  const alter = `ALTER TABLE ${row.table}`;
  const definition = row.generated === null ? row.type : `${row.type} ${row.generated}`;
  const compared: SchemaObject = {
    id: `${row.oid}.${row.number}`,
    key: `column ${formatColumnLabel(row)}`,
    definition,
    parent: row.oid,
    needs: row.sources ?? [],
    role: 'column',
    column: { name: row.name, castType: row.castType },
    shape: row.generated ?? undefined,
    holdsData: row.generated === null && !row.ofView,
    isReachableFrom: ({ shape, holdsData }) => Boolean(holdsData || shape?.endsWith(' STORED')),
  };
  const retype =
    row.generated === null && !row.ofView
      ? (from: SchemaObject, using?: string) => alterColumn(row, from, using)
      : undefined;
  // An inherited column changes with its source, and a view's with the view.
  if (!row.local) return { ...compared, followsAnother: true, alter: retype };
  const rename = (to: string): string => `${alter} RENAME COLUMN ${row.name} TO ${to}`;
  const named = { ...compared, naming: { name: row.name, scope: `columns of ${row.table}`, rename } };
  if (row.ofView) return named;
  const inline = `${row.name} ${definition}`;
  return {
    ...named,
    inline,
    createWith: (parts) => addColumn(row, { ...named, inline }, parts),
    drop: `${alter} DROP COLUMN ${row.name}`,
    alter: retype,
  };
}

/** A column as CREATE TABLE and ADD COLUMN declare it, with those of `parts` that belong to it. */
export function formatColumn(column: SchemaObject, parts: SchemaObject[]): string {
  const serial = parts.find(({ createdWith }) => createdWith === column.id);
  if (serial) return `${column.column!.name} ${serial.inline}`;
  const details = parts.filter(({ parent }) => parent === column.id);
  // An identity is NOT NULL by itself.
  const identity = details.filter(({ role }) => role === 'identity');
  return [column, ...(identity.length > 0 ? identity : details)].map(({ inline }) => inline).join(' ');
}

function addColumn(row: ColumnRow, column: SchemaObject, parts: SchemaObject[]): Attempt[] {
  const add = `ALTER TABLE ${row.table} ADD COLUMN`;
  const sql = `${add} ${formatColumn(column, parts)}`;
  const [label, table] = [formatColumnLabel(row), shortenName(row.table)];
  if (row.generated !== null) return [{ sql }];
  if (parts.some((part) => part.inline !== 'NOT NULL')) {
    return [{ sql, dataGap: `${label} comes back with its default in place of the old values` }];
  }
  const nullable = { sql: `${add} ${column.inline}`, dataGap: `${label} comes back empty` };
  if (parts.length === 0) return [nullable];
  // The later attempts are reached only when the migrations themselves put rows into the table.
  const filled = {
    sql: `${sql} DEFAULT ${row.filler};\nALTER TABLE ${row.table} ALTER COLUMN ${row.name} DROP DEFAULT`,
    dataGap: `${label} comes back filled with ${row.filler}: it is NOT NULL without a default, and the table has rows`,
    warning: `${label} is filled with ${row.filler}: it is NOT NULL without a default, and the table has rows`,
  };
  return [
    {
      sql,
      dataGap: `${nullable.dataGap}; it is NOT NULL without a default, so the down fails if ${table} has rows`,
      warning: `${label} is NOT NULL without a default, so the up fails if ${table} has rows`,
    },
    ...(row.filler === null ? [] : [filled]),
    nullable,
  ];
}

function alterColumn(row: ColumnRow, from: SchemaObject, using?: string): Attempt[] {
  const alter = `ALTER TABLE ${row.table} ALTER COLUMN ${row.name}`;
  // The values stay. If the type differs too, the planner's next round changes it.
  if (!from.holdsData) return [{ sql: `${alter} DROP EXPRESSION` }];

  const [label, type] = [formatColumnLabel(row), shortenName(row.type)];
  const notes = row.isEnum
    ? {
        dataGap: `the down fails if ${label} holds a value that ${type} did not have`,
        warning: `the up fails if ${label} holds a value that ${type} does not have`,
      }
    : {
        dataGap: `${label} is cast back to ${type}: a value that does not fit fails the down, and what a cast rounded or cut is lost`,
        warning: isWidening(from.definition, row.type)
          ? undefined
          : `${label} is cast to ${type}: a value that does not fit fails the up, and what the cast rounds or cuts is lost`,
      };
  const retype = `${alter} TYPE ${row.type}`;
  if (using) return [{ sql: `${retype} USING ${using}` }];
  const textCasts = [{ column: label, from: from.column!.castType, to: row.castType }];
  return [
    { sql: retype, ...notes },
    { sql: `${retype} USING ${row.name}::${row.castType}`, ...notes },
    { sql: `${retype} USING ${row.name}::text::${row.castType}`, ...notes, textCasts },
  ];
}

const WHOLE_NUMBERS = ['smallint', 'integer', 'bigint', 'numeric'];

/** Whether every value of the one type is sure to be a value of the other. */
function isWidening(from: string, to: string): boolean {
  const getLength = (type: string): number =>
    type === 'text' || type === 'character varying' ? Infinity : Number(/^character varying\((\d+)\)$/.exec(type)?.[1]);
  const rank = WHOLE_NUMBERS.indexOf(from);
  return getLength(from) <= getLength(to) || (rank >= 0 && rank < WHOLE_NUMBERS.indexOf(to));
}
