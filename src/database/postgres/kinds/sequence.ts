import { type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { createSetting } from '../catalog/settings.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';

interface SequenceRow extends StandaloneRow {
  type: string;
  start: string;
  increment: string;
  /** Each option, and whether a new sequence has it anyway. */
  options: [clause: string, isDefault: boolean][];
  unlogged: boolean;
  column: {
    id: string;
    table: string;
    name: string;
    identity: '' | 'a' | 'd';
    /** The sequence has the name that PostgreSQL would choose for this column. */
    isNamesake: boolean;
    /** The column is declared as `serial` would declare it. */
    isSerial: boolean;
  } | null;
}

const SERIAL_TYPES: Record<string, string> = { smallint: 'smallserial', integer: 'serial', bigint: 'bigserial' };

/** Sequences, including those behind identity columns. */
export const sequence: Kind<SequenceRow> = {
  catalog: 'pg_class',
  varieties: ['S'],
  query: `SELECT ${selectStandaloneColumns('pg_class', 's')}, seqtypid::regtype::text AS type, x.relpersistence = 'u' AS unlogged,
      seqstart::text AS start, seqincrement::text AS increment,
      json_build_array(
        json_build_array('INCREMENT BY ' || seqincrement, seqincrement = 1),
        json_build_array('MINVALUE ' || seqmin, seqincrement > 0 AND seqmin = 1),
        json_build_array('MAXVALUE ' || seqmax, seqincrement > 0 AND seqmax = CASE seqtypid
          WHEN 'int2'::regtype THEN 32767 WHEN 'int4'::regtype THEN 2147483647 ELSE 9223372036854775807 END),
        json_build_array('START WITH ' || seqstart, seqincrement > 0 AND seqstart = seqmin),
        json_build_array('CACHE ' || seqcache, seqcache = 1),
        json_build_array(CASE WHEN seqcycle THEN 'CYCLE' ELSE 'NO CYCLE' END, NOT seqcycle)) AS options,
      (SELECT json_build_object('id', attrelid || '.' || attnum, 'table', attrelid::regclass, 'name', quote_ident(attname),
          'identity', CASE deptype WHEN 'i' THEN attidentity::text ELSE '' END,
          'isNamesake', x.relname::text = concat_ws('_', t.relname, attname, 'seq'),
          'isSerial', attislocal AND attnotnull AND atttypid = seqtypid
            AND pg_get_expr(adbin, adrelid) IS NOT DISTINCT FROM format('nextval(%L::regclass)', x.oid::regclass))
        FROM pg_depend JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid JOIN pg_class t ON t.oid = attrelid
          LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
        WHERE classid = x.tableoid AND objid = x.oid AND deptype IN ('a', 'i')) AS column
    FROM pg_class x JOIN pg_sequence ON seqrelid = x.oid WHERE x.relpersistence <> 't'`,
  objects(row) {
    const name = `${row.schema}.${row.name}`;
    const target = `SEQUENCE ${name}`;
    const { column } = row;
    const object: SchemaObject = {
      ...(column?.identity ? createIdentity(row, column) : createSequence(row)),
      sequence: { name, start: row.start, increment: row.increment, columnId: column?.id },
      dataGap: `sequence ${shortenName(name)} starts again from its first value`,
    };
    const objects = addAccess(object, column?.identity ? { ...row, owner: null } : row, target);
    if (row.unlogged)
      objects.push(createSetting(object, 'persistence', `ALTER ${target} SET UNLOGGED`, `ALTER ${target} SET LOGGED`));
    if (column && !column.identity) {
      const ownedBy = `ALTER ${target} OWNED BY`;
      const link = createSetting(
        object,
        'owning column',
        `${ownedBy} ${column.table}.${column.name}`,
        `${ownedBy} NONE`,
      );
      objects.push({ ...link, needs: [column.id], inline: object.inline && `OWNED BY ${column.table}.${column.name}` });
    }
    return objects;
  },
};

function createSequence(row: SequenceRow): SchemaObject {
  const { column } = row;
  const name = `${row.schema}.${row.name}`;
  const target = `SEQUENCE ${name}`;
  const clauses = [`AS ${row.type}`, ...row.options.map(([clause]) => clause)];
  const create = [`CREATE ${target} AS ${row.type}`, ...listUnusualOptions(row)];
  const isSerial = column?.isSerial && column.isNamesake && listUnusualOptions(row).length === 0;
  return {
    id: row.oid,
    key: `sequence ${shortenName(name)}`,
    definition: clauses.join(' '),
    role: 'sequence',
    holdsData: true,
    naming: createNaming(target, row),
    ...(isSerial && { inline: SERIAL_TYPES[row.type], createdWith: column.id }),
    createWith: (parts) => [{ sql: [...create, ...parts.map(({ inline }) => inline)].join(' ') }],
    drop: `DROP ${target}`,
    clauses,
    alter: (from) => [{ sql: `ALTER ${target} ${listChangedClauses(clauses, from).join(' ')}` }],
  };
}

function createIdentity(row: SequenceRow, column: NonNullable<SequenceRow['column']>): SchemaObject {
  const name = `${row.schema}.${row.name}`;
  const alter = `ALTER TABLE ${column.table} ALTER COLUMN ${column.name}`;
  const generated = `GENERATED ${column.identity === 'a' ? 'ALWAYS' : 'BY DEFAULT'}`;
  const clauses = [generated, ...row.options.map(([clause]) => clause)];
  const options = [...(column.isNamesake ? [] : [`SEQUENCE NAME ${name}`]), ...listUnusualOptions(row)];
  const inline = `${generated} AS IDENTITY${options.length > 0 ? ` (${options.join(' ')})` : ''}`;
  return {
    id: row.oid,
    key: `identity of column ${shortenName(column.table)}.${column.name}`,
    definition: `${clauses.join(' ')} SEQUENCE NAME ${name}`,
    parent: column.id,
    needs: [`${column.id}/NOT NULL`],
    origin: `identity ${column.table}.${column.name}`,
    role: 'identity',
    survivesRetype: true,
    holdsData: true,
    naming: { ...createNaming(`SEQUENCE ${name}`, row), move: undefined },
    inline,
    create: `${alter} ADD ${inline}`,
    drop: `${alter} DROP IDENTITY`,
    clauses,
    alter: (from) => [{ sql: `${alter} SET ${listChangedClauses(clauses, from).join(' SET ')}` }],
  };
}

function listChangedClauses(clauses: string[], from: SchemaObject): string[] {
  return clauses.filter((clause) => !from.clauses!.includes(clause));
}

function listUnusualOptions({ options }: SequenceRow): string[] {
  return options.filter(([, isDefault]) => !isDefault).map(([clause]) => clause);
}
