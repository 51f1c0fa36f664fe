// The queries that count the rows which would stop a migration. Each is for the database before the first migration.
import { basename } from 'node:path';
import type { SentStatement } from '../adapter.js';
import { findKeyword, findNamedColumns, parseTerms, printTerms, type Term } from '../create-statement.js';
import { findNamed, isSameName, type Lineage } from '../lineage.js';
import type { RowCheck } from '../rows.js';
import { type Catalog, defineConstraint, getKey } from './catalog.js';
import type { ConnectionOptions } from './connection.js';
import {
  type Clause,
  type Column,
  defineColumn,
  findClause,
  findRowidColumn,
  getAffinity,
  getParent,
  listKeyColumns,
  listTargets,
  normalize,
  quote,
  readDefault,
  type Table,
} from './definition.js';
import { listRenames, renameInCatalog } from './plan.js';

/** Where a table's rows are in that database. A value is SQL there, or why it cannot be known. */
interface Origin {
  /** Missing for a table that the migrations have made. */
  from?: string;
  unknown?: string;
  values: Map<string, { sql: string; isConverted?: boolean; hadCollation?: boolean } | { unknown: string }>;
}

export type Origins = Map<string, Origin>;

export interface Step {
  file: string;
  statements: readonly SentStatement[];
  lineage: Lineage;
  before: Catalog;
  after: Catalog;
}

type Draft = Pick<RowCheck, 'kind' | 'condition'> & { sql(): string; about?: string };

class Unknown extends Error {}

export function startOrigins({ tables }: Catalog): Origins {
  return new Map(
    tables.map(({ name, columns }) => [
      name,
      {
        from: name,
        values: new Map(
          columns.map((column) => [
            column.name,
            { sql: quote(column.name), hadCollation: !!findClause(column, 'COLLATE') },
          ]),
        ),
      },
    ]),
  );
}

export function followOrigins(origins: Origins, { file, lineage, before, after }: Step): Origins {
  const unknown = `${basename(file)} changes the rows first`;
  // A trigger or a cascade can pass a write on to any table.
  const spreads = lineage.writes.some(
    ({ verb, table }) =>
      verb === 'deletes' || before.rows.some((row) => row.type === 'trigger' && isSameName(row.tableName, table)),
  );
  const follow = (table: Table): Origin => {
    const fate = lineage.tables.find(({ heir, how }) => heir === table.name && how !== 'replaced');
    if (!fate) return { unknown: lineage.filled.includes(table.name) ? unknown : undefined, values: new Map() };
    const [origin, old] = [origins.get(fate.name)!, findNamed(before.tables, fate.name)!];
    const writes = lineage.writes.filter((write) => write.table === fate.name);
    const getValue = (column: Column): NonNullable<ReturnType<Origin['values']['get']>> => {
      const source = fate.columns.find(({ heir }) => heir === column.name);
      const was = findNamed(old.columns, source?.name ?? column.name);
      if (column.isGenerated)
        return (
          (was && writes.length === 0 && defineColumn(was) === defineColumn(column) && origin.values.get(was.name)) || {
            unknown: `${column.name} is computed`,
          }
        );
      if (source && source.how !== 'replaced') {
        const value = origin.values.get(source.name) ?? { unknown };
        if (source.how === 'changed' || writes.some(({ columns }) => columns.includes(source.name))) return { unknown };
        return getAffinity(was!) === getAffinity(column) ? value : { ...value, isConverted: true };
      }
      if (lineage.filled.includes(`${table.name}.${column.name}`)) return { unknown };
      const value = readDefault(column);
      return { sql: value ? `(${printTerms(value).replace(/^"(.*)"$/, "'$1'")})` : 'NULL' };
    };
    const isChanged = spreads || fate.how === 'changed' || writes.some(({ verb }) => verb === 'inserts');
    const isEmpty = !origin.from && !origin.unknown && writes.length === 0;
    return {
      from: origin.from,
      unknown: origin.unknown ?? (isChanged && !isEmpty ? unknown : undefined),
      values: new Map(table.columns.map((column) => [column.name, getValue(column)])),
    };
  };
  return new Map(after.tables.map((table) => [table.name, follow(table)]));
}

/** The table's rows as they will be, with only these columns. `isRaw` takes values that SQLite has yet to convert. */
function formatFrom(
  origins: Origins,
  table: Table,
  names: readonly string[],
  { alias = quote(table.name), isRaw = false } = {},
): string {
  const { from, unknown, values } = origins.get(table.name)!;
  if (unknown) throw new Unknown(unknown);
  const selected = names.map((name) => {
    const column = findNamed(table.columns, name);
    const value = from && column ? values.get(column.name)! : { sql: 'NULL' };
    if ('unknown' in value) throw new Unknown(value.unknown);
    if (value.isConverted && !isRaw) throw new Unknown(`the values of ${name} are converted first`);
    const collation = column && findClause(column, 'COLLATE');
    const sql =
      collation || value.hadCollation
        ? `${value.sql} COLLATE ${collation ? printTerms(collation.body) : 'BINARY'}`
        : value.sql;
    return sql === quote(name) ? sql : `${sql} AS ${quote(name)}`;
  });
  return `(SELECT ${selected.join(', ') || '1'} ${from ? `FROM ${quote(from)}` : 'WHERE 0'}) AS ${alias}`;
}

function listDrafts(origins: Origins, table: Table, old: Table, { after }: Step, renamed: Catalog): Draft[] {
  const names = table.columns.map(({ name }) => name);
  const count = (terms: readonly Term[], where: string, isRaw = false): string =>
    `SELECT count(*) FROM ${formatFrom(origins, table, findNamedColumns(terms, names), { isRaw })} WHERE ${where}`;
  const getOld = ({ name }: Column): Column | undefined => findNamed(old.columns, name);
  const describeValues = (column?: Column): string =>
    column ? `${getAffinity(column)} ${normalize(findClause(column, 'COLLATE')?.body ?? [])}` : '';
  const hasNewValues = (terms: readonly Term[]): boolean =>
    findNamedColumns(terms, names).some((name) => {
      const value = origins.get(table.name)!.values.get(name)!;
      const column = findNamed(table.columns, name)!;
      return describeValues(column) !== describeValues(getOld(column)) || (!column.isGenerated && 'unknown' in value);
    });
  const alias = findRowidColumn(table);

  const notNulls = table.columns
    .filter((column) => findClause(column, 'NOT') && column !== alias)
    .filter((column) => {
      const [was, value] = [getOld(column), origins.get(table.name)!.values.get(column.name)!];
      return was ? !findClause(was, 'NOT') : !('sql' in value && value.sql !== 'NULL');
    })
    .map(({ name, terms }): Draft => ({
      kind: 'not-null',
      condition: `hold NULL in ${name}`,
      sql: () => count([terms[0]!], `${quote(name)} IS NULL`, true),
    }));
  const getStrictType = (column: Column | undefined, owner: Table): string | undefined =>
    column && (owner.options.includes('strict') || column === findRowidColumn(owner))
      ? normalize(column.type).replace(/^int$/, 'integer')
      : undefined;
  const casts = table.columns.flatMap((column): Draft[] => {
    const [type, name] = [getStrictType(column, table), quote(column.name)];
    if (!type || type === 'any' || !getOld(column) || type === getStrictType(getOld(column), old)) return [];
    const misfit =
      type === 'text'
        ? `typeof(${name}) = 'blob'`
        : type === 'blob'
          ? `typeof(${name}) NOT IN ('blob', 'null')`
          : `CAST(${name} AS ${type}) <> ${name}`;
    return [
      {
        kind: 'cast',
        condition: `hold a value in ${column.name} that is no ${type}`,
        sql: () => count([column.terms[0]!], misfit, true),
      },
    ];
  });

  const unique = (keys: Term[][], where: Term[] = [], about?: string): Draft => {
    const parts = keys.map((key) => printTerms(key.filter(({ text }) => !/^(?:ASC|DESC|AUTOINCREMENT)$/i.test(text))));
    const conditions = [
      ...parts.map((part) => `(${part}) IS NOT NULL`),
      ...(where.length > 0 ? [`(${printTerms(where)})`] : []),
    ];
    const from = (): string => formatFrom(origins, table, findNamedColumns([...keys.flat(), ...where], names));
    return {
      kind: 'unique',
      about,
      condition: `repeat a value of ${parts.join(', ')}`,
      sql: () =>
        `SELECT count(*) FROM (SELECT count(*) OVER (PARTITION BY ${parts.join(', ')}) AS copies FROM ${from()} WHERE ${conditions.join(' AND ')}) WHERE copies > 1`,
    };
  };
  const orphans = (key: Clause): string => {
    const [own, parent] = [listKeyColumns(key), findNamed(after.tables, getParent(key))];
    if (!parent) throw new Unknown(`there is no table ${getParent(key)}`);
    const targets = listTargets(key, after.tables);
    const matches = targets.map((name, at) => `parent.${quote(name)} = child.${quote(own[at]!)}`).join(' AND ');
    const isSet = own.map((name) => `child.${quote(name)} IS NOT NULL`).join(' AND ');
    return `SELECT count(*) FROM ${formatFrom(origins, table, own, { alias: 'child' })} WHERE ${isSet} AND NOT EXISTS (SELECT 1 FROM ${formatFrom(origins, parent, targets, { alias: 'parent' })} WHERE ${matches})`;
  };
  const had = old.constraints.map((clause) =>
    defineConstraint(clause, old, renamed.tables)
      .join()
      .replace(/ on (?:delete|update).*/, ''),
  );
  const rules = table.constraints.flatMap((clause): Draft[] => {
    const { kind, name, body, columns } = clause;
    const isOld = had.includes(
      defineConstraint(clause, table, after.tables)
        .join()
        .replace(/ on (?:delete|update).*/, ''),
    );
    if (isOld && !hasNewValues(kind === 'CHECK' ? body : columns.flat())) return [];
    if (kind === 'CHECK')
      return [
        {
          kind: 'check',
          condition: `break ${name ?? printTerms(body)}`,
          sql: () => count(body, `NOT ${printTerms(body)}`),
        },
      ];
    if (kind !== 'FOREIGN') return [unique(columns)];
    return [
      {
        kind: 'foreign-key',
        condition: `point at no row of ${getParent(clause)} by ${listKeyColumns(clause).join(', ')}`,
        sql: () => orphans(clause),
      },
    ];
  });
  const indexes = after.rows
    .filter(
      ({ type, tableName, sql }) =>
        type === 'index' && isSameName(tableName, table.name) && sql.startsWith('CREATE UNIQUE'),
    )
    .flatMap((row) => {
      const terms = parseTerms(row.sql, 'sqlite');
      const [keys, where] = [terms.find(({ items }) => items)!.items!, findKeyword(terms, 'WHERE')];
      const isOld = renamed.byKey.get(getKey(row))?.definition === after.byKey.get(getKey(row))!.definition;
      return isOld && !hasNewValues(keys.flat())
        ? []
        : unique(keys, where === -1 ? [] : terms.slice(where + 1), row.name);
    });
  return [...notNulls, ...casts, ...rules, ...indexes];
}

/** `origins` are those after the step. A table that is still empty needs no check. */
export function listChecks(options: ConnectionOptions, origins: Origins, step: Step): RowCheck[] {
  const { file, statements, lineage, before, after } = step;
  const renames = listRenames(lineage);
  const renamed = renames.length > 0 ? renameInCatalog(options, before, renames) : before;
  return lineage.tables.flatMap(({ heir, how, statement }) => {
    const [table, old] = [findNamed(after.tables, heir), findNamed(renamed.tables, heir)];
    const origin = table && origins.get(table.name)!;
    if (!table || !old || how === 'replaced' || !(origin!.from ?? origin!.unknown)) return [];
    return listDrafts(origins, table, old, step, renamed).map(({ sql, about, ...draft }) => {
      const findNaming = (name: string): SentStatement | undefined =>
        statements.find((each) => each.sql.includes(name));
      const { line } = (about && findNaming(about)) || (statement ?? findNaming(table.name) ?? statements[0]!);
      const check = { file, line, table: table.name, ...draft };
      try {
        return { ...check, sql: sql() };
      } catch (error) {
        if (!(error instanceof Unknown)) throw error;
        return { ...check, reason: error.message };
      }
    });
  });
}
