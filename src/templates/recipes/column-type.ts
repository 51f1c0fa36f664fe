import { Refusal } from '../../support/errors.js';
import type { Dialect } from '../../sql/dialect.js';
import type { ProjectContext } from './context.js';
import { checkFragment, unquote } from './fragment.js';
import { qualified, splitTableName } from '../../sql/identifiers.js';
import { findOnSearchPath } from './schema-lookup.js';

/** Decides how a default is read. */
export type Family = 'integer' | 'number' | 'boolean' | 'date' | 'time' | 'timestamp' | 'json' | 'text' | 'other';

export interface ColumnType {
  sql: string;
  family: Family;
  /** The values of an `enum('a','b')`. Only MySQL has such a type, so `sql` is of no use to the others. */
  values?: string[];
}

/** Types that a dialect lacks. A name that a project might well give its own domain, such as `year`, is not here. */
const FOREIGN_TYPES: Record<Dialect, RegExp> = {
  postgres:
    /^(?:(?:tiny|medium|long)(?:int|text|blob)|varbinary|nvarchar|varchar2|datetime2|uniqueidentifier)\b|^(?:(?:small|big)int|set|text)\s*\(|\s(?:unsigned|zerofill|auto_?increment)\b/,
  mysql:
    /^(?:(?:small|big)serial|serial[248]|bytea|inet|cidr|macaddr8?|citext|hstore|tsvector|interval|money|timetz|xml|varbit|(?:int[48]|num|ts|tstz|date)range)\b|\swith(?:out)? time zone|\sas identity|\]$/,
  sqlite: /^(?:small|big)?serial[248]?\b|^set\s*\(|\s(?:auto_increment|as identity)\b|\]$/,
};

const DIALECT_NAMES: Record<Dialect, string> = { postgres: 'PostgreSQL', mysql: 'MySQL', sqlite: 'SQLite' };

function getPortableType(name: string, size: string): Record<Dialect, string> | undefined {
  switch (name) {
    case 'string':
      return { postgres: size ? `varchar${size}` : 'text', mysql: `varchar${size || '(255)'}`, sqlite: 'text' };
    case 'int':
    case 'integer':
      return { postgres: 'integer', mysql: `int${size}`, sqlite: 'integer' };
    case 'double':
      return { postgres: 'double precision', mysql: `double${size}`, sqlite: 'real' };
    case 'decimal':
    case 'numeric':
      return { postgres: `numeric${size}`, mysql: `decimal${size}`, sqlite: `numeric${size}` };
    case 'bool':
    case 'boolean':
      return { postgres: 'boolean', mysql: 'boolean', sqlite: 'boolean' };
    case 'datetime':
    case 'timestamptz':
      return { postgres: `timestamptz${size}`, mysql: `datetime${size || '(6)'}`, sqlite: 'datetime' };
    // SQLite gives a type that it does not know numeric affinity, which would turn some such values into numbers.
    case 'uuid':
      return { postgres: 'uuid', mysql: 'char(36)', sqlite: 'text' };
    case 'json':
    case 'jsonb':
      return { postgres: name, mysql: 'json', sqlite: 'text' };
    case 'binary':
    case 'blob':
      return { postgres: 'bytea', mysql: size ? name + size : 'longblob', sqlite: 'blob' };
    default:
      return undefined;
  }
}

function getTypeFamily(type: string): Family {
  if (type.endsWith(']')) return 'other';
  if (/^(?:bool(?:ean)?|tinyint\(1\))$/.test(type)) return 'boolean';
  if (/^(?:(?:tiny|small|medium|big)?int[248]?|integer)\b/.test(type)) return 'integer';
  if (/^(?:decimal|numeric|float[48]?|double|real)\b/.test(type)) return 'number';
  if (/^(?:datetime|timestamp(?:tz)?)\b/.test(type)) return 'timestamp';
  if (/^time(?:tz)?\b/.test(type)) return 'time';
  if (/^jsonb?$/.test(type)) return 'json';
  if (/^(?:string|(?:tiny|medium|long|ci)?text|n?(?:var)?char|character)\b/.test(type)) return 'text';
  return type === 'date' ? 'date' : 'other';
}

/** A type as the database itself spells it. */
export function describeType(sql: string): ColumnType {
  return { sql, family: getTypeFamily(sql.toLowerCase()) };
}

function parseEnumValues(list: string): string[] {
  const values = (list.match(/(?:'[^']*'|"[^"]*"|[^,])+/g) ?? []).map((value) => unquote(value.trim()) ?? value.trim());
  if (values.length > 0 && new Set(values).size === values.length) return values;
  throw new Refusal('INVALID_FIELD', "An enum needs values that differ from each other, as in enum('draft','sent').");
}

/** One of the project's own types, which needs quotes if it has capitals as Prisma's do. */
function findOwnType({ schema, dialect }: ProjectContext, text: string): string | undefined {
  const name = splitTableName(text);
  if (!schema || !name) return undefined;
  const types = [...schema.enums, ...(schema.otherObjects ?? []).filter(({ kind }) => kind === 'type')];
  return findOnSearchPath(schema, types, name) && qualified(name, dialect);
}

/** Maps a portable type to the dialect, and refuses a type of another dialect. Any other passes through. */
export function parseColumnType(given: unknown, context: ProjectContext): ColumnType {
  const { dialect } = context;
  const type = checkFragment(given, 'The type', dialect);
  const [, element = type, brackets = ''] = /^(.*?)\s*((?:\[\d*\])+)$/s.exec(type) ?? [];
  const [, name = '', size = ''] = /^(\w+)\s*(\([\d\s,]+\))?$/.exec(element.toLowerCase()) ?? [];
  const isNativeArray = brackets !== '' && /^(?:int|bool|decimal)$/.test(name);
  const portable = isNativeArray ? element : getPortableType(name, size.replace(/\s/g, ''))?.[dialect];
  const own = portable === undefined ? findOwnType(context, element) : undefined;
  if (own) return { sql: own + brackets, family: 'other' };

  const sql = (portable ?? element) + brackets;
  const refuse = (message: string): never => {
    throw new Refusal('INVALID_FIELD', message);
  };
  if (FOREIGN_TYPES[dialect].test(sql.toLowerCase().replace(/'[^']*'/g, "''"))) {
    refuse(
      `${DIALECT_NAMES[dialect]} has no type ${type}. Use one of its own or a portable one (string, int, decimal(10,2), ` +
        'bool, datetime, uuid, json, binary), or pass --dialect if the database is another.',
    );
  }
  if (dialect === 'mysql' && sql === 'decimal')
    refuse(`MySQL rounds a bare ${type} to whole numbers. Give its precision and scale, as in decimal(10,2).`);
  if (dialect === 'mysql' && /^(?:varchar|character varying)$/i.test(sql))
    refuse(`MySQL needs a length for ${type}. Use string, or string(N).`);
  const [, list] = /^enum\s*\((.*)\)$/is.exec(element) ?? [];
  return {
    sql,
    family: getTypeFamily(type.toLowerCase()),
    ...(list !== undefined && { values: parseEnumValues(list) }),
  };
}

/** Whether the database puts a value of its own in each row. */
export function fillsItself({ sql }: ColumnType): boolean {
  return /^(?:small|big)?serial[248]?$|\b(?:generated|auto_increment)\b/i.test(sql);
}

/** MySQL indexes such a column only by a prefix, and takes its default only in parentheses. */
export function isLargeObject({ sql }: Pick<ColumnType, 'sql'>): boolean {
  return /^(?:(?:tiny|medium|long)?(?:text|blob)|json)\b/i.test(sql);
}
