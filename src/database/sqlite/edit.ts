// Edits the text of a table in place, so that all else in it stays, comments included.
import { replaceParts } from '../../sql/tokens.js';
import { Refusal } from '../../support/errors.js';
import { findList, parseTerms, printTerms, type Term } from '../create-statement.js';
import { parseTable, startsConstraint, type Table } from './definition.js';

/** A part of a table's text, and what takes its place. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** With the white space before them, but not the comments. */
export function removeTerms(terms: readonly Term[]): Edit {
  const [{ start, gap }, last] = [terms[0]!, terms.at(-1)!];
  const isAlone = /--.*\s*$/.test(gap);
  return {
    start: start - (isAlone ? 0 : gap.length - gap.trimEnd().length),
    end: last.start + last.text.length,
    text: '',
  };
}

export const getEnd = (terms: readonly Term[]): number => terms.at(-1)!.start + terms.at(-1)!.text.length;
export const insertAfter = (terms: readonly Term[], text: string): Edit => ({
  start: getEnd(terms),
  end: getEnd(terms),
  text,
});
const listItems = ({ sql }: Table): Term[][] => findList(parseTerms(sql, 'sqlite'));

/** Behind the comment on the line of the item before it, which is about that item. */
function addItem(table: Table, previous: readonly Term[], text: string): Edit {
  const start = getEnd(previous);
  const [tail, comma, comment = ''] = /^[ \t]*(,?)[ \t]*(--.*)?/.exec(table.sql.slice(start))!;
  const indent = /\n[ \t]*$/.exec(previous[0]!.gap)?.[0] ?? (comment ? '\n' : ' ');
  if (!comment) return insertAfter(previous, `,${indent}${text}`);
  return { start, end: start + tail.length, text: `, ${comment}${indent}${text}${comma}` };
}

/** An item goes with its comma and the comment on its line. A clause goes by itself. */
export function removePart(table: Table, terms: readonly Term[]): Table {
  const items = listItems(table);
  const at = items.findIndex((item) => item[0]!.start === terms[0]!.start && item.length === terms.length);
  if (at === -1) return applyEdits(table, [removeTerms(terms)]);
  if (items.length === 1)
    throw new Refusal('UNSUPPORTED_CHANGE', `${table.name} would have no column left. Drop the table instead.`);
  const isLast = at === items.length - 1;
  const { start, end } = removeTerms(terms);
  const tail = (isLast ? /^(?:[ \t]*--.*)?/ : /^(?:\s|--.*|\/\*[^]*?\*\/)*,(?:[ \t]*--.*)?/).exec(
    table.sql.slice(end),
  )![0];
  const comma = terms[0]!.start - terms[0]!.gap.length - 1;
  return applyEdits(table, [
    ...(isLast ? [{ start: comma, end: comma + 1, text: '' }] : []),
    { start, end: end + tail.length, text: '' },
  ]);
}

export const applyEdits = (table: Table, edits: Edit[]): Table =>
  parseTable(
    table.name,
    replaceParts(table.sql, edits, (_, { text }) => text),
  );

/** A column goes after the last column, and a constraint last. */
export function addPart(table: Table, terms: readonly Term[]): Table {
  const previous = startsConstraint(terms) ? listItems(table).at(-1)! : table.columns.at(-1)!.terms;
  return applyEdits(table, [addItem(table, previous, printTerms(terms))]);
}
