// Takes the ALTER TABLE of other databases, which recipes and `--safe` hand in, and gives what SQLite can run.
import { Refusal } from '../../support/errors.js';
import type { Warning } from '../../support/findings.js';
import type { SafePlan, SentStatement } from '../adapter.js';
import { findKeyword, findNamedColumns, parseTerms, printTerms, type Term } from '../create-statement.js';
import { applyAndDeriveDown, refuseFailedUp } from '../down.js';
import { findNamed, isSameName, TermReader } from '../lineage.js';
import { buildCatalog, type Catalog, readCatalog, trace, withEmptyCopy } from './catalog.js';
import { type Column, findClause, getParent, listForeignKeys, normalize, quote, type Table } from './definition.js';
import { addPart, applyEdits, type Edit, getEnd, insertAfter, removePart, removeTerms } from './edit.js';
import { formatPlan, listGaps, planChange } from './plan.js';
import { assertKeysHold, assertKeysOff, type Guard } from './rebuild.js';
import type { SqliteSchema } from './scratch.js';
import { isTransactionControl, splitStatements } from './session.js';

const GUARDS: Guard[] = ['none', 'transaction', 'keys off'];
const ALLOW_REWRITE = '-- plop-migration: allow TABLE_REWRITE SQLite has no other way to make this change\n';

const refuse = (why: string): Refusal => new Refusal('UNSUPPORTED_CHANGE', why);
function takeColumn(table: Table, action: TermReader): Column {
  action.take('COLUMN');
  const name = action.takeName();
  const column = findNamed(table.columns, name);
  if (column) return column;
  throw refuse(`The table ${table.name} has no column ${name}.`);
}

/** The table's wanted text, as the actions of ALTER TABLE edit it one by one. */
class Alteration {
  readonly conversions = new Map<string, string>();
  readonly dropped: string[] = [];

  constructor(public table: Table) {}

  apply(action: TermReader): void {
    const { table } = this;
    const text = printTerms(action.terms);
    if (action.take('ADD')) {
      action.take('COLUMN');
      this.table = addPart(table, action.terms);
    } else if (action.take('DROP CONSTRAINT')) {
      const name = action.takeName();
      const clause = table.constraints.find((each) => isSameName(each.name ?? '', name));
      if (!clause) throw refuse(`The table ${table.name} has no constraint ${name}.`);
      this.table = removePart(table, clause.terms);
    } else if (action.take('DROP')) this.dropColumn(takeColumn(table, action).name);
    else if (!action.take('ALTER') || !this.alterColumn(takeColumn(table, action), action)) {
      throw refuse(`"${text}" is no change that a SQLite table can be rebuilt for.`);
    }
  }

  /** The keys and checks that name it go with it. */
  private dropColumn(name: string): void {
    this.dropped.push(name);
    this.table = removePart(this.table, findNamed(this.table.columns, name)!.terms);
    for (
      let clause;
      (clause = this.table.constraints.find(
        ({ kind, body, columns }) => findNamedColumns(kind === 'CHECK' ? body : columns.flat(), [name]).length > 0,
      ));
    ) {
      this.table = removePart(this.table, clause.terms);
    }
  }

  private alterColumn(column: Column, action: TermReader): boolean {
    const setClause = (kind: string, text: string): Edit[] => {
      const clause = findClause(column, kind);
      return [clause ? { ...removeTerms(clause.terms), text } : insertAfter(column.terms, text)];
    };
    let edits: Edit[];
    if (action.take('SET NOT NULL')) edits = findClause(column, 'NOT') ? [] : setClause('NULL', ' NOT NULL');
    else if (action.take('DROP NOT NULL')) edits = setClause('NOT', '');
    else if (action.take('DROP DEFAULT')) edits = setClause('DEFAULT', '');
    else if (action.take('SET DEFAULT'))
      edits = setClause(
        'DEFAULT',
        ` DEFAULT ${action.terms.at(1)?.items ? `(${printTerms(action.terms)})` : printTerms(action.terms)}`,
      );
    else if (action.take('TYPE') || action.take('SET DATA TYPE')) {
      const using = findKeyword(action.terms, 'USING');
      if (using !== -1)
        this.conversions.set(column.name.toLowerCase(), printTerms(action.terms.splice(using).slice(1)));
      edits = [
        {
          start: getEnd([column.terms[0]!]),
          end: getEnd([column.terms[0]!, ...column.type]),
          text: ` ${printTerms(action.terms)}`,
        },
      ];
    } else if (action.take('ADD VALUE')) edits = [this.addValue(column, action)];
    else return false;
    this.table = applyEdits(this.table, edits);
    return true;
  }

  /** SQLite's enum is a check of the form `column IN (…)`. */
  private addValue({ name }: Column, { terms: [value, place, neighbour] }: TermReader): Edit {
    const label = `${this.table.name}.${name}`;
    const lists = this.table.constraints.flatMap(({ kind, body }) => {
      const terms = (kind === 'CHECK' && body[0]!.items![0]) || [];
      return terms.filter(
        (term, at) =>
          term.items &&
          /^IN$/i.test(terms[at - 1]?.text ?? '') &&
          findNamedColumns(terms.slice(at - 2, at - 1), [name]).length > 0,
      );
    });
    if (lists.length !== 1)
      throw refuse(`${label} needs one check of the form "${name} IN (…)", and has ${lists.length}.`);
    const items = lists[0]!.items!;
    const find = (term: Term): Term[] | undefined => items.find((item) => normalize(item) === term.text);
    if (find(value!)) throw refuse(`${label} allows ${value!.text} already.`);
    const next = neighbour ? find(neighbour) : items.at(-1);
    if (!next) throw refuse(`${label} has no value ${neighbour?.text}.`);
    const { start } = next[0]!;
    return /^BEFORE$/i.test(place?.text ?? '')
      ? { start, end: start, text: `${value!.text}, ` }
      : insertAfter(next, `, ${value!.text}`);
  }
}

/** A statement with the comments above it. `table` and `actions` are set for an ALTER TABLE that is no rename. */
interface Piece extends SentStatement {
  comments: string;
  table?: string;
  actions: TermReader[];
}

/** The changes of one table that follow each other are one piece, so that it is rebuilt once. */
function splitPieces(sql: string): Piece[] {
  const pieces: Piece[] = [];
  let position = 0;
  for (const statement of splitStatements(sql)) {
    const start = sql.indexOf(statement.sql, position);
    const comments = sql.slice(position, start).replace(/^[\s;]+/, '');
    position = start + statement.sql.length;
    const reader = TermReader.of(statement.sql, 'sqlite');
    const name = reader.take('ALTER TABLE') ? reader.takeName() : undefined;
    const table = reader.take('RENAME') ? undefined : name;
    const [previous, actions] = [pieces.at(-1), table === undefined ? [] : reader.takeItems()];
    const drops = (each: TermReader): boolean => /^DROP$/i.test(each.terms[0]?.text ?? '');
    // A column that is dropped and added again must not keep its values.
    if (table !== undefined && previous?.table === table && (!previous.actions.some(drops) || actions.every(drops))) {
      previous.actions.push(...actions);
      if (!previous.comments.includes(comments)) previous.comments += comments;
    } else pieces.push({ ...statement, comments, table, actions });
  }
  return pieces;
}

function planPiece(
  { database }: SqliteSchema,
  catalog: Catalog,
  { table: name, actions, comments }: Piece,
): { statements: string[]; guard: Guard } {
  const table = findNamed(catalog.tables, name);
  if (!table || table.isVirtual) throw refuse(`The schema has no plain table ${name}.`);
  const alteration = new Alteration(table);
  for (const action of actions) alteration.apply(action);
  const { dropped, conversions } = alteration;
  const rows = catalog.rows.flatMap((row) => {
    if (row.sql === table.sql) return { ...row, sql: alteration.table.sql };
    const terms = row.type === 'index' && isSameName(row.tableName, table.name) ? parseTerms(row.sql, 'sqlite') : [];
    return findNamedColumns(terms.slice(terms.findIndex(({ items }) => items)), dropped).length > 0 ? [] : row;
  });
  const findValue = (owner: string, column: string): string | undefined =>
    owner !== table.name
      ? undefined
      : findNamed(
            dropped.map((each) => ({ name: each })),
            column,
          )
        ? 'NULL'
        : conversions.get(column.toLowerCase());
  const { options } = database.connection;
  const refuseFault = (fault?: string): void => {
    if (fault) throw refuse(`SQLite cannot make this change to ${table.name}: ${fault}.`);
  };
  refuseFault(withEmptyCopy(options, [], (copy) => copy.attempt(alteration.table.sql)?.message));
  const plan = planChange(options, catalog, { catalog: buildCatalog(rows, catalog), findValue });
  refuseFault(listGaps(plan, 'should have')[0]);
  if (plan.statements.length === 0) throw refuse(`${table.name} is like that already, so there is nothing to change.`);
  // An "allow" comment counts only above the statement that it is about.
  const isMeant = (sql: string): boolean =>
    /^ALTER TABLE/.test(sql) || catalog.tables.some((each) => sql === `DROP TABLE ${quote(each.name)}`);
  const first = plan.statements.find(isMeant);
  const statements = plan.statements.map((sql) => {
    if (!isMeant(sql)) return sql;
    return (
      (sql === first || comments.includes('plop-migration:') ? comments : '') +
      (sql.startsWith('DROP') ? ALLOW_REWRITE : '') +
      sql
    );
  });
  return { statements, guard: plan.guard };
}

export async function expandUp(schema: SqliteSchema, change: string): Promise<{ sql: string; warnings: Warning[] }> {
  const { options } = schema.database.connection;
  const pieces = splitPieces(change).filter(
    ({ sql }) => !isTransactionControl(sql) && !/^PRAGMA\s+foreign_keys\b/i.test(sql),
  );
  let statements: string[] = [];
  let guard: Guard = pieces.length > 1 ? 'transaction' : 'none';
  withEmptyCopy(options, schema.catalog.rows, (copy) => {
    for (const piece of pieces) {
      const planned =
        piece.table === undefined
          ? { statements: [piece.comments + piece.sql], guard }
          : planPiece(schema, readCatalog(copy, schema.catalog), piece);
      guard = GUARDS[Math.max(GUARDS.indexOf(guard), GUARDS.indexOf(planned.guard))]!;
      statements.push(...planned.statements);
      for (const { sql } of planned.statements.flatMap(splitStatements)) {
        const error = copy.attempt(sql);
        if (error) throw refuseFailedUp('the SQL', { line: piece.line, message: error.message, needsCommits: false });
      }
    }
    // A rebuild that was written by hand gets the protection that ours have.
    const after = readCatalog(copy);
    const rebuilt = trace(
      schema.catalog,
      pieces.filter(({ table }) => table === undefined),
    ).tables.filter(({ heir, how }) => heir && how !== 'kept');
    const children = after.tables.filter((table) =>
      listForeignKeys(table).some((key) => findNamed(rebuilt, getParent(key))),
    );
    if (children.length > 0) {
      statements = [...assertKeysOff(schema.catalog), ...statements, ...assertKeysHold(children, after)];
      guard = 'keys off';
    }
  });
  const deletion = (guard as Guard) === 'keys off' && pieces.find(({ sql }) => /^(?:DELETE|REPLACE)\b/i.test(sql));
  if (deletion) {
    throw refuse(
      `The rebuild needs foreign keys off, so the statement at line ${deletion.line} would run no ON DELETE. Give that statement a migration of its own.`,
    );
  }
  return { sql: formatPlan({ statements, guard }, options), warnings: [] };
}

/** SQLite has no step that blocks less, so there is one: whole or not at all, and with no row lost. */
export async function makeSafe(schema: SqliteSchema, text: string): Promise<SafePlan> {
  const { sql, warnings } = await expandUp(schema, text);
  if (sql === '') return { steps: [], warnings };
  const { sql: rollbackContent, rollback } = await applyAndDeriveDown(schema, { file: 'the safe SQL', sql });
  return { steps: [{ suffix: '', content: sql, rollbackContent, afterCommit: false, rollback }], warnings };
}
