import { findImplicitCommit } from '../../sql/statements.js';
import type { Problem } from '../../support/findings.js';
import type { HazardWatcher, SentStatement } from '../adapter.js';
import { describeDrop, describeEmptying, describeLostNames, type Hazard, reportHazards, USE_SAFE } from '../hazards.js';
import { isSameName } from '../lineage.js';
import { listTables, type MysqlCatalog } from './catalog.js';
import { applyGently, type Outcome, readTableChange } from './online.js';
import { findEmptiedPartitions, isIndirect, trace } from './plan/trace.js';
import { type Checker, createChecker } from './rows/checker.js';
import type { MysqlScratch } from './scratch.js';
import type { State } from './state.js';

/** Whether a table was there before these statements, perhaps under another name. Only such a table is in use. */
export function isInUse(table: string, before: State, statements: readonly SentStatement[]): boolean {
  return trace(listTables(before), statements).tables.some(
    ({ heir, how }) => heir !== undefined && isSameName(heir, table) && how !== 'replaced',
  );
}

export function watchHazards(database: MysqlScratch, { isSafe }: { isSafe?: boolean }): HazardWatcher {
  const problems: Problem[] = [];
  let checker: Checker | undefined;
  return {
    listProblems: () => problems,
    listChecks: () => checker?.checks ?? [],
    listLockedTables: () => [...(checker?.lockedTables ?? [])],
    async run(up) {
      const before = await database.readCatalog();
      const { follow } = (checker ??= createChecker(before.state));
      const hazards: Hazard[] = [];
      const done: SentStatement[] = [];
      const committed: SentStatement[] = [];
      const failure = await database.run(up, async (session, statement) => {
        const sql = (/^EXECUTE\s+\S+$/i.test(statement.sql) && session.prepared) || statement.sql;
        const change = readTableChange(sql);
        const isWatched = change && isInUse(change.name, before.state, done);
        const outcome = await follow(session, up.file, { sql, line: statement.line }, async (): Promise<Outcome> =>
          isWatched ? applyGently(session, sql, change) : { sql, refusal: await session.send(statement.sql) },
        );
        if (outcome.refusal) return outcome.refusal;
        done.push({ sql, line: statement.line });
        if (findImplicitCommit(sql)) committed.push(statement);
        if (outcome.blocks) hazards.push({ ...describeBlocking(change!.name, outcome), statement });
        const emptied = isWatched && findEmptiedPartitions(sql);
        if (emptied)
          hazards.push({ code: 'DATA_LOSS', statement, message: describeEmptying([`partitions of ${emptied}`]) });
        return undefined;
      });
      hazards.push(...findLosses(before, await database.readCatalog(), done));
      if (committed.length > 1) {
        const wayOut = isSafe
          ? 'They share a session, so they were left together.'
          : `${USE_SAFE}, which gives each a migration of its own.`;
        const message = `${committed.length} statements of this migration commit one by one. If one fails, those before it stay, and the migration cannot be run again. ${wayOut}`;
        hazards.push({ code: 'NOT_ATOMIC', statement: committed[0]!, message });
      }
      problems.push(...reportHazards(up, hazards));
      return failure;
    },
  };
}

function describeBlocking(table: string, { blocks, reason }: Outcome): Omit<Hazard, 'statement'> {
  const why = reason ? ` The server says: ${reason}.` : '';
  const wayOut = 'Run it while the table is not in use, or with an online schema change tool.';
  return blocks === 'index'
    ? { code: 'BLOCKING_INDEX', message: `Writes to ${table} wait until this index is built.${why} ${wayOut}` }
    : {
        code: 'TABLE_REWRITE',
        message: `Every row of ${table} is written again, and writes wait until that is done.${why} ${wayOut}`,
      };
}

function findLosses(before: MysqlCatalog, after: MysqlCatalog, done: readonly SentStatement[]): Hazard[] {
  const { tables, writes } = trace(listTables(before.state), done);
  const isTaken = (name: string): boolean => after.byKey.has(`table ${name}`) || after.byKey.has(`view ${name}`);
  const fates = tables.flatMap((table) => [
    { ...table, label: table.name, isBack: isTaken(table.name) },
    ...table.columns.map((column) => {
      const isBack =
        after.byKey.has(`column ${table.heir}.${column.name}`) || isSameName(column.name, column.heir ?? '');
      return { ...column, label: `${table.name}.${column.name}`, isBack };
    }),
  ]);
  const goneViews = before.state.objects.filter(({ kind, name }) => kind === 'view' && !isTaken(name));
  return [...new Map(done.map((statement) => [statement.line, statement])).values()].flatMap((statement): Hazard[] => {
    const own = fates.filter((fate) => fate.statement?.line === statement.line);
    // A drop in a procedure or a string may have been passed over.
    const isSure = !isIndirect(statement) && !/^(?:SET|CREATE)\b/i.test(statement.sql);
    const dropped = own.filter(({ how, isBack }) => (how === 'dropped' || how === 'replaced') && (isSure || !isBack));
    const views = /^DROP\s+VIEW/i.test(statement.sql)
      ? goneViews.filter(({ name }) => statement.sql.includes(name))
      : [];
    const renamed = own.filter((fate) => !fate.isBack && !dropped.includes(fate));
    const emptied = writes.filter(
      (write) => write.statement.line === statement.line && write.verb === 'deletes' && write.isWhole,
    );
    const found = [
      ['DATA_LOSS', describeDrop, dropped.map(({ label }) => label)],
      ['DATA_LOSS', describeEmptying, emptied.map(({ table }) => table)],
      [
        'BREAKS_RUNNING_CODE',
        describeLostNames,
        [...renamed.map(({ label }) => label), ...views.map(({ name }) => name)],
      ],
    ] as const;
    return found.flatMap(([code, describe, names]) =>
      names.length > 0 ? { code, statement, message: describe(names) } : [],
    );
  });
}
