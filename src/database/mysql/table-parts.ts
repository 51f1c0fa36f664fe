// A table's parts from SHOW CREATE TABLE, without the spelling that a server's flavour or version adds.
import { memoize } from '../../support/memoize.js';
import { findKeyword, findList, parseTerms, printTerms, type Term, unquote } from '../create-statement.js';
import { listWords, openComments } from './statements.js';

export interface Column {
  name: string;
  type: string;
  /** Set for text, also where it is that of the table. */
  collation?: string;
  /** All that follows the type and the collation. */
  body: string;
  isGenerated: boolean;
}

/** An index or a constraint. `body` is its definition without its name. */
export interface Part {
  name: string;
  body: string;
}

export interface ForeignKey extends Part {
  /** Its columns in parentheses, as an index lists them. */
  list: string;
  columns: string[];
  parent: string;
  parentColumns: string[];
}

export interface Table {
  name: string;
  columns: Column[];
  indexes: Part[];
  foreignKeys: ForeignKey[];
  checks: Part[];
  /** MariaDB's periods. */
  others: string[];
  collation: string;
  /** Such as `'x'` under `COMMENT`. */
  options: Record<string, string>;
  partitioning: string;
}

const TEXT_TYPE = /^(?:(?:var)?char|\w*text|enum|set)\b/;
const USUAL_WIDTH =
  /^(?:(tinyint)\((?:4\)$|3\)(?= unsigned$))|(smallint)\((?:6\)$|5\)(?= unsigned$))|(mediumint)\((?:9\)$|8\)(?= unsigned$))|(int)\((?:11\)$|10\)(?= unsigned$))|(bigint)\(20\)(?! .*zerofill)|(year)\(4\))/;
const MOST_REMEMBERED = 5000;

export const getCharset = (collation: string): string => collation.split('_')[0]!;

/** SHOW CREATE TABLE gives each column, index and constraint a line. */
export const listItems = (sql: string): string[] =>
  sql
    .slice(sql.indexOf('\n') + 1, sql.indexOf('\n)'))
    .split('\n')
    .map((line) => line.trim().replace(/,$/, ''));

export const replaceItems = (sql: string, items: readonly string[]): string =>
  `${sql.slice(0, sql.indexOf('\n'))}\n  ${items.join(',\n  ')}${sql.slice(sql.indexOf('\n)'))}`;

const parsed = new WeakMap<object, Map<string, Table>>();

/** `defaults` has the collation of each character set. The result is shared, and must not be changed. */
export function parseTable(sql: string, defaults: Record<string, string>): Table {
  if (!parsed.has(defaults) || parsed.get(defaults)!.size > MOST_REMEMBERED) parsed.set(defaults, new Map());
  return memoize(parsed.get(defaults)!, sql, () => readTable(sql, defaults));
}

/** MySQL marks each string of an expression with the character set of whichever session last changed the table. */
function print(terms: readonly Term[]): string {
  return printTerms(terms).replace(/'(?:[^'\\]|\\.)*'|`[^`]*`|\b_utf8(?:mb[34])?(?=')/gs, (text) =>
    text.startsWith('_') ? '' : text,
  );
}

function readTable(sql: string, defaults: Record<string, string>): Table {
  const terms = parseTerms(openComments(sql), 'mysql');
  const listAt = terms.findIndex(({ items }) => items);
  const tail = terms.slice(listAt + 1);
  const partitionAt = findKeyword(tail, 'PARTITION');
  const settings = partitionAt === -1 ? tail : tail.slice(0, partitionAt);
  const options = Object.fromEntries(
    settings.flatMap(({ text }, index) =>
      text === '=' ? [[settings[index - 1]!.text, settings[index + 1]!.text]] : [],
    ),
  );
  const { CHARSET: charset = '', COLLATE: collation = defaults[charset] ?? '' } = options;
  for (const name of ['CHARSET', 'COLLATE', 'AUTO_INCREMENT']) delete options[name];
  if (findKeyword(settings, 'VERSIONING') !== -1) options['WITH SYSTEM VERSIONING'] = '';
  const partitioning = partitionAt === -1 ? '' : print(tail.slice(partitionAt)).replace(/ ENGINE = \w+/g, '');

  const table: Table = {
    name: unquote(terms[listAt - 1]!),
    columns: [],
    indexes: [],
    foreignKeys: [],
    checks: [],
    others: [],
    collation,
    options,
    partitioning,
  };
  for (const item of terms[listAt]!.items!) {
    const words = listWords(item);
    const constraint = (): Part => ({ name: unquote(item[1]!), body: print(item.slice(2)) });
    if (words.startsWith('?')) table.columns.push(readColumn(item, collation, defaults));
    else if (words.startsWith('PRIMARY')) table.indexes.push({ name: 'PRIMARY', body: print(item) });
    else if (words.startsWith('CONSTRAINT ? CHECK')) table.checks.push(constraint());
    else if (words.startsWith('CONSTRAINT')) table.foreignKeys.push({ ...constraint(), ...readReference(item) });
    else if (words.startsWith('PERIOD')) table.others.push(print(item));
    else {
      const at = findKeyword(item, 'KEY') + 1;
      table.indexes.push({ name: unquote(item[at]!), body: print(item.toSpliced(at, 1)) });
    }
  }
  return table;
}

function readReference(item: Term[]): Omit<ForeignKey, keyof Part> {
  const target = item.slice(findKeyword(item, 'REFERENCES') + 1);
  const listColumns = (terms: Term[]): string[] => findList(terms).map(([column]) => unquote(column!));
  return {
    list: `(${item[4]!.items!.map(printTerms).join()})`,
    columns: listColumns(item),
    parent: unquote(target[0]!),
    parentColumns: listColumns(target),
  };
}

function readColumn([first, ...terms]: Term[], tableCollation: string, defaults: Record<string, string>): Column {
  const typeEnd = /^\S+ (?:\? )?(?:UNSIGNED )?(?:ZEROFILL )?/.exec(listWords(terms))![0].split(' ').length - 1;
  const type = printTerms(terms.slice(0, typeEnd)).replace(USUAL_WIDTH, '$1$2$3$4$5$6');
  const rest = terms.slice(typeEnd);
  const take = (...words: string[]): string | undefined => {
    const at = rest.findIndex((_, index) => words.every((word, offset) => rest[index + offset]?.text === word));
    return at === -1 ? undefined : rest.splice(at, words.length + 1).at(-1)!.text;
  };
  const charset = take('CHARACTER', 'SET');
  const collation = take('COLLATE') ?? defaults[charset!] ?? tableCollation;
  const spelled = rest.flatMap((term, index): Term[] => {
    const [previous, next] = [rest[index - 1]?.text, rest[index + 1]];
    if (term.text === 'DEFAULT' ? next!.text === 'NULL' : term.text === 'NULL' && previous === 'DEFAULT') return [];
    if (previous === 'current_timestamp' && term.text === '()') return [];
    if (term.text === 'current_timestamp') return [{ ...term, text: 'CURRENT_TIMESTAMP' }];
    // MySQL takes a call as a default only in parentheses.
    const isCall = (at: number): boolean =>
      rest[at - 1]?.text === 'DEFAULT' &&
      /^(?!current_timestamp$)\w+$/i.test(rest[at]!.text) &&
      rest[at + 1]?.gap === '' &&
      rest[at + 1]!.items !== undefined;
    return [{ ...term, text: isCall(index) ? `(${term.text}` : isCall(index - 1) ? `${term.text})` : term.text }];
  });
  const [name, body] = [unquote(first!), print(spelled)];
  const column = { name, type, body, isGenerated: findKeyword(rest, 'GENERATED') !== -1 };
  // This is how MariaDB stores JSON.
  const check = `CHECK (json_valid(${first!.text}))`;
  if (type === 'longtext' && collation === 'utf8mb4_bin' && body.endsWith(check)) {
    return { ...column, type: 'json', body: body.slice(0, -check.length).trimEnd() };
  }
  return TEXT_TYPE.test(type) ? { ...column, collation } : column;
}
