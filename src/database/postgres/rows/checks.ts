// Finds the rows that would stop a statement, from what PostgreSQL was seen to add or change as it ran.
import type { RowCheck } from '../../rows.js';
import type { Parser } from '../embedded/packages.js';
import type { Effect, TouchedTable } from '../hazards/observe/effect.js';
import type { Column, ForeignKey, Table } from '../hazards/observe/tables.js';
import type { ObservedMigration } from '../hazards/rules/rule.js';
import { type Copy, findCopies } from '../parser/copies.js';
import { findNodes } from '../parser/parse-tree.js';
import { findRowWrites } from '../parser/row-writes.js';
import { readAlterTable } from '../safe/alter-table.js';
import { findCastCheck } from './cast-checks.js';
import {
  addColumn,
  type ColumnOrigin,
  computeColumn,
  formatFrom,
  getPlainType,
  listUsedColumns,
  type Origin,
  type Origins,
  startOrigins,
  Unknown,
} from './origins.js';

/** `sql` throws `Unknown` where the rows cannot be counted. */
type Draft = Pick<RowCheck, 'kind' | 'condition'> & { sql(): string };

interface Situation {
  origins: Origins;
  effect: Effect;
  parser: Parser;
  /** Such as "line 3 of 1.sql". */
  place: string;
}

/** The migrations run one after the other, and every check is for the database before the first. */
export function listChecks(
  parser: Parser,
  migrations: readonly Pick<ObservedMigration, 'file' | 'effects' | 'before'>[],
): RowCheck[] {
  const origins = startOrigins(migrations[0]?.before.values() ?? []);
  const routines = new Set<string>();
  return migrations.flatMap(({ file, effects }) =>
    effects.flatMap((effect) => {
      const { line, tree } = effect.statement;
      const situation = { origins, effect, parser, place: `line ${line} of ${file.replace(/.*[\\/]/, '')}` };
      for (const { funcname } of findNodes(tree, 'CreateFunctionStmt'))
        routines.add(findNodes(funcname, 'String').at(-1)!.sval!);
      const copied = followWrites(situation);
      const casts = effect.touched.map((table) => followColumns(situation, table));
      return effect.touched.flatMap((table, index) => {
        const isCopy = copied.includes(table.after.oid);
        if (!isChecked(situation, table) && !isCopy) return [];
        const drafts = [
          ...casts[index]!,
          ...listRuleChecks(situation, isCopy ? { after: table.after } : table, casts.flat().length > 0),
        ];
        return drafts.map((draft) => finish({ file, line, table: table.after.name }, draft, routines));
      });
    }),
  );
}

function finish(
  place: Pick<RowCheck, 'file' | 'line' | 'table'>,
  { sql, ...draft }: Draft,
  routines: Set<string>,
): RowCheck {
  try {
    const query = sql();
    const routine = [...routines].find((name) => query.includes(`${name}(`));
    if (routine) throw new Unknown(`it calls ${routine}, which an earlier statement defines`);
    return { ...place, ...draft, sql: query };
  } catch (error) {
    if (error instanceof Unknown) return { ...place, ...draft, reason: error.message };
    throw error;
  }
}

/** The check of a parent covers its partitions and children. A table that is still empty needs none. */
function isChecked({ origins, effect }: Situation, { after }: TouchedTable): boolean {
  const { name, unknown } = origins.get(after.oid)!;
  const isNamed = ({ bareName }: Table): boolean =>
    JSON.stringify(effect.trees).includes(`"relname":${JSON.stringify(bareName)}`);
  const parent = effect.touched.find((other) => other.after.oid === after.parentOid);
  const isCovered = parent && !isNamed(after) && !hasBound(effect);
  return (name ?? unknown) !== undefined && !isCovered;
}

const hasBound = ({ trees }: Effect): boolean => /"(?:partbound|bound)":/.test(JSON.stringify(trees));

/** Marks the rows that the statement changes as unknown. Returns the OIDs of the tables that it copies rows into. */
function followWrites({ origins, effect, parser, place }: Situation): number[] {
  const { statement, touched } = effect;
  for (const { after } of touched) if (!origins.has(after.oid)) origins.set(after.oid, { columns: new Map() });
  const writes = findRowWrites(parser, [statement]);
  const unknown = `the statement at ${place} changes the rows first`;
  const markAll = (): void => origins.forEach((origin) => (origin.unknown ??= unknown));
  const find = (name?: string): Table | undefined => touched.find(({ after }) => after.bareName === name)?.after;
  if (writes.some(({ verb }) => verb === 'executes')) markAll();

  const copied: number[] = [];
  for (const { before, after, isLockedForWrite } of touched) {
    const origin = origins.get(after.oid)!;
    const family = [
      after,
      ...touched
        .map((other) => other.after)
        .filter(({ oid, parentOid }) => oid === after.parentOid || parentOid === after.oid),
    ];
    const own = writes.filter(
      (write) => 'table' in write && !/casts|converts/.test(write.verb) && family.includes(find(write.table.relname)!),
    );
    // A table that is attached or detached takes its rows along.
    const parent =
      before &&
      before.parentOid !== after.parentOid &&
      origin.name &&
      origins.get((after.parentOid ?? before.parentOid)!);
    if (parent) parent.unknown ??= unknown;
    if (own.length === 0 && !isLockedForWrite) continue;
    const copy = findCopies([statement]).find(({ target }) => find(target.relname) === after);
    const source = copy && find(copy.source.relname);
    const isFirstCopy = source && copy.reads && copy.writes && !copy.isFiltered && !origin.name && !origin.unknown;
    if (source && source !== after) copied.push(after.oid);
    if (isFirstCopy && origins.get(source.oid)!.name)
      origins.set(after.oid, copyOrigin(origins.get(source.oid)!, source, after, copy, unknown));
    else if (after.hasTriggers) markAll();
    else if (own.length > 0 && own.every(({ verb }) => verb === 'updates')) {
      const names = own.flatMap((write) => ('columns' in write ? write.columns : []));
      const changed = after.columns.filter(
        ({ name, isGenerated }) => isGenerated || names.includes(name.replace(/^"|"$/g, '')),
      );
      for (const { number } of changed) origin.columns.set(number, { sql: '', unknown });
    } else origin.unknown ??= unknown;
    for (const child of after.cascadesTo.flatMap((oid) => origins.get(oid) ?? [])) {
      if (own.some(({ verb }) => verb === 'deletes' || verb === 'truncates')) child.unknown ??= unknown;
    }
  }
  return copied;
}

/** A copy of whole columns into an empty table, as in a rebuild, holds the rows of its source. */
function copyOrigin(from: Origin, source: Table, target: Table, copy: Copy, unknown: string): Origin {
  const bare = ({ name }: Column): string => name.replace(/^"|"$/g, '');
  const columns = target.columns.map((column): [number, ColumnOrigin] => {
    const place = copy.writes!.indexOf(bare(column));
    const read = source.columns.find((other) => bare(other) === copy.reads![place]);
    if (read?.type === column.type) return [column.number, from.columns.get(read.number)!];
    return [
      column.number,
      place === -1 && !column.hasDefault ? { sql: `NULL::${getPlainType(column)}` } : { sql: '', unknown },
    ];
  });
  return { ...from, columns: new Map(columns) };
}

/** Follows the columns that the statement adds or converts. Returns the checks of its casts. */
function followColumns({ origins, effect, parser }: Situation, { before, after }: TouchedTable): Draft[] {
  const origin = origins.get(after.oid)!;
  const earlier = { ...origin, columns: new Map(origin.columns) };
  const { tree, sql } = effect.statement;
  const text = tree && 'AlterTableStmt' in tree ? readAlterTable(parser, sql) : undefined;
  const isFamily =
    after.parentOid !== null || findNodes(tree, 'AlterTableStmt')[0]?.relation!.relname === after.bareName;
  return after.columns.flatMap((column): Draft[] => {
    const old = before?.columns.find(({ number }) => number === column.number);
    if (!old) {
      if (!origin.columns.has(column.number)) origin.columns.set(column.number, addColumn(origin, after, column));
      return [];
    }
    const action = text?.actions.find(
      ({ command }) =>
        isFamily && command.subtype === 'AT_AlterColumnType' && command.name === old.name.replace(/^"|"$/g, ''),
    );
    if (!action) {
      if (
        old.typeOid === column.typeOid &&
        old.baseType.replace(/^[^(]*/, '') === column.baseType.replace(/^[^(]*/, '')
      )
        return [];
      const unknown = `a block changes the type of ${after.name}.${column.name}`;
      origin.columns.set(column.number, { sql: '', unknown });
      return [
        {
          kind: 'cast',
          condition: `hold a value in ${column.name} that does not fit ${column.type}`,
          sql: () => refuse(unknown),
        },
      ];
    }
    const start = action.tokens.findIndex((token) => token.text.toUpperCase() === 'USING') + 1;
    const { value, isCut } = readUsing(start === 0 ? old.name : text!.slice(action.tokens.slice(start)), old, column);
    const check = findCastCheck(old, column, value, isCut);
    origin.columns.set(column.number, computeColumn(earlier, before!, `(${value})::${getPlainType(column)}`));
    if (!check) return [];
    const from = (): string => formatFrom(earlier, before!, value);
    return [
      {
        kind: check.kind,
        condition: check.condition,
        sql: () => ('where' in check ? count(from(), check.where) : check.count(from())),
      },
    ];
  });
}

/** Takes the casts to the new type off an expression, since that type may not be there yet. */
function readUsing(using: string, old: Column, { type, labels }: Column): { value: string; isCut: boolean } {
  const name = type.replace(/^.*\.|\[\]$|"/g, '').replace(/\W/g, '\\$&');
  const value = labels ? using.replace(new RegExp(`::\\s*(?:"?\\w+"?\\.)?"?${name}"?(?!\\w)`, 'gi'), '::text') : using;
  const [, inner, cast] =
    /^\(?("?[\w$]+"?)((?:::text)?(?:::[\w\s."]+(?:\([\d,\s]+\))?(?:\[\])?)?)\)?$/i.exec(value) ?? [];
  const isColumn = inner?.replaceAll('"', '').toLowerCase() === old.name.replaceAll('"', '').toLowerCase();
  const isOneCast = isColumn && (labels !== null || cast!.split('::').length <= 2);
  // A cast to varchar with no length cuts nothing.
  return isOneCast
    ? { value: old.name, isCut: cast !== '' && (cast!.includes('(') || !type.includes('(')) }
    : { value, isCut: false };
}

function refuse(reason: string): never {
  throw new Unknown(reason);
}

const count = (from: string, where: string): string => `SELECT count(*) FROM ${from} WHERE ${where}`;

/** The checks of the rules that hold after the statement and did not before. After a cast, none of them counts as old. */
function listRuleChecks(
  situation: Situation,
  { before, after }: Pick<TouchedTable, 'before' | 'after'>,
  hasCast: boolean,
): Draft[] {
  const origin = situation.origins.get(after.oid)!;
  const where = (condition: string): string => count(formatFrom(origin, after, condition), condition);
  const isFresh = (sql: string): boolean =>
    listUsedColumns(after, sql).some(({ number }) => origin.columns.get(number)?.isFresh);
  const isNew = <Rule extends { oid: number }>(
    rule: Rule,
    old: readonly Rule[] = [],
    getText: (rule: Rule) => string,
  ): boolean => !old.some((other) => other.oid === rule.oid || (!hasCast && getText(other) === getText(rule)));
  const getOld = ({ number }: Column): Column | undefined => before?.columns.find((old) => old.number === number);
  const isConverted = (column: Column): boolean =>
    hasCast && / USING /i.test(situation.effect.statement.sql) && getOld(column)?.type !== column.type;

  const notNulls = after.columns
    .filter(
      (column) => column.isNotNull && (!getOld(column)?.isNotNull || isConverted(column)) && !isFresh(column.name),
    )
    .filter((column) => getOld(column) || !column.hasValueInOldRows)
    .map(({ name }): Draft => ({
      kind: 'not-null',
      condition: `hold NULL in ${name}`,
      sql: () => where(`${name} IS NULL`),
    }));
  const domains = after.columns.flatMap((column) =>
    column.domainChecks
      .filter((check) => !getOld(column)?.domainChecks.includes(check))
      .map((check): Draft => ({
        kind: 'check',
        condition: `break a check of ${column.type} in ${column.name}`,
        sql: () =>
          count(
            `(SELECT ${column.name} AS value FROM ${formatFrom(origin, after, column.name)}) AS domain_values`,
            `NOT (${check})`,
          ),
      })),
  );
  const checks = after.checks
    .filter((check) => isNew(check, before?.checks, ({ sql }) => String(sql)))
    .map(({ name, sql }): Draft => ({
      kind: 'check',
      condition: `break ${name}`,
      sql: () =>
        sql === null ? refuse('the rows that break an exclusion constraint are not counted') : where(`NOT (${sql})`),
    }));
  const uniques = after.indexes
    .filter(
      (index) =>
        index.uniqueKeys && isNew(index, before?.indexes, ({ definition }) => definition.replace(/^.*? ON /, '')),
    )
    .filter(
      ({ uniqueKeys }) => !uniqueKeys!.some((key) => isFresh(key) && after.columns.some(({ name }) => name === key)),
    )
    .map(({ uniqueKeys: keys, predicate, definition }): Draft => {
      const conditions = [
        ...(predicate ? [predicate] : []),
        ...(definition.includes(' NULLS NOT DISTINCT') ? [] : keys!.map((key) => `${key} IS NOT NULL`)),
      ];
      const from = (): string => formatFrom(origin, after, [...keys!, predicate].join(), { isOnly: true });
      const copies = (): string =>
        `(SELECT count(*) OVER (PARTITION BY ${keys!.join(', ')}) AS copies FROM ${from()} WHERE ${conditions.join(' AND ') || 'true'}) AS keyed`;
      return {
        kind: 'unique',
        condition: `repeat a value of ${keys!.join(', ')}`,
        sql: () => count(copies(), 'copies > 1'),
      };
    });
  const validated = before?.foreignKeys.filter(({ isValidated }) => isValidated);
  const keys = after.foreignKeys
    .filter(
      (key) =>
        key.isValidated &&
        isNew(key, validated, (each) => `${each.referencedOid} ${each.columns} ${each.referencedColumns}`),
    )
    .map((key): Draft => ({
      kind: 'foreign-key',
      condition: `point at no row of ${key.referencedName} by ${key.name}`,
      sql: () => countOrphans(situation, after, key),
    }));
  const bound =
    after.bound !== before?.bound && (!before || (after.isPartition && hasBound(situation.effect)))
      ? after.bound
      : null;
  const bounds: Draft[] = bound
    ? [{ kind: 'partition', condition: 'lie outside the bounds of its partitions', sql: () => where(`NOT (${bound})`) }]
    : [];
  const all = [...notNulls, ...domains, ...checks, ...uniques, ...keys, ...bounds];
  const isUnfollowed =
    !before && (origin.unknown ?? [...origin.columns.values()].find(({ unknown }) => unknown)?.unknown);
  return isUnfollowed && all.length > 0
    ? [
        {
          kind: 'copy',
          condition: 'break its rules as they are copied',
          sql: () => refuse('the copied rows cannot be followed'),
        },
      ]
    : all;
}

function countOrphans({ origins, effect }: Situation, table: Table, key: ForeignKey): string {
  const parent =
    effect.touched.find(({ after }) => after.oid === key.referencedOid)?.after ??
    refuse(`${key.referencedName} was not read`);
  const listNames = ({ columns }: Table, numbers: number[]): string[] =>
    numbers.map((wanted) => columns.find(({ number }) => number === wanted)!.name);
  const [own, theirs] = [listNames(table, key.columns), listNames(parent, key.referencedColumns)];
  const origin = origins.get(parent.oid)!;
  const child = formatFrom(origins.get(table.oid)!, table, own.join(), { alias: 'child', isOnly: true });
  // With MATCH FULL, a key that is partly NULL fails too.
  const isSet = own.map((name) => `child.${name} IS NOT NULL`).join(key.isFull ? ' OR ' : ' AND ');
  if (!origin.name && !origin.unknown) return count(child, isSet);
  const parents = formatFrom(origin, parent, theirs.join(), { alias: 'parent', isOnly: true });
  const matches = own.map((name, index) => `parent.${theirs[index]} = child.${name}`).join(' AND ');
  return count(child, `(${isSet}) AND NOT EXISTS (SELECT FROM ${parents} WHERE ${matches})`);
}

/** The tables that the migrations keep others from writing or reading, under the names that they have before them. */
export function listLockedTables(migrations: readonly Pick<ObservedMigration, 'effects' | 'before'>[]): string[] {
  const locks = migrations.flatMap(({ effects }) => effects.flatMap(({ newLocks }) => newLocks));
  const tables = locks.flatMap(({ table }) => migrations[0]!.before.get(table.oid) ?? []);
  return [...new Set(tables.filter(({ kind }) => kind !== 'view').map(({ name }) => name))];
}
