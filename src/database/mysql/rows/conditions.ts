// Which rows stop a change of a table. A value that a lax `sql_mode` would cut short or replace counts as one.
import { findKeyword, findList, parseTerms, printTerms, unquote } from '../../create-statement.js';
import { findNamed } from '../../lineage.js';
import type { RowCheck } from '../../rows.js';
import { isRequired, isWidening, listMissing, splitType } from '../plan/table-change.js';
import { quote } from '../statements.js';
import { type Column, type ForeignKey, getCharset, type Table } from '../table-parts.js';

export interface Condition extends Pick<RowCheck, 'kind' | 'condition'> {
  /** True of each such row. With neither this, `key` nor `reference`, no query can tell. */
  where?: string;
  /** The values that no two rows may share. */
  key?: string[];
  reference?: ForeignKey;
}

const BYTES: Record<string, number> = { tiny: 1, small: 2, medium: 3, '': 4, big: 8 };
const TEXT_BYTES: Record<string, number> = { tiny: 255, '': 65_535, medium: 16_777_215, long: 4_294_967_295 };
const NUMBER = `'^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$'`;

function findMisfit(from: Column, { name, type }: Column): Pick<Condition, 'kind' | 'where'> {
  const value = quote(name);
  const [kind, size] = splitType(type);
  const isText = /char|text|binary|blob/.test(from.type.split('(')[0]!);
  const cast = (where: string): Pick<Condition, 'kind' | 'where'> => ({ kind: 'cast', where });
  const number = (beyond: string): Pick<Condition, 'kind' | 'where'> =>
    cast(isText ? `${value} NOT REGEXP ${NUMBER} OR ${beyond}` : beyond);
  const [, prefix = '', family] = /^(tiny|small|medium|big|long)?(int|text|blob)$/.exec(kind) ?? [];
  if (/char$/.test(kind)) return { kind: 'length', where: `char_length(rtrim(${value})) > ${size}` };
  if (/binary$/.test(kind)) return { kind: 'length', where: `length(${value}) > ${size}` };
  if (family === 'int') {
    const count = 256n ** BigInt(BYTES[prefix]!);
    const least = type.includes('unsigned') ? 0n : -count / 2n;
    return number(
      `cast(${value} + 0 AS decimal(65)) NOT BETWEEN ${least} AND ${least + count - 1n}`.replace(
        isText ? ' + 0' : '',
        '',
      ),
    );
  }
  if (family) return { kind: 'length', where: `length(${value}) > ${TEXT_BYTES[prefix]}` };
  if (kind === 'decimal') {
    const [digits = 10, scale = 0] = size.split(',').map(Number);
    return number(
      `abs(cast(${value} AS decimal(65, ${scale}))) >= 1${'0'.repeat(digits - scale)}${type.includes('unsigned') ? ` OR ${value} < 0` : ''}`,
    );
  }
  if (kind === 'enum' && (isText || from.type.startsWith('enum')))
    return { kind: 'enum', where: `${value} NOT IN (${size})` };
  if (kind === 'json' && isText) return cast(`NOT json_valid(${value})`);
  if (kind === 'timestamp' && !isText)
    return cast(`${value} NOT BETWEEN from_unixtime(1) AND from_unixtime(2147483647)`);
  if (kind.startsWith('date')) return cast(`${value} IS NOT NULL AND cast(${value} AS ${kind}) IS NULL`);
  return { kind: 'cast' };
}

function listForColumn(from: Column, to: Column): Condition[] {
  const value = quote(to.name);
  const conditions: Condition[] = [];
  if (isRequired(to) && !isRequired(from) && !to.body.includes('AUTO_INCREMENT')) {
    conditions.push({ kind: 'not-null', condition: `hold NULL in ${to.name}`, where: `${value} IS NULL` });
  }
  if (!isWidening(from.type, to.type)) {
    conditions.push({ ...findMisfit(from, to), condition: `hold a value in ${to.name} that does not fit ${to.type}` });
  }
  const charset = getCharset(to.collation ?? 'utf8mb4');
  if (from.collation && charset !== getCharset(from.collation) && charset !== 'utf8mb4') {
    const inBytes = (text: string): string => `cast(convert(${text} USING utf8mb4) AS binary)`;
    const where = `${inBytes(`convert(${value} USING ${charset})`)} <> ${inBytes(value)}`;
    conditions.push({ kind: 'cast', condition: `hold a character in ${to.name} that ${charset} lacks`, where });
  }
  return conditions;
}

function findOutsidePartitions(partitioning: string): string | undefined {
  const [, , scheme, ...terms] = parseTerms(partitioning, 'mysql');
  const value = terms.find(({ items }) => items)!.text;
  const bounds = (terms.at(-1)!.items ?? []).map(
    (part) => part[findKeyword(part, scheme!.text === 'RANGE' ? 'THAN' : 'IN') + 1]!.text,
  );
  if (!/^(?:RANGE|LIST)$/.test(scheme!.text) || bounds.some((bound) => /^\(?MAXVALUE|^PARTITION/.test(bound)))
    return undefined;
  if (scheme!.text === 'RANGE') return `${value} >= ${bounds.at(-1)}`;
  const values = bounds.map((bound) => bound.slice(1, -1)).join();
  return `NOT coalesce(${value} IN (${values}), ${values.includes('NULL') ? `${value} IS NULL` : 'false'})`;
}

/** `from` has the new names of its columns. */
export function listConditions(from: Table, to: Table, sql: string): Condition[] {
  const changed = to.columns.flatMap((column) => {
    const old = findNamed(from.columns, column.name);
    return old && !column.isGenerated ? [{ old, column }] : [];
  });
  const uniques = to.indexes.flatMap((index): Condition[] => {
    if (!/^(?:PRIMARY|UNIQUE)/.test(index.body)) return [];
    const parts = findList(parseTerms(index.body, 'mysql')).map(([first, length]) => {
      const { old, column } = changed.find((each) => each.column.name === unquote(first!)) ?? {};
      const collation = old?.collation !== column?.collation && column?.collation;
      const value = collation
        ? `convert(${first!.text} USING ${getCharset(collation)}) COLLATE ${collation}`
        : first!.text;
      return {
        name: unquote(first!),
        isNew: Boolean(collation),
        sql: length?.items ? `left(${value}, ${printTerms(length.items[0]!)})` : value,
      };
    });
    const holdsAlready = from.indexes.some(({ body }) => body === index.body) && !parts.some(({ isNew }) => isNew);
    const counts = parts.some(
      ({ name }) => !findNamed(from.columns, name) && findNamed(to.columns, name)?.body.includes('AUTO_INCREMENT'),
    );
    const condition = `repeat a value of ${parts.map(({ name }) => name).join(', ')}`;
    return holdsAlready || counts ? [] : [{ kind: 'unique', condition, key: parts.map((part) => part.sql) }];
  });
  const listChecks = ({ checks, columns }: Table): Table['checks'] => [
    ...checks,
    ...columns.flatMap(({ name, body }) => /CHECK \(.*/s.exec(body)?.map((check) => ({ name, body: check })) ?? []),
  ];
  const outside =
    /\b(?:PARTITION\s+BY|REORGANIZE)\b/i.test(sql) && to.partitioning && findOutsidePartitions(to.partitioning);
  return [
    ...changed.flatMap(({ old, column }) => listForColumn(old, column)),
    ...uniques,
    ...listMissing(to.foreignKeys, from.foreignKeys).map((reference): Condition => ({
      kind: 'foreign-key',
      condition: `refer to no row of ${reference.parent}`,
      reference,
    })),
    ...listMissing(listChecks(to), listChecks(from))
      .filter(({ body }) => !body.endsWith('NOT ENFORCED'))
      .map(({ name, body }): Condition => ({
        kind: 'check',
        condition: `break the check ${name}`,
        where: `NOT ${body.slice('CHECK '.length)}`,
      })),
    ...(outside ? [{ kind: 'partition' as const, condition: 'belong in no partition', where: outside }] : []),
  ];
}
