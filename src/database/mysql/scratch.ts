import { MigrationError } from '../../support/errors.js';
import type {
  Delivery,
  Engine,
  Failure,
  FileFailure,
  LoadedSchema,
  Scratch,
  SentStatement,
  SqlFile,
} from '../adapter.js';
import { buildCatalog, isSame, type MysqlCatalog } from './catalog.js';
import { describeState } from './describe.js';
import { watchHazards } from './hazards.js';
import type { Host, Tenant } from './server/host.js';
import { findOverreach } from './server/reach.js';
import { createSession, type Refusal, type Session, toFailure } from './session.js';
import type { State } from './state.js';
import { openComments, splitStatements } from './statements.js';

export type Send = (session: Session, statement: SentStatement) => Promise<Refusal | undefined>;

interface Setting {
  engine: Engine;
  host: Host;
  version: string;
  timeLimitSeconds: number;
}

export interface MysqlScratch extends Scratch, Omit<Setting, 'engine'> {
  tenant: Tenant;
  /** `send` may send a statement in another form. */
  run(delivery: Delivery, send?: Send): Promise<Failure | undefined>;
  readCatalog(): Promise<MysqlCatalog>;
  /** Each session starts from the server's settings, so no migration depends on where the cache let a replay begin. */
  withSession<Result>(work: (session: Session) => Promise<Result>): Promise<Result>;
  /** Another scratch database, which lasts as long as this one. */
  fork(state: State): MysqlScratch;
}

export interface MysqlSchema extends LoadedSchema {
  database: MysqlScratch;
  catalog: MysqlCatalog;
}

/** What a laxer `sql_mode` lets through: zero dates, values that are cut short, loose grouping. */
const STRICTNESS = new Set([1048, 1055, 1067, 1101, 1138, 1265, 1292, 1364, 1366, 1406]);
/** A dump's rows, and the lines by which it makes, chooses and sets up its own database. */
const NOT_LOADED = /^(?:INSERT|REPLACE|(?:DROP|ALTER) DATABASE\s+(?:IF EXISTS )?`)/i;

export function createScratch(setting: Setting, state: State, close?: () => Promise<void>): MysqlScratch {
  const { host, timeLimitSeconds } = setting;
  const tenant = { state };
  const scratch: MysqlScratch = {
    ...setting,
    tenant,
    close: async () => close?.(),
    fork: (other) => createScratch(setting, other),
    readVersion: async () => setting.version,
    withRows: async (sql, work) => (await import('./rows/sample.js')).withRows(scratch, sql, work),
    withSession: (work) =>
      host.enter(tenant, () =>
        host.withSession(async (connection) => {
          await connection.query('SET NAMES utf8mb4');
          return work(createSession(host, connection, timeLimitSeconds));
        }),
      ),

    run: ({ file, sql, recorded, opensTransaction }, send = (session, statement) => session.send(statement.sql)) =>
      scratch.withSession(async (session) => {
        if (opensTransaction) await session.send('START TRANSACTION');
        for (const statement of recorded ?? splitStatements(sql)) {
          const refusal = await send(session, statement);
          if (refusal?.isBeyond)
            throw new MigrationError('SCRATCH_FAILED', `${file}, line ${statement.line}: ${refusal.message}.`);
          if (refusal) return toFailure(refusal, statement.line);
        }
        if (opensTransaction) await session.send('COMMIT');
        return undefined;
      }),

    replay: (text) =>
      scratch.withSession(async (session) => {
        for (const { sql, line } of splitStatements(text)) {
          const refusal = await sendLeniently(session, sql);
          if (refusal) return toFailure(refusal, line);
        }
        await session.send('COMMIT');
        return undefined;
      }),

    load: (files) => scratch.withSession((session) => load(session, files)),
    withUndo: async (work) => work(scratch.fork(await host.read(tenant))),
    readCatalog: async () => buildCatalog(await host.read(tenant)),
    describe: async () => describeState(await host.read(tenant)),
    createComparer: async () => isSame,
    findBlindSpots: async ({ sql: text }) =>
      splitStatements(text).flatMap(({ sql }) => {
        const overreach = findOverreach(sql, host.bounds);
        return overreach?.canSkip ? `${sql.split(/\s+/, 2).join(' ')} was not run, since ${overreach.why}` : [];
      }),
    watchHazards: (options) => watchHazards(scratch, options),
    save: async (catalog: MysqlCatalog) => Buffer.from(JSON.stringify(catalog.state)),
  };
  return scratch;
}

async function sendLeniently(session: Session, sql: string): Promise<Refusal | undefined> {
  const refusal = await session.send(sql);
  if (!STRICTNESS.has(refusal?.errno as number)) return refusal;
  await session.send(`SET sql_mode = ''`);
  return (await session.send(sql)) && refusal;
}

/** What fails is tried again after the rest, since it may need something that is defined later. */
async function load(session: Session, files: readonly SqlFile[]): Promise<FileFailure | undefined> {
  const all = files.flatMap(({ file, sql }) => splitStatements(sql).map((statement) => ({ ...statement, file })));
  const uses = all.filter(({ sql }) => /^USE\b/i.test(sql));
  const isOneDatabase = new Set(uses.map(({ sql }) => sql)).size === 1;
  let pending = all.filter(
    (each) => !NOT_LOADED.test(openComments(each.sql)) && !(isOneDatabase && uses.includes(each)),
  );
  for (;;) {
    await session.send('SET foreign_key_checks = 0');
    const failed = new Map<(typeof all)[number], FileFailure>();
    for (const statement of pending) {
      const refusal = await sendLeniently(session, statement.sql);
      const failure = refusal && { ...toFailure(refusal, statement.line), file: statement.file };
      if (refusal?.isBeyond) return failure;
      if (failure) failed.set(statement, failure);
    }
    if (failed.size === 0 || failed.size === pending.length) return failed.get(pending[0]!);
    pending = [...failed.keys()];
  }
}
