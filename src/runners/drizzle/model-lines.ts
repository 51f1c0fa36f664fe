// Writes a schema in the language of Drizzle's models.
import { camelCase } from 'change-case';
import type { ColumnDescription, SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { type Block, compareBlocks, findEnum, readAction, readLiteral } from '../models.js';

const PREFIXES = { postgres: 'pg', mysql: 'mysql', sqlite: 'sqlite' };

/** By dialect: a type's pattern, its builder, and that one's options. `$1` is the number in the type's parentheses. */
const BUILDERS: Record<string, [RegExp, string, string?][]> = {
  postgres: [
    [/^(text|integer|smallint|boolean|uuid|jsonb?|real|date|numeric|inet|interval|serial|smallserial)$/, '$1'],
    [/^(bigint|bigserial)$/, '$1', "mode: 'number'"],
    [/^double precision$/, 'doublePrecision'],
    [/^character varying$/, 'varchar'],
    [/^character varying\((\d+)\)$/, 'varchar', 'length: $1'],
    [/^numeric\((\d+),(\d+)\)$/, 'numeric', 'precision: $1, scale: $2'],
    [/^(time|timestamp) without time zone$/, '$1'],
    [/^(time|timestamp) with time zone$/, '$1', 'withTimezone: true'],
    [/^(time|timestamp)\((\d)\) without time zone$/, '$1', 'precision: $2'],
    [/^(time|timestamp)\((\d)\) with time zone$/, '$1', 'precision: $2, withTimezone: true'],
  ],
  mysql: [
    [/^(text|int|smallint|json|double|date|datetime|timestamp)$/, '$1'],
    [/^tinyint\(1\)$/, 'boolean'],
    [/^bigint$/, 'bigint', "mode: 'number'"],
    [/^(varchar|char)\((\d+)\)$/, '$1', 'length: $2'],
    [/^decimal\((\d+),(\d+)\)$/, 'decimal', 'precision: $1, scale: $2'],
    [/^(datetime|timestamp)\((\d)\)$/, '$1', 'fsp: $2'],
  ],
  sqlite: [[/^(text|integer|real|blob|numeric)$/, '$1']],
};

const quote = (text: string): string => (/['\\\n]/.test(text) ? JSON.stringify(text) : `'${text}'`);
const toSql = (text: string): string => `sql\`${text.replace(/[\\`]|\$\{/g, '\\$&')}\``;
const toName = (name: string): string => camelCase(name, { mergeAmbiguousCharacters: true }).replace(/^(?=\d|$)/, '_');
const listFields = (owner: string, names: string[]): string =>
  names.map((name) => `${owner}.${toName(name)}`).join(', ');

function formatBuilder(schema: SchemaDescription, { name, type, sequence }: ColumnDescription): string {
  const array = type.endsWith('[]') ? '.array()' : '';
  const own = findEnum(schema, type);
  if (own) return `${toName(own)}(${quote(name)})${array}`;
  const plain = type
    .toLowerCase()
    .replace(/\[\]$/, '')
    .replace(/int(?:eger)?$/, (word) => (sequence ? 'serial' : word));
  const [pattern, builder, options] = BUILDERS[schema.dialect]!.find(([one]) => one.test(plain)) ?? [];
  if (!pattern) return `customType({ dataType: () => ${quote(type)} })(${quote(name)})`;
  return `${plain.replace(pattern, builder!)}(${quote(name)}${options ? `, { ${plain.replace(pattern, options)} }` : ''})${array}`;
}

function formatColumn(schema: SchemaDescription, { primaryKey }: TableDescription, column: ColumnDescription): string {
  const { name, type, nullable, identity = '', generated, sequence } = column;
  const value = sequence ? null : column.default;
  const isKey = primaryKey.join() === name;
  const literal =
    value !== null && /^(?:text|char|varchar|integer|bigint|bool)[^[]*$/i.test(type) && readLiteral(value, type);
  const parts = [
    formatBuilder(schema, column),
    isKey ? `primaryKey(${identity === 'AUTOINCREMENT' ? '{ autoIncrement: true }' : ''})` : !nullable && 'notNull()',
    identity === 'AUTO_INCREMENT' && 'autoincrement()',
    identity.includes('IDENTITY') && `generated${identity.includes('ALWAYS') ? 'Always' : 'ByDefault'}AsIdentity()`,
    generated && `generatedAlwaysAs(${toSql(generated.replace(/^[^(]*\(|\)[^)]*$/g, ''))})`,
    value !== null && (value === 'now()' ? 'defaultNow()' : `default(${literal || toSql(value)})`),
  ];
  return `${toName(name)}: ${parts.filter(Boolean).join('.')},`;
}

function listExtras({
  name: own,
  columns,
  primaryKey,
  indexes,
  foreignKeys,
  constraints = [],
}: TableDescription): string[] {
  const plain = indexes.filter(
    (index) =>
      !(index.constraint && index.columns.join() === primaryKey.join()) &&
      index.columns.every((name) => columns.some((one) => one.name === name)),
  );
  const keyName = constraints.find(({ type }) => type === 'primary key')?.name;
  const named = (name?: string): string => (name ? `name: ${quote(name)}, ` : '');
  const lines = [
    ...(primaryKey.length > 1 ? [`primaryKey({ ${named(keyName)}columns: [${listFields('t', primaryKey)}] })`] : []),
    ...plain.map(({ name, columns: keys, unique, constraint, partial, definition }) => {
      const where = partial ? `.where(${toSql(definition.replace(/^.*?\sWHERE\s/is, ''))})` : '';
      return `${constraint ? 'unique' : unique ? 'uniqueIndex' : 'index'}(${quote(name)}).on(${listFields('t', keys)})${where}`;
    }),
    ...foreignKeys.map(({ name, columns: keys, references, definition }) => {
      const parent = listFields(references.table === own ? 't' : toName(references.table), references.columns);
      const actions = `.onDelete('${readAction(definition, 'DELETE')}').onUpdate('${readAction(definition, 'UPDATE')}')`;
      return `foreignKey({ ${named(name)}columns: [${listFields('t', keys)}], foreignColumns: [${parent}] })${actions.replace(/\.\w+\('no action'\)/g, '')}`;
    }),
    ...constraints
      .filter(({ type, name }) => type === 'check' && name !== '')
      .map(
        ({ name, definition }) => `check(${quote(name)}, ${toSql(definition.replace(/^CHECK ?\(|\)[^)]*$/gi, ''))})`,
      ),
  ];
  return lines.map((line) => `${line},`);
}

function listBlocks(schema: SchemaDescription): Block[] {
  const indent = (lines: string[]): string => lines.map((line) => `  ${line}\n`).join('');
  const enums = schema.enums.map(({ name, values }) => ({
    label: `enum ${name}`,
    lists: [{ lines: values.map((value) => `${quote(value)},`) }],
    text: `export const ${toName(name)} = pgEnum(${quote(name)}, [${values.map(quote).join(', ')}]);`,
  }));
  const tables = schema.tables.map((table) => {
    const columns = table.columns.map((column) => formatColumn(schema, table, column));
    const extras = listExtras(table);
    const builder =
      table.schema === schema.searchPath[0]
        ? `${PREFIXES[schema.dialect]}Table`
        : `pgSchema(${quote(table.schema)}).table`;
    const rest = extras.length > 0 ? `, (t) => [\n${indent(extras)}]` : '';
    return {
      label: `table ${table.name}`,
      lists: [
        { place: 'columns', lines: columns },
        { place: 'third argument', lines: extras },
      ],
      text: `export const ${toName(table.name)} = ${builder}(${quote(table.name)}, {\n${indent(columns)}}${rest});`,
    };
  });
  return [...enums, ...tables];
}

export const listLines = (before: SchemaDescription, after: SchemaDescription): string =>
  compareBlocks(listBlocks(before), listBlocks(after));
