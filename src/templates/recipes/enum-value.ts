import { Refusal } from '../../support/errors.js';
import { sqlString } from '../../sql/quote.js';
import type {
  ColumnDescription,
  EnumDescription,
  SchemaDescription,
  TableDescription,
} from '../../sql/schema-description.js';
import { listComment } from './column-definition.js';
import type { ProjectContext } from './context.js';
import { identifier, NAME_BYTES, parseTableName, qualified, splitTableName } from '../../sql/identifiers.js';
import { avoidTakenNames, objectName } from './object-name.js';
import { findOnSearchPath, shortenName } from './schema-lookup.js';
import { formatDropStatement, listCreateStatements, listPartsOnColumns } from './table-parts.js';

/** Each text is SQL, and statements have no semicolon. */
export interface AddedEnumValue {
  type: string;
  value: string;
  /** Such as ` BEFORE 'admin'`. */
  position: string;
  /** The statements that take the value away again. There are none where that cannot be done. */
  removal: string[];
  /** What keeps the type from being replaced, for a message. */
  dependents: string[];
}

export interface EnumValueOptions {
  value?: unknown;
  before?: unknown;
  after?: unknown;
}

const toLiteral = (text: unknown): string => sqlString(String(text), 'postgres');

/** Each table with those of its columns that have the type, or an array of it. */
function listUses(
  schema: SchemaDescription,
  type: EnumDescription,
): { table: TableDescription; columns: ColumnDescription[] }[] {
  const hasType = (sql: string): boolean =>
    findOnSearchPath(schema, schema.enums, splitTableName(sql.replace(/\[\]$/, ''))) === type;
  return schema.tables
    .map((table) => ({ table, columns: table.columns.filter((column) => hasType(column.type)) }))
    .filter(({ columns }) => columns.length > 0);
}

/** PostgreSQL cannot drop a value, so the down replaces the type by one with the old values. */
function planRemoval(
  project: ProjectContext,
  schema: SchemaDescription,
  type: EnumDescription,
): Pick<AddedEnumValue, 'removal' | 'dependents'> {
  const uses = listUses(schema, type);
  const dependents = uses.flatMap(({ table, columns }) =>
    columns.flatMap(({ name, generated, dependents: users = [] }) =>
      generated || table.partitionBy?.includes(name) ? [...users, `column ${name} of table ${table.name}`] : users,
    ),
  );
  dependents.push(...(type.dependents ?? []));
  if (dependents.length > 0) return { removal: [], dependents: [...new Set(dependents)] };

  const name = shortenName(schema, schema.enums, type);
  const sql = qualified(name, 'postgres');
  const oldName = avoidTakenNames({ ...project, table: type }, objectName(type.name, ['old'], 'enum'));
  // Conditions hold values of the old type, and a foreign key needs one type on both sides. Plain indexes follow along.
  const parts = uses
    .flatMap(({ table, columns }) =>
      listPartsOnColumns(
        schema,
        table,
        columns.map((column) => column.name),
      ),
    )
    .filter(({ index }) => !index || index.partial || index.otherColumns);
  const conversions = uses.flatMap(({ table, columns }) => {
    const changes = columns
      .filter(({ inherited }) => !inherited)
      .flatMap((column) => {
        const quoted = identifier(column.name, 'postgres');
        const convert = `TYPE ${column.type} USING ${quoted}::text::${column.type}`;
        const steps = column.default === null ? [convert] : ['DROP DEFAULT', convert, `SET DEFAULT ${column.default}`];
        return steps.map((step) => `\n  ALTER COLUMN ${quoted} ${step}`);
      });
    return changes.length > 0
      ? `ALTER TABLE ${qualified(shortenName(schema, schema.tables, table), 'postgres')}${changes.join()}`
      : [];
  });
  return {
    removal: [
      ...parts.toReversed().map((part) => formatDropStatement(part, 'postgres')),
      `ALTER TYPE ${sql} RENAME TO ${identifier(oldName, 'postgres')}`,
      `CREATE TYPE ${type.schema === schema.searchPath[0] ? sql : qualified(type, 'postgres')} AS ENUM (${type.values.map(toLiteral).join(', ')})`,
      ...listComment(`TYPE ${sql}`, type.comment),
      ...conversions,
      `DROP TYPE ${qualified({ ...name, name: oldName }, 'postgres')}`,
      ...parts.flatMap((part) => listCreateStatements(part, 'postgres')),
    ],
    dependents: [],
  };
}

export function describeEnumValue(
  project: ProjectContext,
  given: unknown,
  { value, before, after }: EnumValueOptions,
): AddedEnumValue {
  const { schema } = project;
  const name = parseTableName(given, 'postgres');
  const known = schema && findOnSearchPath(schema, schema.enums, name);
  const neighbour = before ?? after;
  const refuse = (message: string): never => {
    throw new Refusal('INVALID_VARIABLE', message);
  };
  if (known && before != null && after != null) refuse('Give --before or --after, not both.');
  if (Buffer.byteLength(String(value)) > NAME_BYTES || String(value).includes('\0'))
    refuse(`A value of an enum has at most ${NAME_BYTES} bytes, and no NUL character.`);
  if (known?.values.includes(String(value))) refuse(`The enum ${name.name} has the value ${toLiteral(value)} already.`);
  if (known && neighbour != null && !known.values.includes(String(neighbour)))
    refuse(`The enum ${name.name} has no value ${toLiteral(neighbour)}. Its values are: ${known.values.join(', ')}.`);
  return {
    type: qualified(name, 'postgres'),
    value: toLiteral(value),
    position: neighbour == null ? '' : ` ${before == null ? 'AFTER' : 'BEFORE'} ${toLiteral(neighbour)}`,
    ...(known ? planRemoval(project, schema, known) : { removal: [], dependents: [] }),
  };
}
