import { sqlIdent } from '../../sql/quote.js';
import type {
  ColumnDescription,
  ForeignKeyDescription,
  IndexDescription,
  TableDescription,
} from '../../sql/schema-description.js';
import {
  describeChecks,
  findKeyword,
  findList,
  findNamedColumns,
  listAttributes,
  omitEmpty,
  parseTerms,
  printTerms,
  readClause,
  readGeneratedClause,
  type Term,
  unquote,
} from '../create-statement.js';
import { openComments } from './statements.js';

export interface TableRow {
  name: string;
  type: string;
  collation: string | null;
  comment: string;
}

export interface ColumnRow extends TableRow {
  tableName: string;
  isNullable: 'YES' | 'NO';
  /** Its definition, where that is not to be taken from the table's. */
  terms?: Term[];
}

export interface TriggerRow {
  tableName: string;
  name: string;
  timing: string;
  event: string;
  body: string;
}

export interface MysqlTable extends TableRow {
  schema: string;
  /** What SHOW CREATE TABLE gives. It quotes defaults alike on MySQL and MariaDB, which information_schema does not. */
  sql: string;
  columns: ColumnRow[];
  triggers: TriggerRow[];
}

// A character outside the catalog's three-byte UTF-8 shows as one "?" in a list of values, and as four in an expression.
const LOST_CHARACTER = /^ {2}`.*` (?:enum|set)\((?:'(?:[^']|'')*',)*'(?:[^']|'')*\?|\?{4}/m;

/** A remark, if the table's definition may have lost a character. */
export function listLostCharacters({ name, definition }: TableDescription): string[] {
  const remark = `the definition of ${name} has a "?", which is also what the server shows for an emoji. Check any SQL that repeats it.`;
  return LOST_CHARACTER.test(definition) ? [remark] : [];
}

export function describeMysqlTable(table: MysqlTable): TableDescription {
  const { schema, name, sql, triggers, comment } = table;
  const items = findList(parseTerms(openComments(sql), 'mysql'));
  const definitions = new Map(
    items.filter(([first]) => first!.text.startsWith('`')).map((terms) => [unquote(terms[0]!), terms]),
  );
  const names = table.columns.map((column) => column.name);
  const indexes = items
    .filter(([first]) => /^(?:PRIMARY|UNIQUE|FULLTEXT|SPATIAL|VECTOR|KEY)$/.test(first!.text))
    .map((terms) => describeIndex(terms, name, names));
  const statements = [sql.replace(/^(\) ENGINE=\w+) AUTO_INCREMENT=\d+/m, '$1'), ...triggers.map(formatTrigger)];
  return {
    schema,
    name,
    primaryKey: indexes.find((index) => index.name === 'PRIMARY')?.columns ?? [],
    columns: table.columns.map((column) =>
      describeColumn(column, column.terms ?? definitions.get(column.name) ?? [], table),
    ),
    indexes,
    foreignKeys: items
      .filter((terms) => terms[2]?.text === 'FOREIGN')
      .map((terms) => describeForeignKey(terms, schema)),
    definition: statements.map((statement) => `${statement};`).join('\n'),
    ...omitEmpty({
      constraints: describeChecks(items, names),
      collation: table.collation,
      partitionBy: /^(?:\/\*!\d+)? PARTITION BY (.*)/m.exec(sql)?.[1],
      triggers: triggers.map((trigger) => trigger.name),
      comment,
    }),
  };
}

function describeColumn(
  { name, type, isNullable, collation, comment }: ColumnRow,
  terms: Term[],
  table: TableRow,
): ColumnDescription {
  const value = readClause(terms, 'DEFAULT') ?? 'NULL';
  return {
    name,
    type,
    nullable: isNullable === 'YES',
    default: value === 'NULL' ? null : value,
    ...omitEmpty({
      comment,
      collation: collation !== table.collation && collation,
      identity: findKeyword(terms, 'AUTO_INCREMENT') !== -1 && 'AUTO_INCREMENT',
      generated: readGeneratedClause(terms),
      onUpdate: readClause(terms, 'UPDATE'),
      attributes: listAttributes(terms),
    }),
  };
}

function describeIndex(terms: Term[], table: string, tableColumns: string[]): IndexDescription {
  const kind = terms[0]!.text;
  const parts = findList(terms);
  // A part is a column, perhaps with a length or DESC after it, or an expression in parentheses.
  const columns = parts.map(([first]) => (first!.items ? first!.text.slice(1, -1) : unquote(first!)));
  if (kind === 'PRIMARY') return { name: 'PRIMARY', columns, unique: true, definition: '', constraint: true };

  const [name, ...rest] = terms.slice(findKeyword(terms, 'KEY') + 1);
  return {
    name: unquote(name!),
    columns,
    unique: kind === 'UNIQUE',
    definition: `CREATE ${kind === 'KEY' ? '' : `${kind} `}INDEX ${name!.text} ON ${sqlIdent(table, 'mysql')} ${printTerms(rest)}`,
    ...omitEmpty({
      otherColumns: findNamedColumns(parts.flat(), tableColumns).filter((one) => !columns.includes(one)),
    }),
  };
}

function describeForeignKey(terms: Term[], ownSchema: string): ForeignKeyDescription {
  const listColumns = (part: Term[]): string[] => findList(part).map(([column]) => unquote(column!));
  const target = terms.slice(findKeyword(terms, 'REFERENCES') + 1);
  const isQualified = target[1]!.text === '.';
  return {
    name: unquote(terms[1]!),
    columns: listColumns(terms),
    references: {
      schema: isQualified ? unquote(target[0]!) : ownSchema,
      table: unquote(target[isQualified ? 2 : 0]!),
      columns: listColumns(target),
    },
    definition: printTerms(terms.slice(2)),
  };
}

function formatTrigger({ name, timing, event, tableName, body }: TriggerRow): string {
  return `CREATE TRIGGER ${sqlIdent(name, 'mysql')} ${timing} ${event} ON ${sqlIdent(tableName, 'mysql')} FOR EACH ROW ${body}`;
}
