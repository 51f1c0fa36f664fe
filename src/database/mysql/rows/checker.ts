// Turns what each statement asks of a table's rows into queries for the database as it was before the first of them.
import type { SentStatement } from '../../adapter.js';
import { parseTerms, readClause } from '../../create-statement.js';
import { findNamed, isSameName } from '../../lineage.js';
import type { RowCheck } from '../../rows.js';
import { listTables } from '../catalog.js';
import { type Outcome, readTableChange } from '../online.js';
import { isRequired, renameColumns } from '../plan/table-change.js';
import { isIndirect, trace } from '../plan/trace.js';
import type { Session } from '../session.js';
import type { State } from '../state.js';
import { listNamesIn, quote } from '../statements.js';
import { type Column, parseTable, type Table } from '../table-parts.js';
import { type Condition, listConditions } from './conditions.js';

export interface Checker {
  checks: RowCheck[];
  lockedTables: Set<string>;
  /** Every statement must pass through this. `apply` sends it. */
  follow(session: Session, file: string, statement: SentStatement, apply: () => Promise<Outcome>): Promise<Outcome>;
}

const CHANGED = 'an earlier statement changes these rows';

/** What the old rows hold in a column that is added. Nothing where that differs from row to row. */
function findFiller(column: Column): string | undefined {
  const value = readClause(parseTerms(`c ${column.body}`, 'mysql'), 'DEFAULT');
  if (column.isGenerated || column.body.includes('AUTO_INCREMENT') || value?.startsWith('(')) return undefined;
  if (value?.startsWith("'") && /^\w*(?:int|decimal|float|double)/.test(column.type)) return value.slice(1, -1);
  if (value || !isRequired(column)) return value ?? 'NULL';
  return /^enum\(('(?:[^']|'')*')/.exec(column.type)?.[1] ?? (/char|text|binary|blob/.test(column.type) ? "''" : '0');
}

export function createChecker(start: State): Checker {
  const [checks, lockedTables, done] = [[] as RowCheck[], new Set<string>(), [] as SentStatement[]];
  const first = listTables(start);
  const fillers = new Map<string, string | undefined>();

  /** The rows of a table as a query of the first database, with the columns that `sql` names. Else why there is none. */
  function findRows(table: Table, sql: string): { from: string } | { reason: string } {
    const { tables, writes } = trace(first, done);
    const fate = tables.find(({ heir }) => heir === table.name);
    const names = listNamesIn(sql);
    const needed = table.columns.filter(({ name }) => names.includes(name.toLowerCase()));
    const isFilled = done.some(
      (each) =>
        /^(?:INSERT|REPLACE|CREATE[^]*SELECT)\b/i.test(each.sql) &&
        listNamesIn(each.sql).includes(table.name.toLowerCase()),
    );
    if (done.some(isIndirect) || (fate ? fate.how !== 'kept' : isFilled)) return { reason: CHANGED };
    if (!fate) return { from: `(SELECT ${needed.map(({ name }) => `NULL AS ${quote(name)}`).join(', ')} LIMIT 0)` };
    const own = writes.filter((write) => write.table === fate.name);
    const values = needed.map(({ name }) => {
      const origin = fate.columns.find(
        ({ heir, how }) => heir !== undefined && isSameName(heir, name) && how === 'kept',
      );
      const isWritten = own.some(
        ({ verb, columns, statement }) =>
          verb !== 'updates' ||
          (origin ? columns.includes(origin.name) : listNamesIn(statement.sql).includes(name.toLowerCase())),
      );
      const old =
        origin ??
        findNamed(
          first.find((each) => each.name === fate.name)!.columns.filter(({ isGenerated }) => isGenerated),
          name,
        );
      return isWritten ? undefined : old ? quote(old.name) : fillers.get(`${fate.name}.${name}`);
    });
    if (values.includes(undefined)) return { reason: own.length > 0 ? CHANGED : 'the migration computes these values' };
    if (needed.every(({ name }, index) => values[index] === quote(name))) return { from: quote(fate.name) };
    return {
      from: `(SELECT ${needed.map(({ name }, index) => `${values[index]} AS ${quote(name)}`).join(', ')} FROM ${quote(fate.name)})`,
    };
  }

  function writeQuery(
    table: Table,
    { where, key, reference }: Condition,
    parent?: Table,
  ): Pick<RowCheck, 'sql' | 'reason'> {
    const values = key ?? reference?.columns.map((name) => `t.${quote(name)}`);
    const test = where ?? values?.map((value) => `${value} IS NOT NULL`).join(' AND ');
    if (!test) return { reason: 'no query can tell which values the new type takes' };
    const rows = findRows(table, test);
    if ('reason' in rows) return rows;
    const source = `FROM ${rows.from} AS t WHERE ${test}`;
    if (key)
      return {
        sql: `SELECT coalesce(sum(n), 0) FROM (SELECT count(*) AS n ${source} GROUP BY ${key.join(', ')} HAVING count(*) > 1) AS shared`,
      };
    if (!reference) return { sql: `SELECT count(*) ${source}` };
    const match = reference.parentColumns.map((name, index) => `p.${quote(name)} = ${values![index]}`).join(' AND ');
    const parents = parent
      ? findRows(parent, reference.parentColumns.map(quote).join())
      : { reason: 'the other table is not known' };
    return 'reason' in parents
      ? parents
      : { sql: `SELECT count(*) ${source} AND NOT EXISTS (SELECT 1 FROM ${parents.from} AS p WHERE ${match})` };
  }

  const follow: Checker['follow'] = async (session, file, statement, apply) => {
    const show = async (name?: string): Promise<Table | undefined> => {
      const sql = name && (await session.select(`SHOW CREATE TABLE ${quote(name)}`))?.[0]![1];
      return sql ? parseTable(sql, start.defaults) : undefined;
    };
    const name = readTableChange(statement.sql)?.name;
    const fate = name === undefined ? undefined : trace(first, done).tables.find(({ heir }) => heir === name);
    const before = await show(fate && name);
    const outcome = await apply();
    if (outcome.refusal) return outcome;
    done.push(statement);
    if (!before) return outcome;

    lockedTables.add(fate!.name);
    const [own] = trace([before], [statement]).tables;
    const after = await show(own!.heir);
    if (!after) return outcome;
    const kept = own!.columns.filter(({ how }) => how === 'kept');
    const renamed = renameColumns(
      before,
      new Map([[before.name, new Map(kept.map((column) => [column.name, column.heir!]))]]),
    );
    const from = {
      ...renamed,
      columns: renamed.columns.filter((column) => kept.some(({ heir }) => heir === column.name)),
    };
    for (const column of after.columns)
      if (!findNamed(from.columns, column.name)) fillers.set(`${fate!.name}.${column.name}`, findFiller(column));
    const hasKeysOff = (await session.select('SELECT @@foreign_key_checks'))![0]![0] === '0';
    for (const found of listConditions(from, after, statement.sql)) {
      if (found.reference && hasKeysOff) continue;
      const query = writeQuery(after, found, await show(found.reference?.parent));
      checks.push({
        file,
        line: statement.line,
        table: before.name,
        kind: found.kind,
        condition: found.condition,
        ...query,
      });
    }
    return outcome;
  };
  return { checks, lockedTables, follow };
}
