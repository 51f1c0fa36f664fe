import { type Catalog, type CatalogObject, indexObjects, type IsSame } from '../compare.js';
import { getKey, type State, type Stored } from './state.js';
import { type Column, parseTable, type Table } from './table-parts.js';

export interface MysqlCatalog extends Catalog {
  state: State;
}

const ORDER = 'the order of the columns';

export const listTables = ({ objects, defaults }: State): Table[] =>
  objects.flatMap(({ kind, sql }) => (kind === 'table' ? parseTable(sql, defaults) : []));

export const defineColumn = ({ type, collation, body }: Column): string =>
  [type, collation && `COLLATE ${collation}`, body].filter(Boolean).join(' ');

/** Of anything but a table. */
export function defineCode({ sql, trigger }: Stored): string {
  const plain = sql
    .replace(/^CREATE ALGORITHM=UNDEFINED /, 'CREATE ')
    .replace(/^(CREATE \S*? ?)SQL SECURITY DEFINER VIEW/, '$1VIEW');
  return plain.replaceAll('\r\n', '\n') + (trigger && trigger.order > 1 ? ` -- fires as number ${trigger.order}` : '');
}

function listParts(table: Table): CatalogObject[] {
  const parent = `table ${table.name}`;
  const part = (key: string, definition: string, holdsData?: boolean): CatalogObject => ({
    id: key,
    key,
    definition,
    parent,
    holdsData,
  });
  const options = Object.entries(table.options).map(([name, value]) => `${name}=${value}`);
  const definition = [`COLLATE=${table.collation}`, ...options, ...table.others, table.partitioning].join(' ').trim();
  const named = (kind: string, parts: Table['checks']): CatalogObject[] =>
    parts.map(({ name, body }) => part(`${kind} ${table.name}.${name}`, body));
  return [
    { id: parent, key: parent, definition, holdsData: true },
    ...table.columns.map((column) =>
      part(`column ${table.name}.${column.name}`, defineColumn(column), !column.isGenerated),
    ),
    part(`${ORDER} of ${table.name}`, table.columns.map(({ name }) => name).join(', ')),
    ...named('index', table.indexes),
    ...named('foreign key', table.foreignKeys),
    ...named('check', table.checks),
  ];
}

export function buildCatalog(state: State): MysqlCatalog {
  const objects = state.objects.flatMap((object): CatalogObject[] => {
    if (object.kind === 'table') return listParts(parseTable(object.sql, state.defaults));
    const key = getKey(object);
    return [
      { id: key, key, definition: defineCode(object), parent: object.trigger && `table ${object.trigger.table}` },
    ];
  });
  const key = "the database's collation";
  return { ...indexObjects([{ id: key, key, definition: state.collation }, ...objects]), state };
}

/** A column that one side lacks is a difference of its own, and none in the order of the others. */
export const isSame: IsSame = (actual, expected) => {
  if (actual.definition === expected.definition) return true;
  if (!actual.key.startsWith(ORDER)) return false;
  const [is, was] = [actual.definition.split(', '), expected.definition.split(', ')];
  return is.filter((name) => was.includes(name)).join() === was.filter((name) => is.includes(name)).join();
};
