// Writes a schema in the language of Prisma's models.
import { camelCase, pascalCase } from 'change-case';
import { type Project, readProjectText } from '../../project/project.js';
import type {
  ColumnDescription,
  ForeignKeyDescription,
  SchemaDescription,
  TableDescription,
} from '../../sql/schema-description.js';
import { type Block, compareBlocks, findEnum, readAction, readLiteral } from '../models.js';
import { listSchemaFiles } from './settings.js';

/** By dialect: a type's pattern, and Prisma's type with the attribute that it needs. */
const TYPES: Record<string, [RegExp, string][]> = {
  postgres: [
    [/^text$/, 'String'],
    [/^character varying(\(\d+\))?$/, 'String @db.VarChar$1'],
    [/^character(\(\d+\))$/, 'String @db.Char$1'],
    [/^uuid$/, 'String @db.Uuid'],
    [/^citext$/, 'String @db.Citext'],
    [/^inet$/, 'String @db.Inet'],
    [/^integer$/, 'Int'],
    [/^smallint$/, 'Int @db.SmallInt'],
    [/^bigint$/, 'BigInt'],
    [/^boolean$/, 'Boolean'],
    [/^double precision$/, 'Float'],
    [/^real$/, 'Float @db.Real'],
    [/^numeric\(65,30\)$/, 'Decimal'],
    [/^numeric(\(.*\))?$/, 'Decimal @db.Decimal$1'],
    [/^timestamp\(3\) without time zone$/, 'DateTime'],
    [/^timestamp(\(\d\))? without time zone$/, 'DateTime @db.Timestamp$1'],
    [/^timestamp(\(\d\))? with time zone$/, 'DateTime @db.Timestamptz$1'],
    [/^time(\(\d\))? without time zone$/, 'DateTime @db.Time$1'],
    [/^date$/, 'DateTime @db.Date'],
    [/^jsonb$/, 'Json'],
    [/^json$/, 'Json @db.Json'],
    [/^bytea$/, 'Bytes'],
  ],
  mysql: [
    [/^varchar\(191\)$/, 'String'],
    [/^varchar(\(\d+\))$/, 'String @db.VarChar$1'],
    [/^char(\(\d+\))$/, 'String @db.Char$1'],
    [/^text$/, 'String @db.Text'],
    [/^longtext$/, 'String @db.LongText'],
    [/^tinyint\(1\)$/, 'Boolean'],
    [/^int(?:\(11\))?$/, 'Int'],
    [/^bigint(?:\(20\))?$/, 'BigInt'],
    [/^double$/, 'Float'],
    [/^decimal(\(.*\))$/, 'Decimal @db.Decimal$1'],
    [/^datetime\(3\)$/, 'DateTime'],
    [/^datetime(\(\d\))?$/, 'DateTime @db.DateTime$1'],
    [/^date$/, 'DateTime @db.Date'],
    [/^json$/, 'Json'],
    [/^longblob$/, 'Bytes'],
  ],
  sqlite: [
    [/^(?:text|varchar.*)$/, 'String'],
    [/^(?:integer|int)$/, 'Int'],
    [/^bigint$/, 'BigInt'],
    [/^boolean$/, 'Boolean'],
    [/^(?:real|double|float)$/, 'Float'],
    [/^(?:decimal|numeric).*$/, 'Decimal'],
    [/^(?:date|datetime|timestamp)$/, 'DateTime'],
    [/^jsonb$/, 'Json'],
    [/^blob$/, 'Bytes'],
  ],
};

/** What the project's models call the database's objects. */
interface Names {
  ofModel(name: string): string;
  ofField(name: string): string;
}

const toIdentifier = (name: string): string => name.replace(/\W/g, '_').replace(/^(?![A-Za-z])/, 'x');
const mapTo = (name: string, own: string, attribute: string): string[] =>
  name === own ? [] : [`${attribute}(${JSON.stringify(name)})`];

/** Only the names are looked up: where the models map theirs to others, the new lines do too. */
function readNames(project: Project): Names {
  const text = listSchemaFiles(project)
    .map((file) => readProjectText(project, file))
    .join('\n');
  const blocks = [...text.matchAll(/^\s*(?:model|enum)\s+(\w+)\s*\{([^]*?)^\s*\}/gm)];
  const models = new Map(blocks.map(([, own, body]) => [/@@map\([^"]*"(.*?)"/.exec(body!)?.[1] ?? own!, own!]));
  const [mapsModels, mapsFields] = [text.includes('@@map('), /\s@map\(/.test(text)];
  return {
    ofModel: (name) => models.get(name) ?? toIdentifier(mapsModels ? pascalCase(name) : name),
    ofField: (name) => toIdentifier(mapsFields ? camelCase(name) : name),
  };
}

function formatDefault(
  { default: value, identity, sequence, type }: ColumnDescription,
  kind: string,
  isEnum: boolean,
): string[] {
  if (identity ?? sequence) return ['@default(autoincrement())'];
  if (value === null) return [];
  if (kind === 'DateTime' && /^(?:now\(\)|current_timestamp(?:\(\d?\))?)$/i.test(value)) return ['@default(now())'];
  const literal =
    /^(?:String|Int|BigInt|Float|Decimal|Boolean|Json)$/.test(kind) || isEnum ? readLiteral(value, type) : undefined;
  if (literal === undefined || type.endsWith('[]')) return [`@default(dbgenerated(${JSON.stringify(value)}))`];
  if (kind === 'Boolean') return [`@default(${/^(?:true|1)$/.test(literal)})`];
  return [`@default(${isEnum ? toIdentifier(literal.slice(1, -1)) : literal})`];
}

function formatField(
  schema: SchemaDescription,
  table: TableDescription,
  column: ColumnDescription,
  names: Names,
): string {
  const plain = column.type.toLowerCase().replace(/\[\]$/, '');
  const [pattern, replacement] = TYPES[schema.dialect]!.find(([one]) => one.test(plain)) ?? [];
  const own = findEnum(schema, column.type);
  const known = own ? [names.ofModel(own)] : pattern && plain.replace(pattern, replacement!).split(' ');
  const [kind, ...native] = known ?? [`Unsupported(${JSON.stringify(column.type)})`];
  const isKey = table.primaryKey.join() === column.name;
  const field = names.ofField(column.name);
  return [
    field,
    kind + (known && column.type.endsWith('[]') ? '[]' : column.nullable && !isKey ? '?' : ''),
    ...(isKey ? [`@id${formatKeyName(table, (name) => `(${name})`)}`] : []),
    ...formatDefault(column, kind!, own !== undefined),
    ...mapTo(column.name, field, '@map'),
    ...native,
  ].join(' ');
}

/** Nothing where Prisma would give it the same name. */
function formatName(name: string | undefined, usual: string[], wrap = (text: string) => `, ${text}`): string {
  return !name || name === usual.join('_') ? '' : wrap(`map: ${JSON.stringify(name)}`);
}

function formatKeyName({ name, constraints }: TableDescription, wrap?: (text: string) => string): string {
  return formatName(constraints?.find(({ type }) => type === 'primary key')?.name, [name, 'pkey'], wrap);
}

/** The field of the table that has the key, and that of the table which it points at. */
function formatRelation(table: TableDescription, key: ForeignKeyDescription, names: Names): [string, string] {
  const { columns, references, definition } = key;
  const list = (fields: string[]): string => `[${fields.map(names.ofField).join(', ')}]`;
  const stem = columns.length === 1 ? /^(.+?)(?:_id|Id)$/.exec(columns[0]!)?.[1] : undefined;
  const field = camelCase(stem ?? `${columns.join('_')}_${references.table}`);
  // Prisma needs a name to tell two relations between the same models apart.
  const isFirst = table.foreignKeys.find((other) => other.references.table === references.table) === key;
  const label = isFirst && references.table !== table.name ? '' : JSON.stringify(`${table.name}_${field}`);
  const isOptional = table.columns.some(({ name, nullable }) => nullable && columns.includes(name));
  const options = [
    ...(label ? [label] : []),
    `fields: ${list(columns)}, references: ${list(references.columns)}`,
    `onDelete: ${pascalCase(readAction(definition, 'DELETE'))}, onUpdate: ${pascalCase(readAction(definition, 'UPDATE'))}`,
  ].join(', ');
  const model = names.ofModel(table.name);
  const back = camelCase(label ? `${model} by ${field}` : model);
  return [
    `${field} ${names.ofModel(references.table)}${isOptional ? '?' : ''} @relation(${options}${formatName(key.name, [table.name, ...columns, 'fkey'])})`,
    `${back} ${model}[]${label && ` @relation(${label})`}`,
  ];
}

function listModelLines(schema: SchemaDescription, table: TableDescription, names: Names): string[] {
  const { name: own, columns, primaryKey, indexes, foreignKeys } = table;
  const list = (fields: string[]): string => `[${fields.map(names.ofField).join(', ')}]`;
  const plain = indexes.filter(
    (index) =>
      !index.partial &&
      !(index.constraint && index.columns.join() === primaryKey.join()) &&
      index.columns.every((name) => columns.some((one) => one.name === name)),
  );
  return [
    ...columns.map((column) => formatField(schema, table, column, names)),
    ...foreignKeys.map((key) => formatRelation(table, key, names)[0]),
    ...schema.tables.flatMap((child) =>
      child.foreignKeys
        .filter(({ references }) => references.table === own)
        .map((key) => formatRelation(child, key, names)[1]),
    ),
    ...(primaryKey.length > 1 ? [`@@id(${list(primaryKey)}${formatKeyName(table)})`] : []),
    ...plain.map(({ name, columns: keys, unique, definition }) => {
      const method = /\sUSING (gin|gist|brin|hash) /.exec(definition)?.[1];
      const options =
        formatName(name, [own, ...keys, unique ? 'key' : 'idx']) + (method ? `, type: ${pascalCase(method)}` : '');
      return `@@${unique ? 'unique' : 'index'}(${list(keys)}${options})`;
    }),
  ];
}

function listBlocks(schema: SchemaDescription, names: Names): Block[] {
  const toBlock = (kind: string, name: string, own: string[]): Block => {
    const label = `${kind} ${names.ofModel(name)}`;
    const lines = [...own, ...mapTo(name, names.ofModel(name), '@@map')];
    return { label, lists: [{ lines }], text: [`${label} {`, ...lines.map((line) => `  ${line}`), '}'].join('\n') };
  };
  const formatValue = (value: string): string =>
    [toIdentifier(value), ...mapTo(value, toIdentifier(value), '@map')].join(' ');
  return [
    ...schema.enums.map(({ name, values }) => toBlock('enum', name, values.map(formatValue))),
    ...schema.tables.map((table) => toBlock('model', table.name, listModelLines(schema, table, names))),
  ];
}

export function listLines(before: SchemaDescription, after: SchemaDescription, project: Project): string {
  const names = readNames(project);
  return compareBlocks(listBlocks(before, names), listBlocks(after, names));
}
