// The clauses that make one table into another.
import { defineColumn } from '../catalog.js';
import { findNamed } from '../../lineage.js';
import { listNamesIn, quote } from '../statements.js';
import type { Column, ForeignKey, Part, Table } from '../table-parts.js';
import type { Spelling } from './spelling.js';

export interface TableChange {
  clauses: string[];
  /** What makes them fail, each to follow "fails if". */
  risks: string[];
  /** The columns that are dropped with their values. */
  lost: string[];
}

const RESETS: Record<string, string> = {
  COMMENT: "''",
  COMPRESSION: "''",
  ENCRYPTION: "'N'",
  KEY_BLOCK_SIZE: '0',
  MAX_ROWS: '0',
  MIN_ROWS: '0',
  AVG_ROW_LENGTH: '0',
  CHECKSUM: '0',
  DELAY_KEY_WRITE: '0',
};
const WIDER = [
  /^(tiny|small|medium||big)int$/,
  /^(tiny|small|medium||big)int unsigned$/,
  /^(tiny||medium|long)text$/,
  /^(tiny||medium|long)blob$/,
];

export const writeConstraint = ({ name, body }: Part): string => `CONSTRAINT ${quote(name)} ${body}`;

export const writeIndex = ({ name, body }: Part): string =>
  name === 'PRIMARY' ? body : body.replace('KEY ', () => `KEY ${quote(name)} `);

/** The collation is left out where the column gets it from `inherited` anyway. */
export function writeColumn(
  { name, type, collation, body }: Column,
  table: string,
  spelling: Spelling,
  inherited?: string,
): string {
  const own = collation && collation !== inherited && spelling.writeCollation(table, collation, ' ');
  return [quote(name), type, own, body].filter(Boolean).join(' ');
}

export const writeOption = ([name, value]: [string, string]): string => (value ? `${name}=${value}` : name);

/** The table as it is once its columns, and those of its parents, have their new names. */
export function renameColumns(table: Table, renames: ReadonlyMap<string, ReadonlyMap<string, string>>): Table {
  const respell = (sql: string, owner = table.name): string => {
    const names = new Map([...(renames.get(owner) ?? [])].map(([from, to]) => [quote(from), quote(to)]));
    return sql.replace(/'(?:[^'\\]|\\.)*'|`(?:[^`]|``)*`/gs, (text) => names.get(text) ?? text);
  };
  const rename = (name: string, owner = table.name): string => renames.get(owner)?.get(name) ?? name;
  const respellPart = (part: Part): Part => ({ ...part, body: respell(part.body) });
  const respellKey = (key: ForeignKey): ForeignKey => {
    const at = key.body.indexOf(' (', key.body.indexOf(' REFERENCES '));
    const own = key.body.slice(0, key.body.indexOf(' REFERENCES '));
    return {
      ...key,
      body: respell(own) + key.body.slice(own.length, at) + respell(key.body.slice(at), key.parent),
      columns: key.columns.map((name) => rename(name)),
      parentColumns: key.parentColumns.map((name) => rename(name, key.parent)),
    };
  };
  return {
    ...table,
    columns: table.columns.map((column) => ({ ...column, name: rename(column.name), body: respell(column.body) })),
    indexes: table.indexes.map(respellPart),
    checks: table.checks.map(respellPart),
    foreignKeys: table.foreignKeys.map(respellKey),
  };
}

export const listMissing = <Item extends Part>(parts: readonly Item[], others: readonly Part[]): Item[] =>
  parts.filter(({ name, body }) => !others.some((other) => other.name === name && other.body === body));

/** The longest run of names that both lists have in the same order. These need not move. */
function findSteady(present: readonly string[], wanted: readonly string[]): string[] {
  const runs: string[][] = [];
  for (const name of wanted.filter((each) => present.includes(each))) {
    const earlier = runs.filter((run) => present.indexOf(run.at(-1)!) < present.indexOf(name));
    runs.push([...earlier.reduce((best, run) => (run.length > best.length ? run : best), []), name]);
  }
  return runs.reduce((best, run) => (run.length > best.length ? run : best), []);
}

/** Such as `varchar` and `20`. */
export function splitType(type: string): [kind: string, size: string] {
  const [, kind = '', size = ''] = /^(\w+)(?:\((.*)\))?/s.exec(type)!;
  return [kind, size];
}

/** Whether every value of one type is also one of the other. */
export function isWidening(from: string, to: string): boolean {
  const sizes = ['tiny', 'small', 'medium', '', 'big'];
  const rank = (pattern: RegExp, type: string): number =>
    (pattern.source.includes('int') ? sizes : ['tiny', '', 'medium', 'long']).indexOf(
      pattern.exec(type)?.[1] as string,
    );
  const [[kind, size], [newKind, newSize]] = [splitType(from), splitType(to)];
  if (kind === 'enum' && newKind === kind)
    return size.match(/'(?:[^']|'')*'/g)!.every((value) => newSize.includes(value));
  if (/char$/.test(kind) && /^(?:medium|long)?text$/.test(to)) return true;
  if (kind === newKind && /char|binary|time/.test(kind)) return Number(size) <= Number(newSize);
  return from === to || WIDER.some((pattern) => rank(pattern, from) !== -1 && rank(pattern, from) < rank(pattern, to));
}

export const isRequired = ({ body }: Column): boolean => /(?:^|VIRTUAL |STORED )NOT NULL/.test(body);
const isVirtual = ({ isGenerated, body }: Column): boolean => isGenerated && /\) VIRTUAL\b/.test(body);

/**
 * `from` has the new names of its columns already, and `oldNames` has the old ones by those. Foreign keys and
 * partitions are left to the caller, and so are the `implied` indexes, which new foreign keys bring along.
 */
export function changeTable(
  from: Table,
  to: Table,
  spelling: Spelling,
  oldNames: ReadonlyMap<string, string>,
  implied: readonly string[],
): TableChange {
  const change: TableChange = { clauses: [], risks: [], lost: [] };
  const { clauses, risks } = change;
  const getOldName = (name: string): string => oldNames.get(name) ?? name;
  // No statement makes a virtual column into a stored one, or back.
  const findPresent = (column: Column): Column | undefined => {
    const present = findNamed(from.columns, column.name);
    return present && isVirtual(present) === isVirtual(column) ? present : undefined;
  };
  const kept = to.columns.flatMap((column) => findPresent(column) ?? []);
  const dropped = from.columns.filter((column) => !kept.includes(column));
  const survives = ({ body }: Part): boolean =>
    dropped.length === 0 || !listNamesIn(body).some((name) => findNamed(dropped, name));
  const [indexes, checks] = [from.indexes.filter(survives), from.checks.filter(survives)];

  const oldIndexes = listMissing(from.indexes, to.indexes.filter(survives));
  const newIndexes = listMissing(to.indexes, indexes).filter((index) => {
    if (implied.includes(index.name)) return false;
    const twin = oldIndexes.find(
      ({ name, body }) => body === index.body && survives(index) && !findNamed(to.indexes, name),
    );
    if (!twin || findNamed(from.indexes, index.name)) return true;
    oldIndexes.splice(oldIndexes.indexOf(twin), 1);
    clauses.push(`RENAME INDEX ${quote(twin.name)} TO ${quote(index.name)}`);
    return false;
  });
  clauses.push(
    ...listMissing(from.checks, to.checks.filter(survives)).map(({ name }) => `DROP CONSTRAINT ${quote(name)}`),
    ...oldIndexes.map(({ name }) => (name === 'PRIMARY' ? 'DROP PRIMARY KEY' : `DROP INDEX ${quote(name)}`)),
    ...dropped.map(({ name }) => `DROP COLUMN ${quote(getOldName(name))}`),
  );
  change.lost = dropped
    .filter(({ isGenerated }) => !isGenerated)
    .map(({ name }) => `column ${to.name}.${getOldName(name)}`);

  const steady = findSteady(
    from.columns.map(({ name }) => name),
    kept.map(({ name }) => name),
  );
  for (const [index, column] of to.columns.entries()) {
    const sql = writeColumn(column, to.name, spelling, from.collation === to.collation ? to.collation : undefined);
    const place = index === 0 ? ' FIRST' : ` AFTER ${quote(to.columns[index - 1]!.name)}`;
    const present = findPresent(column);
    if (!present) {
      clauses.push(`ADD COLUMN ${sql}${to.columns.slice(index).some(findPresent) ? place : ''}`);
      if (/^(?:date|timestamp)/.test(column.type) && isRequired(column) && !/DEFAULT|GENERATED/.test(column.body)) {
        risks.push(`${to.name} has rows and the server takes no zero date for ${column.name}`);
      }
      continue;
    }
    const [oldName, label] = [getOldName(present.name), `${to.name}.${column.name}`];
    const moves = !steady.includes(present.name);
    if (moves || defineColumn(present) !== defineColumn(column)) {
      clauses.push(
        `${oldName === column.name ? 'MODIFY COLUMN' : `CHANGE COLUMN ${quote(oldName)}`} ${sql}${moves ? place : ''}`,
      );
    } else if (oldName !== column.name) clauses.push(`RENAME COLUMN ${quote(oldName)} TO ${quote(column.name)}`);
    if (isRequired(column) && !isRequired(present)) risks.push(`${label} holds a NULL`);
    if (!isWidening(present.type, column.type))
      risks.push(`${label} holds a value that does not fit ${column.type}, and what can be rounded is rounded`);
    if (present.collation !== column.collation && column.collation?.startsWith('utf8mb4') === false)
      risks.push(`${label} holds a character that its new character set lacks`);
    if (column.isGenerated && !present.isGenerated) change.lost.push(`column ${label}`);
  }

  const newChecks = listMissing(to.checks, checks);
  clauses.push(
    ...newIndexes.map((index) => `ADD ${writeIndex(index)}`),
    ...newChecks.map((check) => `ADD ${writeConstraint(check)}`),
  );
  risks.push(
    ...newIndexes
      .filter(({ body }) => /^(?:PRIMARY|UNIQUE)/.test(body))
      .map(({ name }) => `rows of ${to.name} break unique index ${name}`),
    ...newChecks.map(({ name }) => `rows of ${to.name} break check ${name}`),
  );
  if (from.collation !== to.collation) clauses.push(spelling.writeCollation(to.name, to.collation, '='));
  for (const name of Object.keys({ ...from.options, ...to.options })) {
    const value = to.options[name] ?? RESETS[name] ?? 'DEFAULT';
    if (from.options[name] !== to.options[name]) clauses.push(writeOption([name, value]));
  }
  return change;
}

/** It never drops a partition, which would drop its rows. */
export function changePartitioning({ partitioning: from }: Table, { partitioning: to }: Table): string | undefined {
  if (from === to) return undefined;
  const start = `${from.slice(0, -1)},`;
  if (from && to.startsWith(start)) return `ADD PARTITION (${to.slice(start.length).trimStart()}`;
  return to || 'REMOVE PARTITIONING';
}
