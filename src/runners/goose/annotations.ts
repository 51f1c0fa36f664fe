import { MigrationError } from '../../support/errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { scanStatements } from '../../sql/statements.js';
import { getLineNumber } from '../../support/text/lines.js';
import type { Direction } from '../runner.js';
import { splitIntoCalls } from '../wrapping/queries.js';
import { isInsideQuotes, splitAtMarkers } from '../wrapping/sections.js';

export const MARKERS = { up: /^--\s*\+goose\s*Up[ \t\r]*$/im, down: /^--\s*\+goose\s*Down[ \t\r]*$/im };
export const NO_TRANSACTION = /^--\s*\+goose\s*NO TRANSACTION\s*$/im;
export const STATEMENT_END = /^--\s*\+goose\s*StatementEnd.*/gim;

// goose takes every comment line that holds its name for an annotation, and fails on one that it does not know.
const ANNOTATION = /^[ \t]*--.*\+goose.*\n?/gm;
const STATEMENT_BORDER = /^--\s*\+goose\s*Statement(?:Begin|End)\s*$/i;
const SWITCH = /^--\s*\+goose\s*(?:NO TRANSACTION|ENVSUB O(?:N|FF))\s*$/i;
const BLOCK = /^--\s*\+goose\s*StatementBegin[^]*?^--\s*\+goose\s*StatementEnd.*/gim;

/** Outside StatementBegin and StatementEnd, goose cuts after each line whose last word ends in a semicolon. */
function cutLikeGoose(sql: string): { queries: string[]; rest: string } {
  const queries: string[] = [];
  let rest = '';
  for (const line of sql.split(/\r?\n/)) {
    if (rest === '' && (line === '' || line.trim().startsWith('--'))) continue;
    rest += `${line}\n`;
    if (!/;\s*$/.test(line.replace(/(?:^|\s)--.*/, ''))) continue;
    queries.push(rest);
    rest = '';
  }
  return { queries, rest: rest.trim() };
}

function isCutCorrectly(sql: string, dialect: Dialect): boolean {
  const { queries, rest } = cutLikeGoose(sql);
  const isOneStatement = (query: string): boolean => {
    const [first, second] = scanStatements(query, dialect);
    return first?.ending === 'semicolon' && second === undefined;
  };
  // A line of spaces makes goose take the comments after it for the start of a statement.
  return rest === '' && !/^[ \t]+$/m.test(sql) && queries.every(isOneStatement);
}

/** The SQL without its own StatementBegin and StatementEnd. Refuses any line that goose would misread. */
function removeBorders(sql: string, dialect: Dialect): string {
  return sql.replace(ANNOTATION, (line, offset: number) => {
    if (!isInsideQuotes(sql, offset, dialect)) {
      if (STATEMENT_BORDER.test(line)) return '';
      if (SWITCH.test(line)) return line;
    }
    throw new MigrationError(
      'MARKER_IN_SQL',
      `Line ${getLineNumber(sql, offset)} of the SQL is "${line.trim()}", and goose takes any comment line with "+goose" for an annotation. Remove or reword it. The Up and Down lines are written for you.`,
    );
  });
}

/**
 * Puts StatementBegin and StatementEnd where goose would cut the SQL wrongly. Outside a transaction each query may get
 * another connection, so there PostgreSQL gets all statements as one.
 */
export function markStatements(original: string, dialect: Dialect, runsOutside: boolean): string {
  const sql = removeBorders(original, dialect).trimEnd();
  const mustStayTogether = runsOutside && dialect === 'postgres' && cutLikeGoose(sql).queries.length > 1;
  if (!mustStayTogether && isCutCorrectly(sql, dialect)) return sql;
  return splitIntoCalls(sql, dialect)
    .map((part) =>
      'note' in part ? `-- ${part.note}` : `-- +goose StatementBegin\n${part.sql}\n-- +goose StatementEnd`,
    )
    .join('\n');
}

/** Why goose would fail on a SQL file. */
export function findAnnotationFault(text: string): string | undefined {
  const [up, down] = [text.search(MARKERS.up), text.search(MARKERS.down)];
  if (up === -1 || (down !== -1 && down < up)) return 'goose needs a "-- +goose Up" line before all SQL. Add it.';
  if (/^--\s*\+goose\s*Statement/im.test(text.replace(BLOCK, ''))) {
    return 'A "-- +goose StatementBegin" or "-- +goose StatementEnd" line lacks its partner. Add it.';
  }
  return findCuttingFault(text, 'up');
}

/** Why goose would not send one direction's statements whole. It looks only at the direction that it runs. */
export function findCuttingFault(text: string, direction: Direction): string | undefined {
  const { queries, rest } = cutLikeGoose(splitAtMarkers(text.replace(BLOCK, ''), MARKERS)[direction] ?? '');
  const endsInDollarQuotes = (query: string): boolean =>
    query.replace(/--.*/g, '').split('$$').length % 2 === 0 && !/'.*\$\$.*'/.test(query);
  if (queries.some(endsInDollarQuotes)) {
    return `goose cuts the ${direction} at a semicolon inside $$ quotes. Put "-- +goose StatementBegin" and "-- +goose StatementEnd" around that statement.`;
  }
  if (rest === '') return undefined;
  return `goose fails on "${rest.split('\n')[0]}" in the ${direction}, which does not end in a semicolon. Add one.`;
}
