import type { Database } from '../../embedded/database.js';
import { isTransactionStatement } from '../../parser/transactions.js';
import { splitStatements, type Statement } from '../../parser/statements.js';
import { editTokens } from '../../parser/tokens.js';
import { sqlString } from '../../../../sql/quote.js';
import type { Client } from './listen.js';
import {
  decodeParameters,
  decodeStrings,
  encodeStrings,
  findError,
  IDLE,
  type Message,
  replaceParsedSql,
} from './messages.js';
import type { BuildRequest, Session } from './session.js';

const SYNC: Message = { type: 'S', body: Buffer.alloc(0) };
const buildQuery: BuildRequest = (sql) => [{ type: 'Q', body: encodeStrings(sql) }];

/** Runs a client's request one statement at a time, and gives the reply that a server would. */
export async function answerRequest(session: Session, client: Client, request: Message[]): Promise<Message[]> {
  const last = request.at(-1)!;
  // Another client may be next, so a request that only flushes is completed with a Sync.
  const replies = await (last.type === 'Q'
    ? answerQuery(session, client, String(decodeStrings(last.body)[0]))
    : answerExtended(session, client, request.with(-1, SYNC)));
  const results = replies.filter(({ type }) => type !== IDLE.type);
  const ready = session.hasTransaction(client) ? { ...IDLE, body: Buffer.from('T') } : IDLE;
  return last.type === 'H' ? results : [...results, ready];
}

async function answerQuery(session: Session, client: Client, sql: string): Promise<Message[]> {
  const { parser } = session.database;
  const statements = splitStatements(parser, sql);
  const control = (command: string): Promise<Message[]> =>
    session.execute(client, splitStatements(parser, command)[0]!, buildQuery);

  // PostgreSQL runs the statements of one query in one transaction.
  const isImplicit =
    statements.length > 1 && !session.hasTransaction(client) && !statements.some(isTransactionStatement);
  if (isImplicit) await control('BEGIN');
  const replies: Message[][] = [];
  let hasFailed = false;
  for (const statement of statements) {
    const reply = await session.execute(client, statement, buildQuery);
    replies.push(reply);
    hasFailed = findError(reply) !== undefined;
    if (hasFailed) break;
  }
  if (isImplicit) replies.push((await control(hasFailed ? 'ROLLBACK' : 'COMMIT')).filter(({ type }) => type === 'E'));
  return replies.flat();
}

function answerExtended(session: Session, client: Client, request: Message[]): Promise<Message[]> {
  const parse = request.find(({ type }) => type === 'P');
  if (parse) {
    const [name = '', sql = ''] = decodeStrings(parse.body);
    client.prepared.set(name, sql);
  }
  const bind = request.find(({ type }) => type === 'B');
  const sql = bind && client.prepared.get(String(decodeStrings(bind.body)[1]));
  const statements = splitStatements(session.database.parser, sql ?? '');
  // Such a request only fetches more rows, or is empty.
  if (!bind || !sql || statements.length === 0) return session.forward(request);

  // Several statements stay together, for PostgreSQL to refuse.
  const statement = statements.length === 1 ? statements[0]! : { sql, line: 1 };
  const build: BuildRequest = (text) => request.map((one) => (one === parse ? replaceParsedSql(one, text) : one));
  return session.execute(client, statement, build, inlineParameters(session.database, statement, bind));
}

function inlineParameters({ parser }: Database, statement: Statement, bind: Message): Statement {
  const literals = decodeParameters(bind).map((value) => (value === null ? 'NULL' : sqlString(value, 'postgres')));
  if (!statement.tree) return statement;
  const sql = editTokens(parser, statement.sql, ({ text }) =>
    /^\$\d+$/.test(text) ? literals[Number(text.slice(1)) - 1] : undefined,
  );
  return splitStatements(parser, sql)[0]!;
}
