import fc from 'fast-check';
import { identifier, qualified } from '../../src/sql/identifiers.js';
import { formatTypedName } from '../../src/templates/recipes/spelling.js';

const TABLES = ['User', 'order', 'people', 'Order Item', 'a_b', 'élèves', 't'.repeat(60)];
const COLUMNS = [
  'nick',
  'Mixed Case',
  'select',
  "it's",
  'a"b',
  'zone',
  'found',
  'nick_new',
  'text',
  'c'.repeat(62),
  '$$',
  'größe',
];
const KEYS = [
  ['serial', 'DEFAULT'],
  ['bigint GENERATED ALWAYS AS IDENTITY', 'DEFAULT'],
  ['smallint', 'N'],
  ['uuid DEFAULT gen_random_uuid()', 'DEFAULT'],
  ['varchar(12)', "'k' || N"],
];
/** A definition, in which @ is the column, and the value of row N. */
const DEFINITIONS = [
  ['text', "'v' || N"],
  ['varchar(20) COLLATE "POSIX" NOT NULL UNIQUE', "'v' || N"],
  ['int NOT NULL DEFAULT 5 CHECK (@ > 0)', 'N'],
  ['numeric(8,2) DEFAULT 1.5', 'N'],
  ["timestamptz NOT NULL DEFAULT now() CHECK (@ > '2000-01-01')", "now() + N * interval '1 day'"],
  ['"Mood" DEFAULT \'ok\'', "'ok'"],
  ['jsonb', 'to_jsonb(N)'],
];
const FIELDS = [
  'string:null',
  'int:default=0:index',
  'string[]:null',
  "enum('a','b'):default=a",
  'int',
  'uuid:null:unique',
];
const NEW_TYPES = ['bigint', 'text', 'decimal(12,2)'];

const quote = (name) => identifier(name, 'postgres');

/** Makes each choice from the next of some random numbers. */
export function createChooser(numbers: number[]) {
  let next = 0;
  return (options) => options[numbers[next++ % numbers.length] % options.length];
}

export const numbers = fc.noBias(fc.array(fc.nat(10_000), { minLength: 149, maxLength: 149 }));

/** Three tables with three rows each. Each may point at the one before. */
export function inventSchema(choose) {
  const statements = ['CREATE SCHEMA "Shop"', `CREATE TYPE "Mood" AS ENUM ('ok', 'sad')`];
  const inserts = [];
  const take = (names) => names.splice(names.indexOf(choose(names)), 1)[0];
  const tableNames = [...TABLES];
  let parent;
  for (let count = 0; count < 3; count++) {
    const table = qualified({ schema: choose([undefined, undefined, 'Shop']), name: take(tableNames) }, 'postgres');
    const [key, [keyType, keyValue]] = [quote(choose(['id', 'id', 'Code', 'key'])), choose(KEYS)];
    const names = [...COLUMNS];
    const columns = [1, 2, 3].map(() => [quote(take(names)), ...choose(DEFINITIONS)]);
    if (parent) {
      const value = `(SELECT ${parent.key} FROM ${parent.table} ORDER BY 1 OFFSET N - 1 LIMIT 1)`;
      columns.push(['up', `${parent.type} REFERENCES ${parent.table} ON DELETE CASCADE`, value]);
    }
    const definitions = columns.map(([name, definition]) => `${name} ${definition.split('@').join(name)}`);
    statements.push(
      `CREATE TABLE ${table} (${key} ${keyType} PRIMARY KEY, ${definitions.join(', ')})`,
      `CREATE ${choose(['', 'UNIQUE '])}INDEX ON ${table} (${columns[0][0]} DESC, ${key}) ${choose(['', `WHERE ${columns[1][0]} IS NOT NULL`])}`,
      `COMMENT ON COLUMN ${table}.${columns[0][0]} IS 'It''s first'`,
    );
    const values = [keyValue, ...columns.map(([, , value]) => value)].join(', ');
    for (const row of [1, 2, 3]) inserts.push(`INSERT INTO ${table} VALUES (${values.replace(/\bN\b/g, row)})`);
    parent = { table, key, type: keyType.replace('serial', 'int').split(' ')[0] };
  }
  return { schema: `${statements.join(';\n')};\n`, rows: inserts.join(';\n') };
}

/** The next recipes of a series, with their variables. It picks only changes that the rows allow, as a user would. */
export async function inventChanges(choose, database, serial: number) {
  const { tables } = await database.describe();
  const described = choose(tables);
  const place = { schema: described.schema === 'public' ? undefined : described.schema, name: described.name };
  const [table, sqlTable] = [formatTypedName(place), qualified(place, 'postgres')];
  const { name, type } = choose(described.columns);
  const column = `"${name.replaceAll('"', '""')}"`;
  const fresh = `${choose(['new', 'New Name', "n'", 'order'])}${serial}`;
  const [[isFilled, isUnique]] = await database.rows(
    `SELECT count(${column}) = count(*), count(DISTINCT ${column}) = count(${column}) FROM ${sqlTable}`,
  );
  const parent = choose(tables);
  const reference = `${fresh}:references(${parent.name.toLowerCase().replace(' ', '_')}):null`;
  const isNumber = /int|numeric/.test(type);
  const both = (id, variables) => [
    [id, variables],
    [id, { ...variables, contract: true }],
  ];
  const candidates = [
    [['create-table', { table: fresh, fields: [`x:${choose(FIELDS)}`, reference] }]],
    [['add-columns', { table, fields: [choose([`${fresh}:${choose(FIELDS)}`, reference])] }]],
    described.columns.length > 1 && [['remove-columns', { table, fields: [column] }]],
    [['rename-column', { table, column, to: fresh }]],
    [['rename-table', { table, to: fresh }]],
    [['add-index', { table, columns: [column] }]],
    described.indexes.length > 0 && [['remove-index', { table, index: choose(described.indexes).name }]],
    tables.length > 1 && [['drop-table', { table }]],
    isFilled && [['set-not-null', { table, column }]],
    isFilled && [['drop-not-null', { table, column }]],
    isUnique && [['add-unique', { table, columns: [column] }]],
    [['set-default', { table, column, default: isNumber ? '7' : 'null' }]],
    [['add-check', { table, check: `${column}::text <> 'never ${serial}'` }]],
    [['add-enum-value', { enum: 'Mood', value: fresh }]],
    [['backfill', { table, column, value: column, batchSize: 2 }]],
    both('rename-column-safely', { table, column, to: fresh }),
    both('change-column-type', { table, column, newType: isNumber ? choose(NEW_TYPES) : 'text' }),
    isNumber && both('change-column-type', { table, column, newType: 'bigint', to: choose([undefined, fresh]) }),
  ];
  return choose(candidates.filter(Boolean));
}
