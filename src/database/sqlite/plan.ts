// Alters where SQLite can, and rebuilds where it must. Each statement runs on an empty copy as it is planned.
import { addSemicolon } from '../../sql/statements.js';
import { compare, describeDifference, type Difference, indexObjects } from '../compare.js';
import { findNamedColumns, printTerms } from '../create-statement.js';
import { findNamed, isSameName, type Lineage } from '../lineage.js';
import { type Catalog, findBroken, getKey, listParts, readCatalog, sortForCreation, withEmptyCopy } from './catalog.js';
import type { Connection, ConnectionOptions } from './connection.js';
import {
  type Column,
  findClause,
  hasExternalContent,
  lacksValue,
  listKeyColumns,
  readDefault,
  quote,
  type Table,
} from './definition.js';
import { findFreeName, type Goal, type Guard, planRebuild, type Rename } from './rebuild.js';
import type { SchemaRow } from './table.js';

export interface Plan {
  statements: string[];
  guard: Guard;
  /** The schema with the new names, before anything else is done. */
  renamed: Catalog;
  /** What the statements do not reach. */
  differences: Difference[];
  /** Why a statement that was needed is not among them. */
  errors: string[];
}

class Planner {
  readonly statements: string[] = [];
  readonly errors: string[] = [];

  constructor(
    readonly connection: Connection,
    public current: Catalog,
  ) {}

  run(statements: readonly string[]): void {
    for (const sql of statements) {
      const error = this.connection.attempt(sql);
      if (error) this.errors.push(error.message);
      else this.statements.push(sql);
    }
    if (statements.length > 0) this.current = readCatalog(this.connection, this.current);
  }

  /** Triggers go first, since a view takes its own along. */
  drop(isUnwanted: (row: SchemaRow) => boolean): void {
    const rows = sortForCreation(this.current.rows.toReversed()).filter(
      (row) => row.type !== 'table' && isUnwanted(row),
    );
    const triggersFirst = rows.sort((a, b) => Number(b.type === 'trigger') - Number(a.type === 'trigger'));
    this.run(triggersFirst.map(({ type, name }) => `DROP ${type.toUpperCase()} ${quote(name)}`));
  }

  /** What has the new name already is moved aside, and is dropped later unless it is renamed too. */
  rename(renames: readonly Rename[]): void {
    const pending = renames.map((rename) => ({ ...rename }));
    if (pending.length === 0) return;
    // SQLite renames nothing while a view or trigger is broken.
    const broken = findBroken(this.connection, this.current);
    this.drop(
      (row) =>
        broken.has(getKey(row)) ||
        (row.type !== 'trigger' && pending.some(({ table, to }) => !table && isSameName(to, row.name))),
    );
    for (const rename of pending) {
      const { table, to } = rename;
      const move = (from: string, name: string): void =>
        this.run([
          table === undefined
            ? `ALTER TABLE ${quote(from)} RENAME TO ${quote(name)}`
            : `ALTER TABLE ${quote(table)} RENAME COLUMN ${quote(from)} TO ${quote(name)}`,
        ]);
      const taken = table === undefined ? this.current.rows : (findNamed(this.current.tables, table)?.columns ?? []);
      if (
        findNamed<{ name: string }>(
          taken.filter((item) => !('type' in item && item.type === 'trigger')),
          to,
        )
      ) {
        const aside = findFreeName(`replaced_${to}`, taken);
        move(to, aside);
        for (const other of pending) if (other.table === table && isSameName(other.from, to)) other.from = aside;
      }
      move(rename.from, to);
    }
  }

  /** Adds and drops columns, if that is all it takes. */
  alter(table: Table, wanted: Table, goal: Goal): boolean {
    const names = ({ columns }: Table): string => columns.map(({ name }) => name).join('\0');
    const isDone = (actual: Table): boolean =>
      compare(
        indexObjects(listParts(actual, goal.catalog.tables)),
        indexObjects(listParts(wanted, goal.catalog.tables)),
      ).length === 0 &&
      (!goal.keepsOrder || names(actual) === names(wanted));
    if (wanted.columns.some(({ name }) => goal.findValue?.(wanted.name, name) !== undefined)) return false;
    if (table.sql === wanted.sql || isDone(table)) return true;
    const added = wanted.columns.filter(({ name }) => !findNamed(table.columns, name));
    if (table.isVirtual || !added.every((column) => canAdd(column, wanted))) return false;
    const statements = [
      ...table.columns
        .filter(({ name }) => !findNamed(wanted.columns, name))
        .reverse()
        .map(({ name }) => `DROP COLUMN ${quote(name)}`),
      ...added.map((column) => `ADD COLUMN ${formatAdded(column, added, wanted)}`),
    ].map((action) => `ALTER TABLE ${quote(table.name)} ${action}`);
    this.connection.send('SAVEPOINT attempt');
    const altered =
      statements.every((sql) => !this.connection.attempt(sql)) && readCatalog(this.connection, this.current);
    const works = altered && isDone(findNamed(altered.tables, table.name)!);
    if (works) {
      this.statements.push(...statements);
      this.current = altered;
    } else this.connection.send('ROLLBACK TO attempt');
    this.connection.send('RELEASE attempt');
    return works;
  }
}

/** SQLite refuses these only where the table has rows, so the empty copy cannot tell. */
function canAdd(column: Column, table: Table): boolean {
  const value = readDefault(column);
  const isConstant = !value || /^(?!current_)(?:[-+]?[\w.]+|x?'(?:[^']|'')*'|"[^"]*")$/i.test(printTerms(value));
  const isKey = table.constraints.some(
    (key) => key.kind === 'FOREIGN' && listKeyColumns(key).some((name) => isSameName(name, column.name)),
  );
  const isStored = /\bSTORED$/i.test(printTerms(findClause(column, 'AS')?.body ?? []));
  return isConstant && !(isKey && value) && !isStored && !lacksValue(column, table);
}

/** The column, with those of the table's own constraints that can come along in it. */
function formatAdded(column: Column, added: readonly Column[], table: Table): string {
  const names = added.map(({ name }) => name);
  const inline = table.constraints.flatMap((clause) => {
    const { kind, name, columns, body } = clause;
    const isOwn = table.columns.every(({ clauses }) => !clauses.includes(clause));
    const about = kind === 'CHECK' ? body : kind === 'FOREIGN' && columns.length === 1 ? columns[0]! : [];
    if (!isOwn || findNamedColumns(about, names).at(-1) !== column.name) return [];
    return `${name === undefined ? '' : `CONSTRAINT ${quote(name)} `}${kind === 'CHECK' ? kind : 'REFERENCES'} ${printTerms(body)}`;
  });
  return [printTerms(column.terms), ...inline].join(' ');
}

/** The renames that some statements made, or with `backwards` those that undo them. */
export function listRenames({ tables }: Lineage, backwards = false): Rename[] {
  const pair = ({ name, heir = name }: { name: string; heir?: string }): Rename =>
    backwards ? { from: heir, to: name } : { from: name, to: heir };
  const ofColumns = tables.flatMap((table) =>
    table.columns.map((column) => ({ ...pair(column), table: pair(table).to })),
  );
  return [...tables.map(pair), ...ofColumns].filter(({ from, to }) => from !== to);
}

/** The schema as it is after these renames, which SQLite carries into keys, indexes, views and triggers. */
export function renameInCatalog(options: ConnectionOptions, catalog: Catalog, renames: readonly Rename[]): Catalog {
  return withEmptyCopy(options, catalog.rows, (connection) => {
    const planner = new Planner(connection, catalog);
    planner.rename(renames);
    return planner.current;
  });
}

export function planChange(options: ConnectionOptions, from: Catalog, goal: Goal): Plan {
  const { catalog: wanted } = goal;
  return withEmptyCopy(options, from.rows, (connection) => {
    const planner = new Planner(connection, from);
    planner.drop((row) => !wanted.byKey.has(getKey(row)));
    planner.rename(goal.renames ?? []);
    const renamed = planner.current;
    planner.drop((row) => wanted.byKey.get(getKey(row))?.definition !== renamed.byKey.get(getKey(row))!.definition);

    const replaced = renamed.tables.filter((table) => {
      const counterpart = findNamed(wanted.tables, table.name);
      return !counterpart || !planner.alter(table, counterpart, goal);
    });
    const { statements, guard, checks } = planRebuild(planner.connection, planner.current, goal, replaced);
    planner.run(statements);

    const missing = sortForCreation(wanted.rows).filter((row) => !planner.current.byKey.has(getKey(row)));
    planner.run(missing.map(({ sql }) => sql));
    const unindexed = wanted.tables.filter(
      (table) =>
        hasExternalContent(table) && (findNamed(replaced, table.name) || !findNamed(renamed.tables, table.name)),
    );
    planner.run([
      ...unindexed.map(({ name }) => `INSERT INTO ${quote(name)} (${quote(name)}) VALUES ('rebuild')`),
      ...checks,
    ]);
    return {
      statements: planner.statements,
      guard,
      renamed,
      differences: compare(planner.current, wanted),
      errors: planner.errors,
    };
  });
}

/** One sentence for each thing that the plan misses. `verb` introduces the goal's definition. */
export function listGaps({ differences, errors }: Plan, verb?: string): string[] {
  return [...errors, ...differences.map((difference) => describeDifference(difference, verb))];
}

/** A runner that has a transaction of its own gets this without the BEGIN and COMMIT, unless the PRAGMA needs them. */
export function formatPlan(
  { statements, guard }: Pick<Plan, 'statements' | 'guard'>,
  { sqlite }: ConnectionOptions,
): string {
  const body = statements.map((sql) => addSemicolon(sql, 'sqlite')).join('\n');
  if (guard === 'none') return body;
  if (guard === 'transaction' && sqlite?.keepsBegin) return `SAVEPOINT migration;\n\n${body}\n\nRELEASE migration;`;
  const whole = `BEGIN;\n\n${body}\n\nCOMMIT;`;
  return guard === 'keys off' ? `PRAGMA foreign_keys = OFF;\n${whole}\nPRAGMA foreign_keys = ON;` : whole;
}
