// Runs a migration on sample rows, and says what happened to them.
import type { Problem } from '../support/findings.js';
import { namesDataGap } from '../database/down.js';
import type { Failure, Scratch } from '../database/adapter.js';
import type { ColumnValues, SampleRun, TableRows, Unfilled } from '../database/rows.js';
import { allowsAnywhere } from '../sql/allow.js';

/** One direction of a migration. */
export interface Runnable {
  /** All of its file. */
  text: string;
  /** What it sends, as far as that is known in advance. */
  sql: string;
  run(database: Scratch): Promise<Failure | undefined>;
}

export interface Loss {
  table: string;
  line: number;
  message: string;
}

export interface RowsProof {
  unfilled: Unfilled[];
  /** Why the up fails on the sample rows, which says nothing about the real ones. */
  refusal?: Unfilled[];
  lostByUp: Loss[];
  lostByDown: Loss[];
  /** The tables and columns, such as `users.bio`, whose rows or values up and then down do not give back. */
  unreturned: string[];
}

const NAME = String.raw`(?:[\w$%.]|"[^"]*"|\x60[^\x60]*\x60|\[[^\]]*\])+`;
const WRITE = new RegExp(
  String.raw`\b(UPDATE(?:\s+OR\s+\w+|\s+IGNORE)?|DELETE(?:\s+${NAME})?\s+FROM|TRUNCATE(?:\s+TABLE)?|(?:MERGE|REPLACE)\s+INTO)\s+(?:ONLY\s+)?(${NAME}(?:\s*,\s*${NAME})*)`,
  'gi',
);

export async function tryOnRows(database: Scratch, up: Runnable, down?: Runnable): Promise<RowsProof | undefined> {
  return database.withRows(`${up.sql}\n${down?.sql ?? ''}`, async ({ unfilled, run, read }) => {
    const proof: RowsProof = { unfilled, lostByUp: [], lostByDown: [], unreturned: [] };
    const before = await read();
    if (before.length === 0) return proof;
    const applied = await run(up.run);
    const reason = `the up fails on them at line ${applied.failure?.line}: ${applied.failure?.message}`;
    if (applied.failure) return { ...proof, refusal: before.map(({ name }) => ({ table: name, reason })) };
    const after = await read();
    proof.lostByUp = findLosses(up, applied, before, after);
    const undone = down && (await run(down.run));
    if (!undone || undone.failure) return proof;
    const returned = await read();
    return {
      ...proof,
      lostByDown: findLosses(down, undone, after, returned).filter(({ table }) => !namesDataGap(down.text, table)),
      unreturned: findChanges(before, returned),
    };
  });
}

function findSame<Item extends { id: string; name: string }>(item: Item, others: readonly Item[]): Item | undefined {
  return others.find(({ id }) => id === item.id) ?? others.find(({ name }) => name === item.name);
}

/** The verbs of the statements that name the table. The text is searched, so that those in a block count too. */
function listWrites(sql: string, { bareName }: TableRows): string[] {
  const namesTable = (names: string): boolean =>
    names.includes('%') ||
    names
      .toLowerCase()
      .replace(/["`[\]]/g, '')
      .split(/[.,]\s*/)
      .includes(bareName.toLowerCase());
  return [...sql.replace(/^\s*--.*/gm, '').matchAll(WRITE)].flatMap(([, verb, names]) =>
    namesTable(names!) ? verb! : [],
  );
}

/** Rows go with a partition that is detached or dropped, and that is what the statement asks for. */
function losesPartition(table: TableRows, now: TableRows, after: readonly TableRows[]): boolean {
  const hasLeft = (part: string): boolean =>
    table.id === now.id ? !now.parts?.includes(part) : after.some(({ id }) => id === part);
  return table.parts?.some(hasLeft) ?? false;
}

function findLosses({ text, sql }: Runnable, { hiddenAt }: SampleRun, before: TableRows[], after: TableRows[]): Loss[] {
  if (allowsAnywhere(text, 'ROWS_LOST')) return [];
  const hidden = hiddenAt === undefined ? '' : ` Row security hides the rows from the statement at line ${hiddenAt}.`;
  return before.flatMap((table) => {
    const now = findSame(table, after);
    const writes = listWrites(sql, table);
    if (!now || losesPartition(table, now, after) || writes.some((verb) => !/^UPDATE/i.test(verb))) return [];
    const report = (what: string): Loss[] => [
      { table: table.name, line: hiddenAt ?? findLine(sql, table), message: what + hidden },
    ];
    if (now.count < table.count) {
      return report(
        `${table.name} loses ${table.count - now.count} of its ${table.count} sample rows, and no DELETE of that table asks for it.`,
      );
    }
    const lost = table.columns.filter((column) => {
      const same = findSame(column, now.columns);
      // A column that takes the name of another was to be filled from it, by statements that saw no row.
      if (same && same.id !== column.id && hiddenAt !== undefined && table.id === now.id) return true;
      return same && same.count < column.count && writes.length === 0;
    });
    const names = lost.map(({ name }) => `${table.name}.${name}`).join(', ');
    return lost.length > 0 ? report(`Sample rows lose their values in ${names}, and no UPDATE asks for it.`) : [];
  });
}

/** Where the table is last named, or else the first statement that can remove rows. */
function findLine(sql: string, { bareName }: TableRows): number {
  const lines = sql.split('\n').map((line) => (line.trimStart().startsWith('--') ? '' : line.toLowerCase()));
  const removes = (line: string): boolean => /\b(?:drop|delete|truncate)\b/.test(line);
  const namesTable = (line: string): boolean => line.includes(bareName.toLowerCase());
  const candidates = [
    (line: string): boolean => removes(line) && namesTable(line),
    removes,
    (line: string): boolean => line.trim() !== '',
  ];
  return candidates.map((test) => lines.findIndex(test)).find((index) => index >= 0)! + 1;
}

function findChanges(before: TableRows[], returned: TableRows[]): string[] {
  return before.flatMap((table) => {
    const now = returned.find(({ name }) => name === table.name);
    // What does not come back at all is a difference of the schema.
    if (!now) return [];
    if (now.count !== table.count) return [table.name];
    const differs = ({ name, digest }: ColumnValues): boolean =>
      now.columns.some((column) => column.name === name && column.digest !== digest);
    return table.columns.filter(differs).map(({ name }) => `${table.name}.${name}`);
  });
}

export function reportLosses(file: string, losses: readonly Loss[], severity: Problem['severity']): Problem[] {
  const accept = 'If that is meant, put "-- plop-migration: allow ROWS_LOST" and the reason in the file.';
  return losses.map(({ line, message }) => ({
    code: 'ROWS_LOST',
    severity,
    files: [file],
    line,
    message: `${message} ${accept}`,
  }));
}
