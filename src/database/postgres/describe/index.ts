import type {
  ColumnDescription,
  ConstraintDescription,
  EnumDescription,
  ForeignKeyDescription,
  IndexDescription,
  OtherObject,
  SchemaDescription,
  TableDescription,
} from '../../../sql/schema-description.js';
import type { Database } from '../embedded/database.js';
import { COLUMNS, CONSTRAINTS, ENUMS, FOREIGN_KEYS, INDEXES, OTHER_OBJECTS, TABLES } from './queries.js';
import { formatTableDefinition, type TableSettings } from './table-definition.js';

type TableRow = TableSettings &
  Pick<
    TableDescription,
    'schema' | 'name' | 'parents' | 'triggers' | 'writeTriggers' | 'forcedRowSecurity' | 'dependents'
  >;
type OfTable<Part> = Part & { tableOid: string };

const REQUIRED_KEYS = new Set(['nullable', 'default', 'unique', 'columns', 'values']);

/** Leaves out the optional keys that say nothing. */
function omitEmptyKeys<Row extends object>(row: Row): Row {
  const isEmpty = (value: unknown): boolean => !value || (Array.isArray(value) && value.length === 0);
  return Object.fromEntries(
    Object.entries(row).filter(([key, value]) => REQUIRED_KEYS.has(key) || !isEmpty(value)),
  ) as Row;
}

async function selectRows<Row extends object>({ pg }: Database, query: string): Promise<Row[]> {
  const { rows } = await pg.query<{ list: Row[] }>(`SELECT coalesce(json_agg(x), '[]') AS list FROM (${query}) x`);
  return rows[0]!.list.map(omitEmptyKeys);
}

/** Gives a function that lists the parts of one table. */
async function selectParts<Part>(database: Database, query: string): Promise<(tableOid: string) => Part[]> {
  const parts = new Map<string, Part[]>();
  for (const { tableOid, ...part } of await selectRows<OfTable<Part>>(database, query)) {
    if (!parts.has(tableOid)) parts.set(tableOid, []);
    parts.get(tableOid)!.push(part as Part);
  }
  return (tableOid) => parts.get(tableOid) ?? [];
}

function keepOwnParts<Part extends { inherited?: boolean }>(parts: Part[]): Part[] {
  return parts.filter(({ inherited }) => !inherited);
}

async function describeTables(database: Database): Promise<TableDescription[]> {
  const listColumns = await selectParts<ColumnDescription>(database, COLUMNS);
  const listIndexes = await selectParts<IndexDescription>(database, INDEXES);
  const listConstraints = await selectParts<ConstraintDescription>(database, CONSTRAINTS);
  const listForeignKeys = await selectParts<ForeignKeyDescription>(database, FOREIGN_KEYS);
  return (await selectRows<OfTable<TableRow>>(database, TABLES)).map((row) => {
    const {
      tableOid,
      schema,
      name,
      partitionBy,
      parents,
      triggers,
      writeTriggers,
      forcedRowSecurity,
      dependents,
      comment,
    } = row;
    const [columns, indexes] = [listColumns(tableOid), listIndexes(tableOid)];
    const [constraints, foreignKeys] = [listConstraints(tableOid), listForeignKeys(tableOid)];
    return {
      schema,
      name,
      primaryKey: constraints.find(({ type }) => type === 'primary key')?.columns ?? [],
      columns,
      indexes,
      foreignKeys,
      definition: formatTableDefinition(row, {
        columns: keepOwnParts(columns),
        constraints: [...keepOwnParts(constraints), ...keepOwnParts(foreignKeys)],
        indexes: keepOwnParts(indexes).filter(({ constraint }) => !constraint),
      }),
      ...omitEmptyKeys({
        constraints,
        partitionBy,
        parents,
        triggers,
        writeTriggers,
        forcedRowSecurity,
        dependents,
        comment,
      }),
    };
  });
}

/** Reads the schema as plain data, and changes nothing. The session's search path must be that of the next migration. */
export async function describeDatabase(database: Database): Promise<SchemaDescription> {
  const searchPath = await selectRows<{ name: string }>(database, 'SELECT unnest(current_schemas(false)) AS name');
  return {
    dialect: 'postgres',
    searchPath: searchPath.map(({ name }) => name),
    tables: await describeTables(database),
    enums: await selectRows<EnumDescription>(database, ENUMS),
    otherObjects: await selectRows<OtherObject>(database, OTHER_OBJECTS),
  };
}
