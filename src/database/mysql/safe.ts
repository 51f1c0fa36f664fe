// One migration for each statement that commits, with the gentlest ALGORITHM and LOCK, and a limit on its wait.
import { addSemicolon } from '../../sql/statements.js';
import type { SafePlan, SafeStep } from '../adapter.js';
import { compare } from '../compare.js';
import { printTerms } from '../create-statement.js';
import { applyAndDeriveDown, refuseFailedUp } from '../down.js';
import { isSame, type MysqlCatalog } from './catalog.js';
import { isInUse } from './hazards.js';
import { applyGently, readTableChange } from './online.js';
import { writeAlter } from './plan/steps.js';
import type { MysqlSchema } from './scratch.js';
import { toFailure } from './session.js';
import { listNamesIn, listWords, readSubject, splitAtCommas, splitStatements, type Statement } from './statements.js';
import { ignore } from './connection.js';

const LOCK_WAIT_SECONDS = 5;
const STANDS_ALONE =
  /^(?:CREATE(?!\s+TEMPORARY)|ALTER|DROP|RENAME|TRUNCATE|INSERT|REPLACE|UPDATE|DELETE|ANALYZE|OPTIMIZE)\b/i;
const CHANGES_ROWS = /^(?:INSERT|REPLACE|UPDATE|DELETE|CALL)\b/i;
const TRANSACTION = /^(?:BEGIN|START\s+TRANSACTION|COMMIT)$/i;

interface Rehearsal {
  /** With their ALGORITHM and LOCK. */
  statements: Statement[];
  blocking: number;
  catalog: MysqlCatalog;
}

export async function makeSafe(schema: MysqlSchema, text: string): Promise<SafePlan> {
  const given = splitStatements(text);
  // Around statements that commit by themselves, a transaction does nothing.
  const needed = given.some(({ sql }) => CHANGES_ROWS.test(sql))
    ? given
    : given.filter(({ sql }) => !TRANSACTION.test(sql));
  // What sets a variable, or reads what the last statement did, must stay in one session with the rest.
  const canSplit = needed.every(({ sql }) => STANDS_ALONE.test(sql) && !/LAST_INSERT_ID|ROW_COUNT/i.test(sql));
  const { statements } = canSplit ? await joinChanges(schema, needed) : await rehearse(schema, needed);
  const steps: SafeStep[] = [];
  let { catalog } = schema;
  for (const group of canSplit ? statements.map((statement) => [statement]) : [statements]) {
    const sql = group
      .map(({ leading, sql }) => leading + addSemicolon(sql, 'mysql'))
      .join('')
      .replace(/^\s*DELIMITER .*/gim, '')
      .trim();
    const scripts = [...schema.scripts, ...steps.map(({ content }) => content)];
    const derived = await applyAndDeriveDown(
      { ...schema, catalog, scripts },
      { file: `the step from line ${group[0]!.line}`, sql },
    );
    catalog = derived.after as MysqlCatalog;
    steps.push({
      suffix: steps.length > 0 ? `step_${steps.length + 1}` : '',
      content: limitWait(sql),
      rollbackContent: limitWait(derived.sql),
      afterCommit: false,
      rollback: derived.rollback,
    });
  }
  return { steps, warnings: [] };
}

/** While a statement waits for a table's lock, every later query of that table waits behind it. */
function limitWait(sql: string): string {
  if (/\block_wait_timeout\s*=/i.test(sql) || splitStatements(sql).every((each) => CHANGES_ROWS.test(each.sql)))
    return sql;
  return `SET SESSION lock_wait_timeout = ${LOCK_WAIT_SECONDS};\n\n${sql}\n\nSET SESSION lock_wait_timeout = DEFAULT;`;
}

async function rehearse(
  { database, catalog: { state } }: MysqlSchema,
  given: readonly Statement[],
): Promise<Rehearsal> {
  const scratch = database.fork(state);
  const statements: Statement[] = [];
  let blocking = 0;
  await scratch.withSession(async (session) => {
    for (const statement of given) {
      const change = readTableChange(statement.sql);
      const outcome =
        change && isInUse(change.name, state, statements)
          ? await applyGently(session, statement.sql, change)
          : undefined;
      const refusal = outcome ? outcome.refusal : await session.send(statement.sql);
      if (refusal) throw refuseFailedUp('content', toFailure(refusal, statement.line));
      statements.push({ ...statement, sql: outcome?.sql ?? statement.sql });
      if (outcome?.blocks) blocking++;
    }
  });
  return { statements, blocking, catalog: await scratch.readCatalog() };
}

/** A change joins an earlier one of its table where the schema ends up the same, and no more of it blocks. */
async function joinChanges(schema: MysqlSchema, given: readonly Statement[]): Promise<Rehearsal> {
  let [statements, best] = [[...given], await rehearse(schema, given)];
  for (const later of given) {
    const at = statements.indexOf(later);
    const table = readTableChange(later.sql)?.name;
    // Rows that are written in between may count on the table as it is there.
    const to = statements.findLastIndex(
      ({ sql }, index) => index < at && (!readSubject(sql) || readSubject(sql)!.name === table),
    );
    const joined = table !== undefined && to !== -1 && join(statements[to]!, later);
    if (!joined) continue;
    const shorter = statements.with(to, joined).toSpliced(at, 1);
    const tried = await rehearse(schema, shorter).catch(ignore);
    if (!tried || tried.blocking > best.blocking || compare(tried.catalog, best.catalog, isSame).length > 0) continue;
    [statements, best] = [shorter, tried];
  }
  return best;
}

/** The statement as clauses of an ALTER TABLE. */
function listClauses(sql: string): string[] | undefined {
  const change = readTableChange(sql);
  if (change?.kind !== 'index') return change?.clauses.map(printTerms);
  const [terms] = splitAtCommas(sql);
  const head = terms!.slice(
    1,
    terms!.findIndex(({ text }) => /^ON$/i.test(text)),
  );
  return [`${change.verb === 'DROP' ? 'DROP' : 'ADD'} ${printTerms(head)} ${printTerms(change.clauses[0]!)}`.trim()];
}

function join(earlier: Statement, later: Statement): Statement | undefined {
  const [first, second] = [listClauses(earlier.sql), listClauses(later.sql)!];
  if (!first) return undefined;
  // A column that is changed twice gives its rows other values than one that is changed once.
  const changed = second.flatMap((clause) => {
    const [terms] = splitAtCommas(clause);
    const isChange = /^(?:ALTER|MODIFY|CHANGE|DROP|RENAME) (?!INDEX|KEY|FOREIGN|PRIMARY|CONSTRAINT|CHECK)/.test(
      listWords(terms!),
    );
    return isChange ? listNamesIn(terms![/^COLUMN$/i.test(terms![1]!.text) ? 2 : 1]!.text) : [];
  });
  const named = first.filter((clause) => !/^DROP\b/i.test(clause)).flatMap(listNamesIn);
  if (changed.some((name) => named.includes(name))) return undefined;
  const leading = [earlier.leading, later.leading]
    .map((text) => text.trim())
    .filter(Boolean)
    .map((text) => `${text}\n`)
    .join('');
  return { ...earlier, leading, sql: writeAlter(readTableChange(earlier.sql)!.name, [...first, ...second]) };
}
