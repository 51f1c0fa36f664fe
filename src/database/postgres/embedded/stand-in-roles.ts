import { dollarQuoted } from '../../../sql/quote.js';
import { findValues } from '../parser/parse-tree.js';
import type { Statement } from '../parser/statements.js';
import type { Database } from './database.js';

/** The connection limit that tells a stand-in from a role that a migration created. */
export const STAND_IN_MARK = 1_234_567;

/** Roles belong to the server, so migrations and dumps grant to roles that they never create. */
export async function createStandInRoles(database: Database, { tree }: Statement): Promise<void> {
  if (tree && 'DropRoleStmt' in tree) return;
  await createMissingRoles(database, findValues<string>(tree, 'rolename'));
}

export async function createMissingRoles({ pg }: Database, names: string[]): Promise<void> {
  if (names.length === 0) return;
  const { rows } = await pg.query<{ name: string }>(
    `SELECT DISTINCT quote_ident(name) AS name FROM unnest($1::text[]) name WHERE to_regrole(quote_ident(name)) IS NULL`,
    [names],
  );
  for (const { name } of rows) await pg.exec(`CREATE ROLE ${name} CONNECTION LIMIT ${STAND_IN_MARK}`);
}

/** A dump lists the privileges on an extension's objects, of which a stand-in or another version lacks some. */
export function relaxGrant(statement: Statement): Statement {
  const { tree, sql } = statement;
  if (!tree || !('GrantStmt' in tree) || tree.GrantStmt.objtype === 'OBJECT_DATABASE') return statement;
  const block = `BEGIN ${sql}\n; EXCEPTION WHEN undefined_function OR undefined_object OR undefined_table THEN END`;
  return { ...statement, sql: `DO ${dollarQuoted(block)}` };
}
