import { isDumpText } from '../../../sql/client-commands.js';
import type { Failure, FileFailure, SqlFile } from '../../adapter.js';
import { loadableDump } from '../parser/schema-dump.js';
import { splitStatements, type Statement } from '../parser/statements.js';
import { isTransactionStatement } from '../parser/transactions.js';
import { type Database, startNewSession } from './database.js';
import { runStatements } from './run-statements.js';
import { relaxGrant } from './stand-in-roles.js';

type FileStatement = Statement & { file: string };

/** A file, with those that it includes. */
interface PendingFile {
  statements: FileStatement[];
  comesLast: boolean;
  /** Those that have not succeeded yet, each with its last failure if it was tried. */
  pending: Map<FileStatement, Failure | undefined>;
}

const SETS_SESSION = /^(?:(?:RE)?SET\s|SELECT\s+(?:pg_catalog\.)?set_config\b)/i;

// These two statements succeed at any time, but are meant for all objects.
const COMES_FIRST = /\bALTER\s+DEFAULT\s+PRIVILEGES\b/i;
const COMES_LAST = /\bON\s+ALL\s+\w+\s+IN\s+SCHEMA\b/i;
// Run too early, these would succeed and do nothing, or the wrong thing.
const NEVER_OVERTAKES = /^(?:DROP\b|DO\b|ALTER\b[^;]*\bIF\s+EXISTS\b)/i;

/** A round leaves the written order further only when the one before it got nowhere. */
const ROUNDS = [
  { takesLast: false, mayOvertake: false },
  { takesLast: false, mayOvertake: true },
  { takesLast: true, mayOvertake: false },
  { takesLast: true, mayOvertake: true },
];

/**
 * Loads a dump, or files that define a schema, in whatever order works. A file runs until a statement fails, and goes
 * on once the others have had their turn. Only when all files are stuck may a statement overtake one in its own file.
 */
export async function loadDefinitions(database: Database, files: readonly SqlFile[]): Promise<FileFailure | undefined> {
  const groups: SqlFile[][] = [];
  for (const file of files) {
    if (file.continues) groups.at(-1)!.push(file);
    else groups.push([file]);
  }
  const comesFirst = (group: SqlFile[]): number => Number(group.some(({ sql }) => COMES_FIRST.test(sql)));
  const loading = groups
    .toSorted((a, b) => comesFirst(b) - comesFirst(a))
    .map((group) => prepareFile(database, group, groups.length === 1 && group.some(({ sql }) => isDumpText(sql))));
  const countPending = (): number => loading.reduce((sum, { pending }) => sum + pending.size, 0);
  for (let level = 0, left = countPending(); left > 0; left = countPending()) {
    const round = ROUNDS[level];
    if (!round) return findCause(loading);
    for (const file of loading.filter(
      ({ pending, comesLast }) => pending.size > 0 && (round.takesLast || !comesLast),
    )) {
      await runPending(database, file, round.mayOvertake);
    }
    level = countPending() === left ? level + 1 : 0;
  }
  return undefined;
}

function prepareFile({ parser }: Database, parts: SqlFile[], isDump: boolean): PendingFile {
  const statements = parts.flatMap(({ file, sql }) =>
    splitStatements(parser, loadableDump(parser, sql))
      .filter((statement) => !isTransactionStatement(statement))
      .map((statement) => ({ ...(isDump ? relaxGrant(statement) : statement), file })),
  );
  const pending = new Map(statements.map((statement) => [statement, undefined]));
  return { statements, pending, comesLast: parts.some(({ sql }) => COMES_LAST.test(sql)) };
}

async function runPending(
  database: Database,
  { statements, pending }: PendingFile,
  mayOvertake: boolean,
): Promise<void> {
  // A function's body may name a table whose default calls that function.
  await database.pg.exec('SET check_function_bodies = off');
  let isAhead = false;
  // Each turn has a new session, so the file's settings are made again.
  for (const statement of statements.filter((each) => pending.has(each) || SETS_SESSION.test(each.sql))) {
    if (isAhead && (NEVER_OVERTAKES.test(statement.sql) || COMES_LAST.test(statement.sql))) break;
    const failure = await runStatements(database, [statement]);
    if (failure) pending.set(statement, failure);
    else pending.delete(statement);
    if (failure && !mayOvertake) break;
    isAhead ||= failure !== undefined;
  }
  await startNewSession(database);
}

/** One bad statement fails all that depend on it. The cause is one that does not wait for another of them. */
function findCause(files: PendingFile[]): FileFailure {
  const failed = files.flatMap(({ pending }) =>
    [...pending].flatMap(([statement, failure]) =>
      failure ? [{ statement, failure: { ...failure, file: statement.file } }] : [],
    ),
  );
  const isCause = ({ statement, failure }: (typeof failed)[number]): boolean => {
    const missing = /(\w+)"?(?:\(.*\))? does not exist/.exec(failure.message)?.[1];
    if (missing === undefined) return true;
    const creation = new RegExp(`\\bCREATE\\b[^(;]*?\\b(?<!\\b(?:ON|FROM)\\s+\\S*)${missing}\\b`, 'i');
    return !failed.some((other) => other.statement !== statement && creation.test(other.statement.sql));
  };
  return (failed.find(isCause) ?? failed[0]!).failure;
}
