// MySQL and SQLite keep no list of what depends on what, so the SQL of each object has to tell.
import type { Dialect } from './dialect.js';
import type { ColumnDescription, TableDescription } from './schema-description.js';
import { listTokens } from './tokens.js';

/** A view, a trigger or a routine. */
export interface StoredCode {
  kind: string;
  name: string;
  sql: string;
  /** The table of a trigger. */
  table: string | null;
}

interface ReadCode extends StoredCode {
  /** Each as its names and signs, in lower case and without quotes. */
  statements: string[][];
  words: Set<string>;
}

export function labelCode({ kind, name, table }: Omit<StoredCode, 'sql'>): string {
  return table === null ? `${kind} ${name}` : `${kind} ${name} on table ${table}`;
}

/** As PostgreSQL names a column that is computed from another. */
export function labelColumn(column: string, table: string): string {
  return `column ${column} of table ${table}`;
}

function splitIntoWords(sql: string, dialect: Dialect): string[][] {
  const statements: string[][] = [[]];
  for (const { kind, text } of listTokens(sql.toLowerCase(), dialect, { singleSigns: true })) {
    const words = statements.at(-1)!;
    const quote = text.at(-1)!;
    if (kind === 'semicolon') statements.push([]);
    else if (kind === 'word' || kind === 'other') words.push(text);
    else if (quote === "'" || (quote === '"' && dialect === 'mysql')) words.push("'");
    else words.push(text.slice(1, -1).replaceAll(quote + quote, quote));
  }
  return statements;
}

function readCode(code: StoredCode, dialect: Dialect): ReadCode {
  const statements = splitIntoWords(code.sql, dialect);
  const head = statements[0]!;
  // SQLite stores a trigger with its head, where "UPDATE OF a, b ON t" names columns of its own table.
  if (code.table !== null && dialect === 'sqlite') {
    const on = head.indexOf('on');
    const of = head.slice(0, on).indexOf('of');
    const watched = of === -1 ? [] : head.slice(of + 1, on);
    head.splice(0, on + (head[on + 2] === '.' ? 4 : 2), ...watched.flatMap((name) => ['new', '.', name]));
  }
  return { ...code, statements, words: new Set(statements.flat()) };
}

/** Where a statement names one of these tables, and not a column of that name. */
function findTables(words: string[], tables: string[]): number[] {
  return words.flatMap((word, at) => {
    const isColumn = words[at - 1] === 'as' || (words[at - 1] === '.' && /^(?:new|old)$/.test(words[at - 2]!));
    return tables.includes(word) && !isColumn ? at : [];
  });
}

/** The names that a statement takes from these tables, with `*` where it takes all of their columns. */
function listTakenNames(words: string[], tables: string[], isOwnTrigger: boolean): string[] {
  const places = findTables(words, tables);
  const aliases = places.flatMap((at) => [words[at], words[words[at + 1] === 'as' ? at + 2 : at + 1]]);
  const qualifiers = [...aliases, ...(isOwnTrigger ? ['new', 'old'] : [])];
  return words.flatMap((word, at) => {
    const [before = '', after = ''] = [words[at - 1], words[at + 1]];
    if (places.includes(at) && before === 'into' && /^(?:values?|select)$/.test(after)) return '*';
    if (before === '.') return qualifiers.includes(words[at - 2]) ? word : [];
    if (word === '*' && !/^(?:select|distinct|all|,)$/.test(before)) return [];
    return places.length > 0 && before !== 'as' && after !== '.' ? word : [];
  });
}

function addToTable(table: TableDescription, codes: ReadCode[], dialect: Dialect): TableDescription {
  const own = table.name.toLowerCase();
  const listNames = (code: ReadCode, tables: string[]): string[] => {
    const isOwnTrigger = code.table?.toLowerCase() === own;
    if (!isOwnTrigger && !tables.some((name) => code.words.has(name))) return [];
    return code.statements.flatMap((words) => listTakenNames(words, tables, isOwnTrigger));
  };
  // A view that selects * follows the table's columns, and hands them on to whatever reads it.
  const sources = [own];
  for (const source of sources) {
    const views = codes.filter((code) => code.kind === 'view' && listNames(code, [source]).includes('*'));
    sources.push(...views.map(({ name }) => name.toLowerCase()).filter((name) => !sources.includes(name)));
  }
  const takers = codes.map((code) => ({ code, names: listNames(code, sources) }));
  const computed = table.columns.map(({ name, generated, default: value }) => ({
    name,
    words: splitIntoWords(/\([^]*\)/.exec(generated ?? value ?? '')?.[0] ?? '', dialect).flat(),
  }));

  const addToColumn = (column: ColumnDescription): ColumnDescription => {
    const name = column.name.toLowerCase();
    const dependents = [
      ...computed
        .filter(({ words }) => words.some((word, at) => word === name && words[at + 1] !== '('))
        .map((other) => labelColumn(other.name, table.name)),
      ...takers
        .filter(({ code, names }) => names.includes(name) || (code.kind !== 'view' && names.includes('*')))
        .map(({ code }) => labelCode(code)),
    ];
    return dependents.length > 0 ? { ...column, dependents } : column;
  };
  const dependents = codes
    .filter((code) => code.words.has(own) && code.statements.some((words) => findTables(words, [own]).length > 0))
    .map(labelCode);
  return { ...table, columns: table.columns.map(addToColumn), ...(dependents.length > 0 && { dependents }) };
}

/** The tables with what uses them and their columns. It goes by names, so it may list too much. */
export function addDependents(tables: TableDescription[], codes: StoredCode[], dialect: Dialect): TableDescription[] {
  const read = codes.map((code) => readCode(code, dialect));
  return tables.map((table) => addToTable(table, read, dialect));
}

const NAME = String.raw`(?:"[^"]+"|[\w$]+)`;
const CREATION = new RegExp(
  String.raw`\bCREATE\s+(OR\s+REPLACE\s+)?(?:UNLOGGED\s+)?(TABLE|SCHEMA|TYPE|FUNCTION|VIEW|EXTENSION)\s+(IF\s+NOT\s+EXISTS\s+)?(${NAME}(?:\.${NAME})?)`,
  'gi',
);

const COMMENT = /--.*|\/\*\s[^]*?\*\//g;

export interface Creation {
  /** Such as `table auth.users`. The schema `public` is left out. */
  object: string;
  /** It fails if the object is there already. */
  mustBeNew: boolean;
}

/** What SQL creates, as far as its text shows. The parser is not used, since the cache must answer without it. */
export function findCreations(sql: string): Creation[] {
  return [...sql.replace(COMMENT, '').matchAll(CREATION)].map(([, orReplace, kind, ifNotExists, name]) => ({
    object: `${kind} ${name!.replaceAll('"', '').replace(/^public\./, '')}`.toLowerCase(),
    mustBeNew: !orReplace && !ifNotExists,
  }));
}

/** Whether one of `others` would fail once `sql` has run. */
export function clashesWith(sql: string, others: readonly Creation[]): boolean {
  const objects = new Set(findCreations(sql).map(({ object }) => object));
  return others.some(({ object, mustBeNew }) => mustBeNew && objects.has(object));
}
