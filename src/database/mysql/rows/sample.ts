import { sqlString } from '../../../sql/quote.js';
import { findNamed } from '../../lineage.js';
import type { Sample, TableRows, Unfilled } from '../../rows.js';
import { listTables } from '../catalog.js';
import { isRequired, splitType } from '../plan/table-change.js';
import type { MysqlScratch } from '../scratch.js';
import type { Session } from '../session.js';
import { listNamesIn, quote } from '../statements.js';
import type { Column, Table } from '../table-parts.js';

const ROWS = [1, 2, 3];
const MOST_ATTEMPTS = 40;
const LITERAL = /'(?:[^'\\]|\\.|'')*'|`[^`]*`|\b\d+(?:\.\d+)?\b/g;
const SHAPES: Record<string, string> = {
  point: 'POINT(1 1)',
  geometry: 'POINT(1 1)',
  linestring: 'LINESTRING(0 0,1 1)',
  polygon: 'POLYGON((0 0,1 0,1 1,0 0))',
  multipoint: 'MULTIPOINT(1 1)',
  multilinestring: 'MULTILINESTRING((0 0,1 1))',
  multipolygon: 'MULTIPOLYGON(((0 0,1 0,1 1,0 0)))',
};

export async function withRows<Result>(
  database: MysqlScratch,
  sql: string,
  work: (sample: Sample) => Promise<Result>,
): Promise<Result | undefined> {
  const { state } = await database.readCatalog();
  const tables = listTables(state);
  const names = new Set(listNamesIn(sql));
  // A statement also reaches what the routines, views and triggers that it sets off name.
  for (const name of names) {
    const code = state.objects.filter(
      (each) => each.kind !== 'table' && (each.trigger?.table ?? each.name).toLowerCase() === name,
    );
    for (const inner of code.flatMap((each) => listNamesIn(each.sql))) names.add(inner);
  }
  const reach = new Set(tables.filter(({ name }) => names.has(name.toLowerCase())));
  if (reach.size === 0) return undefined;
  const cascades = (child: Table, { name }: Table): boolean =>
    child.foreignKeys.some(({ parent, body }) => parent === name && /CASCADE|SET NULL/.test(body));
  if (/\b(?:DELETE|UPDATE|REPLACE|CALL)\b(?! (?:CASCADE|SET NULL|RESTRICT|NO ACTION|CURRENT_))/i.test(sql)) {
    for (const table of reach) for (const child of tables) if (cascades(child, table)) reach.add(child);
  }
  for (const { foreignKeys } of reach)
    for (const { parent } of foreignKeys) reach.add(findNamed(tables, parent) ?? [...reach][0]!);

  // The rows go in before the triggers, which may refuse or change them.
  const filling = database.fork({ ...state, objects: state.objects.filter(({ trigger }) => !trigger) });
  const unfilled = await filling.withSession(async (session) => {
    await session.send(`SET foreign_key_checks = 0, sql_mode = 'STRICT_ALL_TABLES'`);
    const found: Unfilled[] = [];
    for (const table of reach) found.push(...(await fill(session, table, tables)));
    return found;
  });
  const { state: filled } = await filling.readCatalog();
  const scratch = database.fork({
    ...filled,
    objects: [...filled.objects, ...state.objects.filter(({ trigger }) => trigger)],
  });
  return work({
    unfilled,
    run: async (apply) => ({ failure: await apply(scratch) }),
    async read() {
      const present = listTables((await scratch.readCatalog()).state).filter(({ name }) => findNamed([...reach], name));
      return scratch.withSession((session) => Promise.all(present.map((table) => readRows(session, table))));
    },
  });
}

/** Row `n` has the same value in a foreign key as in the key that it refers to. */
function makeValue(table: Table, column: Column, n: number, tables: readonly Table[], depth = 0): string {
  const key = table.foreignKeys.find(({ columns }) => columns.includes(column.name));
  const parent = key && findNamed(tables, key.parent);
  const referred = parent && findNamed(parent.columns, key.parentColumns[key.columns.indexOf(column.name)]);
  if (referred && depth < 10) return makeValue(parent, referred, n, tables, depth + 1);

  const [kind, size] = splitType(column.type);
  if (kind === 'enum' || kind === 'set') return size.match(LITERAL)![(n - 1) % size.match(LITERAL)!.length]!;
  if (kind === 'bit' || column.type === 'tinyint(1)') return String(n % 2);
  if (kind === 'year') return String(2000 + n);
  if (kind === 'time') return `'0${n}:00:00'`;
  if (/^(?:date|timestamp)/.test(kind)) return `'2001-01-0${n}'`;
  if (kind === 'json') return `'{"n": ${n}}'`;
  if (kind === 'uuid') return `'00000000-0000-4000-8000-00000000000${n}'`;
  if (kind.startsWith('inet')) return kind === 'inet4' ? `'10.0.0.${n}'` : `'::${n}'`;
  if (/geom|point|line|polygon/.test(kind)) {
    return `ST_GeomFromText('${SHAPES[kind] ?? 'GEOMETRYCOLLECTION(POINT(1 1))'}', ${/SRID (\d+)/.exec(column.body)?.[1] ?? 0})`;
  }
  // Digits also suit a change of the type to a number. They start above the ids of a history's own rows.
  const [length = 3, scale = 0] =
    /char|binary|decimal|float|double/.test(kind) && size ? size.split(',').map(Number) : [];
  const digits = length === scale ? `0.${n}` : `12${n}`.slice(scale - length);
  return /char|binary|text|blob/.test(kind) ? sqlString(digits, 'mysql') : digits;
}

/** The constants of a table's checks and partitions are tried in the columns that those name. */
async function fill(session: Session, table: Table, tables: readonly Table[]): Promise<Unfilled[]> {
  const columns = table.columns.filter(({ isGenerated }) => !isGenerated);
  const rules = [
    ...table.checks.map(({ body }) => body),
    table.partitioning,
    ...columns.flatMap(({ body }) => /CHECK .*/s.exec(body) ?? []),
  ];
  const listChoices = (column: Column, n: number): string[] => {
    const own = rules.filter((rule) => listNamesIn(rule).includes(column.name.toLowerCase()));
    const constants = own.flatMap((rule) => rule.match(LITERAL) ?? []).filter((text) => !text.startsWith('`'));
    const near = constants.flatMap((text) =>
      text.startsWith("'") ? text.replaceAll('%', String(n)) : [text, `${text} + ${n}`, `${text} - ${n}`],
    );
    const others =
      own.length > 0
        ? [...near, 'DEFAULT', makeValue(table, column, n + 3, tables), ...(isRequired(column) ? [] : ['NULL'])]
        : [];
    return [makeValue(table, column, n, tables), ...others];
  };
  let [reason, seed] = ['', 1];
  const pick = (choices: string[], attempt: number): string =>
    attempt === 0 ? choices[0]! : choices[(seed = (seed * 48271) % 2147483647) % choices.length]!;
  for (const n of ROWS) {
    const choices = columns.map((column) => listChoices(column, n));
    for (let attempt = 0; attempt < (choices.some((each) => each.length > 1) ? MOST_ATTEMPTS : 1); attempt++) {
      const values = choices.map((each) => pick(each, attempt));
      const refusal = await session.send(
        `INSERT INTO ${quote(table.name)} (${columns.map(({ name }) => quote(name)).join()}) VALUES (${values.join()})`,
      );
      if (!refusal) break;
      reason = refusal.message;
    }
  }
  return reason && (await readRows(session, table)).count === 0 ? [{ table: table.name, reason }] : [];
}

async function readRows(session: Session, { name, columns }: Table): Promise<TableRows> {
  const sums = columns.map(
    (column) => `, count(${quote(column.name)}), sum(crc32(cast(${quote(column.name)} AS binary)))`,
  );
  const [count, ...values] = (await session.select(`SELECT count(*)${sums.join('')} FROM ${quote(name)}`))?.[0] ?? [0];
  return {
    id: name,
    name,
    bareName: name,
    count: Number(count),
    columns: columns.map((column, at) => ({
      id: `${name}.${column.name}`,
      name: column.name,
      count: Number(values[at * 2]),
      digest: String(values[at * 2 + 1]),
    })),
  };
}
