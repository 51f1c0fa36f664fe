import type { SchemaDescription } from '../../sql/schema-description.js';
import { addDependents } from '../../sql/uses.js';
import { omitEmpty, parseTerms, readClause } from '../create-statement.js';
import type { State } from './state.js';
import { quote } from './statements.js';
import { describeMysqlTable, type TriggerRow } from './table.js';
import { parseTable } from './table-parts.js';

/** The history does not say what its database is called. */
const SCHEMA = 'default';
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', '0': '\0' };

const readString = (literal = "''"): string =>
  literal.slice(1, -1).replace(/''|\\(.)/gs, (_, escaped?: string) => (escaped ? (ESCAPES[escaped] ?? escaped) : "'"));

export function describeState({ objects, defaults, collation }: State): SchemaDescription {
  const triggers = objects.flatMap(({ name, trigger }): TriggerRow[] => {
    const [timing = '', event = ''] = trigger?.moment.split(' ') ?? [];
    return trigger ? [{ name, tableName: trigger.table, body: trigger.body, timing, event }] : [];
  });
  const tables = objects
    .filter(({ kind }) => kind === 'table')
    .map(({ name, sql }) => {
      const table = parseTable(sql, defaults);
      const columns = table.columns.map((column) => {
        const terms = parseTerms(`${quote(column.name)} ${column.body}`, 'mysql');
        const isRequired = terms.some(({ text }, index) => text === 'NOT' && terms[index + 1]?.text === 'NULL');
        const [isNullable, comment] = [isRequired ? 'NO' : 'YES', readString(readClause(terms, 'COMMENT'))] as const;
        return { ...column, tableName: name, collation: column.collation ?? null, isNullable, comment, terms };
      });
      const own = triggers.filter(({ tableName }) => tableName === name);
      const comment = readString(table.options.COMMENT);
      return describeMysqlTable({
        name,
        type: '',
        schema: SCHEMA,
        collation: table.collation,
        comment,
        sql,
        columns,
        triggers: own,
      });
    });
  const codes = objects
    .filter(({ kind }) => kind !== 'table' && kind !== 'sequence')
    .map(({ kind, name, sql, trigger }) => ({ kind, name, sql: trigger?.body ?? sql, table: trigger?.table ?? null }));
  const otherObjects = objects.flatMap(({ kind, name }) =>
    kind === 'view' || kind === 'sequence' ? { schema: SCHEMA, name, kind } : [],
  );
  return {
    dialect: 'mysql',
    searchPath: [SCHEMA],
    collation,
    tables: addDependents(tables, codes, 'mysql'),
    enums: [],
    ...omitEmpty({ otherObjects }),
  };
}
