import { dollarQuoted, sqlString } from '../../../sql/quote.js';
import type { RowCheck } from '../../rows.js';
import type { Column } from '../hazards/observe/tables.js';

/** A condition that holds for the rows which fail, or else a statement of its own around what follows FROM. */
export type CastCheck = Pick<RowCheck, 'kind' | 'condition'> & ({ where: string } | { count(from: string): string });

const INTEGER_BITS: Record<string, number> = { smallint: 15, integer: 31, bigint: 63 };
const isText = (type: string): boolean => /^(?:text|character varying)$/.test(type);
const getLength = (type: string): number => Number(/^character(?: varying)?\((\d+)\)$/.exec(type)?.[1]);
const isExact = (type: string): boolean => type in INTEGER_BITS || /^numeric(?:\(.*\))?$/.test(type);

/** Whether every value of the one type is sure to be a value of the other. */
export function isSafeCast(from: string, to: string): boolean {
  const isWider = INTEGER_BITS[from]! <= INTEGER_BITS[to]! || getLength(from) <= getLength(to);
  const isTimestamp = [from, to].every((type) => type.startsWith('timestamp'));
  return from === to || isText(to) || isWider || isTimestamp || (isExact(from) && to === 'numeric');
}

/** `value` is the column, or the expression after USING without its last cast. `isCut` says that this cast is explicit. */
export function findCastCheck(before: Column, after: Column, value: string, isCut: boolean): CastCheck | undefined {
  const { name, baseType: type, labels } = after;
  const isPlain = value === before.name;
  if (labels) {
    const list = labels.map((label) => sqlString(label, 'postgres')).join(', ');
    if (isPlain && before.labels?.every((label) => labels.includes(label))) return undefined;
    const where = type.endsWith('[]')
      ? `NOT array_remove((${value})::text[], NULL) <@ ARRAY[${list}]::text[]`
      : `(${value})::text <> ALL (ARRAY[${list}]::text[])`;
    return { kind: 'enum', condition: `hold a value in ${name} that ${after.type} lacks`, where };
  }
  const condition = `hold a value in ${name} that does not fit ${after.type}`;
  if (isPlain && (isSafeCast(before.baseType, type) || (isCut && getLength(type) > 0))) return undefined;
  // PostgreSQL cuts spaces off in silence.
  if (!isCut && getLength(type) > 0)
    return { kind: 'length', condition, where: `length(rtrim((${value})::text, ' ')) > ${getLength(type)}` };
  const bits = INTEGER_BITS[type];
  if (isPlain && isExact(before.baseType) && bits) {
    const limit = 2n ** BigInt(bits);
    return { kind: 'cast', condition, where: `round(${value}::numeric) NOT BETWEEN ${-limit} AND ${limit - 1n}` };
  }
  const [, digits, scale] = /^numeric\((\d+),(-?\d+)\)$/.exec(type) ?? [];
  if (isPlain && isExact(before.baseType) && digits) {
    const where = `abs(round(${value}::numeric, ${scale})) >= 1e${Number(digits) - Number(scale)} AND ${value}::text <> 'NaN'`;
    return { kind: 'cast', condition, where };
  }
  return {
    kind: 'cast',
    condition,
    count: (from) => countFailedCasts(isCut ? `(${value})::${type}` : value, type, from),
  };
}

/** No query can catch an error before PostgreSQL 16, so a block tries each row. It is read-only, and keeps no value. */
function countFailedCasts(value: string, type: string, from: string): string {
  const block = `
#variable_conflict use_column
DECLARE
  tried_row record;
  failed_rows bigint := 0;
BEGIN
  FOR tried_row IN SELECT * FROM ${from} LOOP
    BEGIN
      DECLARE converted ${type} := (SELECT ${value} FROM (SELECT tried_row.*) AS tried); BEGIN END;
    EXCEPTION WHEN data_exception THEN
      failed_rows := failed_rows + 1;
    END;
  END LOOP;
  PERFORM set_config('plop_migration.rows', failed_rows::text, false);
END `;
  return `DO ${dollarQuoted(block)};\nSELECT current_setting('plop_migration.rows')::bigint AS count`;
}
