import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { objectName } from '../../src/templates/recipes/object-name.js';
import { project } from '../support/project.js';
import { recipe, sqliteDatabase, using } from './harness.js';

const SEEDED = { seed: 6, numRuns: 200 };
const create = (fields, dialect = 'postgres') => ['create things', '--fields', fields, '--dialect', dialect];
const add = (fields, dialect = 'postgres') => ['add x to things', '--fields', fields, '--dialect', dialect];
const upOf = async (args) => (await recipe(args)).migrations[0].up;

describe('fields', () => {
  test.each(['price:decimal(10,2),qty:int', 'price:decimal(10, 2), qty:int'])('%s is two columns', async (fields) => {
    expect(await upOf(create(fields))).toContain('\n  price numeric(10,2) NOT NULL,\n  qty integer NOT NULL\n)');
  });

  test.each([
    ['a:inet', 'postgres', 'a inet NOT NULL'],
    ['a:timestamp with time zone:null', 'postgres', 'a timestamp with time zone\n'],
    ['a:int[]:default={}', 'postgres', "a int[] NOT NULL DEFAULT '{}'"],
    ["a:jsonb:default='{}'::jsonb", 'postgres', "DEFAULT ('{}'::jsonb)"],
    ["a:uuid:default=f('x:y'):null", 'postgres', "a uuid DEFAULT f('x:y')"],
    ["a:text:default='x:null'", 'postgres', "a text NOT NULL DEFAULT 'x:null'"],
    ['a:text:default=https://example.com', 'postgres', "DEFAULT 'https://example.com'"],
    ["a:enum('x:1','y'):default=y", 'mysql', "a enum('x:1','y') NOT NULL DEFAULT 'y'"],
    ['a:datetime:default=now', 'mysql', 'a datetime(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6)'],
    ['a:text:default=CURRENT_TIMESTAMP', 'sqlite', 'DEFAULT (CURRENT_TIMESTAMP)'],
    ['a:datetime:default=current_date', 'postgres', 'DEFAULT (current_date)'],
    ['a:text:default=gen_random_uuid()::text', 'postgres', 'DEFAULT (gen_random_uuid()::text)'],
    ['a:date:default=2027-01-01', 'postgres', "DEFAULT '2027-01-01'"],
    ['a:string[]', 'postgres', 'a text[] NOT NULL'],
    ['a:string(9)[][]', 'postgres', 'a varchar(9)[][] NOT NULL'],
    ["a:enum('x','y'):default=y", 'postgres', "CREATE TYPE things_a_enum AS ENUM ('x', 'y');\nCREATE TABLE"],
    ['a:enum(x, y)', 'mysql', "a enum('x','y') NOT NULL"],
    ["a:enum('a with time zone')", 'mysql', "a enum('a with time zone') NOT NULL"],
    ['a:string(768):unique', 'mysql', 'UNIQUE INDEX things_a_key (a)'],
    ['id:uuid,thing:references:null', 'postgres', 'thing_id uuid,'],
    ['a:binary(16)', 'mysql', 'a binary(16) NOT NULL'],
    ['a:text:default=x', 'mysql', "a text NOT NULL DEFAULT ('x')"],
    ['owner_id:references(auth.users,uuid)', 'postgres', 'owner_id uuid NOT NULL'],
    ['owner:references(auth.users,uuid)', 'postgres', 'FOREIGN KEY (owner_id) REFERENCES auth.users (id)'],
    ['post:references:default=1:cascade', 'postgres', 'REFERENCES posts (id) ON DELETE CASCADE'],
    ['a:text:default=on:cascade', 'postgres', "DEFAULT 'on:cascade'"],
    ['owner:references(main.users)', 'sqlite', 'REFERENCES users (id)'],
  ])('%s on %s gives %j', async (field, dialect, sql) => {
    expect(await upOf(create(field, dialect))).toContain(sql);
  });

  test.each([
    ['product_category', 'product_categories'],
    ['day', 'days'],
    ['address', 'addresses'],
    ['status', 'statuses'],
    ['sales_person', 'sales_people'],
    ['analysis', 'analyses'],
    ['shelf', 'shelves'],
    ['series', 'series'],
    ['staff', 'staff'],
    ['mouse', 'mice'],
    ['potato', 'potatoes'],
    ['sheep', 'sheep'],
    ['children', 'children'],
    ['schema', 'schemas'],
  ])('%s:references points at %s', async (name, table) => {
    expect(await upOf(create(`${name}:references`))).toContain(`REFERENCES ${table} (id)`);
  });

  test('any text, as a name or in quotes as a default, reaches the database unchanged', async () => {
    const generator = project().generator({ dialect: 'sqlite' });
    const db = await sqliteDatabase();
    const text = fc.string({ unit: fc.constantFrom(...`'"\`\\;:,()$-/*{} é?a`) });
    await fc.assert(
      fc.asyncProperty(text, text, async (table, value) => {
        const variables = {
          table: `"t${table.replaceAll('"', '""')}"`,
          fields: [`a:text:default='${value.replaceAll("'", "''")}':index`],
        };
        const [up, down] = (await generator.preview('create it', { variables })).values();
        await db.run(up);
        expect(await db.rows("SELECT tbl_name FROM sqlite_master WHERE type = 'index'")).toEqual([[`t${table}`]]);
        expect(await db.rows(`INSERT INTO ${variables.table} DEFAULT VALUES RETURNING a`)).toEqual([[value]]);
        await db.run(down);
      }),
      SEEDED,
    );
  });
});

test('generated names fit 63 bytes and differ whenever the table or the columns do', () => {
  const name = fc.oneof(
    fc.string({ unit: fc.constantFrom('a', '_'), minLength: 1, maxLength: 3 }),
    fc.constantFrom('1', '2').map((ending) => 'é'.repeat(31) + ending),
  );
  const inputs = fc.sample(fc.tuple(name, fc.array(name, { minLength: 1, maxLength: 2 })), { seed: 6, numRuns: 2000 });
  const names = inputs.map(([table, columns]) => objectName(table, columns, 'idx'));
  expect(new Set(names).size).toBe(new Set(inputs.map((input) => JSON.stringify(input))).size);
  expect(names.filter((made) => Buffer.byteLength(made) > 63 || !made.isWellFormed())).toEqual([]);
});

const column = { table: 't', column: 'c' };
const retype = { ...column, oldType: 'int', newType: 'bigint' };

test.each([
  [create('email'), 'INVALID_FIELD', 'has no type'],
  [create('email:unique'), 'INVALID_FIELD', 'has no type'],
  [create('a:int:uniq,b'), 'INVALID_FIELD', /2 fields need attention[^]*Did you mean "unique"/],
  [create('a:text:default=x:nul'), 'INVALID_FIELD', 'Did you mean "null"? If not, put the value in quotes'],
  [create('a:int:cascade'), 'INVALID_FIELD', 'Only a reference takes :cascade'],
  [create('a:references:cascade:restrict'), 'INVALID_FIELD', 'both :cascade and :restrict'],
  [create('a:references:set-null'), 'INVALID_FIELD', 'Add :null'],
  [create('a:int:default=1.5'), 'INVALID_FIELD', 'a whole number'],
  [create('a:double:default=x'), 'INVALID_FIELD', 'a number'],
  [create('a:bool:default=yes'), 'INVALID_FIELD', 'true or false'],
  [create('a:date:default=today'), 'INVALID_FIELD', 'in digits, now'],
  [create('team:reference', 'sqlite'), 'INVALID_FIELD', 'Write references'],
  [[...create('a:int'), 'b:text'], 'NO_RECIPE', 'commas, not spaces'],
  [[...create('a:int'), '--type', 'ts'], 'TEMPLATE_NOT_FOUND', 'Leave --type out'],
  [['create things', '--feilds', 'a:int'], 'USAGE', 'Did you mean "--fields"'],
  [create('a:json:default={'), 'INVALID_FIELD', 'Give JSON'],
  [create('a:text:default=x\0'), 'INVALID_FIELD', 'NUL'],
  [create('a:text:default=null'), 'INVALID_FIELD', 'Add :null'],
  [create('a:int; DROP TABLE users'), 'INVALID_FIELD', 'holds a semicolon'],
  [create('a:int -- note'), 'INVALID_FIELD', 'holds a comment'],
  [create('a:text:unique', 'mysql'), 'INVALID_FIELD', 'Use string'],
  [create('a:string(1000):unique', 'mysql'), 'INVALID_FIELD', 'needs 4000 bytes, and MySQL allows 3072'],
  [create('a:varchar(1100) character set utf8mb3:index', 'mysql'), 'INVALID_FIELD', 'needs 3300 bytes'],
  [create('id:string(800)', 'mysql'), 'INVALID_FIELD', 'needs 3200 bytes'],
  [create('a:varchar', 'mysql'), 'INVALID_FIELD', 'needs a length'],
  [create('a:tinyint'), 'INVALID_FIELD', 'PostgreSQL has no type tinyint'],
  [create('a:int unsigned'), 'INVALID_FIELD', 'PostgreSQL has no type'],
  [create('a:bytea', 'mysql'), 'INVALID_FIELD', 'MySQL has no type bytea'],
  [create('a:string[]', 'mysql'), 'INVALID_FIELD', 'MySQL has no type string[]'],
  [create('a:serial', 'sqlite'), 'INVALID_FIELD', 'SQLite has no type serial'],
  [create('a:enum(x,x)'), 'INVALID_FIELD', 'values that differ'],
  [create('a:enum(x,y):default=z'), 'INVALID_FIELD', 'one of x, y'],
  [['remove nick from users', '--fields', 'nick'], 'MISSING_VARIABLE', '--fields nick:text:null'],
  [using('rename-column-safely', { ...column, to: 'd' }), 'MISSING_VARIABLE', '--column-type'],
  [using('change-column-type', { ...column, newType: 'int' }), 'MISSING_VARIABLE', '--old-type'],
  [using('change-column-type', { ...retype, newType: 'enum(a)' }), 'UNSUPPORTED_CHANGE', 'needs a name'],
  [using('drop-table', { table: 't' }), 'MISSING_VARIABLE', '--fields'],
  [using('remove-index', { table: 't', index: 'i' }), 'MISSING_VARIABLE', '--columns'],
  [using('set-default', { ...column, default: '1' }), 'MISSING_VARIABLE', '--old-default'],
  [
    using('set-default', { ...column, default: 'now', columnType: 'datetime', oldDefault: 'null', dialect: 'mysql' }),
    'UNSUPPORTED_CHANGE',
    '--from-database',
  ],
  [using('drop-not-null', { ...column, dialect: 'mysql' }), 'UNSUPPORTED_CHANGE', '--from-database'],
  [using('drop-not-null', { ...column, dialect: 'sqlite' }), 'UNSUPPORTED_CHANGE', 'the schema is unknown'],
  [using('add-unique', { table: 't', columns: 'lower(a)' }), 'UNSUPPORTED_CHANGE', 'add-index with --unique'],
  [using('add-check', { table: 't', check: 'a); DROP TABLE t; --' }), 'INVALID_SQL', 'closes a bracket'],
  [using('add-enum-value', { enum: 'e', value: 'é'.repeat(32) }), 'INVALID_VARIABLE', '63 bytes'],
  [create('a:decimal', 'mysql'), 'INVALID_FIELD', 'rounds'],
  [create('[{"name":"a"}]'), 'INVALID_FIELD', 'Write it as text'],
  [create(''), 'INVALID_FIELD', 'no fields'],
  [create('id:int:null,a:int'), 'INVALID_FIELD', 'without :null. Such fields are: a.'],
  [create('team:references,team_id:int'), 'INVALID_NAME', 'given twice'],
  [create('a:int,A:int', 'mysql'), 'INVALID_NAME', 'given twice'],
  [create('a:references(other.b)', 'sqlite'), 'UNSUPPORTED_CHANGE', 'between databases'],
  [add('at:datetime:default=now', 'sqlite'), 'UNSUPPORTED_CHANGE', 'not a constant'],
  [add('team:references:default=1', 'sqlite'), 'UNSUPPORTED_CHANGE', 'both a foreign key and a default'],
  [using('add-foreign-key', { ...column, dialect: 'sqlite' }), 'UNSUPPORTED_CHANGE', 'by rebuilding t'],
  [using('add-index', { table: 't', columns: 'a', where: 'a', dialect: 'mysql' }), 'UNSUPPORTED_CHANGE', 'partial'],
  [using('add-index', { table: 't', columns: '' }), 'INVALID_NAME', 'needs a column'],
  [using('add-index', { table: 'a.b.c', columns: 'a' }), 'INVALID_NAME', 'too many dots'],
  [using('add-index', { table: 'a.', columns: 'a' }), 'INVALID_NAME', 'is empty'],
  [using('add-index', { table: 'a\tb', columns: 'a' }), 'INVALID_NAME', 'control character'],
  [using('add-index', { table: 'é'.repeat(32), columns: 'a' }), 'INVALID_NAME', '63 bytes'],
  [using('add-index', { table: 'a'.repeat(65), columns: 'a', dialect: 'mysql' }), 'INVALID_NAME', '64 characters'],
  [using('rename-column', { ...column, to: 'c' }), 'INVALID_NAME', 'already named'],
  [using('rename-table', { table: 't', to: 't' }), 'INVALID_NAME', 'already named'],
  [using('rename-table', { table: 'a.t', to: 'b.u' }), 'UNSUPPORTED_CHANGE', 'stays in its schema'],
  [using('set-not-null', { ...column, dialect: 'mysql' }), 'UNSUPPORTED_CHANGE', 'whole definition'],
  [using('backfill', { ...column, value: '1', key: 'c' }), 'UNSUPPORTED_CHANGE', '--key'],
  [using('backfill', { ...column, value: '1', batchSize: 1.5 }), 'INVALID_VARIABLE', 'batchSize'],
  [using('backfill', { ...column, value: "'a" }), 'INVALID_SQL', 'never closed'],
  [using('backfill', { ...column, value: '1, other = 2' }), 'INVALID_SQL', 'comma'],
  [using('backfill', { ...column, value: 'f(1' }), 'INVALID_SQL', 'leaves a bracket open'],
  [using('backfill', { ...column, value: '1 /* x */ + 1' }), 'INVALID_SQL', 'comment'],
  [using('backfill', { ...column, value: '1', where: 'a) OR (b' }), 'INVALID_SQL', 'closes a bracket'],
  [using('backfill', { ...column, value: '1', where: '' }), 'INVALID_SQL', 'is empty'],
  [using('change-column-type', { ...retype, using: 'c * 2' }), 'MISSING_VARIABLE', 'the second c_new'],
  [using('change-column-type', { ...retype, newDefault: '2' }), 'MISSING_VARIABLE', '--old-default'],
  [using('change-column-type', { ...retype, newType: 'bigserial' }), 'UNSUPPORTED_CHANGE', 'must start empty'],
  [using('rename-column-safely', { ...column, to: 'c', columnType: 'int' }), 'INVALID_NAME', 'given twice'],
])('%j is refused with %s', async (args, code, message) => {
  const error = await recipe(args).catch((failure) => failure);
  expect(error.code).toBe(code);
  expect(error.message).toMatch(message);
});

test.each([
  [create('a:int,b:datetime:default=now'), []],
  [add('a:int:default=0,b:datetime:default=now,c:int:null'), []],
  [add('a:int'), ['NOT_NULL_WITHOUT_DEFAULT']],
  [add('a:uuid:default=gen_random_uuid()'), ['TABLE_REWRITE']],
  [add('a:bigserial'), ['TABLE_REWRITE']],
  [add('a:int:unique:default=0', 'mysql'), ['UNIQUE_WITH_DEFAULT']],
  [create('a:text:default=file(s)'), ['DEFAULT_IS_SQL']],
  [
    ['remove a from t', '--fields', 'a:int'],
    ['DATA_LOSS', 'SCHEMA_GAP'],
  ],
  [using('add-index', { table: 't', columns: 'a', concurrently: false }), ['BLOCKING_INDEX']],
  [using('add-enum-value', { enum: 'e', value: 'v' }), ['SCHEMA_GAP']],
  [using('set-default', { ...column, default: 'file(s)', columnType: 'text', oldDefault: 'null' }), ['DEFAULT_IS_SQL']],
  [using('rename-table', { table: 't', to: 'u' }), ['BREAKS_RUNNING_CODE']],
  [using('rename-column', { ...column, to: 'd' }), ['BREAKS_RUNNING_CODE']],
  [using('add-foreign-key', { ...column, constraintName: 'mine' }), []],
  [using('backfill', { ...column, value: '1', overwrite: true }), ['DATA_LOSS', 'NEEDS_NO_TRANSACTION']],
  [
    using('rename-column-safely', { ...column, to: 'd', columnType: 'int' }),
    ['CONTRACT_PENDING', 'TRIGGERS_FIRE', 'NEEDS_NO_TRANSACTION'],
  ],
  [using('rename-column-safely', { ...column, to: 'd', columnType: 'int', contract: true }), ['BREAKS_RUNNING_CODE']],
])('%j warns of %j', async (args, codes) => {
  expect((await recipe(args)).codes).toEqual(codes);
});

test('MySQL gets an expression in parentheses of its own, with a warning that MariaDB has no such index', async () => {
  const columns = 'lower(email) desc,(a + b),bio(20)';
  const { migrations, codes } = await recipe(using('add-index', { table: 't', columns, dialect: 'mysql' }));
  expect(migrations[0].up).toContain('((lower(email)) DESC, (a + b), bio(20));');
  expect(codes).toEqual(['NOT_ON_MARIADB']);
});
