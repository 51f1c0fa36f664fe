import { type Database, withRollback } from '../embedded/database.js';
import { KINDS } from '../kinds/index.js';
import { type Catalog, buildCatalog, type Dependency, type Reading } from './catalog.js';
import type { Row } from './schema-object.js';
import { isBuiltIn, isOfKind, STAMPS_QUERY } from './stamps.js';

const DEPENDENCIES_QUERY = `SELECT objid AS oid, concat_ws('.', objid, nullif(objsubid, 0)) AS from, refobjid AS "toOid",
  concat_ws('.', refobjid, nullif(refobjsubid, 0)) AS to, deptype AS type,
  deptype IN ('i', 'e') OR (deptype = 'a' AND classid = 'pg_attrdef'::regclass) AS "isDetail" FROM pg_depend`;

/** Runs a query whose only value is JSON, in a column called `result`. */
export type Select = <Result>(query: string) => Promise<Result>;

/** Reads the schema. With an earlier reading of the same database, it reads only what may have changed since. */
export function readCatalog(
  database: Database,
  earlier = buildCatalog({ stamps: {}, dependencies: [], entries: [] }),
): Promise<Catalog> {
  const select = async <Result>(query: string): Promise<Result> =>
    (await database.pg.exec(query))[0]!.rows[0]!.result as Result;

  return withRollback(database, async () => {
    await database.pg.exec(`RESET ROLE; RESET ALL; SET search_path = ''`);
    const stamps = await select<Catalog['stamps']>(STAMPS_QUERY);
    const changed = new Set([...findChangedOids(stamps, earlier.stamps), ...findChangedOids(earlier.stamps, stamps)]);
    if (changed.size === 0) return earlier;

    const dependencies = [
      ...earlier.dependencies.filter(({ oid }) => !changed.has(oid)),
      ...(await selectDependencies(select, [...changed])),
    ];
    // Role names stand in privileges and policies, where `pg_depend` does not look.
    const roleChanged = [...changed].some((oid) => earlier.stamps[oid]?.startsWith('pg_authid '));
    const stale = addDependants(roleChanged ? [...changed, ...Object.keys(stamps)] : changed, [
      ...earlier.dependencies.filter(({ oid }) => changed.has(oid)),
      ...dependencies,
    ]);
    const entries = [
      ...earlier.entries.filter(({ row }) => !stale.has(row.oid)),
      ...(await readEntries(select, [...stale], { stamps, dependencies })),
    ];
    return buildCatalog({ stamps, dependencies, entries });
  });
}

export function selectDependencies(select: Select, oids: string[]): Promise<Dependency[]> {
  return selectRows(select, DEPENDENCIES_QUERY, oids);
}

/** Reads each of the objects with the query of its kind. */
export async function readEntries(
  select: Select,
  oids: string[],
  { stamps, dependencies }: Omit<Reading, 'entries'>,
): Promise<Reading['entries']> {
  const ofExtensions = new Set(dependencies.filter(({ type }) => type === 'e').map(({ oid }) => oid));
  const isProvided = (oid: string): boolean => ofExtensions.has(oid) || isBuiltIn(oid);
  const entries: Reading['entries'] = [];
  for (const [index, kind] of KINDS.entries()) {
    const ofKind = oids.filter((oid) => isOfKind(stamps[oid], kind) && isProvided(oid) === Boolean(kind.isProvided));
    for (const row of ofKind.length > 0 ? await selectRows<Row>(select, kind.query, ofKind) : []) {
      entries.push({ kind: index, row });
    }
  }
  return entries;
}

function selectRows<Result>(select: Select, query: string, oids: string[]): Promise<Result[]> {
  return select(
    `SELECT coalesce(json_agg(x), '[]') AS result FROM (${query}) x WHERE oid = ANY ('{${oids.join()}}'::oid[])`,
  );
}

function findChangedOids(stamps: Catalog['stamps'], others: Catalog['stamps']): string[] {
  return Object.keys(stamps).filter((oid) => stamps[oid] !== others[oid]);
}

/** Adds whatever may print one of the objects' names, and whatever one of them is read with. */
function addDependants(oids: Iterable<string>, dependencies: Dependency[]): Set<string> {
  const affected = new Map<string, string[]>();
  const link = (cause: string, effect: string): void => {
    if (!affected.get(cause)?.push(effect)) affected.set(cause, [effect]);
  };
  for (const { oid, toOid, isDetail } of dependencies) {
    link(toOid, oid);
    if (isDetail) link(oid, toOid);
  }
  const found = new Set(oids);
  for (const oid of found) affected.get(oid)?.forEach((effect) => found.add(effect));
  return found;
}
