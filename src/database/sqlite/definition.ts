// SQLite keeps each object as the text that made it. This reads that text, and says when two texts mean the same.
import { identifier } from '../../sql/identifiers.js';
import { findKeyword, findList, parseTerms, printTerms, type Term, unquote } from '../create-statement.js';
import { findNamed, isSameName, TermReader } from '../lineage.js';

/** A constraint or other clause, of a column or of the table. */
export interface Clause {
  /** Its first word in capitals. Both forms of a foreign key are FOREIGN, and both of a generated column AS. */
  kind: string;
  name?: string;
  /** With `CONSTRAINT name`. */
  terms: Term[];
  /** What follows the keywords and a key's columns. */
  body: Term[];
  /** Those of a key. */
  columns: Term[][];
}

export interface Column {
  name: string;
  type: Term[];
  terms: Term[];
  clauses: Clause[];
  isGenerated: boolean;
}

export interface Table {
  name: string;
  sql: string;
  columns: Column[];
  /** Its keys and checks, wherever they stand. */
  constraints: Clause[];
  /** Such as `strict`, or all that follows the name of a virtual table. */
  options: string;
  isVirtual: boolean;
}

const CLAUSE_START = /^(?:CONSTRAINT|PRIMARY|NOT|NULL|UNIQUE|CHECK|DEFAULT|COLLATE|REFERENCES|FOREIGN|GENERATED|AS)$/i;
const CONSTRAINT = /^(?:CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN)$/i;
const KINDS: Partial<Record<string, string>> = { REFERENCES: 'FOREIGN', GENERATED: 'AS' };
const SHADOWS: [module: RegExp, suffix: RegExp][] = [
  [/^fts5$/, /^(?:data|idx|content|docsize|config)$/],
  [/^fts[34]$/, /^(?:content|segments|segdir|docsize|stat)$/],
  [/^(?:rtree|geopoly)/, /^(?:node|parent|rowid)$/],
  [/^vec0$/, /^(?:info|chunks|rowids|auxiliary|(?:vector_chunks|metadata[a-z]+)\d+)$/],
];

export const quote = (name: string): string => identifier(name, 'sqlite');

export const isConstraint = ({ kind }: Clause): boolean => CONSTRAINT.test(kind);

export const startsConstraint = ([first]: readonly Term[]): boolean => CONSTRAINT.test(first?.text ?? '');

export function findClause({ clauses }: Column, kind: string): Clause | undefined {
  return clauses.findLast((clause) => clause.kind === kind);
}

/** One spelling for all that differ only in case, quotes, spaces and comments. */
export function normalize(terms: readonly Term[]): string {
  const words = terms.map((term, at) => {
    const name = unquote(term).toLowerCase();
    const quoted = /^["`[]/.test(term.text) && !/^[a-z_]\w*$/.test(name) ? JSON.stringify(name) : name;
    const word = term.items ? `(${term.items.map(normalize).join(', ')})` : term.text[0] === "'" ? term.text : quoted;
    const isJoined = /^[<>=!|]{2}$|^\.|\.$/.test(`${terms[at - 1]?.text.at(-1)}${word[0]}`);
    return at === 0 || isJoined ? word : ` ${word}`;
  });
  return words.join('');
}

export const normalizeSql = (sql: string): string => normalize(TermReader.of(sql, 'sqlite').terms);

/** SQLite needs no comma between two constraints of a table. */
function splitClauses(terms: Term[], column?: Term): Clause[] {
  const groups: Term[][] = [];
  terms.forEach((term, at) => {
    const [before, after] = [terms[at - 1]?.text ?? '', terms[at + 1]?.text ?? ''];
    const continues =
      (/^(?:NOT|DEFAULT|SET|ALWAYS|CONSTRAINT|COLLATE)$/i.test(before) && !/^SET$/i.test(terms[at - 2]?.text ?? '')) ||
      /^CONSTRAINT$/i.test(terms[at - 2]?.text ?? '') ||
      (/^DEFERRABLE$/i.test(after) && /^NOT$/i.test(term.text)) ||
      (!column && /^REFERENCES$/i.test(term.text));
    if (at === 0 || (CLAUSE_START.test(term.text) && !continues)) groups.push([]);
    groups.at(-1)!.push(term);
  });
  return groups.map((group) => {
    const reader = new TermReader([...group]);
    const name = reader.take('CONSTRAINT') ? reader.takeName() : undefined;
    const word = reader.terms.shift()?.text.toUpperCase() ?? 'NULL';
    const kind = KINDS[word] ?? word;
    if (!reader.take('KEY')) reader.take('ALWAYS AS');
    const columns = kind === 'CHECK' ? [] : column ? [[column]] : (reader.takeList() ?? []);
    reader.take('REFERENCES');
    return { kind, name, terms: group, body: reader.terms, columns };
  });
}

export function parseColumn(terms: Term[]): Column {
  const end = terms.findIndex(({ text }, at) => at > 0 && CLAUSE_START.test(text));
  const clauses = end === -1 ? [] : splitClauses(terms.slice(end), terms[0]);
  const type = terms.slice(1, end === -1 ? undefined : end);
  return { name: unquote(terms[0]!), type, terms, clauses, isGenerated: clauses.some(({ kind }) => kind === 'AS') };
}

export function parseTable(name: string, sql: string): Table {
  const terms = parseTerms(sql, 'sqlite');
  const items = findList(terms).filter((item) => item.length > 0);
  if (isSameName(terms[1]!.text, 'VIRTUAL')) {
    const options = normalize(terms.slice(findKeyword(terms, 'USING') + 1));
    const names = items.filter((item) => item[1]?.text !== '=').map((item) => item.find(({ text }) => text !== '+')!);
    return { name, sql, columns: names.map((term) => parseColumn([term])), constraints: [], options, isVirtual: true };
  }
  const columns = items.filter((item) => !startsConstraint(item)).map(parseColumn);
  const own = items.filter(startsConstraint).flatMap((item) => splitClauses(item));
  const constraints = [...columns.flatMap(({ clauses }) => clauses), ...own].filter(isConstraint);
  const tail = normalize(terms.slice(terms.findIndex((term) => term.items) + 1));
  const options = ['strict', 'without rowid'].filter((option) => tail.includes(option)).join(', ');
  return { name, sql, columns, constraints, options, isVirtual: false };
}

/** Without its parentheses. Nothing for a default of NULL. */
export function readDefault(column: Column): Term[] | undefined {
  let value = findClause(column, 'DEFAULT')?.body;
  while (value?.length === 1 && value[0]!.items) value = value[0]!.items[0];
  return value && !isSameName(printTerms(value), 'NULL') ? value : undefined;
}

/** All that a column says, but for its keys and checks. */
export function defineColumn(column: Column): string {
  const say = (kind: string): string | undefined => {
    const clause = findClause(column, kind);
    return clause && `${kind.toLowerCase()} ${normalize(clause.body)}`;
  };
  const value = readDefault(column);
  // A lone name is a string here.
  const isText = value?.length === 1 && /^["`[]|^(?!(?:true|false|current_\w+)$)[a-z_]\w*$/i.test(value[0]!.text);
  const parts = [
    normalize(column.type),
    say('NOT'),
    value && `default ${isText ? `'${unquote(value[0]!).replaceAll("'", "''")}'` : normalize(value)}`,
    say('COLLATE')
      ?.replaceAll("'", '')
      .toLowerCase()
      .replace(/^collate binary$/, ''),
    say('AS')?.replace(/ virtual$/, ''),
  ];
  return parts.filter(Boolean).join(' ');
}

export const listKeyColumns = ({ columns }: Clause): string[] => columns.map(([name]) => unquote(name!));

export const listForeignKeys = ({ constraints }: Table): Clause[] =>
  constraints.filter(({ kind }) => kind === 'FOREIGN');

export const getParent = ({ body }: Clause): string => unquote(body[0]!);

export const findPrimaryKey = ({ constraints }: Table): Clause | undefined =>
  constraints.find(({ kind }) => kind === 'PRIMARY');

/** The parent's columns that a foreign key refers to. */
export function listTargets(key: Clause, tables: readonly Table[]): string[] {
  const parent = findNamed(tables, getParent(key));
  const primaryKey = parent && findPrimaryKey(parent);
  return key.body[1]?.items?.map(([name]) => unquote(name!)) ?? (primaryKey ? listKeyColumns(primaryKey) : []);
}

export function countsUp(table: Table): boolean {
  const key = findPrimaryKey(table);
  return key !== undefined && findKeyword([...key.body, ...key.columns.flat()], 'AUTOINCREMENT') !== -1;
}

/** The column that is the rowid under another name. */
export function findRowidColumn(table: Table): Column | undefined {
  const key = findPrimaryKey(table);
  const column = key?.columns.length === 1 ? findNamed(table.columns, listKeyColumns(key)[0]) : undefined;
  const isAlias = column && normalize(column.type) === 'integer' && findKeyword(key!.body, 'DESC') === -1;
  return isAlias && !table.options.includes('without rowid') ? column : undefined;
}

/** The name that reaches the rowid, unless the table has none. */
export function nameRowid(table: Table): string | undefined {
  if (table.options.includes('without rowid')) return undefined;
  return ['rowid', '_rowid_', 'oid'].find((name) => !findNamed(table.columns, name));
}

/** An ADD COLUMN of it, or a copy that leaves it out, fails where the table has rows. */
export function lacksValue(column: Column, table: Table): boolean {
  return (
    !!findClause(column, 'NOT') && !readDefault(column) && !column.isGenerated && column !== findRowidColumn(table)
  );
}

export function getAffinity({ type }: Column): 'integer' | 'text' | 'blob' | 'real' | 'numeric' {
  const name = normalize(type);
  if (name.includes('int')) return 'integer';
  if (/char|clob|text/.test(name)) return 'text';
  if (/blob|^(?:any)?$/.test(name)) return 'blob';
  return /real|floa|doub/.test(name) ? 'real' : 'numeric';
}

export const getModule = ({ options }: Table): string => options.split(' ')[0]!;

/** Whether a virtual table keeps its data in the table of this name. */
export function isShadowOf(table: Table, name: string): boolean {
  const prefix = `${table.name}_`;
  // A full-text table may name a table of the project's as its content.
  if (!table.isVirtual || !name.startsWith(prefix) || table.sql.includes(name)) return false;
  return SHADOWS.some(([module, suffix]) => module.test(getModule(table)) && suffix.test(name.slice(prefix.length)));
}

/** A full-text table that only indexes another table. */
export const hasExternalContent = ({ options }: Table): boolean => /^fts.*[( ]content = (?!''|"")/.test(options);

export const refersTo = (child: Table, parent: Table): boolean =>
  listForeignKeys(child).some((key) => isSameName(getParent(key), parent.name));

/** Each table comes before those that it refers to, as far as there is no cycle. */
export function sortChildrenFirst(tables: readonly Table[]): Table[] {
  const [seen, sorted] = [new Set<Table>(), [] as Table[]];
  const visit = (table: Table): void => {
    if (seen.has(table)) return;
    seen.add(table);
    tables.filter((child) => refersTo(child, table)).forEach(visit);
    sorted.push(table);
  };
  tables.toReversed().forEach(visit);
  return sorted;
}
