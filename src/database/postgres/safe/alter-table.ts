import type { AlterTableCmd, ColumnDef, ScanToken } from 'libpg-query';
import type { Parser } from '../embedded/packages.js';
import { findNodes } from '../parser/parse-tree.js';
import { scanTokens } from '../parser/tokens.js';

/** An ALTER TABLE statement in the words of its author. */
export interface AlterTableText {
  /** `ALTER TABLE ONLY users` */
  head: string;
  /** `users` */
  table: string;
  actions: { command: AlterTableCmd; tokens: ScanToken[] }[];
  /** The text from the first of these tokens to the last. */
  slice(tokens: readonly ScanToken[]): string;
}

const KEYS_AND_CHECKS = ['CONSTR_CHECK', 'CONSTR_FOREIGN', 'CONSTR_UNIQUE', 'CONSTR_PRIMARY'];

const isWord = (token: ScanToken | undefined, ...words: string[]): boolean =>
  words.includes(token?.text.toUpperCase() ?? '');

export function readAlterTable(parser: Parser, sql: string): AlterTableText {
  const bytes = Buffer.from(sql);
  const slice = (part: readonly ScanToken[]): string => bytes.toString('utf8', part[0]?.start, part.at(-1)?.end ?? 0);
  const { relation, cmds } = findNodes(parser.parseSync(sql), 'AlterTableStmt')[0]!;
  const tokens = scanTokens(parser, sql).filter(({ tokenName }) => !tokenName.endsWith('_COMMENT'));
  const nameStart = tokens.findIndex(({ start }) => start === relation!.location);
  let nameEnd = nameStart + 1;
  while (isWord(tokens[nameEnd], '.')) nameEnd += 2;
  const headEnd = isWord(tokens[nameEnd], '*', ')') ? nameEnd + 1 : nameEnd;

  const groups: ScanToken[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(headEnd)) {
    depth += Number(isWord(token, '(', '[')) - Number(isWord(token, ')', ']'));
    if (depth === 0 && isWord(token, ',')) groups.push([]);
    else groups.at(-1)!.push(token);
  }
  return {
    head: slice(tokens.slice(0, headEnd)),
    table: slice(tokens.slice(nameStart, nameEnd)),
    actions: findNodes(cmds, 'AlterTableCmd').map((command, index) => ({ command, tokens: groups[index]! })),
    slice,
  };
}

/**
 * The same change as several statements: first all that checks no rows, then one for each key, check and NOT NULL.
 * PostgreSQL also adds those last, wherever they stand in the statement.
 */
export function separateConstraints(parser: Parser, sql: string): string[] {
  const text = readAlterTable(parser, sql);
  const others: string[] = [];
  const constraints: string[] = [];
  for (const { command, tokens } of text.actions) {
    if (command.subtype === 'AT_AddColumn') {
      const [column, ...own] = separateColumnConstraints(text, findNodes(command, 'ColumnDef')[0]!, tokens);
      others.push(column!);
      constraints.push(...own);
    } else {
      const checksRows = ['AT_AddConstraint', 'AT_SetNotNull', 'AT_ValidateConstraint'].includes(command.subtype!);
      (checksRows ? constraints : others).push(text.slice(tokens));
    }
  }
  // A foreign key may point at a unique key that the same statement adds.
  const isForeignKey = (action: string): number => Number(/\bFOREIGN\s+KEY\b/i.test(action));
  constraints.sort((a, b) => isForeignKey(a) - isForeignKey(b));
  const actions = others.length > 0 ? [others.join(',\n  '), ...constraints] : constraints;
  return actions.map((action) => `${text.head} ${action}`);
}

/** The ADD COLUMN action without its keys and checks, and then an action that adds each of them to the table. */
function separateColumnConstraints({ slice }: AlterTableText, column: ColumnDef, tokens: ScanToken[]): string[] {
  const name = tokens.find(({ start }) => start === column.location)!.text;
  // DEFERRABLE and the like are parsed as constraints of their own, but belong to the one before.
  const constraints = findNodes(column.constraints, 'Constraint').filter(({ contype }) => !contype!.includes('_ATTR_'));
  const starts = [...constraints, column.collClause ?? {}]
    .map(({ location = Infinity }) => location)
    .sort((a, b) => a - b);
  const takeClause = (from: number): ScanToken[] => {
    const next = Math.min(...starts.filter((start) => start > from));
    return tokens.filter(({ start }) => start >= from && start < next);
  };
  const moved = constraints
    .filter(({ contype }) => KEYS_AND_CHECKS.includes(contype!))
    .map(({ location }) => location!);
  const kept = [0, ...starts.filter((start) => !moved.includes(start))].map(takeClause).map(slice);
  const added = moved.map(takeClause).map((clause) => {
    const first = isWord(clause[0], 'CONSTRAINT') ? 2 : 0;
    if (isWord(clause[first], 'CHECK')) return ['ADD', slice(clause)];
    if (isWord(clause[first], 'REFERENCES')) {
      return ['ADD', slice(clause.slice(0, first)), `FOREIGN KEY (${name})`, slice(clause.slice(first))];
    }
    let end = first + 1;
    while (isWord(clause[end], 'KEY', 'NULLS', 'DISTINCT') || isWord(clause[end + 1], 'DISTINCT')) end++;
    return ['ADD', slice(clause.slice(0, end)), `(${name})`, slice(clause.slice(end))];
  });
  return [kept, ...added].map((words) => words.filter(Boolean).join(' '));
}
