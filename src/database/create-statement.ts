// MySQL and SQLite tell some facts about a table only in the statement that creates it.
import type { ConstraintDescription } from '../sql/schema-description.js';
import { nextToken } from '../sql/tokens.js';

type Dialect = 'mysql' | 'sqlite';

/** A word, a quoted text, a sign, or all that stands in a pair of parentheses. */
export interface Term {
  text: string;
  /** The white space and comments before it. */
  gap: string;
  start: number;
  /** For parentheses: their terms, split at commas. */
  items?: Term[][];
}

const ATTRIBUTE_WORDS = String.raw`INVISIBLE|SRID|STORAGE|COLUMN_FORMAT|\w*ENGINE_ATTRIBUTE|WITH|WITHOUT`;
const ATTRIBUTE = new RegExp(`^(?:${ATTRIBUTE_WORDS}|NOT SECONDARY)`);
const CLAUSE_START = new RegExp(
  `^(?:NOT|NULL|DEFAULT|COLLATE|GENERATED|AUTO_INCREMENT|ON|COMMENT|CHECK|PRIMARY|UNIQUE|REFERENCES|CONSTRAINT|${ATTRIBUTE_WORDS})$`,
  'i',
);

export function parseTerms(sql: string, dialect: Dialect): Term[] {
  let position = 0;
  function readItems(): Term[][] {
    const items: Term[][] = [[]];
    for (let token; (token = nextToken(sql, position, dialect, { singleSigns: true }));) {
      const gap = sql.slice(position, token.start);
      const text = sql.slice(token.start, token.end);
      position = token.end;
      if (text === ')') break;
      const inner = text === '(' && { items: readItems(), text: sql.slice(token.start, position) };
      if (text === ',') items.push([]);
      else items.at(-1)!.push({ gap, text, start: token.start, ...inner });
    }
    return items;
  }
  return readItems().flat();
}

/** The items in the first parentheses: a table's columns and constraints, or the parts of a key. */
export function findList(terms: readonly Term[]): Term[][] {
  return terms.find(({ items }) => items)?.items ?? [];
}

export function printTerms(terms: readonly Term[]): string {
  return terms.map(({ gap, text }, index) => (index === 0 ? text : gap + text)).join('');
}

export function unquote({ text }: Pick<Term, 'text'>): string {
  const quote = text.at(-1)!;
  return /^["'`[]/.test(text) ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

export function findKeyword(terms: readonly Term[], keyword: string): number {
  return terms.findIndex(({ text }) => text.toUpperCase() === keyword);
}

/** In a column's definition: what follows this keyword, up to the next clause. */
export function readClause(terms: readonly Term[], keyword: string): string | undefined {
  const start = findKeyword(terms.slice(1), keyword) + 2;
  if (start === 1) return undefined;
  const end = terms.findIndex(({ text }, index) => index > start && CLAUSE_START.test(text));
  return printTerms(terms.slice(start, end === -1 ? undefined : end));
}

/** In a column's definition: MySQL's rarer clauses, each with its keyword. */
export function listAttributes(terms: readonly Term[]): string[] {
  const starts = terms.flatMap(({ text }, index) => (index > 1 && CLAUSE_START.test(text) ? index : []));
  return starts
    .map((start, place) => printTerms(terms.slice(start, starts[place + 1])))
    .filter((clause) => ATTRIBUTE.test(clause));
}

export function readGeneratedClause(terms: readonly Term[]): string | undefined {
  const expression = readClause(terms, 'AS');
  return expression && `GENERATED ALWAYS AS ${expression}`;
}

/** Those of a table's `columns` that these terms name, at any depth. */
export function findNamedColumns(terms: readonly Term[], columns: readonly string[]): string[] {
  const listNames = (list: readonly Term[]): string[] =>
    list.flatMap((term, index) => {
      if (term.items) return term.items.flatMap(listNames);
      const isCall = list[index + 1]?.items && list[index + 1]?.gap === '';
      return isCall || term.text.startsWith("'") ? [] : [unquote(term).toLowerCase()];
    });
  const names = listNames(terms);
  return columns.filter((column) => names.includes(column.toLowerCase()));
}

/** The checks of a table, whether they stand by themselves or in a column's definition. */
export function describeChecks(items: readonly Term[][], columns: readonly string[]): ConstraintDescription[] {
  return items.flatMap((terms) =>
    terms.flatMap(({ text }, index): ConstraintDescription[] => {
      const condition = terms[index + 1];
      if (text.toUpperCase() !== 'CHECK' || !condition?.items) return [];
      const name = terms[index - 2]?.text.toUpperCase() === 'CONSTRAINT' ? unquote(terms[index - 1]!) : '';
      const end = terms[index + 3]?.text === 'ENFORCED' ? index + 4 : index + 2;
      const definition = `CHECK ${printTerms(terms.slice(index + 1, end))}`;
      return [{ name, type: 'check', columns: findNamedColumns([condition], columns), definition }];
    }),
  );
}

/** A description leaves out the optional keys that would be false or empty. */
export function omitEmpty<Keys extends object>(
  keys: Keys,
): Partial<{ [Key in keyof Keys]: Exclude<Keys[Key], false | null> }> {
  const isEmpty = (value: unknown): boolean => !value || (Array.isArray(value) && value.length === 0);
  return Object.fromEntries(Object.entries(keys).filter(([, value]) => !isEmpty(value))) as never;
}
