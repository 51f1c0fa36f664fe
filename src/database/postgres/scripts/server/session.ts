import type { Database } from '../../embedded/database.js';
import { prepareStatement } from '../../embedded/stand-ins.js';
import { findNodes } from '../../parser/parse-tree.js';
import type { Statement } from '../../parser/statements.js';
import { withoutConcurrently } from '../../parser/transactions.js';
import type { Client } from './listen.js';
import { decodeMessages, encodeError, encodeMessages, findError, IDLE, type Message } from './messages.js';

/** Makes the request that runs this SQL in place of the client's own. */
export type BuildRequest = (sql: string) => Message[];

export interface Refusal {
  statement: Statement;
  code: string;
  message: string;
}

interface Transaction {
  /** Set where it began inside another one. */
  savepoint?: string;
  /** How many statements were recorded before it. */
  start: number;
  hasFailed?: boolean;
}

/**
 * Lets all connections of a script share the one session that the embedded database has, and records what they run.
 * A transaction that begins inside another connection's, or inside our caller's, becomes a savepoint.
 */
export class Session {
  /** The statements that took effect, in order. */
  readonly recorded: Statement[] = [];
  /** Those that PostgreSQL refused, whether or not the script caught the error. */
  readonly refusals: Refusal[] = [];
  /** Our caller has a transaction open, and will take back what the script does. */
  readonly isNested: boolean;
  private readonly transactions = new Map<Client, Transaction>();
  private savepoints = 0;

  constructor(readonly database: Database) {
    this.isNested = database.pg.isInTransaction();
  }

  /** Without a client, whether any of them has one open. */
  hasTransaction(client?: Client): boolean {
    return client ? this.transactions.has(client) : this.transactions.size > 0;
  }

  async forward(request: Message[]): Promise<Message[]> {
    const reply = await this.database.pg.execProtocolRaw(encodeMessages(request));
    return decodeMessages(Buffer.from(reply)).messages;
  }

  /** `recordAs` is the statement with the values of its parameters. */
  async execute(client: Client, statement: Statement, build: BuildRequest, recordAs = statement): Promise<Message[]> {
    const reply = await this.dispatch(client, statement, build, recordAs);
    const error = findError(reply);
    if (error) this.refusals.push({ statement: recordAs, ...error });
    const transaction = this.transactions.get(client);
    if (transaction) transaction.hasFailed = error !== undefined;
    return reply;
  }

  /** Ends the transactions that the script left open, as a server does when a connection closes. */
  async rollBackAll(): Promise<void> {
    for (const client of [...this.transactions.keys()].reverse()) await this.database.pg.exec(this.rollBack(client));
  }

  private async dispatch(
    client: Client,
    statement: Statement,
    build: BuildRequest,
    recordAs: Statement,
  ): Promise<Message[]> {
    const control = this.translateControl(client, statement);
    if (control !== undefined) return this.forward(build(control));
    if (findNodes(statement.tree, 'CopyStmt').some((copy) => copy.is_from && !copy.filename)) {
      return [encodeError('0A000', 'COPY FROM STDIN cannot be replayed; use INSERT'), IDLE];
    }

    const { pg, parser } = this.database;
    // On a server this statement would run by itself, so its failure must not end another's transaction.
    const isGuest = pg.isInTransaction() && !this.transactions.has(client);
    if (isGuest) await pg.exec('SAVEPOINT guest');
    const runnable = isGuest ? withoutConcurrently(parser, statement) : statement;
    const sql = this.transactions.get(client)?.hasFailed
      ? runnable.sql
      : await prepareStatement(this.database, runnable);
    const reply = await this.forward(build(sql));
    const hasFailed = findError(reply) !== undefined;
    if (isGuest) await pg.exec(hasFailed ? 'ROLLBACK TO guest; RELEASE guest' : 'RELEASE guest');
    if (!hasFailed) this.recorded.push(recordAs);
    return reply;
  }

  /** The SQL to send for a statement that begins or ends a transaction. It is empty where there is nothing to do. */
  private translateControl(client: Client, statement: Statement): string | undefined {
    // The isolation level cannot be set in a savepoint, and means nothing to a single session.
    if (findNodes(statement.tree, 'VariableSetStmt')[0]?.name === 'TRANSACTION') return '';
    const isOpen = this.transactions.has(client);
    switch (findNodes(statement.tree, 'TransactionStmt')[0]?.kind) {
      case 'TRANS_STMT_BEGIN':
      case 'TRANS_STMT_START':
        return isOpen ? '' : this.begin(client, statement);
      case 'TRANS_STMT_COMMIT':
        return isOpen ? this.commit(client, statement) : '';
      case 'TRANS_STMT_ROLLBACK':
        return isOpen ? this.rollBack(client) : '';
      default:
        return undefined;
    }
  }

  private begin(client: Client, statement: Statement): string {
    const savepoint = this.database.pg.isInTransaction() ? `script_${++this.savepoints}` : undefined;
    this.transactions.set(client, { savepoint, start: this.recorded.length });
    if (this.transactions.size === 1) this.recorded.push(statement);
    return savepoint ? `SAVEPOINT ${savepoint}` : 'BEGIN';
  }

  private commit(client: Client, statement: Statement): string {
    // COMMIT would roll a failed transaction back without a word. Any other statement reports that it has failed.
    if (this.transactions.get(client)?.hasFailed) return 'SELECT';
    this.transactions.delete(client);
    if (this.transactions.size > 0) return '';
    this.recorded.push(statement);
    return this.isNested ? '' : 'COMMIT';
  }

  private rollBack(client: Client): string {
    const { savepoint, start } = this.transactions.get(client)!;
    this.transactions.delete(client);
    this.recorded.splice(start);
    return savepoint ? `ROLLBACK TO ${savepoint}` : 'ROLLBACK';
  }
}
