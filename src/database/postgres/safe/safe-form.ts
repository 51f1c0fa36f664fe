import type { Constraint } from 'libpg-query';
import type { Parser } from '../embedded/packages.js';
import { findNodes } from '../parser/parse-tree.js';
import { editTokens } from '../parser/tokens.js';
import { sqlIdent } from '../../../sql/quote.js';
import { cutToBytes } from '../../../support/text/names.js';
import type { Effect, TableChange } from '../hazards/observe/effect.js';
import type { Tables } from '../hazards/observe/observer.js';
import type { Index } from '../hazards/observe/tables.js';
import { removeQuotes } from '../hazards/rules/wording.js';
import { readAlterTable } from './alter-table.js';

/** A statement taken apart into phases, none of which reads a table while it keeps writers out. */
export interface SafeForm {
  /** Quick statements that take the place of the original. */
  preparations?: string[];
  /** Each needs a migration to itself. */
  builds?: { sql: string; index?: string }[];
  /** They read every row, and block nothing once the preparations are committed. */
  validations?: string[];
  /** Quick statements that need the builds and the validations. */
  completions?: string[];
}

export interface Context {
  parser: Parser;
  /** The tables before the migration. */
  existing: Tables;
  /** A concurrent build can have no SET before it, so then it needs its table's full name. */
  setsSearchPath: boolean;
  /** Row security is lifted in the SQL, and in a later step it would hide rows from the check of a foreign key. */
  liftsRowSecurity: boolean;
}

/** One ALTER TABLE with a single action, and what it did. */
interface Action {
  head: string;
  table: string;
  /** To the table that it names. */
  change: TableChange;
  effect: Effect;
}

const NAME_BYTES = 63;

function addSuffix(name: string, suffix: string): string {
  const whole = cutToBytes(removeQuotes(name), NAME_BYTES - suffix.length) + suffix;
  return /^[a-z_][a-z\d_]*$/.test(whole) ? whole : sqlIdent(whole, 'postgres');
}

export function mergeForms(forms: readonly SafeForm[]): Required<SafeForm> {
  return {
    preparations: forms.flatMap(({ preparations = [] }) => preparations),
    builds: forms.flatMap(({ builds = [] }) => builds),
    validations: forms.flatMap(({ validations = [] }) => validations),
    completions: forms.flatMap(({ completions = [] }) => completions),
  };
}

/** Names that the statement leaves to PostgreSQL are taken from its effect. */
export function findSafeForm(effect: Effect, context: Context): SafeForm | undefined {
  const { parser, existing, setsSearchPath, liftsRowSecurity } = context;
  const { statement, changes } = effect;
  const tree = statement.tree!;
  if ('IndexStmt' in tree) return createIndexConcurrently(effect, context);
  if ('ReindexStmt' in tree) return { builds: [{ sql: addConcurrently(parser, statement.sql) }] };
  if (!('AlterTableStmt' in tree)) return undefined;

  const { head, table, actions, slice } = readAlterTable(parser, statement.sql);
  const { command, tokens } = actions[0]!;
  const named = changes.filter(({ before }) => before.bareName === tree.AlterTableStmt.relation!.relname);
  const change = named.find(({ before, after }) => after!.constraints.length > before.constraints.length) ?? named[0];
  if (!change) return undefined;
  const action = { head, table: setsSearchPath ? change.before.name : table, change, effect };
  if (command.subtype === 'AT_ValidateConstraint')
    return liftsRowSecurity ? undefined : { validations: [statement.sql] };
  if (command.subtype === 'AT_SetNotNull') return requireValues(action);
  if (command.subtype !== 'AT_AddConstraint') return undefined;

  const constraint = findNodes(command, 'Constraint')[0]!;
  if (constraint.contype === 'CONSTR_FOREIGN' && liftsRowSecurity) return undefined;
  if (constraint.contype === 'CONSTR_CHECK' || constraint.contype === 'CONSTR_FOREIGN') {
    return validateLater(action, constraint, slice(tokens.slice(constraint.conname ? 3 : 1)));
  }
  if (constraint.indexname) return mergeForms([requireValues(action), { completions: [statement.sql] }]);
  const isUnique = constraint.contype === 'CONSTR_UNIQUE' || constraint.contype === 'CONSTR_PRIMARY';
  return isUnique && !constraint.without_overlaps ? addKeyUsingIndex(action, constraint, existing) : undefined;
}

function addConcurrently(parser: Parser, sql: string): string {
  let isAdded = false;
  return editTokens(parser, sql, ({ text }) => {
    if (isAdded || !/^(?:INDEX|TABLE)$/i.test(text)) return undefined;
    isAdded = true;
    return `${text} ${/[A-Z]/.test(text) ? 'CONCURRENTLY' : 'concurrently'}`;
  });
}

function buildLike({ definition }: Index, name: string, table: string): SafeForm {
  const kind = definition.startsWith('CREATE UNIQUE') ? 'UNIQUE INDEX' : 'INDEX';
  const rest = definition.slice(definition.indexOf(' USING ')).replace(/^ USING btree/, '');
  return { builds: [{ sql: `CREATE ${kind} CONCURRENTLY ${name} ON ${table}${rest}`, index: name }] };
}

function listBuiltIndexes({ changes }: Effect): { index: Index; change: TableChange }[] {
  return changes.flatMap((change) => change.builtIndexes.map((index) => ({ index, change })));
}

function createIndexConcurrently(effect: Effect, { parser, setsSearchPath }: Context): SafeForm | undefined {
  const { sql, tree } = effect.statement;
  const built = listBuiltIndexes(effect);
  // The index is on a new table, and what read an old one was a function that it calls.
  if (built.length === 0) return undefined;
  const forms = built.map(({ index, change }) => buildLike(index, index.name, change.before.name));
  // A partitioned table cannot be indexed concurrently, but it takes over the matching indexes of its partitions.
  const isPartitioned = built[0]!.change.before.bareName !== findNodes(tree, 'IndexStmt')[0]!.relation!.relname;
  if (isPartitioned) return mergeForms([...forms, { completions: [sql] }]);
  return setsSearchPath ? forms[0]! : { builds: [{ sql: addConcurrently(parser, sql), index: built[0]!.index.name }] };
}

/** With a valid check that says the same, SET NOT NULL reads no rows. */
function requireValues({ head, change: { before, after } }: Action): SafeForm {
  const wasNullable = (number: number): boolean =>
    before.columns.some((column) => column.number === number && !column.isNotNull);
  const columns = after!.columns.filter(({ number, isNotNull }) => isNotNull && wasNullable(number));
  return mergeForms(
    columns.map(({ name }) => {
      const check = addSuffix(name, '_is_not_null');
      return {
        preparations: [`${head} ADD CONSTRAINT ${check} CHECK (${name} IS NOT NULL) NOT VALID`],
        validations: [`${head} VALIDATE CONSTRAINT ${check}`],
        completions: [`${head} ALTER COLUMN ${name} SET NOT NULL`, `${head} DROP CONSTRAINT ${check}`],
      };
    }),
  );
}

function validateLater({ head, change, effect }: Action, { contype }: Constraint, definition: string): SafeForm {
  const name = change.after!.constraints.find((constraint) => !change.before.constraints.includes(constraint))!;
  const addAndValidate = (alter: string): SafeForm => ({
    preparations: [`${alter} ADD CONSTRAINT ${name} ${definition} NOT VALID`],
    validations: [`${alter} VALIDATE CONSTRAINT ${name}`],
  });
  if (contype === 'CONSTR_CHECK' || change.before.kind !== 'partitioned table') return addAndValidate(head);
  // Before PostgreSQL 18 a partitioned table takes no NOT VALID key, but it takes over the keys of its partitions.
  const partitions = effect.changes.filter(
    ({ before, after, holdsRows }) => holdsRows && after!.foreignKeys.length > before.foreignKeys.length,
  );
  const forms = partitions.map(({ before }) => addAndValidate(`ALTER TABLE ${before.name}`));
  return mergeForms([...forms, { completions: [`${head} ADD CONSTRAINT ${name} ${definition}`] }]);
}

function addKeyUsingIndex(action: Action, constraint: Constraint, existing: Tables): SafeForm {
  const { change: named, effect } = action;
  const kind = constraint.contype === 'CONSTR_PRIMARY' ? 'PRIMARY KEY' : 'UNIQUE';
  const timing = (constraint.deferrable ? ' DEFERRABLE' : '') + (constraint.initdeferred ? ' INITIALLY DEFERRED' : '');
  const forms = listBuiltIndexes(effect).flatMap(({ index, change }) => {
    const { head, table } =
      change === named ? action : { head: `ALTER TABLE ${change.before.name}`, table: change.before.name };
    // A key that replaces another of its name is built beside it. Adding the key renames the index.
    const isTaken = existing.get(change.before.oid)!.indexes.some(({ name }) => name === index.name);
    const draft = isTaken ? addSuffix(index.name, '_new') : index.name;
    const completions = [`${head} ADD CONSTRAINT ${index.name} ${kind} USING INDEX ${draft}${timing}`];
    return [buildLike(index, draft, table), { completions }];
  });
  const parent = named.before.kind === 'partitioned table' ? [effect.statement.sql] : [];
  return mergeForms([requireValues(action), ...forms, { completions: parent }]);
}
