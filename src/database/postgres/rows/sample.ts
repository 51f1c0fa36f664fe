import type { Sample, SampleRun, TableRows } from '../../rows.js';
import { startNewSession } from '../embedded/database.js';
import type { PostgresScratch } from '../scratch.js';
import { fillTables } from './fill.js';
import { findReach } from './reach.js';
import { readShapes } from './shapes.js';

const INSUFFICIENT_PRIVILEGE = '42501';

// Supabase's own role for migrations passes by every policy.
const CREATE_OWNER = `DO $$ BEGIN
  EXECUTE format('CREATE ROLE plop_migration_owner CREATEROLE CREATEDB %s IN ROLE %s',
    CASE WHEN to_regrole('supabase_admin') IS NOT NULL THEN 'BYPASSRLS' END,
    (SELECT string_agg(role::regrole::text, ', ') FROM (
      SELECT relowner FROM pg_class WHERE oid >= 16384 UNION SELECT 'postgres'::regrole) owners (role)));
END $$`;

/** Each is tried once the one before it lacks a privilege. With the first, a policy that would hide rows is an error. */
const SESSIONS = [
  'SET SESSION AUTHORIZATION plop_migration_owner; SET row_security = off',
  'SET SESSION AUTHORIZATION plop_migration_owner',
  'RESET ROLE',
];

const TABLES = `SELECT c.oid::text AS id, c.oid::regclass::text AS name, relname AS "bareName", relkind = 'p' AS "isPartitioned",
    ARRAY(SELECT relid::oid::text FROM pg_partition_tree(c.oid) WHERE isleaf AND level > 0) AS parts,
    (SELECT coalesce(json_agg(json_build_object('id', c.oid || '.' || attnum, 'name', quote_ident(attname)) ORDER BY attnum), '[]')
      FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns
  FROM pg_class c WHERE relkind IN ('r', 'p') AND NOT relispartition
    AND c.oid IN (SELECT unnest($1::oid[]) UNION SELECT to_regclass(unnest($2::text[]))) ORDER BY 2`;

class NeedsPrivilege extends Error {}

export async function withRows<Result>(
  scratch: PostgresScratch,
  sql: string,
  work: (sample: Sample) => Promise<Result>,
): Promise<Result | undefined> {
  const reach = await findReach(scratch, sql);
  if (reach.length === 0) return undefined;
  const shapes = await readShapes(scratch, reach);
  // For each run of the work, the lines at which it lacked a privilege.
  const refusals: number[][] = [];
  const once = async (database: PostgresScratch): Promise<Result> => {
    const { pg } = database;
    // A copy has no transaction open, and the attempts need one.
    const isCopy = !pg.isInTransaction();
    await pg.exec(`${isCopy ? 'BEGIN;' : ''} ${CREATE_OWNER}; SET session_replication_role = replica`);
    const unfilled = await fillTables(database, shapes);
    await pg.exec(`RESET session_replication_role; ${isCopy ? 'COMMIT' : ''}`);
    let runs = 0;
    return work({
      unfilled,
      read: () =>
        readRows(
          database,
          reach,
          shapes.map(({ name }) => name),
        ),
      async run(apply): Promise<SampleRun> {
        const lines = (refusals[runs++] ??= []);
        await pg.exec(SESSIONS[lines.length]!);
        const failure = await apply(database);
        if (failure?.code === INSUFFICIENT_PRIVILEGE && lines.push(failure.line) < SESSIONS.length)
          throw new NeedsPrivilege();
        if (!failure) await startNewSession(database);
        return { failure, hiddenAt: lines.length === 1 ? lines[0] : undefined };
      },
    });
  };
  for (;;) {
    try {
      return await scratch.withUndo((database) => once(database as PostgresScratch));
    } catch (error) {
      if (!(error instanceof NeedsPrivilege)) throw error;
    }
  }
}

async function readRows({ pg }: PostgresScratch, oids: number[], names: string[]): Promise<TableRows[]> {
  const { rows: tables } = await pg.query<TableRows & { isPartitioned: boolean }>(TABLES, [oids, names]);
  const queries = tables.map(({ name, columns, isPartitioned }) => {
    const sums = columns.map(
      (column) => `json_build_object('count', count(${column.name}), 'digest', sum(hashtext(${column.name}::text)))`,
    );
    return `SELECT count(*)::int, to_json(ARRAY[${sums.join()}]::json[]) AS sums FROM ${isPartitioned ? '' : 'ONLY '}${name};`;
  });
  const results = await pg.exec(queries.join(''));
  return tables.map((table, index) => {
    const { count, sums } = results[index]!.rows[0] as { count: number; sums: TableRows['columns'] };
    return { ...table, count, columns: table.columns.map((column, at) => ({ ...column, ...sums[at] })) };
  });
}
