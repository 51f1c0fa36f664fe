import { isDumpText, keepLineBreaks, removePsqlCommands } from '../../../sql/client-commands.js';
import { scanStatements } from '../../../sql/statements.js';
import { replaceParts } from '../../../sql/tokens.js';
import type { Parser } from '../embedded/packages.js';
import { stabilizeDefinition } from './stable-definition.js';
import { findValues } from './parse-tree.js';
import { countLineBreaks, splitStatements } from './statements.js';

// A large object is data.
const LARGE_OBJECT =
  /^(?:SELECT pg_catalog\.lo(?:_\w+|write)\(|(?:ALTER|(?:COMMENT|GRANT|REVOKE)[\w ,]* ON) LARGE OBJECT \d)/;
// `pg_dump --schema public` creates what every database has.
const PUBLIC_SCHEMA = /^CREATE SCHEMA(?= (?:public|"public")$)/i;

/** The part of a `pg_dump` file that can run on the embedded database, with every statement on its original line. */
export function loadableDump(parser: Parser, dump: string): string {
  let line = 1;
  return splitStatements(parser, removeRows(removePsqlCommands(dump)))
    .filter(({ tree, sql }) => !isAboutTheDatabase(tree) && !LARGE_OBJECT.test(sql))
    .map((statement) => {
      const padding = '\n'.repeat(statement.line - line);
      line = statement.line + countLineBreaks(statement.sql);
      if (!statement.tree) return padding + statement.sql;
      return padding + stabilizeDefinition(parser, statement.sql.replace(PUBLIC_SCHEMA, '$& IF NOT EXISTS'));
    })
    .join(';');
}

// `pg_dump --inserts` may write far more rows than schema. In a file that is written by hand, they may be needed.
function removeRows(sql: string): string {
  if (!isDumpText(sql)) return sql;
  const rows = [...scanStatements(sql)].filter(({ opening }) => opening.startsWith('INSERT INTO'));
  return replaceParts(sql, rows, keepLineBreaks);
}

// `pg_dump --create` makes and describes a database of another name.
function isAboutTheDatabase(tree: unknown): boolean {
  const holds = (key: string): unknown[] => findValues(tree, key);
  return holds('dbname').length > 0 || [...holds('objectType'), ...holds('objtype')].includes('OBJECT_DATABASE');
}
