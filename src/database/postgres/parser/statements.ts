import type { Node } from 'libpg-query';
import { removeByteOrderMarks, removeDumpFences } from '../../../sql/client-commands.js';
import type { Parser } from '../embedded/packages.js';

export interface Statement {
  sql: string;
  /** Where it starts in its file, from 1. */
  line: number;
  /** Absent when the parser refused the text. */
  tree?: Node;
}

/** Text that does not parse stays in one piece, so that the database, which is newer, has the last word on it. */
export function splitStatements(parser: Parser, sql: string): Statement[] {
  let parsed;
  try {
    parsed = parser.parseSync(`${sql}\n`).stmts ?? [];
  } catch {
    // A runner fails on these too, which `check` says. They leave no doubt about the schema.
    const plain = removeDumpFences(removeByteOrderMarks(sql, 'postgres'));
    return plain === sql ? [{ sql, line: 1 }] : splitStatements(parser, plain);
  }
  // The parser counts in bytes.
  const bytes = Buffer.from(sql);
  let line = 1;
  let counted = 0;
  return parsed.map(({ stmt, stmt_location: start = 0, stmt_len: length }) => {
    line += countLineBreaks(bytes.toString('utf8', counted, start));
    counted = start;
    return { sql: bytes.toString('utf8', start, length ? start + length : undefined), line, tree: stmt };
  });
}

export function countLineBreaks(text: string): number {
  return text.split('\n').length - 1;
}
