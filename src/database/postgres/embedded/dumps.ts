import { dollarQuoted } from '../../../sql/quote.js';
import type { Statement } from '../parser/statements.js';

/** A dump lists the privileges on an extension's objects, of which a stand-in or another version lacks some. */
export function relaxGrant(statement: Statement): Statement {
  const { tree, sql } = statement;
  if (!tree || !('GrantStmt' in tree) || tree.GrantStmt.objtype === 'OBJECT_DATABASE') return statement;
  const block = `BEGIN ${sql}\n; EXCEPTION WHEN undefined_function OR undefined_object OR undefined_table THEN END`;
  return { ...statement, sql: `DO ${dollarQuoted(block)}` };
}
