import type { Database } from '../embedded/database.js';
import type { Parser } from '../embedded/packages.js';
import { findValues } from './parse-tree.js';
import { editTokens } from './tokens.js';

/** The schema in which a name without one is created, as it stands in SQL. An empty search path has none. */
export async function readDefaultSchema({ pg }: Database): Promise<string | undefined> {
  const { rows } = await pg.query<{ name: string | null }>('SELECT quote_ident(current_schema()) AS name');
  return rows[0]!.name ?? undefined;
}

/** Removes `schema` from the names that `isBare` picks, so that the search path finds them where the SQL runs. */
export function omitSchema(
  parser: Parser,
  sql: string,
  schema: string,
  isBare: (name: string) => boolean = () => true,
): string {
  if (!sql.includes(schema)) return sql;
  const extension = /^CREATE EXTENSION (\S+) WITH SCHEMA (.+)$/.exec(sql);
  if (extension) return extension[2] === schema && isBare(extension[1]!) ? `CREATE EXTENSION ${extension[1]}` : sql;

  // A name without its schema would mean the WITH query of that name.
  const hidden = sql.includes('WITH ') ? findValues<string>(parser.parseSync(sql), 'ctename') : [];
  let omittedUpTo = -1;
  return editTokens(parser, sql, ({ text }, index, tokens) => {
    if (index <= omittedUpTo) return '';
    const getText = (offset: number): string => tokens[index + offset]?.text ?? '';
    if (text === schema && getText(1) === '.' && getText(-1) !== '.') {
      const name = getText(2);
      if (!isBare(name) || hidden.includes(name)) return undefined;
      omittedUpTo = index + 2;
      return name;
    }
    const isNameInText = (getText(1) === '::' && getText(2).startsWith('reg')) || getText(-2) === 'setval';
    const name = text.slice(`'${schema}.`.length, -1);
    return isNameInText && text.startsWith(`'${schema}.`) && isBare(name) ? `'${name}'` : undefined;
  });
}
